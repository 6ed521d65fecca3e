//! What a calibration found, as lines for people and as JSON for scripts.

use serde_json::{Map, Value as Json, json};
use tcon_panel::Summary;

use crate::glass::Basis;

#[derive(Default)]
pub struct Findings {
    text: String,
    json: Map<String, Json>,
    assumptions: Vec<String>,
}

impl Findings {
    pub(super) fn line(&mut self, line: impl AsRef<str>) {
        self.text += line.as_ref();
        self.text += "\n";
    }

    pub(super) fn value(&mut self, key: &str, value: impl Into<Json>) {
        self.json.insert(key.to_owned(), value.into());
    }

    pub(super) fn assume(&mut self, assumption: impl Into<String>) {
        self.assumptions.push(assumption.into());
    }

    pub(super) fn rest_on(&mut self, basis: &Basis) {
        self.assumptions.extend_from_slice(&basis.assumptions);
        self.value("left_out", basis.left_out.clone());
    }

    /// Starts a table of [`Self::row`]s.
    pub(super) fn heading(&mut self, title: &str) {
        self.line(format!("\n{title:<46}{:>8}{:>8}{:>8}{:>8}", "mean", "95%", "worst", "count"));
    }

    /// Prints a row, and gives the same figures for the JSON.
    pub(super) fn row(&mut self, label: &str, Summary { count, mean, p95, worst }: Summary) -> Json {
        self.line(format!("  {label:<44}{mean:>8.2}{p95:>8.2}{worst:>8.2}{count:>8}"));
        let [mean, p95, worst] = [mean, p95, worst].map(|figure| (figure * 1e6).round() / 1e6);
        json!({ "mean": mean, "p95": p95, "worst": worst, "count": count })
    }

    /// As [`Self::row`], for figures that stand at the top of the JSON.
    pub(super) fn errors(&mut self, key: &str, label: &str, summary: Summary) {
        let figures = self.row(label, summary);
        self.value(key, figures);
    }

    pub fn json(&self) -> Json {
        let mut json = self.json.clone();
        json.insert("assumes".into(), self.assumptions.clone().into());
        json.into()
    }

    pub fn text(&self) -> String {
        let assumed: String = self.assumptions.iter().map(|line| format!("  {line}\n")).collect();
        format!("{}\nassumes:\n{assumed}", self.text)
    }
}
