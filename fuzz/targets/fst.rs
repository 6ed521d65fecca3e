use tcon_formats::waveform::Waveform;

pub fn run(bytes: &[u8]) {
    Waveform::open(crate::as_file(bytes)).into_iter().for_each(crate::waveform::read);
}
