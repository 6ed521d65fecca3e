//! Every parser in one program, since linking is slow. `TCON_FUZZ` names the target, and seeds/ has a folder for each.

#![no_main]

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use tcon_spec::Design;

type Target = fn(&[u8]);

mod arguments;
mod blob;
mod board;
mod capture;
mod curves;
mod demura;
mod devicetree;
mod edid;
mod eeprom;
mod file_list;
mod frames;
mod fst;
mod ladder;
mod modeline;
mod overdrive;
mod packet;
mod panel;
mod photograph;
mod readings;
mod reasons;
mod response;
mod text;
mod transmittance;
mod vectors;
mod verilog;
mod waveform;

macro_rules! named {
    ($($name:ident)*) => { [$((stringify!($name), $name::run as Target)),*] };
}

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    let targets = named!(
        arguments blob board capture curves demura devicetree edid eeprom file_list frames fst ladder modeline overdrive
        packet panel photograph readings reasons response text transmittance vectors verilog waveform
    );
    let seeds = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/seeds"));
    targets
        .iter()
        .for_each(|(name, _)| assert!(seeds.join(name).is_dir(), "{name} has no seeds, so it is never run"));
    let wanted = std::env::var("TCON_FUZZ").expect("TCON_FUZZ names a target");
    targets.into_iter().find(|(name, _)| *name == wanted).expect("TCON_FUZZ names a target").1
});

/// For the parsers that need a core. seeds/capture was recorded from it.
static DESIGN: LazyLock<Design> =
    LazyLock::new(|| Design::parse("panel.toml", include_str!("../seeds/panel/tiny.toml")).unwrap());

/// For the parsers that take a path. It lies in corpus/, which run.sh makes.
fn as_file(bytes: &[u8]) -> &'static Path {
    static PATH: LazyLock<PathBuf> = LazyLock::new(|| {
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join(format!("corpus/{}.input", std::env::var("TCON_FUZZ").unwrap()))
    });
    // A file that is cut to nothing and written again is flushed to the disk each time.
    let _ = std::fs::remove_file(&*PATH);
    std::fs::write(&*PATH, bytes).unwrap();
    &PATH
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET(bytes));
