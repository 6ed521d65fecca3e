"""cocotbext-axi's stream source, sending each frame as one packet with no TUSER, against packets_board.toml.

Usage: python test_packets.py DIR, where DIR holds the generated Verilog.
"""

import itertools
from typing import Any

import cocotb
import launch
import test_stream
from cocotb.triggers import ClockCycles
from test_stream import BAD_TLAST, STREAM_STATUS, Picture, picture


class Board(test_stream.Board):
    def send_packet(self, lines: Picture) -> None:
        self.send([list(itertools.chain(*lines))], starts=False)


@cocotb.test()
async def every_frame_shows_from_the_first(dut: Any) -> None:
    board, frames = Board(dut), [picture() for _ in range(3)]
    await board.start()
    for frame in frames:
        board.send_packet(frame)
    assert await board.which(frames) == [0, 1, 2]
    assert await board.host.read_dword(STREAM_STATUS) & BAD_TLAST == 0


@cocotb.test()
@cocotb.parametrize(fault=["short", "long"])
async def the_frame_after_a_packet_of_the_wrong_length_is_in_place(dut: Any, fault: str) -> None:
    board, frames, bad = Board(dut), [picture() for _ in range(3)], picture()
    await board.start()
    for frame in (frames[0], bad[:5] if fault == "short" else bad + bad[:2], frames[1], frames[2]):
        board.send_packet(frame)
    assert await board.which(frames) == [0, 1, 2]
    assert await board.host.read_dword(STREAM_STATUS) & BAD_TLAST


@cocotb.test()
async def a_reset_of_the_core_in_mid_packet_loses_only_that_frame(dut: Any) -> None:
    board, frames = Board(dut), [picture() for _ in range(3)]
    await board.start()
    for frame in frames:
        board.send_packet(frame)
    await ClockCycles(dut.clk, 100)
    dut.rst.value = 1
    await ClockCycles(dut.clk, 8)
    dut.rst.value = 0
    assert await board.which(frames) == [1, 2]


if __name__ == "__main__":
    launch.main(__file__)
