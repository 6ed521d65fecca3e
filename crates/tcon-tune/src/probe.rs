//! The bit-true stages, in the units that the models of the glass take.

use tcon_model::ladder::microvolts;
use tcon_model::overdrive::{apply, knots};
use tcon_spec::ladder::Network;
use tcon_spec::tft::Tft;

const GREEN: usize = 1;

/// The drive for a previous and a current 8-bit level, with the table that the design takes at `celsius` for
/// frames of this many clocks.
pub fn overdrive(tft: &Tft, celsius: i16, frame_clocks: usize) -> Option<impl Fn(u8, u8) -> f64 + use<'_>> {
    let overdrive = tft.overdrive.as_ref()?;
    let automatic = overdrive.selector.as_ref().filter(|selector| selector.choice.automatic);
    let setting = automatic.map_or(overdrive.initial_setting(), |selector| {
        let zone = selector.thresholds.iter().filter(|&&threshold| i32::from(celsius) < threshold).count();
        let shift = selector.choice.taste + i32::from(selector.choice.video) * selector.video_steps;
        selector.setting_of(selector.band_of(frame_clocks), zone as i32 + shift)
    });
    let (knots, per_level) = (knots(overdrive, setting), f64::from(tft.working.full_scale()) / 255.0);
    Some(move |previous: u8, current: u8| {
        let [from, to] = [previous, current].map(|level| (f64::from(level) * per_level).round() as u16);
        let boost = f64::from(apply(overdrive, tft.working, &knots, GREEN, from, to)) - f64::from(to);
        (f64::from(current) + boost / per_level).clamp(0.0, 255.0)
    })
}

/// Every code's volts from the common electrode.
pub fn ladder(network: &Network, polarity: usize, set: usize) -> Vec<f64> {
    let volts = |code: usize| microvolts(network, polarity, set, code) as f64 / 1e6 - network.common_volts;
    (0..network.codes()).map(volts).collect()
}
