//! The test plan of the STN core. Its points scan a small part of the panel as fast as the core can.

use tcon_spec::stn::Stn;

use crate::plans::prelude::*;

test_plan! {
    |design, script| let stn = design.stn()?;
    /// With no bus to shorten the scan: one picture, the pass that clears the row drivers, and one whole frame.
    "stn", if !has_bus(design) => script.cover_edges("out_latch", 2).noise(1)
        .idle(stn.clearing_clocks() + stn.frame_clocks() + 2 * stn.periods[0]);
    /// Shades from all over the range in a scattered order, then noise, with and without error diffusion.
    "stn_diffusion", if has_bus(design) => diffusion(Small::new(script, stn, 16, 8));
    /// Frames that come faster than the scan, new periods, and a stop.
    "stn_scan", if has_bus(design) => scan(Small::new(script, stn, 9, 5));
    /// Every bit of the periods and row functions both ways, and pictures enough to wrap their counter.
    "stn_settings", if has_bus(design) => settings(Small::new(script, stn, Stn::LEAST_WIDTH, 1));
    /// Frames that are too small, too large, tightly packed, or cut by a reset.
    "stn_geometry", if has_bus(design) => geometry(Small::new(script, stn, 9, 3));
    /// Whole frames at each distance from the boundaries before and after them, through the input's delay line.
    "stn_late", if has_bus(design) => late(Small::new(script, stn, 6, 3));
    /// Whole lines, asked for by a size of 0 and by one too large, from an input that is wider than the panel.
    "stn_columns", if has_bus(design) => columns(Small::new(script, stn, stn.width, 2));
    /// Every row, asked for by a size of 0 and by one too large, for the clearing pass, one phase and the next's start.
    "stn_rows", if has_bus(design) => rows(Small::new(script, stn, Stn::LEAST_WIDTH, stn.height));
    /// Lines that follow a reset of one clock at once, with VS held across it or with no boundary at all. Reset restores
    /// the panel's own size, so only a tiny one can afford this.
    "stn_restarts", let _ = (is_tiny(design) && stn.frame_clocks() < LONGEST_WAIT).then_some(())?,
        if has_bus(design) && restarts_quickly(design) && is_parallel(design) => restarts(script, stn);
}

/// Keeps the diffusion set small where a scan is slow.
const DIFFUSION_CLOCKS: usize = 40_000;

/// A script whose scan is cut down to the size of its frames.
struct Small<'s, 'a> {
    script: &'s mut Script<'a>,
    stn: &'a Stn,
    /// One frame of the scan at the shortest period.
    scan_clocks: usize,
}

impl<'s, 'a> Small<'s, 'a> {
    fn new(script: &'s mut Script<'a>, stn: &'a Stn, width: usize, height: usize) -> Self {
        let mut small = Self { script, stn, scan_clocks: 0 };
        small.script.bypass_all_but(&["stn_diffusion"]).cover_edges("out_latch", 2);
        small.set_periods([0; 2]).resize(width, height);
        small
    }

    fn resize(&mut self, width: usize, height: usize) -> &mut Self {
        let part =
            Stn { width: width.min(self.stn.width), height: height.min(self.stn.height), ..self.stn.clone() };
        self.scan_clocks = part.selections() * part.periods.len() * part.least_period();
        self.script.write("stn_shifts", part.shifts() as u32).write("stn_rows", part.height as u32);
        self.script.shrink(part.width, part.height);
        self
    }

    fn set_periods(&mut self, clocks: [u32; 2]) -> &mut Self {
        self.script.try_write("stn_period", clocks[0]).try_write("stn_second_period", clocks[1]);
        self
    }

    fn scan(&mut self, frames: usize) -> &mut Script<'a> {
        self.script.idle(frames * self.scan_clocks)
    }

    /// Applies the writes so far, which a source with DE alone would not do before its first frame.
    fn apply(&mut self) -> &mut Script<'a> {
        if self.script.design().input.mode == Mode::De {
            self.script.video(vec![PIXEL]);
        }
        self.script.boundary()
    }

    /// Shows by the status alone, without a scan, whether the size is that of the raster.
    fn take_black_frame(&mut self) {
        let Shape { width, height, bits } = self.script.shape();
        self.apply().frame(&Frame::black(width, height, bits)).boundary();
        self.read_status();
    }

    fn read_status(&mut self) -> &mut Script<'a> {
        self.script.get("stn_status").write("stn_short", 1).read("stn_pictures")
    }
}

fn only_lines(beats: Vec<Beat>) -> impl Iterator<Item = Beat> {
    up_to_last_pixel(beats).into_iter().skip_while(|beat| !beat.de)
}

fn restarts(script: &mut Script, stn: &Stn) {
    let (design, mut random) = (script.design(), Random::new(24));
    let shape = script.allow_violations().cover_edges("rst", 8).shape();
    for (vs, height) in [(false, shape.height), (true, shape.height), (true, 1), (false, 1)] {
        let lines = only_lines(script.beats(&random.frame(Shape { height, ..shape })));
        let held = vec![Beat { vs, ..IDLE }; design.guard + 8];
        script.noise(1).meanwhile(4, |side| side.pulse("rst", 1, 1));
        script.video(held.into_iter().chain(lines).collect()).boundary();
        script.read("stn_short").read("stn_pictures").idle(if height > 1 { stn.frame_clocks() } else { 0 });
    }
}

fn diffusion(mut small: Small) {
    let (Shape { width, height, bits }, channels) = (small.script.shape(), small.stn.channels);
    small.script.write("stn_diffusion_bypass", 0).cover_at_least("stn_pictures", 1);
    let affordable = (DIFFUSION_CLOCKS / small.scan_clocks).max(1);
    for index in 0..(1 + (4_usize << bits).div_ceil(width * height)).min(affordable) {
        // An odd step comes to every code once.
        let shade =
            |x, y, channel| (167 * ((index * height + y) * width + x + 85 * (channel % channels))) as u32;
        let pixel = |x, y| [0, 1, 2].map(|channel| (shade(x, y, channel) & max_code(bits)) as u16);
        small.apply().frame(&Frame::from_fn(width, height, bits, pixel));
        small.scan(if index == 0 { 0 } else { 2 });
    }
    for bypass in [0, 1] {
        small.script.write("stn_diffusion_bypass", bypass);
        small.apply().noise(1);
        // The count goes round, and may be 0 at one of these.
        small.scan(2).read("stn_pictures");
    }
    small.scan(1);
}

fn scan(mut small: Small) {
    small.apply().cover_values("stn_scanning", [1, 0]).noise(4);
    small.scan(2);
    small.read_status();
    let shortest = (Stn { width: 9, ..small.stn.clone() }.least_period() / small.stn.step()) as u32;
    for longer in [0, 1] {
        small.set_periods([shortest + 1 + longer, shortest + 6 + longer]);
        small.apply().noise(2);
        small.scan(2).write("stn_enable", 0);
        small.apply();
        small.scan(3).noise(1);
        small.read_status().write("stn_enable", 1);
    }
    // The longest period that the register holds shows every bit of the timer.
    let longest = max_code(small.stn.period_bits().min(12));
    let step = small.stn.step();
    small.set_periods([longest; 2]).apply().idle((2 * longest as usize + 100) * step);
}

fn settings(mut small: Small) {
    // Longer periods would only add idle clocks.
    let period_mask = max_code(small.stn.period_bits().min(8));
    let periods = small.scan_clocks * small.stn.step() / Stn { width: 1, ..small.stn.clone() }.least_period();
    for pattern in [0x5a5a, 0xa5a5, 0x5a5a] {
        small.set_periods([pattern & period_mask, !pattern & period_mask]);
        small.script.try_write("stn_row_functions", pattern);
        small.apply().noise(1).idle(2 * periods * period_mask as usize * 2 / 3);
    }
    small.set_periods([0; 2]).script.write("stn_enable", 0);
    small.apply().idle(2 * periods * period_mask as usize);
    for count in 0..16 {
        let (stn, turn) = (small.stn, count % 4);
        small.resize(stn.width.min(1 + turn * stn.pixels_per_shift), stn.height.min(1 << turn));
        small.apply().noise(1).read("stn_pictures");
    }
}

fn geometry(mut small: Small) {
    let (shape, mut random) = (small.script.shape(), Random::new(5));
    let mut sized = |width, height| random.frame(Shape { width, height, ..shape });
    if is_parallel(small.apply().design()) {
        small.script.cover_values("stn_short", [1]);
    }
    for frame in [
        sized(1, shape.height),
        sized(shape.width, shape.height - 1),
        sized(shape.width + 9, shape.height + 1),
    ] {
        small.script.frame(&frame).boundary();
        small.read_status();
    }
    // Only the last line is short.
    let mut beats = small.script.beats(&sized(shape.width, shape.height));
    beats.iter_mut().rev().filter(|beat| beat.de).take(shape.width - 1).for_each(|beat| beat.de = false);
    small.scan(1).video(beats).boundary();
    small.read_status();
    // One clock between lines, and lines of every length around the least that passes its errors down.
    small.script.write("stn_shifts", 1).write("stn_rows", 5.min(small.stn.height as u32));
    for widths in [[3, 4, 5, 2, 9], [4; 5], [4, 4, 5, 4, 4], [4; 5], [4; 5]] {
        let lines = widths.map(|width| small.script.beats(&sized(width, 1)));
        let tight = lines.iter().flat_map(|line| line.iter().copied().filter(|beat| beat.de).chain([IDLE]));
        small.apply().video(tight.collect());
        small.scan(3);
    }
    // The boundary comes on the clock after the frame's last pixel.
    let beats = up_to_last_pixel(small.script.beats(&sized(shape.width, 5.min(small.stn.height))));
    small.script.video(beats).boundary();
    small.read_status();
    small.scan(3);
    let frame = sized(shape.width, shape.height);
    let clocks = small.script.beats(&frame).iter().rposition(|beat| beat.de).unwrap_or(0);
    small.script.meanwhile(clocks - shape.width, |script| script.reset(1)).frame(&frame).boundary();
    small.read_status();
}

fn late(mut small: Small) {
    let (guard, shape, mut random) = (small.script.design().guard, small.script.shape(), Random::new(23));
    for lead in 0..guard + 2 {
        let lines = only_lines(small.script.beats(&random.frame(shape)));
        let [back, front] = [lead, lead * 5 % (guard + 2)].map(|clocks| vec![IDLE; clocks]);
        let beats = [VSYNC].into_iter().chain(back).chain(lines).chain(front);
        small.apply().video(beats.collect()).boundary();
        small.scan(2);
        small.read_status();
    }
}

fn columns(mut small: Small) {
    let (width, height) = (small.stn.width + 2, small.script.shape().height);
    small.script.write("stn_shifts", 0).shrink(width, height);
    small.apply().noise(1);
    small.scan(1).write("stn_shifts", u32::MAX);
    small.take_black_frame();
}

fn rows(mut small: Small) {
    let passes = small.stn.code.sub_frames() * small.stn.selection.phases();
    small.script.write("stn_rows", u32::MAX);
    small.apply().noise(1);
    // The reset drops the picture that is waiting, which would keep the next one out.
    small.script.idle(2 * small.scan_clocks / passes + 100).reset(1).bypass_all_but(&["stn_diffusion"]);
    let height = small.stn.height;
    small.resize(Stn::LEAST_WIDTH, height).script.write("stn_rows", 0);
    small.take_black_frame();
}
