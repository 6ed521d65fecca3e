// Turns each cover into an assertion that it is never reached, for a prover that knows only assertions.
module \$cover (input A, input EN);
  \$assert _TECHMAP_REPLACE_ (.A(!A), .EN(EN));
endmodule
