// The STN core's diffused error stays within half the widest gap between greys, so it never wraps.

localparam F_MOST = 2 * `ERROR_OFFSET - 1;
wire signed [31:0] f_value = (partial_sum + 7 * error_0) >> 4;
wire signed [31:0] f_error = f_value - (grey << `FRACTION_BITS);

always @* begin
  // A reset keeps both low while the pipeline fills.
  if (f_age < 3) assume (!de && !write);
  // The line above was written by this module.
  if (has_above) assume (line_read_data <= 9 * F_MOST);
end

always @* if (f_age >= 3) begin
  assert (error_0 <= F_MOST && error_1 <= F_MOST && error_2 <= F_MOST);
  assert (below == 3 * error_0 + 5 * error_1 + error_2);
  cover (error_0 == F_MOST && error_1 == 0);
end
always @(posedge clk) if (f_age >= 1 && $past(de && !bypass)) assert ($past(f_error) == error_0);
