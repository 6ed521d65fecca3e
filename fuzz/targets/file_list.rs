use tcon_flow::rtl::Listed;

pub fn run(bytes: &[u8]) {
    // Only the slashes of comments stay, so that a list can name no file outside this folder.
    let stays = |at: usize| [&b"/ "[..], b"// ", b"/* "].iter().any(|mark| bytes[at..].starts_with(mark));
    let text = (0..bytes.len()).map(|at| if bytes[at] == b'/' && !stays(at) { b'_' } else { bytes[at] });
    let mut listed = Listed::default();
    if listed.read(crate::as_file(&Vec::from_iter(text))).is_ok() {
        assert!(listed.files.iter().chain(&listed.libraries).all(|path| path.exists()));
    }
}
