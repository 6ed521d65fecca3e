use std::path::Path;

pub fn run(bytes: &[u8]) {
    if let Ok(points) = tcon_formats::transmittance::parse(Path::new("fuzz"), bytes) {
        assert!(points.windows(2).all(|pair| pair[0].volts < pair[1].volts));
        assert!(points.iter().all(|point| (0.0..=1.0).contains(&point.fraction)));
    }
}
