//! testvectors/NAME pins the vectors of testvectors/panels/NAME.toml by their checksums, and holds a few to read.
//! `make generated` rewrites it.

use std::fs;
use std::path::{Path, PathBuf};

use tcon_flow::parallel::in_parallel;
use tcon_sim::regress::{Regress, Verdict};
use tcon_sim::vectors::{self, Manifest, Suite};
use tcon_spec::Design;

/// The sets of the stages that the original patents describe.
const READABLE: [(&str, &[&str]); 4] = [
    ("colour", &["top", "gamma", "matrix", "frc", "srgb"]),
    (
        "overdrive-published",
        &["top", "overdrive", "overdrive-frames", "overdrive-selector", "overdrive-tables"],
    ),
    ("two-lane", &["drivers", "ladder"]),
    ("stn", &["top", "stn_diffusion", "stn_scan"]),
];
/// `output-count` runs the same counters on every panel, for more clocks than all other sets together. These panels have
/// each way to feed the counters, and each kind of store whose faults are counted.
const COUNT_TO_THE_END: [&str; 6] =
    ["lvds-module", "syncs", "dual-gate", "overdrive-axi", "overdrive-chip", "overdrive-sdram"];
const MOST_BYTES: u64 = 10_000_000;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../testvectors")
}

pub fn panels() -> Vec<PathBuf> {
    let mut panels = tcon_flow::rtl::entries(&root().join("panels")).unwrap();
    panels.retain(|panel| panel.extension().is_some_and(|ending| ending == "toml"));
    panels
}

/// Writes a panel's vectors whole under `scratch`, and gives the files that are checked in of them.
fn write(panel: &Path, scratch: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let (design, name) = (Design::load(panel).unwrap(), panel.file_stem().unwrap());
    let mut sets = tcon_verify::plans::sets(&design);
    sets.retain(|set| set.name != "output-count" || COUNT_TO_THE_END.iter().any(|panel| name == *panel));
    let written = vectors::write(&design, sets, &scratch.join(name));
    let (mut manifest, _): (Manifest, _) = written.unwrap_or_else(|error| panic!("{panel:?}: {error:#}"));
    let readable = READABLE.iter().find(|(folder, _)| name == *folder).map_or(&[][..], |(_, sets)| sets);
    manifest.sets.iter_mut().for_each(|set| set.on_demand = !readable.contains(&&*set.name));
    assert_eq!(
        manifest.sets.iter().filter(|set| !set.on_demand && set.signed.is_none()).count(),
        readable.len()
    );
    let is_kept = |file: &&String| match file.ends_with("/vectors.hex") {
        true => manifest.sets.iter().any(|set| !set.on_demand && set.file() == **file),
        false => *file != "replay_tb.v" || !readable.is_empty(),
    };
    let kept = manifest.sha256.keys().filter(is_kept);
    let kept = kept.map(|file| (&**file, fs::read(scratch.join(name).join(file)).unwrap()));
    let files = kept.chain([("vectors.toml", manifest.text().unwrap().into_bytes())]);
    files.map(|(file, bytes)| (root().join(name).join(file), bytes)).collect()
}

#[test]
fn the_vectors_are_what_the_model_writes_and_the_verilog_passes_them() {
    let scratch = tcon_sim::scratch().unwrap();
    let files = in_parallel(&panels(), |panel| write(panel, scratch.path())).concat();
    assert!(files.iter().map(|(_, bytes)| bytes.len() as u64).sum::<u64>() < MOST_BYTES);
    if std::env::var_os("TCON_BLESS").is_some() {
        vectors::find(&root()).unwrap().iter().for_each(|folder| fs::remove_dir_all(folder).unwrap());
        for (path, bytes) in files {
            fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, bytes)).unwrap();
        }
        return;
    }
    for (path, bytes) in files {
        assert!(fs::read(&path).ok() == Some(bytes), "run `make generated`: {path:?} is stale");
    }
    assert_eq!(
        vectors::find(&root()).unwrap().len(),
        panels().len(),
        "every folder must have its panel file"
    );

    let mut cases = Regress::default().run(scratch.path(), &|_| {}).unwrap();
    assert!(cases.len() > 10 * panels().len());
    cases.retain(|case| !matches!(case.verdict, Verdict::Passed | Verdict::Unchecked(_)));
    assert!(cases.is_empty(), "{cases:#?}");
}

#[test]
fn the_vectors_cover_every_stage() {
    let suites: Vec<Suite> =
        vectors::find(&root()).unwrap().iter().map(|path| Suite::open(path).unwrap()).collect();
    let stages = "pattern failsafe gamma matrix overdrive frc srgb power lvds drivers ladder i2c eeprom sensor stn \
                  backlight ddc demura monitor supervisor uart bringup spi";
    for stage in stages.split_whitespace() {
        assert!(
            suites.iter().any(|suite| suite.design.settings.get(stage).is_some()),
            "no panel file has {stage}"
        );
    }
}
