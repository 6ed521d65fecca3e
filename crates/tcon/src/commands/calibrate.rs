use super::grey_code;

/// Derive tables from measurements
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    GreyCode(grey_code::Args),
}

pub fn run(args: Args) -> anyhow::Result<()> {
    match args.what {
        What::GreyCode(args) => grey_code::run(args),
    }
}
