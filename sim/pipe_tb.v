// Lets tcon drive a core in Icarus Verilog through pipes. tcon fills in the @NAME@ places.
//
// Standard input has a count of ticks, then the clocks and the inputs of each in hex. Each is answered by
// a line of "= " and the outputs in binary, so that an X shows in its own bit.
`timescale 1ps / 1ps
`default_nettype none
module tcon_pipe_tb;
    localparam STDIN = 32'h8000_0000;

@CORE@
    integer count, status;
    reg [CLOCKS-1:0] rising;
    reg [INPUTS-1:0] stimulus;

    initial begin
        while ($fscanf(STDIN, "%d", count) == 1) begin
            repeat (count) begin
                status = $fscanf(STDIN, "%h %h", rising, stimulus);
                clocks = 0;
                inputs = stimulus;
                #1000 clocks = rising;
                #1000 $display("= %b", outputs);
            end
            $fflush;
        end
        $finish;
    end
endmodule
`default_nettype wire
