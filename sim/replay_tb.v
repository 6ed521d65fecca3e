// @BANNER@
// Replays one vector set on @TOP@ in any Verilog-2001 simulator, and prints PASS or FAIL.
//
//     iverilog -o replay replay_tb.v RTL/*.v && vvp -N replay +set=top
//
// Run it in this folder, or name the folder with +dir=PATH. A failure ends in $stop.
//
// A row is count_inputs_outputs. For each of `count` ticks the inputs are applied, the clock that is next
// due rises, and the outputs are compared. Comparing starts at the first tick with rst low. If the top bit
// of `count` is set, the row is sampled: only its last tick is compared. A core with a supervisor or a
// bus clock has one more bit on top of its inputs, clk_stopped, while which clk misses its edges.
`timescale 1ps / 1ps
`default_nettype none
module replay_tb;
@CORE@
    // Each field of a row is padded at the top to whole hex digits.
    localparam INPUT_FIELD = (INPUTS + @STOPS@ + 3) / 4 * 4;
    localparam OUTPUT_FIELD = (OUTPUTS + 3) / 4 * 4;
    localparam RST = @RST@;
    // In picoseconds: half a period of the pixel clock. Raise it if the design's delays are longer.
    parameter HALF_TICK = @HALF_TICK@;

    reg [16+INPUT_FIELD+OUTPUT_FIELD-1:0] vectors[0:@MOST_ROWS@-1];
    reg [8*64-1:0] set;
    reg [8*400-1:0] dir;
    reg [8*480-1:0] path;
    reg sampled;
    reg [14:0] count;
    reg [INPUT_FIELD-1:0] stimulus;
    reg [OUTPUT_FIELD-1:0] expected;
    reg comparing;
    reg [63:0] period[0:CLOCKS-1];
    reg [63:0] due[0:CLOCKS-1];
    integer rows, ticks, row, tick, errors, clock, next;

    task report;
        begin
@REPORT@
        end
    endtask

    initial begin
        if (!$value$plusargs("set=%s", set)) set = "top";
        if (!$value$plusargs("dir=%s", dir)) dir = ".";
        case (set)
@SETS@
            default: begin rows = 0; ticks = -1; end
        endcase
        $sformat(path, "%0s/%0s/vectors.hex", dir, set);
        if (rows > 0) $readmemh(path, vectors, 0, rows - 1);
        for (clock = 0; clock < CLOCKS; clock = clock + 1) due[clock] = period[clock];
        comparing = 1'b0;
        errors = 0;
        tick = 0;
        for (row = 0; row < rows && errors == 0; row = row + 1) begin
            {sampled, count, stimulus, expected} = vectors[row];
            while (count > 0 && errors == 0) begin
                next = 0;
                for (clock = 1; clock < CLOCKS; clock = clock + 1) if (due[clock] < due[next]) next = clock;
                due[next] = due[next] + period[next];
                clocks = 0;
                inputs = stimulus[INPUTS-1:0];
                #HALF_TICK if (next != 0 || (stimulus >> INPUTS) == 0) clocks = 1 << (CLOCKS - 1 - next);
                #HALF_TICK if (!inputs[RST]) comparing = 1'b1;
                if (comparing && (!sampled || count == 1) && outputs !== expected[OUTPUTS-1:0]) begin
                    errors = 1;
                    $display("FAIL %0s: row %0d, tick %0d", set, row, tick);
                    report;
                end
                count = count - 15'd1;
                tick = tick + 1;
            end
        end
        if (errors == 0 && tick != ticks) begin
            errors = 1;
            $display("FAIL %0s: no such set, or %0s is missing or cut short", set, path);
        end
        if (errors != 0) $stop;
        else $display("PASS %0s: %0d ticks", set, tick);
        $finish;
    end
endmodule
`default_nettype wire
