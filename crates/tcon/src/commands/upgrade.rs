use std::path::PathBuf;

use anyhow::Result;
use tcon_flow::upgrade::{self, EARLIER_EFFICIENCY};
use tcon_formats::{output, text};

use crate::terminal;

/// Mend a panel file of an earlier release that a safer default now refuses
///
/// The default that the file relied on is written into it, and the old file is kept beside it. A file that
/// opens as it is stays as it is.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  tcon upgrade panel.toml")]
pub struct Args {
    /// The panel file
    panel: PathBuf,
}

pub fn run(Args { panel }: Args) -> Result<()> {
    let Some(upgraded) = upgrade::panel_file(&panel, &text::read(&panel)?)? else {
        return terminal::print(format_args!("{} opens as it is", panel.display()));
    };
    output::forget_input(&panel);
    let backup = output::write_keeping_old(&panel, upgraded.as_bytes())?;
    terminal::print(format_args!(
        "wrote `overdrive.memory.efficiency = {EARLIER_EFFICIENCY}`, which earlier releases assumed, into {}{}\n\
         Few memories give that much. Set it to what yours does, and `tcon check` will say whether that is enough.",
        panel.display(),
        String::from_iter(backup.map(|backup| format!("; the old file is {}", backup.display())))
    ))
}
