//! Cascaded gate chips: one long shift register, of which the glass uses the first outputs.

use bitvec::prelude::*;
use tcon_spec::drivers::Control;

use super::Levels;
use super::violation::{Log, Rule};

#[derive(Debug, Clone)]
pub(super) struct GateChips {
    chips: Vec<BitVec>,
    outputs: usize,
    rows: usize,
}

impl GateChips {
    pub fn new(outputs: usize, rows: usize) -> Self {
        Self { chips: vec![bitvec![0; outputs]; rows.div_ceil(outputs)], outputs, rows }
    }

    /// The rows that are on whenever OE does not mask them.
    pub fn selected_rows(&self) -> impl Iterator<Item = usize> {
        let chips = self.chips.iter().enumerate();
        let tokens =
            chips.flat_map(move |(at, chip)| chip.iter_ones().map(move |output| at * self.outputs + output));
        tokens.filter(|&row| row < self.rows)
    }

    pub fn drop_tokens(&mut self) {
        self.chips.iter_mut().for_each(|chip| chip.fill(false));
    }

    pub fn step(&mut self, levels: Levels, log: &mut Log) {
        if !levels.starts(Control::Cpv) {
            return;
        }
        if levels.changes(Control::Stv) {
            log.note(Rule::Setup { pin: "STV", edge: "CPV" });
        }
        if !levels.is_active(Control::Oe) {
            log.note(Rule::StepWithGateOpen);
        }
        let mut carry = levels.is_active(Control::Stv);
        for chip in &mut self.chips {
            chip.rotate_right(1);
            carry = chip.replace(0, carry);
        }
        if let Some(row) = self.selected_rows().nth(1).filter(|_| levels.is_active(Control::Stv)) {
            log.note(Rule::TwoTokens { row });
        }
    }
}
