// clk = reference / CLKI_DIV * CLKOP_DIV / CLKOS_DIV. CLKOP only closes the loop, so the two are independent.
module tcon_board_pll #(
    parameter CLKI_DIV = 1,
    parameter CLKOP_DIV = 24,
    parameter CLKOS_DIV = 24
) (
    input wire reference,
    input wire reset,
    output wire clk,
    output wire locked
);
    wire feedback;

    (* ICP_CURRENT = "12", LPF_RESISTOR = "8", MFG_ENABLE_FILTEROPAMP = "1", MFG_GMCREF_SEL = "2" *)
    EHXPLLL #(
        .CLKI_DIV(CLKI_DIV), .CLKFB_DIV(1), .FEEDBK_PATH("CLKOP"), .PLLRST_ENA("ENABLED"),
        .CLKOP_ENABLE("ENABLED"), .CLKOP_DIV(CLKOP_DIV), .CLKOP_CPHASE(CLKOP_DIV - 1),
        .CLKOS_ENABLE("ENABLED"), .CLKOS_DIV(CLKOS_DIV), .CLKOS_CPHASE(CLKOS_DIV - 1)
    ) u_pll (
        .CLKI(reference), .CLKFB(feedback), .CLKOP(feedback), .CLKOS(clk), .LOCK(locked),
        .RST(reset), .STDBY(1'b0), .PLLWAKESYNC(1'b0), .ENCLKOP(1'b0), .ENCLKOS(1'b0),
        .PHASESEL0(1'b0), .PHASESEL1(1'b0), .PHASEDIR(1'b1), .PHASESTEP(1'b1), .PHASELOADREG(1'b1)
    );
endmodule
