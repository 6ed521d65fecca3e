//! The pins of sRGB mode: backlight PWM and supply select.

use tcon_spec::Design;
use tcon_spec::ports::Pin;
use tcon_spec::tft::Tft;

use crate::block::{Beat, Block, Builder, Io, Net};

struct Backlight {
    mode: Net,
    supply: Net,
    period: Net,
    /// In native mode, then in sRGB mode.
    duties: [Net; 2],
    /// With power sequencing, the PWM waits for this.
    lit: Option<Net>,
    /// Unless `[backlight]` drives it.
    pwm: Option<Pin>,
    supply_low: Pin,
    duty: u32,
    elapsed: u32,
}

pub(crate) fn add(design: &Design, tft: &Tft, builder: &mut Builder) {
    if tft.srgb.is_none() {
        return;
    }
    let net = |name: &str| builder.nets.named(name);
    let backlight = Backlight {
        mode: net("srgb_mode"),
        supply: net("srgb_supply"),
        period: net("backlight_period"),
        duties: [net("backlight_native"), net("backlight_srgb")],
        lit: tft.power.as_ref().map(|_| net("power_lit")),
        pwm: tft.backlight.is_none().then(|| design.ports.pin("backlight_pwm")),
        supply_low: design.ports.pin("supply_low"),
        duty: 0,
        elapsed: 0,
    };
    builder.push(backlight);
}

impl Block for Backlight {
    fn step(&mut self, _beat: &mut Beat, io: &mut Io) {
        let is_srgb = io.nets.is_high(self.mode);
        if let Some(pwm) = self.pwm {
            io.pins.set(pwm, self.elapsed < self.duty && self.lit.is_none_or(|lit| io.nets.is_high(lit)));
        }
        io.pins.set(self.supply_low, is_srgb && io.nets.is_high(self.supply));
        self.duty = io.nets.get(self.duties[usize::from(is_srgb)]);
        self.elapsed = if self.elapsed + 1 >= io.nets.get(self.period) { 0 } else { self.elapsed + 1 };
    }

    fn reset(&mut self, _io: &mut Io) {
        (self.duty, self.elapsed) = (0, 0);
    }
}
