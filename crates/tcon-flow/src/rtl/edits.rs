//! What a user says of their edits: inputs to hold still, and outputs that come at another time.

use std::fmt;
use std::str::FromStr;

/// An input that the panel file does not give the core, such as a scan enable, and the value that it keeps.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Tie {
    pub pin: String,
    pub value: u32,
}

impl Tie {
    /// The bits that the value takes.
    pub fn bits(&self) -> u32 {
        self.value.checked_ilog2().map_or(1, |top| top + 1)
    }
}

impl FromStr for Tie {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong =
            || "write PIN=VALUE, with a number of up to 31 bits such as 0, 0x1f or 4'b0101".to_owned();
        let (pin, value) = text.split_once('=').filter(|(pin, _)| is_identifier(pin)).ok_or_else(wrong)?;
        let value = value.to_ascii_lowercase().replace('_', "");
        let based = match value.split_once('\'') {
            Some((size, based)) if size.bytes().all(|c| c.is_ascii_digit()) => based,
            _ if value.starts_with("0x") || value.starts_with("0b") => &value[1..],
            _ => &format!("d{value}"),
        };
        let (digits, radix) = match based.split_at_checked(1) {
            Some(("b", digits)) => (digits, 2),
            Some(("d", digits)) => (digits, 10),
            Some(("h" | "x", digits)) => (digits, 16),
            _ => return Err(wrong()),
        };
        // Yosys takes no larger number for a pin whose width it is not told.
        let value = i32::from_str_radix(digits, radix).ok().and_then(|value| value.try_into().ok());
        Ok(Self { pin: pin.into(), value: value.ok_or_else(wrong)? })
    }
}

impl fmt::Display for Tie {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} tied to {}", self.pin, self.value)
    }
}

/// The clocks by which the video comes later than the model's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Latency {
    Clocks(i32),
    /// Whatever one number fits every pin of an interface, on every clock.
    Auto,
}

impl Latency {
    /// Every run goes on for this long after its last pixel, so a later one would not be compared.
    pub const MOST: i32 = 16;
}

impl Default for Latency {
    fn default() -> Self {
        Self::Clocks(0)
    }
}

impl FromStr for Latency {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let most = Self::MOST;
        let clocks = text.parse().ok().filter(|clocks| (-most..=most).contains(clocks)).map(Self::Clocks);
        let latency = clocks.or((text == "auto").then_some(Self::Auto));
        latency.ok_or(format!("write auto, or the clocks that your edit adds, from -{most} to {most}"))
    }
}

/// A plain Verilog name, which is safe in the C++ and the scripts that it goes into.
pub fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tie_takes_numbers_as_c_and_verilog_write_them() {
        for (text, value) in [("0", 0), ("12", 12), ("0x1F", 31), ("0b10", 2), ("4'b0_101", 5), ("'hff", 255)]
        {
            assert_eq!(format!("scan={text}").parse(), Ok(Tie { pin: "scan".into(), value }));
        }
        for wrong in ["scan", "scan=", "=1", "a b=1", "scan=-1", "scan=1'bz", "scan=é", "scan='é", "a);=0"]
        {
            assert!(wrong.parse::<Tie>().is_err(), "{wrong}");
        }
    }
}
