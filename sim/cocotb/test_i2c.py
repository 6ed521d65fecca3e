"""cocotbext-i2c's master and memories against the core of i2c_board.toml.

Usage: python test_i2c.py DIR, where DIR holds the generated Verilog under rtl/, and boot.bin, an image in which
matrix_r_g is 0.25.
"""

import os
import random
import sys
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import RisingEdge, Timer, with_timeout
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext.i2c import I2cMaster, I2cMemory

TARGET, EEPROM, SENSOR = 0x2C, 0x50, 0x48
ID, MATRIX, I2C_STATUS, BOOT_STATUS, SENSOR_STATUS = 0x0000, 0x0310, 0x0780, 0x0784, 0x0788
LOADED, MISSING, CORRUPT = 1 << 1, 1 << 4, 1 << 7


class Host:
    def __init__(self, dut: Any) -> None:
        # The master's bit lasts two periods of its `speed`, so this is SCL at 400 kHz.
        self.master = I2cMaster(dut.s_sda, dut.host_sda, dut.s_scl, dut.host_scl, speed=800e3)

    async def write(self, address: int, words: list[int]) -> None:
        await self.master.write(TARGET, address.to_bytes(2, "big") + b"".join(w.to_bytes(4, "big") for w in words))
        await self.master.send_stop()

    async def read(self, address: int, count: int = 1) -> list[int]:
        await self.master.write(TARGET, address.to_bytes(2, "big"))
        data = await self.master.read(TARGET, 4 * count)
        await self.master.send_stop()
        return [int.from_bytes(data[at : at + 4], "big") for at in range(0, len(data), 4)]

    async def finds(self, device: int) -> bool:
        await self.master.send_start()
        refused = await self.master.send_byte(device << 1)
        await self.master.send_stop()
        return not refused


def image() -> bytearray:
    return bytearray(Path(os.environ["BOOT_IMAGE"]).read_bytes())


async def boot(dut: Any, contents: bytearray | None) -> Host:
    dut.rst.value = 1
    await Timer(2, "us")
    if contents is not None:
        eeprom = I2cMemory(dut.m_sda, dut.eeprom_sda, dut.m_scl, dut.eeprom_scl, addr=EEPROM, size=4096)
        eeprom.write_mem(0, contents)
    dut.rst.value = 0
    await with_timeout(RisingEdge(dut.boot_done), 20, "ms")
    return Host(dut)


@cocotb.test()
async def registers_read_back_what_was_written(dut: Any) -> None:
    host = await boot(dut, None)
    assert await host.read(ID, 2) == [0x5443_0001, 6 << 16 | 16]
    words = [random.getrandbits(12) for _ in range(12)]
    await host.write(MATRIX, words)
    assert await host.read(MATRIX, 12) == words
    assert await host.read(I2C_STATUS, 2) == [0, MISSING]
    await host.write(0x00FC, [1])
    assert await host.read(I2C_STATUS) == [1]


@cocotb.test()
async def a_scan_finds_one_device(dut: Any) -> None:
    host = await boot(dut, None)
    assert [device for device in range(128) if await host.finds(device)] == [TARGET]


@cocotb.test()
async def a_good_image_is_loaded(dut: Any) -> None:
    host = await boot(dut, image())
    assert await host.read(BOOT_STATUS) == [LOADED]
    assert await host.read(MATRIX, 2) == [16384, 4096]


@cocotb.test()
async def a_corrupt_image_changes_nothing(dut: Any) -> None:
    contents = image()
    contents[-1] ^= 1
    host = await boot(dut, contents)
    assert await host.read(BOOT_STATUS) == [CORRUPT]
    assert await host.read(MATRIX, 2) == [16384, 0]


@cocotb.test()
async def the_sensor_is_read(dut: Any) -> None:
    host = await boot(dut, None)
    sensor = I2cMemory(dut.m_sda, dut.sensor_sda, dut.m_scl, dut.sensor_scl, addr=SENSOR, size=256)
    sensor.write_mem(0, (-25 << 8).to_bytes(2, "big", signed=True))
    await Timer(400, "us")
    assert await host.read(SENSOR_STATUS) == [1 << 8 | -25 & 0xFF]


def main(folder: Path) -> int:
    runner = get_runner("icarus")
    sources = [Path(__file__).with_name("i2c_board.v"), *sorted(folder.glob("rtl/*.v"))]
    runner.build(sources=sources, hdl_toplevel="i2c_board", build_dir=folder / "build", timescale=("1ns", "1ps"))
    environment = {"BOOT_IMAGE": str(folder / "boot.bin"), "COCOTB_LOG_LEVEL": "WARNING"}
    results = runner.test(test_module="test_i2c", hdl_toplevel="i2c_board", seed=1, extra_env=environment)
    tests, failures = get_results(results)
    print(f"cocotbext-i2c: {tests - failures} of {tests} tests passed")
    return 1 if failures or not tests else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
