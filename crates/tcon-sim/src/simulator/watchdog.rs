//! Giving up on a design that never finishes a clock.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};

use crate::Failure;

const VARIABLE: &str = "TCON_STUCK_SECONDS";
const DEFAULT_SECONDS: u32 = 20;

/// One for each built design.
pub(super) struct Watchdog {
    pub limit: Duration,
    has_barked: AtomicBool,
}

impl Watchdog {
    pub fn new() -> Result<Self> {
        let seconds = match std::env::var(VARIABLE) {
            Ok(text) => text.parse().ok().filter(|&seconds| seconds > 0),
            Err(_) => Some(DEFAULT_SECONDS),
        };
        let seconds = seconds
            .with_context(|| format!("{VARIABLE} is not a time\n  fix: give whole seconds, from 1"))?;
        Ok(Self { limit: Duration::from_secs(seconds.into()), has_barked: AtomicBool::new(false) })
    }

    pub fn bark(&self) -> anyhow::Error {
        self.has_barked.store(true, Ordering::Relaxed);
        Failure::error(format!(
            "the simulation is stuck: it made no progress in {} s\n  fix: look for a loop that never ends, or logic \
             that feeds itself; if it is only slow, raise {VARIABLE}",
            self.limit.as_secs()
        ))
    }

    /// Spares the other sets of a regression the same wait.
    pub fn check(&self) -> Result<()> {
        match self.has_barked.load(Ordering::Relaxed) {
            true => Err(Failure::error("not run, as the simulation got stuck in another set")),
            false => Ok(()),
        }
    }
}
