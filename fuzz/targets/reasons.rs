use tcon_verify::mutate::Reason;

pub fn run(bytes: &[u8]) {
    let reasons = Reason::read_all(crate::as_file(bytes)).unwrap_or_default();
    assert!(reasons.iter().all(|survivor| !survivor.reason.trim().is_empty()));
}
