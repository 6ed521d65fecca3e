"""A LiteX SoC with a tcon core: a frame buffer is its source, and LiteDRAM holds that and overdrive's frames.

The SoC has no processor and a model for its DRAM. On a board, keep `add_core` and `add_frame_buffer`.
"""

from typing import Any

from litedram import modules
from litedram.frontend.axi import LiteDRAMAXI2Native, LiteDRAMAXIPort
from litedram.frontend.dma import LiteDRAMDMAReader
from litedram.phy.model import SDRAMPHYModel
from litex.build.generic_platform import Pins
from litex.build.sim import SimPlatform
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCMini
from litex.soc.interconnect import axi, stream, wishbone
from migen import ClockDomain, ClockSignal, If, Instance, ResetSignal, Signal

SYSTEM_HZ = 100_000_000
REGISTERS = 0x8000_0000
CHIPS = {"sdr": (modules.MT48LC16M16, "1:1"), "ddr3": (modules.MT41K64M16, "1:4")}

# What `tcon check --json` prints.
Design = dict[str, Any]


def pixel_bits(design: Design) -> int:
    """What a pixel takes in the frame buffer: RGB565, or RGB888 in a word."""
    return 16 if design["input"]["bits"] == [5, 6, 5] else 32


def add_frame_buffer(soc: Any, width: int, height: int, bits: int, frames: int, enable: Any) -> Any:
    """Streams pictures of 16-bit or 32-bit pixels from address 0, round and round."""
    port = soc.sdram.crossbar.get_port()
    reader = LiteDRAMDMAReader(port, fifo_depth=64, fifo_buffered=True)
    pixels = stream.Converter(port.data_width, bits)
    soc.submodules += reader, pixels
    video = axi.AXIStreamInterface(data_width=bits, user_width=1)
    words, x, y = frames * width * height * bits // port.data_width, Signal(max=width), Signal(max=height)
    address = reader.sink.address
    soc.comb += [
        reader.sink.valid.eq(enable),
        reader.source.connect(pixels.sink),
        pixels.source.connect(video, keep={"valid", "ready", "data"}),
        video.user.eq((x == 0) & (y == 0)),
        video.last.eq(x == width - 1),
    ]
    soc.sync += [
        If(reader.sink.ready, address.eq(address + 1), If(address == words - 1, address.eq(0))),
        If(video.valid & video.ready, x.eq(x + 1), If(video.last, x.eq(0), y.eq(y + 1), If(y == height - 1, y.eq(0)))),
    ]
    return video


def add_core(soc: Any, design: Design, video: Any, memory: Any) -> dict[str, Any]:
    """Puts the core in the clock domain `pixel`, with its buses in `sys`. Gives the signal on each port."""
    registers = axi.AXILiteInterface(data_width=32, address_width=32)
    soc.bus.add_slave("tcon", registers, SoCRegion(origin=REGISTERS, size=0x1_0000, cached=False))
    signals = {"clk": ClockSignal("pixel"), "rst": ResetSignal("pixel")}
    for prefix in ("s_axis", "s_axil", "m_axi"):
        signals |= {f"{prefix}_aclk": ClockSignal("sys"), f"{prefix}_aresetn": ~ResetSignal("sys")}
    signals |= {f"s_axis_t{name}": getattr(video, name) for name in ("valid", "ready", "data", "user", "last")}
    for prefix, bus in (("s_axil", registers), ("m_axi", memory)):
        for channel in ("aw", "w", "b", "ar", "r"):
            fields = [field[0] for field in getattr(bus, channel).description.payload_layout]
            for name in ("valid", "ready", "last", "id", *fields):
                signals[f"{prefix}_{channel}{name}"] = getattr(getattr(bus, channel), name, None)
    connections = {}
    for port in design["derived"]["ports"]:
        signal = signals.setdefault(port["name"], Signal(port["width"]))
        is_output = port["direction"] == "output"
        own = Signal(port["width"])
        soc.comb += signal.eq(own) if is_output else own.eq(signal)
        connections[f"{'o' if is_output else 'i'}_{port['name']}"] = own
    soc.specials += Instance(f"{design['name']}_top", **connections)
    return signals


def add_probe(soc: Any, design: Design, bus: Any) -> None:
    """A master with the core's bursts, which always has a write and a read to make."""
    memory = design["overdrive"]["memory"]
    size, length = (memory["bus_bits"] // 8).bit_length() - 1, memory["burst_words"]
    bank_bytes = design["derived"]["overdrive_memory_bytes"] // 2
    for bank, channel in enumerate((bus.aw, bus.ar)):
        bursts = Signal(16)
        soc.sync += If(channel.ready, bursts.eq(bursts + 1))
        soc.comb += [
            channel.valid.eq(1),
            channel.addr.eq(memory["base_address"] + bank * bank_bytes + bursts * (length << size)),
            channel.len.eq(length - 1),
            channel.size.eq(size),
            channel.burst.eq(axi.BURST_INCR),
        ]
    beat = Signal(max=length)
    soc.sync += If(bus.w.ready, beat.eq(beat + 1))
    soc.comb += [bus.w.valid.eq(1), bus.w.strb.eq(-1), bus.w.last.eq(beat == length - 1)]
    soc.comb += [bus.b.ready.eq(1), bus.r.ready.eq(1)]


def build(kind: str, design: Design, pixels: list[int]) -> Any:
    """The SoC as Verilog. Its pins are the clocks, a Wishbone master, and the switches and counts of a measurement."""
    widths = {"sys_clk": 1, "pixel_clk": 1, "rst": 1, "probes": 1, "streams": 1, "reads": 32, "writes": 32}
    host = wishbone.Interface(data_width=32, address_width=32, addressing="word")
    platform = SimPlatform("SIM", [(name, 0, Pins(width)) for name, width in widths.items()] + host.get_ios("host"))
    pins = {name: platform.request(name) for name in widths}
    soc = SoCMini(platform, clk_freq=SYSTEM_HZ)
    for name in ("sys", "pixel"):
        domain = ClockDomain(name)
        soc.clock_domains += domain
        soc.comb += [domain.clk.eq(pins[f"{name}_clk"]), domain.rst.eq(pins["rst"])]
    soc.comb += host.connect_to_pads(platform.request("host"), mode="slave")
    soc.bus.add_master("host", host)

    chip, rate = CHIPS[kind]
    module = chip(SYSTEM_HZ, rate)
    depth = pixel_bits(design)
    words = pixels if depth == 32 else [low | high << 16 for low, high in zip(pixels[::2], pixels[1::2], strict=True)]
    soc.dram = SDRAMPHYModel(module, data_width=16, clk_freq=SYSTEM_HZ, init=words)
    soc.add_sdram("sdram", phy=soc.dram, module=module, with_soc_interconnect=False)
    width, height = design["panel"]["width"], design["panel"]["height"]
    video = add_frame_buffer(soc, width, height, depth, len(pixels) // (width * height), pins["streams"])

    bits = design["overdrive"]["memory"]["bus_bits"]
    memory, core, probe = (LiteDRAMAXIPort(data_width=bits, address_width=32, id_width=1) for _ in range(3))
    soc.submodules += LiteDRAMAXI2Native(memory, soc.sdram.crossbar.get_port(data_width=bits))
    add_core(soc, design, video, core)
    add_probe(soc, design, probe)
    soc.comb += If(pins["probes"], *probe.connect(memory)).Else(*core.connect(memory))
    for name, channel in (("reads", memory.r), ("writes", memory.w)):
        soc.sync += If(channel.valid & channel.ready, pins[name].eq(pins[name] + 1))
    soc.finalize()
    return platform.get_verilog(soc.get_fragment(), name="soc", regular_comb=False)
