//! A Raspberry Pi's config.txt: `dpi_timings` or `hdmi_timings`, and `dpi_output_format`.

use super::{Parsed, axis, checked_clock, whole};
use crate::timing::{Interface, Mode, Panel, listed, printable};

pub(super) const FORM: &str = "give active, polarity, front porch, sync and back porch for each axis, then two offsets, \
    repetition, frame rate, interlace, the clock in Hz and the aspect, as in \
    `dpi_timings=800 0 40 48 88 480 0 13 3 32 0 0 0 60 0 32000000 6`";

pub(super) fn parse(lines: &[&str]) -> Parsed<Panel> {
    let (mut panel, mut format, mut unused) = (Panel::default(), None, Vec::new());
    for line in lines {
        let words =
            line.split(|c: char| c.is_whitespace() || "=,\"".contains(c)).filter(|word| !word.is_empty());
        let words = Vec::from_iter(words.skip_while(|word| ["sudo", "vcgencmd"].contains(word)));
        // A Pi with two outputs numbers them, as in `hdmi_timings:1`.
        let Some((key, values)) = words.split_first() else { continue };
        match (key.split(':').next().unwrap_or_default(), values) {
            ("dpi_timings" | "hdmi_timings", _) => panel.modes.push(mode(key, values)?),
            ("dpi_output_format", [word]) => format = Some(whole(word)?),
            ("dpi_output_format", _) => return Err("dpi_output_format takes one number".into()),
            _ => unused.push(printable(line)),
        }
    }
    if panel.modes.is_empty() {
        return Err("no line starts with dpi_timings or hdmi_timings".into());
    }
    // The firmware takes the last of a setting.
    panel.preferred = panel.modes.len() - 1;
    if let Some(format) = format {
        panel.modes.iter_mut().try_for_each(|mode| apply_format(format, mode))?;
    }
    panel.notes.extend(
        (!unused.is_empty()).then(|| format!("stated but not used: {}", listed(&unused, usize::MAX))),
    );
    Ok(panel)
}

fn mode(key: &str, words: &[&str]) -> Parsed<Mode> {
    let numbers: Vec<u32> = words.iter().map(|word| whole(word)).collect::<Parsed<_>>()?;
    let Some((
        &[h0, h_low, h1, h2, h3, v0, v_low, v1, v2, v3, offset_a, offset_b, repeats, hz, interlaced, clock],
        [] | [_],
    )) = numbers.split_first_chunk()
    else {
        return Err(format!("{} has 17 numbers, and this has {}", printable(key), numbers.len()));
    };
    if h_low.max(v_low).max(interlaced) > 1 {
        return Err("a polarity or the interlace is neither 0 nor 1".into());
    }
    if repeats > 1 {
        return Err("the mode repeats each pixel, which no panel takes".into());
    }
    let (horizontal, vertical) = (axis([h0, h1, h2, h3], h_low == 0)?, axis([v0, v1, v2, v3], v_low == 0)?);
    let mut mode =
        Mode { interlaced: interlaced == 1, ..Mode::new(printable(key), clock.into(), horizontal, vertical) };
    if clock == 0 {
        mode.clock_hz = mode.pixels() * u64::from(hz.min(1000));
        mode.notes.push(format!("no clock is stated, so it is that of {hz} Hz"));
    }
    let own_hz = checked_clock(mode.clock_hz)? as f64 / mode.pixels() as f64;
    if (own_hz - f64::from(hz)).abs() > 1.0 && hz > 0 {
        mode.notes.push(format!("the clock gives {own_hz:.2} Hz, so the stated rate of {hz} is not used"));
    }
    if offset_a.max(offset_b) > 0 {
        mode.notes.push("stated but not used: the offsets of the vertical sync".into());
    }
    Ok(mode)
}

fn apply_format(format: u32, mode: &mut Mode) -> Parsed<()> {
    let is_set = |bit: u32| format >> bit & 1 == 1;
    mode.interface = Some(Interface::Parallel);
    mode.depth = match format & 15 {
        1 => return Err("dpi_output_format names a serial bus of 9 bits, which tcon does not drive".into()),
        2..=4 => Some([5, 6, 5]),
        5 | 6 => Some([6; 3]),
        7 => Some([8; 3]),
        _ => None,
    };
    let orders = ["rgb", "rgb", "bgr", "grb", "brg"];
    mode.order =
        Some(orders.get(format as usize >> 4 & 15).ok_or("dpi_output_format names no order of channels")?);
    mode.samples_on_rising = Some(is_set(9));
    for (axis, bit) in [(&mut mode.horizontal, 16), (&mut mode.vertical, 17)] {
        axis.sync_high = axis.sync_high.map(|is_high| is_high != is_set(bit));
    }
    // The firmware's manual does not say which level its bit for DE inverts.
    let others = [
        (8, "combined syncs on DE"),
        (12, "no HS"),
        (13, "no VS"),
        (14, "no DE"),
        (18, "DE's polarity, which is taken as active high"),
        (20, "the phase of HS"),
        (21, "the phase of VS"),
        (22, "the phase of DE"),
    ];
    let unused = Vec::from_iter(others.into_iter().filter(|(bit, _)| is_set(*bit)).map(|(_, name)| name));
    if !unused.is_empty() {
        mode.notes.push(format!("stated by dpi_output_format but not used: {}", unused.join("; ")));
    }
    Ok(())
}
