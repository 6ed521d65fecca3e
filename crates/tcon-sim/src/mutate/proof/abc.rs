//! Questions to ABC, the prover that comes with Yosys.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};
use tcon_formats::output;

use super::graph::Machine;
use crate::tool;

pub enum Answer {
    /// No output ever rises.
    Never,
    /// This one can.
    Rises(usize),
    Unknown,
}

#[derive(Clone)]
pub struct Abc {
    program: PathBuf,
    most_seconds: u32,
}

impl Abc {
    pub fn find() -> Result<Self> {
        Ok(Self { program: tool::find("yosys-abc", "yosys")?, most_seconds: u32::MAX })
    }

    /// For questions that should have no proof, each of which would take all its time.
    pub fn hurried(&self) -> Self {
        Self { most_seconds: 1, ..self.clone() }
    }

    /// The limit is on processor time, so that a busy machine proves no less.
    pub fn ask(&self, machine: &Machine, engine: &str, seconds: u32) -> Result<Answer> {
        let (folder, seconds) = (crate::scratch()?, seconds.min(self.most_seconds));
        output::write(&folder.path().join("miter.aig"), &machine.aiger())?;
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &format!("ulimit -c 0; ulimit -t {seconds}; exec \"$@\""), "sh"])
            .arg(&self.program);
        shell
            .args(["-c", &format!("read miter.aig; {engine}")])
            .current_dir(folder.path())
            .stdin(Stdio::null());
        let ran = shell.output().context("cannot run sh")?;
        let said = String::from_utf8_lossy(&ran.stdout);
        let risen = |line: &str| line.strip_prefix("Output ")?.split_once(" of miter")?.0.parse().ok();
        // The limit ends it by a signal, which leaves no status.
        if ran.status.code().is_some_and(|code| code != 0) {
            bail!(
                "{} failed ({}):\n{}",
                self.program.display(),
                ran.status,
                String::from_utf8_lossy(&ran.stderr)
            );
        }
        Ok(
            match said
                .lines()
                .any(|line| line.starts_with("UNSATISFIABLE") || line.starts_with("Property proved"))
            {
                true => Answer::Never,
                false => said.lines().find_map(risen).map_or(Answer::Unknown, Answer::Rises),
            },
        )
    }
}
