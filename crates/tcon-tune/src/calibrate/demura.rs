//! Demura offsets from photographs of flat fields.

use anyhow::{Context, Result, bail};
use serde_json::json;
use tcon_formats::Error;
use tcon_formats::demura::{Offsets, to_csv};
use tcon_panel::uniformity::Field;
use tcon_spec::Design;
use tcon_spec::demura::Grid;
use tcon_spec::tft::Working;

use super::{Findings, Tuned};
use crate::photographs::{self, Photographs};

const USUAL_PLANES: [u32; 5] = [16, 32, 64, 128, 255];
/// The offsets cannot take much more than this off white.
const MOST_WHITE_LOSS: f64 = 0.2;

pub struct Options<'a> {
    pub photographs: Photographs<'a>,
    /// Pixels between knots.
    pub spacing: usize,
    /// The levels that get offsets; with none, those photographed if they suit, or else the usual ones.
    pub planes: &'a [u32],
    pub per_channel: bool,
}

impl Options<'_> {
    /// About the most memory that [`tune`] takes.
    pub fn peak_bytes(&self, design: &Design) -> Result<usize> {
        // As a number, as text, and as a cell of the table when that is read back.
        const OFFSET_BYTES: usize = 160;
        let grid = choose_grid([design.width, design.height], self)?;
        let maps =
            grid.planes.len().max(self.photographs.fields.len()) * if self.per_channel { 3 } else { 1 };
        let blocks = size_of::<f64>() * photographs::blocks(design).iter().product::<usize>();
        let kept =
            OFFSET_BYTES * grid.columns * grid.rows * maps + blocks * (self.photographs.fields.len() + 2);
        Ok(kept + self.photographs.peak_bytes(design, self.per_channel)?)
    }
}

/// One channel's relative light at the knots, for each level photographed.
type Curves = Vec<(f64, Field)>;

pub fn tune(tuned: &mut Tuned, options: &Options) -> Result<Findings> {
    let (design, gamma) = (tuned.before.clone(), options.photographs.gamma);
    let (size, mut working) = ([design.width, design.height], design.tft().context("no TFT")?.working);
    let mut findings = Findings::default();
    // At level 16 a quarter of a code is 3% of the light.
    if working.panel_bits <= 8 && working.fraction_bits < 4 {
        if tuned.has("panel", "fraction_bits") {
            findings.line("`panel.fraction_bits = 4` would leave less error in the dark levels");
        } else {
            working.fraction_bits = 4;
            tuned.set(&["panel", "fraction_bits"], 4);
            findings.line("`panel.fraction_bits` is now 4, since dark levels need fine steps");
        }
    }
    let grid = choose_grid(size, options)?;
    let (mut curves, mut seen) = (vec![Curves::new(); if options.per_channel { 3 } else { 1 }], Vec::new());
    options.photographs.each(&design, options.per_channel, tuned.listener, |path, shot| {
        let Field { width, height, .. } = shot.channels[0];
        if width * options.spacing < 2 * design.width {
            let problem = format!("{width}x{height} has under two samples between knots");
            return Err(Error::new(path, problem, "give larger photographs, or a wider --spacing").into());
        }
        for (curves, field) in curves.iter_mut().zip(&shot.channels) {
            curves.push((shot.level.into(), field.fit(size, options.spacing, [grid.columns, grid.rows])));
        }
        let channel = shot.channels.len() / 2;
        seen.push((shot.level, channel, shot.channels[channel].averaged(photographs::blocks(&design))));
        Ok(())
    })?;

    // Knots beyond the panel's edge are extrapolated, and must not set the white.
    let inner = size.map(|side| (side - 1) / options.spacing + 1);
    let knots = |curves: &Curves| {
        Vec::from_iter(
            (0..inner[0] * inner[1])
                .map(|at| light_at(curves, at / inner[0] * grid.columns + at % inner[0], 255.0)),
        )
    };
    let darkest = curves.iter().flat_map(knots).fold(1.0, f64::min);
    let white = darkest.max(1.0 - MOST_WHITE_LOSS);
    if white > darkest {
        tuned.listener.warn(&format!(
            "the darkest place has {:.0}% of the mean light, so it stays dark near white",
            100.0 * darkest
        ));
    }
    let (maps, clamped) = offsets(&grid, working, &curves, gamma, white);
    if clamped > 0 {
        tuned.listener.warn(&format!("{clamped} offsets are beyond the table's range, and are cut to it"));
    }
    let table = Offsets {
        spacing: options.spacing,
        columns: grid.columns,
        rows: grid.rows,
        planes: grid.levels(),
        maps,
    };
    let file = tuned.table("demura", "offsets in 8-bit levels", &to_csv(&table));
    tuned.remove(&["demura"], &["spacing", "planes", "per_channel"]);
    tuned.set(&["demura", "file"], file);
    if design.settings["frc"].is_null() {
        tuned.set(&["frc", "mode"], "temporal");
        findings.line("[frc] is added, since offsets are finer than a code");
    }
    let after = tuned.after()?;
    let tft = after.tft().context("no TFT")?;

    findings.line(format!(
        "{} x {} knots at the levels {:?}; white loses {:.1}%",
        grid.columns,
        grid.rows,
        table.planes,
        100.0 * (1.0 - white)
    ));
    findings.value("white_loss_percent", 100.0 * (1.0 - white));
    findings.line(format!("\n{:<46}{:>8}{:>8}", "luminance error over 8x8 pixels, % RMS", "before", "after"));
    let mut levels = Vec::new();
    for (level, channel, before) in &seen {
        let corrected = photographs::corrected(&after, tft, *level, *channel, gamma, before);
        let [before, after] = [before, &corrected].map(|field| 100.0 * field.unevenness());
        findings.line(format!("  {:<44}{before:>8.2}{after:>8.2}", format!("level {level}")));
        levels.push(json!({ "level": level, "before_percent": before, "after_percent": after }));
    }
    findings.value("levels", levels);
    findings.assume(format!("the panel's light rises with its level to the power {gamma}"));
    findings.assume(
        "each photograph shows the active area alone, driven with that level: no gamma, matrix or demura",
    );
    if options.photographs.flat.is_none() {
        findings.assume("the photographs have none of the lens's vignetting, as --no-flat says");
    }
    findings.assume("the figures after are the same photographs through the bit-true demura, not new ones");
    Ok(findings)
}

fn choose_grid(size: [usize; 2], options: &Options) -> Result<Grid> {
    let grid = |planes: &[u32]| Grid::new(size, options.spacing, planes);
    let mut photographed =
        Vec::from_iter(options.photographs.fields.iter().map(|(level, _)| u32::from(*level)));
    photographed.sort_unstable();
    let found = match options.planes {
        [] => grid(&photographed).or_else(|| grid(&USUAL_PLANES)),
        chosen => grid(chosen),
    };
    let Some(grid) = found else {
        bail!("--planes: these levels do not suit the hardware\n  fix: give {}", Grid::PLANES_RULE)
    };
    Ok(grid)
}

/// A knot's relative light at any level: in a line between the levels photographed, and level beyond them.
fn light_at(curves: &Curves, knot: usize, level: f64) -> f64 {
    let above = curves.partition_point(|(own, _)| *own < level);
    let [(low, lower), (high, upper)] =
        [above.saturating_sub(1), above.min(curves.len() - 1)].map(|at| &curves[at]);
    let share = if high > low { (level - low) / (high - low) } else { 0.0 };
    (lower.values[knot] + share * (upper.values[knot] - lower.values[knot])).max(0.1)
}

/// Each channel's map for each plane, and how many offsets had to be cut. Every level aims at `white` times its
/// mean light, so that the tone curve keeps its shape.
fn offsets(
    grid: &Grid,
    working: Working,
    curves: &[Curves],
    gamma: f64,
    white: f64,
) -> (Vec<Vec<f64>>, usize) {
    // Full scale in the planes' units, which count the top eight bits of a working value.
    let top = f64::from(working.full_scale()) / f64::from(1 << (working.bits() - 8));
    let (mut maps, mut clamped) = (Vec::<Vec<f64>>::new(), 0);
    for (curves, plane) in
        curves.iter().flat_map(|curves| (0..grid.planes.len()).map(move |plane| (curves, plane)))
    {
        let (own, floor) = (f64::from(grid.planes[plane]), f64::from(grid.floor(plane)));
        let (level, unit) = (own.min(top), f64::from(1 << grid.fraction_bits(plane)));
        let offset = |knot: usize| {
            let drive = (0..8).fold(level, |drive, _| {
                level * (white / light_at(curves, knot, drive * 255.0 / top)).powf(1.0 / gamma)
            });
            // The last plane lies just beyond white, so its offset is extrapolated.
            let below = maps.last().filter(|_| plane > 0).map_or(0.0, |map| map[knot]);
            let steps =
                ((below + (drive - level - below) * (own - floor) / (level - floor).max(1.0)) * unit).round();
            clamped += usize::from(!(-128.0..=127.0).contains(&steps));
            steps.clamp(-128.0, 127.0) / unit
        };
        let map = (0..grid.columns * grid.rows).map(offset).collect();
        maps.push(map);
    }
    (maps, clamped)
}
