//! The ULX3S example, short of its PLL and pins.

use std::fs;
use std::process::Command;

use tcon_spec::Design;

use crate::{root, run, write_all};

/// Prints the pattern's number and how often a pixel differs from its neighbour in the top six bits,
/// for the frame before each change.
const BENCH: &str = r#"
module bench;
    reg clk = 0, rst = 1;
    always #1 clk = !clk;
    wire [1:0] pattern;
    wire [23:0] rgb;
    wire de, vs;
    slide_show #(.STAY_BITS(10)) show (.clk(clk), .rst(rst), .pattern(pattern), .de(de), .vs(vs), .rgb(rgb));

    reg [23:0] left;
    reg had_de;
    integer changes = 0, in_last_frame = 0;
    always @(posedge clk) begin
        if (de && had_de && (rgb[23:18] != left[23:18] || rgb[7:2] != left[7:2])) changes = changes + 1;
        {had_de, left} <= {de, rgb};
        if (!rst && &show.stay) $display("%0d %0d", pattern, in_last_frame);
    end
    always @(negedge vs) {in_last_frame, changes} = {changes, 32'd0};
    initial begin
        #64 rst = 0;
        #8300 $finish;
    end
endmodule
"#;

#[test]
fn the_slide_show_steps_through_the_patterns() {
    let example = root().join("examples/ulx3s");
    let mut panel: toml::Table = fs::read_to_string(example.join("panel.toml")).unwrap().parse().unwrap();
    for (section, key, value) in [("panel", "width", 32), ("panel", "height", 2), ("timing", "h_front", 2)] {
        panel[section][key] = value.into();
    }
    for key in ["h_sync", "h_back", "v_front", "v_sync", "v_back"] {
        panel["timing"][key] = 1.into();
    }
    let files = tcon_rtl::generate(&Design::parse("panel.toml", &panel.to_string()).unwrap());
    let folder = tempfile::tempdir().unwrap();
    let mut iverilog = Command::new("iverilog");
    iverilog
        .args(["-o", "bench", "bench.v"])
        .arg(example.join("slide_show.v"))
        .args(files.iter().map(|file| &file.0));
    write_all(folder.path(), [files, vec![("bench.v".into(), BENCH.into())]].concat());
    run(iverilog.current_dir(&folder));
    let printed = run(Command::new("vvp").args(["-n", "bench"]).current_dir(&folder));
    // Two lines each of eight bars, of a ramp that gamma takes up to code 25, of two squares, and of one colour.
    assert_eq!(Vec::from_iter(printed.lines().take(4)), ["1 14", "2 12", "3 2", "0 0"]);
}
