// The I/O clock, whose every rising edge sends a bit, and the word clock at 1/7 of it. Both reach one bank.
module tcon_board_serial_clock (
    input wire pll_clk,
    input wire stop,
    input wire reset,
    output wire serial_clk,
    output wire word_clk,
    output wire logic_clk,  // the word clock, for the core
    output wire serialiser_reset
);
    BUFIO u_serial (.I(pll_clk), .O(serial_clk));
    BUFR #(.BUFR_DIVIDE("7"), .SIM_DEVICE("7SERIES")) u_divider (.I(pll_clk), .CE(1'b1), .CLR(reset), .O(word_clk));
    BUFG u_global (.I(word_clk), .O(logic_clk));

    // The clock need not stop: an OSERDESE2 lines itself up if its reset ends on the word clock.
    tcon_board_reset u_reset (.clk(word_clk), .hold(reset), .rst(serialiser_reset));
    wire unused = stop;
endmodule
