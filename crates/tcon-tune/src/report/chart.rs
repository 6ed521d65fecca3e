//! Plots as inline SVG. Every plot takes two [`Axis`] values, so none can lack its titles and units.

use std::ops::Range;

use anyhow::Result;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::page::Figure;

/// plotters rounds to whole units, so plots are drawn this many times larger than they are shown.
const ZOOM: u32 = 4;
pub const HALF: (u32, u32) = (540, 320);
pub const WIDE: u32 = 1110;

pub type Colour = RGBColor;
pub const INK: Colour = RGBColor(32, 41, 54);
pub const GREY: Colour = RGBColor(143, 152, 165);
pub const ORANGE: Colour = RGBColor(222, 120, 31);
pub const TEAL: Colour = RGBColor(13, 128, 141);
pub const PALE: Colour = RGBColor(229, 233, 238);
pub const PRIMARIES: [Colour; 3] = [RGBColor(211, 58, 58), RGBColor(40, 150, 80), RGBColor(48, 98, 214)];

pub struct Axis {
    /// With its unit.
    title: String,
    range: Range<f64>,
    /// Labels for 0, 1, 2 and on, in place of numbers.
    names: Vec<String>,
}

impl Axis {
    pub fn new(title: impl Into<String>, range: Range<f64>) -> Self {
        Self { title: title.into(), range, names: Vec::new() }
    }

    /// Holds `least` and every value, with a little room on each side that they push out.
    pub fn around(title: impl Into<String>, least: Range<f64>, values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = values.fold((least.start, least.end), |(low, high), v| (low.min(v), high.max(v)));
        let room = |is_pushed: bool| if is_pushed { (high - low) * 0.05 } else { 0.0 };
        Self::new(title, low - room(low < least.start)..high + room(high > least.end))
    }

    pub fn named(title: impl Into<String>, names: Vec<String>) -> Self {
        Self { title: title.into(), range: -0.5..names.len() as f64 - 0.5, names }
    }

    fn label(&self, value: f64) -> String {
        if self.names.is_empty() {
            return ((value * 1e6).round() / 1e6 + 0.0).to_string();
        }
        let is_whole = (value - value.round()).abs() < 1e-6 && value > -0.25;
        self.names.get(value.round() as usize).filter(|_| is_whole).cloned().unwrap_or_default()
    }

    fn ticks(&self) -> usize {
        if self.names.is_empty() { 9 } else { self.names.len() + 1 }
    }
}

pub struct Line {
    /// Lines without a name stay out of the legend.
    pub name: String,
    pub colour: Colour,
    pub points: Vec<(f64, f64)>,
}

impl Line {
    pub fn new(
        name: impl Into<String>,
        colour: Colour,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self { name: name.into(), colour, points: points.into_iter().collect() }
    }
}

pub fn widths(lines: &[Line]) -> impl Iterator<Item = f64> {
    lines.iter().flat_map(|line| &line.points).map(|point| point.0)
}

pub fn heights(lines: &[Line]) -> impl Iterator<Item = f64> {
    lines.iter().flat_map(|line| &line.points).map(|point| point.1)
}

/// A filled rectangle, by two opposite corners.
pub type Patch = ([(f64, f64); 2], Colour);

pub struct Chart {
    pub size: (u32, u32),
    pub x: Axis,
    pub y: Axis,
    pub lines: Vec<Line>,
    pub patches: Vec<Patch>,
    /// Legend entries beyond the lines' own.
    pub keys: Vec<(String, Colour)>,
}

impl Chart {
    pub fn lines(x: Axis, y: Axis, lines: Vec<Line>) -> Self {
        Self { size: HALF, x, y, lines, patches: Vec::new(), keys: Vec::new() }
    }

    pub fn patches(x: Axis, y: Axis, patches: Vec<Patch>, keys: Vec<(String, Colour)>) -> Self {
        Self { size: HALF, x, y, lines: Vec::new(), patches, keys }
    }

    pub fn wide(self, height: u32) -> Self {
        Self { size: (WIDE, height), ..self }
    }

    pub fn figure(self, title: &str, caption: impl Into<String>) -> Result<Figure> {
        let mut svg = String::new();
        self.draw(&mut svg)?;
        let named = self.lines.into_iter().filter(|line| !line.name.is_empty());
        let keys = named.map(|line| (line.name, line.colour)).chain(self.keys);
        let keys = keys.map(|(name, RGBColor(r, g, b))| (name, [r, g, b])).collect();
        Ok(Figure {
            title: title.into(),
            caption: caption.into(),
            markup: svg,
            keys,
            is_wide: self.size.0 == WIDE,
        })
    }

    fn draw(&self, svg: &mut String) -> Result<()> {
        let root = SVGBackend::with_string(svg, (self.size.0 * ZOOM, self.size.1 * ZOOM)).into_drawing_area();
        let longest = self.y.names.iter().map(String::len).max().unwrap_or(0).max(4) as u32;
        let mut chart: ChartContext<_, Cartesian2d<RangedCoordf64, RangedCoordf64>> = ChartBuilder::on(&root)
            .margin_top(8 * ZOOM)
            .margin_right(14 * ZOOM)
            .x_label_area_size(42 * ZOOM)
            .y_label_area_size((30 + 7 * longest) * ZOOM)
            .build_cartesian_2d(self.x.range.clone(), self.y.range.clone())?;
        let font = |size: u32| ("sans-serif", size * ZOOM).into_font().color(&INK);
        let grid = if self.patches.is_empty() { PALE.stroke_width(ZOOM) } else { TRANSPARENT.into() };
        chart
            .configure_mesh()
            .x_desc(&self.x.title)
            .y_desc(&self.y.title)
            .x_labels(self.x.ticks())
            .y_labels(self.y.ticks())
            .x_label_formatter(&|value| self.x.label(*value))
            .y_label_formatter(&|value| self.y.label(*value))
            .max_light_lines(0)
            .bold_line_style(grid)
            .axis_style(GREY.stroke_width(ZOOM))
            .set_all_tick_mark_size(4 * ZOOM)
            .label_style(font(14))
            .axis_desc_style(font(15))
            .draw()?;
        chart.draw_series(
            self.patches.iter().map(|&(corners, colour)| Rectangle::new(corners, colour.filled())),
        )?;
        for line in &self.lines {
            chart.draw_series(LineSeries::new(
                line.points.iter().copied(),
                line.colour.stroke_width(7 * ZOOM / 4),
            ))?;
        }
        Ok(root.present()?)
    }
}

/// `share` of the way from one colour to another.
pub fn blend(from: Colour, to: Colour, share: f64) -> Colour {
    let mix =
        |a: u8, b: u8| (f64::from(a) + (f64::from(b) - f64::from(a)) * share.clamp(0.0, 1.0)).round() as u8;
    RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}

pub fn grey(level: f64) -> Colour {
    blend(BLACK, WHITE, level / 255.0)
}
