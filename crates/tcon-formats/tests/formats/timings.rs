use proptest::prelude::*;
use tcon_formats::timing::{Axis, Interface, Mode, devicetree, edid, modeline};

use crate::{assert_refused, name, seeded};

pub const MODELINE: &str = "Modeline \"1080p\" 148.50 1920 2008 2052 2200 1080 1084 1089 1125 +hsync -vsync";
pub const DTS: &str = "/dts-v1/;\n#include <x.h>\n/ { #address-cells = <1>; url = \"a//b{\";\npanel {\n\
    data-mapping = \"jeida-18\";\ndisplay-timings { native-mode = <&fast>;\n\
    slow { clock-frequency = <9000000>; hactive = <480>; vactive = <272>; hfront-porch = <2>; hsync-len = <41>;\n\
    hback-porch = <2>; vfront-porch = <2>; vsync-len = <10>; vback-porch = <2>; };\n\
    fast: timing1 { // typical\nclock-frequency = <1 148500000 160000000>; hactive = <0x780>; vactive = <1080>;\n\
    /* hactive = <1>;\n*/ hfront-porch = <88>; hsync-len = <44>; hback-porch = <100>, <148>, <200>;\n\
    vfront-porch = <4>; vsync-len = <5>; vback-porch = <36>; hsync-active = <1>; vsync-active = <0>; }; }; }; };\n";

type Numbers = (u64, Axis, Axis);

fn numbers(mode: &Mode) -> Numbers {
    (mode.clock_hz, mode.horizontal, mode.vertical)
}

fn axis([active, front, sync, back]: [u32; 4], high: bool) -> Axis {
    Axis { active, front, sync, back: back as i32, sync_high: Some(high) }
}

pub fn full_hd() -> Numbers {
    (148_500_000, axis([1920, 88, 44, 148], true), axis([1080, 4, 5, 36], false))
}

fn block(start: &[u8]) -> Vec<u8> {
    let mut block = start.to_vec();
    block.resize(127, 0);
    block.push(block.iter().fold(0_u8, |sum, &byte| sum.wrapping_sub(byte)));
    block
}

/// The mode in a base, a CTA and a DisplayID block, and then VIC 16.
pub fn edid_of((clock_hz, h, v): Numbers) -> Vec<u8> {
    let blank = |axis: Axis| axis.total() - axis.active;
    let high = |axis: Axis| u32::from(axis.sync_high == Some(true));
    let clock = (clock_hz / 10_000) as u32;
    let sizes = |a: Axis| [a.active, blank(a), a.active >> 8 << 4 | blank(a) >> 8];
    let top_bits = h.front >> 8 << 6 | h.sync >> 8 << 4 | v.front >> 4 << 2 | v.sync >> 4;
    let syncs = [h.front, h.sync, v.front << 4 | v.sync & 15, top_bits];
    let flags = 0x18 | high(v) << 2 | high(h) << 1;
    let detailed = [&[clock, clock >> 8][..], &sizes(h), &sizes(v), &syncs, &[0, 0, 0, 0, 0, flags]].concat();
    let detailed: Vec<u8> = detailed.into_iter().map(|value| value as u8).collect();

    let mut base = b"\0\xff\xff\xff\xff\xff\xff\0\x04\x43\x34\x12\0\0\0\0\0\0\x01\x04\x95".to_vec();
    base.resize(54, 0);
    base.extend([&detailed[..], b"\0\0\0\xfc\0Glass\r7\n     "].concat());
    base.resize(126, 0);
    base.push(2);
    let words = |a: Axis| [a.active - 1, blank(a) - 1, (a.front - 1) | high(a) << 15, a.sync - 1];
    let words = [words(h), words(v)].concat().into_iter().flat_map(|word| (word as u16).to_le_bytes());
    let start = [0x70, 0x20, 23, 0, 0, 0x22, 0, 20].into_iter().chain((clock * 10 - 1).to_le_bytes());
    let cta = [&[2, 3, 7, 0, 0x42, 0x90, 5], &detailed[..]].concat();
    [block(&base), block(&cta), block(&start.chain(words).collect::<Vec<u8>>())].concat()
}

pub fn dump(bytes: &[u8], line: impl Fn(usize, Vec<String>) -> String) -> String {
    let hex = |row: &[u8]| row.iter().map(|byte| format!("{byte:02x}")).collect();
    bytes.chunks(16).enumerate().map(|(index, row)| line(16 * index, hex(row)) + "\n").collect()
}

fn listed(bytes: &[u8], prefix: &str, between: &str) -> String {
    Vec::from_iter(bytes.iter().map(|byte| format!("{prefix}{byte:02x}"))).join(between)
}

/// As regedit breaks its lines: the first is the shorter.
fn wrapped(bytes: &[u8], between: &str) -> String {
    let lines = [&bytes[..22]].into_iter().chain(bytes[22..].chunks(25));
    Vec::from_iter(lines.map(|line| listed(line, "", ","))).join(between)
}

#[test]
fn an_edid_gives_its_interface_size_and_slowest_rate() {
    let with = |edits: &[(usize, &[u8])]| {
        let mut bytes = edid_of(full_hd());
        edits.iter().for_each(|(at, new)| bytes[*at..][..new.len()].copy_from_slice(new));
        let panel =
            edid::parse(name(), &Vec::from_iter(bytes.chunks(128).flat_map(|own| block(&own[..127]))))
                .unwrap();
        (panel.modes[0].interface, panel.modes[0].size_mm, panel.min_refresh_hz)
    };
    assert_eq!(with(&[]), (Some(Interface::Edp), None, None));
    assert_eq!(with(&[(20, &[0x90, 34, 19]), (66, &[0x58, 0xc1, 0x10])]), (None, Some([344, 193]), None));
    // The timing holds the aspect ratio.
    assert_eq!(with(&[(21, &[34, 19]), (66, &[16, 9, 0])]).1, Some([340, 190]));
    assert_eq!(with(&[(90, &[0, 0, 0, 0xfd, 0, 48, 144])]).2, Some(48));
    assert_eq!(with(&[(258, &[35]), (284, &[0x25, 0, 9, 0, 0, 0, 0, 0, 0, 40, 144])]).2, Some(40));
}

#[test]
fn a_raspberry_pi_and_fbset_give_the_same_mode() {
    let numbers_of = |text: &str| numbers(&modeline::parse(name(), text).unwrap().modes[0]);
    let line = "1920 0 88 44 148 1080 1 4 5 36 0 0 0 60 0 148500000 3";
    for text in [
        format!("dpi_timings={line}"),
        format!("[all]\r\nhdmi_timings:1 = {line} # ours\r\n#dpi_timings=1"),
        format!("vcgencmd hdmi_timings {line}"),
    ] {
        assert_eq!(numbers_of(&text), full_hd());
    }
    let panel =
        modeline::parse(name(), &format!("dpi_timings={line}\ndpi_output_format=0x10226\ndpi_group=2"))
            .unwrap();
    let mode = &panel.modes[0];
    assert_eq!((mode.depth, mode.order, mode.samples_on_rising), (Some([6; 3]), Some("bgr"), Some(true)));
    assert_eq!((mode.horizontal.sync_high, &panel.notes[0][21..]), (Some(false), "dpi_group=2"));
    assert_refused(modeline::parse(name(), &format!("dpi_timings={}", &line[7..])), "has 15");

    let mode = "mode \"1080p\"\n # D: 148.5 MHz\n geometry 1920 1080 1920 2160 32\n timings 6734 148 88 36 4 44 5\n \
                hsync high\n rgba 8/16,8/8,8/0,0/0\nendmode\n";
    let options =
        "fbset -fb /dev/fb1 -g 1920 1080 1920 1080 16 -t 6734 148 88 36 4 44 5 -hsync high -vsync low";
    for text in
        [mode, &mode.repeat(2), &format!("{mode}Frame buffer device information:\n Name : x"), options]
    {
        assert_eq!(numbers_of(text), (148_500_149, full_hd().1, full_hd().2));
    }
    assert_refused(modeline::parse(name(), &mode.replace("6734", "0")), "does not report");
}

#[test]
fn an_edid_gives_its_name_depth_and_modes() {
    let panel = edid::parse(name(), &edid_of(full_hd())).unwrap();
    assert_eq!(
        (panel.name.as_deref(), panel.modes[0].depth, panel.preferred),
        (Some("ABC1234 Glass 7"), Some([6; 3]), 0)
    );
    assert_eq!(panel.modes[3].to_string(), "1920x1080 at 60.00 Hz, 148.500 MHz (CTA VIC 16)");
    assert!(panel.notes[0].starts_with("VIC 5 not listed"));
}

#[test]
fn every_kind_of_dump_reads_as_the_binary() {
    let bytes = edid_of(full_hd());
    let is_repeat = |at: usize| at >= 16 && bytes[at..at + 16] == bytes[at - 16..at];
    let swapped =
        |hex: Vec<String>| hex.chunks(2).map(|pair| format!(" {}{}", pair[1], pair[0])).collect::<String>();
    for text in [
        dump(&bytes, |_, hex| hex.concat()).replace('\n', ""),
        dump(
            &bytes,
            |at, hex| if is_repeat(at) { "*".to_owned() } else { format!("{at:07o} {}", hex.join(" ")) },
        ),
        format!(
            "eDP-1 connected\n\tEDID:\n{}\tscaling mode: Full\n",
            dump(&bytes, |_, hex| format!("\t\t{}", hex.concat()))
        ),
        dump(&bytes, |at, hex| {
            format!("{at:02x}: {}    {}", hex.join(" ").to_uppercase(), if at == 0 { "...." } else { "abcd" })
        }),
        dump(&bytes, |_, hex| format!("[  4.1] (II) modeset(0): \t{}", hex.concat())),
        format!(
            "u8 edid[] = {{\n{}}};",
            dump(&bytes, |at, hex| format!("/* 0x{at:02x} */ 0x{},", hex.join(", 0x")))
        ),
        dump(
            &bytes,
            |at, hex| if is_repeat(at) { "*".to_owned() } else { format!("{at:07x}{}", swapped(hex)) },
        ),
        listed(&bytes, "", "\n"),
        format!("// An EDID\n@100\n{}\n/* base */ @0 {}", listed(&bytes[256..], "", " "), listed(&bytes[..256], "", "\n")),
        dump(&bytes, |at, hex| format!("{}{}", if at % 128 == 0 { "// a block\n" } else { "" }, hex.join(" "))),
        dump(&bytes, |_, hex| hex.chunks(4).map(|word| word.concat() + "\n").collect()),
        format!("EDID = {}", wrapped(&bytes, "\n")),
        dump(&bytes, |at, hex| {
            let heading = "Block\n0x 00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F\n  ----\n";
            format!("{}{:02X} | {}", if at % 128 == 0 { heading } else { "" }, at % 128, hex.join(" "))
        }),
        format!("[HKLM\\Device Parameters]\n\"EDID\"=hex:{}\n\"Other\"=hex:01,02\n", wrapped(&bytes, ",\\\n  ")),
        format!(
            "[A]\n\"EDID\"=hex:{}\n[A\\EDID_OVERRIDE]\n\"2\"=hex:{}\n",
            listed(&bytes[..256], "", ","),
            wrapped(&bytes[256..], ",\\\n  ")
        ),
        [2, 0, 1]
            .map(|block| {
                let list = listed(&bytes[128 * block..][..128], "0x", ", ");
                format!("; HKR,EDID_OVERRIDE,0,1,0x00\nHKR, EDID_OVERRIDE, \"{block}\", 0x01,\\\n{list} ; a block\n")
            })
            .concat(),
    ] {
        assert_eq!(edid::parse(name(), text.as_bytes()), edid::parse(name(), &bytes), "{text}");
    }
}

#[test]
fn a_damaged_edid_is_refused_and_a_damaged_extension_noted() {
    let good = edid_of(full_hd());
    let flipped = |at: usize| [&good[..at], &[good[at] ^ 1], &good[at + 1..]].concat();
    assert_refused(edid::parse(name(), &flipped(56)), "checksum");
    assert_refused(edid::parse(name(), &good[..100]), "cut short");
    assert_refused(edid::parse(name(), b"hello"), "no EDID");
    assert!(edid::parse(name(), &flipped(140)).unwrap().notes[0].contains("block 1 has a wrong checksum"));
    assert!(edid::parse(name(), &good[..128]).unwrap().notes[0].contains("only 0 of 2"));
    let two = [&good, &flipped(12)].map(|bytes| dump(bytes, |_, hex| hex.concat())).join("HDMI-1\n");
    assert_refused(edid::parse(name(), two.as_bytes()), "second, different EDID");
}

#[test]
fn modelines_read_as_each_tool_prints_them() {
    let tail = "1920 2008 2052 2200 1080 1084 1089 1125 +HSync -VSync";
    for text in [
        format!("# 1920x1080 59.96 Hz (CVT)\n{MODELINE}\n"),
        format!("148,5 {tail}"),
        format!("xrandr --newmode 1920x1080_60.00 148.5 {tail}"),
        format!("[ 4.1] (II) modeset(0): Modeline \"1920x1080\"x60.0 148.50 {tail} (67.5 kHz eP)"),
    ] {
        assert_eq!(numbers(&modeline::parse(name(), &text).unwrap().modes[0]), full_hd());
    }
    for (from, to, cause) in [
        (" 1125", "", "has 8"),
        ("2008", "88", "never fall"),
        ("148.50", "148500", "MHz"),
        ("+hsync", "hsync", "flag"),
    ] {
        assert_refused(modeline::parse(name(), &MODELINE.replace(from, to)), cause);
    }
}

#[test]
fn a_devicetree_gives_typical_values_and_its_native_mode() {
    let panel = devicetree::parse(name(), DTS.as_bytes()).unwrap();
    assert_eq!((panel.modes.len(), panel.preferred, panel.modes[1].depth), (2, 1, Some([6; 3])));
    assert_eq!((numbers(&panel.modes[1]), panel.modes[0].vertical.sync_high), (full_hd(), None));
    for (from, to, cause) in [
        ("<0x780>", "<WIDTH>", "file:10: hactive"),
        ("vsync-len = <5>;", "", "no vsync-len"),
        ("<88>;", "<88>", "hfront-porch is"),
    ] {
        assert_refused(devicetree::parse(name(), DTS.replace(from, to).as_bytes()), cause);
    }
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn a_timing_survives_every_format(
        clock in 1..65_536_u64,
        h in [1..4096_u32, 1..1024, 1..1024, 0..2000],
        v in [1..4096_u32, 1..64, 1..64, 0..3000],
        high: [bool; 2],
    ) {
        let timing = (clock * 10_000, axis(h, high[0]), axis(v, high[1]));
        let edges = |[a, f, s, b]: [u32; 4]| format!("{a} {} {} {}", a + f, a + f + s, a + f + s + b);
        let [h_sign, v_sign] = high.map(|high| if high { '+' } else { '-' });
        let line = format!("{} {} {} {h_sign}hsync {v_sign}vsync", clock as f64 / 100.0, edges(h), edges(v));
        let properties = |x: char, [a, f, s, b]: [u32; 4], high: bool| format!(
            "{x}active=<{a}>;{x}front-porch=<{f}>;{x}sync-len=<{s}>;{x}back-porch=<{b}>;{x}sync-active=<{}>;", u8::from(high)
        );
        let dts = format!("clock-frequency=<{}>;{}{}", timing.0, properties('h', h, high[0]), properties('v', v, high[1]));
        let mut modes = edid::parse(name(), &edid_of(timing)).unwrap().modes[..3].to_vec();
        modes.extend(modeline::parse(name(), &line).unwrap().modes);
        modes.extend(devicetree::parse(name(), dts.as_bytes()).unwrap().modes);
        prop_assert_eq!(modes.iter().map(numbers).collect::<Vec<_>>(), [timing; 5]);
    }
}
