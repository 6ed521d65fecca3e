//! Limits on the clock crossings that hold wherever the core stands, and whatever its clocks are called.

use tcon_rtl::{Crossing, CrossingKind};
use tcon_spec::Design;

const PURPOSE: &str =
    "# Limits the core's clock crossings inside a larger design. Read it after your clocks are defined.\n";

/// Matches the cells in an instance, whether the netlist kept `/` or was flattened to `.` or `_`.
fn pattern(crossing: &Crossing) -> String {
    format!("*{}?", crossing.instance.replace('.', "?"))
}

/// Each limit comes from the clocks that are found on the cells, so it follows the user's periods.
const FOR_OPENSTA: &str = r#"proc tcon_limit_crossings {patterns} {
    set missing $patterns
    foreach to [all_clocks] {
        set pins {}
        foreach pin [all_registers -clock $to -data_pins] {
            foreach pattern $patterns {
                if {[string match $pattern [get_full_name $pin]]} {
                    lappend pins $pin
                    set missing [lsearch -all -inline -not -exact $missing $pattern]
                }
            }
        }
        foreach from [all_clocks] {
            if {$from == $to || ![llength $pins]} continue
            set period [expr {min([get_property $from period], [get_property $to period])}]
            set_max_delay -ignore_clock_latency $period -from $from -to $pins
            set_false_path -hold -from $from -to $pins
        }
    }
    foreach pattern $missing {
        puts "Warning: no clocked register matches $pattern; keep the hierarchy, or the registers' names"
    }
}
"#;

pub(super) fn sdc(crossings: &[Crossing]) -> String {
    if crossings.is_empty() {
        return none();
    }
    let patterns =
        String::from_iter(crossings.iter().map(|crossing| format!("    {}*\n", pattern(crossing))));
    format!(
        "{PURPOSE}set tcon_crossings {{\n{patterns}}}\n\n{FOR_OPENSTA}\n\
         if {{[namespace exists ::sta]}} {{\n    tcon_limit_crossings $tcon_crossings\n}} else {{\n    \
         puts \"Warning: this file needs OpenSTA. Limit the paths into these to one period: $tcon_crossings\"\n}}\n"
    )
}

/// An XDC has no loops, so the limits are the panel file's periods.
pub(super) fn xdc(design: &Design, crossings: &[Crossing]) -> String {
    let limit = |crossing: &Crossing| {
        let ends = design.clocks.iter().filter(|clock| {
            crossing.from.iter().chain([&crossing.to]).any(|end| end.clock == clock.domain.clock)
        });
        let period = ends.map(|clock| clock.period_ps()).min().unwrap_or(0) as f64 / 1000.0;
        let cells = |filter: &str| {
            format!("[get_cells -quiet -hierarchical -filter {{NAME =~ {}{filter}}}]", pattern(crossing))
        };
        let pins = format!("[get_pins -of_objects {} -filter {{REF_PIN_NAME == D}}]", cells("first_reg*"));
        match (crossing.kind, crossing.from) {
            (CrossingKind::Synchroniser, None) => format!("set_false_path -to {pins}\n"),
            (CrossingKind::Synchroniser, Some(_)) => format!(
                "set tcon_pins {pins}\n\
                 set_max_delay -datapath_only {period:.3} -from [all_fanin -flat -startpoints_only $tcon_pins] -to $tcon_pins\n"
            ),
            // A block RAM has no timed path from one port to the other.
            (CrossingKind::FifoStorage, _) => format!(
                "set_max_delay -quiet -datapath_only {period:.3} -from {}\n",
                cells("* && REF_NAME =~ RAM* && REF_NAME !~ RAMB*")
            ),
        }
    };
    if crossings.is_empty() {
        none()
    } else {
        format!("{PURPOSE}{}", String::from_iter(crossings.iter().map(limit)))
    }
}

fn none() -> String {
    "# This core has one clock and no asynchronous input, so it has no crossing to limit.\n".into()
}
