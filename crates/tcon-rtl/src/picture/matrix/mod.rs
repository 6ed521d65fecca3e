//! The 3x4 colour matrix.
//!
//! ```text
//! in -+-> [decode] -> rows -> [encode] -+-> out
//!     +------------- delay -------------+
//! ```
//!
//! Only the path that is in use moves, and only while it has pixels.

mod light;
mod row;

use tcon_spec::matrix::Matrix;
use tcon_spec::tft::Tft;

use crate::hdl::*;
use light::{Decoder, Encoder};
use row::Row;

pub(crate) fn add(design: &Design, tft: &Tft, top: &mut Assembly) {
    if let Some(matrix) = &tft.matrix {
        top.stage("matrix", matrix.latency(), Stage::new(design, tft, matrix));
    }
}

/// Every list is in the order of the bus: blue, green, red.
#[derive(LogicBlock, Default)]
struct Stage {
    about: About,
    in_de: In<bool>,
    in_data: Packed<In>,
    out_de: Out<bool>,
    out_data: Packed<OutPipe>,
    matrix_bypass: In<bool>,
    matrix_srgb_mode: In<bool>,
    coefficient: Vec<In>,
    offset: Vec<In>,
    /// The matrix acts; otherwise the pixels pass unchanged
    enabled: Pipe<bool>,
    /// The rows have pixels to move
    mixes: Wire<bool>,
    /// The delay has pixels to move
    bypasses: Wire<bool>,
    /// The stage had pixels to move on the last clock; one copy for each lane
    is_moving: Vec<Pipe<bool>>,
    /// The rows had pixels to move on the last clock; one copy for each lane's curves
    is_mixing: Vec<Pipe<bool>>,
    /// A pixel as it came in
    pixel: Vec<Wire>,
    /// That pixel, level with the mixed one
    unmixed: Vec<Wire>,
    /// A sub-pixel as the rows take it
    value: Vec<Wire>,
    /// A sub-pixel after the matrix, as a working value
    mixed: Vec<Wire>,
    decoder: Vec<Decoder>,
    row: Vec<Row>,
    encoder: Vec<Encoder>,
    /// A pixel that bypasses the matrix
    bypass: Vec<Delay>,
    activity: Activity,
    lsb: Vec<Const>,
}

impl Stage {
    fn new(design: &Design, tft: &Tft, matrix: &Matrix) -> Self {
        let (bits, parts) = (tft.working.bits(), 3 * design.input.lanes);
        let cell = |row: usize, column: usize| {
            In::signed(matrix.field_bits(column)).named(Matrix::field_name(row, column))
        };
        let curves =
            || matrix.light.iter().flat_map(|light| (0..parts).map(move |part| (light, BUS_ORDER[part % 3])));
        let is_programmable = design.registers.is_programmable("matrix_bypass");
        let (lanes, wait) = (design.input.lanes, matrix.latency() - 1);
        let runs_free = Activity::is_out_of_reach(design);
        // Where the bypass is fixed, synthesis drops one path or the other.
        let bypass = || match is_programmable {
            true => Delay::long(design, 3 * bits, wait).unshared(lanes > 1),
            false => Delay::new(3 * bits, wait),
        };
        Self {
            about: About::module(
                "matrix",
                "The colour matrix. Parts 0, 1 and 2 of each pixel are blue, green and red.",
            ),
            in_data: In::new(bits).times(parts),
            out_data: OutPipe::new(bits).times(parts),
            matrix_srgb_mode: In::bit().reset(true).when(tft.srgb.is_some()),
            coefficient: BUS_ORDER
                .into_iter()
                .flat_map(|row| BUS_ORDER.map(|column| cell(row, column)))
                .collect(),
            offset: BUS_ORDER.map(|row| cell(row, 3)).into(),
            value: Wire::new(matrix.value_bits()).each(parts),
            mixed: Wire::new(bits).each(parts),
            decoder: curves().map(|(light, channel)| Decoder::new(design, bits, light, channel)).collect(),
            row: (0..parts).map(|_| Row::new(matrix, is_programmable, runs_free)).collect(),
            encoder: curves().map(|(light, channel)| Encoder::new(design, bits, light, channel)).collect(),
            is_moving: Pipe::bit().unshared(lanes > 1).each(lanes),
            is_mixing: Pipe::bit().unshared(lanes > 1).when(matrix.light.is_some()).each(lanes),
            pixel: Wire::new(3 * bits).each(lanes),
            unmixed: Wire::new(3 * bits).each(lanes),
            bypass: (0..lanes).map(|_| bypass().with_enable()).collect(),
            activity: Activity::new(matrix.latency()),
            lsb: Const::list([0, bits, 2 * bits]),
            ..Self::default()
        }
    }
}

impl Logic for Stage {
    #[hdl_gen]
    fn update(&mut self) {
        self.enabled.next = !self.matrix_bypass.val() && self.matrix_srgb_mode.val();
        self.activity.de.next = self.in_de.val();
        self.out_de.next = self.activity.late_de.val();
        self.mixes.next = self.activity.is_active.val() && self.enabled.val();
        self.bypasses.next = self.activity.is_active.val() && !self.enabled.val();
        for lane in 0..self.pixel.len() {
            self.is_moving[lane].next = self.activity.is_active.val();
            self.is_mixing[lane].next = self.mixes.val();
            self.pixel[lane].next = (self.in_data[3 * lane + 2].val() << self.lsb[2].val())
                | (self.in_data[3 * lane + 1].val() << self.lsb[1].val())
                | self.in_data[3 * lane].val();
        }
        for part in 0..self.row.len() {
            self.value[part].next = self.in_data[part].val();
            for column in 0..3 {
                self.row[part].value[column].next = self.value[part / 3 * 3 + column].val();
                self.row[part].coefficient[column].next = self.coefficient[part % 3 * 3 + column].val();
            }
            self.row[part].enable.next = self.mixes.val();
            self.row[part].offset.next = self.offset[part % 3].val();
            self.mixed[part].next = self.row[part].result.val();
        }
        for lane in 0..self.bypass.len() {
            self.bypass[lane].enable.next = self.bypasses.val();
            self.bypass[lane].d.next = self.pixel[lane].val();
            self.unmixed[lane].next = self.bypass[lane].q.val();
        }
        for part in 0..self.decoder.len() {
            self.decoder[part].enable.next = self.is_mixing[part / 3].val();
            self.decoder[part].value.next = self.in_data[part].val();
            self.value[part].next = self.decoder[part].light.val();
            self.encoder[part].enable.next = self.is_mixing[part / 3].val();
            self.encoder[part].light.next = self.row[part].result.val();
            self.mixed[part].next = self.encoder[part].value.val();
        }
        for part in 0..self.row.len() {
            if self.is_moving[part / 3].val() {
                if self.enabled.val() {
                    self.out_data[part].next = self.mixed[part].val();
                } else {
                    self.out_data[part].next = self.unmixed[part / 3].val() >> self.lsb[part % 3].val();
                }
            }
        }
    }
}
