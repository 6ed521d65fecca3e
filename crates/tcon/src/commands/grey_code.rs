use anyhow::{Result, anyhow};
use serde_json::{Value, json};
use tcon_panel::stn::Supply;
use tcon_panel::stn::search::{Request, search};
use tcon_spec::stn::GreyCode;

use crate::terminal;

/// Rate the weights of an STN grey code, or search for the best ones
#[derive(clap::Args)]
#[command(
    group(clap::ArgGroup::new("code").required(true).args(["weights", "greys"])),
    after_help = "Voltages are those of one-line addressing; `tcon check` gives them for a panel's own selection mode.\n\n\
                  Examples:\n  tcon calibrate grey-code --weights 7,5,3 --rows 240 --vth 2.0\n  \
                  tcon calibrate grey-code --greys 16 --bits 3 --json"
)]
pub struct Args {
    /// Rate these weights, such as 7,5,3
    #[arg(long, value_delimiter = ',', conflicts_with_all = ["bits", "max_missing", "max_run", "top"])]
    weights: Option<Vec<u32>>,
    /// Search codes for this many greys, up to 256
    #[arg(long, requires = "bits")]
    greys: Option<u32>,
    /// The weights in a code: its bits and sub-frames, up to 8
    #[arg(long)]
    bits: Option<u32>,
    /// The most greys that a code may miss [default: as few as the bits allow, but at least 2]
    #[arg(long, value_name = "GREYS")]
    max_missing: Option<u32>,
    /// The most that it may miss in a row [default: as few as the bits allow, but at least 2]
    #[arg(long, value_name = "GREYS")]
    max_run: Option<u32>,
    /// How many codes to list
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u16).range(1..=1000))]
    top: u16,
    /// The panel's rows
    #[arg(long, default_value_t = 240, value_parser = clap::value_parser!(u16).range(2..))]
    rows: u16,
    /// The threshold of the liquid crystal, in RMS volts
    #[arg(long, value_name = "VOLTS", default_value_t = 2.0, value_parser = threshold)]
    vth: f64,
    /// Print JSON: the best code's figures, and after a search the others under `rest`
    #[arg(long)]
    json: bool,
}

fn threshold(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|volts| (0.1..=20.0).contains(volts)).ok_or("give a number from 0.1 to 20")
}

pub fn run(args: Args) -> Result<()> {
    let supply = |code: &GreyCode| Supply::new(code, args.rows.into(), args.vth);
    let (codes, limits) = match args.greys.zip(args.bits) {
        Some((greys, bits)) => {
            let Args { max_missing, max_run, .. } = args;
            let ranking = search(Request { greys, bits, max_missing, max_run, keep: args.top.into() })?;
            (ranking.codes, Some((ranking.max_missing, ranking.max_run)))
        }
        None => {
            let code = GreyCode::weighted(args.weights.as_deref().unwrap_or_default());
            let wrong = || anyhow!("--weights: these make no grey code\n  fix: give {}", GreyCode::WANTED);
            (vec![code.ok_or_else(wrong)?], None)
        }
    };
    if args.json {
        let mut best = as_json(&codes[0], supply(&codes[0]));
        (best["rows"], best["vth"]) = (args.rows.into(), args.vth.into());
        if let Some((max_missing, max_run)) = limits {
            (best["max_missing"], best["max_run"]) = (max_missing.into(), max_run.into());
            best["rest"] = codes[1..].iter().map(|code| as_json(code, supply(code))).collect();
        }
        return terminal::print(format_args!("{best:#}"));
    }
    let mut lines = vec![format!("{} greys, {} rows, threshold {} V", codes[0].top + 1, args.rows, args.vth)];
    lines.extend(
        limits.map(|(all, run)| format!("best first, missing at most {all} in all and {run} in a row")),
    );
    let width = codes.iter().map(|code| joined(&code.weights, ",").len()).fold("weights".len(), usize::max);
    lines.push(format!("\n{:width$}   Vs max  Vd max  Vs swing  Vd swing  greys not reached", "weights"));
    lines.extend(codes.iter().map(|code| as_row(code, supply(code), width)));
    lines.push(format!("\nfor the panel file:\n[stn]\nweights = {:?}", codes[0].weights));
    terminal::print(lines.join("\n"))
}

fn as_json(code: &GreyCode, Supply { vs_max, vd_max, vs_swing, vd_swing }: Supply) -> Value {
    json!({
        "weights": code.weights,
        "greys": code.top + 1,
        "vs_max": vs_max,
        "vd_max": vd_max,
        "vs_swing": vs_swing,
        "vd_swing": vd_swing,
        "missing": code.missing(),
    })
}

fn as_row(code: &GreyCode, Supply { vs_max, vd_max, vs_swing, vd_swing }: Supply, width: usize) -> String {
    let missing = match code.missing() {
        none if none.is_empty() => "none".into(),
        few if few.len() <= 16 => joined(&few, " "),
        many => format!("{} (--json lists them)", many.len()),
    };
    let weights = joined(&code.weights, ",");
    format!("{weights:width$} {vs_max:8.3} {vd_max:7.3} {vs_swing:9.3} {vd_swing:9.3}  {missing}")
}

fn joined(numbers: &[u32], separator: &str) -> String {
    numbers.iter().map(u32::to_string).collect::<Vec<_>>().join(separator)
}
