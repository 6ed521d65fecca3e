//! Which frame, line and pixel the video pins are at.

use tcon_spec::Design;
use tcon_spec::input::Input;
use tcon_spec::timing::Polarity;

/// Follows the output video, or the input video of a core that puts out none.
#[derive(Debug, Clone)]
pub(crate) struct Position {
    /// Frames with at least one pixel that have ended.
    pub frame: usize,
    /// The leftmost pixel of this clock; in blanking, the next one.
    pub x: usize,
    pub y: usize,
    pub de: bool,
    pub follows_input: bool,
    de_word: usize,
    vs_word: usize,
    polarity: Polarity,
    lanes: usize,
    /// The clocks without DE that end a frame.
    frame_gap: usize,
    gap: usize,
    vs: bool,
}

impl Position {
    pub fn new(design: &Design) -> Self {
        let follows_input = design.tft().is_none();
        let (side, polarity) =
            if follows_input { ("in", design.input.polarity) } else { ("out", design.timing.polarity) };
        let [de_word, vs_word] = ["de", "vs"].map(|name| design.ports.pin(&format!("{side}_{name}")).start);
        let frame_gap =
            if design.input.de_only { Input::frame_gap(design.timing.raster) } else { usize::MAX };
        let (lanes, de, vs) = (design.input.lanes, false, false);
        Self {
            frame: 0,
            x: 0,
            y: 0,
            de,
            follows_input,
            de_word,
            vs_word,
            polarity,
            lanes,
            frame_gap,
            gap: 0,
            vs,
        }
    }

    /// Takes a tick of the pixel clock, and says whether a frame ended before it.
    #[inline]
    pub fn advance(&mut self, tick: &[u32]) -> bool {
        let de = (tick[self.de_word] != 0) != self.polarity.de_low;
        let vs = (tick[self.vs_word] != 0) != self.polarity.vs_low;
        if self.de {
            (self.x, self.y) = if de { (self.x + self.lanes, self.y) } else { (0, self.y + 1) };
        }
        self.gap = if de { 0 } else { self.gap + 1 };
        let ended = ((vs && !self.vs) || self.gap == self.frame_gap) && (self.x, self.y) != (0, 0);
        if ended {
            (self.frame, self.x, self.y) = (self.frame + 1, 0, 0);
        }
        (self.de, self.vs) = (de, vs);
        ended
    }
}
