use std::path::Path;

pub fn run(bytes: &[u8]) {
    if let Ok(text) = tcon_formats::text::decode(Path::new("fuzz"), bytes) {
        assert!(!text.contains(['\r', '\0']));
    }
}
