//! testvectors/NAME holds the vectors of testvectors/panels/NAME.toml. `make generated` rewrites them.

use std::path::{Path, PathBuf};

use tcon_sim::regress::{Regress, Verdict};
use tcon_sim::vectors::{self, Suite};
use tcon_spec::Design;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../testvectors")
}

fn is_blessing() -> bool {
    std::env::var_os("TCON_BLESS").is_some()
}

#[test]
fn the_vectors_are_what_the_model_writes() {
    let mut folders = Vec::new();
    for entry in std::fs::read_dir(root().join("panels")).unwrap() {
        let panel = entry.unwrap().path();
        if panel.extension().is_none_or(|ending| ending != "toml") {
            continue;
        }
        let (design, scratch) = (Design::load(&panel).unwrap(), tcon_sim::scratch().unwrap());
        let folder = root().join(panel.file_stem().unwrap());
        let fresh = if is_blessing() { &folder } else { scratch.path() };
        vectors::write(&design, vectors::scenarios(&design), fresh)
            .unwrap_or_else(|error| panic!("{panel:?}: {error:#}"));
        // The manifest has the checksum of every other file, and the replay holds the files to it.
        let manifest = |folder: &Path| std::fs::read_to_string(folder.join("vectors.toml")).ok();
        assert!(manifest(&folder) == manifest(fresh), "run `make generated`: {folder:?} is stale");
        folders.push(folder);
    }
    folders.sort();
    assert_eq!(vectors::find(&root()).unwrap(), folders, "every folder must have its panel file");
}

#[test]
fn the_vectors_cover_every_stage_and_pass() {
    let cases = Regress::default().run(&root(), &|_| {}).unwrap();
    let failed: Vec<_> = cases.iter().filter(|case| case.verdict != Verdict::Passed).collect();
    assert!(failed.is_empty(), "{failed:#?}");

    let suites: Vec<Suite> =
        vectors::find(&root()).unwrap().iter().map(|path| Suite::open(path).unwrap()).collect();
    let stages = "pattern failsafe gamma matrix overdrive frc srgb power lvds drivers ladder i2c eeprom sensor stn backlight ddc demura monitor";
    for stage in stages.split(' ') {
        assert!(
            suites.iter().any(|suite| suite.design.settings.get(stage).is_some()),
            "no panel file has {stage}"
        );
    }
}
