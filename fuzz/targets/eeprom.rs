use std::path::Path;

use tcon_spec::i2c::image::{self, HEADER_BYTES, Image, Write};
use tcon_spec::i2c::listing;

pub fn run(bytes: &[u8]) {
    let path = Path::new("fuzz");
    let writes = |image: Image| -> Vec<Write> { image.records.into_iter().flat_map(|r| r.writes).collect() };
    for bytes in [bytes, &with_right_checks(bytes)] {
        if let Ok(read) = image::parse(path, bytes) {
            let (fingerprint, lines, first) =
                (read.fingerprint, listing(&read, None).lines().count(), writes(read));
            assert_eq!(lines, 1 + first.len());
            let again = image::parse(path, &image::encode(fingerprint, &first)).unwrap();
            assert_eq!(writes(again), first);
        }
    }
}

/// Without right CRCs, nearly every changed image would be turned away at its first record.
fn with_right_checks(bytes: &[u8]) -> Vec<u8> {
    let mut mended = bytes.to_vec();
    let (mut covered, mut at) = (bytes.iter().copied().take(HEADER_BYTES).collect::<Vec<u8>>(), HEADER_BYTES);
    while let Some(control) = bytes.get(at)
        && let Some(record) = mended.get_mut(at..at + 8 + usize::from(control & 31))
    {
        at += record.len();
        let (body, check) = record.split_at_mut(record.len() - 4);
        covered.extend_from_slice(body);
        check.copy_from_slice(&image::crc(&covered).to_be_bytes());
    }
    mended
}
