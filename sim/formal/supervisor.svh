// A pixel clock that stops trips the supervisor in time, and it then takes its steps in order.

(* hierconn *) wire signed [`COUNT_BITS-1:0] \u_watchdog.countdown ;
(* hierconn *) wire \u_watchdog.local_rst ;
// A probed register loses its initial value.
always @* if (f_age == 0) assume (\u_watchdog.countdown == `TIMEOUT - 2);

// Edges of ref_clk since the last of clk. A tick with no edge would change nothing.
reg [4:0] f_silent = 0;
always @($global_clock) f_silent <= clk ? 0 : f_silent + (f_silent != 31);
always @* assume (clk || ref_clk);

always @* begin
  assert ((supervisor_steps & (supervisor_steps + 4'd1)) == 0);
  if (!clock_lost) assert (\u_watchdog.countdown <= `TIMEOUT - 2);
  // A core that stopped in reset has its rails down already.
  if (f_silent >= `TIMEOUT + 5 && !echo_in_reset) assert (clock_lost);
  assert (clock_lost == supervisor_steps[0]);
end

reg f_finished = 0;
always @($global_clock) begin
  f_finished <= f_finished || watchdog_finished;
  // Each edge of ref_clk takes a step or brings the next one nearer, whatever clk does.
  if (f_age > 0 && $past(ref_clk && clock_lost && !watchdog_finished && !\u_watchdog.local_rst )) begin
    if ($past(\u_watchdog.countdown < 0)) assert (supervisor_steps == {$past(supervisor_steps[2:0]), 1'b1});
    else assert ($stable(supervisor_steps) && \u_watchdog.countdown < $past(\u_watchdog.countdown ));
  end
  cover (f_finished && !clock_lost && supervisor_tripped);
end
