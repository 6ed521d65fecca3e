//! The one primitive in raw Verilog: rust-hdl has no arrays.

use super::*;

/// Shallower memories are left to the tool, which will make them of LUTs.
const LEAST_BLOCK_DEPTH: usize = 64;

/// One write port and one read port; `read_data` follows `read_address` by one clock.
///
/// Nothing is written during reset. A word read on the clock on which it is written is undefined.
#[derive(LogicBlock, Default)]
pub struct Memory {
    about: About,
    pub write: In<bool>,
    pub write_address: In,
    pub write_data: In,
    /// Present after [`Self::with_read_enable`].
    pub read: In<bool>,
    pub read_address: In,
    pub read_data: OutPipe,
    _layout: Layout,
}

#[derive(Default)]
struct Layout {
    bits: u32,
    depth: usize,
    contents: Vec<Word>,
    is_writable: bool,
    is_case_table: bool,
    has_read_enable: bool,
    write_domain: Domain,
    read_domain: Domain,
}

impl Memory {
    /// Undefined until written.
    pub fn ram(name: &str, bits: u32, depth: usize) -> Self {
        Self::new(name, Layout { bits, depth, is_writable: true, ..Layout::default() })
    }

    /// A RAM that the FPGA's configuration fills; not for a design with `memory_wrappers`.
    pub fn preloaded(name: &str, bits: u32, contents: Vec<Word>) -> Self {
        Self::new(
            name,
            Layout { bits, depth: contents.len(), contents, is_writable: true, ..Layout::default() },
        )
    }

    pub fn rom(design: &Design, name: &str, bits: u32, contents: Vec<Word>) -> Self {
        let is_case_table = design.memory_wrappers;
        Self::new(name, Layout { bits, depth: contents.len(), contents, is_case_table, ..Layout::default() })
    }

    /// Both ports are on the pixel clock unless this says otherwise.
    pub fn clocks(mut self, write: Domain, read: Domain) -> Self {
        (self._layout.write_domain, self._layout.read_domain) = (write, read);
        self
    }

    /// `read_data` then holds while `read` is low.
    pub fn with_read_enable(mut self) -> Self {
        (self.read, self._layout.has_read_enable) = (In::bit(), true);
        self
    }

    fn new(name: &str, layout: Layout) -> Self {
        let Layout { bits, depth, is_writable, .. } = layout;
        let address = In::new(bits_for(depth - 1));
        let kind = if is_writable { "ram" } else { "rom" };
        let purpose = format!("{depth} words of {bits} bits. read_data follows read_address by one clock.");
        Self {
            about: About::module(&format!("{name}_{kind}"), &purpose),
            write: In::bit().when(is_writable),
            write_address: address.clone().when(is_writable),
            write_data: In::new(bits).when(is_writable),
            read: In::bit().when(false),
            read_address: address,
            read_data: OutPipe::new(bits),
            _layout: layout,
        }
    }
}

impl Layout {
    fn literal(&self, word: Word) -> String {
        format!("{}'d{}", self.bits, word as u128 & u128::MAX >> (128 - self.bits))
    }

    fn read_process(&self) -> String {
        let enable = if self.has_read_enable { " if (read)" } else { "" };
        format!("always @(posedge {}){enable}", self.read_domain.clock)
    }

    fn case_table(&self) -> String {
        let address_bits = bits_for(self.depth - 1);
        let mut text = format!("{}\n  case (read_address)\n", self.read_process());
        for (address, &word) in self.contents.iter().enumerate() {
            let label = if address + 1 == self.depth {
                "default".into()
            } else {
                format!("{address_bits}'d{address}")
            };
            text += &format!("    {label}: read_data <= {};\n", self.literal(word));
        }
        text + "  endcase\n"
    }

    fn array(&self) -> String {
        let kind = if self.is_writable { "ram" } else { "rom" };
        let style = if self.depth < LEAST_BLOCK_DEPTH {
            String::new()
        } else {
            format!(", {kind}_style = \"block\"")
        };
        let mut text =
            format!("(* no_rw_check{style} *)\nreg [{}:0] mem [0:{}];\n\n", self.bits - 1, self.depth - 1);
        if self.is_writable {
            let domain = self.write_domain;
            let reset = domain.reset.expect("a memory is written in a domain with a reset");
            let running = format!("{}{}", if reset.is_active_high { "!" } else { "" }, reset.pin);
            text += &format!("always @(posedge {}) if (write && {running})\n", domain.clock);
            text += "  mem[write_address] <= write_data;\n\n";
        }
        text += &format!("{}\n  read_data <= mem[read_address];\n", self.read_process());
        // Yosys takes quadratic time over one long initial block.
        for (row, words) in self.contents.chunks(4).enumerate() {
            let set =
                |(at, &word): (usize, &Word)| format!("mem[{}] = {}; ", 4 * row + at, self.literal(word));
            let gap = if row == 0 { "\n" } else { "" };
            text +=
                &format!("{gap}initial begin {}end\n", words.iter().enumerate().map(set).collect::<String>());
        }
        text
    }
}

impl Logic for Memory {
    fn update(&mut self) {}

    fn hdl(&self) -> ast::Verilog {
        let layout = &self._layout;
        ast::Verilog::Custom(if layout.is_case_table { layout.case_table() } else { layout.array() })
    }
}
