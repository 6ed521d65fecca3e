// A core whose resources and slowest path are known by construction.
module known_table_ram (input clk, input we, input [9:0] write_at, input [9:0] read_at, input [3:0] d, output reg [3:0] q);
    (* no_rw_check *) reg [3:0] words [0:1023];
    always @(posedge clk) begin
        if (we) words[write_at] <= d;
        q <= words[read_at];
    end
endmodule

module known_gamma (input clk, input we, input [23:0] x, output reg [3:0] y);
    wire [3:0] q;
    known_table_ram ram (.clk(clk), .we(we), .write_at(x[9:0]), .read_at(x[19:10]), .d(x[23:20]), .q(q));
    always @(posedge clk) y <= q;
endmodule

module known_matrix (input clk, input [3:0] x, input [15:0] k, output reg [23:0] sum);
    reg [7:0] a, b;
    always @(posedge clk) begin
        a <= k[7:0];
        b <= k[15:8];
        sum <= a * b + {sum[23:4], x};
    end
endmodule

(* keep_hierarchy *)
module known_syncs (input clk, input [2:0] x, output reg [2:0] y);
    always @(posedge clk) y <= x;
endmodule

module known_top (
    input clk, input rst, input in_de, input in_hs, input in_vs, input [23:0] in_data,
    output out_de, output out_hs, output out_vs, output [23:0] out_data
);
    wire [3:0] looked_up;
    known_gamma u_gamma (.clk(clk), .we(rst), .x(in_data), .y(looked_up));
    known_matrix u_matrix (.clk(clk), .x(looked_up), .k(in_data[15:0]), .sum(out_data));
    known_syncs u_matrix_syncs (.clk(clk), .x({in_de, in_hs, in_vs}), .y({out_de, out_hs, out_vs}));
endmodule
