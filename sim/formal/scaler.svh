// A knot of the working table is the still level plus the scaled boost, clamped, for any pair of levels.

(* anyconst *) reg [2:0] f_setting;
always @* assume (setting == f_setting);

// The boost's size is floored at zero, and then gets its sign back.
wire signed [31:0] f_size = ($signed(even_6) + $signed(odd_6)) >>> 4;
wire signed [31:0] f_floored = f_size < 0 ? 0 : f_size;
wire signed [31:0] f_exact = $signed({1'b0, still_delayed_5}) + (falls_delayed_4 ? -f_floored : f_floored);

always @(posedge clk) if (f_age >= 10) begin
  assert (knot == $past(`CLAMP(f_exact, 255), 3));
  cover ($past(f_exact < -1000, 3));
  cover ($past(f_exact > 1000, 3));
end
