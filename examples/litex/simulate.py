"""Simulates the SoC of soc.py, holds its frames to `tcon model`, and measures the memory's efficiency.

Usage: python simulate.py sdr|ddr3 FOLDER [PANEL], with tcon, Verilator and a C++ compiler on PATH.
"""

import contextlib
import json
import random
import subprocess
import sys
import zlib
from pathlib import Path

import soc

HERE = Path(__file__).resolve().parent
FRAMES = 4


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def widened(code: int, bits: int) -> int:
    """The top bits of a byte, repeated to fill it."""
    top = code >> 8 - bits << 8 - bits
    return top | top >> bits


def simulate(kind: str, panel: Path) -> list[str]:
    """Works in the current folder, and gives what is wrong."""
    design = json.loads(run("tcon", "check", panel, "--json"))
    width, height = design["panel"]["width"], design["panel"]["height"]
    size, pixels = 3 * width * height, []
    for number in range(2):
        picture = random.Random(number).randbytes(size)
        colours = zip(picture[::3], picture[1::3], picture[2::3], strict=True)
        if soc.pixel_bits(design) == 16:
            pixels += [red >> 3 << 11 | green >> 2 << 5 | blue >> 3 for red, green, blue in colours]
            picture = bytes(widened(code, 6 if at % 3 == 1 else 5) for at, code in enumerate(picture))
        else:
            pixels += [red << 16 | green << 8 | blue for red, green, blue in colours]
        Path(f"{number}.ppm").write_bytes(f"P6 {width} {height} 255\n".encode() + picture)
    run("tcon", "model", panel, *(f"{frame % 2}.ppm" for frame in range(FRAMES)), "-o", "model", "--format", "ppm")
    expected = [zlib.crc32(path.read_bytes()[-size:]) for path in sorted(Path("model").glob("*.ppm"))]

    run("tcon", "generate", panel, "-o", "core")
    soc.build(kind, design, pixels).write("soc.v")
    sources = ["soc.v", "-F", "core/lcd.f", str(HERE / "bench.cpp"), str(Path("core/lcd_driver.o").resolve())]
    run("cc", "-c", "core/lcd_driver.c", "-o", "core/lcd_driver.o")
    flags = "--cc --exe --build -j 2 -O3 --top-module soc --no-timing -Wno-fatal -Wno-lint -Wno-style -Wno-COMBDLY"
    run("verilator", *flags.split(), "-Wno-INITIALDLY", "-Wno-UNOPTFLAT", "-CFLAGS", "-I../core", *sources)

    def bench(*arguments: int) -> list[list[str]]:
        lines = run("obj_dir/Vsoc", str(design["timing"]["clock_khz"]), *map(str, arguments)).splitlines()
        return [line.split() for line in lines]

    # The core reads as much as it writes, so the slower way counts twice.
    alone, shared = (2 * min(map(float, bench(0, streams)[0])) for streams in (0, 1))
    frames = [[int(figure) for figure in line] for line in bench(FRAMES)]
    right = sum(frame == [crc, 0, 0] for frame, crc in zip(frames, expected, strict=True))
    print(f"{kind}: {right} of {FRAMES} frames right; efficiency {alone:.2f} alone, {shared:.2f} beside the frame buffer")
    checks = [
        (right == FRAMES, f"CRC, stream faults and overdrive faults were {frames}; the model's CRCs are {expected}"),
        (shared >= design["overdrive"]["memory"]["efficiency"], "the panel file overstates the efficiency"),
    ]
    return [problem for holds, problem in checks if not holds]


def main(arguments: list[str]) -> int:
    if len(arguments) not in (2, 3) or arguments[0] not in soc.CHIPS:
        print(__doc__, file=sys.stderr)
        return 2
    kind, folder = arguments[0], Path(arguments[1])
    panel = Path(arguments[2]).resolve() if arguments[2:] else HERE / f"{kind}.toml"
    folder.mkdir(parents=True, exist_ok=True)
    with contextlib.chdir(folder):
        problems = simulate(kind, panel)
    for problem in problems:
        print(f"error: {problem}")
    return int(bool(problems))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
