#![no_main]

use std::path::Path;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(offsets) = tcon_formats::demura::parse(Path::new("fuzz"), bytes) {
        assert!([1, 3].map(|channels| channels * offsets.planes.len()).contains(&offsets.maps.len()));
        assert!(offsets.maps.iter().all(|map| map.len() == offsets.columns * offsets.rows));
    }
});
