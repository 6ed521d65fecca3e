// clk = reference / (DIVR + 1) * (DIVF + 1) / 2^DIVQ / 2^HALVINGS. Flip-flops do the halving, since the PLL
// does not go below 16 MHz.
module tcon_board_pll #(
    // The reference comes from the PLL's own pad, and reaches the rest of the chip only through it.
    parameter OWN_PAD = 0,
    parameter [3:0] DIVR = 0,
    parameter [6:0] DIVF = 63,
    parameter [2:0] DIVQ = 5,
    parameter [2:0] FILTER_RANGE = 1,
    parameter HALVINGS = 0
) (
    input wire reference,
    output wire reference_copy,
    output wire clk,
    output wire locked
);
    wire whole;

    if (OWN_PAD) begin : pad
        SB_PLL40_2_PAD #(
            .FEEDBACK_PATH("SIMPLE"), .DIVR(DIVR), .DIVF(DIVF), .DIVQ(DIVQ), .FILTER_RANGE(FILTER_RANGE)
        ) u_pll (
            .PACKAGEPIN(reference), .PLLOUTGLOBALA(reference_copy), .PLLOUTGLOBALB(whole), .LOCK(locked),
            .RESETB(1'b1), .BYPASS(1'b0)
        );
    end else begin : core
        SB_PLL40_CORE #(
            .FEEDBACK_PATH("SIMPLE"), .DIVR(DIVR), .DIVF(DIVF), .DIVQ(DIVQ), .FILTER_RANGE(FILTER_RANGE)
        ) u_pll (
            .REFERENCECLK(reference), .PLLOUTGLOBAL(whole), .LOCK(locked), .RESETB(1'b1), .BYPASS(1'b0)
        );
        assign reference_copy = reference;
    end

    if (HALVINGS == 0) begin : direct
        assign clk = whole;
    end else begin : halved
        reg [HALVINGS-1:0] count = 0;
        always @(posedge whole) count <= count + 1'b1;
        SB_GB u_buffer (.USER_SIGNAL_TO_GLOBAL_BUFFER(count[HALVINGS-1]), .GLOBAL_BUFFER_OUTPUT(clk));
    end
endmodule
