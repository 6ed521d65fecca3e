//! The many ways in which bindings state a bus's depth and LVDS mapping.

use super::super::tree::Property;

/// The properties that describe the wires, the most telling first.
pub(super) const BUS_FORMATS: [&str; 17] = [
    "data-mapping",
    "bus-format",
    "fsl,data-width",
    "rockchip,data-width",
    "fsl,data-mapping",
    "rockchip,data-mapping",
    "bus-width",
    "data-lines",
    "data-bus-width",
    "data-width",
    "interface-pix-fmt",
    "interface_pix_fmt",
    "fsl,interface-pix-fmt",
    "output-pixel-format",
    "samsung,color-depth",
    "dsi,format",
    "bpc",
];
/// Those that describe the frame buffer, and are all that some bindings have.
pub(super) const MEMORY_FORMATS: [&str; 3] = ["bits-per-pixel", "bpp", "pixel-format"];

const RGB565: [u32; 3] = [5, 6, 5];

#[derive(Default, Clone, Copy)]
pub(super) struct Format {
    pub depth: Option<[u32; 3]>,
    pub is_lvds: bool,
    pub is_jeida: Option<bool>,
}

impl Format {
    /// `None` for a value that is no RGB format known here.
    pub fn of(name: &str, property: &Property) -> Option<Self> {
        let words =
            property.unknown().filter(|_| name.ends_with("format")).map(str::to_owned).or(property.text());
        let mut format = match (name, words) {
            (_, Some(words)) => Self::named(&words.to_lowercase()),
            ("bus-format", _) => Self::named(media_bus_format(property.number()?)?),
            ("samsung,color-depth", _) => Self::deep([*[6, 8, 10, 12].get(property.number()? as usize)?; 3]),
            ("dsi,format", _) => {
                Self::deep(*[[8; 3], [6; 3], [6; 3], RGB565].get(property.number()? as usize)?)
            }
            ("bpc", _) => Self::deep([property.number().filter(|bits| [6, 8, 10, 12].contains(bits))?; 3]),
            // Zephyr's PANEL_PIXEL_FORMAT constants.
            ("pixel-format" | "output-pixel-format", _) => match property.number()? {
                1 | 8 => Self::deep([8; 3]),
                16 | 32 => Self::deep(RGB565),
                _ => return None,
            },
            _ => Self::deep(depth_of_width(property.number()?)?),
        };
        format.is_lvds |= name == "fsl,data-width";
        (format.depth.is_some() || format.is_lvds).then_some(format)
    }

    /// Takes in what `more` says, unless it contradicts what is known.
    pub fn add(&mut self, more: Self) -> bool {
        let depth = self.depth.or(more.depth);
        // With 18 bits the two mappings are the same.
        let mappings_differ =
            self.is_jeida.zip(more.is_jeida).is_some_and(|(a, b)| a != b) && depth != Some([6; 3]);
        if mappings_differ || more.depth.is_some_and(|own| Some(own) != depth) {
            return false;
        }
        *self =
            Self { depth, is_lvds: self.is_lvds || more.is_lvds, is_jeida: self.is_jeida.or(more.is_jeida) };
        true
    }

    fn deep(depth: [u32; 3]) -> Self {
        Self { depth: Some(depth), ..Self::default() }
    }

    /// Such as `jeida-24`, `spwg`, `bgr666`, `18-bit` or `media_bus_fmt_rgb888_1x7x4_spwg`.
    fn named(words: &str) -> Self {
        let has = |word: &str| words.contains(word);
        let is_jeida = (has("jeida") || has("vesa") || has("spwg")).then(|| has("jeida"));
        let by_channel = [("565", RGB565), ("666", [6; 3]), ("888", [8; 3]), ("101010", [10; 3])];
        let width = || words.split(|c: char| !c.is_ascii_digit()).find_map(|digits| digits.parse().ok());
        let depth = by_channel.iter().find(|(digits, _)| has(digits)).map(|&(_, depth)| depth);
        // In a constant's name, any other number is a count of wires or a YUV layout.
        let depth = depth.or_else(|| depth_of_width(width().filter(|_| !has("_"))?));
        Self { depth, is_lvds: is_jeida.is_some(), is_jeida }
    }
}

fn depth_of_width(wires: u32) -> Option<[u32; 3]> {
    match wires {
        16 => Some(RGB565),
        18 | 24 | 30 | 36 => Some([wires / 3; 3]),
        32 => Some([8; 3]),
        _ => None,
    }
}

/// The RGB codes of Linux's media-bus-format.h that panels use.
fn media_bus_format(code: u32) -> Option<&'static str> {
    Some(match code {
        0x1005..=0x1008 | 0x1017 | 0x1022 => "565",
        0x1009 | 0x1015 | 0x101e | 0x1020 | 0x1023..=0x1025 => "666",
        0x100a..=0x100f | 0x1013 | 0x1014 | 0x101b..=0x101d | 0x101f | 0x1021 => "888",
        0x1018 => "101010",
        0x1010 => "666 spwg",
        0x1011 => "888 spwg",
        0x1012 => "888 jeida",
        0x1026 => "101010 spwg",
        0x1027 => "101010 jeida",
        _ => return None,
    })
}
