#![no_main]

use std::path::Path;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(segments) = tcon_formats::ladder::parse(Path::new("fuzz"), bytes) {
        assert!(!segments.is_empty() && segments.iter().all(|&ohms| ohms > 0.0 && ohms.is_finite()));
    }
});
