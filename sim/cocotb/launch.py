"""Runs a file's cocotb tests under Icarus, on the core named `board` in the folder of the command line."""

import sys
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner


def main(test_file: str) -> None:
    folder, runner = Path(sys.argv[1]).resolve(), get_runner("icarus")
    sources = sorted(folder.rglob("*.v"))
    runner.build(sources=sources, hdl_toplevel="board_top", build_dir=folder / "build", timescale=("1ns", "1ps"))
    tests, failures = get_results(runner.test(hdl_toplevel="board_top", test_module=Path(test_file).stem, seed=1))
    sys.exit(int(tests == 0 or failures > 0))
