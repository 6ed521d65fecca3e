use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;
use tcon_sim::Failure;
use tcon_sim::coverage::Count;
use tcon_sim::mutate::{MOST_FAULTS, Mutate, Outcome, Prove, Reason, Trial};

use crate::arguments::Verilog;
use crate::terminal;

/// Put single faults in the Verilog, and count how many the vectors catch
///
/// Exits with 1 if too few faults are caught, or if --reasons leaves a survivor unexplained.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tcon mutate vectors
  tcon mutate vectors --rtl my-rtl --stage matrix --faults 100")]
pub struct Args {
    /// A folder that `tcon vectors` wrote, or one above several
    vectors: PathBuf,
    /// How many faults to try, shared equally among the stages
    #[arg(long, value_name = "N", default_value_t = 320,
          value_parser = clap::value_parser!(u16).range(1..=MOST_FAULTS as i64))]
    faults: u16,
    /// Chooses the faults
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Only this stage; may be repeated
    #[arg(long, value_name = "NAME")]
    stage: Vec<String>,
    /// A file that says, for every survivor, why no vector catches it
    #[arg(long, value_name = "FILE")]
    reasons: Option<PathBuf>,
    /// Have Yosys try to prove that each survivor changes nothing; those it proves are counted apart
    #[arg(long)]
    prove: bool,
    /// The share of the faults that must be caught
    #[arg(long, value_name = "PERCENT", default_value_t = 95, value_parser = clap::value_parser!(u8).range(0..=100))]
    min: u8,
    /// Print JSON, with every fault
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    verilog: Verilog,
}

pub fn run(args: Args) -> Result<()> {
    let reasons = args.reasons.as_deref().map(Reason::read_all).transpose()?.unwrap_or_default();
    let mutate = Mutate {
        rtl: args.verilog.sources(),
        faults: args.faults.into(),
        seed: args.seed,
        stages: args.stage,
        prove: if args.prove { Prove::Survivors } else { Prove::None },
    };
    let Outcome { tested, mut trials } = mutate.run(&args.vectors, &|step| terminal::note(step))?;
    trials.sort_by_cached_key(|Trial { suite, fault, .. }| {
        (fault.stage.clone(), suite.clone(), fault.signal.clone())
    });
    let reason = |trial: &Trial| {
        reasons.iter().find(|reason| reason.explains(&trial.fault)).map(|found| &found.reason)
    };
    for stale in trials.iter().filter(|trial| trial.caught_by.is_some() && reason(trial).is_some()) {
        terminal::warn(format_args!(
            "{}: {} has a reason, yet is caught in {}",
            stale.fault.signal, stale.fault, stale.suite
        ));
    }

    let survivors: Vec<&Trial> = trials.iter().filter(|trial| trial.caught_by.is_none()).collect();
    let equivalent = survivors.iter().filter(|trial| trial.is_equivalent).count();
    let unexplained =
        survivors.iter().filter(|trial| !trial.is_equivalent && reason(trial).is_none()).count();
    let score = Count { covered: trials.len() - survivors.len(), total: trials.len() - equivalent };
    let apart =
        if args.prove { format!("{equivalent} more proved to change nothing, ") } else { String::new() };
    let is_met = score.percent() >= args.min.into() && (args.reasons.is_none() || unexplained == 0);
    let summary = format!(
        "{} of {} faults caught ({}%, for a target of {}%), {apart}{unexplained} survivors without a reason; tested {tested}",
        score.covered,
        score.total,
        score.percent(),
        args.min
    );

    if args.json {
        let entry = |trial @ Trial { suite, fault, caught_by, is_equivalent }: &Trial| {
            json!({
                "vectors": suite, "stage": fault.stage, "file": fault.file, "line": fault.line, "signal": fault.signal,
                "fault": fault.to_string(), "caught_by": caught_by, "equivalent": is_equivalent, "reason": reason(trial),
            })
        };
        let faults: Vec<_> = trials.iter().map(entry).collect();
        let json = json!({
            "caught": score.covered, "total": score.total, "equivalent": equivalent, "met": is_met, "tested": tested,
            "faults": faults,
        });
        terminal::print(format_args!("{json:#}"))?;
    } else {
        let mut text = table(&trials);
        for trial @ Trial { suite, fault, .. } in survivors {
            text += &format!(
                "\nsurvivor in {suite}, {}:{}\n  {}: {fault}\n",
                fault.file, fault.line, fault.signal
            );
            text.extend(trial.is_equivalent.then_some("  proved to change nothing\n"));
            text.extend(reason(trial).map(|reason| format!("  reason: {reason}\n")));
        }
        terminal::print(if is_met { format!("{text}\n{summary}") } else { text.trim_end().into() })?;
    }
    if is_met { Ok(()) } else { Err(Failure::error(format!("missed: {summary}"))) }
}

fn table(trials: &[Trial]) -> String {
    let mut stages: BTreeMap<&str, Count> = BTreeMap::new();
    for trial in trials.iter().filter(|trial| !trial.is_equivalent) {
        let count = stages.entry(&trial.fault.stage).or_default();
        count.total += 1;
        count.covered += usize::from(trial.caught_by.is_some());
    }
    let row =
        |(stage, count): (&str, Count)| format!("{stage:<12} {:>6} {:>6}\n", count.total, count.covered);
    format!("{:<12} faults caught\n", "stage") + &stages.into_iter().map(row).collect::<String>()
}
