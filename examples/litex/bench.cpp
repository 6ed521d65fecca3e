// Clocks the SoC, and plays its processor with the generated driver.
// Usage: bench PIXEL_KHZ FRAMES      prints each frame's CRC and the faults so far
//        bench PIXEL_KHZ 0 STREAMS   prints the words that the probe moves in a clock
#include <cstdio>
#include <cstdlib>

#include "Vsoc.h"
#include "lcd_driver.h"

static const long SYSTEM_KHZ = 100000;
static const uint32_t REGISTERS = 0x80000000;
static Vsoc *soc;
static long pixel_khz, phase;

static void run(long clocks) {
    for (long edge = 0; edge < 2 * clocks; edge++) {
        soc->sys_clk ^= 1;
        if ((phase += pixel_khz) >= SYSTEM_KHZ) phase -= SYSTEM_KHZ, soc->pixel_clk ^= 1;
        soc->eval();
    }
}

static int transfer(bool writes, uint32_t address, uint32_t *word) {
    soc->host_adr = (REGISTERS + address) / 4, soc->host_dat_w = *word, soc->host_sel = 15, soc->host_we = writes;
    soc->host_cyc = soc->host_stb = 1;
    do run(1);
    while (!soc->host_ack);
    int error = soc->host_err;
    *word = soc->host_dat_r;
    run(1);
    soc->host_cyc = soc->host_stb = 0;
    return error;
}

int main(int count, char **arguments) {
    if (count < 3) return 2;
    pixel_khz = std::atol(arguments[1]);
    const uint32_t frames = std::atol(arguments[2]);
    soc = new Vsoc;
    soc->probes = frames == 0, soc->streams = count < 4 || std::atoi(arguments[3]);
    soc->rst = 1, run(200), soc->rst = 0, run(1000);
    if (frames == 0) {
        // From well into the picture, so that the frame buffer is at its busiest.
        const long settle = 200000, clocks = 400000;
        run(settle);
        const uint32_t reads = soc->reads, writes = soc->writes;
        run(clocks);
        std::printf("%.3f %.3f\n", double(soc->reads - reads) / clocks, double(soc->writes - writes) / clocks);
        return 0;
    }
    const lcd_bus bus = {[](void *, uint32_t address, uint32_t *word) { return transfer(false, address, word); },
                         [](void *, uint32_t address, uint32_t word) { return transfer(true, address, &word); },
                         [](void *) { run(SYSTEM_KHZ); }, nullptr};
    if (lcd_probe(&bus) != LCD_OK) return 1;
    lcd_status status;
    for (uint32_t seen = 0, waited = 0; seen < frames; bus.pause(nullptr)) {
        if (lcd_read_status(&bus, &status) != LCD_OK || ++waited > frames * LCD_PATIENCE_MS) return 1;
        if (status.frame_count == seen) continue;
        seen = status.frame_count;
        std::printf("%u %u %u\n", status.frame_crc, status.stream_faults, status.overdrive_faults);
    }
}
