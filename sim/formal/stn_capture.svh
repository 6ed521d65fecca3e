// The STN store's back bank is left alone from when its picture is whole until the scan has taken it.

always @* begin
  if (f_age == 0) assume (rst);
  // stn_sequencer.svh proves this.
  if (picture_swap) assume (picture_pending);
end

always @* if (f_age > 0) begin
  if (picture_pending) assert (!store_write && !taking);
  if (picture_pending || taking) assert (picture_rows <= `ROWS);
end

reg f_swapped = 0;
always @(posedge clk) if (f_age > 0 && !$past(rst)) begin
  assert ($stable(store_write_bank) == !$past(picture_swap));
  if (picture_swap) f_swapped <= 1;
  cover (f_swapped && store_write && store_write_bank);
end
