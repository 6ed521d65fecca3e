// One LVDS pair: seven bits for each word clock, bit 0 first.
module tcon_board_serialiser (
    input wire serial_clk,
    input wire word_clk,
    input wire reset,
    input wire off,  // asynchronous; lets the pair float
    input wire [6:0] word,
    output wire p,
    output wire n
);
    wire serial, floats;

    OSERDESE2 #(.DATA_RATE_OQ("SDR"), .DATA_WIDTH(7), .DATA_RATE_TQ("BUF"), .TRISTATE_WIDTH(1)) u_gearbox (
        .CLK(serial_clk), .CLKDIV(word_clk), .RST(reset), .OCE(1'b1), .OQ(serial),
        .D1(word[0]), .D2(word[1]), .D3(word[2]), .D4(word[3]), .D5(word[4]), .D6(word[5]), .D7(word[6]), .D8(1'b0),
        .T1(off), .T2(1'b0), .T3(1'b0), .T4(1'b0), .TCE(1'b1), .TBYTEIN(1'b0), .TQ(floats),
        .SHIFTIN1(1'b0), .SHIFTIN2(1'b0)
    );
    OBUFTDS u_driver (.I(serial), .T(floats), .O(p), .OB(n));
endmodule
