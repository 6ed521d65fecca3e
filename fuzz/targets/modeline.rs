#![no_main]

use std::path::Path;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(panel) = tcon_formats::timing::modeline::parse(Path::new("fuzz"), text) {
        assert!(!panel.modes[panel.preferred].to_string().contains(char::is_control));
    }
});
