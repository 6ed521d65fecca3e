//! Gamma and the matrix on a strip of pixels.

use tcon_spec::Design;
use tcon_spec::tft::{Rounding, Tft};

use super::shares::Shares;
use super::strip::{CODES, Strip};
use crate::gamma;

/// Does a whole strip as [`Shares::apply`] would.
pub type Fuse = fn(&Shares, [&[u16]; 3], &mut Strip);

pub enum Colour {
    /// Gamma and the matrix in one.
    Fused(Box<Shares>),
    /// With no matrix.
    Curves(Box<[[u16; CODES]; 3]>),
}

impl Colour {
    pub fn new(design: &Design, tft: &Tft) -> Self {
        let corrects = tft.corrects_colour();
        let entry = |channel: usize, at: usize| match (
            corrects,
            design.input.format.carried(channel, at as u16 % (1 << design.input.bits)),
        ) {
            (true, code) => gamma::apply(&tft.gamma, tft.working, channel, code),
            (false, code) => gamma::bypass(&tft.gamma, tft.working, code),
        };
        let curves = [0, 1, 2].map(|channel| std::array::from_fn(|at| entry(channel, at)));
        match tft.matrix.as_ref().filter(|_| corrects) {
            Some(matrix) => Self::Fused(Box::new(Shares::new(&curves, matrix))),
            None => Self::Curves(Box::new(curves)),
        }
    }

    /// From codes to working values.
    #[inline(always)]
    pub fn apply(&self, codes: [&[u16]; 3], strip: &mut Strip, fuse: Fuse) {
        match self {
            Self::Fused(shares) => {
                fuse(shares, codes, strip);
                avoid_ties(shares.rounding, strip);
            }
            Self::Curves(curves) => {
                for ((values, codes), curve) in strip.0.iter_mut().zip(codes).zip(&**curves) {
                    values
                        .iter_mut()
                        .zip(codes)
                        .for_each(|(value, &code)| *value = curve[usize::from(code) % CODES]);
                }
            }
        }
    }
}

/// With a tie to avoid, the sums are in half steps until this is applied.
#[inline(always)]
fn avoid_ties(rounding: Rounding, strip: &mut Strip) {
    if let rounding @ Rounding { tie: Some(_) } = rounding {
        let values = strip.0.as_flattened_mut().iter_mut();
        values.for_each(|value| *value = rounding.of_halves((*value).into()) as u16);
    }
}
