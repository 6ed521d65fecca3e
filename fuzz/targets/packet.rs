use tcon_spec::uart::packet::{BYTES, Packet};

pub fn run(bytes: &[u8]) {
    for packet in Packet::find_all(bytes).chain(Packet::decode(bytes)) {
        assert!(bytes.windows(BYTES).any(|window| window == packet.encode()));
    }
    // No noise hides a packet that follows it.
    let packet =
        Packet::write(4 * (bytes.len() as u32 % 0x4000), bytes.iter().map(|&byte| u32::from(byte)).sum());
    assert_eq!(Packet::find_all(&[bytes, &packet.encode()].concat()).last(), Some(packet));
}
