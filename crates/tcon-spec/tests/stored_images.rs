//! Boot images in the field must keep booting the cores that their panel files generate.

use tcon_spec::Design;
use tcon_spec::i2c::{layout_difference, writes};

const TFT: &str = "[panel]\nwidth = 64\nheight = 48\n";
const STN: &str = "[panel]\nkind = 'stn'\nwidth = 64\nheight = 48\n";

fn design(panel: &str, sections: &str) -> Design {
    Design::parse("p.toml", &format!("{panel}{sections}\n[eeprom]")).unwrap_or_else(|error| panic!("{error}"))
}

/// The layouts are those that `tcon check` printed in the second release.
#[test]
fn stages_and_defaults_that_came_later_change_no_layout() {
    let cases = [
        (TFT, "[drivers]", 0x3a36_b8ce),
        (TFT, "[ladder]\n[pattern]", 0x3c7a_a29d),
        (TFT, "[drivers]\n[failsafe]", 0x4d1f_bdca),
        (TFT, "[input]\nmode = 'hv'\n[drivers]", 0x958a_12df),
        (TFT, "[input]\nmode = 'hv'\n[failsafe]", 0xa271_e140),
        (TFT, "[input]\nmode = 'stream'\n[drivers]", 0x7bb7_b57c),
        (TFT, "[drivers.gate_on_array]\n[monitor]", 0x16f2_e113),
        (TFT, "[srgb]\n[power]", 0x1098_7678),
        (TFT, "[backlight]\n[power]", 0x07b5_18f5),
        (TFT, "[srgb]\n[power]\n[registers]\nfixed = ['srgb', 'power']", 0xfcec_87a1),
        (TFT, "[power]\nsupply_to_signals_ms = 45\n[registers]\nfixed = ['power']", 0xf4a7_838e),
        (TFT, "[frc]\n[drivers]\n[registers]\nfixed = ['frc', 'drivers']", 0x03bf_8537),
        (STN, "", 0x30e2_a425),
        (STN, "[stn]\ninterface = 'module'", 0x2d19_0186),
        (STN, "[input]\nmode = 'hv'", 0xb996_cd09),
        (STN, "[failsafe]", 0x1f0b_a575),
    ];
    for (panel, sections, layout) in cases {
        assert_eq!(design(panel, sections).eeprom().unwrap().fingerprint, layout, "{sections}");
    }
}

#[test]
fn an_image_sets_the_fail_safe_that_the_drivers_bring() {
    let [short, long] = [80, 8000].map(|back| design(TFT, &format!("[timing]\nv_back = {back}\n[drivers]")));
    let (register, _) = short.registers.field("timing_v_total").unwrap();
    let value = writes(&short).into_iter().find(|write| u32::from(write.address) == register.address);
    assert_eq!(value.unwrap().value as usize, short.timing.raster.v.total());
    assert!(layout_difference(&short, &long).unwrap().contains("lacks `timing_h_sync_end: 12 bits"));
}

#[test]
fn that_fail_safe_moves_no_interrupt_enable() {
    let design = design(TFT, "[monitor]\n[drivers]\n[i2c]");
    let bit = |name: &str| design.registers.field(&format!("irq_{name}")).unwrap().1.lsb;
    assert_eq!(
        ["drivers_skipped", "i2c_error", "monitor_mismatch", "failsafe_stopped"].map(bit),
        [0, 1, 2, 4]
    );
}
