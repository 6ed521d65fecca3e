//! Gamma without tables: plain scaling, and the bend that the formula adds to it.

use tcon_spec::gamma::Bend;
use tcon_spec::tft::Tft;

use crate::hdl::*;

/// The widest operand of one multiplier.
const FACTOR_BITS: u32 = 18;

/// The width of a signed number that holds any deviation of a bend, and the half that rounds.
fn offset_bits(bend: Option<&Bend>) -> u32 {
    bits_for(bend.map_or(0, |bend| bend.peak.unsigned_abs() as usize) + (1 << Bend::PEAK_FRACTION_BITS)) + 1
}

#[derive(LogicBlock, Default)]
pub struct Formula {
    about: About,
    in_de: In<bool>,
    in_data: Packed<In>,
    out_de: Out<bool>,
    out_data: Packed<Out>,
    gamma_bypass: In<bool>,
    gamma_srgb_mode: In<bool>,
    /// The curve acts; otherwise the code is only scaled
    enabled: Pipe<bool>,
    /// One sub-pixel; in each pixel the order is blue, green, red
    channel: Vec<Channel>,
    activity: Activity,
}

impl Formula {
    pub fn new(design: &Design, tft: &Tft, bends: Option<&[Option<Bend>; 3]>) -> Self {
        let parts = 3 * design.input.lanes;
        let channel = |part: usize| {
            let channel = BUS_ORDER[part % 3];
            Channel::new(design, tft, CHANNELS[channel], bends.map(|bends| bends[channel]))
        };
        Self {
            about: About::module("gamma", "Takes input codes to working values by arithmetic."),
            in_data: In::new(design.input.bits).times(parts),
            out_data: Out::new(tft.working.bits()).times(parts),
            gamma_bypass: In::bit().when(bends.is_some()),
            gamma_srgb_mode: In::bit().reset(true).when(bends.is_some() && tft.srgb.is_some()),
            channel: (0..parts).map(channel).collect(),
            activity: Activity::new(tft.gamma.latency()),
            ..Self::default()
        }
    }
}

impl Logic for Formula {
    #[hdl_gen]
    fn update(&mut self) {
        self.enabled.next = !self.gamma_bypass.val() && self.gamma_srgb_mode.val();
        self.activity.de.next = self.in_de.val();
        self.out_de.next = self.activity.late_de.val();
        for part in 0..self.channel.len() {
            self.channel[part].is_active.next = self.activity.is_active.val();
            self.channel[part].enabled.next = self.enabled.val();
            self.channel[part].code.next = self.in_data[part].val();
            self.out_data[part].next = self.channel[part].value.val();
        }
    }
}

#[derive(LogicBlock, Default)]
struct Channel {
    about: About,
    /// The curve acts; otherwise the code is only scaled
    enabled: In<bool>,
    /// A pixel enters or is on its way through
    is_active: In<bool>,
    /// The input code
    code: In,
    /// The working value
    value: OutPipe,
    bend: Vec<Deviation>,
    /// The input code
    wait: Vec<Delay>,
    /// The input code, on the clock on which it is scaled
    late_code: Wire,
    /// The code's bits repeated: its fraction of full scale
    repeated: Wire,
    /// The half that rounds, plus anything that a curve adds
    offset: Wire,
    /// The code on the working scale, before rounding
    scaled: Pipe,
    /// The sum that holds the bits which rounding drops
    fine: Wire,
    /// The rounded working value, a clock ahead of `value`
    rounded: Pipe,
    /// Rounding went upwards
    rounded_up: Pipe<bool>,
    /// Half a code of the panel, as a working value
    tie: Const,
    /// One half of a working step, in the units of `fine`
    half: Const,
    is_bent: Const<bool>,
    code_bits: Const,
    panel_bits: Const,
    fraction_bits: Const,
    spare_bits: Const,
    fine_bits: Const,
    /// The working value of white
    full_scale: Const,
    _copies: u32,
    divides: Const<bool>,
}

impl Channel {
    /// `bend` is `None` in a stage that only scales, and `Some(None)` beside channels that bend.
    fn new(design: &Design, tft: &Tft, channel: &str, bend: Option<Option<Bend>>) -> Self {
        let name = format!("gamma_{}", if bend.is_some() { channel } else { "scale" });
        let (code_bits, working, scale) = (design.input.bits, tft.working, tft.gamma.scale);
        let (is_bent, fine_bits) = (bend.flatten().is_some(), Bend::PEAK_FRACTION_BITS);
        // With equal depths, scaling is a shift and leaves nothing to round.
        let kept_bits = if scale.copies > 0 { fine_bits } else { 0 };
        let tie = tft.gamma.rounding.tie.filter(|_| is_bent || scale.copies > 0);
        Self {
            about: About::module(&name, "Scales one code to a working value.")
                .latency(format!("{} from code to value", Clocks(tft.gamma.latency()))),
            enabled: In::bit().when(is_bent),
            is_active: In::bit(),
            code: In::new(code_bits),
            value: OutPipe::new(working.bits()),
            bend: bend.flatten().iter().map(|bend| Deviation::new(&name, code_bits, bend)).collect(),
            wait: bend.iter().map(|_| Delay::new(code_bits, Bend::LATENCY - 1).with_enable()).collect(),
            late_code: Wire::new(code_bits),
            repeated: Wire::new(code_bits * scale.copies),
            offset: Wire::signed(offset_bits(bend.flatten().as_ref())),
            scaled: Pipe::new(working.bits() + kept_bits),
            rounded: if is_bent { Pipe::signed(working.bits() + 2) } else { Pipe::new(working.bits()) },
            fine: Wire::signed(working.bits() + 2 + fine_bits),
            rounded_up: Pipe::bit().when(tie.is_some()),
            half: Const::of(1 << (fine_bits - 1)),
            tie: Const::of(tie.unwrap_or(1)),
            is_bent: Const::flag(is_bent),
            code_bits: Const::of(code_bits),
            panel_bits: Const::of(working.panel_bits),
            fraction_bits: Const::of(working.fraction_bits),
            spare_bits: Const::of(scale.shift - fine_bits),
            fine_bits: Const::of(fine_bits),
            full_scale: Const::of(working.full_scale()),
            _copies: scale.copies,
            divides: Const::flag(scale.copies > 0),
        }
    }
}

impl Logic for Channel {
    #[hdl_gen]
    fn update(&mut self) {
        self.late_code.next = self.code.val();
        for i in 0..self.wait.len() {
            self.wait[i].enable.next = self.is_active.val();
            self.wait[i].d.next = self.code.val();
            self.late_code.next = self.wait[i].q.val();
        }
        self.offset.next = self.half.val();
        for i in 0..self.bend.len() {
            self.bend[i].enabled.next = self.enabled.val();
            self.bend[i].is_active.next = self.is_active.val();
            self.bend[i].code.next = self.code.val();
            self.offset.next = self.bend[i].offset.val();
        }
        self.repeated.next = 0;
        comment!("Repeating a code's bits divides it by its own full scale.");
        for _copy in 0..self._copies {
            self.repeated.next = (self.repeated.val() << self.code_bits.val()) | self.late_code.val();
        }
        if self.divides.val() {
            self.fine.next = self.scaled.val() + self.offset.val();
        } else {
            self.fine.next = self.offset.val();
        }
        if self.is_active.val() {
            if self.divides.val() {
                self.scaled.next = ((self.repeated.val() << self.panel_bits.val()) - self.repeated.val())
                    >> self.spare_bits.val();
                self.rounded.next = self.fine.val() >> self.fine_bits.val();
            } else {
                self.scaled.next = self.late_code.val() << self.fraction_bits.val();
                self.rounded.next = self.scaled.val() + (self.offset.val() >> self.fine_bits.val());
            }
            self.rounded_up.next = !self.fine.val().get_bit((self.fine_bits.val() - 1).index());
            if self.rounded.val() < 0 {
                self.value.next = 0;
            } else if self.is_bent.val() && self.rounded.val() > self.full_scale.val() {
                self.value.next = self.full_scale.val();
            } else if self.rounded_up.val()
                && (self.rounded.val() & (2 * self.tie.val() - 1)) == self.tie.val()
            {
                comment!("Raised to half a code, it would be rounded up a second time.");
                self.value.next = self.rounded.val() ^ (2 * self.tie.val() - 1);
            } else {
                self.value.next = self.rounded.val();
            }
        }
    }
}

#[derive(LogicBlock, Default)]
struct Deviation {
    about: About,
    /// The curve acts; otherwise the code is only scaled
    enabled: In<bool>,
    /// A pixel enters or is on its way through
    is_active: In<bool>,
    /// The input code
    code: In,
    /// What the curve adds to the scaled code
    offset: OutPipe,
    /// is_above down the pipeline; bit 0 is clock 1
    above_knee: Pipe,
    /// The code is at the knee or above it
    is_above: Wire<bool>,
    /// The code at the multiplier, clock 1
    code_1: Pipe,
    /// The change in t for one code on this side of the knee, clock 1
    slope: Pipe,
    /// The code times the slope, clock 2
    product: Pipe,
    /// The distance from the knee, about 0 to 1, clock 3
    t: Pipe,
    /// t, waiting for its square
    t_4: Pipe,
    /// t, level with its fourth power
    t_5: Pipe,
    /// t^2, clock 4
    t_squared: Pipe,
    /// t^4, clock 5
    t_fourth: Pipe,
    /// 1 - t below the knee and 1 - t^4 from it on, clock 6
    share: Pipe,
    /// The share times the peak, clock 7
    deviation: Pipe,
    /// The deviation, or 0 while the curve is off, clock 8
    gated: Pipe,
    /// The input code at which the curve is furthest from a straight line
    knee: Const,
    /// The change in t for one code, on one side of the knee
    slopes: Vec<Const>,
    /// What is added to the product to give t, on one side of the knee
    bases: Vec<Const>,
    shift: Const,
    /// The deviation at the knee
    peak: Const,
    /// 1, in the units of t
    one: Const,
    t_bits: Const,
    /// One half, in the deviation's units
    half: Const,
}

impl Deviation {
    fn new(channel: &str, code_bits: u32, bend: &Bend) -> Self {
        // The published reciprocals take t a little past 1, and rounding takes it a little under 0.
        let (power, distance) =
            (|| Pipe::new(Bend::T_FRACTION_BITS + 1), || Pipe::signed(Bend::T_FRACTION_BITS + 2));
        let offset_bits = offset_bits(Some(bend));
        let purpose = "peak * (1 - t) below the knee and peak * (1 - t^4) from it on, where t is the distance from the\n\
                       knee; plus the half that rounds.";
        Self {
            about: About::module(&format!("{channel}_bend"), purpose)
                .latency(format!("{} from code to offset", Clocks(Bend::LATENCY))),
            code: In::new(code_bits),
            offset: OutPipe::signed(offset_bits),
            above_knee: Pipe::new(5),
            code_1: Pipe::new(code_bits),
            slope: Pipe::signed(FACTOR_BITS),
            product: distance(),
            t: distance(),
            t_4: distance(),
            t_5: distance(),
            t_squared: power(),
            t_fourth: power(),
            share: distance(),
            deviation: Pipe::signed(offset_bits),
            gated: Pipe::signed(offset_bits),
            knee: Const::of(bend.knee),
            slopes: Const::list(bend.slope),
            bases: Const::list(bend.base),
            shift: Const::of(bend.shift),
            one: Const::of(1 << Bend::T_FRACTION_BITS),
            peak: Const::of(bend.peak),
            t_bits: Const::of(Bend::T_FRACTION_BITS),
            half: Const::of(1 << (Bend::PEAK_FRACTION_BITS - 1)),
            ..Self::default()
        }
    }
}

impl Logic for Deviation {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_above.next = self.code.val() >= self.knee.val();
        if self.is_active.val() && self.enabled.val() {
            self.above_knee.next = (self.above_knee.val() << 1) | self.is_above.val().to_bits();
            self.code_1.next = self.code.val();
            self.slope.next = self.slopes[self.is_above.val().to_bits().index()].val();
            self.product.next = (self.code_1.val() * self.slope.val()) >> self.shift.val();
            comment!("The sum is in range, so the product's higher bits would cancel.");
            self.t.next = self.product.val() + self.bases[self.above_knee.val().index() >> 1 & 1].val();
            self.t_4.next = self.t.val();
            self.t_squared.next = (self.t.val() * self.t.val()) >> self.t_bits.val();
            self.t_5.next = self.t_4.val();
            self.t_fourth.next = (self.t_squared.val() * self.t_squared.val()) >> self.t_bits.val();
            if self.above_knee.val().get_bit(4) {
                self.share.next = self.one.val() - self.t_fourth.val();
            } else {
                self.share.next = self.one.val() - self.t_5.val();
            }
            self.deviation.next = (self.share.val() * self.peak.val()) >> self.t_bits.val();
        }
        if self.enabled.val() {
            self.gated.next = self.deviation.val();
        } else {
            self.gated.next = 0;
        }
        self.offset.next = self.gated.val() + self.half.val();
    }
}
