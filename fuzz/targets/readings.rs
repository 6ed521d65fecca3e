use std::path::Path;

pub fn run(bytes: &[u8]) {
    if let Ok(readings) = tcon_formats::readings::parse(Path::new("fuzz"), bytes) {
        for patch in readings.patches {
            assert!(patch.rgb.iter().all(|value| (0.0..=1.0).contains(value)));
            assert!(patch.xyz.iter().all(|value| value.is_finite()));
        }
    }
}
