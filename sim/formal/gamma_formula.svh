// The gamma formula's sum is clamped at both ends, for any code and any deviation that its register holds.

// The channel holds still while it has no pixel.
always @* assume (is_active);

// The deviation has four more fraction bits than the working value.
wire signed [31:0] f_nearest = $signed({1'b0, scaled}) + ($signed(offset) >>> 4);
// Without FRC, a sum that rounding has raised to half a code stays just under it.
wire f_stays_under = `ROUNDS_ONCE && f_nearest[1:0] == 2 && !offset[3];
wire signed [31:0] f_exact = f_stays_under ? f_nearest - 1 : f_nearest;

always @(posedge clk) if (f_age >= 2) begin
  assert (value == $past(`CLAMP(f_exact, `FULL_SCALE), 2));
  cover ($past(f_exact < 0, 2));
  cover ($past(f_exact > `FULL_SCALE, 2));
end
