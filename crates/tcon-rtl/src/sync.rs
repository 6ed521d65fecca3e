//! Keeps a stage's controls level with its data.

use crate::hdl::*;

#[derive(LogicBlock, Default)]
pub struct Sync {
    about: About,
    before: Vec<In<bool>>,
    after: Vec<Out<bool>>,
    history: Vec<Reg>,
    last: Const,
}

impl Sync {
    pub fn new(name: &str, controls: &[&str], clocks: usize) -> Self {
        Self {
            about: About::module(name, "Delays the controls by as much as a stage delays the data."),
            before: controls.iter().map(|name| In::bit().named(format!("in_{name}"))).collect(),
            after: controls.iter().map(|name| Out::bit().named(format!("out_{name}"))).collect(),
            history: controls.iter().map(|&name| Reg::new(clocks as u32).named(name)).collect(),
            last: Const::of(clocks - 1),
        }
    }
}

impl Logic for Sync {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.history.len() {
            self.history[i].next = (self.history[i].val() << 1) | self.before[i].val().to_bits();
            self.after[i].next = self.history[i].val().get_bit(self.last.val().index());
        }
    }
}
