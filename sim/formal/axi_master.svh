// The AXI4 master keeps the bus rules and stays within its banks, whatever the pixel side does.

localparam F_BURST = `BURST_WORDS, F_BURST_BYTES = F_BURST * $bits(m_axi_wstrb);
wire f_aw = m_axi_awvalid && m_axi_awready, f_w = m_axi_wvalid && m_axi_wready;
wire f_ar = m_axi_arvalid && m_axi_arready;

// The memory's view: bursts that it has yet to answer, and beats of the burst under way.
reg [7:0] f_addresses, f_data, f_reads;
reg [$clog2(F_BURST)-1:0] f_write_beat, f_read_beat;
// The FIFOs' view: words that are reserved and not yet moved.
reg [15:0] f_to_fetch;
always @(posedge m_axi_aclk) begin
  f_addresses <= f_addresses + f_aw - m_axi_bvalid;
  f_data <= f_data + (f_w && m_axi_wlast) - m_axi_bvalid;
  f_reads <= f_reads + f_ar - (m_axi_rvalid && m_axi_rlast);
  f_write_beat <= f_write_beat + f_w;
  f_read_beat <= f_read_beat + m_axi_rvalid;
  f_to_fetch <= f_to_fetch + (write_reserve ? F_BURST : 0) - write_memory_advance;
  if (!m_axi_aresetn) {f_addresses, f_data, f_reads, f_write_beat, f_read_beat, f_to_fetch} <= 0;
end

always @* begin
  if (f_age == 0) assume (!m_axi_aresetn);
  // The memory answers only what it has been asked, as late as it likes and with any response.
  if (m_axi_bvalid) assume (f_addresses > 0 && f_data > 0);
  if (m_axi_rvalid) assume (f_reads > 0 && m_axi_rlast == &f_read_beat);
  // fifo.svh proves this and the two below.
  if (write_has_burst) assume (f_to_fetch <= `QUEUE_WORDS - F_BURST);
end
always @(posedge m_axi_aclk) if (f_age > 0) begin
  if ($past(write_has_burst && !write_reserve && !halt_ack)) assume (write_has_burst);
  if ($past(read_has_burst && !read_reserve && !halt_ack)) assume (read_has_burst);
end

function f_is_in_bank(input [31:0] address, input which);
  reg [31:0] offset;
  begin
    offset = address - (which ? `BANK_1 : `BANK_0);
    f_is_in_bank = offset <= (`BANK_BURSTS - 1) * F_BURST_BYTES && address[11:0] + F_BURST_BYTES <= 4096;
  end
endfunction

always @(posedge m_axi_aclk) if (f_age > 0) begin
  if (!$past(m_axi_aresetn)) begin
    assert (!m_axi_awvalid && !m_axi_wvalid && !m_axi_arvalid);
  end else begin
    if ($past(m_axi_awvalid && !m_axi_awready)) assert (m_axi_awvalid && $stable(m_axi_awaddr));
    if ($past(m_axi_arvalid && !m_axi_arready)) assert (m_axi_arvalid && $stable(m_axi_araddr));
    if ($past(m_axi_wvalid && !m_axi_wready)) assert (m_axi_wvalid && $stable({m_axi_wdata, m_axi_wlast}));
    // The banks change only after the pixel side has closed the frame and the bus has fallen idle.
    if (!$stable(bank)) assert ($past(halt_ack));
    if ($rose(halt_ack)) assert ($past(is_halting));
    // Write data never waits for AWREADY.
    if ($past(f_to_fetch > 0 && m_axi_aresetn, 2) && f_age > 1) assert (m_axi_wvalid || $past(m_axi_wvalid));
  end
end

(* hierconn *) wire [`UNANSWERED_BITS-1:0] \u_writes.unanswered , \u_reads.unanswered ;

always @(posedge m_axi_aclk) if (f_age > 0) begin
  assert (m_axi_bready && m_axi_rready && m_axi_awlen == F_BURST - 1 && m_axi_arlen == F_BURST - 1);
  if (m_axi_wvalid) assert (m_axi_wlast == &f_write_beat);
  if (m_axi_awvalid) assert (f_is_in_bank(m_axi_awaddr, bank));
  if (m_axi_arvalid) assert (f_is_in_bank(m_axi_araddr, !bank));
  if (halt_ack) assert (!m_axi_awvalid && !m_axi_wvalid && !m_axi_arvalid && !{f_addresses, f_data, f_reads});

  // The FIFOs' terms: no reservation without a burst, no word without a reservation, and neither while they are cleared.
  if (write_reserve) assert (write_has_burst && !halt_ack);
  if (read_reserve) assert (read_has_burst && !halt_ack);
  if (write_memory_advance) assert (f_to_fetch > 0 && !halt_ack);
  if (read_memory_advance) assert (f_reads > 0 && !halt_ack);

  // Every burst has one address and exactly its beats.
  assert (\u_writes.unanswered == f_addresses + m_axi_awvalid && \u_reads.unanswered == f_reads + m_axi_arvalid);
  assert (\u_writes.unanswered * F_BURST == f_data * F_BURST + f_write_beat + m_axi_wvalid + is_fetched + owed_words);
  assert (f_addresses < 128 && f_reads < 128 && f_to_fetch == owed_words && owed_words <= `QUEUE_WORDS);
  if (is_fetched) assert (fetched_last == (owed_words % F_BURST == 0));
  if (f_reads == 0) assert (f_read_beat == 0);

  assert (stored_bursts <= `BANK_BURSTS && reads_started <= stored_bursts);
  if (writes_starting || writes_has_more && !m_axi_awvalid) assert (writes_started < `BANK_BURSTS);
  if (read_reserve || reads_has_more && !m_axi_arvalid) assert (reads_started < stored_bursts);

  // A frame was written, and its first burst has been read back while the next is being written.
  cover (m_axi_aresetn && m_axi_rvalid && m_axi_rlast && m_axi_wvalid && !m_axi_wready);
end
