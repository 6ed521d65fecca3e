// Under the fail-safe no row of the glass waits more than four frame times for its charge, whatever the source does.

always @* assume (rst == (f_age < 8));

// The gate chips, from the pins alone. They start with no token.
wire [6:0] f_low = `ACTIVE_LOW;
wire f_stv = gate_stv ^ f_low[4], f_cpv = gate_cpv ^ f_low[5], f_oe = gate_oe ^ f_low[6];
reg [`ROWS-1:0] f_gates_before = 0;
reg f_cpv_was_high = 1;
wire [`ROWS-1:0] f_gates = f_cpv && !f_cpv_was_high ? {f_gates_before, f_stv} : f_gates_before;

// Clocks since the row was last charged, or since reset.
reg [9:0] f_waited = 0;
always @(posedge clk) if (!rst) begin
  {f_gates_before, f_cpv_was_high} <= {f_gates, f_cpv};
  f_waited <= f_oe && f_gates[`ROW] ? 0 : f_waited + 1;
end

always @* begin
  assert (f_waited <= `BOUND);
  // A source makes the row wait for three frame times.
  cover (f_waited == 3 * `FRAME);
end
