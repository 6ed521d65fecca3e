/// Rate or search the grey codes of an STN panel
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<()> {
    anyhow::bail!("this build has no `grey-code` command")
}
