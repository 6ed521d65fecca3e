use std::path::Path;

use tcon_formats::frames::{Frames, Shape};

pub fn run(bytes: &[u8]) {
    // PNG, JPEG and BMP are the image crate's. A few bytes of those may rightly take seconds to decode.
    if !bytes.starts_with(b"P") && !bytes.starts_with(b"YUV4MPEG2") {
        return;
    }
    let shape = Shape { width: 2, height: 2, bits: 6 };
    for frame in Frames::from_bytes(Path::new("fuzz"), bytes, shape).into_iter().flatten().flatten() {
        assert!(frame.planes.iter().all(|plane| plane.len() == 4 && plane.iter().all(|&code| code < 64)));
    }
}
