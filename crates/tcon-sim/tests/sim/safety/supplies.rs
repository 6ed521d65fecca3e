//! The rails with stuck inputs, no video, resets and no pixel clock.

use tcon_panel::rails::Rails;
use tcon_sim::{Beat, Findings, Peer, Script, Sim};
use tcon_spec::Design;
use tcon_spec::ports::Pins;

use super::{POWER, panel};

/// Every period of the pixel clock, whether or not it has its edge.
struct Log(Rails, Vec<Pins>, Vec<String>);

impl Peer for Log {
    fn observe(&mut self, pins: &Pins) {
        self.2.extend(self.0.step(pins, true));
        self.1.push(pins.clone());
    }

    fn observe_stopped(&mut self, pins: &Pins) {
        self.2.extend(self.0.step(pins, false));
        self.1.push(pins.clone());
    }

    fn finish(&mut self, findings: &mut Findings) {
        findings.violations.extend(self.2.first().cloned());
    }
}

fn run(design: &Design, script: &mut Script, sim: Sim) -> impl Fn(&str) -> Vec<u32> + use<> {
    let run = script.peer(Log(Rails::new(design).unwrap(), Vec::new(), Vec::new())).run(sim).unwrap();
    let (ticks, ports) = (run.peer::<Log>().1.clone(), design.ports.clone());
    move |name| ticks.iter().map(|pins| pins.get(ports.pin(name))).collect()
}

#[test]
fn power_down_works_whatever_the_inputs_stick_at() {
    let design = panel(&format!("[srgb]\n{POWER}"));
    for levels in 0..8 {
        let stuck = Beat { de: levels & 1 == 1, hs: levels & 2 == 2, vs: levels & 4 == 4, ..Beat::default() };
        let mut script = Script::new(&design);
        script.noise(4).expect("power_rails", 15).set("power_down", 1).video(vec![stuck; 3400]);
        let pin = run(&design, &mut script, if levels == 1 { Sim::Icarus } else { Sim::Model });
        assert!(pin("backlight_pwm").contains(&1) && pin("power_supply").last() == Some(&0), "{levels}");
    }
}

#[test]
fn the_backlight_waits_for_a_picture_from_the_input_or_the_generator() {
    for (sections, comes_on) in [("", false), ("[failsafe]", true), ("[pattern]\nenabled = true", true)] {
        let design = panel(&format!("{sections}\n{POWER}"));
        let pin = run(&design, Script::new(&design).idle(5000), Sim::Icarus);
        assert_eq!((pin("power_bias").contains(&1), pin("power_backlight").contains(&1)), (true, comes_on));
    }
}

#[test]
fn a_reset_can_honour_the_off_time() {
    let design = panel(&format!("{POWER}off_after_reset = true"));
    let pin = run(&design, Script::new(&design).noise(10).reset(1).noise(7), Sim::Icarus);
    let runs = Vec::from_iter(pin("power_supply").chunk_by(|a, b| a == b).map(<[u32]>::len));
    assert!(runs.len() == 4 && (3000..3010).contains(&runs[2]), "{runs:?}");
}

#[test]
fn without_a_pixel_clock_the_gate_closes_the_rails_fall_and_all_comes_back() {
    for (khz, oe, masked) in [(10.0, "[]", 1), (32.768, "['oe']", 0), (730.0, "[]", 1)] {
        let design =
            panel(&format!("[srgb]\n{POWER}[drivers]\nactive_low = {oe}\n[supervisor]\nclock_khz = {khz}"));
        let mut script = Script::new(&design);
        script.noise(10).meanwhile(200, |side| side.until_pin("gate_oe", 1 - masked, 100).stop_clock(2500));
        script.noise(18).expect("supervisor_tripped", 1).expect("power_rails", 15);
        let pin = run(&design, &mut script, if khz < 100.0 { Sim::Icarus } else { Sim::Verilator });
        let stop = pin("clk").iter().position(|&edge| edge == 0).unwrap();
        let (gate, lost) = (pin("gate_oe"), pin("clock_lost"));
        assert!(gate[stop] != masked && gate[stop + 200..stop + 2500].iter().all(|&level| level == masked));
        assert_eq!(
            (pin("power_supply")[stop + 2000], lost[stop], lost[stop + 200], lost[lost.len() - 1]),
            (0, 0, 1, 0)
        );
        assert!(gate[gate.len() - 484..].contains(&(1 - masked)), "{khz}");
    }
}
