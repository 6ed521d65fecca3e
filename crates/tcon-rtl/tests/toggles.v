// Runs the core of toggles.rs on noise, which goes on in the blanking, and dumps every net.
module bench;
  localparam WIDTH = 32, HEIGHT = 4, H_TOTAL = 48, V_TOTAL = 6;
  // What toggles.rs counts; 0 is not counted.
  localparam VIDEO = 1, IDLE = 2, BYPASSED = 3;

  reg clk = 0, rst = 1, de = 0, hs = 0, vs = 0;
  reg [23:0] data = 0;
  reg [1:0] counted = 0;
  integer at, seed = 1;

  still_top core (
    .clk(clk), .rst(rst), .in_de(de), .in_hs(hs), .in_vs(vs), .in_data(data),
    .s_axil_awvalid(1'b0), .s_axil_wvalid(1'b0), .s_axil_arvalid(1'b0), .s_axil_bready(1'b0), .s_axil_rready(1'b0)
  );

  task tick;
    begin
      data = $random(seed);
      #1 clk = 1;
      #1 clk = 0;
    end
  endtask

  task frame;
    for (at = 0; at < H_TOTAL * V_TOTAL; at = at + 1) begin
      vs = at < H_TOTAL;
      hs = at % H_TOTAL < 2;
      de = at / H_TOTAL >= V_TOTAL - HEIGHT && at % H_TOTAL >= H_TOTAL - WIDTH;
      tick;
    end
  endtask

  task drain;
    begin
      de = 0;
      repeat (48) tick;
    end
  endtask

  initial begin
    $dumpfile("toggles.vcd");
    $dumpvars(0, bench);
    repeat (8) tick;
    rst = 0;
    // Overdrive boosts from the second frame on.
    repeat (2) frame;
    counted = VIDEO;
    frame;
    counted = 0;
    drain;
    counted = IDLE;
    repeat (H_TOTAL * V_TOTAL) tick;
    counted = 0;
    tick;
    force core.matrix_bypass = 1;
    force core.overdrive_bypass = 1;
    frame;
    counted = BYPASSED;
    frame;
    $finish;
  end
endmodule
