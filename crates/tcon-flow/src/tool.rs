//! Finding and running outside programs.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, anyhow, bail};

const LINES_SHOWN: usize = 20;

/// Where `name` is on PATH. `package` is Debian's name for it.
pub fn find(name: &str, package: &str) -> Result<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&path).map(|folder| folder.join(name)).find(|file| file.is_file());
    let missing =
        || anyhow!("{name} is not on PATH\n  fix: install it; on Debian or Ubuntu, `apt install {package}`");
    Ok(std::path::absolute(found.ok_or_else(missing)?)?)
}

/// Runs a program to its end and gives its standard output. The error holds the start of what it said.
pub fn run(command: &mut Command) -> Result<String> {
    run_with_warnings(command).map(|(output, _)| output)
}

/// As [`run`], and gives standard error too.
pub fn run_with_warnings(command: &mut Command) -> Result<(String, String)> {
    let name = PathBuf::from(command.get_program());
    let name = name.file_name().unwrap_or_default().display().to_string();
    let output = command.stdin(Stdio::null()).output().with_context(|| format!("cannot run {name}"))?;
    if !output.status.success() {
        let said =
            String::from_utf8_lossy(if output.stderr.is_empty() { &output.stdout } else { &output.stderr });
        let start: Vec<&str> = said.lines().take(LINES_SHOWN).collect();
        bail!("{name} failed ({}):\n{}", output.status, start.join("\n"));
    }
    Ok((String::from_utf8_lossy(&output.stdout).into(), String::from_utf8_lossy(&output.stderr).into()))
}
