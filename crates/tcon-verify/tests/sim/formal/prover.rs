//! Runs Yosys and yosys-smtbmc on one emitted module, with files of properties included in it.

use std::path::Path;
use std::process::Command;

use tcon_sim::{Rtl, tool};
use tcon_spec::Design;

const PROPERTIES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../sim/formal");

pub struct Proof<'a> {
    design: &'a Design,
    rtl: Rtl,
    top: String,
    defines: Vec<String>,
    /// Yosys commands for the flattened design.
    passes: String,
}

impl<'a> Proof<'a> {
    /// Every input of `module` is free, but for what `properties` assumes.
    pub fn new(design: &'a Design, module: &str, properties: &str) -> Self {
        let top = format!("{}_{module}", design.name);
        let proof =
            Self { design, rtl: Rtl::generate(design), top, defines: Vec::new(), passes: String::new() };
        proof.include(module, properties)
    }

    /// Yosys has no `bind`, so the properties go in at the end of the module, where they see its signals.
    pub fn include(self, module: &str, properties: &str) -> Self {
        self.edit(
            module,
            "\nendmodule",
            &format!("\n`include \"prelude.svh\"\n`include \"{properties}.svh\"\nendmodule"),
        )
    }

    pub fn edit(mut self, module: &str, old: &str, new: &str) -> Self {
        let name = format!("{}_{module}.v", self.design.name);
        let (_, text) = self.rtl.files.iter_mut().find(|(file, _)| *file == name).expect(&name);
        assert!(text.contains(old), "{name} has no `{old}`");
        *text = text.replacen(old, new, 1);
        self
    }

    pub fn define(mut self, name: &str, value: impl ToString) -> Self {
        self.defines.push(format!("-D{name}={}", value.to_string()));
        self
    }

    pub fn with_two_clocks(self) -> Self {
        Self { passes: self.passes + "techmap -map ticks.v; ", ..self }
    }

    /// Lets a signal take any value on any clock, which only adds behaviours.
    pub fn free(self, signal: &str) -> Self {
        Self {
            passes: format!("{}select -assert-any w:{signal}; cutpoint w:{signal}; ", self.passes),
            ..self
        }
    }

    /// Proves the assertions by induction over `depth` steps, and reaches each cover within `reach` steps.
    #[track_caller]
    pub fn holds(&self, name: &str, depth: usize, reach: usize) {
        self.prove(name, depth, Some(reach));
    }

    /// For a design whose cover is out of reach, beside a smaller one whose cover is not.
    #[track_caller]
    pub fn holds_without_cover(&self, name: &str, depth: usize) {
        self.prove(name, depth, None);
    }

    #[track_caller]
    fn prove(&self, name: &str, depth: usize, reach: Option<usize>) {
        let folder = self.translate();
        let run = |what: &str, options: &[&str], steps: usize| {
            let (passed, log) = solve(folder.path(), options, steps);
            assert!(passed, "{name}: {what} failed; the trace is in {}\n{log}", keep(folder.path(), name));
            log
        };
        run("the base case", &["--presat"], depth);
        run("the induction step", &["-i"], depth);
        let Some(reach) = reach else {
            return println!("formal: {name}: proved by induction, depth {depth}");
        };
        let log = run("a cover", &["-c"], reach);
        let steps = log.lines().filter(|line| line.contains("Reached cover statement"));
        let last = steps
            .filter_map(|line| line.rsplit(' ').next()?.trim_end_matches('.').parse::<usize>().ok())
            .max();
        let last = last.unwrap_or_else(|| panic!("{name} has no cover\n{log}"));
        println!("formal: {name}: proved by induction, depth {depth}; cover reached at step {last}");
    }

    /// Finds a run from reset, of at most `depth` steps, that breaks an assertion.
    #[track_caller]
    pub fn fails(&self, name: &str, depth: usize) {
        let (passed, log) = solve(self.translate().path(), &[], depth);
        assert!(!passed && log.contains("Assert failed"), "{name}: no counterexample\n{log}");
        println!("formal: {name}: refuted, as it should be");
    }

    /// As [`Proof::holds`], for an induction that is too deep for z3.
    #[track_caller]
    pub fn holds_over_many_steps(&self, name: &str, depth: usize) {
        let log = self.search("chformal -cover -remove", &format!("orpos; ind -F {depth} -C 0"));
        assert!(log.contains("Networks are equivalent"), "{name}: the induction step failed\n{log}");
        let log = self.search("chformal -cover -remove", &format!("bmc3 -F {}", depth + 1));
        assert!(
            log.contains(&format!("No output asserted in {} frames", depth + 1)),
            "{name}: the base case\n{log}"
        );
        let log =
            self.search("chformal -assert -remove; techmap -map cover.v", &format!("bmc3 -F {}", 2 * depth));
        assert!(log.contains("was asserted in frame"), "{name}: the cover is not reached\n{log}");
        println!("formal: {name}: proved by induction, depth {depth}");
    }

    /// As [`Proof::fails`], for such a property.
    #[track_caller]
    pub fn fails_within_many_steps(&self, name: &str, depth: usize) {
        let log = self.search("chformal -cover -remove", &format!("bmc3 -F {depth}"));
        assert!(log.contains("was asserted in frame"), "{name}: no counterexample\n{log}");
        println!("formal: {name}: refuted, as it should be");
    }

    /// What ABC's `engine` says of the assertions that `choose` leaves.
    fn search(&self, choose: &str, engine: &str) -> String {
        let folder = self.translate_with(&format!(
            "{choose}; techmap; opt -fast -keepdc; dffunmap; aigmap; opt_clean; write_aiger -I -B -zinit design.aig"
        ));
        let mut abc = Command::new(tool::find("yosys-abc", "yosys").unwrap());
        let script = format!("read_aiger design.aig; fold; strash; dc2; {engine}");
        tool::run(abc.args(["-c", &script]).current_dir(folder.path())).unwrap()
    }

    fn translate(&self) -> tempfile::TempDir {
        self.translate_with("dffunmap; write_smt2 -wires -nomem design.smt2")
    }

    fn translate_with(&self, ending: &str) -> tempfile::TempDir {
        let folder = tcon_sim::scratch().unwrap();
        let sources = self.rtl.write(folder.path()).unwrap().join(" ");
        for entry in std::fs::read_dir(PROPERTIES).unwrap().map(Result::unwrap) {
            std::fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
        }
        let (top, defines, passes) = (&self.top, self.defines.join(" "), &self.passes);
        // Without outputs or `keep`, only what the properties read is left. `check` finds a probe that hit no signal.
        let script = format!(
            "read_verilog -formal -sv -defer {defines} {sources}; hierarchy -check -top {top}; proc; flatten; \
             delete -output; setattr -unset keep c:* w:*; opt_clean; memory -nordff; {passes}opt -fast -keepdc; check -assert; \
             setundef -anyseq; {ending}"
        );
        let mut yosys = Command::new(tool::find("yosys", "yosys").unwrap());
        tool::run(yosys.args(["-q", "-p", &script]).current_dir(folder.path())).unwrap();
        folder
    }
}

fn solve(folder: &Path, options: &[&str], steps: usize) -> (bool, String) {
    tool::find("z3", "z3").unwrap();
    let output = Command::new(tool::find("yosys-smtbmc", "yosys").unwrap())
        .args(["-s", "z3", "--unroll", "--noprogress", "--logic", "QF_BV", "--dump-vcd", "trace.vcd"])
        .args(options)
        .args(["-t", &steps.to_string(), "design.smt2"])
        .current_dir(folder)
        .output()
        .unwrap();
    let log = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let is_news = |line: &&str| !line.contains("Checking") && !line.contains("Trying");
    (output.status.success(), log.lines().filter(is_news).collect::<Vec<_>>().join("\n"))
}

/// Moves the counterexample, if there is one, out of the temporary folder.
fn keep(folder: &Path, name: &str) -> String {
    let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "-");
    let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name + ".vcd");
    std::fs::copy(folder.join("trace.vcd"), &kept).map_or("no file".into(), |_| kept.display().to_string())
}
