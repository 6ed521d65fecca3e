// The edge clock, whose every edge sends a bit, and the word clock at 1/3.5 of it.
module tcon_board_serial_clock (
    input wire pll_clk,
    input wire stop,
    input wire reset,
    output wire serial_clk,
    output wire word_clk,
    output wire logic_clk,  // the word clock, for the core
    output wire serialiser_reset
);
    ECLKSYNCB u_gate (.ECLKI(pll_clk), .STOP(stop), .ECLKO(serial_clk));
    CLKDIVF #(.DIV("3.5")) u_divider (.CLKI(serial_clk), .RST(reset), .ALIGNWD(1'b0), .CDIVX(word_clk));

    assign logic_clk = word_clk;
    assign serialiser_reset = reset;
endmodule
