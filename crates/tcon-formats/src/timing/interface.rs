//! The kinds of link by which a panel takes its video.

use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Interface {
    Parallel,
    Lvds,
    /// An EDID does not tell embedded DisplayPort from the other kind.
    Edp,
    Dsi,
    /// The SPI or 8080 bus of a panel with a controller and memory of its own.
    Dbi,
    /// Or DVI.
    Hdmi,
    Mddi,
    VByOne,
}

impl Interface {
    pub const ALL: [Self; 8] =
        [Self::Parallel, Self::Lvds, Self::Edp, Self::Dsi, Self::Dbi, Self::Hdmi, Self::Mddi, Self::VByOne];

    /// Its name in a panel file.
    pub fn key(self) -> &'static str {
        match self {
            Self::Parallel => "parallel",
            Self::Lvds => "lvds",
            Self::Edp => "edp",
            Self::Dsi => "dsi",
            Self::Dbi => "dbi",
            Self::Hdmi => "hdmi",
            Self::Mddi => "mddi",
            Self::VByOne => "v-by-one",
        }
    }

    /// Whether a core has pins for it.
    pub fn is_driven(self) -> bool {
        matches!(self, Self::Parallel | Self::Lvds)
    }
}

impl fmt::Display for Interface {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Parallel => "parallel RGB",
            Self::Lvds => "LVDS",
            Self::Edp => "eDP (DisplayPort)",
            Self::Dsi => "MIPI DSI",
            Self::Dbi => "MIPI DBI (SPI or 8080)",
            Self::Hdmi => "HDMI or DVI",
            Self::Mddi => "MDDI",
            Self::VByOne => "V-by-One",
        })
    }
}
