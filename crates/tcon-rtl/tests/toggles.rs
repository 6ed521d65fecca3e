//! Idle and bypassed stages hold still. With `--nocapture` this prints each stage's toggles, and `TCON_RTL=DIR` counts
//! those of other Verilog for the same panel file.

use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File};
use std::io::BufReader;
use std::path::Path;
use std::process::Command;

use tcon_spec::Design;
use vcd::{IdCode, ScopeItem, Value};

const STAGES: [&str; 5] = ["u_gamma", "u_matrix", "u_overdrive", "u_frc", "u_output"];

/// Changes of a net's bits in one frame's time: with video, with none, and with the matrix and overdrive bypassed.
type Toggles = [usize; 3];

/// Each net inside the core but its clock, with one of its paths for each place where the dump has it.
fn nets(items: &[ScopeItem], path: &str, found: &mut HashMap<IdCode, Vec<String>>) {
    for item in items {
        match item {
            ScopeItem::Scope(scope) => nets(&scope.items, &format!("{path}{}.", scope.identifier), found),
            ScopeItem::Var(net) if net.reference != "clk" => {
                let path = format!("{path}{}", net.reference);
                found.entry(net.code).or_default().extend(path.strip_prefix("bench.core.").map(String::from));
            }
            _ => {}
        }
    }
}

fn simulate(folder: &Path) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let files = tcon_rtl::generate(&Design::load(root.join("tests/toggles.toml")).unwrap());
    files.iter().for_each(|(name, text)| fs::write(folder.join(name), text).unwrap());
    let sources = std::env::var_os("TCON_RTL").map_or(folder.into(), |own| std::path::absolute(own).unwrap());
    let mut compile = Command::new("iverilog");
    compile.args(["-o", "bench", "-y"]).arg(sources).arg(root.join("tests/toggles.v"));
    for command in [&mut compile, Command::new("vvp").arg("bench")] {
        let output = command.current_dir(folder).output().expect("`make test` installs Icarus");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
}

/// The paths and the toggles of each net.
fn count(dump: &Path) -> Vec<(Vec<String>, Toggles)> {
    let mut parser = vcd::Parser::new(BufReader::new(File::open(dump).unwrap()));
    let header = parser.parse_header().unwrap();
    let (counted, mut paths) = (header.find_var(&["bench", "counted"]).unwrap().code, HashMap::new());
    nets(&header.items, "", &mut paths);
    let (mut values, mut toggles) = (HashMap::new(), HashMap::<IdCode, Toggles>::new());
    for command in parser {
        let (code, bits) = match command.unwrap() {
            vcd::Command::ChangeScalar(code, bit) => (code, vec![bit]),
            vcd::Command::ChangeVector(code, bits) => (code, bits.iter().collect()),
            _ => continue,
        };
        let value = bits.iter().fold(0, |value: u128, &bit| value << 1 | u128::from(bit == Value::V1));
        let changed = values.insert(code, value).unwrap_or(0) ^ value;
        if let Some(&phase @ 1..) = values.get(&counted) {
            toggles.entry(code).or_default()[phase as usize - 1] += changed.count_ones() as usize;
        }
    }
    paths.into_iter().map(|(code, paths)| (paths, toggles.get(&code).copied().unwrap_or_default())).collect()
}

#[test]
fn idle_and_bypassed_stages_hold_still() {
    let folder = tempfile::tempdir().unwrap();
    simulate(folder.path());
    let nets = count(&folder.path().join("toggles.vcd"));
    let sum = |is_wanted: &dyn Fn(&str) -> bool| {
        let own = nets.iter().filter(|(paths, _)| paths.iter().any(|path| is_wanted(path)));
        own.fold([0; 3], |sum, (_, toggles)| [0, 1, 2].map(|phase| sum[phase] + toggles[phase]))
    };
    let stages =
        BTreeMap::from(STAGES.map(|stage| (stage, sum(&|path| path.starts_with(&format!("{stage}."))))));
    println!("{:12}{:>10}{:>10}{:>10}", "toggles", "video", "idle", "bypassed");
    for (name, [video, idle, bypassed]) in stages.clone().into_iter().chain([("whole core", sum(&|_| true))])
    {
        println!("{name:12}{video:10}{idle:10}{bypassed:10}");
    }

    for (stage, [video, idle, _]) in stages {
        assert!(video > 1000 && idle == 0, "{stage} has {video} toggles with video, and {idle} with none");
    }
    let arithmetic = [
        ("u_matrix.u_row_", &["factor", "product", "pair", "rest", "halves", "in_range", "result"][..]),
        (
            "u_overdrive.u_boosters.u_booster_",
            &["level", "corner", "slope", "weight", "product", "sum", "drive"],
        ),
    ];
    for (block, registers) in arithmetic {
        for register in registers {
            let [video, _, bypassed] =
                sum(&|path| path.starts_with(block) && path.contains(&format!(".{register}")));
            assert!(
                video > 0 && bypassed == 0,
                "{block}*.{register}: {video} with video, {bypassed} in bypass"
            );
        }
    }
    let [video, _, bypassed] = sum(&|path| path.starts_with("u_matrix.u_bypass") && path.ends_with(".q"));
    assert!(video == 0 && bypassed > 0, "the matrix's bypass has {video} toggles while it is not in use");
}
