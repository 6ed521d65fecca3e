// Pins from the DDR flip-flops in their pads. Clock and data take the same path, so they leave in step.
module tcon_board_pads #(
    parameter WIDTH = 1
) (
    input wire clk,
    input wire off,  // asynchronous; takes the pins low
    input wire [WIDTH-1:0] first,  // for the first half of a clock
    input wire [WIDTH-1:0] second,
    output wire [WIDTH-1:0] pins
);
    genvar i;
    for (i = 0; i < WIDTH; i = i + 1) begin : pad
        ODDRX1F u_ddr (.SCLK(clk), .RST(off), .D0(first[i]), .D1(second[i]), .Q(pins[i]));
    end
endmodule
