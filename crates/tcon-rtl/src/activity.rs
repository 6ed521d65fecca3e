//! When a stage's data pipeline has to move.

use tcon_spec::Design;

use crate::hdl::*;

/// Delays DE by as much as the data, and says when the stage has pixels to move. At other times the stage's data
/// flip-flops are not enabled, so their clock can be gated.
#[derive(LogicBlock, Default)]
pub struct Activity {
    about: About,
    /// DE at the stage's input
    pub de: In<bool>,
    /// DE at the stage's output
    pub late_de: Out<bool>,
    /// A pixel enters the stage, or has yet to reach its output
    pub is_active: Out<bool>,
    /// The last values of DE, the latest in bit 0
    history: Reg,
    /// A pixel has entered, and has yet to reach the output
    is_busy: Reg<bool>,
    /// The oldest bit of the history
    last: Const,
    /// The bits of the history whose pixels have more than one clock to go
    recent: Const,
}

impl Activity {
    /// Whether a stage's first flip-flops, and its products, must load on every clock. Eight lanes cover a whole FPGA,
    /// and one enable cannot reach them all in a clock. Their inputs still hold still outside DE. A chip, which is what
    /// memory wrappers are for, gates the clock instead.
    pub fn is_out_of_reach(design: &Design) -> bool {
        design.input.lanes > 4 && !design.memory_wrappers
    }

    /// For a stage of two clocks or more.
    pub fn new(clocks: usize) -> Self {
        Self {
            about: About::new(format!("activity_{clocks}"))
                .latency(format!("{} from de to late_de, and none to is_active", Clocks(clocks))),
            history: Reg::new(clocks as u32),
            last: Const::of(clocks - 1),
            recent: Const::of(max_code(clocks as u32) >> 2).hex(),
            ..Self::default()
        }
    }
}

impl Logic for Activity {
    #[hdl_gen]
    fn update(&mut self) {
        self.history.next = (self.history.val() << 1) | self.de.val().to_bits();
        self.late_de.next = self.history.val().get_bit(self.last.val().index());
        self.is_busy.next = self.de.val() || self.history.val() & self.recent.val() != 0;
        self.is_active.next = self.de.val() || self.is_busy.val();
    }
}
