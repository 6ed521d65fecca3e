//! From the video pins to the stream: finds the frame boundaries.

mod framer;
pub(crate) mod unpack;

use tcon_spec::input::{Input, Mode};
use tcon_spec::input_gate;

use crate::hdl::*;
use unpack::Unpack;

pub(crate) fn add(design: &Design, top: &mut Assembly) {
    top.describe(
        About::new("input")
            .docs_of(include_str!("mod.rs"))
            .note_if(design.measures_input(), "It measures the timing for the status registers."),
    );
    let (latency, receiver) = (Input::LATENCY - input_gate::LATENCY, Receiver::new(design));
    if design.input.mode == Mode::Hv {
        top.add("input_framer", framer::Framer::new(design));
        let receiver = top.stage("input_receiver", latency, receiver);
        for signal in ["de", "hs", "vs", "data"] {
            receiver.wire(&format!("in_{signal}"), &format!("framed_{signal}"));
        }
        top.latency += Input::FRAMER_LATENCY;
    } else {
        top.stage("input_receiver", latency, receiver);
    }
    if design.measures_input() {
        top.add("input_meter", Meter::new(design));
    }
}

/// Registers the video pins, makes the controls active high, and marks each frame boundary with one clock of
/// sof. With no video it makes boundaries itself, so that writes still act.
#[derive(LogicBlock, Default)]
struct Receiver {
    about: About,
    in_de: In<bool>,
    in_hs: In<bool>,
    in_vs: In<bool>,
    in_data: In,
    out_de: OutReg<bool>,
    out_hs: OutReg<bool>,
    out_vs: OutReg<bool>,
    out_sof: OutReg<bool>,
    out_data: OutPipe,
    input_hs_low: OutReg<bool>,
    input_vs_low: OutReg<bool>,
    /// DE, registered and made active high
    de: Reg<bool>,
    /// HS, registered; active high if it has the panel file's polarity
    hs: Reg<bool>,
    /// VS, registered; active high if it has the panel file's polarity
    vs: Reg<bool>,
    /// The pixels, registered
    data: Pipe,
    /// Brings the pins' pixel format to the stream's
    unpack: Vec<Unpack>,
    /// HS has the opposite of the panel file's polarity
    hs_was_inverted: Reg<bool>,
    /// VS has the opposite of the panel file's polarity
    vs_was_inverted: Reg<bool>,
    /// hs_was_inverted, updated as a line begins
    hs_is_inverted: Wire<bool>,
    /// vs_was_inverted, updated as a line begins
    vs_is_inverted: Wire<bool>,
    /// Clocks without DE until a boundary is made; negative when one is due
    timeout_left: Reg,
    /// A frame boundary, a clock ahead of out_sof
    boundary: Wire<bool>,
    de_low: Const<bool>,
    hs_low: Const<bool>,
    vs_low: Const<bool>,
    uses_vs: Const<bool>,
    follows_polarity: Const<bool>,
    /// Clocks without DE, less one, that make a boundary
    after_pixel: Const,
    /// Clocks without DE, less one, from a boundary to the next
    after_boundary: Const,
}

impl Receiver {
    fn new(design: &Design) -> Self {
        let (input, raster, bits) = (&design.input, design.timing.raster, design.input.data_bits());
        let silence = Input::silence(raster);
        let gap = if input.mode == Mode::De { Input::frame_gap(raster) } else { silence };
        Self {
            about: About::new("input_receiver"),
            in_data: In::new(input.pin_bits()),
            out_data: OutPipe::new(bits),
            input_hs_low: OutReg::bit().when(design.measures_input()),
            input_vs_low: OutReg::bit().when(design.measures_input()),
            data: Pipe::new(input.pin_bits()),
            unpack: Unpack::if_needed(input),
            hs_was_inverted: Reg::bit().when(input.follows_polarity),
            vs_was_inverted: Reg::bit().when(input.follows_polarity),
            timeout_left: Reg::signed(bits_for(silence) + 1).reset(silence - 1),
            de_low: Const::flag(input.polarity.de_low),
            hs_low: Const::flag(input.polarity.hs_low),
            vs_low: Const::flag(input.polarity.vs_low),
            uses_vs: Const::flag(input.mode != Mode::De),
            follows_polarity: Const::flag(input.follows_polarity),
            after_pixel: Const::of(gap - 1),
            after_boundary: Const::of(silence - 1),
            ..Self::default()
        }
    }
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        self.de.next = self.in_de.val() ^ self.de_low.val();
        self.hs.next = self.in_hs.val() ^ self.hs_low.val();
        self.vs.next = self.in_vs.val() ^ self.vs_low.val();
        self.data.next = self.in_data.val();

        self.hs_is_inverted.next = self.hs_was_inverted.val();
        self.vs_is_inverted.next = self.vs_was_inverted.val();
        if self.de.val() && !self.out_de.val() {
            comment!("As a line begins, both syncs are at their inactive levels.");
            self.input_hs_low.next = self.hs.val() ^ self.hs_low.val();
            self.input_vs_low.next = self.vs.val() ^ self.vs_low.val();
            self.hs_is_inverted.next = self.follows_polarity.val() && self.hs.val();
            self.vs_is_inverted.next = self.follows_polarity.val() && self.vs.val();
        }
        self.hs_was_inverted.next = self.hs_is_inverted.val();
        self.vs_was_inverted.next = self.vs_is_inverted.val();

        self.boundary.next =
            (self.uses_vs.val() && (self.vs.val() ^ self.vs_is_inverted.val()) && !self.out_vs.val())
                || (self.timeout_left.val() < 0 && !self.de.val());
        if self.de.val() {
            self.timeout_left.next = self.after_pixel.val();
        } else if self.boundary.val() {
            self.timeout_left.next = self.after_boundary.val();
        } else {
            self.timeout_left.next = self.timeout_left.val() - 1;
        }
        self.out_de.next = self.de.val();
        self.out_hs.next = self.hs.val() ^ self.hs_is_inverted.val();
        self.out_vs.next = self.vs.val() ^ self.vs_is_inverted.val();
        self.out_sof.next = self.boundary.val();
        for only in 0..self.unpack.len() {
            self.unpack[only].bus.next = self.data.val();
        }
        if self.de.val() {
            self.out_data.next = self.data.val();
            for only in 0..self.unpack.len() {
                self.out_data.next = self.unpack[only].pixels.val();
            }
        }
    }
}

/// Measures the input's timing for the status registers. Each count stops at its top bit.
#[derive(LogicBlock, Default)]
struct Meter {
    about: About,
    in_de: In<bool>,
    in_hs: In<bool>,
    in_sof: In<bool>,
    input_h_active: OutReg,
    input_h_total: OutReg,
    input_v_active: OutReg,
    input_v_total: OutReg,
    input_frame_clocks: OutReg,
    /// in_de on the last clock
    was_de: Reg<bool>,
    /// in_hs on the last clock
    was_hs: Pipe<bool>,
    /// A line has begun since the frame boundary
    has_lines: Reg<bool>,
    line_begins: Wire<bool>,
    sync_begins: Wire<bool>,
    /// Clocks since a line began
    column: Pipe,
    /// Lines with DE since the frame boundary
    lines: Reg,
    /// HS pulses since the frame boundary
    syncs: Reg,
    /// Clocks since the frame boundary
    clocks: Reg,
    /// `column` stops once this bit is set
    column_top: Const,
    /// The counts of lines stop once this bit is set
    line_top: Const,
    /// `clocks` stops once this bit is set
    clock_top: Const,
}

impl Meter {
    fn new(design: &Design) -> Self {
        let [h, v, frame] = Input::meter_bits(design.timing.raster);
        Self {
            about: About::new("input_meter")
                .latency("1 clock from the end of a line or frame to its figures"),
            input_h_active: OutReg::new(h),
            input_h_total: OutReg::new(h),
            input_v_active: OutReg::new(v),
            input_v_total: OutReg::new(v),
            input_frame_clocks: OutReg::new(frame),
            column: Pipe::new(h),
            lines: Reg::new(v),
            syncs: Reg::new(v),
            clocks: Reg::new(frame),
            column_top: Const::of(h - 1),
            line_top: Const::of(v - 1),
            clock_top: Const::of(frame - 1),
            ..Self::default()
        }
    }
}

impl Logic for Meter {
    #[hdl_gen]
    fn update(&mut self) {
        self.was_de.next = self.in_de.val();
        self.was_hs.next = self.in_hs.val();
        self.line_begins.next = self.in_de.val() && !self.was_de.val();
        self.sync_begins.next = self.in_hs.val() && !self.was_hs.val();
        self.has_lines.next = self.line_begins.val() || (self.has_lines.val() && !self.in_sof.val());

        comment!("# Along a line");
        if self.line_begins.val() {
            self.column.next = 1;
        } else if !self.column.val().get_bit(self.column_top.val().index()) {
            self.column.next = self.column.val() + 1;
        }
        if self.was_de.val() && !self.in_de.val() {
            self.input_h_active.next = self.column.val();
        }
        if self.line_begins.val() && self.has_lines.val() && !self.in_sof.val() {
            self.input_h_total.next = self.column.val();
        }

        comment!("# Down a frame");
        if self.in_sof.val() {
            self.input_v_active.next = self.lines.val();
            self.input_v_total.next = self.syncs.val();
            self.input_frame_clocks.next = self.clocks.val();
            self.lines.next = self.line_begins.val().to_bits();
            self.syncs.next = self.sync_begins.val().to_bits();
            self.clocks.next = 1;
        } else {
            if self.line_begins.val() && !self.lines.val().get_bit(self.line_top.val().index()) {
                self.lines.next = self.lines.val() + 1;
            }
            if self.sync_begins.val() && !self.syncs.val().get_bit(self.line_top.val().index()) {
                self.syncs.next = self.syncs.val() + 1;
            }
            if !self.clocks.val().get_bit(self.clock_top.val().index()) {
                self.clocks.next = self.clocks.val() + 1;
            }
        }
    }
}
