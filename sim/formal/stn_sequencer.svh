// The STN scan inverts every frame, and takes a new picture only after a frame and its inverse.

always @* begin
  if (f_age == 0) assume (rst);
  // stn_capture.svh proves this.
  if (picture_pending) assume (picture_rows <= `ROWS);
end

// From the pins: the drivers take a period as the latch falls. The pass that clears them is no frame.
reg f_latch_was_high, f_last_frame_inverted;
wire f_latches = f_latch_was_high && !out_latch, f_frame_starts = f_latches && out_frame_start && out_enable;
wire f_inverted = f_frame_starts ? !f_last_frame_inverted : f_last_frame_inverted;
always @(posedge clk) {f_latch_was_high, f_last_frame_inverted} <= rst ? 2'b01 : {out_latch, f_inverted};

wire f_is_scanning = state != STATE_CHOOSE && state != STATE_STOP;

always @* if (f_age > 0) begin
  if (out_enable) assert (out_polarity == f_inverted);
  if (picture_swap) assert (picture_pending && position_starts_frame && f_inverted && !f_is_scanning);

  assert (state <= STATE_STOP && out_latch == (state == STATE_LATCH_HIGH || state == STATE_LATCH_FALLS));
  if (rows_are_clear) assert (f_inverted == (position_inverted ^ position_starts_frame));
  else assert (f_inverted && !position_inverted && !out_enable);
  if (rows_are_clear && !out_enable) assert (position_starts_frame && !position_inverted);
  if (state == STATE_STOP) assert (position_starts_frame && !position_inverted);
  if (f_is_scanning && state != STATE_AIM) assert (out_frame_start == position_starts_frame);
  if (f_is_scanning || !position_starts_frame || position_inverted) assert (has_picture);
  if (has_picture) assert (rows <= `ROWS);

  cover (picture_swap && has_picture && out_polarity);
end
