// Comes before each file of properties, inside the emitted module that the file is about.

// Steps since power-up, stopping at 31. Every flip-flop of the design starts with any value.
reg [4:0] f_age = 0;
always @($global_clock) f_age <= f_age + (f_age != 31);

`define CLAMP(value, most) ((value) < 0 ? 0 : (value) > (most) ? (most) : (value))
