#![no_main]

use std::path::Path;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(panel) = tcon_formats::timing::devicetree::parse(Path::new("fuzz"), bytes) {
        assert!(!panel.modes[panel.preferred].to_string().contains(char::is_control));
    }
});
