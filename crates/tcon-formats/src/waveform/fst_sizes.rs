//! The sizes that an FST file states. The library reserves memory for each before it reads on, and a failure to
//! reserve cannot be caught. So each is first held to what the bytes that it describes could unpack to.

use std::io::{self, BufReader, ErrorKind, Read, Seek};

use flate2::read::ZlibDecoder;

/// Deflate packs by 1032 to 1 at best, and LZ4 and FastLZ by less.
const BEST_PACKING: u64 = 1040;

const HEADER: u8 = 0;
const CHANGES: u8 = 1;
const PAUSES: u8 = 2;
const WIDTHS: u8 = 3;
const NAMES_GZIP: u8 = 4;
const CHANGES_ALIASED: u8 = 5;
const NAMES_LZ4: u8 = 6;
const NAMES_LZ4_TWICE: u8 = 7;
/// Its index has signed numbers.
const CHANGES_SIGNED: u8 = 8;
const UNUSED: u8 = 255;

/// Where the header has the number of signals.
const HEADER_SIGNALS: u64 = 56;
/// The width of a signal that holds text.
const NO_WIDTH: u64 = u32::MAX as u64;

/// Leaves the file at its start.
pub(super) fn check<R: Read + Seek>(file: &mut BufReader<R>) -> io::Result<()> {
    let end = file.seek(io::SeekFrom::End(0))?;
    let mut walk = Walk { file, at: end, end, signals: 0, most_named: 0 };
    let mut start = 1;
    while start <= end {
        let [kind] = walk.go(start - 1)?.bytes()?;
        let length = walk.long()?;
        if (kind, length) == (UNUSED, 0) {
            break;
        }
        require((8..=end - start).contains(&length), "a block does not end within the file")?;
        walk.block(kind, start, length)?;
        start += length + 1;
    }
    require(walk.most_named <= walk.signals, "it counts more signals than it describes")?;
    file.rewind()
}

fn require(is_sound: bool, problem: &str) -> io::Result<()> {
    if is_sound { Ok(()) } else { Err(io::Error::new(ErrorKind::InvalidData, problem)) }
}

fn fits(size: u64, room: u64) -> io::Result<u64> {
    require(size <= room, "a block states a size that it cannot hold").map(|()| size)
}

fn unpacks(size: u64, packed: u64) -> io::Result<u64> {
    fits(size, packed.saturating_mul(BEST_PACKING))
}

/// LEB128: the number, and whether it is negative if it is read as signed.
fn number(input: &mut impl Read) -> io::Result<(u64, bool)> {
    let (mut value, mut byte) = (0, [0]);
    for shift in (0..64).step_by(7) {
        input.read_exact(&mut byte)?;
        value |= u64::from(byte[0] & 0x7f) << shift;
        if byte[0] < 0x80 {
            return Ok((value, byte[0] >= 0x40));
        }
    }
    Err(io::Error::new(ErrorKind::InvalidData, "a number does not end"))
}

struct Walk<'a, R> {
    file: &'a mut BufReader<R>,
    at: u64,
    end: u64,
    /// The signals that have a width, and the most that any other block counts.
    signals: u64,
    most_named: u64,
}

impl<R: Read> Read for Walk<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).inspect(|&count| self.at += count as u64)
    }
}

impl<R: Read + Seek> Walk<'_, R> {
    /// A relative step keeps the buffer, and most steps are short.
    fn go(&mut self, to: u64) -> io::Result<&mut Self> {
        self.file.seek_relative(fits(to, self.end)? as i64 - self.at as i64)?;
        self.at = to;
        Ok(self)
    }

    fn bytes<const COUNT: usize>(&mut self) -> io::Result<[u8; COUNT]> {
        let mut bytes = [0; COUNT];
        self.read_exact(&mut bytes).map(|()| bytes)
    }

    fn long(&mut self) -> io::Result<u64> {
        self.bytes().map(u64::from_be_bytes)
    }

    fn number(&mut self) -> io::Result<u64> {
        Ok(number(self)?.0)
    }

    /// A block's `length` counts from `start`, where that length stands.
    fn block(&mut self, kind: u8, start: u64, length: u64) -> io::Result<()> {
        match kind {
            HEADER => self.most_named = self.most_named.max(self.go(start + HEADER_SIGNALS)?.long()?),
            CHANGES | CHANGES_ALIASED | CHANGES_SIGNED => self.changes(kind, start, start + length)?,
            PAUSES => _ = fits(self.number()?, length)?,
            WIDTHS => self.widths(length)?,
            NAMES_GZIP | NAMES_LZ4 | NAMES_LZ4_TWICE => {
                let unpacked = self.long()?;
                let packed = if kind == NAMES_LZ4_TWICE { unpacks(self.number()?, length)? } else { length };
                fits(17, length).and(unpacks(unpacked, packed))?;
            }
            _ => require(kind == UNUSED, "a block is of no known kind")?,
        }
        Ok(())
    }

    fn widths(&mut self, length: u64) -> io::Result<()> {
        let (packed, end) = (length - fits(24, length)?, self.end);
        let unpacked = unpacks(self.long()?, packed)?;
        let signals = fits(self.long()?, unpacked)?;
        self.signals = signals;
        let mut widths: Box<dyn Read> = match unpacked == packed {
            true => Box::new(self),
            false => Box::new(BufReader::new(ZlibDecoder::new(self.take(packed)))),
        };
        (0..signals).try_for_each(|_| match number(&mut widths)?.0 {
            NO_WIDTH => Ok(()),
            width => unpacks(width, end).map(drop),
        })
    }

    /// The first values, each signal's changes, an index of those, and the times. The last two are found from the end.
    fn changes(&mut self, kind: u8, start: u64, end: u64) -> io::Result<()> {
        let (unpacked, packed, _) = (self.go(start + 32)?.number()?, self.number()?, self.number()?);
        unpacks(unpacked, fits(packed, end - start)?)?;
        let signals = self.go(self.at + packed)?.number()?;
        self.most_named = self.most_named.max(signals);
        let first = self.at;

        let room = end - fits(first + 32, end)?;
        let (unpacked, packed, times) = (self.go(end - 24)?.long()?, self.long()?, self.long()?);
        fits(times, unpacks(unpacked, fits(packed, room)?)?)?;
        let index_end = end - 32 - packed;
        let index_start = index_end - fits(self.go(index_end)?.long()?, room - packed)?;

        let (mut places, mut listed) = (vec![first], 0);
        self.go(index_start)?;
        while self.at < index_end {
            let (entry, is_negative) = number(self)?;
            let is_alias = kind == CHANGES_SIGNED && (is_negative || entry == 1);
            listed += match entry {
                0 if kind != CHANGES_SIGNED => self.number().map(|_| 1)?,
                _ if entry % 2 == 0 => entry / 2,
                _ if is_alias => 1,
                _ => {
                    places.push(fits(places[places.len() - 1] + entry / 2, index_start)?);
                    1
                }
            };
            fits(listed, signals.min(u32::MAX.into()))?;
        }
        places.push(index_start);
        places[1..].windows(2).try_for_each(|pair| {
            let unpacked = self.go(pair[0])?.number()?;
            unpacks(unpacked, pair[1] - fits(self.at, pair[1])?).map(drop)
        })
    }
}
