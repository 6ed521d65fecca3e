use std::path::Path;

pub fn run(bytes: &[u8]) {
    if let Ok(panel) = tcon_formats::timing::devicetree::parse(Path::new("fuzz"), bytes) {
        assert!(!panel.modes[panel.preferred].to_string().contains(char::is_control));
    }
}
