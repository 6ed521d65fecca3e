//! The panel's side: its supplies, its pins, and the chips on its glass.

use super::panels::Panel;
use super::sources::ORDERS;

const INVERSIONS: &str = "'frame' 'line' 'two-line' 'column' 'dot'";

impl Panel {
    pub fn glass(&mut self) {
        self.power();
        if self.has("bringup", 3) {
            self.rarely("pattern", "'off' 'border' 'ramps' 'diagonals' 'moving'");
            if !self.says("pattern = ") && self.size[1].is_multiple_of(2) {
                self.set("pattern", "'off'");
            }
        }
        if self.has("output", 3) {
            self.one_of("order", ORDERS);
        }
        if self.says("bits = [5, 6, 5]") {
            return;
        }
        self.lvds();
        if !self.random.one_in(3) {
            self.drivers();
        }
    }

    fn power(&mut self) {
        if !self.has("power", 2) {
            return;
        }
        self.flags(&["off_after_reset"]).sometimes("pwm_to_backlight_ms", "0 2");
        self.sometimes("supply_to_signals_max_ms", "4").sometimes("signals_to_supply_max_ms", "4");
        self.sometimes("active_low", "['supply','bias'] ['down','signals','backlight']");
        self.one_of("clear_to", "'black' 'white'").one_of("enabled", "true true true false");
        let up = ["off", "supply_to_signals", "signals_to_bias", "bias_to_backlight"];
        for delay in up.iter().chain(&["signals_to_supply", "bias_to_signals", "backlight_to_bias"]) {
            self.int(&format!("{delay}_ms"), 0, 2);
        }
        if self.has("spi", 2) {
            self.sometimes("wires", "3 4").sometimes("clock_khz", "100 10000");
            self.int("reset_ms", 1, 2).int("after_reset_ms", 0, 2);
            self.one_of(
                "commands",
                "[{command=0x29}] [{command=0xff,data=[0x77,0,1],delay_ms=1},{command=0}]",
            );
        }
    }

    fn lvds(&mut self) {
        if !self.has("lvds", 3) {
            return;
        }
        let (links, bits) = (self.lanes * self.random.pick(&[1, 2]), self.bits);
        let masks = Vec::from_iter((0..links).map(|_| self.random.below(1 << (bits / 2))));
        self.set("links", links).sometimes("mapping", &format!("'jeida-{0}' 'vesa-{0}'", 3 * bits));
        self.sometimes("invert", &format!("{masks:?}").replace(' ', ""));
        self.flags(&["mirror", "swap_links", "invert_clock"]);
    }

    fn drivers(&mut self) {
        let bus =
            if self.lanes > 2 { "cmos" } else { self.random.pick(&["cmos", "cmos", "rsds", "mini-lvds"]) };
        // A ladder can follow neither other wiring nor a common electrode that moves.
        let has_ladder = self.random.one_in(3);
        self.section("drivers")
            .set("bus", format!("'{bus}'"))
            .sometimes("polarity_slip_frames", "0 2 6 16 32");
        let pattern = self.random.pick(&["inversion", "inversion", "source_inversion"]);
        self.one_of(pattern, INVERSIONS).sometimes("source_outputs", "24 48");
        self.rarely("flush_after_reset", "true false false");
        if bus == "cmos" {
            self.one_of("hclk_edges", "'rising' 'both' 'full-rate'").sometimes("sth_lead", "1 2 3");
            self.flags(&["data_inversion"]).rarely("sth", "[2,4] [2,6]").rarely("load", "[1,2] [3,7]");
        } else {
            self.sometimes("load", "[12,13] [14,20]");
        }
        if !has_ladder {
            self.sometimes("wiring", "'stripe' 'z-inversion' 'dual-gate' [[[0],[1]]] [[[-1]],[[0]],[[0]]]");
            self.sometimes("source_shift", "'right' 'left'").rarely("source_dummies", "1 3 7");
            self.rarely("common_electrode", "'fixed' 'toggling' 'toggling'");
        }
        self.rarely("pol", "0 1 2").rarely("gate", "[9,16] [22,30]");
        self.rarely("min_load_ns", "1000").rarely("min_gate_ns", "3000").rarely("min_gap_ns", "2000");
        if self.random.one_in(3) {
            self.gate_array();
        } else {
            self.sometimes("gate_outputs", "1 1 4 7").sometimes("gate_shift", "'down' 'up' 'up'");
            self.rarely("stv", "[0,15] [1,24]").rarely("cpv", "[2,5] [4,14]");
            self.sometimes("active_low", "['oe'] ['load','stv'] ['hclk','sth','pol','cpv']");
        }
        if bus != "cmos" {
            self.source_bus(bus == "rsds");
        }
        if has_ladder {
            self.ladder();
        }
    }

    fn gate_array(&mut self) {
        self.sometimes("active_low", "['ck'] ['reset','stv']").section("drivers.gate_on_array");
        self.one_of("clocks", "2 4 6 8").sometimes("high_lines", "1 2").sometimes("stv_lead", "[2] [3,2]");
        self.sometimes("dummies_before", "0 1").sometimes("dummies_after", "0 1 5");
        self.sometimes("stv_lines", "1 2").sometimes("reset", "true false").sometimes("swap_frames", "1 3");
    }

    fn source_bus(&mut self, is_rsds: bool) {
        self.section("source_bus").flags(&["reverse_pairs", "reverse_bits"]);
        self.sometimes("invert_pairs", "[0] [1,2]").sometimes("first_edge", "'rising' 'falling'");
        if self.random.one_in(3) {
            let names =
                "RGB".chars().flat_map(|channel| (0..self.bits).map(move |bit| format!("{channel}{bit}")));
            let mut names = Vec::from_iter(names);
            (1..names.len()).for_each(|last| names.swap(last, self.random.below(last + 1)));
            let pairs = names.chunks(self.random.pick(&[2, 6])).map(|pair| pair.join(" "));
            self.set("map", format!("{:?}", Vec::from_iter(pairs)));
        } else if !is_rsds {
            self.one_of("pairs", "3 6");
        }
        match is_rsds {
            true => self.sometimes("sth_lead", "1 3"),
            false => self.sometimes("reset_ns", "0 900").sometimes("load_to_reset_ns", "0 3000"),
        };
    }

    fn ladder(&mut self) {
        self.write("ladder.csv", "segment,ohms\nR0,900\nR1,500\nR2,400\nR3,700\n");
        self.section("ladder").sometimes("swap", "'two-frames' 'published'").flags(&["power_save"]);
        self.sometimes("sleep_after", "63 120").sometimes("trim_microamps", "2 20");
        self.sometimes("trim_ohms", "100 2000");
        if self.random.one_in(2) {
            self.set("supply_volts", 12).set("common_volts", 5.5).one_of("volts", "[6,11] [11.5,6.5]");
        }
        if self.random.one_in(4) {
            return;
        }
        let eighth = 1 << (self.bits - 3);
        self.resistors().sometimes("steps", &format!("[{eighth},{0},{0},{eighth}]", 3 * eighth));
        self.set("trims", "[[1,-2,3],[-4,5,0]]").sometimes("pattern", "[1] [2,1,1]");
        self.sometimes("alternate", "[2] [1,2,2]");
        if self.has("ladder.negative", 2) {
            let volts = if self.says("volts = [11.5") { "[0.5,4.5]" } else { "[4.5,0.5]" };
            self.resistors().sometimes("volts", volts).sometimes("trims", "[[0,1,-3],[4,-5,2]]");
        }
    }

    fn resistors(&mut self) -> &mut Self {
        match self.random.one_in(2) {
            true => self.set("ohms", "[800, 600, 400, 700]"),
            false => self.set("file", "'ladder.csv'"),
        }
    }

    pub fn stn(&mut self) {
        self.section("stn").rarely("threshold_volts", "1.5 3").rarely("bias", "3 5");
        if self.size[0].is_multiple_of(4) {
            self.set("interface", "'module'").sometimes("greys", "2 8").sometimes("shift_khz", "400");
            self.set("scan_hz", 600).sometimes("data_bits", "4 8");
            return;
        }
        self.rarely("interface", "'drivers'").sometimes("pixels_per_shift", "1 2 4 8 16");
        self.sometimes("fraction_bits", "2 5 8").sometimes("scan_hz", "500 1000");
        match self.random.below(4) {
            0 => self.set("grey_code", "'binary-diffusion'").sometimes("greys", "8 16 64"),
            1 => self.set("grey_code", "'frame-modulation'").sometimes("greys", "2 4 16"),
            _ => self.set("grey_code", "'weighted'").sometimes("weights", "[1] [2,1] [7,5,3] [12,8,6,5]"),
        };
        self.flags(&["diffusion"]).rarely("row_functions", "['++++','+-+-','++--','+--+']");
        match self.random.below(4) {
            0 => self.set("selection", "'one-line'"),
            1 => self.set("selection", "'multi-line'").set("levels", 5),
            _ => self.set("levels", 3).one_of("three_level", "'virtual-row' 'published' 'published-ratio'"),
        };
    }
}
