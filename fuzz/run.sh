#!/bin/bash
# Fuzzes each parser for some seconds, and fails on a panic, a hang or more than 1 GB of memory.
# Usage: fuzz/run.sh [SECONDS [TARGET...]]
set -euo pipefail
cd "$(dirname "$0")"
seconds=${1:-8}
targets=("${@:2}")
[ ${#targets[@]} -gt 0 ] || mapfile -t targets < <(ls seeds)

RUSTC_WRAPPER=$PWD/instrument.sh cargo build --target-dir target

status=0
for target in "${targets[@]}"; do
    mkdir -p "corpus/$target" "artifacts/$target"
    seeds=("seeds/$target")
    [ "$target" != panel ] || seeds+=(../crates/tcon-spec/presets)
    [ "$target" != board ] || seeds+=(../crates/tcon-flow/boards)
    log="corpus/$target.log"
    # With no other variables, a file list can name nothing through one.
    if env -i TCON_FUZZ="$target" target/debug/tcon-fuzz "corpus/$target" "${seeds[@]}" -max_total_time="$seconds" \
        -timeout=10 -rss_limit_mb=1024 -artifact_prefix="artifacts/$target/" >"$log" 2>&1; then
        echo "ok    $target: $(grep '^Done' "$log")"
    else
        tail -n 40 "$log" >&2
        echo "FAIL  $target: in fuzz/, TCON_FUZZ=$target target/debug/tcon-fuzz artifacts/$target/* runs the input again"
        status=1
    fi
done
exit $status
