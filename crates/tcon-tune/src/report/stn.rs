//! The sections of an STN report: the RMS picture and the margins.

use anyhow::Result;
use tcon_formats::Frame;
use tcon_model::stn::Picture;
use tcon_panel::colorimetry::Transfer;
use tcon_panel::stn::{Exposure, Rms};
use tcon_spec::Design;
use tcon_spec::stn::Stn;

use super::chart::{Axis, Chart, GREY, INK, Line, ORANGE, PALE, TEAL, blend, heights};
use super::page::{Figure, Page, Section};
use super::{picture, pins};

pub fn fill(page: &mut Page, stn: &Stn, design: &Design, frame: &Frame) -> Result<()> {
    let codes = Picture::new(stn, frame);
    let rms = Exposure::of(stn, codes.scan(stn));
    let (rows, voltages) = (stn.height as f64, stn.voltages);
    let best = ((rows.sqrt() + 1.0) / (rows.sqrt() - 1.0)).sqrt();
    let (reached, greys) = (stn.code.reached(), stn.code.reached().len() + stn.code.missing().len());
    page.headlines.extend([
        (
            format!("{:.4}", voltages.on_off_ratio()),
            format!("worst on over worst off; {best:.4} is the limit for {rows} rows"),
        ),
        (format!("{:+.1} mV", (voltages.on[0] - voltages.off[1]) * 1000.0), "RMS margin between them".into()),
        (format!("{} of {greys}", reached.len()), "greys that the code reaches without diffusion".into()),
    ]);
    page.assumptions.extend([
        "drivers switch at once and electrodes have no resistance".into(),
        "a cell responds to its RMS voltage over one frame, linearly in the mean square from black to white"
            .into(),
    ]);
    let caption =
        "Each cell's RMS voltage over one scan of the bit-true row and column levels, from black to white.";
    let figures =
        vec![picture::input(frame, Transfer::Srgb), Figure::picture("RMS picture", caption, &rms.picture())];
    page.sections.push(Section { title: "Picture", figures });
    let margin_caption = "The range that the rest of its column can give a cell. Where on and off overlap, there is no margin.";
    let grey_caption = "Over the cells of this picture. A gap between the two lines is crosstalk from the rest of the column.";
    let figures = vec![
        margins(stn).figure("On and off voltages", margin_caption)?,
        grey_scale(stn, &codes, &rms).figure("Voltage of each grey", grey_caption)?,
    ];
    page.sections.push(Section { title: "Margins", figures });
    page.sections.push(Section { title: "Timing", figures: vec![pins::stn_figure(design, stn)?] });
    Ok(())
}

fn margins(stn: &Stn) -> Chart {
    let (off, on) = (stn.voltages.off, stn.voltages.on);
    let room = (on[1] - off[0]) * 0.1;
    // A range of no width must still be seen.
    let least = room * 0.05;
    let bar = |[low, high]: [f64; 2], row: f64| [(low - least, row - 0.3), (high + least, row + 0.3)];
    let (name, colour) =
        if on[0] > off[1] { ("margin", PALE) } else { ("overlap", blend(PALE, ORANGE, 0.4)) };
    let patches = vec![([(off[1], -0.5), (on[0], 1.5)], colour), (bar(off, 0.0), INK), (bar(on, 1.0), TEAL)];
    let key = |state: &str, [low, high]: [f64; 2]| format!("{state}: {low:.4} to {high:.4} V");
    let keys = vec![(key("off", off), INK), (key("on", on), TEAL), (name.into(), colour)];
    let y = Axis::named("cell (on or off)", vec!["off".into(), "on".into()]);
    Chart::patches(Axis::new("RMS voltage (V)", off[0] - room..on[1] + room), y, patches, keys)
}

fn grey_scale(stn: &Stn, codes: &Picture, rms: &Rms) -> Chart {
    let top = stn.code.reached().last().copied().unwrap_or(1);
    let mut spans: Vec<Option<[f64; 2]>> = vec![None; top as usize + 1];
    for (cell, &volts) in rms.volts.iter().enumerate() {
        let grey = stn.code.grey_of(codes.code(cell % stn.columns(), cell / stn.columns()));
        let [low, high] = spans[grey as usize].get_or_insert([volts; 2]);
        (*low, *high) = (low.min(volts), high.max(volts));
    }
    let mut lines = vec![Line::new("even steps", GREY, [(0.0, rms.range[0]), (top.into(), rms.range[1])])];
    for (end, name, colour) in [(1, "highest", ORANGE), (0, "lowest", TEAL)] {
        let present = spans.iter().enumerate().filter_map(|(grey, span)| Some((grey as f64, (*span)?[end])));
        // A short dash for each grey, so that the greys not reached show as gaps.
        for (index, (grey, volts)) in present.enumerate() {
            let name = if index == 0 { name } else { "" };
            lines.push(Line::new(name, colour, [(grey - 0.45, volts), (grey + 0.45, volts)]));
        }
    }
    let room = (rms.range[1] - rms.range[0]) * 0.05;
    let y = Axis::around("RMS voltage (V)", rms.range[0] - room..rms.range[1] + room, heights(&lines));
    Chart::lines(Axis::new("grey (steps)", -0.5..f64::from(top) + 0.5), y, lines)
}
