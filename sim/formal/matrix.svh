// A row of the matrix gives its exact sum, clamped, for any pixel, coefficients and offset.

// The row holds still while it has no pixel.
always @* assume (enable && is_moving);

// The offset joins two clocks after the values, beside their products. One half rounds.
wire signed [47:0] f_offset = ($signed(offset) <<< `BIAS_SHIFT) + (1 << (`FRACTION_BITS - 1));
wire signed [47:0] f_sum = ($signed(product_0) + $signed(product_1)) + ($signed(product_2) + f_offset);
wire signed [47:0] f_exact = f_sum >>> `FRACTION_BITS;
wire [47:0] f_clamped = `CLAMP(f_exact, `FULL_SCALE);

always @(posedge clk) if (f_age >= 4) begin
  assert ($bits(product_0) >= $bits(value_0) + $bits(coefficient_0));
  assert (result == $past(f_clamped, 4));
  cover (f_age > 5 && $past(f_exact < -4 * `FULL_SCALE, 4));
  cover (f_age > 5 && $past(f_exact > 4 * `FULL_SCALE, 4));
end
