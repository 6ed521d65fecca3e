//! `tcon eeprom`.

use crate::runner::{Sandbox, assert_has};

const PANEL: &str = "[panel]\nwidth = 800\nheight = 480\n[eeprom]\n[gamma]\nbuild = \"ram\"\n";

#[test]
fn an_image_reads_back_with_and_without_its_panel_file() {
    let sandbox = Sandbox::with_panel(PANEL);
    sandbox.write("tuned.toml", format!("{PANEL}exponent = 2.0"));
    assert_has(
        &sandbox.ok("eeprom tuned.toml -o boot.bin --core panel.toml").stdout,
        &["of 32768 bytes", " ms"],
    );
    let named = sandbox.ok("eeprom panel.toml --read boot.bin").stdout;
    assert_has(&named, &["version 1", "0x1200 0x00000101  gamma_red[128] = 257\n", "gamma_swap = 1"]);
    let mut dump = sandbox.bytes("boot.bin");
    dump.resize(32768, 0xff);
    sandbox.write("dump.bin", &dump);
    assert_has(&sandbox.ok("eeprom --read dump.bin").stdout, &["0x1200 0x00000101\n"]);
    dump[100] ^= 4;
    sandbox.write("dump.bin", &dump);
    sandbox.refuses("eeprom --read dump.bin", &["dump.bin", "fails its CRC", "fix: "]);
}

#[test]
fn an_image_that_would_not_work_is_not_written() {
    let sandbox = Sandbox::with_panel(PANEL);
    sandbox.write("other.toml", format!("{PANEL}[frc]"));
    sandbox.write("small.toml", PANEL.replace("[eeprom]", "[eeprom]\npart = \"24c02\""));
    sandbox.write("none.toml", PANEL.replace("[eeprom]", ""));
    sandbox
        .refuses("eeprom other.toml -o boot.bin --core panel.toml", &["would refuse", "lacks `frc_bypass"]);
    sandbox.refuses("eeprom small.toml -o boot.bin", &["the EEPROM holds 256", "`eeprom.part`"]);
    sandbox.refuses("eeprom none.toml -o boot.bin", &["none.toml", "add an [eeprom]"]);
    sandbox.refuses("eeprom panel.toml -o ./panel.toml", &["would replace the panel file"]);
    sandbox.refuses("eeprom panel.toml", &["--output", "--read"]);
    sandbox.refuses("eeprom -o boot.bin", &["<PANEL>"]);
    assert!(!sandbox.path("boot.bin").exists());
    sandbox.ok("eeprom other.toml -o boot.bin");
    sandbox.refuses("eeprom panel.toml --read boot.bin", &["the image has layout", "panel.toml takes"]);
}

#[test]
fn tables_that_no_image_can_change_get_a_warning() {
    let sandbox = Sandbox::with_panel(&PANEL.replace("\"ram\"", "\"rom\""));
    assert_has(&sandbox.ok("eeprom panel.toml -o boot.bin").stderr, &["cannot change the gamma curves"]);
}

#[test]
fn an_image_is_refused_for_a_core_with_other_tables_built_in() {
    let rom = PANEL.replace("\"ram\"", "\"rom\"");
    let sandbox = Sandbox::with_panel(&rom);
    sandbox.write("tuned.toml", format!("{rom}exponent = 2.0"));
    sandbox.refuses("eeprom tuned.toml -o boot.bin --core panel.toml", &["other gamma curves built in"]);
    sandbox.write("tuned.toml", &rom);
    assert_eq!(sandbox.ok("eeprom tuned.toml -o boot.bin --core panel.toml").stderr, "");
}
