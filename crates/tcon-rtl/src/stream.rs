//! The video stream that runs from stage to stage.

use tcon_hdl::{Module, Part};

/// Each is a port as `in_<name>` and `out_<name>`. All but the last are controls.
pub const SIGNALS: [(&str, &str); 5] = [
    ("de", "Data enable"),
    ("hs", "Horizontal sync, active high"),
    ("vs", "Vertical sync, active high"),
    ("sof", "Frame boundary: high for one clock, in blanking"),
    ("data", "{R, G, B} per pixel, leftmost pixel in the lowest bits"),
];

/// Puts the stream's ports first, under their headings.
pub fn feature(module: &mut Module) {
    for (side, group) in [("out", "Video out"), ("in", "Video in")] {
        for (signal, purpose) in SIGNALS.into_iter().rev() {
            module.feature(&format!("{side}_{signal}"), group, purpose);
        }
    }
}

/// The stream at one place: its wires are `<prefix>_de` and so on.
#[derive(Clone, PartialEq, Eq)]
pub struct Stream {
    prefix: String,
}

impl Stream {
    pub fn input() -> Self {
        Self { prefix: "in".into() }
    }

    pub fn output() -> Self {
        Self { prefix: "out".into() }
    }

    pub fn after(part: &str) -> Self {
        Self { prefix: format!("{part}_out") }
    }

    pub fn has(&self, wire: &str) -> bool {
        self.signal(wire).is_some()
    }

    fn signal<'a>(&self, wire: &'a str) -> Option<&'a str> {
        let signal = wire.strip_prefix(&self.prefix)?.strip_prefix('_')?;
        SIGNALS.iter().any(|(known, _)| *known == signal).then_some(signal)
    }

    /// Moves the ports of `part` that are on this stream to `other`.
    pub fn rewire(&self, part: &mut Part, other: &Self) {
        part.rewire(|wire| Some(format!("{}_{}", other.prefix, self.signal(wire)?)));
    }
}
