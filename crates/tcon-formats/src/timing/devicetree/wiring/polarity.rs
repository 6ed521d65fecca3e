//! The level of DE and the clock's edge, as they are on the wires. Some drivers do not keep to the binding,
//! and their boards' files state whatever makes the panel work.

use super::Facts;
use crate::Result;
use crate::timing::{Interface, Mode};

pub(super) fn read(facts: &mut Facts, mode: &mut Mode) -> Result<()> {
    // TI's driver reads neither property. It drives DE high, and the data on the rising edge unless told otherwise.
    if facts.mentions("ti,tilcdc,panel") || facts.has("sync-ctrl") || facts.has("invert-pxl-clk") {
        (mode.de_high, mode.samples_on_rising) = (Some(true), Some(facts.is_set("invert-pxl-clk")?));
        mode.notes.push("as in Linux's tilcdc driver, invert-pxl-clk alone decides the clock's edge".into());
        return Ok(());
    }
    // pixelclk-active names the edge that drives the data, and the panel samples on the other.
    mode.samples_on_rising = match facts.level("pixelclk-active")? {
        Some(drives_on_rising) => Some(!drives_on_rising),
        None => facts.level("pclk-sample")?,
    };
    mode.de_high = facts.level("de-active")?;
    let mut overrule = |de_high: bool, because: &str| {
        if mode.de_high.is_some_and(|stated| stated != de_high) {
            let level = if de_high { "high" } else { "low" };
            mode.notes.push(format!("DE is active {level}, against de-active, since {because}"));
        }
        mode.de_high = Some(de_high);
    };
    let is_zephyr = facts.mentions("zephyr,") || !facts.has("hactive");
    if let Some(link) = mode.interface.filter(|&link| link != Interface::Parallel) {
        overrule(true, &format!("{link} has no other polarity"));
    } else if is_zephyr && facts.mentions("ltdc") {
        // The driver copies both properties into the LTDC's register, whose bits each invert a signal.
        overrule(facts.level("de-active")? != Some(true), "Zephyr's STM32 driver inverts DE for a 1");
        mode.samples_on_rising = Some(facts.level("pixelclk-active")? == Some(true));
        mode.notes.push("as in Zephyr's STM32 driver, pixelclk-active names the edge that samples".into());
    } else if facts.has("screen-type") {
        overrule(facts.level("de-active")? != Some(true), "Rockchip's older driver inverts DE for a 1");
    } else if facts.has("rockchip,output") || facts.mentions("rockchip,") {
        overrule(true, "Rockchip's driver never inverts it");
    }
    Ok(())
}
