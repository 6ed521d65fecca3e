// Lets tcon drive a core in Icarus Verilog through pipes. tcon fills in the @NAME@ places.
//
// Standard input has a count of ticks, then the clocks and the inputs of each in hex. Each is answered by
// a record separator (1e), the outputs in binary, so that an X shows in its own bit, and a line end.
//
// Verilator ignores delays. So that the two agree, a tick here is far longer than any delay of a gate.
`timescale 1ps / 1ps
`default_nettype none
module tcon_pipe_tb;
    localparam STDIN = 32'h8000_0000;
    localparam HALF_TICK = 5_000_000;
    // Answers that arrive are how tcon knows that the simulation is not stuck.
    localparam TICKS_BETWEEN_FLUSHES = 16;

@CORE@
    integer count, status;
    reg [CLOCKS-1:0] rising;
    reg [INPUTS-1:0] stimulus;

    initial begin
        while ($fscanf(STDIN, "%d", count) == 1) begin
            while (count > 0) begin
                status = $fscanf(STDIN, "%h %h", rising, stimulus);
                clocks = 0;
                inputs = stimulus;
                #HALF_TICK clocks = rising;
                #HALF_TICK $display("%c%b", 8'h1e, outputs);
                count = count - 1;
                if (count % TICKS_BETWEEN_FLUSHES == 0) $fflush;
            end
        end
        $finish;
    end
endmodule
`default_nettype wire
