// clk = reference / DIVIDE * MULTIPLY / OUT_DIVIDE.
module tcon_board_pll #(
    parameter REFERENCE_PS = 10000,
    parameter DIVIDE = 1,
    parameter MULTIPLY = 10,
    parameter OUT_DIVIDE = 10,
    parameter GLOBAL = 1  // 0 for a serial clock, which is too fast for a global buffer
) (
    input wire reference,
    input wire reset,
    output wire clk,
    output wire locked
);
    wire buffered, feedback, made;

    // From a global buffer, the MMCM is free to stand beside the pins that it clocks.
    BUFG u_reference (.I(reference), .O(buffered));
    MMCME2_BASE #(
        .CLKIN1_PERIOD(REFERENCE_PS / 1000.0), .DIVCLK_DIVIDE(DIVIDE),
        .CLKFBOUT_MULT_F(MULTIPLY * 1.0), .CLKOUT1_DIVIDE(OUT_DIVIDE)
    ) u_pll (
        .CLKIN1(buffered), .CLKFBOUT(feedback), .CLKFBIN(feedback), .CLKOUT1(made), .LOCKED(locked),
        .RST(reset), .PWRDWN(1'b0)
    );

    if (GLOBAL) begin : buffer
        BUFG u_buffer (.I(made), .O(clk));
    end else begin : direct
        assign clk = made;
    end
endmodule
