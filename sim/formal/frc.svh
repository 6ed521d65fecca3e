// FRC gives the code below the working value or the one above, in every mode, so white never wraps to black.

localparam F_BITS = $bits(in_data) / 3, F_CODE_BITS = $bits(out_data) / 3, F_FRACTION = F_BITS - F_CODE_BITS;

genvar f_part;
for (f_part = 0; f_part < 3; f_part = f_part + 1) begin : f_channel
  wire [31:0] value = in_data[f_part * F_BITS +: F_BITS], code = out_data[f_part * F_CODE_BITS +: F_CODE_BITS];
  wire [31:0] below = value >> F_FRACTION, above = (value + (1 << F_FRACTION) - 1) >> F_FRACTION;

  // The stages before this one clamp to it.
  always @* assume (value <= `FULL_SCALE);

  always @(posedge clk) if (f_age >= 2 && $past(in_de && !rst, 2)) begin
    assert (code == $past(below, 2) || code == $past(above, 2));
    cover (code > $past(below, 2) && code == `FULL_SCALE >> F_FRACTION);
  end
end
