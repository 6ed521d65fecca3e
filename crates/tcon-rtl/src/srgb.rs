//! The pins of sRGB mode: backlight PWM and supply select.

use tcon_spec::tft::Tft;

use crate::hdl::*;

pub(crate) fn add(_design: &Design, tft: &Tft, top: &mut Assembly) {
    let Some(srgb) = &tft.srgb else { return };
    let (bits, has_pwm) = (srgb.counter_bits, tft.backlight.is_none());
    let backlight = Backlight {
        about: About::module("srgb", "Dims the panel in sRGB mode, by the backlight or by the supply.")
            .latency(if has_pwm { "2 clocks from a setting to backlight_pwm" } else { "1 clock" }),
        power_lit: In::bit().reset(true).when(has_pwm && tft.power.is_some()),
        backlight_period: In::new(bits).when(has_pwm),
        backlight_native: In::new(bits).when(has_pwm),
        backlight_srgb: In::new(bits).when(has_pwm),
        backlight_pwm: OutReg::bit().when(has_pwm),
        duty: Reg::new(bits),
        count: Reg::new(bits).reset(1),
        ..Backlight::default()
    };
    top.add("srgb", backlight);
}

#[derive(LogicBlock, Default)]
struct Backlight {
    about: About,
    srgb_mode: In<bool>,
    srgb_supply: In<bool>,
    backlight_period: In,
    backlight_native: In,
    backlight_srgb: In,
    power_lit: In<bool>,
    backlight_pwm: OutReg<bool>,
    supply_low: OutReg<bool>,
    duty: Reg,
    count: Reg,
}

impl Logic for Backlight {
    #[hdl_gen]
    fn update(&mut self) {
        if self.srgb_mode.val() {
            self.duty.next = self.backlight_srgb.val();
        } else {
            self.duty.next = self.backlight_native.val();
        }
        if self.count.val() >= self.backlight_period.val() {
            self.count.next = 1;
        } else {
            self.count.next = self.count.val() + 1;
        }
        self.backlight_pwm.next = self.power_lit.val() && self.count.val() <= self.duty.val();
        self.supply_low.next = self.srgb_mode.val() && self.srgb_supply.val();
    }
}
