// Pins from the DDR flip-flops in their pads. Clock and data take the same path, so they leave in step.
module tcon_board_pads #(
    parameter WIDTH = 1
) (
    input wire clk,
    input wire off,  // asynchronous; lets the pins float, as these flip-flops have no reset
    input wire [WIDTH-1:0] first,  // for the first half of a clock
    input wire [WIDTH-1:0] second,
    output wire [WIDTH-1:0] pins
);
    localparam [5:0] DDR_WITH_ENABLE = 6'b1000_01;

    // The pad takes its second bit on the falling edge.
    reg [WIDTH-1:0] held;
    always @(posedge clk) held <= second;

    genvar i;
    for (i = 0; i < WIDTH; i = i + 1) begin : pad
        SB_IO #(.PIN_TYPE(DDR_WITH_ENABLE)) u_ddr (
            .OUTPUT_CLK(clk), .CLOCK_ENABLE(1'b1), .OUTPUT_ENABLE(!off),
            .D_OUT_0(first[i]), .D_OUT_1(held[i]), .PACKAGE_PIN(pins[i])
        );
    end
endmodule
