//! The colour path for one pixel, with the panel file's settings: the definition.

use tcon_spec::Design;
use tcon_spec::overdrive::Overdrive;
use tcon_spec::pixel::PixelFormat;
use tcon_spec::tft::Tft;

use crate::block::{Net, Nets};
use crate::frc::{Dither, Place};
use crate::overdrive::{self, Knots};
use crate::{Rgb, demura, gamma, matrix};

/// Input codes through gamma and matrix, as working values.
pub fn correct(tft: &Tft, codes: Rgb) -> Rgb {
    if !tft.corrects_colour() {
        return codes.map(|code| gamma::bypass(&tft.gamma, tft.working, code));
    }
    let values = [0, 1, 2].map(|channel| gamma::apply(&tft.gamma, tft.working, channel, codes[channel]));
    tft.matrix.as_ref().map_or(values, |matrix| matrix::apply(matrix, values))
}

/// Input codes to panel codes, for a pixel that demura and overdrive leave alone.
pub fn pixel(tft: &Tft, place: Place, codes: Rgb) -> Rgb {
    Dither::of(tft).show(tft.working, place, correct(tft, codes))
}

/// A picture that stays as it is, up to FRC.
pub struct Settled<'a> {
    format: PixelFormat,
    tft: &'a Tft,
    /// Only the published method changes a still pixel.
    overdrive: Option<(&'a Overdrive, Knots)>,
}

impl<'a> Settled<'a> {
    pub fn new(design: &Design, tft: &'a Tft) -> Self {
        let overdrive = tft.overdrive.as_ref().filter(|built| built.enabled && !built.spares_still_pixels());
        let overdrive = overdrive.map(|built| (built, overdrive::knots(built, built.initial_setting())));
        Self { format: design.input.format, tft, overdrive }
    }

    /// Input codes at this place, as working values.
    pub fn values(&self, place: [usize; 2], codes: Rgb) -> Rgb {
        let (tft, working) = (self.tft, self.tft.working);
        let values = correct(tft, [0, 1, 2].map(|channel| self.format.carried(channel, codes[channel])));
        let demura = tft.demura.as_ref().filter(|built| built.enabled && built.is_preloaded);
        [0, 1, 2].map(|channel| {
            let value = demura.map_or(values[channel], |built| {
                demura::apply(built, working, channel, place, values[channel])
            });
            let boosted =
                |&(built, ref knots): &(_, _)| overdrive::apply(built, working, knots, channel, value, value);
            self.overdrive.as_ref().map_or(value, boosted)
        })
    }
}

/// The two settings that turn a colour stage off.
pub(crate) struct Switch {
    bypass: Net,
    srgb_mode: Option<Net>,
}

impl Switch {
    pub fn new(nets: &mut Nets, tft: &Tft, stage: &str, is_built: bool) -> Self {
        Self {
            bypass: nets.named_if(is_built, &format!("{stage}_bypass")),
            srgb_mode: (is_built && tft.srgb.is_some()).then(|| nets.named(&format!("{stage}_srgb_mode"))),
        }
    }

    #[inline]
    pub fn is_on(&self, nets: &Nets) -> bool {
        !nets.is_high(self.bypass) && self.srgb_mode.is_none_or(|mode| nets.is_high(mode))
    }
}
