//! The stages that change the pixels, and the memory that some of them use.

use tcon_formats::demura::{Offsets, to_csv};

use super::panels::Panel;

const CURVES: &str = "input,red,green,blue\n0,0,0,0\n64,20,30,15\n160,100,120,90\n255,255,250,245\n";

impl Panel {
    pub fn picture(&mut self) {
        self.write("curves.csv", CURVES);
        self.gamma();
        self.matrix();
        if !self.random.one_in(3) {
            self.section("frc").one_of("mode", "'temporal' 'published' 'spatial' 'off'");
            self.sometimes("tile", "'bayer' 'balanced'");
        }
        if self.has("srgb", 3) {
            self.one_of("enabled", "true false").one_of("dim_by", "'backlight' 'supply'");
            self.sometimes("backlight_duty", "0.0 0.3 1.0").sometimes("native_backlight_duty", "0.0 0.8");
            self.sometimes("pwm_hz", "1000 5000").sometimes("active_low", "['supply_low']");
        }
        if self.has("backlight", 3) {
            self.sometimes("brightness", "0 100").sometimes("lock", "'free' 'frame'").set("pwm_hz", 2000);
            self.sometimes("fade_ms", "1 20")
                .sometimes("min_pulse_us", "4 60")
                .sometimes("active_low", "['pwm']");
        }
        self.demura();
        self.overdrive();
        if self.has("monitor", 3) {
            let [x, y] = self.size.map(|side| self.random.below(side));
            let regions = format!("[{{x={x},y={y}}}] [{{width=1,signature=7}},{{x={x},height=1,live=true}}]");
            self.one_of("regions", &regions);
            self.sometimes("frozen_frames", "1 3").sometimes("interrupts", "[] ['monitor_frozen']");
        }
    }

    fn gamma(&mut self) {
        match self.random.below(5) {
            0 => {}
            1 => {
                let (knee, peak) = (self.real(16.0, 239.0), self.real(-32.0, 32.0));
                self.section("gamma").sometimes("build", "'formula'").set("knee", knee).set("peak", peak);
                self.one_of("formula", "'exact' 'published'");
            }
            2 => _ = self.section("gamma").one_of("build", "'rom' 'ram'").set("file", "'curves.csv'"),
            _ => {
                let exponents = [(); 3].map(|()| self.real(0.4, 2.6));
                self.section("gamma")
                    .one_of("build", "'rom' 'ram'")
                    .set("exponent", format!("{exponents:?}"));
            }
        }
    }

    fn matrix(&mut self) {
        if !self.has("matrix", 2) {
            return;
        }
        let span = self.random.pick(&[0.2, 3.0]);
        let mut rows = [(); 3].map(|()| [span, span, span, 20.0].map(|most| self.real(-most, most)));
        (0..3).for_each(|index| rows[index][index] += 1.0);
        let word = |real: &f64| u64::from(*real < 0.0) << 63 | (real.abs() * 2_f64.powi(32)) as u64;
        let words = rows.iter().flat_map(|row| &row[..3]).map(|real| format!("{:#x}", word(real)));
        match self.random.one_in(4) {
            true => self.set("drm", format!("{:?}", Vec::from_iter(words))),
            false => self.set("rows", format!("{rows:?}")),
        };
        if self.random.one_in(2) {
            let curves = "'srgb' 2.2 'curves.csv'";
            self.set("light", "'linear'").sometimes("decode", curves).sometimes("encode", curves);
        } else {
            self.sometimes("light", "'encoded'");
        }
    }

    fn demura(&mut self) {
        if !self.has("demura", 3) {
            return;
        }
        let spacing = self.random.pick(&[8, 8, 16, 64]);
        let planes = self.random.pick(&[&[255][..], &[64, 128, 192, 255], &[16, 32, 64, 128, 255]]).to_vec();
        if self.random.one_in(3) {
            self.set("spacing", spacing)
                .set("planes", format!("{planes:?}"))
                .one_of("per_channel", "true false");
        } else {
            let [columns, rows] = self.size.map(|side| (side - 1) / spacing + 2);
            let count = planes.len() * self.random.pick(&[1, 3]);
            let maps =
                (0..count).map(|_| (0..columns * rows).map(|_| self.real(-7.9, 7.9)).collect()).collect();
            self.write("demura.csv", &to_csv(&Offsets { spacing, columns, rows, planes, maps }));
            self.set("file", "'demura.csv'");
        }
        self.sometimes("loadable", "true false").one_of("enabled", "true true false");
    }

    fn overdrive(&mut self) {
        if !self.has("overdrive", 2) {
            return;
        }
        let steps = self.random.pick(&[8, 8, 16, 32]);
        let rows = self.random.pick(&["detect", "current", "previous"]);
        for (name, gain) in [("a", 2), ("b", 3), ("c", 5)] {
            self.write(&format!("{name}.csv"), &overdrive_table(steps, gain, rows == "previous"));
        }
        let tables = [
            &format!("[{{file='a.csv',celsius=25,rows='{rows}'}}]"),
            "[{red='a.csv',green='b.csv',blue='c.csv',celsius=25}]",
            "[{file='c.csv',celsius=0},{file='b.csv',celsius=25},{file='a.csv',celsius=50}]",
            "[{file='c.csv',hz=1000},{file='b.csv',hz=600},{file='a.csv',hz=300}]",
        ];
        self.one_of("tables", &tables.join(" ")).one_of("interpolation", "'triangle' 'published'");
        self.one_of("stored", "'888' 888 '666' '565' '2:1' '3:1'").sometimes("threshold", "0 3 40");
        self.sometimes("loadable", "true false").one_of("enabled", "true true true false");
        if self.has("overdrive.selector", 2) {
            let own = "[{table=0,alpha=1.5,beta=-0.01,gamma=0.000002,celsius=10},{alpha=0.5,celsius=40}]";
            self.one_of("source", "'register' 'pins' 'blanking'")
                .sometimes("polynomial", "'magnitude' 'published'");
            self.sometimes("settings", &format!("'published' 'linear' {own}")).flags(&["automatic"]);
            self.sometimes("setting", "0 3 7").sometimes("taste", "-4 0 3").sometimes("hysteresis", "0 20");
            self.sometimes("content", "'graphics' 'video'").sometimes("video_steps", "-3 3");
        }
        match self.random.below(6) {
            0 => _ = self.section("overdrive.memory").set("kind", "'on-chip'"),
            1 | 2 if !self.says("frame_buffer = 'memory'") => self.memory("overdrive.memory"),
            1..=4 => self.memory("memory"),
            _ => {}
        }
    }

    pub fn memory(&mut self, section: &str) {
        let kind = format!("'{}'", self.memory);
        self.section(section).set("kind", kind);
        self.sometimes("bus_bits", "32 64 128 256").sometimes("burst_words", "4 8 16");
        if self.memory == "sdram" {
            self.one_of("clock_khz", "25000 31000").sometimes("data_bits", "16 32");
            self.sometimes("rows", "2048 4096")
                .sometimes("columns", "256 1024")
                .sometimes("refresh_ms", "16 32");
        } else {
            self.sometimes_clock(&[45, 130, 270]).sometimes("base_address", "0x1000 0x80000000");
            self.sometimes("efficiency", "0.5 0.8 1.5").sometimes("stall_ns", "0 9000");
        }
    }
}

/// Overshoots each change by `gain` eighths of it.
pub fn overdrive_table(steps: i32, gain: i32, has_previous_in_rows: bool) -> String {
    let knots = || (0..=steps).map(|step| (step * 256 / steps).min(255));
    let row = |first: String, cell: &dyn Fn(i32) -> i32| {
        knots().fold(first, |text, column| format!("{text},{}", cell(column))) + "\n"
    };
    let boost = |row: i32, column: i32| {
        let (current, previous) = if has_previous_in_rows { (column, row) } else { (row, column) };
        (current + (current - previous) * gain / 8).clamp(0, 255)
    };
    let corner = if has_previous_in_rows { "previous\\current" } else { "current\\previous" };
    let rows = knots().map(|own| row(own.to_string(), &|column| boost(own, column)));
    row(corner.into(), &|column| column) + &String::from_iter(rows)
}
