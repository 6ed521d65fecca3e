// A reset that starts at once, clock or no clock, and ends on the 16th edge of the clock after `hold` does.
module tcon_board_reset (
    input wire clk,
    input wire hold,  // asynchronous
    output wire rst
);
    (* ASYNC_REG = "TRUE" *) reg [15:0] released = 16'd0;

    always @(posedge clk or posedge hold)
        if (hold) released <= 16'd0;
        else released <= {released[14:0], 1'b1};

    assign rst = !released[15];
endmodule
