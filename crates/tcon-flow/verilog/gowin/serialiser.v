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
    wire serial;

    OVIDEO u_gearbox (
        .FCLK(serial_clk), .PCLK(word_clk), .RESET(reset), .Q(serial),
        .D0(word[0]), .D1(word[1]), .D2(word[2]), .D3(word[3]), .D4(word[4]), .D5(word[5]), .D6(word[6])
    );
    TLVDS_TBUF u_driver (.I(serial), .OEN(off), .O(p), .OB(n));
endmodule
