use std::path::Path;

pub fn run(bytes: &[u8]) {
    // Without right checksums, nearly every changed binary would be turned away at the door.
    let mut summed = bytes.to_vec();
    for block in summed.chunks_exact_mut(128) {
        block[127] = block[..127].iter().fold(0, |sum: u8, &byte| sum.wrapping_sub(byte));
    }
    for bytes in [bytes, &summed] {
        if let Ok(panel) = tcon_formats::timing::edid::parse(Path::new("fuzz"), bytes) {
            assert!(panel.modes[panel.preferred].horizontal.total() > 0);
            assert!(!panel.name.unwrap_or_default().contains(char::is_control));
        }
    }
}
