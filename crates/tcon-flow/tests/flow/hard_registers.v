// Multipliers and RAMs whose flip-flops may move into them, and others that look alike and whose flip-flops may not.
module blocks (
  input clk, input other_clk, input rst, input on, input other_on, input [17:0] x, input [17:0] y, input [8:0] at,
  input [8:0] from,
  output [279:0] q
);
  reg signed [17:0] a0 = 0, b0 = 0;
  reg [7:0] a1 = 0, b1 = 0, a2 = 0, b2 = 0, a3 = 0, b3 = 0, a4 = 0, b4 = 0;
  reg signed [35:0] p0 = 0;
  reg [15:0] p1 = 0, p2 = 0, p3 = 0, p4 = 0, p5 = 0, p6 = 0, p7 = 0;
  wire [15:0] seen_early = x[7:0] * y[11:4];

  // Signed, on one enable: all three move.
  always @(posedge clk) if (on) begin a0 <= x; b0 <= y; p0 <= a0 * b0; end
  // With no enable, and an operand that is read elsewhere: all three move, and a1 stays too.
  always @(posedge clk) begin a1 <= x[7:0]; b1 <= y[7:0]; p1 <= a1 * b1; end
  // An operand with another enable, with a reset, or on another clock: only the product moves.
  always @(posedge clk) begin if (on) a2 <= x[8:1]; if (other_on) begin b2 <= y[8:1]; p2 <= a2 * b2; end end
  always @(posedge clk) begin a3 <= rst ? 0 : x[9:2]; b3 <= y[9:2]; p3 <= a3 * b3; end
  always @(posedge other_clk) a4 <= x[10:3];
  always @(posedge clk) begin b4 <= y[10:3]; p4 <= a4 * b4; end
  // A product with a reset, on the falling edge, or also read before its flip-flops: nothing moves.
  always @(posedge clk) p5 <= rst ? 0 : x[7:0] * y[9:2];
  always @(negedge clk) p6 <= x[7:0] * y[10:3];
  always @(posedge clk) p7 <= seen_early;

  wire [35:0] wide, crossing;
  wire [17:0] narrow, cleared;
  reg [35:0] wide_late = 0, crossing_late = 0;
  reg [17:0] narrow_late = 0, cleared_late = 0;
  ram #(36, 9) u_wide (other_clk, clk, on, at, {x, y}, from, wide);
  ram #(18, 10) u_narrow (clk, clk, other_on, {at[8], at}, x, {from[8], from}, narrow);
  ram #(36, 9) u_crossing (clk, other_clk, on, at, {y, x}, from, crossing);
  ram #(18, 10) u_cleared (clk, clk, on, {at[8], at}, y, {from[8], from}, cleared);

  // These two move, although they load with other enables than their RAMs read with.
  always @(posedge clk) if (other_on) wide_late <= wide;
  always @(posedge clk) narrow_late <= narrow;
  // These two, on another clock and with a reset, do not.
  always @(posedge clk) crossing_late <= crossing;
  always @(posedge clk) cleared_late <= rst ? 0 : cleared;

  assign q = {p0, p1, p2, p3, p4, p5, p6, p7, a1, seen_early, wide_late, narrow_late, crossing_late, cleared_late};
endmodule

module ram #(parameter BITS = 1, DEPTH_BITS = 1) (
  input write_clk, input read_clk, input read, input [DEPTH_BITS-1:0] write_at, input [BITS-1:0] d,
  input [DEPTH_BITS-1:0] read_at, output reg [BITS-1:0] q
);
  (* no_rw_check, ram_style = "block" *) reg [BITS-1:0] words [0:(1 << DEPTH_BITS) - 1];
  always @(posedge write_clk) words[write_at] <= d;
  always @(posedge read_clk) if (read) q <= words[read_at];
endmodule
