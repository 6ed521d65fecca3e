// Overdrive's result is its exact interpolation, clamped, for any table.

localparam F_LOW_BITS = $bits(value) - 8;

always @* assume (value <= `FULL_SCALE && is_active);

wire signed [31:0] f_base = `PANEL_BITS < 8 ? $signed(base_5) : $signed({1'b0, base_5});
wire signed [31:0] f_products = $signed(product_5_0) + $signed(product_5_1);
wire signed [31:0] f_level = (2 * f_base + 1 + (f_products >>> (`PRODUCT_BITS - 1))) >>> 1;
wire signed [31:0] f_exact = (f_level <<< F_LOW_BITS) + $signed(delayed_4 & ((1 << F_LOW_BITS) - 1));
wire [31:0] f_expected = enabled_4 ? `CLAMP(f_exact, `FULL_SCALE) : delayed_4;

always @(posedge clk) if (f_age >= 8) begin
  assert (result == $past(f_expected, 3));
  cover ($past(enabled_4 && f_exact > `FULL_SCALE, 3));
end
