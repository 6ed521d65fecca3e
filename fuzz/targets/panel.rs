use std::path::Path;

use tcon_spec::Design;

pub fn run(bytes: &[u8]) {
    let path = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/seeds/overdrive/panel.toml"));
    let Ok(text) = tcon_formats::text::decode(path, bytes) else { return };
    // With no separators and no escapes, a file name can only lead to the seeds beside `path`.
    let text = text.replace(['/', '\\'], "_");
    if let Ok(design) = Design::parse(path, &text) {
        assert!(design.name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_'));
        assert!(design.timing.refresh_hz().is_finite() && design.latency > 0);
    } else if let Ok(upgraded) = tcon_flow::upgrade::panel_file(path, &text) {
        Design::parse(path, &upgraded.unwrap()).unwrap();
    }
}
