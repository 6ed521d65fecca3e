//! Photographs of flat fields, as calibration and the report share them.

mod clipping;

use std::path::{Path, PathBuf};

use anyhow::Result;
use tcon_formats::Error;
use tcon_formats::frames::{Encoding, Photograph};
use tcon_model::demura::apply;
use tcon_panel::colorimetry::{Transfer, xyz_from_linear_srgb};
use tcon_panel::uniformity::Field;
use tcon_spec::Design;
use tcon_spec::tft::Tft;

use crate::Listener;

/// A photograph's shape may differ from the panel's by this share.
const ASPECT_TOLERANCE: f64 = 0.03;
/// A block that is darker or lighter than the mean by this factor is no part of a flat field.
const MOST_CONTRAST: f64 = 2.0;

#[derive(Clone, Copy)]
pub struct Photographs<'a> {
    /// Each with the 8-bit level that the panel was driven with.
    pub fields: &'a [(u8, PathBuf)],
    /// The same camera and lens, looking at an even light.
    pub flat: Option<&'a Path>,
    /// The user's word that they need none.
    pub has_no_flat: bool,
    /// How their codes stand for light, whatever their tags say.
    pub encoding: Option<Transfer>,
    /// The panel's light rises with this power of its level.
    pub gamma: f64,
}

/// One level's luminance, or each of its three channels, relative to its mean.
pub(crate) struct Shot {
    pub level: u8,
    pub channels: Vec<Field>,
}

impl Photographs<'_> {
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.fields.iter().map(|(_, path)| path.as_path()).chain(self.flat)
    }

    /// About the most memory that they take. A pipe can be read only once, and counts for nothing.
    pub fn peak_bytes(&self, design: &Design, per_channel: bool) -> Result<usize> {
        let sizes = self.paths().filter(|path| path.is_file()).map(Photograph::measure);
        let (pixels, decoding) = sizes.collect::<Result<Vec<_>, _>>()?.into_iter().max().unwrap_or_default();
        let fields = size_of::<f64>() * pixels * if per_channel { 3 } else { 1 };
        let (lens, frame) = (if self.flat.is_some() { fields } else { 0 }, 3 * size_of::<u16>() * pixels);
        let gains = size_of::<f64>() * design.width * design.height * self.fields.len().min(1);
        Ok((lens + decoding.max(frame + fields)).max(gains))
    }

    /// Hands over the shots one at a time, by rising level.
    pub(crate) fn each(
        &self,
        design: &Design,
        per_channel: bool,
        listener: &dyn Listener,
        mut take: impl FnMut(&Path, Shot) -> Result<()>,
    ) -> Result<()> {
        let mut fields = Vec::from_iter(self.fields);
        fields.sort_by_key(|(level, _)| *level);
        if let Some(pair) = fields.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let problem = format!("level {} has two photographs", pair[0].0);
            return Err(Error::new(&pair[1].1, problem, "average them into one first").into());
        }
        if let Some((_, path)) = fields.first().filter(|_| self.flat.is_none() && !self.has_no_flat) {
            // A fault in the photograph itself is told first, since it needs the camera again too.
            self.read(path, false, design, per_channel, listener)?;
            let problem =
                "with no flat field, the lens's vignetting would count as the panel's, and be put on it";
            let fix = "photograph an even light in the same way, and give it with --flat; or, if the lens has \
                       been corrected for already, say --no-flat";
            return Err(Error::new(path, problem, fix).into());
        }
        let flat = self.flat.map(|path| self.read(path, true, design, per_channel, listener)).transpose()?;
        for (level, path) in fields {
            let mut channels = self.read(path, false, design, per_channel, listener)?;
            for (field, lens) in channels.iter_mut().zip(flat.iter().flatten()) {
                if (field.width, field.height) != (lens.width, lens.height) {
                    let problem = format!(
                        "it is {}x{}, and the flat field {}x{}",
                        field.width, field.height, lens.width, lens.height
                    );
                    return Err(Error::new(path, problem, "crop and scale both alike").into());
                }
                // A dead pixel of the camera must not count as a bright one of the panel.
                field
                    .values
                    .iter_mut()
                    .zip(&lens.values)
                    .for_each(|(value, lens)| *value = if *lens > 0.1 { *value / lens } else { 1.0 });
            }
            let channels = Vec::from_iter(channels.into_iter().map(Field::relative));
            let blocks = channels
                .iter()
                .flat_map(|field| field.averaged([design.width / 8, design.height / 8]).values);
            if let Some(odd) =
                blocks.into_iter().find(|value| !(1.0 / MOST_CONTRAST..=MOST_CONTRAST).contains(value))
            {
                let problem = format!("part of it has {odd:.2} times the mean light, so it is no flat field");
                return Err(
                    Error::new(path, problem, "crop it to the panel's active area, with no bezel").into()
                );
            }
            take(path, Shot { level: *level, channels })?;
        }
        Ok(())
    }

    fn read(
        &self,
        path: &Path,
        is_lens: bool,
        design: &Design,
        per_channel: bool,
        listener: &dyn Listener,
    ) -> Result<Vec<Field>> {
        let Photograph { frame, tag } = Photograph::read(path)?;
        let aspect = (frame.width * design.height) as f64 / (frame.height * design.width) as f64;
        if (aspect - 1.0).abs() > ASPECT_TOLERANCE {
            let problem = format!(
                "{}x{} is not the shape of the {}x{} panel",
                frame.width, frame.height, design.width, design.height
            );
            return Err(
                Error::new(path, problem, "crop it to the active area, and correct its perspective").into()
            );
        }
        if let Some(problem) = frame.planes.iter().find_map(|plane| clipping::problem(plane, is_lens)) {
            return Err(Error::new(path, problem, "take it again with a shorter exposure").into());
        }
        // Every encoding makes the same of an even picture.
        let is_even = frame.planes.iter().all(|plane| plane.iter().all(|&code| code == plane[0]));
        let is_shallow = frame.planes.iter().flatten().all(|code| code % 257 == 0) && !is_even;
        let tabulate = |transfer: Transfer| {
            [(); 3].map(|()| {
                Vec::from_iter((0..=u16::MAX).map(|code| transfer.light(f64::from(code) / 65_535.0)))
            })
        };
        let lights = match self.encoding(path, tag, is_shallow, listener)? {
            Encoding::Srgb => tabulate(Transfer::Srgb),
            Encoding::Power(exponent) => tabulate(Transfer::Power(exponent)),
            Encoding::Curves(curves) => curves,
        };
        let light = |x: usize, y: usize| {
            let codes = frame.pixel(x, y);
            [0, 1, 2].map(|channel| lights[channel][usize::from(codes[channel])])
        };
        let field = |pick: &dyn Fn([f64; 3]) -> f64| {
            Field::from_fn(frame.width, frame.height, |x, y| pick(light(x, y)))
        };
        let fields = match per_channel {
            true => Vec::from_iter((0..3).map(|channel| field(&|rgb| rgb[channel]))),
            false => vec![field(&|rgb| xyz_from_linear_srgb(rgb)[1])],
        };
        if fields.iter().any(|field| field.mean() < 1e-3) {
            return Err(
                Error::new(path, "it is all but black", "take it again with a longer exposure").into()
            );
        }
        Ok(fields.into_iter().map(Field::relative).collect())
    }

    /// The user's word, or else the file's. Deep files with no tag come from raw converters, and are linear.
    fn encoding(
        &self,
        path: &Path,
        tag: Option<(&str, Encoding)>,
        is_shallow: bool,
        listener: &dyn Listener,
    ) -> Result<Encoding> {
        let (encoding, because) = match (self.encoding, tag) {
            (Some(Transfer::Srgb), _) => return Ok(Encoding::Srgb),
            (Some(Transfer::Power(exponent)), _) => return Ok(Encoding::Power(exponent)),
            (None, Some((name, encoding))) => (encoding, format!("as its {name} says")),
            (None, None) if !is_shallow => {
                (Encoding::Power(1.0), "since it has no tag and over 8 bits".into())
            }
            (None, None) => {
                let problem = "it has 8 bits, and no tag says whether they are linear light or sRGB";
                let fix = "give --encoding linear for an industrial camera's, or --encoding srgb for one made to be looked at";
                return Err(Error::new(path, problem, fix).into());
            }
        };
        let name = match encoding {
            Encoding::Srgb => "as sRGB".into(),
            Encoding::Power(1.0) => "as linear light".into(),
            Encoding::Power(exponent) => format!("with a gamma of {exponent:.2}"),
            Encoding::Curves(_) => "through tone curves".into(),
        };
        listener.note(&format!("{}: read {name}, {because}; --encoding sets that", path.display()));
        Ok(encoding)
    }
}

/// The light of each block of a flat grey through the bit-true demura, over that without it.
pub(crate) fn gains(
    design: &Design,
    tft: &Tft,
    level: u8,
    channel: usize,
    gamma: f64,
    blocks: [usize; 2],
) -> Field {
    let value = (f64::from(level) * f64::from(tft.working.full_scale()) / 255.0).round().max(1.0);
    let gain =
        Vec::from_iter((0..=tft.working.full_scale()).map(|result| (f64::from(result) / value).powf(gamma)));
    let result = |x: usize, y: usize| {
        tft.demura
            .as_ref()
            .map_or(value as u16, |demura| apply(demura, tft.working, channel, [x, y], value as u16))
    };
    Field::from_fn(design.width, design.height, |x, y| gain[usize::from(result(x, y))]).averaged(blocks)
}

/// A field that was photographed with no correction, as the design would show it.
pub(crate) fn corrected(
    design: &Design,
    tft: &Tft,
    level: u8,
    channel: usize,
    gamma: f64,
    before: &Field,
) -> Field {
    let gains = gains(design, tft, level, channel, gamma, [before.width, before.height]);
    Field::from_fn(before.width, before.height, |x, y| before.at(x, y) * gains.at(x, y))
}

/// Blocks of 8x8 pixels, which average the camera's noise away.
pub(crate) fn blocks(design: &Design) -> [usize; 2] {
    [design.width, design.height].map(|side| side.div_ceil(8))
}
