//! The STN core.
//!
//! ```text
//! stream -> convert -> store -> columns -> out_columns, out_shift
//!              |       ^   ^       ^
//!           capture ---+   +-- sequencer -> out_latch, out_rows, ...
//!              |                   |
//!              +-- pending, swap --+
//! ```
//!
//! For a module, scanner and bus stand in for sequencer and columns.

mod capture;
mod columns;
mod convert;
mod diffuser;
mod module;
mod position;
mod sequencer;
mod store;

use tcon_spec::stn::Stn;

use crate::hdl::*;

pub(crate) fn add(design: &Design, stn: &Stn, top: &mut Assembly) {
    top.describe(
        About::new("stn")
            .docs_of(include_str!("mod.rs"))
            .latency("a whole picture is stored, and shown from the start of the next pair of frames"),
    );
    top.add("stn_convert", convert::Convert::new(design, stn));
    top.add("stn_capture", capture::Capture::new(stn));
    top.add("stn_store", store::Store::new(stn));
    if let Some(module) = stn.module {
        top.add("stn_scanner", module::Scanner::new(stn, module));
        top.add("stn_bus", module::Bus::new(stn, module));
        return;
    }
    top.add("stn_sequencer", sequencer::Sequencer::new(stn));
    top.add("stn_columns", columns::Columns::new(stn));
}

/// The bits of an address within one bank.
fn address_bits(stn: &Stn) -> u32 {
    bits_for(stn.store_words() - 1)
}

/// The bits that count `values` things; none for one thing, which leaves the signal out.
fn index_bits(values: usize) -> u32 {
    values.next_power_of_two().ilog2()
}
