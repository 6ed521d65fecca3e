//! The colour path for one pixel, with the panel file's settings: the definition.

use tcon_spec::tft::Tft;

use crate::block::{Net, Nets};
use crate::frc::{Dither, Place};
use crate::{Rgb, gamma, matrix};

/// Input codes through gamma and matrix, as working values.
pub fn correct(tft: &Tft, codes: Rgb) -> Rgb {
    if !tft.corrects_colour() {
        return codes.map(|code| gamma::bypass(&tft.gamma, tft.working, code));
    }
    let values = [0, 1, 2].map(|channel| gamma::apply(&tft.gamma, tft.working, channel, codes[channel]));
    tft.matrix.as_ref().map_or(values, |matrix| matrix::apply(matrix, values))
}

/// Input codes to panel codes, for a pixel that overdrive leaves alone.
pub fn pixel(tft: &Tft, place: Place, codes: Rgb) -> Rgb {
    let values = correct(tft, codes);
    [0, 1, 2].map(|channel| Dither::of(tft).show(tft.working, channel, place, values[channel]))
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
