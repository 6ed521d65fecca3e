"""cocotbext-axi's RAM and AXI-Lite master against the core of axi_board.toml.

Usage: python test_axi.py DIR, where DIR holds the generated Verilog. Pictures use the table's knots
only, so the expected output is read straight from the CSV file.
"""

import csv
import logging
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cocotb
import launch
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from cocotbext.axi import AxiBus, AxiLiteBus, AxiLiteMaster, AxiRam, AxiResp

WIDTH, HEIGHT, H_BLANK, V_BLANK = 64, 23, 80, 7
PIXELS_PER_WORD, WORD_BYTES, BURST_BYTES = 5, 16, 128
BANKS, BANK_BYTES, RAM_BYTES, FILL = (0x3000, 0x5000), 37 * BURST_BYTES, 0x8000, 0xA5
ID, CONTROL, FRAME_CLOCKS, STATUS, FAULTS = 0x0000, 0x0400, 0x0404, 0x0408, 0x040C
ACTIVE = 1

Picture = list[int]


def read_table() -> dict[tuple[int, int], int]:
    with (Path(__file__).parents[2] / "examples/overdrive/published-17x17.csv").open() as file:
        header, *rows = csv.reader(file)
    return {
        (int(previous), int(row[0])): int(cell)
        for row in rows
        for previous, cell in zip(header[1:], row[1:], strict=True)
    }


DRIVE = read_table()
KNOTS = sorted({previous for previous, _ in DRIVE})


def picture() -> Picture:
    return [int.from_bytes(bytes(random.choices(KNOTS, k=3)), "big") for _ in range(WIDTH * HEIGHT)]


def boosted(before: Picture, now: Picture) -> Picture:
    def pixel(old: int, new: int) -> int:
        return sum(DRIVE[old >> shift & 255, new >> shift & 255] << shift for shift in (0, 8, 16))

    return [pixel(old, new) for old, new in zip(before, now, strict=True)]


def pauses(share: float) -> Iterator[bool]:
    while True:
        yield random.random() < share


class Board:
    def __init__(self, dut: Any, memory_ps: int) -> None:
        self.dut = dut
        self.bursts: list[tuple[int, int]] = []
        self.memory_ps = memory_ps
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)

    async def start(self) -> "Board":
        dut = self.dut
        dut.rst.value, dut.m_axi_aresetn.value = 1, 0
        dut.in_de.value = dut.in_hs.value = dut.in_vs.value = dut.in_data.value = 0
        Clock(dut.clk, 15384, "ps").start()
        Clock(dut.m_axi_aclk, self.memory_ps, "ps").start()
        await ClockCycles(dut.clk, 8)
        bus = AxiBus.from_prefix(dut, "m_axi")
        self.ram = AxiRam(bus, dut.m_axi_aclk, dut.m_axi_aresetn, reset_active_level=False, size=RAM_BYTES)
        self.ram.write(0, bytes([FILL]) * RAM_BYTES)
        write, read = self.ram.write_if, self.ram.read_if
        for channel in (write.aw_channel, write.w_channel, write.b_channel, read.ar_channel, read.r_channel):
            channel.set_pause_generator(pauses(0.3))
        self.host = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk, dut.rst)
        write, read = self.host.write_if, self.host.read_if
        for channel in (write.aw_channel, write.w_channel, write.b_channel, read.ar_channel, read.r_channel):
            channel.set_pause_generator(pauses(0.5))
        await ClockCycles(dut.clk, 8)
        dut.rst.value, dut.m_axi_aresetn.value = 0, 1
        cocotb.start_soon(self.watch_bursts())
        await ClockCycles(dut.clk, 8)
        return self

    async def watch_bursts(self) -> None:
        while True:
            await RisingEdge(self.dut.m_axi_aclk)
            for channel in ("aw", "ar"):
                if getattr(self.dut, f"m_axi_{channel}valid").value:
                    address, length, size = (
                        int(getattr(self.dut, f"m_axi_{channel}{part}").value) for part in ("addr", "len", "size")
                    )
                    self.bursts.append((address, address + (length + 1 << size)))

    async def show(self, frame: Picture) -> Picture:
        dut, pixels, shown = self.dut, iter(frame), []
        for y in range(V_BLANK + HEIGHT + 1):
            for x in range(H_BLANK + WIDTH):
                await FallingEdge(dut.clk)
                if dut.out_de.value:
                    shown.append(int(dut.out_data.value))
                de = x >= H_BLANK and V_BLANK <= y < V_BLANK + HEIGHT
                dut.in_de.value, dut.in_hs.value, dut.in_vs.value = de, x < 16, y == 0
                dut.in_data.value = next(pixels) if de else 0
        return shown

    def bank(self, start: int) -> Picture:
        places = (divmod(at, PIXELS_PER_WORD) for at in range(WIDTH * HEIGHT))
        return [int.from_bytes(self.ram.read(start + word * WORD_BYTES + 3 * slot, 3), "little") for word, slot in places]

    def check_bounds(self) -> None:
        assert self.bursts
        for start, end in self.bursts:
            assert start // 4096 == (end - 1) // 4096
            assert any(bank <= start and end <= bank + BANK_BYTES for bank in BANKS)
        outside = (at for at in range(RAM_BYTES) if not any(0 <= at - bank < BANK_BYTES for bank in BANKS))
        contents = self.ram.read(0, RAM_BYTES)
        assert all(contents[at] == FILL for at in outside)


@cocotb.test()
@cocotb.parametrize(memory_ps=[20000, 7000])
async def frames_go_through_the_ram_unboosted_and_come_back(dut: Any, memory_ps: int) -> None:
    board = await Board(dut, memory_ps).start()
    frames = [picture() for _ in range(3)]
    assert await board.show(frames[0]) == frames[0]
    assert await board.show(frames[1]) == boosted(frames[0], frames[1])
    assert await board.show(frames[2]) == boosted(frames[1], frames[2])
    assert await board.host.read_dwords(STATUS, 2) == [ACTIVE, 0]
    assert sorted(board.bank(start) for start in BANKS) == sorted(frames[1:])
    board.check_bounds()


@cocotb.test()
async def the_registers_answer_and_act(dut: Any) -> None:
    board = await Board(dut, 20000).start()
    assert await board.host.read_dword(ID) == 0x5443_0001
    assert await board.host.read_dword(FRAME_CLOCKS) == WIDTH * HEIGHT
    assert (await board.host.read(0x04F0, 4)).resp != AxiResp.OKAY
    frames = [picture() for _ in range(3)]
    await board.show(frames[0])
    assert (await board.host.write(CONTROL, (255 << 8).to_bytes(4, "little"))).resp == AxiResp.OKAY
    assert await board.host.read_dwords(CONTROL, 2) == [255 << 8, WIDTH * HEIGHT]
    assert await board.show(frames[1]) == frames[1]
    await board.host.write_dword(CONTROL, 0)
    assert await board.show(frames[2]) == boosted(frames[1], frames[2])


@cocotb.test()
async def a_reset_in_a_burst_lets_it_finish(dut: Any) -> None:
    board = await Board(dut, 20000).start()

    async def reset_in_a_burst() -> None:
        await ClockCycles(dut.clk, (V_BLANK + 9) * (H_BLANK + WIDTH))
        await RisingEdge(dut.m_axi_wvalid)
        await FallingEdge(dut.clk)
        dut.rst.value = 1
        await FallingEdge(dut.clk)
        dut.rst.value = 0

    frames = [picture() for _ in range(4)]
    await board.show(frames[0])
    cocotb.start_soon(reset_in_a_burst())
    await board.show(frames[1])
    assert await board.show(frames[2]) == frames[2]
    assert await board.show(frames[3]) == boosted(frames[2], frames[3])
    assert await board.host.read_dword(FAULTS) == 0
    board.check_bounds()


if __name__ == "__main__":
    launch.main(__file__)
