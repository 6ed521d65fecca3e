//! Results go to standard output; progress and warnings go to standard error.

use std::fmt::{self, Display};
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};

/// The reader of standard output has gone, as `head` does once it has enough.
#[derive(Debug)]
pub struct Closed;

impl Display for Closed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("standard output is closed")
    }
}

impl std::error::Error for Closed {}

pub fn write(bytes: &[u8]) -> Result<()> {
    write_with(|stdout| stdout.write_all(bytes))
}

pub fn write_with(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match write(&mut stdout).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(Closed.into()),
        result => result.context("cannot write to standard output"),
    }
}

/// Prints a result and a newline. Unlike `println!`, it does not panic on a closed pipe or a full disk.
pub fn print(text: impl Display) -> Result<()> {
    write(format!("{text}\n").as_bytes())
}

pub fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

/// As in "1 frame" and "2 frames".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A bar on a terminal, and a line now and then in a log. A short run shows neither.
pub struct Progress {
    label: String,
    total: Option<u64>,
    bar: Option<ProgressBar>,
    next: Instant,
}

impl Progress {
    const QUIET_START: Duration = Duration::from_secs(1);
    const LOG_PERIOD: Duration = Duration::from_secs(10);

    /// `label` is what is counted, such as "frames".
    pub fn new(label: &str, total: Option<u64>) -> Self {
        let quiet = if io::stderr().is_terminal() { Self::QUIET_START } else { Self::LOG_PERIOD };
        Self { label: label.into(), total, bar: None, next: Instant::now() + quiet }
    }

    pub fn set(&mut self, done: u64) {
        let done = done.min(self.total.unwrap_or(u64::MAX));
        if let Some(bar) = &self.bar {
            return bar.set_position(done);
        }
        if Instant::now() < self.next {
            return;
        }
        if io::stderr().is_terminal() {
            let template = match self.total {
                Some(_) => "{bar:40} {human_pos} of {human_len} {msg}, {eta} left",
                None => "{spinner} {human_pos} {msg}",
            };
            let style = ProgressStyle::with_template(template).expect("a valid template");
            let bar = self.total.map_or_else(ProgressBar::new_spinner, ProgressBar::new);
            self.bar = Some(bar.with_style(style).with_message(self.label.clone()).with_position(done));
        } else {
            let of = self.total.map(|total| format!(" of {total}")).unwrap_or_default();
            note(format_args!("{done}{of} {}", self.label));
            self.next = Instant::now() + Self::LOG_PERIOD;
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// Does some work, and says what it is if that takes long enough to wonder.
pub fn if_slow<T>(what: &str, work: impl FnOnce() -> T) -> T {
    let (_working, done) = mpsc::channel::<()>();
    let message = format!("{what} ...");
    std::thread::spawn(move || {
        if done.recv_timeout(Progress::QUIET_START) == Err(RecvTimeoutError::Timeout) {
            note(message);
        }
    });
    work()
}
