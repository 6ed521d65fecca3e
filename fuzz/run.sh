#!/bin/bash
# Fuzzes each parser for a minute, and fails on a panic, a hang or more than 1 GB of memory.
# Usage: fuzz/run.sh [SECONDS [TARGET...]]
set -euo pipefail
cd "$(dirname "$0")"
seconds=${1:-60}
targets=("${@:2}")

if ! cargo fuzz --version >/dev/null 2>&1; then
    echo "Installing cargo-fuzz with cargo install" >&2
    cargo install cargo-fuzz --locked
fi

# Sanitizers need a nightly compiler, and the parsers have no unsafe code for one to check.
options=(--fuzz-dir . --sanitizer none --codegen-units 16)
cargo fuzz build "${options[@]}"
[ ${#targets[@]} -gt 0 ] || mapfile -t targets < <(cargo fuzz list --fuzz-dir .)

status=0
for target in "${targets[@]}"; do
    mkdir -p "corpus/$target"
    seeds=("seeds/$target")
    [ "$target" != panel ] || seeds+=(../crates/tcon-spec/presets)
    log="corpus/$target.log"
    if cargo fuzz run "${options[@]}" "$target" "corpus/$target" "${seeds[@]}" -- \
        -max_total_time="$seconds" -timeout=10 -rss_limit_mb=1024 >"$log" 2>&1; then
        echo "ok    $target: $(grep '^Done' "$log")"
    else
        tail -n 40 "$log" >&2
        echo "FAIL  $target: the input is in fuzz/artifacts/$target"
        status=1
    fi
done
exit $status
