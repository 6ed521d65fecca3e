//! A photograph's tags and ICC profile.

use tcon_formats::frames::Photograph;

pub fn run(bytes: &[u8]) {
    let path = crate::as_file(bytes);
    // A few bytes may rightly be a large picture, which takes seconds to decode.
    if let Ok((pixels @ ..=4096, _)) = Photograph::measure(path)
        && let Ok(photograph) = Photograph::read(path)
    {
        assert_eq!(photograph.frame.planes[0].len(), pixels);
    }
}
