//! The commented panel file for one imported mode.

use tcon_formats::timing::{Axis, Colour, Lvds, Mode, Panel};

/// The clock at which the core is known to close timing on a small FPGA.
const FASTEST_CLOCK_HZ: u64 = 148_500_000;

/// These add pins, so they are left for the user to choose.
const SAFE_SECTIONS: &str = "\
# To sequence the panel's supplies, and keep it safe when the pixel clock stops:
# [power]
# off_after_reset = true
# [supervisor]
# clock_khz = 25000  # of ref_clk
# For bare glass, with no DC from content that alternates frame by frame:
# [drivers]
# polarity_slip_frames = 32
";

pub struct Draft {
    pub text: String,
    /// What was assumed or changed. The text holds them too.
    pub notes: Vec<String>,
}

impl Draft {
    pub fn new(panel: &Panel, mode: &Mode, bits: Option<u32>, name: Option<&str>) -> Self {
        let mut notes = mode.notes.clone();
        let is_narrow = bits.is_none() && mode.depth == Some([5, 6, 5]) && mode.lvds.is_none();
        let bits = bits.unwrap_or_else(|| depth(mode.depth, &mut notes));
        let lvds = mode.lvds.map_or(String::new(), |lvds| lvds_section(lvds, bits, mode, &mut notes));
        let lanes = lanes(mode);
        let axes = axis("h", mode.horizontal, &mut notes) + &axis("v", mode.vertical, &mut notes);
        if mode.horizontal.sync_high.is_none() || mode.vertical.sync_high.is_none() {
            notes.push("a sync whose polarity is not stated is taken as active high".to_owned());
        }
        let title = panel.name.as_ref().map_or(mode.to_string(), |product| format!("{product}: {mode}"));
        let remarks: String = notes.iter().map(|note| format!("# Note: {note}.\n")).collect();
        let name = toml_edit::Value::from(name.map_or_else(|| product_code(panel), str::to_owned));
        let (width, height) = (mode.horizontal.active, mode.vertical.active);
        let (clock_khz, de) = ((mode.clock_hz + 500) / 1000, level(mode.de_high));
        let edge = if mode.samples_on_rising == Some(false) { "falling" } else { "rising" };
        let claimed = panel.colour.map_or(String::new(), claimed_section);
        let input_bits = bits.max(8);
        let bits = if is_narrow { "[5, 6, 5]".into() } else { bits.to_string() };
        let text = format!(
            r#"# {title}
{remarks}# A stage without a section here is not built. `tcon check` shows every default.
format = 1
name = {name}  # the top module is <name>_top

[panel]
kind = "tft"
width = {width}
height = {height}
bits = {bits}  # what the source drivers take: 6, 8, 10 or [5, 6, 5]
{claimed}
[timing]  # in pixels and lines; the input pins have the same polarities unless [input] sets its own
clock_khz = {clock_khz}
{axes}de_active = "{de}"
clock_edge = "{edge}"  # on which the panel samples

[input]
bits = {input_bits}
pixels_per_clock = {lanes}  # 1, 2, 4 or 8
mode = "sync"  # "de" without syncs, "hv" without DE, or "stream" for AXI4-Stream
sync_polarity = "auto"  # follows the source's; "fixed" takes those above

[gamma]
build = "rom"  # "rom", "ram" (loadable) or "formula"
exponent = 1.0  # or file = "panel.cal", relative to this file

[matrix]  # offsets in 8-bit codes; `tcon calibrate colour` fits these to a panel
light = "encoded"  # or "linear"
rows = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]]

[frc]
mode = "temporal"  # or "published", "spatial", "off"
tile = "balanced"  # or "bayer", which can flicker under dot inversion
{lvds}
[failsafe]  # keeps the panel refreshed when the source stops or misbehaves
show = "black"  # or "pattern"

{SAFE_SECTIONS}
[verilog]
timescale = "1ns/1ps"  # leave it out if your other Verilog has none
"#
        );
        Self { text, notes }
    }
}

/// An EDID's name starts with the maker's letters and the product's number.
fn product_code(panel: &Panel) -> String {
    let code = panel.name.as_deref().and_then(|name| name.split(' ').next());
    let is_identifier = |code: &&str| {
        code.starts_with(|c: char| c.is_ascii_alphabetic()) && code.chars().all(|c| c.is_ascii_alphanumeric())
    };
    code.filter(is_identifier).unwrap_or("panel").to_lowercase()
}

fn claimed_section(Colour { primaries: [red, green, blue], white, gamma }: Colour) -> String {
    let point = |(name, [x, y]): (&str, [f64; 2])| format!("{name} = [{x:.4}, {y:.4}]\n");
    let points = [("red", red), ("green", green), ("blue", blue), ("white", white)].map(point).concat();
    format!(
        "\n[panel.claimed]  # the maker's claim, not a measurement; `tcon calibrate colour` can start from it\n{points}{}",
        gamma.map_or(String::new(), |gamma| format!("gamma = {gamma:.2}\n"))
    )
}

fn lvds_section(
    Lvds { is_jeida, links, mirror }: Lvds,
    bits: u32,
    mode: &Mode,
    notes: &mut Vec<String>,
) -> String {
    let mapping =
        format!("{}-{}", if bits == 6 || is_jeida == Some(true) { "jeida" } else { "vesa" }, 3 * bits);
    if mode.depth.is_some_and(|depth| depth != [bits; 3]) || (is_jeida.is_none() && bits != 6) {
        notes.push(format!("no LVDS mapping of {} bits is stated, so {mapping} is assumed", 3 * bits));
    }
    format!("\n[lvds]\nmapping = \"{mapping}\"\nlinks = {links}\nmirror = {mirror}\n")
}

fn depth(stated: Option<[u32; 3]>, notes: &mut Vec<String>) -> u32 {
    match stated {
        Some([5, 6, 5]) => 6,
        Some([bits @ ..=10, ..]) => bits,
        Some([bits, ..]) => {
            notes.push(format!("the panel states {bits} bits a colour; the core drives at most 10"));
            10
        }
        None => {
            notes.push("no bit depth is stated, so 8 is assumed; --bits sets it".to_owned());
            8
        }
    }
}

/// The fewest that bring the clock down far enough.
fn lanes(mode: &Mode) -> u32 {
    let is_enough = |lanes: &u32| mode.clock_hz <= FASTEST_CLOCK_HZ * u64::from(*lanes);
    let wanted = [1, 2, 4].into_iter().find(is_enough).unwrap_or(8);
    // A link carries one pixel a clock, or every other one; halving needs 4 clocks between lines.
    let can_halve = mode.horizontal.total() >= mode.horizontal.active + 4;
    mode.lvds.map_or(wanted, |lvds| if can_halve { wanted.min(lvds.links) } else { lvds.links })
}

/// The core needs a sync of at least 1 and porches of at least 0. Mending that keeps the total.
fn axis(letter: &str, axis: Axis, notes: &mut Vec<String>) -> String {
    let blanking = axis.total().saturating_sub(axis.active).max(1);
    let front = axis.front.min(blanking - 1);
    let sync = axis.sync.clamp(1, blanking - front);
    let back = blanking - front - sync;
    if (front, sync, back as i32) != (axis.front, axis.sync, axis.back) {
        notes.push(format!(
            "{letter}_front, {letter}_sync and {letter}_back are stated as {}, {} and {}, which no raster has; \
             they become {front}, {sync} and {back}",
            axis.front, axis.sync, axis.back
        ));
    }
    format!(
        "{letter}_front = {front}\n{letter}_sync = {sync}\n{letter}_back = {back}\n{letter}_sync_active = \"{}\"\n",
        level(axis.sync_high)
    )
}

fn level(is_high: Option<bool>) -> &'static str {
    if is_high == Some(false) { "low" } else { "high" }
}
