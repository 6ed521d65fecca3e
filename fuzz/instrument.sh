#!/bin/bash
# Wraps rustc, and adds libFuzzer's counters to the crates that hold parsers. libFuzzer reads every counter after every
# input, so counters elsewhere would only slow it down.
case ${CARGO_CRATE_NAME:-} in
tcon_fuzz | tcon_formats | tcon_spec | tcon_flow | tcon_sim | tcon_host | tcon_verify | fst_reader)
    exec "$@" -Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-{level=3,inline-8bit-counters,pc-table,trace-compares}
    ;;
*) exec "$@" ;;
esac
