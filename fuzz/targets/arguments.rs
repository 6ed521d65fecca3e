//! What users type: `--tie`, `--latency`, `--map`, the settings of `tcon host`, and names in the library of panels.

use std::path::Path;
use std::sync::LazyLock;

use tcon_flow::rtl::{Latency, PortMap, Rename, Tie, is_identifier};
use tcon_formats::timing::library;
use tcon_host::{Setting, colour_settings};
use tcon_spec::Design;

static DESIGN: LazyLock<Design> = LazyLock::new(|| {
    Design::parse("panel.toml", "panel = { width = 16, height = 6 }\n[pattern]\n[matrix]\n[bringup]").unwrap()
});

pub fn run(bytes: &[u8]) {
    // The first byte picks the parser, since the library is much slower than the rest.
    let Some((kind, text)) = bytes.split_first() else { return };
    let text = &String::from_utf8_lossy(text);
    match kind {
        b't' => assert!(text.parse::<Tie>().iter().all(|tie| is_identifier(&tie.pin) && tie.bits() < 32)),
        b'l' => assert!(!matches!(text.parse(), Ok(Latency::Clocks(clocks)) if clocks.abs() > Latency::MOST)),
        b'm' => map(text),
        b's' => {
            let settings = Setting::parse(&DESIGN, text).into_iter();
            for Setting { field, value, .. } in
                settings.chain(colour_settings(&DESIGN, text).unwrap_or_default())
            {
                assert!(value.unsigned_abs() >> field.width == 0 && (field.signed || value >= 0));
            }
        }
        b'p' => assert!(library::find(Path::new("fuzz"), text).iter().all(|panel| !panel.modes.is_empty())),
        b'w' => drop(library::search(text)),
        _ => {}
    }
}

fn map(text: &str) {
    let Ok(renames) = text.split(',').map(str::parse).collect::<Result<Vec<Rename>, _>>() else { return };
    let Ok((map, theirs)) = PortMap::new(&DESIGN.ports, &renames) else { return };
    assert!(theirs.all().all(|(port, _)| is_identifier(&port.name) && port.width > 0));
    map.inputs(&vec![u32::MAX; map.words], &mut vec![0; theirs.words()]);
}
