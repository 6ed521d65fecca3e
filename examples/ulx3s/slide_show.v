// Runs the core without a video source, and steps through its test patterns by writing a register.
`default_nettype none

module slide_show #(
    // Each pattern stays for 2^STAY_BITS clocks: two seconds at 33 MHz.
    parameter STAY_BITS = 26
) (
    input wire clk,
    input wire rst,
    output reg [1:0] pattern,
    output wire de,
    output wire hs,
    output wire vs,
    output wire [23:0] rgb
);
    localparam [15:0] PATTERN_CONTROL = 16'h0180;
    localparam [1:0] BARS = 2'd1;

    reg [STAY_BITS-1:0] stay;
    reg awvalid, wvalid;
    wire awready, wready;

    always @(posedge clk) begin
        stay <= stay + 1'b1;
        if (awready) awvalid <= 1'b0;
        if (wready) wvalid <= 1'b0;
        if (&stay) begin
            pattern <= pattern + 1'b1;
            awvalid <= 1'b1;
            wvalid <= 1'b1;
        end
        if (rst) begin
            stay <= 0;
            pattern <= BARS;
            awvalid <= 1'b0;
            wvalid <= 1'b0;
        end
    end

    wvga_top core (
        .clk(clk), .rst(rst),
        .in_de(1'b0), .in_hs(1'b1), .in_vs(1'b1), .in_data(24'd0),
        .out_de(de), .out_hs(hs), .out_vs(vs), .out_data(rgb),
        .s_axil_awaddr(PATTERN_CONTROL), .s_axil_awvalid(awvalid), .s_axil_awready(awready),
        // pattern_kind and pattern_enable
        .s_axil_wdata({26'd0, pattern, 3'd0, 1'b1}), .s_axil_wstrb(4'hf),
        .s_axil_wvalid(wvalid), .s_axil_wready(wready),
        .s_axil_bresp(), .s_axil_bvalid(), .s_axil_bready(1'b1),
        .s_axil_araddr(16'd0), .s_axil_arvalid(1'b0), .s_axil_arready(),
        .s_axil_rdata(), .s_axil_rresp(), .s_axil_rvalid(), .s_axil_rready(1'b0)
    );
endmodule

`default_nettype wire
