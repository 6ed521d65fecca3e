//! The registers, the buses that reach them, and the form of the Verilog.

use super::panels::Panel;

impl Panel {
    pub fn control(&mut self) {
        if self.says("frame_buffer = 'memory'") && !self.says("[memory]") {
            self.memory("memory");
        }
        if self.has("supervisor", 3) {
            self.one_of("clock_khz", "10 32.768 700");
        }
        if self.khz >= 2000 && self.has("ddc", 3) {
            self.sometimes_clock(&[120, 230]).sometimes("maker", "'ABC'").sometimes("product", "1 0xffff");
        }
        self.registers();
        if self.has("verilog", 2) {
            self.rarely("memories", "'inferred' 'wrappers' 'wrappers'")
                .sometimes("frame_store_macros", "1 3");
            self.sometimes("timescale", "'1ns/1ps' '10ps/1ps'");
        }
        if self.has("uart", 3) {
            let khz = self.khz;
            match self.random.one_in(2) {
                true => self.set("clock_khz", 2 * khz).set("baud", 100 * khz),
                false => self.set("baud", 1000 * khz / 16),
            };
            self.flags(&["source_meter"]);
        }
        if self.has("i2c", 4) {
            self.sometimes("address", "0x08 0x77").sometimes("speed_khz", "100 400");
        }
        if self.has("eeprom", 4) {
            self.sometimes("part", "'24c02' '24c16' '24c64' '24c512'").one_of("delay_ms", "0 0.5");
            self.sometimes("address", "0x50 0x58").sometimes("speed_khz", "400 1000");
            self.sometimes("skip", "['frc_control'] ['pattern_control','pattern_colour']");
        }
        if self.has("sensor", 4) {
            self.one_of("period_ms", "0 2").sometimes("speed_khz", "100 1000").sometimes("address", "0x4f");
        }
    }

    fn registers(&mut self) {
        if self.random.one_in(4) {
            return;
        }
        self.section("registers").rarely("read_from", "'logic' 'ram' 'ram'").rarely("read_tables", "true");
        match self.random.one_in(4) {
            true => self.set("axi_lite", false),
            false => self.sometimes_clock(&[40, 170]).flags(&["byte_strobes", "prot"]),
        };
        if !self.is_stn && self.random.one_in(4) {
            let mut stages = tcon_spec::tft::sections();
            stages.retain(|stage| self.says(&format!("[{stage}]")) && self.random.one_in(2));
            self.set("fixed", format!("{stages:?}"));
        }
    }
}
