//! The ports in a manifest. They are those of the Verilog that the vectors were made for, which the same panel file
//! may no longer generate.

use std::path::Path;

use tcon_flow::rtl::is_identifier;
use tcon_spec::Design;
use tcon_spec::ports::{Clock, Domain, Port, Ports};

use super::Manifest;
use super::generators::pixel_port;
use crate::packing::Packing;

const WIDEST: u32 = 4096;

/// The manifest's `clocks`, `inputs` and `outputs`.
pub(super) fn of(ports: &Ports) -> [Vec<String>; 3] {
    let clocks = Packing::clocks(ports).ports.into_iter().map(|(port, _)| port.name).collect();
    let sized =
        |side: Packing| side.ports.iter().map(|(port, _)| format!("{}:{}", port.name, port.width)).collect();
    [clocks, sized(Packing::stimulus(ports)), sized(Packing::outputs(ports))]
}

pub(super) fn fit(manifest: &Manifest, ports: &Ports) -> bool {
    of(ports).each_ref() == [&manifest.clocks, &manifest.inputs, &manifest.outputs]
}

/// A panel file without its stages. That is enough to follow the video in a replay, even where a stricter release
/// refuses the stages' settings.
pub(super) fn video_alone(path: &Path) -> Option<Design> {
    let mut keys: toml::Table = tcon_formats::text::read(path).ok()?.parse().ok()?;
    keys.retain(|key, _| {
        ["format", "name", "panel", "timing", "input", "output"].contains(&&*key.to_lowercase())
    });
    Design::parse(path, &keys.to_string()).ok()
}

/// The design with the manifest's ports and clocks. `None` if those cannot be of any core of this panel file.
pub(super) fn as_stored(design: &Design, manifest: &Manifest) -> Option<Design> {
    let known = |name: &str| design.ports.all().map(|(port, _)| port).find(|port| port.name == name);
    let clock = |name: &String| {
        let own = design.clocks.iter().find(|clock| clock.domain.clock == name).copied();
        // Each set has its own periods, so the rate does not matter.
        let other = || Clock { domain: Domain { clock: name.clone().leak(), reset: None }, hz: 1 };
        is_identifier(name).then(|| own.unwrap_or_else(other))
    };
    let clocks: Vec<Clock> = manifest.clocks.iter().map(clock).collect::<Option<_>>()?;
    let mut ports = Vec::from_iter(
        clocks.iter().map(|&Clock { domain, .. }| Port { domain, ..Port::input(domain.clock, 1, "") }),
    );
    for (columns, is_output) in [(&manifest.inputs, false), (&manifest.outputs, true)] {
        for column in columns.iter().filter(|column| *column != "clk_stopped:1") {
            let (name, width) = column.split_once(':').filter(|(name, _)| is_identifier(name))?;
            let width = width.parse().ok().filter(|width| (1..=WIDEST).contains(width))?;
            ports.push(Port { width, is_output, ..known(name).cloned().unwrap_or(Port::input(name, 1, "")) });
        }
    }
    // The reports read the video on these, in the panel file's terms.
    let is_kept = |name: &str| known(name).is_none_or(|port| ports.contains(port));
    let has_video = ["rst", pixel_port(design), "out_de", "out_data"].into_iter().all(is_kept);
    (has_video && clocks.first()?.domain == Domain::PIXEL).then_some(())?;
    let mut stored = design.clone();
    (stored.ports, stored.clocks) = (Ports::new(ports), clocks);
    fit(manifest, &stored.ports).then_some(stored)
}
