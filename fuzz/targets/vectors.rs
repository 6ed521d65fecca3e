use std::path::{Component, Path};

use tcon_sim::vectors::{Decoder, Manifest, SignedDecoder};
use tcon_spec::ports::{Port, Ports};

pub fn run(bytes: &[u8]) {
    let path = Path::new("fuzz");
    if let Ok(manifest) = Manifest::parse(path, &String::from_utf8_lossy(bytes)) {
        let stays_inside =
            |file: String| Path::new(&file).components().all(|c| matches!(c, Component::Normal(_)));
        assert!(!manifest.sets.is_empty() && manifest.sets.iter().map(|set| set.file()).all(stays_inside));
    }
    let ports =
        Ports::new(vec![Port::input("clk", 1, ""), Port::input("b", 37, ""), Port::output("c", 7, "")]);
    let mut ticks = Vec::new();
    if Decoder::new(path, bytes, &ports).fill(&mut ticks, 4096).is_ok() {
        assert!(ticks.chunks(4).all(|tick| tick[0] < 2 && tick[2] < 32 && tick[3] < 128));
    }
    let mut signed = SignedDecoder::new(path, bytes, &ports);
    while let Ok(Some(_)) = signed.read_row() {
        assert!(signed.inputs[0] < 2 && signed.inputs[2] < 32);
    }
}
