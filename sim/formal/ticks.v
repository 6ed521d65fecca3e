// For proofs with two clocks: each step is a tick, and a clock is 1 if it has an edge in that tick.
// The solver chooses the clocks, so a proof holds for any frequencies and phases.
module \$dff (CLK, D, Q);
  parameter WIDTH = 1, CLK_POLARITY = 1;
  input CLK;
  input [WIDTH-1:0] D;
  output [WIDTH-1:0] Q;
  \$ff #(.WIDTH(WIDTH)) _TECHMAP_REPLACE_ (.D(CLK ? D : Q), .Q(Q));
endmodule
