/// Measure the line and toggle coverage of the vectors
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<()> {
    anyhow::bail!("this build has no `coverage` command")
}
