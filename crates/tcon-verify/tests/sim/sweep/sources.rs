//! The panel, its timing, and where its video comes from.

use super::panels::Panel;

pub const ORDERS: &str = "'rgb' 'rbg' 'grb' 'gbr' 'brg' 'bgr'";

impl Panel {
    pub fn front_end(&mut self) {
        let mode = self.random.pick(&["sync", "sync", "de", "hv", "stream", "dbi", "dbi"]);
        let mode = if mode == "dbi" && self.lanes > 1 { "sync" } else { mode };
        self.panel();
        self.timing(if mode == "hv" { self.lanes } else { 1 });
        self.input(mode);
        if self.has("pattern", 3) {
            self.one_of("enabled", "true false false").one_of("kind", "'solid' 'bars' 'ramp' 'checker'");
            self.sometimes("colour", "[0,63,21] [40,1,62]");
        }
        if self.has("failsafe", if self.is_stn { 2 } else { 3 }) {
            let shown = if self.is_stn { "'black' 'pattern' 'last' 'last'" } else { "'black' 'pattern'" };
            self.one_of("show", shown).rarely("timeout_lines", "40 300");
        }
    }

    fn panel(&mut self) {
        let ([width, height], bits) = (self.size, self.bits);
        self.section("panel").set("width", width).set("height", height).rarely("size_mm", "[1,1] [154,86]");
        if self.random.one_in(4) {
            self.one_of("interface", "'parallel' 'lvds' 'edp' 'dsi'").flags(&["bridge"]);
        }
        if self.is_stn {
            self.set("kind", "'stn'").one_of("colour", "'mono' 'rgb'");
            return;
        }
        self.rarely("kind", "'tft'").rarely("corrected_gamma", "1 2.4");
        match self.random.one_in(8) {
            true => self.set("bits", "[5, 6, 5]"),
            false => self.set("bits", bits).sometimes("fraction_bits", "2 3 4"),
        };
        if self.has("panel.claimed", 4) {
            self.set("gamma", 2.2).set("white", "[0.313, 0.329]").set("red", "[0.64, 0.33]");
            self.set("green", "[0.3, 0.6]").set("blue", "[0.15, 0.06]");
        }
    }

    /// A line's porches are multiples of `unit`.
    fn timing(&mut self, unit: usize) {
        let khz = self.lanes * self.khz;
        self.section("timing").polarity();
        match self.khz == 2000 && self.random.one_in(2) {
            true => self.one_of("refresh_hz", "600 1000"),
            false => self.set("clock_khz", khz),
        };
        if self.random.one_in(6) {
            self.set("min_refresh_hz", khz / self.lanes / 4);
        }
        if !self.is_stn {
            self.sometimes("clock_edge", "'rising' 'falling'");
        }
        let axes = [("h", self.size[0], unit, [12, 8, 24 * self.lanes]), ("v", self.size[1], 1, [8, 3, 20])];
        for (letter, active, unit, most) in axes {
            let [front, sync, back] = [0, 1, 2].map(|part| {
                let drawn = if self.random.one_in(5) { 0 } else { self.random.below(most[part] + 1) };
                drawn.max(part % 2).next_multiple_of(unit)
            });
            self.set(&format!("{letter}_front"), front).set(&format!("{letter}_sync"), sync);
            match self.random.one_in(4) {
                true => self.set(&format!("{letter}_total"), active + front + sync + back),
                false => self.set(&format!("{letter}_back"), back),
            };
        }
    }

    fn polarity(&mut self) -> &mut Self {
        ["de_active", "h_sync_active", "v_sync_active"]
            .iter()
            .fold(self, |panel, key| panel.sometimes(key, "'high' 'low'"))
    }

    fn input(&mut self, mode: &str) {
        let lanes = self.lanes;
        self.section("input").set("pixels_per_clock", lanes).set("mode", format!("'{mode}'"));
        if mode == "dbi" {
            self.one_of("bits", "6 8 [5,6,5]").one_of("bus", "'spi' '8080-8' '8080-16'");
            self.sometimes_clock(&[45, 95]).one_of("frame_buffer", "'chip' 'memory'");
            return;
        }
        self.one_of("bits", "6 8 8 10 [5,6,5]").rarely("order", ORDERS);
        if mode == "stream" {
            self.sometimes_clock(&[90, 130, 210]).sometimes("stall_ns", "0 40000");
            self.sometimes("tlast", "'line' 'frame'");
        } else {
            self.polarity().sometimes("sync_polarity", "'fixed' 'auto'").sometimes("measure", "true false");
        }
    }
}
