use std::path::Path;

pub fn run(bytes: &[u8]) {
    if let Ok(offsets) = tcon_formats::demura::parse(Path::new("fuzz"), bytes) {
        assert!([1, 3].map(|channels| channels * offsets.planes.len()).contains(&offsets.maps.len()));
        assert!(offsets.maps.iter().all(|map| map.len() == offsets.columns * offsets.rows));
    }
}
