// The high-speed clock, whose every edge sends a bit, and the word clock at 1/3.5 of it.
module tcon_board_serial_clock (
    input wire pll_clk,
    input wire stop,
    input wire reset,
    output wire serial_clk,
    output wire word_clk,
    output wire logic_clk,  // the word clock, for the core
    output wire serialiser_reset
);
    // CE is active low.
    DHCEN u_gate (.CLKIN(pll_clk), .CE(stop), .CLKOUT(serial_clk));
    CLKDIV #(.DIV_MODE("3.5")) u_divider (.HCLKIN(serial_clk), .RESETN(!reset), .CALIB(1'b0), .CLKOUT(word_clk));

    assign logic_clk = word_clk;
    assign serialiser_reset = reset;
endmodule
