use std::path::Path;

// With the magic number in place, every input reaches the reader of compiled devicetrees.
pub fn run(bytes: &[u8]) {
    let blob = [&[0xd0, 0x0d, 0xfe, 0xed], bytes.get(4..).unwrap_or_default()].concat();
    if let Ok(panel) = tcon_formats::timing::devicetree::parse(Path::new("fuzz"), &blob) {
        assert!(!panel.modes[panel.preferred].to_string().contains(char::is_control));
    }
}
