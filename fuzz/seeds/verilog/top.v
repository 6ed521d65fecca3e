`include "defs.vh"
`define WIDE 8
package p; endpackage
module top #(parameter FILE = "table.hex") (input wire clk, output reg [7:0] data, output \odd.name );
  import p::*;
  (* keep *) reg [`WIDE-1:0] rom [0:3]; /* a comment */
  initial $readmemh(FILE, rom); // another
  always @(posedge clk) $display("%d \" (", data);
  child #(.N(2)) u_child (.clk(clk), .out());
endmodule
module child (clk, out); input clk; output [3:0] out; endmodule
