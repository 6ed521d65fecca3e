//! C's integer expressions, in `#if` and in cells.

use super::token::{Kind, Token, unquoted};

const MAX_DEPTH: usize = 100;
/// With their precedence. Each comes before any that it starts with.
const BINARY: [(&str, u8); 18] = [
    ("||", 1),
    ("&&", 2),
    ("==", 6),
    ("!=", 6),
    ("<=", 7),
    (">=", 7),
    ("<<", 8),
    (">>", 8),
    ("|", 3),
    ("^", 4),
    ("&", 5),
    ("<", 7),
    (">", 7),
    ("+", 9),
    ("-", 9),
    ("*", 10),
    ("/", 10),
    ("%", 10),
];

/// The preprocessor's numbers have a sign, and dtc's have none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arithmetic {
    Signed,
    Unsigned,
}

/// `None` for anything but one whole expression of numbers, and after a division by zero.
pub(super) fn evaluate(tokens: &[Token], arithmetic: Arithmetic) -> Option<u64> {
    let mut reader = Reader { rest: tokens, arithmetic };
    reader.choice(0)?.filter(|_| reader.rest.is_empty())
}

/// A division by zero has none, which matters only if the branch that holds it is taken.
type Value = Option<u64>;

struct Reader<'a> {
    rest: &'a [Token],
    arithmetic: Arithmetic,
}

impl Reader<'_> {
    fn sees(&self, operator: &str) -> bool {
        (0..operator.len()).all(|at| self.rest.get(at).is_some_and(|token| token.is(&operator[at..=at])))
    }

    fn take(&mut self, operator: &str) -> bool {
        let is_there = self.sees(operator);
        self.rest = &self.rest[if is_there { operator.len() } else { 0 }..];
        is_there
    }

    fn choice(&mut self, depth: usize) -> Option<Value> {
        let condition = self.binary(1, depth)?;
        if !self.take("?") {
            return Some(condition);
        }
        let yes = self.choice(depth + 1)?;
        let no = self.take(":").then(|| self.choice(depth + 1))??;
        Some(condition.and_then(|condition| if condition != 0 { yes } else { no }))
    }

    fn binary(&mut self, least: u8, depth: usize) -> Option<Value> {
        let mut left = self.unary(depth)?;
        while let Some(&(operator, precedence)) = BINARY.iter().find(|(operator, _)| self.sees(operator))
            && precedence >= least
        {
            self.take(operator);
            let right = self.binary(precedence + 1, depth + 1)?;
            left = self.apply(operator, left, right);
        }
        Some(left)
    }

    fn unary(&mut self, depth: usize) -> Option<Value> {
        let (token, rest) = self.rest.split_first().filter(|_| depth < MAX_DEPTH)?;
        self.rest = rest;
        Some(match (token.kind, &*token.text) {
            (Kind::Word, digits) => Some(integer(digits)?),
            (Kind::Character, quoted) => Some((*unquoted(quoted).first()?).into()),
            (_, "(") => self.choice(depth + 1).filter(|_| self.take(")"))?,
            (_, "+") => self.unary(depth + 1)?,
            (_, "-") => self.unary(depth + 1)?.map(u64::wrapping_neg),
            (_, "~") => self.unary(depth + 1)?.map(|value| !value),
            (_, "!") => self.unary(depth + 1)?.map(|value| (value == 0).into()),
            _ => return None,
        })
    }

    fn apply(&self, operator: &str, left: Value, right: Value) -> Value {
        let widen = |value: u64| match self.arithmetic {
            Arithmetic::Signed => i128::from(value as i64),
            Arithmetic::Unsigned => value.into(),
        };
        let a = widen(left?);
        let b = match operator {
            "||" if a != 0 => return Some(1),
            "&&" if a == 0 => return Some(0),
            _ => widen(right?),
        };
        let result = match operator {
            "||" | "&&" => (b != 0).into(),
            "==" => (a == b).into(),
            "!=" => (a != b).into(),
            "<=" => (a <= b).into(),
            ">=" => (a >= b).into(),
            "<" => (a < b).into(),
            ">" => (a > b).into(),
            "<<" => a << b.clamp(0, 64),
            ">>" => a >> b.clamp(0, 64),
            "|" => a | b,
            "^" => a ^ b,
            "&" => a & b,
            "+" => a + b,
            "-" => a - b,
            "*" => a.wrapping_mul(b),
            "/" => a.checked_div(b)?,
            _ => a.checked_rem(b)?,
        };
        Some(result as u64)
    }
}

/// As in C, a leading 0 means octal.
fn integer(word: &str) -> Option<u64> {
    let digits = word.trim_end_matches(['u', 'U', 'l', 'L']);
    match digits.strip_prefix("0x").or(digits.strip_prefix("0X")) {
        Some(hex) => u64::from_str_radix(hex, 16).ok(),
        None => u64::from_str_radix(digits, if digits.starts_with('0') { 8 } else { 10 }).ok(),
    }
}
