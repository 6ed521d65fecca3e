//! What a calibration found, as lines for people and as JSON for scripts.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Map, Value as Json, json};
use tcon_panel::Summary;

use crate::commands::init::next_step;
use crate::terminal;

#[derive(Default)]
pub struct Findings {
    text: String,
    json: Map<String, Json>,
    assumptions: Vec<String>,
}

impl Findings {
    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text += line.as_ref();
        self.text += "\n";
    }

    pub fn value(&mut self, key: &str, value: impl Into<Json>) {
        self.json.insert(key.to_owned(), value.into());
    }

    pub fn assume(&mut self, assumption: impl Into<String>) {
        self.assumptions.push(assumption.into());
    }

    /// Starts a table of [`Self::row`]s.
    pub fn heading(&mut self, title: &str) {
        self.line(format!("\n{title:<46}{:>8}{:>8}{:>8}{:>8}", "mean", "95%", "worst", "count"));
    }

    /// Prints a row, and gives the same figures for the JSON.
    pub fn row(&mut self, label: &str, Summary { count, mean, p95, worst }: Summary) -> Json {
        self.line(format!("  {label:<44}{mean:>8.2}{p95:>8.2}{worst:>8.2}{count:>8}"));
        let [mean, p95, worst] = [mean, p95, worst].map(|figure| (figure * 1e6).round() / 1e6);
        json!({ "mean": mean, "p95": p95, "worst": worst, "count": count })
    }

    /// As [`Self::row`], for figures that stand at the top of the JSON.
    pub fn errors(&mut self, key: &str, label: &str, summary: Summary) {
        let figures = self.row(label, summary);
        self.value(key, figures);
    }

    /// The panel file is the last of the files `written`.
    pub fn print(mut self, written: &[PathBuf], as_json: bool) -> Result<()> {
        let names: Vec<String> = written.iter().map(|path| path.display().to_string()).collect();
        if as_json {
            self.json.insert("assumes".into(), self.assumptions.into());
            self.json.insert("written".into(), names.into());
            return terminal::print(format_args!("{:#}", Json::Object(self.json)));
        }
        let assumed: String = self.assumptions.iter().map(|line| format!("  {line}\n")).collect();
        let end = match written.last() {
            Some(panel) => format!("wrote {}\n{}", names.join(", "), next_step(panel)),
            None => "nothing was written; -o FILE writes the tuned panel file and its tables".to_owned(),
        };
        terminal::print(format_args!("{}\nassumes:\n{assumed}\n{end}", self.text))
    }
}
