//! The many ways in which bindings state a bus's depth, channel order and LVDS mapping.

use super::super::tree::Property;

/// The properties that describe the wires, the most telling first.
pub(super) const BUS_FORMATS: [&str; 21] = [
    "data-mapping",
    "bus-format",
    "lvds-format",
    "out-face",
    "rgb-mode",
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
    "rgb-order",
];
/// Those that describe the frame buffer, and are all that some bindings have.
pub(super) const MEMORY_FORMATS: [&str; 3] = ["bits-per-pixel", "bpp", "pixel-format"];

const RGB565: [u32; 3] = [5, 6, 5];
const ORDERS: [&str; 6] = ["rgb", "rbg", "grb", "gbr", "brg", "bgr"];
const SERIAL: &str = "a serial bus, which takes several clocks for each pixel";
const YUV: &str = "a YUV bus";

/// The RGB formats of Linux's media-bus-format.h, from 0x1001 on, without what tells like ones apart.
const MEDIA_BUS: [&str; 39] = [
    "rgb444_2x8",
    "rgb444_2x8",
    "rgb555_2x8",
    "rgb555_2x8",
    "bgr565_2x8",
    "bgr565_2x8",
    "rgb565_2x8",
    "rgb565_2x8",
    "rgb666_1x18",
    "rgb888_1x24",
    "rgb888_2x12",
    "rgb888_2x12",
    "argb8888_1x32",
    "rbg888_1x24",
    "rgb888_1x32",
    "rgb666_1x7x3_spwg",
    "rgb888_1x7x4_spwg",
    "rgb888_1x7x4_jeida",
    "bgr888_1x24",
    "gbr888_1x24",
    "rgb666_1x24",
    "rgb444_1x12",
    "rgb565_1x16",
    "rgb101010_1x30",
    "rgb121212_1x36",
    "rgb161616_1x48",
    "bgr888_3x8",
    "rgb888_3x8",
    "rgb888_3x8",
    "rgb666_1x30",
    "rgb888_1x30",
    "rgb666_1x36",
    "rgb888_1x36",
    "rgb565_1x24",
    "bgr666_1x18",
    "bgr666_1x24",
    "rgb666_2x9",
    "rgb101010_1x7x5_spwg",
    "rgb101010_1x7x5_jeida",
];

/// Rockchip's `out-face`: each constant's name, its number, and its meaning in the words of [`Format::named`].
const FACES: [(&str, u32, &str); 12] = [
    ("OUT_P888", 0, "888"),
    ("OUT_P666", 1, "666"),
    ("OUT_P565", 2, "565"),
    ("OUT_S888x", 4, "888_4x8"),
    ("OUT_CCIR656", 6, "yuv"),
    ("OUT_S888", 8, "888_3x8"),
    ("OUT_S888DUMY", 12, "888_4x8"),
    ("OUT_YUV_420", 14, "yuv"),
    ("OUT_P101010", 15, "101010"),
    ("OUT_RGB_AAA", 15, "101010"),
    ("OUT_D888_P666", 0x21, "666"),
    ("OUT_D888_P565", 0x22, "565"),
];
/// Its `lvds-format`. The second has the top six bits on three pairs, so `out-face` says whether there is a fourth.
const LVDS_FORMATS: [(&str, u32, &str); 6] = [
    ("LVDS_8BIT_1", 0, "vesa-24"),
    ("LVDS_8BIT_2", 1, "jeida"),
    ("LVDS_8BIT_3", 2, "jeida-18"),
    ("LVDS_6BIT", 3, "jeida-18"),
    ("LVDS_10BIT_1", 4, "vesa-30"),
    ("LVDS_10BIT_2", 5, "jeida-30"),
];

#[derive(Default, Clone, Copy)]
pub(super) struct Format {
    pub depth: Option<[u32; 3]>,
    pub order: Option<&'static str>,
    pub is_lvds: bool,
    pub is_jeida: Option<bool>,
    /// What it is, if it is a bus that no core has.
    pub foreign: Option<&'static str>,
}

/// The meaning of a constant, which is a name where its header is missing and a number where it is not.
pub(super) fn constant<T: Copy>(property: &Property, known: &[(&str, u32, T)]) -> Option<T> {
    let is_meant = |(name, number, _): &&(&str, u32, T)| {
        property.unknown() == Some(name) || property.number() == Some(*number)
    };
    known.iter().find(is_meant).map(|&(.., meaning)| meaning)
}

impl Format {
    /// `None` for a value that is no format known here.
    pub fn of(name: &str, property: &Property) -> Option<Self> {
        let words =
            property.unknown().filter(|_| name.ends_with("format")).map(str::to_owned).or(property.text());
        let counts_wires = matches!(name, "bus-width" | "data-lines" | "data-bus-width");
        let mut format = match (name, words) {
            ("out-face", _) => Self::named(constant(property, &FACES)?),
            ("lvds-format", None) => Self::named(constant(property, &LVDS_FORMATS)?),
            ("lvds-format", Some(words)) => {
                Self::named(constant(property, &LVDS_FORMATS).unwrap_or(&words.to_lowercase()))
            }
            ("rgb-mode", Some(words)) if words.starts_with('s') => Self::named("3x8"),
            (_, Some(words)) if counts_wires && words == "8-bit" => Self::named("3x8"),
            (_, Some(words)) => Self::named(&words.to_lowercase()),
            ("bus-format", _) => match property.number()? {
                0x2001..=0x2fff => Self::named("yuv"),
                code => Self::named(MEDIA_BUS.get(code.checked_sub(0x1001)? as usize)?),
            },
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
            _ if counts_wires && matches!(property.number()?, 6 | 8 | 9) => Self::named("3x8"),
            _ if counts_wires && property.number()? == 12 => Self::deep([4; 3]),
            _ => Self::deep(depth_of_width(property.number()?)?),
        };
        format.is_lvds |= name == "fsl,data-width";
        // Zephyr's BGR_565 names the order of two bytes in memory.
        format.order = format.order.filter(|_| !name.ends_with("pixel-format"));
        let says_more =
            format.is_lvds || format.foreign.is_some() || (name == "rgb-order" && format.order.is_some());
        (format.depth.is_some() || says_more).then_some(format)
    }

    /// Takes in what `more` says, unless it contradicts what is known.
    pub fn add(&mut self, more: Self) -> bool {
        let depth = self.depth.or(more.depth);
        // With 18 bits the two mappings are the same.
        let mappings_differ =
            self.is_jeida.zip(more.is_jeida).is_some_and(|(a, b)| a != b) && depth != Some([6; 3]);
        // Most formats' names start with RGB whatever the wiring, so any other order is the one that was meant.
        let [order, other] = [self.order, more.order].map(|order| order.filter(|&order| order != "rgb"));
        let orders_differ = order.zip(other).is_some_and(|(a, b)| a != b);
        if mappings_differ || orders_differ || more.depth.is_some_and(|own| Some(own) != depth) {
            return false;
        }
        (self.depth, self.order) = (depth, order.or(other).or(self.order).or(more.order));
        (self.is_lvds, self.is_jeida) = (self.is_lvds || more.is_lvds, self.is_jeida.or(more.is_jeida));
        true
    }

    fn deep(depth: [u32; 3]) -> Self {
        Self { depth: Some(depth), ..Self::default() }
    }

    /// Such as `jeida-24`, `spwg`, `bgr666`, `18-bit` or `media_bus_fmt_rgb888_1x7x4_spwg`.
    fn named(words: &str) -> Self {
        let has = |word: &str| words.contains(word);
        let is_jeida = (has("jeida") || has("vesa") || has("spwg")).then(|| has("jeida"));
        let by_channel = [
            ("444", [4; 3]),
            ("555", [5; 3]),
            ("565", RGB565),
            ("666", [6; 3]),
            ("888", [8; 3]),
            ("101010", [10; 3]),
            ("121212", [12; 3]),
            ("161616", [16; 3]),
        ];
        let width = || words.split(|c: char| !c.is_ascii_digit()).find_map(|digits| digits.parse().ok());
        let depth = by_channel.iter().find(|(digits, _)| has(digits)).map(|&(_, depth)| depth);
        // In a constant's name, any other number is a count of wires.
        let depth = depth.or_else(|| depth_of_width(width().filter(|_| !has("_"))?));
        let is_serial = words.split('_').any(|word| matches!(word.as_bytes(), [b'2'..=b'4', b'x', ..]));
        let is_yuv =
            ["yuv", "yuyv", "yvyu", "uyvy", "vyuy", "uyyvyy", "bt656", "bt1120"].into_iter().any(has);
        Self {
            depth,
            order: ORDERS.into_iter().find(|order| has(order)),
            is_lvds: is_jeida.is_some() || has("lvds"),
            is_jeida,
            foreign: is_yuv.then_some(YUV).or(is_serial.then_some(SERIAL)),
        }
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
