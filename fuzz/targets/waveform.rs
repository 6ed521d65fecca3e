use std::path::Path;

use tcon_formats::waveform::{Event, Waveform};

pub fn run(bytes: &[u8]) {
    Waveform::parse(Path::new("fuzz"), bytes).into_iter().for_each(read);
}

pub fn read(waveform: Waveform) {
    let (nets, mut now) = (waveform.header.nets, 0);
    assert!(waveform.header.signals.iter().all(|signal| signal.net < nets && signal.width > 0));
    let _ = waveform.read(&vec![true; nets], &mut |event| {
        match event {
            Event::Time(time) => assert!(time >= std::mem::replace(&mut now, time)),
            Event::Change(net, value) => _ = (assert!(net < nets), value.bit(0), value.bit(100)),
            Event::Gap => {}
        }
        true
    });
}
