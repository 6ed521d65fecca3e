//! The test plan of the register file and its AXI4-Lite port.

use tcon_spec::registers::{ADDRESS_BITS, BusClock, Register};

use crate::plans::prelude::*;

test_plan! {
    |design, script| let map = Some(&design.registers).filter(|map| map.has_axi_lite())?;
    /// Every bit of every register, every address bit, partial writes, a write and a read offered together, and a write
    /// at each distance from a frame boundary.
    "registers" => accesses(alone(script, &[]));
    /// Writes of some bytes only, to every register and table.
    "registers-strobes", if map.has_strobes => strobes(alone(script, &[]));
    /// Reads every table entry as it is built, and some as they are written.
    "registers-tables", if map.reads_tables && !map.windows.is_empty(), takes Full => tables(alone(script, &[]));
    /// Accesses while the pixel clock stops, while the core is held in reset, and across resets of either side.
    "registers-clock", let own = map.bus_clock? => clock(alone(script, &[]), own);
    /// Every setting has all its bits turned over. That must not act while the update is held, and once it has acted, a
    /// reset must turn them back with no write.
    "registers-reset", if is_parallel(design) => settings(script);
    /// A reset on each clock of a read and of a write, and of a refused one of each.
    "resets-bus", if map.bus_clock.is_none() => transfers(script);
}

fn update_address(script: &Script) -> u32 {
    script.design().registers.field("update_hold").expect("a core with a bus has it").0.address
}

/// Those in which a write does nothing while `update_hold` is set, so that they can take any value.
fn is_held(register: &&Register) -> bool {
    register.fields.iter().all(|field| field.access != Access::Immediate)
}

/// The bits that wait for a frame boundary.
fn frame_bits(register: &Register) -> u32 {
    register.fields.iter().filter(|field| matches!(field.access, Access::Frame(_))).map(Field::mask).sum()
}

fn accesses(script: &mut Script) {
    let (map, mut random) = (&script.design().registers, Random::new(6));
    let (update, nowhere) = (update_address(script), unmapped(script.design()));
    script.cover_refusal().noise(1).boundary().write("update_hold", 1);
    for register in &map.registers {
        script.read_address(register.address);
        if is_held(&register) {
            let word = random.word();
            for data in [word, !word, register.reset()] {
                script.write_address(register.address, data, 0xf).read_address(register.address);
            }
        }
    }
    for bit in 0..ADDRESS_BITS {
        script.read_address(1 << bit).read_address(0xffff ^ 1 << bit);
        script.write_address(nowhere | 1 << bit, 0, 0);
    }
    // No register may answer at a second address.
    let mut pages = Vec::from_iter(map.registers.iter().map(|register| register.address));
    pages.dedup_by_key(|address| *address >> 6);
    for &address in pages.iter().filter(|_| map.has_mirror) {
        (0..16).for_each(|slot| _ = script.read_address(address & !0x3f | slot << 2));
    }
    // Nor may a write to an empty slot reach one.
    for (page, data) in pages.iter().flat_map(|address| [0, u32::MAX].map(|data| (address & !0x3f, data))) {
        let own =
            Vec::from_iter(map.registers.iter().map(|own| own.address).filter(|own| own & !0x3f == page));
        let mut empty = (page..page + 0x40).step_by(4).filter(|address| !own.contains(address));
        empty.next_back().into_iter().for_each(|address| _ = script.write_address(address, data, 0xf));
        own.into_iter().for_each(|address| _ = script.read_address(address));
    }
    for (address, bit) in
        pages.into_iter().flat_map(|address| (6..ADDRESS_BITS).map(move |bit| (address, bit)))
    {
        script.read_address(address ^ 1 << bit);
    }
    for strobes in [0x0, 0x7, 0xb, 0xd, 0xe] {
        script.write_address(update, 0, strobes);
    }
    script.write_address(nowhere, 0, 0xf).noise(1).read("update_pending");
    // Which direction goes first follows from the last one, or from reset.
    for strobes in [0xf, 0x1] {
        script.write_and_read(update, 1, strobes).write("update_hold", 1).write_and_read(update, 1, strobes);
        script.read("update_hold").write_and_read(update, 1, strobes).write_address(update, 1, strobes);
        script.write_and_read(update, 1, 0xf);
    }
    script.write("update_hold", 1).reset(POWER_UP_CLOCKS).write_and_read(update, 0, 0xf);
    script.read("update_pending");
    // A write to any one setting must ask for an update. The generator's boundaries would hide that.
    bypass_failsafe(script);
    if !script.design().input.needs_raster() && script.design().input.mode != Mode::De {
        for register in map.registers.iter().filter(|register| frame_bits(register) != 0) {
            script.boundary().write_address(register.address, register.reset(), 0xf).read("update_pending");
        }
    }
    // A write at each distance from a frame boundary.
    if let Some(field) = frame_setting(script.design()) {
        // On a panel of few clocks, the silence after each of those writes is long enough to apply it.
        script.cover_values("update_pending", [1]).boundary().write(&field.name, field.reset);
        script.read("update_pending");
        for delay in (0..40).step_by(3) {
            script.write(&field.name, field.reset).meanwhile(delay, Script::boundary);
            script.write(&field.name, field.reset).idle(64).read("update_pending");
        }
    }
}

fn strobes(script: &mut Script) {
    let (map, mut random) = (&script.design().registers, Random::new(13));
    script.noise(1).boundary().write("update_hold", 1).cover_edges("s_axil_wstrb", 3);
    let held = map.registers.iter().filter(is_held);
    for address in map.windows.iter().map(|window| window.address).chain(held.map(|own| own.address)) {
        let (word, bytes) = (random.word(), random.pick(&[0b0101, 0b0011, 0b0110]));
        for (data, strobes) in [(word, bytes), (!word, bytes ^ 0xf), (!word, bytes)] {
            script.write_address(address, data, strobes).read_address(address);
        }
    }
}

fn tables(script: &mut Script) {
    let mut random = Random::new(14);
    for window in &script.design().registers.windows {
        let first = format!("{:#06x}", window.address);
        script.cover_reads("a read of a table", move |reads| {
            reads.iter().any(|read| read.name == first && !read.refused)
        });
        let table = script.design().table(window);
        let used = (0..).zip(table).filter(|&(index, value)| index == 0 || value != 0);
        used.for_each(|(index, _)| _ = script.read_address(window.address + 4 * index));
        for address in (0..window.index_bits).map(|bit| window.address + (4 << bit)) {
            script.write_address(address, random.word(), 0xf).read_address(address);
        }
    }
}

fn clock(script: &mut Script, BusClock { clock, timeout }: BusClock) {
    let design = script.design();
    let pixel_clocks = |own: u32| design.timing.clock.spanning(own as usize, clock);
    // Otherwise each reset would be followed by writes of the timing.
    script.set_raster(design.timing.raster).cover_refusal().cover_values("clock_running", [0]);
    let long = pixel_clocks(timeout + 64);
    for delay in [0, pixel_clocks(8) + 8] {
        script.meanwhile(delay, |side| side.stop_clock(long)).put("update", 1);
        script.get("clock_status").get("id").put("clock_status", 0).wait(long);
        script.poll("clock_running", 1, long).read("update_hold").write("update_hold", 0);
    }
    script.set("rst", 1).get("id").get("clock_status").set("rst", 0).poll("clock_running", 1, long);
    for delay in (0..pixel_clocks(12) + 20).step_by(1 + pixel_clocks(1)) {
        script.meanwhile(delay, |side| side.pulse("rst", 1, 1)).read("id");
        script.meanwhile(delay, |side| side.pulse(BusClock::RESET, 0, pixel_clocks(1) + 1));
        script.read("panel_width").idle(pixel_clocks(4));
    }
}

fn settings(script: &mut Script) {
    let design = script.design();
    script.allow_violations().prepare().write("update_hold", 1).cover_values("update_hold", [1, 0]);
    for register in design.registers.registers.iter().filter(|register| frame_bits(register) != 0) {
        script.put(&register.name, register.reset() ^ frame_bits(register));
    }
    own_lines(script.read("update_hold"));
    own_lines(script.write("update_hold", 0).boundary().reset(1).set_raster(design.timing.raster));
    design.registers.registers.iter().for_each(|register| _ = script.get(&register.name));
}

/// The first lines of a frame of the panel's own raster. Only their start is noise, which keeps the set small.
fn own_lines(script: &mut Script) {
    let (design, shape) = (script.design(), Shape { height: 1, ..script.shape() });
    let Raster { h, .. } = design.timing.raster;
    let noise = script.beats(&Random::new(15).frame(shape));
    let mut line = Vec::from_iter(noise.into_iter().filter(|beat| beat.de));
    let filler = line[h.active.min(48) - 1];
    line.iter_mut().skip(48).for_each(|beat| *beat = filler);
    line.resize(h.total(), IDLE);
    script.boundary().video(line.repeat(design.height.min(2))).idle(h.total());
}

fn transfers(script: &mut Script) {
    let (design, update) = (script.design(), update_address(script));
    script.cover_together("rst", "s_axil_arvalid").cover_together("rst", "s_axil_awvalid").cover_refusal();
    // In another raster, each reset would be followed by writes of the timing.
    script.allow_violations().set_raster(design.timing.raster);
    for (delay, address) in
        (0..32).flat_map(|round| [update, unmapped(design)].map(|address| (round / 2, address)))
    {
        script.meanwhile(delay, |side| side.reset(1)).read_address(address).idle(delay + 2);
        script.meanwhile(delay, |side| side.reset(1)).write_address(address, 1, 0xf).idle(delay + 2);
        script.read_address(update);
    }
}
