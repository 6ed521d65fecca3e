// Waits for a PLL's lock, then starts what it clocks. It runs on the oscillator, which never stops.
//
//   locked    __/-----------------------------
//   stop      ________/-------------\_________
//   reset     ---------------\________________
//   ready     _____________________________/--
//
// The serial clock stands still while the reset ends, so that the divider and every serialiser leave it on
// the same edge. A PLL that stays unlocked is reset, again and again.
module tcon_board_startup #(
    // The PLL gets 2^PATIENCE_BITS clocks to lock: 10 ms at 100 MHz.
    parameter PATIENCE_BITS = 20
) (
    input wire clk,
    input wire locked,  // asynchronous
    output reg pll_reset = 1'b0,
    output reg stop = 1'b0,
    output reg reset = 1'b1,
    output reg ready = 1'b0
);
    (* ASYNC_REG = "TRUE" *) reg [1:0] lock_seen = 2'b00;
    reg [7:0] step = 8'd0;
    reg [PATIENCE_BITS-1:0] waited = 0;

    always @(posedge clk) begin
        lock_seen <= {lock_seen[0], locked};
        if (lock_seen[1]) begin
            waited <= 0;
            if (!(&step)) step <= step + 1'b1;
        end else begin
            waited <= waited + 1'b1;
            step <= 8'd0;
        end
        pll_reset <= &waited[PATIENCE_BITS-1:4];
        stop <= step[7] ^ step[6];
        reset <= !step[7];
        ready <= &step;
    end
endmodule
