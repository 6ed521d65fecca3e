//! Which signal gets which pin, and the constraint file that says so.

use anyhow::{Result, bail, ensure};
use tcon_spec::Design;
use tcon_spec::ports::Port;

use super::file::{Control, Site};
use super::{Board, Family, Plan};

/// One pin of the board top.
#[derive(Debug, Clone)]
pub struct Wire {
    /// A port, or one bit of it.
    pub port: String,
    pub site: Site,
    pub standard: String,
    /// The second half of a pair whose I/O standard makes it, so that the top has no port for it.
    pub is_implied: bool,
    pub is_open_drain: bool,
}

const STANDARD: &str = "LVCMOS33";

fn wire(port: impl Into<String>, site: &Site) -> Wire {
    Wire {
        port: port.into(),
        site: site.clone(),
        standard: STANDARD.into(),
        is_implied: false,
        is_open_drain: false,
    }
}

/// The core's outputs that get a spare pin each.
pub(super) fn loose_outputs(design: &Design) -> Vec<&Port> {
    let is_placed = |name: &str| {
        let is_video = design.tft().is_some() && name.starts_with("out_");
        is_video
            || ["clock_lost", "frame_sync"].contains(&name)
            || ["lvds_", "s_axil_", "s_axis_", "ddc_", "s_i2c_", "m_i2c_"]
                .iter()
                .any(|start| name.starts_with(start))
    };
    design.ports.outputs().map(|(port, _)| port).filter(|port| !is_placed(&port.name)).collect()
}

/// The I2C lines, each named as its input without `_i`.
pub(super) fn bus_lines(design: &Design) -> Vec<&str> {
    let names = design.ports.inputs().filter_map(|(port, _)| port.name.strip_suffix("_i"));
    names.filter(|name| name.contains("_i2c_")).collect()
}

/// The pairs of each link in turn: its data, then its clock.
pub(super) fn pairs(lvds: &tcon_spec::lvds::Lvds) -> Vec<String> {
    let link = |link: usize| {
        let lanes = (0..lvds.pairs).map(|pair| format!("d{pair}")).chain(["clk".into()]);
        lanes.map(move |lane| format!("lvds{link}_{lane}"))
    };
    (0..lvds.links).flat_map(link).collect()
}

pub(super) fn assign(design: &Design, board: &Board, notes: &mut Vec<String>) -> Result<Vec<Wire>> {
    let control = |name: &str, control: &Control| Wire {
        standard: control.standard.clone().unwrap_or(STANDARD.into()),
        ..wire(name, &control.pin)
    };
    let mut wires = vec![wire("oscillator", &board.oscillator.pin)];
    wires.extend(board.button.iter().map(|button| control("button", button)));
    wires.extend(board.led.iter().map(|led| control("led", led)));
    match design.tft().map(|tft| (tft, &tft.lvds)) {
        Some((_, Some(lvds))) => wires.extend(serial(lvds, board, notes)?),
        Some((tft, None)) => wires.extend(parallel(tft.working.format().depths, board, notes)?),
        None => {}
    }
    for (at, wire) in wires.iter().enumerate() {
        if let Some(other) = wires[..at].iter().find(|other| other.site.name == wire.site.name) {
            bail!(
                "{} and {} are both on pin {}\n  fix: correct the board file",
                other.port,
                wire.port,
                wire.site.name
            );
        }
    }

    let bits = |port: &&Port| match port.width {
        1 => vec![(port.name.clone(), false)],
        width => (0..width).map(|bit| (format!("{}[{bit}]", port.name), false)).collect(),
    };
    let mut loose = Vec::from_iter(loose_outputs(design).iter().flat_map(bits));
    loose.extend(bus_lines(design).into_iter().map(|line| (line.to_owned(), true)));
    let mut free: Vec<&Site> = Vec::new();
    for site in &board.spare {
        if wires
            .iter()
            .map(|wire| &wire.site)
            .chain(free.iter().copied())
            .all(|taken| taken.name != site.name)
        {
            free.push(site);
        }
    }
    let names =
        Vec::from_iter(loose_outputs(design).iter().map(|port| port.name.as_str()).chain(bus_lines(design)));
    ensure!(
        loose.len() <= free.len(),
        "{} more pins are needed, for {}, and {} are free\n  fix: leave out a section that has pins, or list more \
         under `spare` in a board file of your own",
        loose.len(),
        names.join(", "),
        free.len()
    );
    wires.extend(
        loose
            .into_iter()
            .zip(free)
            .map(|((port, is_open_drain), site)| Wire { is_open_drain, ..wire(port, site) }),
    );
    Ok(wires)
}

fn parallel(depths: [u32; 3], board: &Board, notes: &mut Vec<String>) -> Result<Vec<Wire>> {
    let Some(rgb) = &board.rgb else {
        bail!(
            "the board file has no parallel video pins\n  fix: add [rgb] to it, or [lvds] to the panel file"
        );
    };
    let mut wires = Vec::new();
    for (name, sites) in [("lcd_r", &rgb.red), ("lcd_g", &rgb.green), ("lcd_b", &rgb.blue)] {
        wires.extend(
            sites
                .iter()
                .enumerate()
                .map(|(at, site)| wire(format!("{name}[{}]", sites.len() - 1 - at), site)),
        );
    }
    let [red, green, blue] = [&rgb.red, &rgb.green, &rgb.blue].map(|sites| sites.len() as u32);
    let bits = if depths[0] == depths[1] { depths[0].to_string() } else { "5-6-5".into() };
    let pairs = || [red, green, blue].into_iter().zip(depths);
    if pairs().any(|(pins, depth)| pins < depth) {
        notes.push(format!(
            "the pins are {red}-{green}-{blue}, so the lowest of the panel file's {bits} bits are dropped"
        ));
    } else if pairs().any(|(pins, depth)| pins > depth) {
        notes.push(format!("a panel of {bits} bits takes the highest {bits} pins of each colour"));
    }
    let controls = [("lcd_de", &rgb.de), ("lcd_hs", &rgb.hs), ("lcd_vs", &rgb.vs), ("lcd_clk", &rgb.clock)];
    wires.extend(
        controls
            .into_iter()
            .chain(rgb.enable.iter().map(|site| ("lcd_enable", site)))
            .map(|(name, site)| wire(name, site)),
    );
    Ok(wires)
}

fn serial(lvds: &tcon_spec::lvds::Lvds, board: &Board, notes: &mut Vec<String>) -> Result<Vec<Wire>> {
    let (names, family) = (pairs(lvds), board.family());
    let Some(link) = board.lvds.as_ref().filter(|_| !matches!(family, Family::Ice40 { .. })) else {
        bail!(
            "the board has no LVDS pairs with 7:1 serialisers\n  fix: take an ECP5 or Gowin board, or leave [lvds] out"
        );
    };
    ensure!(
        names.len() <= link.pairs.len(),
        "{} link(s) of {} data pairs and a clock need {} LVDS pairs, and the board has {}\n  \
         fix: use 6 bits (`panel.bits`, with \"jeida-18\") or one link, if the panel takes that",
        lvds.links,
        lvds.pairs,
        names.len(),
        link.pairs.len()
    );
    notes.extend(link.note.clone());
    let half = |name: &str, side: &str, site: &Site| Wire {
        standard: link.standard.clone(),
        is_implied: side == "n" && matches!(family, Family::Ecp5 { .. }),
        ..wire(format!("{name}_{side}"), site)
    };
    Ok(names
        .iter()
        .zip(&link.pairs)
        .flat_map(|(name, [p, n])| [half(name, "p", p), half(name, "n", n)])
        .collect())
}

/// The file's name and text, in the family's own form.
pub(super) fn constraints(plan: &Plan) -> (&'static str, String) {
    let mhz = f64::from(plan.board.oscillator.khz) / 1000.0;
    let each = |line: &dyn Fn(&Wire) -> String| {
        String::from_iter(plan.wires.iter().filter(|wire| !wire.is_implied).map(line))
    };
    let pull = |wire: &Wire, text: &'static str| if wire.is_open_drain { text } else { "" };
    match plan.board.family() {
        Family::Ecp5 { .. } => {
            let pins = each(&|wire @ Wire { port, site, standard, .. }| {
                let pull = pull(wire, " PULLMODE=UP");
                format!(
                    "LOCATE COMP \"{port}\" SITE \"{}\";\nIOBUF PORT \"{port}\" IO_TYPE={standard}{pull};\n",
                    site.name
                )
            });
            ("pins.lpf", format!("{pins}FREQUENCY PORT \"oscillator\" {mhz} MHZ;\n"))
        }
        Family::Gowin { .. } => {
            let pins = each(&|wire @ Wire { port, site, standard, .. }| {
                let pull = pull(wire, " PULL_MODE=UP");
                format!("IO_LOC \"{port}\" {};\nIO_PORT \"{port}\" IO_TYPE={standard}{pull};\n", site.name)
            });
            ("pins.cst", pins)
        }
        Family::Ice40 { .. } => (
            "pins.pcf",
            each(&|wire| format!("set_io {}{} {}\n", pull(wire, "-pullup yes "), wire.port, wire.site.name)),
        ),
        Family::Xilinx => {
            let pins = each(&|wire @ Wire { port, site, standard, .. }| {
                let pull = pull(wire, " PULLTYPE PULLUP");
                format!(
                    "set_property -dict {{PACKAGE_PIN {} IOSTANDARD {standard}{pull}}} [get_ports {{{port}}}]\n",
                    site.name
                )
            });
            let clock =
                format!("create_clock -name oscillator -period {:.3} [get_ports oscillator]\n", 1000.0 / mhz);
            // Only synchronisers and resets lie between the oscillator and what the MMCM makes of it.
            let apart = "set_clock_groups -asynchronous -group oscillator -group [get_clocks -filter {NAME != oscillator}]\n";
            ("pins.xdc", format!("{pins}{clock}{apart}"))
        }
    }
}
