//! A top module of three pins a clock, so that a core of any width fits a package and keeps all its logic.

use tcon_spec::Design;

pub(super) const TOP: &str = "wrapper";
/// How paths inside the core start once the wrapper is flattened.
pub(super) const CORE: &str = "core.";

/// Kept whole, so that its flip-flops neither merge with the core's nor count as the core's.
const PINS: &str = "\
(* keep_hierarchy *)
module wrapper_pins #(parameter INPUTS = 1, parameter OUTPUTS = 1) (
    input wire clk,
    input wire serial_in,
    output wire serial_out,
    output reg [INPUTS-1:0] inputs,
    input wire [OUTPUTS-1:0] outputs
);
    reg [OUTPUTS-1:0] caught, folded;
    always @(posedge clk) begin
        inputs <= (inputs << 1) | serial_in;
        caught <= outputs;
        folded <= (folded << 1) ^ caught;
    end
    assign serial_out = folded[OUTPUTS-1];
endmodule
";

pub(super) fn verilog(design: &Design, core: &str) -> String {
    let (mut pins, mut body, mut connections) = (Vec::new(), String::new(), Vec::new());
    for domain in design.clocks.iter().map(|clock| clock.domain) {
        let clock = domain.clock;
        pins.push(format!("input wire {clock}, input wire {clock}_in, output wire {clock}_out"));
        connections.push(format!(".{clock}({clock})"));
        let (mut inputs, mut outputs) = (0, 0);
        for (port, _) in design.ports.all().filter(|(port, _)| port.domain == domain && port.name != clock) {
            let (bus, used) =
                if port.is_output { ("outputs", &mut outputs) } else { ("inputs", &mut inputs) };
            connections.push(format!(".{}({clock}_{bus}[{used} +: {}])", port.name, port.width));
            *used += port.width;
        }
        // A domain may have no input but its clock.
        let inputs = inputs.max(1);
        body += &format!(
            "    wire [{inputs}-1:0] {clock}_inputs;\n    wire [{outputs}-1:0] {clock}_outputs;\n    \
             wrapper_pins #({inputs}, {outputs}) {clock}_pins \
             ({clock}, {clock}_in, {clock}_out, {clock}_inputs, {clock}_outputs);\n"
        );
    }
    format!(
        "{PINS}\nmodule {TOP} ({});\n{body}    {core} core (\n        {}\n    );\nendmodule\n",
        pins.join(", "),
        connections.join(",\n        ")
    )
}
