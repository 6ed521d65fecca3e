"""cocotbext-axi's stream source and AXI-Lite master against the core of stream_board.toml.

Usage: python test_stream.py DIR, where DIR holds the generated Verilog.
"""

import itertools
import logging
import random
from typing import Any

import cocotb
import launch
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamFrame,
    AxiStreamSource,
)

WIDTH, HEIGHT, FRAME_CLOCKS = 32, 8, 48 * 12
ID, CLOCK_STATUS, STREAM_STATUS = 0x0000, 0x000C, 0x0060
BAD_TUSER, BAD_TLAST = 4, 8

Picture = list[list[int]]


def picture() -> Picture:
    return [[random.getrandbits(24) for _ in range(WIDTH)] for _ in range(HEIGHT)]


class Board:
    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.shown: list[list[int]] = []
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)

    async def start(self) -> "Board":
        dut = self.dut
        dut.rst.value, dut.s_axis_aresetn.value, dut.s_axil_aresetn.value = 1, 0, 0
        self.clock = Clock(dut.clk, 50, "ns")
        self.clock.start()
        Clock(dut.s_axis_aclk, 19_700, "ps").start()
        Clock(dut.s_axil_aclk, 20, "ns").start()
        await ClockCycles(dut.clk, 8)
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.s_axis_aclk, byte_lanes=1)
        self.source.set_pause_generator(random.random() < 0.4 for _ in itertools.count())
        self.host = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.s_axil_aclk)
        await ClockCycles(dut.clk, 8)
        dut.rst.value, dut.s_axis_aresetn.value, dut.s_axil_aresetn.value = 0, 1, 1
        cocotb.start_soon(self.watch())
        return self

    async def watch(self) -> None:
        """Collects the pictures, and holds the raster to its length."""
        dut, was_vs, began, pixels = self.dut, False, None, []
        for now in itertools.count():
            await FallingEdge(dut.clk)
            if dut.out_vs.value and not was_vs:
                if began is not None:
                    assert (now - began, len(pixels)) == (FRAME_CLOCKS, WIDTH * HEIGHT)
                    self.shown.append(pixels)
                began, pixels = now, []
            was_vs = bool(dut.out_vs.value)
            if dut.out_de.value:
                pixels.append(int(dut.out_data.value))

    def send(self, lines: Picture, starts: bool = True) -> None:
        for y, line in enumerate(lines):
            rbg = [pixel & 0xFF0000 | (pixel & 0xFF) << 8 | pixel >> 8 & 0xFF for pixel in line]
            self.source.send_nowait(AxiStreamFrame(rbg, tuser=[int(starts and y == 0), 0]))

    async def which(self, frames: list[Picture]) -> list[int]:
        await self.source.wait()
        await ClockCycles(self.dut.clk, 2 * FRAME_CLOCKS)
        flat = [list(itertools.chain(*frame)) for frame in frames]
        return [flat.index(shown) for shown in self.shown if shown in flat]


@cocotb.test()
async def it_joins_in_mid_frame_and_shows_every_frame_after(dut: Any) -> None:
    board, frames = await Board(dut).start(), [picture() for _ in range(4)]
    board.send(picture()[3:], starts=False)
    for frame in frames:
        board.send(frame)
    assert await board.which(frames) == [0, 1, 2, 3]
    await ClockCycles(dut.clk, FRAME_CLOCKS)
    assert board.shown[-1] == [0] * WIDTH * HEIGHT


@cocotb.test()
@cocotb.parametrize(fault=["short line", "long line", "short frame", "long frame"])
async def the_frame_after_a_fault_is_in_place(dut: Any, fault: str) -> None:
    board, frames, bad = await Board(dut).start(), [picture() for _ in range(3)], picture()
    damaged, flag = {
        "short line": ([bad[0], bad[1][:-3], *bad[2:]], BAD_TLAST),
        "long line": ([bad[0], bad[1] + [0], *bad[2:]], BAD_TLAST),
        "short frame": (bad[:5], BAD_TUSER),
        "long frame": (bad + bad[:2], BAD_TUSER),
    }[fault]
    for frame in (frames[0], damaged, frames[1], frames[2]):
        board.send(frame)
    assert await board.which(frames) == [0, 1, 2]
    assert await board.host.read_dword(STREAM_STATUS) & (BAD_TUSER | BAD_TLAST) == flag


@cocotb.test()
async def the_bus_answers_with_the_pixel_clock_stopped(dut: Any) -> None:
    board = await Board(dut).start()
    await ClockCycles(dut.clk, 16)
    assert await board.host.read_dword(ID) == 0x5443_0001
    board.clock.stop()
    assert (await board.host.read(ID, 4)).resp == AxiResp.SLVERR
    assert await board.host.read_dword(CLOCK_STATUS) == 0
    board.clock.start()
    await ClockCycles(dut.clk, 64)
    assert await board.host.read_dword(CLOCK_STATUS) == 1
    assert await board.host.read_dword(ID) == 0x5443_0001


if __name__ == "__main__":
    launch.main(__file__)
