//! From the video pins to the stream: finds the frame boundaries and keeps pixels clear of them.

use tcon_spec::input::Input;

use crate::hdl::*;

pub(crate) fn add(design: &Design, top: &mut Assembly) {
    top.stage("input", Input::LATENCY - Gate::LATENCY, Receiver::new(design));
}

pub(crate) fn add_gate(design: &Design, top: &mut Assembly) {
    top.stage("input_gate", Gate::LATENCY, Gate::new(design));
}

pub(crate) fn data_bits(design: &Design) -> u32 {
    3 * design.input.bits * design.input.lanes as u32
}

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
    de: Reg<bool>,
    hs: Reg<bool>,
    vs: Reg<bool>,
    data: Pipe,
    patience: Reg,
    boundary: Wire<bool>,
    de_low: Const<bool>,
    hs_low: Const<bool>,
    vs_low: Const<bool>,
    uses_vs: Const<bool>,
    after_pixel: Const,
    after_boundary: Const,
}

impl Receiver {
    fn new(design: &Design) -> Self {
        let (input, raster, bits) = (&design.input, design.timing.raster, data_bits(design));
        let silence = Input::silence(raster);
        let gap = if input.de_only { Input::frame_gap(raster) } else { silence };
        let purpose = "Registers the video pins, makes the controls active high, and marks each frame boundary\n\
                       with one clock of sof. With no video it makes boundaries itself, so that writes still act.";
        Self {
            about: About::module("input", purpose),
            in_data: In::new(bits),
            out_data: OutPipe::new(bits),
            data: Pipe::new(bits),
            patience: Reg::signed(bits_for(silence) + 1).reset(silence - 1),
            de_low: Const::flag(input.polarity.de_low),
            hs_low: Const::flag(input.polarity.hs_low),
            vs_low: Const::flag(input.polarity.vs_low),
            uses_vs: Const::flag(!input.de_only),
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
        self.boundary.next = (self.uses_vs.val() && self.vs.val() && !self.out_vs.val())
            || (self.patience.val() < 0 && !self.de.val());
        comment!("Counts down through zero, so that its sign is the time-out.");
        if self.de.val() {
            self.patience.next = self.after_pixel.val();
        } else if self.boundary.val() {
            self.patience.next = self.after_boundary.val();
        } else {
            self.patience.next = self.patience.val() - 1;
        }
        self.out_de.next = self.de.val();
        self.out_hs.next = self.hs.val();
        self.out_vs.next = self.vs.val();
        self.out_sof.next = self.boundary.val();
        self.out_data.next = self.data.val();
    }
}

#[derive(LogicBlock, Default)]
struct Gate {
    about: About,
    in_de: In<bool>,
    in_sof: In<bool>,
    in_data: In,
    out_de: OutReg<bool>,
    out_data: OutPipe,
    closed_for: Reg,
    guard: Const,
}

impl Gate {
    const LATENCY: usize = 1;

    fn new(design: &Design) -> Self {
        let purpose =
            "Drops pixels that follow a frame boundary so closely that the settings are still changing.";
        Self {
            about: About::module("input_gate", purpose),
            in_data: In::new(data_bits(design)),
            out_data: OutPipe::new(data_bits(design)),
            closed_for: Reg::new(bits_for(design.guard - 1)),
            guard: Const::of(design.guard),
            ..Self::default()
        }
    }
}

impl Logic for Gate {
    #[hdl_gen]
    fn update(&mut self) {
        if self.in_sof.val() {
            self.closed_for.next = self.guard.val() - 1;
        } else if self.closed_for.val() != 0 {
            self.closed_for.next = self.closed_for.val() - 1;
        }
        self.out_de.next = self.in_de.val() && !self.in_sof.val() && self.closed_for.val() == 0;
        self.out_data.next = self.in_data.val();
    }
}
