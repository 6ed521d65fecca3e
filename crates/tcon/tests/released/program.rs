//! A program that uses all of the first release's Rust interface, with its types spelled out. It is never updated.

use std::fmt::{Debug, Display};
use std::path::{Path, PathBuf};

use tcon::{Error, Frame, Panel};

fn is_shareable<T: Send + Sync + 'static>() {}

pub fn run(file: &Path, folder: PathBuf) -> Result<Vec<Frame>, Box<dyn std::error::Error + Send + Sync>> {
    is_shareable::<Panel>();
    is_shareable::<Frame>();
    let refused: Error = Panel::parse("[panel]").unwrap_err();
    let _: (&dyn Debug, &dyn Display) = (&refused, &refused);
    let is_mismatch: bool = refused.is_mismatch();
    assert!(!is_mismatch);

    let panel: Panel = Panel::load(file)?.clone();
    let _: (&dyn Debug, &[String]) = (&panel, panel.warnings());
    let files: Vec<(String, String)> = panel.files();
    let (): () = panel.generate(&folder)?;
    assert!(files.iter().all(|(name, _)| folder.join(name).is_file()));

    let Frame { width, height, bits, planes } = panel.input_frame();
    let (width, height, bits, planes): (usize, usize, u32, [Vec<u16>; 3]) = (width, height, bits, planes);
    let mut dot: Frame = Frame { width, height, bits, planes };
    assert_eq!(dot, Frame::black(width, height, bits));
    dot.set_pixel(1, 0, [63, 0, 63]);
    let _: [u16; 3] = dot.pixel(1, 0);
    let frames = vec![dot, Frame::from_fn(width, height, bits, |x: usize, y: usize| [x as u16, y as u16, 9])];
    let shown: Vec<Frame> = panel.cosim(frames.clone())?;
    assert_eq!(shown, panel.model(frames)?);
    Ok(shown)
}
