//! X11 modelines, as cvt, gtf, xrandr, edid-decode and the X server's log print them.

use std::path::Path;

use crate::text::{finite, numbered_lines, quoted};
use crate::timing::{Axis, MAX_CLOCK_HZ, MAX_LENGTH, Mode, Panel, printable};
use crate::{Error, Result};

const FORM: &str = "give the clock in MHz, then active, sync start, sync end and total for each axis, as in \
                    `148.5 1920 2008 2052 2200 1080 1084 1089 1125 +hsync +vsync`";

/// Each line that is no comment is a mode.
pub(super) fn parse(origin: &Path, text: &str) -> Result<Panel> {
    let mut modes = Vec::new();
    for (number, line) in numbered_lines(text) {
        let (name, rest) = match line.splitn(3, '"').collect::<Vec<_>>()[..] {
            [before, name, after] if !before.contains('#') => (Some(name), after),
            _ => (None, line),
        };
        let words: Vec<&str> = rest.split(['#', '(']).next().unwrap_or_default().split_whitespace().collect();
        if name.is_some() || !words.is_empty() {
            let refuse = |problem: String| {
                let error = Error::new(origin, problem, FORM);
                if text.trim().contains('\n') { error.at_line(number) } else { error }
            };
            modes.push(mode(name, &words).map_err(refuse)?);
        }
    }
    if modes.is_empty() {
        return Err(Error::new(origin, "the modeline is empty", FORM));
    }
    Ok(Panel { modes, ..Panel::default() })
}

fn mode(name: Option<&str>, words: &[&str]) -> std::result::Result<Mode, String> {
    // cvt follows the locale's decimal mark.
    let number = |word: &&str| finite(&word.replace(',', "."));
    let start = words.iter().position(|word| number(word).is_some()).unwrap_or(words.len());
    let numbers: Vec<f64> = words[start..].iter().map_while(number).collect();
    let flags = &words[start + numbers.len()..];
    let [megahertz, h0, h1, h2, h3, v0, v1, v2, v3] = numbers[..] else {
        let next = flags.first().map(|word| format!(" before {}", quoted(word))).unwrap_or_default();
        return Err(format!("a modeline has 9 numbers, and this has {}{next}", numbers.len()));
    };
    let clock_hz = (megahertz * 1e6).round() as u64;
    if !(1000..=MAX_CLOCK_HZ / 20).contains(&clock_hz) {
        return Err(format!("the clock is {megahertz} MHz, outside 0.001 to 5000"));
    }
    let source = name.map_or("modeline".to_owned(), |name| format!("modeline {}", printable(name)));
    let (horizontal, vertical) = (axis("horizontal", [h0, h1, h2, h3])?, axis("vertical", [v0, v1, v2, v3])?);
    let mut mode = Mode::new(source, clock_hz, horizontal, vertical);
    for flag in flags {
        match flag.to_ascii_lowercase().as_str() {
            "+hsync" | "-hsync" => mode.horizontal.sync_high = Some(flag.starts_with('+')),
            "+vsync" | "-vsync" => mode.vertical.sync_high = Some(flag.starts_with('+')),
            "interlace" | "interlaced" => mode.interlaced = true,
            "composite" | "+csync" | "-csync" => mode.notes.push(format!("stated but not used: {flag}")),
            "doublescan" => {
                return Err("a doublescan mode sends each line twice, which no panel takes".to_owned());
            }
            _ => return Err(format!("{} is no known flag", quoted(flag))),
        }
    }
    Ok(mode)
}

fn axis(name: &str, edges: [f64; 4]) -> std::result::Result<Axis, String> {
    let is_length = |edge: &f64| edge.fract() == 0.0 && (1.0..=f64::from(MAX_LENGTH)).contains(edge);
    if !edges.iter().all(is_length) || !edges.is_sorted() {
        let [a, b, c, d] = edges;
        return Err(format!(
            "the {name} numbers {a} {b} {c} {d} must be whole, from 1 to {MAX_LENGTH}, and never fall"
        ));
    }
    let [active, start, end, total] = edges.map(|edge| edge as u32);
    Ok(Axis { active, front: start - active, sync: end - start, back: (total - end) as i32, sync_high: None })
}
