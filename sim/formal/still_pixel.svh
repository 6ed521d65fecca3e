// Overdrive leaves a pixel alone if the store holds its level, for any table and any threshold.

localparam F_LOW_BITS = $bits(value) - 8;

// The booster holds still while it has no pixel.
always @* assume (is_active);

// What the store keeps of a value. On a 6-bit panel the level is stretched, so that white is 255.
wire [7:0] f_level = (value >> F_LOW_BITS) + (`PANEL_BITS < 8 ? value >> (F_LOW_BITS + 6) : 0);
wire f_is_still = stored == f_level >> (8 - $bits(stored));

always @(posedge clk) if (f_age >= 8) begin
  if ($past(f_is_still, 8)) assert (result == $past(value, 8));
  // A still pixel follows one that was boosted.
  cover (f_age > 8 && $past(f_is_still && enable, 8) && $past(result) != $past(value, 9));
end
