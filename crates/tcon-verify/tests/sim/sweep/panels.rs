//! Random panel files. Keys are drawn with little regard for each other, and what `check` then refuses is mended as a
//! user would: by more blanking if the message asks for that, and otherwise by taking the key out.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use tcon_sim::Random;
use tcon_spec::Design;

/// Without these, the defaults would make a design that takes too long to run.
const KEPT: [&str; 9] =
    ["[panel]", "[timing]", "[input]", "width", "height", "h_back", "h_total", "v_back", "v_total"];
const LONGEST_BLANKING: usize = 400;

pub struct Panel {
    pub random: Random,
    lines: Vec<String>,
    /// For the tables that the file names.
    folder: PathBuf,
    pub size: [usize; 2],
    pub lanes: usize,
    pub is_stn: bool,
    /// Of a channel on the panel's pins.
    pub bits: usize,
    /// Of the core's clock, or about that.
    pub khz: usize,
    /// The `kind` of external memory, if a stage should want one.
    pub memory: &'static str,
}

/// Panel file number `seed`, unless it cannot be mended. The tables that it may name are written to `folder`.
pub fn draw(seed: u64, folder: &Path) -> Option<Design> {
    let mut random = Random::new(seed);
    let is_stn = random.one_in(6);
    let lanes = if is_stn { 1 } else { random.pick(&[1, 1, 1, 2, 2, 4, 8]) };
    let size = [lanes * random.between(1, 40 / lanes) - random.below(lanes), random.between(1, 13)];
    let (bits, memory) = (random.pick(&[6, 8, 10]), random.pick(&["axi", "axi", "axi", "sdram"]));
    // Slow clocks keep milliseconds of power sequencing and boot to thousands of cycles. An SDRAM cannot be slowed.
    let khz = random.pick(if memory == "sdram" { &[9000, 14000] } else { &[500, 2000, 3300][..] });
    let lines = vec![format!("name = \"sweep{seed}\"")];
    let mut panel = Panel { random, lines, folder: folder.into(), size, lanes, is_stn, bits, khz, memory };
    panel.rarely("format", "1");
    panel.front_end();
    if is_stn {
        panel.stn();
    } else {
        panel.picture();
        panel.glass();
    }
    panel.control();
    loop {
        let text = panel.lines.join("\n") + "\n";
        match Design::parse(folder.join("panel.toml"), &text) {
            Ok(design) => return Some(design),
            Err(refusal) => {
                assert!(!refusal.fix().contains("a fault in tcon"), "seed {seed}: {refusal}\n{text}");
                panel.mend(&refusal)?;
            }
        }
    }
}

fn key_of(line: &str) -> &str {
    line.split(' ').next().unwrap_or_default()
}

impl Panel {
    fn mend(&mut self, refusal: &tcon_spec::Error) -> Option<()> {
        let place = refusal.to_string();
        let at = place.split_once("panel.toml:")?.1.split_once(':')?.0.parse::<usize>().ok()? - 1;
        let (line, fix) = (self.lines[at].clone(), refusal.fix());
        let is_kept = KEPT.contains(&key_of(&line)) || at == 0;
        let asked: &[&str] = match fix {
            _ if !fix.contains("lengthen") => &[],
            _ if fix.contains("h_back") => &["h_back", "h_total"],
            _ if fix.contains("h_front") => &["h_front"],
            _ => &["v_back", "v_total"],
        };
        // A key that was drawn may be wrong whatever the blanking.
        if (is_kept || line.starts_with('[') || !self.random.one_in(4)) && self.lengthen(asked).is_some() {
            return Some(());
        }
        let within = self.lines[at + 1..].iter().take_while(|next| {
            line.starts_with('[') && (!next.starts_with('[') || next.starts_with(&line.replace(']', ".")))
        });
        let end = at + 1 + within.count();
        (!is_kept).then(|| drop(self.lines.drain(at..end)))
    }

    fn lengthen(&mut self, keys: &[&str]) -> Option<()> {
        let line = self.lines.iter_mut().find(|line| keys.contains(&key_of(line)))?;
        let (key, value) = line.split_once(" = ")?;
        let value = value.parse::<usize>().ok().filter(|&value| value < LONGEST_BLANKING)?;
        *line = format!("{key} = {}", value + (1 + value / 2).next_multiple_of(self.lanes));
        Some(())
    }

    pub fn section(&mut self, name: &str) -> &mut Self {
        self.lines.push(format!("[{name}]"));
        self
    }

    /// Opens the section in one file out of `count`.
    pub fn has(&mut self, name: &str, count: usize) -> bool {
        self.random.one_in(count).then(|| self.section(name)).is_some()
    }

    /// Whether a line so far starts so.
    pub fn says(&self, start: &str) -> bool {
        self.lines.iter().any(|line| line.starts_with(start))
    }

    pub fn write(&self, name: &str, contents: &str) {
        std::fs::write(self.folder.join(name), contents).unwrap();
    }

    pub fn set(&mut self, key: &str, value: impl Display) -> &mut Self {
        self.lines.push(format!("{key} = {value}"));
        self
    }

    pub fn int(&mut self, key: &str, least: usize, most: usize) -> &mut Self {
        let value = if self.random.one_in(5) { least } else { self.random.between(least, most) };
        self.set(key, value)
    }

    pub fn real(&mut self, least: f64, most: f64) -> f64 {
        ((least + (most - least) * self.random.below(1001) as f64 / 1000.0) * 1e4).round() / 1e4
    }

    /// `values` are TOML, with spaces between them.
    pub fn one_of(&mut self, key: &str, values: &str) -> &mut Self {
        let value = self.random.pick(&values.split(' ').collect::<Vec<_>>());
        self.set(key, value)
    }

    pub fn sometimes(&mut self, key: &str, values: &str) -> &mut Self {
        if self.random.one_in(2) { self.one_of(key, values) } else { self }
    }

    /// For a key that is often refused, or that hides what others do.
    pub fn rarely(&mut self, key: &str, values: &str) -> &mut Self {
        if self.random.one_in(4) { self.one_of(key, values) } else { self }
    }

    /// Sets `clock_khz` to one of these percentages of the core's clock. A run takes as many ticks as its fastest clock
    /// makes while its slowest does the work, so they are never far apart.
    pub fn clock(&mut self, percentages: &[usize]) -> &mut Self {
        let khz = self.khz * self.random.pick(percentages) / 100;
        self.set("clock_khz", khz)
    }

    pub fn sometimes_clock(&mut self, percentages: &[usize]) -> &mut Self {
        if self.random.one_in(2) { self.clock(percentages) } else { self }
    }

    pub fn flags(&mut self, keys: &[&str]) -> &mut Self {
        keys.iter().fold(self, |panel, key| panel.sometimes(key, "true true false"))
    }
}
