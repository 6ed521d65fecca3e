// A table entry above full scale is stored as full scale.

always @(posedge clk) if (f_age > 0) begin
  assert (gamma_red_entry == $past(`CLAMP(gamma_red_value, `FULL_SCALE)));
  assert (gamma_green_entry == $past(`CLAMP(gamma_green_value, `FULL_SCALE)));
  assert (gamma_blue_entry == $past(`CLAMP(gamma_blue_value, `FULL_SCALE)));
  cover ($past(gamma_red_value > `FULL_SCALE));
end
