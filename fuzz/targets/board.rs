use std::path::Path;

use tcon_flow::board::{Board, Plan, SourceOptions};

pub fn run(bytes: &[u8]) {
    let path = Path::new("fuzz");
    let Ok(board) = Board::parse(path, &String::from_utf8_lossy(bytes)) else { return };
    for source in [None, Some(SourceOptions { depths: None, edge: crate::DESIGN.timing.clock_edge })] {
        if let Ok(plan) = Plan::new(path, &crate::DESIGN, board.clone(), source) {
            assert!(plan.refresh_hz().is_finite());
        }
    }
}
