use std::path::Path;

pub fn run(bytes: &[u8]) {
    if let Ok(curves) = tcon_formats::curves::parse(Path::new("fuzz"), bytes) {
        for (channel, x) in [(0, 0.0), (1, 0.3), (2, 1.0)] {
            assert!((0.0..=1.0).contains(&curves.sample(channel, x)));
        }
    }
}
