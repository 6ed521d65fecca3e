//! Icarus Verilog, driven through the pipes of sim/pipe_tb.v.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, bail};
use tempfile::TempDir;

use super::{Device, Outputs, Rtl};
use crate::packing::{self, Packing};
use crate::{Failure, tool};

const BENCH: &str = include_str!("../../sim/pipe_tb.v");

pub(super) struct Program {
    folder: TempDir,
    vvp: PathBuf,
    words: usize,
    clocks: Packing,
    inputs: Packing,
    outputs: Packing,
}

impl Program {
    pub fn compile(rtl: &Rtl, flags: &[String]) -> Result<Self> {
        let (iverilog, vvp) = (tool::find("iverilog", "iverilog")?, tool::find("vvp", "iverilog")?);
        let folder = crate::scratch()?;
        let bench = BENCH.replace("@CORE@", &packing::instantiate(&rtl.top, &rtl.ports));
        tcon_formats::output::write(&folder.path().join("pipe_tb.v"), bench.as_bytes())?;
        let sources = rtl.write(folder.path())?;
        let mut command = Command::new(iverilog);
        command.args(["-o", "core.vvp", "-s", "tcon_pipe_tb", "-Irtl", "-Wportbind"]);
        command.args(sources.iter().any(|name| name.ends_with(".sv")).then_some("-g2012"));
        let (_, warnings) =
            tool::run_with_warnings(command.args(flags).arg("pipe_tb.v").args(sources).current_dir(&folder))?;
        // Icarus pads a port of the wrong width, and leaves an unknown input open.
        if let Some((_, warning)) =
            warnings.lines().find_map(|line| line.strip_prefix("pipe_tb.v:")?.split_once("warning: "))
        {
            bail!("{warning}\n  fix: use the Verilog that was generated from this panel file");
        }
        let (inputs, outputs) = (Packing::inputs(&rtl.ports), Packing::outputs(&rtl.ports));
        Ok(Self {
            folder,
            vvp,
            words: rtl.ports.words(),
            clocks: Packing::clocks(&rtl.ports),
            inputs,
            outputs,
        })
    }

    pub fn start(&self) -> Result<Process<'_>> {
        let mut command = Command::new(&self.vvp);
        command
            .args(["-n", "core.vvp"])
            .current_dir(&self.folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut child = command.spawn().context("cannot run vvp")?;
        let (stdin, stdout) = child.stdin.take().zip(child.stdout.take()).context("vvp has no pipes")?;
        Ok(Process { program: self, child, stdin, stdout: BufReader::new(stdout) })
    }
}

pub(super) struct Process<'a> {
    program: &'a Program,
    child: Child,
    stdin: ChildStdin,
    stdout: BufReader<ChildStdout>,
}

impl Device for Process<'_> {
    fn run(&mut self, ticks: &[u32], outputs: &mut Outputs) -> Result<()> {
        let Self { program, stdin, stdout, .. } = self;
        let mut request = format!("{}\n", ticks.len() / program.words).into_bytes();
        for tick in ticks.chunks_exact(program.words) {
            program.clocks.write_hex(tick, &mut request);
            request.push(b' ');
            program.inputs.write_hex(tick, &mut request);
            request.push(b'\n');
        }
        *outputs = Outputs { values: vec![0; ticks.len()], unknown: vec![0; ticks.len()] };
        std::thread::scope(|scope| {
            // Either pipe can fill, so they are served side by side. A write that fails shows in the read.
            scope.spawn(|| stdin.write_all(&request));
            let mut line = Vec::new();
            let answers = outputs.values.chunks_exact_mut(program.words);
            for (values, unknown) in answers.zip(outputs.unknown.chunks_exact_mut(program.words)) {
                loop {
                    line.clear();
                    if stdout.read_until(b'\n', &mut line).unwrap_or(0) == 0 {
                        return Err(Failure::error("the RTL stopped the simulation"));
                    }
                    match line.trim_ascii_end().strip_prefix(b"= ") {
                        Some(bits) if bits.len() == program.outputs.bits() => {
                            break program.outputs.read_binary(bits, values, unknown);
                        }
                        _ => eprint!("{}", String::from_utf8_lossy(&line)),
                    }
                }
            }
            Ok(())
        })
    }
}

impl Drop for Process<'_> {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
