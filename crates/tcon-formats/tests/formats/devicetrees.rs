//! Vendors' ways of stating how a panel is wired.

use tcon_formats::Result;
use tcon_formats::timing::{Interface, Mode, devicetree};

use crate::{assert_refused, name};

const PORCHES: &str = "hfront-porch = <40>; hsync-len = <20>; hback-porch = <60>; vfront-porch = <6>; \
                       vsync-len = <4>; vback-porch = <14>;";

/// A panel within its controller, each with these properties.
fn read(controller: &str, panel: &str, timing: &str) -> Result<Mode> {
    let text = format!(
        "/ {{ controller {{ {controller} panel {{ {panel} display-timings {{ mode {{ clock-frequency = <28000000>; \
         hactive = <800>; vactive = <480>; {PORCHES} {timing} }}; }}; }}; }}; }};"
    );
    devicetree::parse(name(), text.as_bytes()).map(|mut panel| panel.modes.remove(panel.preferred))
}

/// The interface, green's bits, the mapping and the links.
fn link(controller: &str, panel: &str, timing: &str) -> String {
    let Mode { interface, depth, lvds, .. } = read(controller, panel, timing).unwrap();
    let mapping = |is_jeida| if is_jeida { " jeida" } else { " vesa" };
    let lvds = lvds.map(|lvds| format!("{} x{}", lvds.is_jeida.map_or("", mapping), lvds.links));
    format!(
        "{} {}{}",
        interface.map_or("-", Interface::key),
        depth.map_or(0, |depth| depth[1]),
        lvds.unwrap_or_default()
    )
}

#[test]
fn the_link_is_what_its_vendor_s_driver_makes_of_it() {
    let spwg = "fsl,data-mapping = \"spwg\"; fsl,data-width = <24>;";
    assert_eq!(link("split-mode;", spwg, ""), "lvds 8 vesa x2");
    assert_eq!(link("dual-mode;", spwg, ""), "lvds 8 vesa x1");
    for (output, wanted) in
        [("rgb", "parallel 6"), ("lvds", "lvds 6 vesa x1"), ("duallvds", "lvds 6 vesa x2")]
    {
        let stated = format!(
            "rockchip,output = \"{output}\"; rockchip,data-mapping = \"vesa\"; rockchip,data-width = <18>;"
        );
        assert_eq!(link("compatible = \"rockchip,rk3288-lvds\";", &stated, ""), wanted);
    }
    for (screen, mapping, face, wanted) in [
        ("SCREEN_LVDS", "LVDS_8BIT_2", "OUT_D888_P666", "lvds 6 jeida x1"),
        ("SCREEN_LVDS", "LVDS_8BIT_1", "OUT_D888_P666", "lvds 8 vesa x1"),
        ("SCREEN_DUAL_LVDS", "LVDS_8BIT_2", "OUT_P888", "lvds 8 jeida x2"),
        ("3", "0", "0", "lvds 8 vesa x2"),
        ("SCREEN_RGB", "LVDS_8BIT_1", "OUT_P666", "parallel 6"),
        ("SCREEN_MIPI", "LVDS_8BIT_2", "OUT_P888", "dsi 8"),
    ] {
        let stated = format!("screen-type = <{screen}>; lvds-format = <{mapping}>; out-face = <{face}>;");
        assert_eq!(link("", "", &stated), wanted);
    }
    for (controller, wanted) in [
        ("rockchip,rk3568-lvds", "lvds 6 x1"),
        ("rockchip,rk3399-edp", "edp 6"),
        ("fsl,imx8mq-nwl-dsi", "dsi 6"),
        ("lvds-decoder", "parallel 6"),
        ("fsl,imx6ul-lcdif", "- 6"),
    ] {
        assert_eq!(link(&format!("compatible = \"{controller}\";"), "bus-format = <0x1009>;", ""), wanted);
    }
    assert_eq!(link("compatible = \"x,mipi-dsi\"; rockchip,dual-channel = <7>;", "", ""), "dsi 0");
}

#[test]
fn another_order_is_kept_and_another_bus_refused() {
    for (stated, order) in [
        ("bus-format = <0x1013>;", "bgr"),
        ("bus-format = <MEDIA_BUS_FMT_BGR666_1X24_CPADHI>;", "bgr"),
        ("bus-format = <0x100e>;", "rbg"),
        ("interface-pix-fmt = \"GBR24\";", "gbr"),
        ("bus-format = <0x100a>; swap-rb = <1>; swap-rg = <0>;", "bgr"),
        ("bus-format = <0x100d>;", "rgb"),
        ("rgb-mode = \"p666\"; rgb-order = \"grb\";", "grb"),
        ("bus-format = <0x1009>; rgb-order = \"bgr\";", "bgr"),
    ] {
        assert_eq!(read("", stated, "").unwrap().order, Some(order), "{stated}");
    }
    for stated in [
        "bus-format = <0x101c>;",
        "bus-format = <MEDIA_BUS_FMT_RGB565_2X8_LE>;",
        "bus-width = <8>;",
        "rgb-mode = \"s888\";",
        "out-face = <OUT_S888>;",
    ] {
        assert_refused(read("", stated, ""), "a serial bus");
    }
    assert_refused(read("", "bus-format = <MEDIA_BUS_FMT_UYVY8_2X8>;", ""), "a YUV bus");
}

#[test]
fn de_and_the_edge_are_those_on_the_wires() {
    let signals = |controller: &str, panel: &str, level: u32| {
        let mode =
            read(controller, panel, &format!("de-active = <{level}>; pixelclk-active = <{level}>;")).unwrap();
        [mode.de_high.unwrap(), mode.samples_on_rising.unwrap()]
    };
    assert_eq!([signals("", "", 0), signals("", "", 1)], [[false, true], [true, false]]);
    assert_eq!(signals("", "data-mapping = \"vesa-24\";", 0), [true, true]);
    assert_eq!(signals("compatible = \"rockchip,px30-rgb\";", "", 0), [true, true]);
    assert_eq!(signals("compatible = \"st,stm32-ltdc\";", "", 0), [false, true]);
    assert_eq!(
        signals("", "compatible = \"ti,tilcdc,panel\"; panel-info { bpp = <16>; };", 0),
        [true, false]
    );
    assert_eq!(signals("", "panel-info { sync-ctrl = <1>; invert-pxl-clk; };", 1), [true, true]);
    for level in [0, 1] {
        let zephyr = format!(
            "&ltdc {{ width = <480>; height = <272>; display-timings {{ {PORCHES} de-active = <{level}>; \
             pixelclk-active = <{level}>; }}; }};"
        );
        let mode = &devicetree::parse(name(), zephyr.as_bytes()).unwrap().modes[0];
        assert_eq!([mode.de_high, mode.samples_on_rising], [Some(level == 0), Some(level == 1)]);
    }
}

#[test]
fn a_timing_node_beats_the_vendor_s_properties_beside_it() {
    let vendor = "hfp = <1>; hsync = <2>; hbp = <3>; vfp = <4>; vsync = <5>; vbp = <6>;";
    for size in ["width = <800>; height = <480>;", "hactive = <800>; vactive = <480>;"] {
        let mode = read("", &format!("{size} {vendor}"), "").unwrap();
        assert_eq!((mode.clock_hz, mode.horizontal.front), (28_000_000, 40));
        assert!(mode.notes.concat().contains("hfp = 1"), "{:?}", mode.notes);
    }
}

#[test]
fn whatever_is_stated_and_not_used_is_named() {
    let panel = "regulator-on; width-mm = <154>; height-mm = <86>; start-up { };";
    let mode = read("acme,frobnicate = <3>; status = \"okay\";", panel, "clocks-twice;").unwrap();
    let notes = [
        "stated but not used: clocks-twice, regulator-on and the node start-up",
        "stated by controller but not used: acme,frobnicate = 3",
    ];
    assert_eq!((mode.notes, mode.size_mm), (notes.map(str::to_owned).to_vec(), Some([154, 86])));
}
