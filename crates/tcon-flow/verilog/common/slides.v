// Steps a core through its four test patterns, by writing a register over AXI4-Lite.
module tcon_board_slides #(
    parameter FRAMES = 120,  // for which each pattern stays
    parameter ENABLE_AT = 0,  // the places of the two fields in the register
    parameter KIND_AT = 4
) (
    input wire clk,
    input wire rst,
    input wire vs,  // active high
    output reg awvalid,
    input wire awready,
    output reg wvalid,
    input wire wready,
    output wire [31:0] wdata
);
    localparam [1:0] BARS = 2'd1;
    localparam [15:0] LAST_FRAME = FRAMES - 1;

    reg [15:0] frame;
    reg [1:0] kind;
    reg had_vs, starts, is_last;

    assign wdata = 32'd1 << ENABLE_AT | {30'd0, kind} << KIND_AT;

    always @(posedge clk) begin
        had_vs <= vs;
        starts <= vs && !had_vs;
        is_last <= frame == LAST_FRAME;
        if (awready) awvalid <= 1'b0;
        if (wready) wvalid <= 1'b0;
        if (starts) frame <= is_last ? 16'd0 : frame + 1'b1;
        if (starts && is_last) begin
            kind <= kind + 1'b1;
            awvalid <= 1'b1;
            wvalid <= 1'b1;
        end
        if (rst) begin
            frame <= 16'd0;
            kind <= BARS;
            starts <= 1'b0;
            awvalid <= 1'b0;
            wvalid <= 1'b0;
        end
    end
endmodule
