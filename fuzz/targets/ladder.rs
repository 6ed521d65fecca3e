use std::path::Path;

pub fn run(bytes: &[u8]) {
    if let Ok(segments) = tcon_formats::ladder::parse(Path::new("fuzz"), bytes) {
        assert!(!segments.is_empty() && segments.iter().all(|&ohms| ohms > 0.0 && ohms.is_finite()));
    }
}
