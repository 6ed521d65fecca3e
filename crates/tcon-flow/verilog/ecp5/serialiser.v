// One LVDS pair: seven bits for each word clock, bit 0 first.
module tcon_board_serialiser (
    input wire serial_clk,
    input wire word_clk,
    input wire reset,
    input wire off,  // asynchronous; lets the pair float
    input wire [6:0] word,
    output wire p  // the pad's I/O standard makes the other half of the pair
);
    wire serial;

    ODDR71B u_gearbox (
        .ECLK(serial_clk), .SCLK(word_clk), .RST(reset), .Q(serial),
        .D0(word[0]), .D1(word[1]), .D2(word[2]), .D3(word[3]), .D4(word[4]), .D5(word[5]), .D6(word[6])
    );
    OBZ u_driver (.I(serial), .T(off), .O(p));
endmodule
