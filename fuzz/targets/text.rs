#![no_main]

use std::path::Path;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(text) = tcon_formats::text::decode(Path::new("fuzz"), bytes) {
        assert!(!text.contains(['\r', '\0']));
    }
});
