// Lets tcon drive a core in Icarus Verilog through pipes. tcon fills in the @NAME@ places.
//
// Standard input has a count of ticks, then that many input words in hex. Each tick is answered by
// a line of "= " and the outputs in binary, so that an X shows in its own bit.
`timescale 1ps / 1ps
`default_nettype none
module tcon_pipe_tb;
    localparam STDIN = 32'h8000_0000;

@CORE@
    integer count, status;
    reg [INPUTS-1:0] word;

    initial begin
        while ($fscanf(STDIN, "%d", count) == 1) begin
            repeat (count) begin
                status = $fscanf(STDIN, "%h", word);
                inputs = word & ~CLOCKS;
                #1000 inputs = word;
                #1000 $display("= %b", outputs);
            end
            $fflush;
        end
        $finish;
    end
endmodule
`default_nettype wire
