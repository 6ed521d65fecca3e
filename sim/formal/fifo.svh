// A FIFO between two clocks never overflows, never underflows, and gives each word back in its turn.

localparam F_BITS = $bits(pixel_pointer), F_BURST_BITS = F_BITS - $bits(reserved);
localparam [F_BITS-1:0] F_DEPTH = 1 << (F_BITS - 1), F_BURST = 1 << F_BURST_BITS;

(* hierconn *) wire [$bits(reserved)-1:0] \u_pixel_sync.first ;
(* hierconn *) wire [F_BITS-1:0] \u_memory_sync.first ;

function [F_BITS-1:0] f_ungray(input [F_BITS-1:0] gray);
  integer i;
  for (i = 0; i < F_BITS; i = i + 1) f_ungray[i] = ^(gray >> i);
endfunction

// The FIFO is in use from when both sides have been cleared, and have seen it, until the next clear.
reg f_was_in_use = 0;
wire f_is_cleared = !{pixel_pointer, pixel_gray, \u_pixel_sync.first , pixel_sync_q, reserved,
                      memory_pointer, memory_gray, \u_memory_sync.first , memory_sync_q};
wire f_in_use = f_was_in_use || f_is_cleared;
always @($global_clock) f_was_in_use <= f_in_use && !(clk && pixel_clear) && !(m_axi_aclk && memory_clear);

// Every count in words, from the one that lags most.
wire [F_BITS-1:0] f_pixel_0 = f_ungray(\u_pixel_sync.first ) << F_BURST_BITS;
wire [F_BITS-1:0] f_pixel_1 = f_ungray(pixel_sync_q) << F_BURST_BITS;
wire [F_BITS-1:0] f_base = `TO_MEMORY ? f_ungray(memory_sync_q) : f_pixel_1;
wire [F_BITS-1:0] f_pixel = pixel_pointer - f_base, f_memory = memory_pointer - f_base;
wire [F_BITS-1:0] f_pixel_seen_0 = f_pixel_0 - f_base, f_pixel_seen_1 = f_pixel_1 - f_base;
wire [F_BITS-1:0] f_memory_seen_0 = f_ungray(\u_memory_sync.first ) - f_base;
wire [F_BITS-1:0] f_memory_seen_1 = f_ungray(memory_sync_q) - f_base;
wire [F_BITS-1:0] f_reserved = (reserved << F_BURST_BITS) - f_base;

wire f_pixel_moves = clk && pixel_advance && !blocked, f_memory_moves = m_axi_aclk && memory_advance;
wire f_put = `TO_MEMORY ? f_pixel_moves : f_memory_moves, f_take = `TO_MEMORY ? f_memory_moves : f_pixel_moves;
wire [F_BITS-1:0] f_puts = `TO_MEMORY ? pixel_pointer : memory_pointer;
wire [F_BITS-1:0] f_takes = `TO_MEMORY ? memory_pointer : pixel_pointer;
wire [F_BITS-1:0] f_held = f_puts - f_takes;

// axi_master.svh proves the first two of the master. Neither side writes during its own reset.
always @* begin
  if (reserve) assume (has_burst);
  if (memory_advance) assume (f_memory != f_reserved);
  if (`WRITER_IN_RESET) assume (!f_put);
end

// Follow the words that go through one slot.
(* hierconn *) wire [F_BITS-2:0] \u_storage.f_slot ;
(* hierconn *) wire [$bits(data_in)-1:0] \u_storage.f_word ;
wire [F_BITS-2:0] f_words_ahead = \u_storage.f_slot - f_takes;
reg [$bits(data_in)-1:0] f_sent;
always @($global_clock) if (f_put && f_puts[F_BITS-2:0] == \u_storage.f_slot ) f_sent <= data_in;

always @* if (f_in_use) begin
  assert (f_held <= F_DEPTH);
  if (f_put) assert (f_held < F_DEPTH);
  if (f_take) assert (f_held > 0);
  if (f_words_ahead < f_held) assert (\u_storage.f_word == f_sent);

  // What crosses the clocks is the Gray code of a count, so one bit changes at a time.
  assert (f_ungray(pixel_gray) == pixel_pointer && f_ungray(memory_gray) == memory_pointer);
  assert (f_memory_seen_1 <= f_memory_seen_0 && f_memory_seen_0 <= f_memory && f_memory <= f_reserved);
  assert (f_pixel_seen_1 <= f_pixel_seen_0 && f_pixel_seen_0 <= f_pixel);
  if (`TO_MEMORY) assert (f_reserved <= f_pixel_seen_1 && f_pixel <= F_DEPTH);
  else assert (f_pixel <= f_memory_seen_1 && f_reserved <= F_DEPTH);

  // axi_master.svh counts on this.
  if (has_burst) assert (f_reserved - f_memory <= F_DEPTH - F_BURST);
end

reg f_was_full = 0;
always @($global_clock) begin
  f_was_full <= f_in_use && (f_was_full || f_held == F_DEPTH);
  if (f_was_in_use) begin
    assert (f_puts == $past(f_puts + f_put) && f_takes == $past(f_takes + f_take));
    if ($past(f_take && f_words_ahead == 0)) assert (data_out == $past(f_sent));
    if ($past(has_burst && !(m_axi_aclk && reserve))) assert (has_burst);
    cover (f_was_full && $past(f_take && f_words_ahead == 0) && data_out == 5);
  end
end
