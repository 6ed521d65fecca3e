//! fbset's modes, as it prints them, as /etc/fb.modes lists them, or as its options `-g` and `-t`.

use super::{Parsed, axis, checked_clock, whole};
use crate::timing::{Mode, Panel, listed, printable};

pub(super) const FORM: &str = "give the size, then the clock's period in picoseconds, the left, right, upper and lower \
    margins and the two syncs, as in `geometry 800 480 800 480 32 timings 30066 88 40 33 10 128 2`";

pub(super) fn parse(lines: &[&str]) -> Parsed<Panel> {
    let words = Vec::from_iter(lines.iter().flat_map(|line| line.split_whitespace()));
    let groups = words.chunk_by(|before, word| *before != "endmode" && *word != "mode");
    // `fbset -i` goes on to describe the device.
    let is_mode = |words: &&[&str]| words[0] == "mode" || !words.contains(&"information:");
    let modes: Vec<Mode> = groups.filter(is_mode).map(mode).collect::<Parsed<_>>()?;
    if modes.is_empty() {
        return Err("there is no mode".into());
    }
    Ok(Panel { modes, ..Panel::default() })
}

fn mode(words: &[&str]) -> Parsed<Mode> {
    let (mut source, mut size, mut timings, mut unused) = ("fbset".to_owned(), None, None, Vec::new());
    // A sync is active low unless the mode says otherwise.
    let (mut h_high, mut v_high, mut interlaced) = (false, false, false);
    let mut words = words.iter().copied().peekable();
    while let Some(word) = words.next() {
        let key = word.trim_start_matches('-');
        let mut numbers = || -> Parsed<Vec<u32>> {
            std::iter::from_fn(|| words.next_if(|word| word.starts_with(|c: char| c.is_ascii_digit())))
                .map(whole)
                .collect()
        };
        match key {
            "geometry" | "g" => size = Some(numbers()?),
            "timings" | "t" => timings = Some(numbers()?),
            "mode" => {
                source += &format!(" {}", printable(words.next().unwrap_or_default().trim_matches('"')))
            }
            "hsync" | "vsync" | "laced" | "double" => {
                let is_on = match words.next() {
                    Some("high" | "true" | "1") => true,
                    Some("low" | "false" | "0") => false,
                    _ => return Err(format!("{key} needs high, low, true or false after it")),
                };
                match key {
                    "hsync" => h_high = is_on,
                    "vsync" => v_high = is_on,
                    "laced" => interlaced = is_on,
                    _ if is_on => {
                        return Err("a doubled mode sends each line twice, which no panel takes".into());
                    }
                    _ => {}
                }
            }
            "endmode" | "fbset" | "sudo" => {}
            _ => {
                let is_setting = |word: &str| ["high", "low", "true", "false"].contains(&word);
                let value = words.next_if(|word| {
                    is_setting(word) || !word.starts_with(|c: char| c.is_alphabetic() || c == '-')
                });
                unused.push(printable(&format!("{word} {}", value.unwrap_or_default())));
            }
        }
    }
    let Some(&[width, height, _, _, depth]) = size.as_deref() else {
        return Err("the mode needs a geometry of 5 numbers".into());
    };
    let Some(&[picoseconds, left, right, upper, lower, h_sync, v_sync]) = timings.as_deref() else {
        return Err("the mode needs timings of 7 numbers".into());
    };
    if picoseconds == 0 {
        return Err("the clock's period is 0: this frame buffer's driver does not report its timing".into());
    }
    let clock_hz = checked_clock((1e12 / f64::from(picoseconds)).round() as u64)?;
    let (horizontal, vertical) =
        (axis([width, right, h_sync, left], h_high)?, axis([height, lower, v_sync, upper], v_high)?);
    unused.insert(0, format!("the frame buffer's depth of {depth}"));
    let notes = vec![format!("stated but not used: {}", listed(&unused, usize::MAX))];
    Ok(Mode { interlaced, notes, ..Mode::new(source, clock_hz, horizontal, vertical) })
}
