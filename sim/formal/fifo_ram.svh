// Shows fifo.svh one word of the memory, chosen by the solver.
(* anyconst *) reg [$bits(read_address)-1:0] f_slot;
wire [$bits(read_data)-1:0] f_word = mem[f_slot];
