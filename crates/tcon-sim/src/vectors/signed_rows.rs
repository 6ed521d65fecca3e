//! The vectors.hex of a signed set: the inputs as they change, and now and then a check of the outputs.

use std::io::{self, BufRead, Write};
use std::path::Path;

use tcon_formats::Error;
use tcon_spec::Design;
use tcon_spec::export::BANNER;
use tcon_spec::ports::{Pin, Ports};

use super::Generated;
use super::manifest::FORMAT;
use super::rows::Lines;
use super::signature::{Check, MOST_PARITIES, Signer};
use crate::packing::{Packing, StoppedClock};

/// The ticks after which a check follows the next row, and after which it comes in any case.
const CHECK_DUE: u32 = 512;
pub(super) const CHECK_OVERDUE: u32 = 1 << 14;
const SIGNATURE_DIGITS: usize = 8;

pub(super) struct SignedEncoder<'a> {
    file: &'a mut dyn Write,
    inputs: Packing,
    words: usize,
    clock: StoppedClock,
    made: Vec<Pin>,
    signer: Signer,
    /// The inputs of the last row written, of the one under way, and of the latest tick.
    written: Vec<u32>,
    held: Vec<u32>,
    latest: Vec<u32>,
    count: u32,
    unchecked: u32,
    rows: u64,
    ticks: u64,
}

impl<'a> SignedEncoder<'a> {
    pub fn new(file: &'a mut dyn Write, design: &Design, generated: &Generated) -> io::Result<Self> {
        writeln!(file, "// {BANNER} Vectors, format {FORMAT}, signed; see ../vectors.toml.")?;
        let low = vec![0; design.ports.input_words()];
        Ok(Self {
            file,
            inputs: Packing::changes(&design.ports),
            words: design.ports.words(),
            clock: StoppedClock::new(design),
            made: generated.pins(design),
            signer: Signer::new(design, generated),
            written: low.clone(),
            held: low.clone(),
            latest: low,
            count: 0,
            unchecked: 0,
            rows: 0,
            ticks: 0,
        })
    }

    pub fn push(&mut self, ticks: &[u32]) -> io::Result<()> {
        for tick in ticks.chunks_exact(self.words) {
            self.latest.copy_from_slice(&tick[..self.held.len()]);
            self.clock.rewrite(&mut self.latest);
            self.made.iter().for_each(|pin| self.latest[pin.start..][..pin.words].fill(0));
            if self.latest != self.held {
                self.write_row()?;
                self.held.copy_from_slice(&self.latest);
                if self.unchecked >= CHECK_DUE {
                    self.write_check()?;
                }
            }
            (self.count, self.unchecked) = (self.count + 1, self.unchecked + 1);
            self.signer.add(tick);
            if self.signer.is_full() || self.unchecked == CHECK_OVERDUE {
                self.write_check()?;
            }
        }
        Ok(())
    }

    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Gives the number of rows and of ticks.
    pub fn finish(mut self) -> io::Result<(u64, u64)> {
        self.write_check()?;
        Ok((self.rows, self.ticks))
    }

    fn write_row(&mut self) -> io::Result<()> {
        if self.count == 0 {
            return Ok(());
        }
        let changes = Vec::from_iter(self.held.iter().zip(&self.written).map(|(now, before)| now ^ before));
        let mut digits = Vec::new();
        self.inputs.write_hex(&changes, &mut digits);
        let zeros = digits[..digits.len() - 1].iter().take_while(|&&digit| digit == b'0').count();
        writeln!(self.file, "{:x} {}", self.count, digits[zeros..].escape_ascii())?;
        self.written.copy_from_slice(&self.held);
        (self.rows, self.ticks, self.count) = (self.rows + 1, self.ticks + u64::from(self.count), 0);
        Ok(())
    }

    fn write_check(&mut self) -> io::Result<()> {
        self.write_row()?;
        let Check { signature, parities } = self.signer.take();
        let digit = |four: &[bool]| four.iter().rev().fold(0, |digit, &bit| digit << 1 | usize::from(bit));
        let parities = Vec::from_iter(parities.chunks(4).rev().map(|four| b"0123456789abcdef"[digit(four)]));
        (self.rows, self.unchecked) = (self.rows + 1, 0);
        writeln!(self.file, "0 {}{signature:08x}", parities.escape_ascii())
    }
}

pub enum Row {
    /// This many ticks with the decoder's inputs.
    Ticks(u32),
    /// Its parities are padded to whole digits.
    Check(Check),
}

pub struct SignedDecoder<R> {
    lines: Lines<R>,
    columns: Packing,
    /// As the rows so far have left them.
    pub inputs: Vec<u32>,
    unchecked: u32,
}

impl<R: BufRead> SignedDecoder<R> {
    pub fn new(path: &Path, file: R, ports: &Ports) -> Self {
        let (columns, inputs) = (Packing::changes(ports), vec![0; ports.input_words()]);
        Self { lines: Lines::new(path, file), columns, inputs, unchecked: 0 }
    }

    /// `None` at the end of the file, which must have left no tick without a check.
    pub fn read_row(&mut self) -> Result<Option<Row>, Error> {
        let Some(text) = self.lines.next()? else {
            return if self.unchecked == 0 {
                Ok(None)
            } else {
                Err(self.lines.error("the last row is no check"))
            };
        };
        let problem =
            format!("a row is two hex numbers, and a check comes every {CHECK_OVERDUE} ticks or sooner");
        self.parse(&text).map(Some).ok_or_else(|| self.lines.error(&problem))
    }

    fn parse(&mut self, row: &[u8]) -> Option<Row> {
        let (count, value) = std::str::from_utf8(row).ok().filter(|row| row.is_ascii())?.split_once(' ')?;
        let count = u32::from_str_radix(count, 16).ok()?;
        if count == 0 {
            let (parities, signature) = value.split_at(value.len().checked_sub(SIGNATURE_DIGITS)?);
            let digits: Vec<u32> =
                parities.chars().rev().map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
            let parities =
                Vec::from_iter(digits.iter().flat_map(|digit| (0..4).map(move |bit| digit >> bit & 1 == 1)));
            let signature =
                u32::from_str_radix(signature, 16).ok().filter(|_| parities.len() <= MOST_PARITIES)?;
            self.unchecked = 0;
            return Some(Row::Check(Check { signature, parities }));
        }
        self.unchecked = self.unchecked.checked_add(count).filter(|&ticks| ticks <= CHECK_OVERDUE)?;
        let mut changes = vec![0; self.inputs.len()];
        self.columns.read_hex(format!("{value:0>0$}", self.columns.digits()).as_bytes(), &mut changes)?;
        self.inputs.iter_mut().zip(changes).for_each(|(input, change)| *input ^= change);
        Some(Row::Ticks(count))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use tcon_spec::ports::Port;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn any_text_is_refused_or_ends_in_a_check_and_fits_the_pins(text in "([0-4é]{1,4} [0-9a-gé]{0,11}\n){0,4}") {
            let ports = Ports::new(vec![Port::input("clk", 1, ""), Port::input("b", 37, "")]);
            let (mut decoder, mut is_checked) = (SignedDecoder::new(Path::new("v"), text.as_bytes(), &ports), true);
            while let Ok(row) = decoder.read_row() {
                prop_assert!(decoder.inputs[0] < 2 && decoder.inputs[2] < 32);
                let Some(row) = row else { prop_assert!(is_checked); break };
                is_checked = matches!(row, Row::Check(_));
            }
        }
    }
}
