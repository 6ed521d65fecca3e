//! The link to the panel: its kind, its depth, its channels' order and its LVDS layout.

use super::super::tree::{Property, ROOT};
use super::Facts;
use super::format::{BUS_FORMATS, Format, MEMORY_FORMATS, constant};
use crate::Result;
use crate::timing::Interface::{Dbi, Dsi, Edp, Hdmi, Parallel};
use crate::timing::{Interface, Lvds, Mode};

const LVDS: Interface = Interface::Lvds;
/// NXP's `dual-mode` is not among them: it sends the same picture to two panels.
const DUAL_LINK: [&str; 8] = [
    "dual-lvds-odd-pixels",
    "dual-lvds-even-pixels",
    "split-mode",
    "fsl,dual-channel",
    "rockchip,dual-channel",
    "dual-channel",
    "dual-link",
    "lvds-dual-link",
];
/// Rockchip's older `screen-type`, and whether it has two links.
const SCREEN_TYPES: [(&str, u32, (Interface, bool)); 11] = [
    ("SCREEN_RGB", 1, (Parallel, false)),
    ("SCREEN_LVDS", 2, (LVDS, false)),
    ("SCREEN_DUAL_LVDS", 3, (LVDS, true)),
    ("SCREEN_MCU", 4, (Dbi, false)),
    ("SCREEN_HDMI", 6, (Hdmi, false)),
    ("SCREEN_MIPI", 7, (Dsi, false)),
    ("SCREEN_DUAL_MIPI", 8, (Dsi, true)),
    ("SCREEN_EDP", 9, (Edp, false)),
    ("SCREEN_LVDS_10BIT", 11, (LVDS, false)),
    ("SCREEN_DUAL_LVDS_10BIT", 12, (LVDS, true)),
    ("SCREEN_DP", 13, (Edp, false)),
];
/// Rockchip's switches that exchange two channels.
const SWAPS: [(&str, &str); 3] = [("swap-rb", "bgr"), ("swap-rg", "grb"), ("swap-gb", "rbg")];

pub(super) fn read(facts: &mut Facts, mode: &mut Mode) -> Result<()> {
    let stated = stated_interface(facts)?;
    let (named, stated, is_dual) =
        (named_interface(facts), stated.map(|own| own.0), stated.is_some_and(|own| own.1));
    // Boards are copied from one another, so a mapping often stays behind on another kind of link.
    let may_be_lvds = stated.is_none_or(|own| own == LVDS);
    let has_wires = stated.or(named).is_none_or(Interface::is_driven);
    let mut format = read_format(facts, &BUS_FORMATS, may_be_lvds, has_wires)?;
    let has_layout = DUAL_LINK.iter().chain(&["data-mirror"]).any(|name| facts.has(name));
    mode.interface = stated.or(format.is_lvds.then_some(LVDS)).or(named).or(has_layout.then_some(LVDS));
    if mode.interface == Some(LVDS) {
        mode.lvds = Some(layout(facts, format, is_dual, &mut mode.notes)?);
    } else if format.depth.is_none() {
        format.depth = read_format(facts, &MEMORY_FORMATS, false, false)?.depth;
        mode.notes.extend(format.depth.map(|_| {
            "the depth is the frame buffer's, since no bus width is stated; --bits sets the panel's".into()
        }));
    }
    (mode.depth, mode.order) = (format.depth, order(facts, format)?);
    Ok(())
}

/// What a property says in so many words, and whether there are two links.
fn stated_interface(facts: &mut Facts) -> Result<Option<(Interface, bool)>> {
    let meaning = |name: &str, property: &Property| match (name, property.text().as_deref()) {
        ("screen-type", _) => constant(property, &SCREEN_TYPES),
        (_, Some("rgb")) => Some((Parallel, false)),
        (_, Some("lvds")) => Some((LVDS, false)),
        (_, Some("duallvds")) => Some((LVDS, true)),
        _ => None,
    };
    for node in facts.nodes() {
        for name in ["screen-type", "rockchip,output"] {
            if let Some(stated) =
                facts.tree.nodes[node].properties.get(name).and_then(|own| meaning(name, own))
            {
                return facts.take(node, name).map(|_| Some(stated));
            }
        }
    }
    Ok(None)
}

/// What the panel's `compatible` or name tells, or else the controller's.
fn named_interface(facts: &Facts) -> Option<Interface> {
    let of_word = |word: &str| match word.trim_end_matches(|c: char| c.is_ascii_digit()) {
        "lvds" | "ldb" => Some(LVDS),
        "dpi" | "rgb" | "decoder" => Some(Parallel),
        "edp" | "dp" => Some(Edp),
        "dsi" => Some(Dsi),
        "dbi" => Some(Dbi),
        _ => None,
    };
    // A bridge is named from its input to its output, as in `dsi-lvds-bridge` and `lvds-decoder`.
    let of_node = |node| {
        Vec::from_iter(facts.identity(node).rsplit(|c: char| !c.is_ascii_alphanumeric()).filter_map(of_word))
    };
    let own = if facts.panel == ROOT { Vec::new() } else { of_node(facts.panel) };
    let around = facts.around.iter().flat_map(|&node| of_node(node));
    // Linux's `panel-dpi` serves for any panel whose timing stands in the tree, so it counts last.
    let mut found =
        own.iter().copied().filter(|&own| own != Parallel).chain(around).chain(own.iter().copied());
    found.next().or(facts.has("dsi,lanes").then_some(Dsi))
}

/// What the first property to say so says. One that contradicts an earlier one stays unused.
fn read_format(facts: &mut Facts, names: &[&str], may_be_lvds: bool, has_wires: bool) -> Result<Format> {
    let mut format = Format::default();
    for node in facts.nodes() {
        for &name in names {
            let Some(property) = facts.tree.nodes[node].properties.get(name) else { continue };
            let refuse =
                |problem: &str, fix: &str| Err(property.refuse_value(facts.files, name, problem, fix));
            match Format::of(name, property) {
                Some(Format { foreign: Some(bus), .. }) if has_wires && format.depth.is_none() => {
                    let fix =
                        "give a panel that takes a whole RGB pixel on each clock, in parallel or on LVDS";
                    return refuse(&format!("{bus}. tcon does not drive one"), fix);
                }
                Some(Format { foreign: Some(_), .. }) => {}
                Some(more)
                    if !may_be_lvds && more.is_lvds && (name == "lvds-format" || more.depth.is_none()) => {}
                Some(more) if format.add(more) => _ = facts.take(node, name)?,
                // Their values are names from the bindings' headers, of which many are no RGB format at all.
                None if format.depth.is_none()
                    && property.unknown().is_some()
                    && !name.ends_with("format") =>
                {
                    return Err(property.refuse(facts.files, name, "", ""));
                }
                _ => {}
            }
        }
    }
    Ok(format)
}

fn layout(facts: &mut Facts, format: Format, mut is_dual: bool, notes: &mut Vec<String>) -> Result<Lvds> {
    for node in facts.nodes() {
        for name in DUAL_LINK {
            is_dual |= facts.take(node, name)?.is_some_and(|property| property.number() != Some(0));
        }
    }
    let mut ports = facts.own.iter().map(|&node| &facts.tree.nodes[node]);
    if ports.any(|port| ["port@0", "port"].contains(&port.name.as_str()) && port.has("dual-lvds-even-pixels"))
    {
        let note = "the panel's first port takes the even pixels, so wire it to lvds_link1; \
                    lvds_link0 carries the first pixel of each line";
        notes.push(note.to_owned());
    }
    Ok(Lvds {
        is_jeida: format.is_jeida,
        links: 1 + u32::from(is_dual),
        mirror: facts.is_set("data-mirror")?,
    })
}

fn order(facts: &mut Facts, format: Format) -> Result<Option<&'static str>> {
    let mut order = format.order;
    for (name, swapped) in SWAPS {
        let Some(property) = facts.first(name)?.filter(|property| property.number() != Some(0)) else {
            continue;
        };
        if order.is_some_and(|order| order != "rgb") {
            let fix = "keep one of them, and then set `output.order` in the panel file";
            return Err(property.refuse(
                facts.files,
                name,
                "and another property orders the channels too",
                fix,
            ));
        }
        order = Some(swapped);
    }
    Ok(order)
}
