#![no_main]

use std::path::Path;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(curves) = tcon_formats::curves::parse(Path::new("fuzz"), bytes) {
        for (channel, x) in [(0, 0.0), (1, 0.3), (2, 1.0)] {
            assert!((0.0..=1.0).contains(&curves.sample(channel, x)));
        }
    }
});
