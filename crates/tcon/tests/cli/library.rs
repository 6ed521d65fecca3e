//! The `tcon` library.

use tcon::{Frame, Panel};

use crate::cosim::PANEL;
use crate::generate::contents;
use crate::runner::{Sandbox, assert_has};

#[test]
fn the_library_does_what_the_commands_do() {
    let sandbox = Sandbox::with_panel(PANEL);
    let panel = Panel::load(sandbox.path("panel.toml")).unwrap();
    panel.generate(sandbox.path("library")).unwrap();
    sandbox.ok("generate panel.toml -o command");
    assert!(contents(&sandbox.path("library")) == contents(&sandbox.path("command")));

    let frames = vec![Frame::from_fn(16, 4, 8, |x, y| [x as u16 * 17, y as u16, 255]), panel.input_frame()];
    let shown = panel.cosim(frames.clone()).unwrap();
    assert_eq!((shown[0].pixel(15, 0), shown[1].pixel(15, 0)), ([63, 0, 63], [0; 3]));
    assert_eq!(shown, panel.model(frames).unwrap());
}

#[test]
fn bad_input_is_an_error_and_no_panic() {
    assert_has(&Panel::parse("[panel]").unwrap_err().to_string(), &["width"]);
    let panel = Panel::parse(PANEL).unwrap();
    for frame in [Frame::black(16, 5, 8), Frame::black(16, 4, 6), Frame::from_fn(16, 4, 8, |_, _| [256; 3])] {
        let error = panel.model(vec![frame]).unwrap_err();
        assert_eq!(
            (error.is_mismatch(), &*error.to_string()),
            (false, "frame 0 is not 16x4 with 8-bit codes")
        );
    }
}
