//! The drivers, the ladder, LVDS and power sequencing.
//!
//! A [`Trace`] holds the model's pins. In a run with a simulator they are the RTL's too, or the run fails.

mod array;
mod bus;
mod glass;
mod ladder;
mod lvds;
mod power;
mod refusals;
mod still;
mod timing;
mod wiring;

use tcon_formats::Frame;
use tcon_panel::drivers::{Glass, Picture, Violation};
use tcon_sim::{BusModel, Random, Script, Sim};
use tcon_spec::Design;
use tcon_spec::ports::Pins;
use tcon_verify::rig;

/// A panel with 12 pixels between lines and three lines between frames. `rest` may add to `[timing]`.
fn panel(width: usize, height: usize, bits: u32, rest: &str) -> String {
    format!(
        "[panel]\nwidth = {width}\nheight = {height}\nbits = {bits}\n\
         [timing]\nh_front = 4\nh_sync = 4\nh_back = 4\nv_front = 1\nv_sync = 1\nv_back = 1\n{rest}\n"
    )
}

fn noise(design: &Design, count: usize) -> Vec<Frame> {
    let mut random = Random::new(7);
    (0..count).map(|_| random.frame(tcon_verify::pictures::input_shape(design))).collect()
}

/// A script whose first frame, which is black, has cleared the gate chips after reset.
fn flushed(design: &Design) -> Script<'_> {
    let mut script = rig::script(design);
    script.pattern("black", 1);
    script
}

#[derive(Default, Clone)]
struct Trace(Vec<Pins>);

impl BusModel for Trace {
    fn observe(&mut self, pins: &Pins) {
        self.0.push(pins.clone());
    }
}

impl Trace {
    /// Runs a script until its last row has been charged.
    fn of(script: &mut Script, sim: Sim) -> Self {
        let line = script.raster().h.total();
        let run = script.idle(2 * line).attach(Self::default()).run(sim);
        run.unwrap_or_else(|error| panic!("{error:#}")).bus_model::<Self>().clone()
    }

    fn values(&self, design: &Design, name: &str) -> Vec<u32> {
        let pin = design.ports.pin(name);
        self.0.iter().map(|pins| pins.get(pin)).collect()
    }

    /// The ticks on which a pin takes this value.
    fn edges(&self, design: &Design, name: &str, value: u32) -> Vec<usize> {
        let values = self.values(design, name);
        (1..values.len()).filter(|&tick| values[tick] == value && values[tick - 1] != value).collect()
    }

    fn on_glass(&self, design: &Design) -> (Vec<Picture>, Vec<Violation>) {
        let (mut glass, mut pictures) = (Glass::new(design).unwrap(), Vec::new());
        for pins in &self.0 {
            if glass.step(pins) {
                pictures.push(glass.picture().clone());
            }
        }
        (pictures, glass.violations().to_vec())
    }

    /// The frames on the glass, which must have no complaint.
    #[track_caller]
    fn pictures(&self, design: &Design) -> Vec<Picture> {
        let (pictures, violations) = self.on_glass(design);
        assert_eq!(violations, []);
        pictures
    }
}
