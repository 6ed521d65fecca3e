// clk = reference / IDIV * FBDIV / SDIV. The PLL's oscillator runs at ODIV times the rate before SDIV.
module tcon_board_pll #(
    parameter DEVICE = "GW1N-9C",
    parameter REFERENCE_MHZ = "27",
    parameter IDIV = 1,
    parameter FBDIV = 1,
    parameter ODIV = 32,
    parameter SDIV = 1  // 1, or even
) (
    input wire reference,
    input wire reset,
    output wire clk,
    output wire locked
);
    wire whole, divided;

    rPLL #(
        .DEVICE(DEVICE), .FCLKIN(REFERENCE_MHZ), .CLKFB_SEL("internal"),
        .IDIV_SEL(IDIV - 1), .FBDIV_SEL(FBDIV - 1), .ODIV_SEL(ODIV), .DYN_SDIV_SEL(SDIV == 1 ? 2 : SDIV)
    ) u_pll (
        .CLKIN(reference), .CLKOUT(whole), .CLKOUTD(divided), .LOCK(locked),
        .RESET(reset), .RESET_P(1'b0), .CLKFB(1'b0),
        .FBDSEL(6'd0), .IDSEL(6'd0), .ODSEL(6'd0), .PSDA(4'd0), .DUTYDA(4'd0), .FDLY(4'd0)
    );

    assign clk = SDIV == 1 ? whole : divided;
endmodule
