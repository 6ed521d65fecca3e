// The AXI4-Lite port keeps the bus rules and answers each transfer once, however late the registers do.

wire f_aw = s_axil_awvalid && s_axil_awready, f_w = s_axil_wvalid && s_axil_wready;
wire f_ar = s_axil_arvalid && s_axil_arready;
wire f_b = s_axil_bvalid && s_axil_bready, f_r = s_axil_rvalid && s_axil_rready;

// Handshakes that have not been answered.
reg [1:0] f_addresses, f_data, f_reads;
always @(posedge clk) begin
  {f_addresses, f_data, f_reads} <= {f_addresses + f_aw - f_b, f_data + f_w - f_b, f_reads + f_ar - f_r};
  if (rst) {f_addresses, f_data, f_reads} <= 0;
end

always @* if (f_age == 0) assume (rst);

always @(posedge clk) if (f_age > 0) begin
  if ($past(rst)) begin
    assert (!s_axil_bvalid && !s_axil_rvalid);
  end else begin
    if ($past(s_axil_awvalid && !s_axil_awready)) assume (s_axil_awvalid && $stable(s_axil_awaddr));
    if ($past(s_axil_wvalid && !s_axil_wready)) assume (s_axil_wvalid && $stable({s_axil_wdata, s_axil_wstrb}));
    if ($past(s_axil_arvalid && !s_axil_arready)) assume (s_axil_arvalid && $stable(s_axil_araddr));

    if ($past(s_axil_bvalid && !s_axil_bready)) assert (s_axil_bvalid && $stable(s_axil_bresp));
    if ($past(s_axil_rvalid && !s_axil_rready)) assert (s_axil_rvalid && $stable({s_axil_rresp, s_axil_rdata}));
    if ($past(axil_req && !axil_ack)) assert (axil_req && $stable({axil_we, axil_addr}));
    if ($past(axil_req && !axil_ack) && axil_we) assert ($stable(axil_wdata));
    // Nothing waits but for the registers or for the master.
    if ($past(step == STEP_IDLE && (s_axil_awvalid && s_axil_wvalid || s_axil_arvalid))) assert (step != STEP_IDLE);
    if ($past(axil_req && axil_ack)) assert (f_aw && f_w || f_ar);
  end
end

reg f_wrote = 0;
always @(posedge clk) if (f_age > 0 && f_b && s_axil_bresp == 0) f_wrote <= 1;

always @(posedge clk) if (f_age > 0) begin
  assert (f_addresses == s_axil_bvalid && f_data == s_axil_bvalid && f_reads == s_axil_rvalid);
  if (axil_req && axil_we) assert (&s_axil_wstrb);

  assert (axil_req == (step == STEP_REQUESTING));
  assert ({s_axil_awready, s_axil_arready} == (step == STEP_ACCEPTING ? {axil_we, !axil_we} : 0));
  assert ({s_axil_bvalid, s_axil_rvalid} == (step == STEP_RESPONDING ? {axil_we, !axil_we} : 0));
  if (step == STEP_REQUESTING || step == STEP_ACCEPTING)
    assert (axil_we ? s_axil_awvalid && s_axil_wvalid : s_axil_arvalid);

  cover (f_wrote && s_axil_rvalid && !s_axil_rready && s_axil_rdata == 5);
end
