//! All of `tcon capture`. The first line holds its `--pin` options, and the waveform follows.

use tcon_verify::capture::{self, Options};

pub fn run(bytes: &[u8]) {
    let (pins, waveform) =
        bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').map_or(0, |at| at + 1));
    let pins = String::from_utf8_lossy(pins);
    let pins = pins.trim().split(',').filter_map(|pair| pair.split_once('='));
    let options = Options {
        pins: pins.map(|(pin, signal)| (pin.into(), signal.into())).collect(),
        ..Options::default()
    };
    let design = &*crate::DESIGN;
    let _ = capture::read(design, crate::as_file(waveform), &options, &mut |frame, _| {
        assert!(frame.width <= 2 * design.width && frame.height <= 2 * design.height);
        Ok(())
    });
}
