use clap::CommandFactory;
use clap_complete::Shell;

use crate::{Cli, terminal};

/// Print the completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tcon completions bash > ~/.local/share/bash-completion/completions/tcon")]
pub struct Args {
    shell: Shell,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "tcon", &mut script);
    terminal::write(&script)
}
