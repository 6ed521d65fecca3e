use std::path::Path;

pub fn run(bytes: &[u8]) {
    if let Ok(response) = tcon_formats::response::parse(Path::new("fuzz"), bytes) {
        for transition in response.transitions {
            assert!(transition.from != transition.to && transition.milliseconds > 0.0);
            assert!(transition.overshoot_codes.is_none_or(f64::is_finite));
        }
    }
}
