//! vectors.hex: ticks as rows of `count_inputs_outputs`, which `$readmemh` loads as one word each.

use std::io::{self, BufRead, Read, Write};
use std::path::{Path, PathBuf};

use tcon_formats::Error;
use tcon_spec::export::BANNER;
use tcon_spec::ports::Ports;

use super::manifest::{FORMAT, REWRITE};
use crate::packing::Packing;

const LONGEST_LINE: u64 = 1 << 16;

pub(super) struct Encoder<'a> {
    file: &'a mut dyn Write,
    inputs: Packing,
    outputs: Packing,
    held: Vec<u32>,
    count: u16,
    rows: u64,
    ticks: u64,
}

impl<'a> Encoder<'a> {
    pub fn new(file: &'a mut dyn Write, ports: &Ports) -> io::Result<Self> {
        writeln!(file, "// {BANNER} Vectors, format {FORMAT}: count_inputs_outputs; see ../vectors.toml.")?;
        let (inputs, outputs) = (Packing::inputs(ports), Packing::outputs(ports));
        Ok(Self { file, inputs, outputs, held: vec![0; ports.words()], count: 0, rows: 0, ticks: 0 })
    }

    pub fn push(&mut self, ticks: &[u32]) -> io::Result<()> {
        for tick in ticks.chunks_exact(self.held.len()) {
            if tick != self.held || self.count == u16::MAX {
                self.write_row()?;
                self.held.copy_from_slice(tick);
            }
            self.count += 1;
        }
        Ok(())
    }

    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Gives the number of rows and of ticks.
    pub fn finish(mut self) -> io::Result<(u64, u64)> {
        self.write_row()?;
        Ok((self.rows, self.ticks))
    }

    fn write_row(&mut self) -> io::Result<()> {
        if self.count == 0 {
            return Ok(());
        }
        let mut row = format!("{:04x}_", self.count).into_bytes();
        self.inputs.write_hex(&self.held, &mut row);
        row.push(b'_');
        self.outputs.write_hex(&self.held, &mut row);
        row.push(b'\n');
        (self.rows, self.ticks, self.count) = (self.rows + 1, self.ticks + u64::from(self.count), 0);
        self.file.write_all(&row)
    }
}

pub struct Decoder<R> {
    path: PathBuf,
    file: R,
    inputs: Packing,
    outputs: Packing,
    line: usize,
    held: Vec<u32>,
    count: u16,
}

impl<R: BufRead> Decoder<R> {
    pub fn new(path: &Path, file: R, ports: &Ports) -> Self {
        let (inputs, outputs) = (Packing::inputs(ports), Packing::outputs(ports));
        Self { path: path.into(), file, inputs, outputs, line: 0, held: vec![0; ports.words()], count: 0 }
    }

    /// Replaces `block` with up to `ticks` ticks; with none at the end of the file. Their clocks are low.
    pub fn fill(&mut self, block: &mut Vec<u32>, ticks: usize) -> Result<(), Error> {
        block.clear();
        for _ in 0..ticks {
            if self.count == 0 && !self.read_row()? {
                break;
            }
            self.count -= 1;
            block.extend_from_slice(&self.held);
        }
        Ok(())
    }

    fn read_row(&mut self) -> Result<bool, Error> {
        let mut text = Vec::new();
        while text.trim_ascii().is_empty() || text.starts_with(b"//") {
            text.clear();
            self.line += 1;
            match (&mut self.file).take(LONGEST_LINE).read_until(b'\n', &mut text) {
                Ok(0) => return Ok(false),
                Ok(_) => {}
                Err(error) => {
                    return Err(Error::new(&self.path, format!("cannot read the file: {error}"), REWRITE));
                }
            }
        }
        self.parse(text.trim_ascii()).map(|()| true).ok_or_else(|| {
            let (inputs, outputs) = (self.inputs.digits(), self.outputs.digits());
            let problem =
                format!("a row is a count above 0 and two words, of 4, {inputs} and {outputs} hex digits");
            Error::new(&self.path, problem, REWRITE).at_line(self.line)
        })
    }

    fn parse(&mut self, row: &[u8]) -> Option<()> {
        let fields: Vec<&[u8]> = row.split(|&byte| byte == b'_').collect();
        let [count @ [_, _, _, _], inputs, outputs] = fields[..] else { return None };
        self.held.fill(0);
        self.inputs.read_hex(inputs, &mut self.held)?;
        self.outputs.read_hex(outputs, &mut self.held)?;
        let count =
            count.iter().try_fold(0, |sum, &digit| Some(sum << 4 | char::from(digit).to_digit(16)?))?;
        self.count = count as u16;
        (count > 0).then_some(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use tcon_spec::ports::Port;

    use super::*;

    fn ports() -> Ports {
        Ports::new(vec![Port::input("a", 1, ""), Port::input("b", 37, ""), Port::output("c", 7, "")])
    }

    fn decode(text: &[u8]) -> Result<Vec<u32>, Error> {
        let mut ticks = Vec::new();
        Decoder::new(Path::new("vectors.hex"), text, &ports()).fill(&mut ticks, 1 << 20).map(|()| ticks)
    }

    fn encode(ticks: &[u32]) -> Vec<u8> {
        let mut text = Vec::new();
        let mut encoder = Encoder::new(&mut text, &ports()).unwrap();
        encoder.push(ticks).unwrap();
        encoder.finish().unwrap();
        text
    }

    #[test]
    fn the_first_port_is_on_top_and_long_runs_split() {
        let ticks = [1, 0x89ab_cdef, 0x07, 0x5a].repeat(65_537);
        let text = encode(&ticks);
        assert!(text.ends_with(b"\nffff_2789abcdef_5a\n0002_2789abcdef_5a\n"));
        assert_eq!(decode(&text).unwrap(), ticks);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn ticks_survive_the_round_trip(runs in vec((0..2_u32, any::<u32>(), 0..32_u32, 0..128_u32, 1..4_usize), 0..20)) {
            let ticks: Vec<u32> = runs.iter().flat_map(|&(a, low, high, c, count)| [a, low, high, c].repeat(count)).collect();
            prop_assert_eq!(decode(&encode(&ticks)).unwrap(), ticks);
        }

        #[test]
        fn any_row_is_refused_or_written_back_the_same(row in "00[0-9a-gx+]{1,3}_[0-4][0-9a-f]{8,10}_[0-9a-f_]{1,3}\n") {
            if let Ok(ticks) = decode(row.as_bytes()) {
                prop_assert!(encode(&ticks).ends_with(row.as_bytes()));
            }
        }
    }
}
