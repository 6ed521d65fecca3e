//! The command line: arguments in, messages out.

mod arguments;
mod commands;
mod memory;
mod sink;
mod terminal;

use std::process::ExitCode;

use clap::Parser;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

const EXIT_STATUS: &str =
    "Exit status: 0 success, 1 a mismatch or a missed target, 2 bad input or a missing tool.";

/// Generates an LCD timing controller from a panel file, and checks its Verilog against a golden model.
#[derive(Parser)]
#[command(name = "tcon", version, after_help = EXIT_STATUS, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    tidy_up_on_interrupt();
    tcon_formats::output::protect_inputs();
    let Err(error) = Cli::parse().command.run() else { return ExitCode::SUCCESS };
    if error.is::<terminal::Closed>() {
        // What a shell reports of a program that SIGPIPE has ended.
        return ExitCode::from(141);
    }
    terminal::note(format!("error: {}", describe(&error)));
    ExitCode::from(if error.is::<tcon_sim::Failure>() { 1 } else { 2 })
}

/// Earlier output is sound whatever happens; this only removes the temporary files.
fn tidy_up_on_interrupt() {
    let Ok(mut signals) = Signals::new([SIGINT, SIGTERM]) else { return };
    std::thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            let _nothing_new = tcon_sim::abandon();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

/// The chain of causes on one line, and any fixes under it.
fn describe(error: &anyhow::Error) -> String {
    let (mut problems, mut fixes) = (Vec::new(), String::new());
    for cause in error.chain().map(ToString::to_string) {
        let (problem, fix) = cause.split_at(cause.find("\n  fix: ").unwrap_or(cause.len()));
        problems.push(problem.to_owned());
        fixes += fix;
    }
    problems.join(": ") + &fixes
}
