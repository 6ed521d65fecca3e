use std::path::Path;

pub fn run(bytes: &[u8]) {
    let text = &String::from_utf8_lossy(bytes);
    if let Ok(panel) = tcon_formats::timing::modeline::parse(Path::new("fuzz"), text) {
        assert!(!panel.modes[panel.preferred].to_string().contains(char::is_control));
    }
}
