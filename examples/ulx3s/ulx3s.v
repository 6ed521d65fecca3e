// The board: a PLL, a reset, and the pins of an RGB panel. This has not run on a board.
`default_nettype none

module ulx3s (
    input wire clk_25mhz,
    input wire reset_button,
    output wire [2:0] led,
    output wire lcd_clk,
    output wire lcd_de,
    output wire lcd_hs,
    output wire lcd_vs,
    output wire [7:0] lcd_r,
    output wire [7:0] lcd_g,
    output wire [7:0] lcd_b,
    output wire lcd_on
);
    wire clk, locked;

    // 25 MHz / 3 x 4 = 33.33 MHz, with the oscillator at 18 times that: 600 MHz.
    (* ICP_CURRENT = "12", LPF_RESISTOR = "8", MFG_ENABLE_FILTEROPAMP = "1", MFG_GMCREF_SEL = "2" *)
    EHXPLLL #(
        .CLKI_DIV(3), .CLKFB_DIV(4), .CLKOP_DIV(18), .CLKOP_CPHASE(8),
        .CLKOP_ENABLE("ENABLED"), .FEEDBK_PATH("CLKOP")
    ) pll (
        .CLKI(clk_25mhz), .CLKFB(clk), .CLKOP(clk), .LOCK(locked),
        .RST(1'b0), .STDBY(1'b0), .PLLWAKESYNC(1'b0), .ENCLKOP(1'b0),
        .PHASESEL0(1'b0), .PHASESEL1(1'b0), .PHASEDIR(1'b1), .PHASESTEP(1'b1), .PHASELOADREG(1'b1)
    );

    // The lock and the button are asynchronous, so they pass two flip-flops before they count.
    reg [1:0] may_run = 2'b00;
    reg [8:0] settled = 9'd0;
    always @(posedge clk) begin
        may_run <= {may_run[0], locked && !reset_button};
        if (!may_run[1]) settled <= 9'd0;
        else if (!settled[8]) settled <= settled + 1'b1;
    end

    slide_show show (
        .clk(clk), .rst(!settled[8]), .pattern(led[1:0]),
        .de(lcd_de), .hs(lcd_hs), .vs(lcd_vs), .rgb({lcd_r, lcd_g, lcd_b})
    );

    // The clock rises midway between changes of the data. Swap D0 and D1 for a panel that takes the falling edge.
    ODDRX1F clock_out (.SCLK(clk), .RST(1'b0), .D0(1'b0), .D1(1'b1), .Q(lcd_clk));

    assign lcd_on = settled[8];
    assign led[2] = settled[8];
endmodule

`default_nettype wire
