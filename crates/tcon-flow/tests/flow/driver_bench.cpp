// Runs the generated driver against the Verilated core, and judges it by the pixels that come out.
#include <cstdio>
#include <cstdlib>
#include <set>
#include <vector>

#include "Vlcd_top.h"
#include "lcd_driver.h"

#define CHECK(condition) \
    if (!(condition)) std::printf("line %d: %s\n", __LINE__, #condition), std::exit(1)

using Colours = std::set<uint32_t>;
static const int LINE = 100, FRAME = 20 * LINE;
static Vlcd_top *core;
static long now;
static uint32_t source = 0x204060;
static Colours shown;
static int writes_left = -1;

static void tick() {
    long x = now % LINE, y = now % FRAME / LINE;
    now++;
    core->in_hs = x < 4, core->in_vs = y == 0, core->in_de = x >= 40 && x < 56 && y >= 10 && y < 18;
    core->in_data = source;
    core->clk = 0, core->eval();
    core->clk = 1, core->eval();
    if (core->out_de) shown.insert(core->out_data);
}

static void idle(long clocks) {
    while (clocks--) tick();
}

static int bus_read(void *, uint32_t address, uint32_t *value) {
    core->s_axil_araddr = address, core->s_axil_arvalid = 1;
    while (!core->s_axil_arready) tick();
    tick();
    core->s_axil_arvalid = 0;
    while (!core->s_axil_rvalid) tick();
    int response = core->s_axil_rresp;
    *value = core->s_axil_rdata;
    core->s_axil_rready = 1, tick(), core->s_axil_rready = 0;
    return response;
}

// A slow host: frames go by between the writes of settings.
static int bus_write(void *, uint32_t address, uint32_t value) {
    if (writes_left >= 0 && writes_left-- == 0) return 1;
    if (address < 0x1000) idle(3 * FRAME / 2);
    core->s_axil_awaddr = address, core->s_axil_wdata = value, core->s_axil_wstrb = 15;
    core->s_axil_awvalid = core->s_axil_wvalid = 1;
    while (!core->s_axil_awready) tick();
    tick();
    core->s_axil_awvalid = core->s_axil_wvalid = 0;
    while (!core->s_axil_bvalid) tick();
    int response = core->s_axil_bresp;
    core->s_axil_bready = 1, tick(), core->s_axil_bready = 0;
    return response;
}

static Colours watch(int frames) {
    shown.clear();
    idle(frames * FRAME);
    return shown;
}

int main() {
    core = new Vlcd_top;
    core->rst = 1, idle(8), core->rst = 0;
    const lcd_bus bus = {bus_read, bus_write, [](void *) { idle(1000); }, nullptr};
    CHECK(lcd_probe(&bus) == LCD_OK);
    CHECK(watch(2) == Colours{0x204060});

    const lcd_setting swapped[] = {{LCD_FIELD_MATRIX_R_R, 0}, {LCD_FIELD_MATRIX_R_B, 16384},
                                   {LCD_FIELD_MATRIX_B_B, 0}, {LCD_FIELD_MATRIX_B_R, 16384}};
    writes_left = 3;
    CHECK(lcd_apply(&bus, swapped, 4) == LCD_BUS_ERROR);
    idle(2 * FRAME);
    CHECK(shown == Colours{0x204060});
    CHECK(lcd_apply(&bus, swapped, 4) == LCD_OK);
    CHECK(shown.size() <= 2 && watch(1) == Colours{0x604020});

    int64_t value;
    const lcd_setting too_large[] = {{LCD_FIELD_MATRIX_G_G, 0}, {LCD_FIELD_MATRIX_G_R, 1 << 17}};
    CHECK(lcd_apply(&bus, too_large, 2) == LCD_BAD_VALUE && lcd_set(&bus, LCD_FIELD_ID, 0) == LCD_BAD_VALUE);
    CHECK(watch(2) == Colours{0x604020});
    CHECK(lcd_set(&bus, LCD_FIELD_MATRIX_G_R, -8192) == LCD_OK);
    CHECK(lcd_get(&bus, LCD_FIELD_MATRIX_G_R, &value) == LCD_OK && value == -8192);
    idle(FRAME);
    CHECK(watch(1) == Colours{0x603020});
    CHECK(lcd_set(&bus, LCD_FIELD_MATRIX_BYPASS, 1) == LCD_OK && lcd_set(&bus, LCD_FIELD_GAMMA_BUILTIN, 1) == LCD_OK);

    std::vector<uint32_t> same, negative, half;
    for (uint32_t code = 0; code < 256; code++) {
        same.push_back(4 * code), negative.push_back(4 * (255 - code)), half.push_back(2 * code);
    }
    CHECK(lcd_load_gamma(&bus, negative.data(), half.data(), same.data()) == LCD_OK);
    CHECK(watch(1) == Colours{0xdf2060});
    CHECK(lcd_load_gamma(&bus, same.data(), same.data(), same.data()) == LCD_OK);
    CHECK(watch(1) == Colours{0x204060});
    half[255] = 1024;
    CHECK(lcd_load_gamma(&bus, same.data(), same.data(), half.data()) == LCD_BAD_VALUE);

    // Any rise is driven 16 levels too far.
    std::vector<uint32_t> knots;
    for (uint32_t at = 0; at < 17 * 17; at++) knots.push_back(std::min(255u, 16 * (at / 17 + (at / 17 > at % 17))));
    const lcd_setting boost = {LCD_FIELD_OVERDRIVE_BYPASS, 0};
    CHECK(lcd_load_overdrive(&bus, knots.data(), knots.size()) == LCD_OK && lcd_apply(&bus, &boost, 1) == LCD_OK);
    idle(4 * FRAME - now % FRAME);
    source = 0x804060;
    CHECK(watch(1) == Colours{0x904060} && watch(1) == Colours{0x804060});

    lcd_status before, after;
    CHECK(lcd_read_status(&bus, &before) == LCD_OK);
    idle(3 * FRAME - now % FRAME + LINE);
    CHECK(lcd_read_status(&bus, &after) == LCD_OK);
    CHECK(after.input_h_active == 16 && after.input_v_active == 8 && after.input_frame_clocks == FRAME);
    CHECK(after.frame_count > before.frame_count && after.overdrive_active == 1);

    const lcd_bus stuck = {[](void *, uint32_t, uint32_t *word) { return *word = ~0u, 0; }, bus_write, bus.pause, nullptr};
    CHECK(lcd_probe(&stuck) == LCD_WRONG_CORE && lcd_apply(&stuck, nullptr, 0) == LCD_TIMEOUT);
    std::puts("all checks passed");
}
