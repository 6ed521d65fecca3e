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
        ODDR #(.DDR_CLK_EDGE("SAME_EDGE"), .SRTYPE("ASYNC")) u_ddr (
            .C(clk), .CE(1'b1), .R(off), .S(1'b0), .D1(first[i]), .D2(second[i]), .Q(pins[i])
        );
    end
endmodule
