// The extender adds between none and all of the booster's boost once more, and never wraps.

localparam F_LOW_BITS = $bits(result) - 8;

always @* assume (least_8 <= `FULL_SCALE);

reg signed [31:0] f_again_8;
always @(posedge clk) f_again_8 <= is_boosted_7 ? $signed(boost_7) * (1 << F_LOW_BITS) : 0;
wire signed [31:0] f_sum = $signed({1'b0, least_8}) + f_again_8;
wire [31:0] f_furthest = `CLAMP(f_sum, `FULL_SCALE);
wire [31:0] f_lowest = f_again_8 < 0 ? f_furthest : least_8, f_highest = f_again_8 < 0 ? least_8 : f_furthest;

always @(posedge clk) if (f_age >= 6) begin
  assert ($past(f_lowest, 3) <= result && result <= $past(f_highest, 3));
  cover ($past(f_lowest, 3) < result && result < $past(f_highest, 3));
end
