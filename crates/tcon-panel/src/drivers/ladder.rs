//! Both gamma-voltage ladders, as their current switches set them.

use bitvec::prelude::*;
use tcon_spec::ladder::{Ladder, Network, POLARITIES};
use tcon_spec::ports::{Pin, Pins, Ports};
use tcon_spec::tft::Tft;

use super::violation::{Log, Rule};

#[derive(Debug, Clone)]
struct Wiring {
    /// The sourcing and the sinking banks of each polarity.
    switches: [[Pin; 2]; 2],
    enable: Pin,
    positive: Pin,
    segment: Pin,
    step: Pin,
}

#[derive(Debug, Clone)]
pub(super) struct Ladders {
    network: Network,
    /// `None` if the core does not control them, which leaves them on and untrimmed.
    wiring: Option<Wiring>,
    /// The switches as the gates opened, and whether the buffers have been off since.
    switches: Vec<u32>,
    is_off: bool,
    /// Each code's volts from the common electrode.
    volts: [Vec<f32>; 2],
}

impl Ladders {
    pub fn new(ports: &Ports, tft: &Tft) -> Self {
        let ladder = tft.ladder.as_ref();
        let network =
            ladder.map_or_else(|| Network::untrimmed(tft.working.panel_bits), |l| l.network.clone());
        let wiring = ladder.map(|_| Wiring {
            switches: [0, 1].map(|polarity| Ladder::switch_ports(polarity).map(|name| ports.pin(&name))),
            enable: ports.pin("ladder_enable"),
            positive: ports.pin("ladder_positive"),
            segment: ports.pin("ladder_segment"),
            step: ports.pin("ladder_step"),
        });
        let volts = [0, 1].map(|polarity| across_cell(&network, polarity, &[]));
        Self { network, wiring, switches: Vec::new(), is_off: false, volts }
    }

    /// A ladder that is off leaves nothing on the cell.
    pub fn volts(&self, is_positive: bool, code: u16) -> f32 {
        if self.is_off { 0.0 } else { self.volts[usize::from(!is_positive)][usize::from(code)] }
    }

    /// Takes every clock on which the gates are open; `opens` marks the first.
    pub fn watch(&mut self, pins: &Pins, opens: bool, log: &mut Log) {
        let Some(wiring) = &self.wiring else { return };
        let was_off = self.is_off && !opens;
        self.is_off = was_off || !pins.is_high(wiring.enable);
        if self.is_off && !was_off {
            log.note(Rule::LadderOff);
        }
        let switches = wiring.switches.as_flattened().iter().flat_map(|&bank| pins.words(bank));
        if switches.clone().eq(&self.switches) {
            return;
        }
        if !opens {
            log.note(Rule::TrimsChangeWithGateOpen);
        }
        self.switches = switches.copied().collect();
        for (polarity, [source, sink]) in wiring.switches.into_iter().enumerate() {
            let bank = |pin: Pin, bits: u32| {
                let taps = pins.words(pin).view_bits::<Lsb0>().chunks(bits as usize);
                taps.take(self.network.inner_taps()).map(|tap| tap.load_le::<u8>() as i8)
            };
            let banks: Vec<(i8, i8)> =
                bank(source, Ladder::SOURCE_BITS).zip(bank(sink, Ladder::SINK_BITS)).collect();
            if let Some(inner) = banks.iter().position(|&(sourced, sunk)| sourced > 0 && sunk > 0) {
                log.note(Rule::BothBanksOn { tap: inner + 1 });
            }
            let trims: Vec<i8> = banks.iter().map(|(sourced, sunk)| sourced - sunk).collect();
            for fault in self.network.faults(polarity, &trims) {
                log.note(Rule::Trims { polarity: POLARITIES[polarity], fault });
            }
            self.volts[polarity] = across_cell(&self.network, polarity, &trims);
        }
    }

    /// The core's own decoder must pick what the first column holds.
    pub fn check_decoder(&self, pins: &Pins, (code, is_positive): (u16, bool), log: &mut Log) {
        let Some(wiring) = &self.wiring else { return };
        let (segment, step) = self.network.place(code.into());
        if !pins.words(wiring.segment).view_bits::<Lsb0>().iter_ones().eq([segment])
            || pins.get(wiring.step) as usize != step
            || pins.is_high(wiring.positive) != is_positive
        {
            log.note(Rule::Decoder { code });
        }
    }
}

fn across_cell(network: &Network, polarity: usize, trims: &[i8]) -> Vec<f32> {
    network.code_volts(polarity, trims).iter().map(|volts| (volts - network.common_volts) as f32).collect()
}
