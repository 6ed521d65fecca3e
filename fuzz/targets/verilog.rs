//! The scan of a user's Verilog for its instances, ports and debug prints.

use tcon_flow::rtl::scan;

pub fn run(bytes: &[u8]) {
    let files = [("top.v".to_owned(), String::from_utf8_lossy(bytes).into_owned())];
    let text = &files[0].1;
    // Synthesis names lines of this text in its messages.
    assert_eq!(scan::without_prints(text).matches('\n').count(), text.matches('\n').count());
    drop((scan::instances(&files, "top"), scan::outputs(&files, "top")));
}
