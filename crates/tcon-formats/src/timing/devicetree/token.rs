//! Source text as the C preprocessor's tokens.

use std::rc::Rc;

use super::{Files, Place};
use crate::Result;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Letters, digits and underscores: an identifier, a number, or a piece of a node's name.
    Word,
    /// With its quotes and escapes.
    Text,
    Character,
    /// Any other single character.
    Mark,
    /// Stands where an include was not found, and holds its name.
    Missing,
}

#[derive(Debug, Clone)]
pub(super) struct Token {
    pub kind: Kind,
    pub text: Rc<str>,
    pub place: Place,
    pub after_space: bool,
    pub starts_line: bool,
    /// A macro's name that was met within that macro, and so is never expanded.
    pub is_spent: bool,
    /// An index into [`Files::doubts`].
    pub doubt: Option<u32>,
}

impl Token {
    pub fn is(&self, text: &str) -> bool {
        &*self.text == text && self.kind != Kind::Missing
    }

    pub fn is_identifier(&self) -> bool {
        self.kind == Kind::Word && !self.text.starts_with(|c: char| c.is_ascii_digit())
    }

    /// Another token in the same place.
    pub fn replaced(&self, kind: Kind, text: &str) -> Self {
        Self { kind, text: text.into(), is_spent: false, ..self.clone() }
    }
}

/// Bounds the time and memory of one devicetree, however its includes and macros multiply.
pub(super) struct Budget(usize);

impl Budget {
    const TOKENS: usize = 3_000_000;

    pub fn new() -> Self {
        Self(Self::TOKENS)
    }

    pub fn spend(&mut self, tokens: usize, files: &Files, place: Place) -> Result<()> {
        self.0 = self.0.checked_sub(tokens).ok_or_else(|| {
            let problem = format!("the source grows past the limit of {} tokens", Self::TOKENS);
            files.error(place, problem, "give the compiled .dtb, or keep only the panel's node")
        })?;
        Ok(())
    }

    /// Long text counts as many tokens.
    pub fn cost(text: &str) -> usize {
        1 + text.len() / 32
    }
}

pub(super) fn lex(files: &Files, file: u32, text: &str, budget: &mut Budget) -> Result<Vec<Token>> {
    let (mut tokens, mut rest, mut place) = (Vec::new(), text, Place { file, line: 1 });
    let (mut after_space, mut starts_line) = (true, true);
    budget.spend(Budget::cost(text), files, place)?;
    while let Some(first) = rest.chars().next() {
        let line_length = || rest.find('\n').unwrap_or(rest.len());
        let (kind, length) = match first {
            '/' if rest.starts_with("//") => (None, line_length()),
            '/' if rest.starts_with("/*") => {
                let open = || files.error(place, "the comment never ends", "close it with `*/`");
                (None, rest[2..].find("*/").ok_or_else(open)? + 4)
            }
            '\\' if rest[1..].trim_start_matches([' ', '\t']).starts_with('\n') => (None, line_length() + 1),
            '"' => match quoted_length(rest, usize::MAX) {
                Some(length) => (Some(Kind::Text), length),
                None => (Some(Kind::Mark), line_length()),
            },
            '\'' => quoted_length(rest, 6).map_or((Some(Kind::Mark), 1), |n| (Some(Kind::Character), n)),
            _ if first.is_whitespace() => (None, first.len_utf8()),
            _ if is_word(first) => (Some(Kind::Word), rest.find(|c| !is_word(c)).unwrap_or(rest.len())),
            _ => (Some(Kind::Mark), first.len_utf8()),
        };
        let (piece, after) = rest.split_at(length);
        if let Some(kind) = kind {
            budget.spend(1, files, place)?;
            let text = piece.into();
            tokens.push(Token { kind, text, place, after_space, starts_line, is_spent: false, doubt: None });
        }
        (after_space, starts_line) = (kind.is_none(), kind.is_none() && (starts_line || first == '\n'));
        place.line += piece.matches('\n').count() as u32;
        rest = after;
    }
    Ok(tokens)
}

pub(super) fn is_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// The length of the quotation that `text` starts with, if it ends on its line within `most` bytes.
fn quoted_length(text: &str, most: usize) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 1);
    while at < most {
        match *bytes.get(at)? {
            b'\n' => return None,
            b'\\' => at += 2,
            byte if byte == bytes[0] => return Some(at + 1),
            _ => at += 1,
        }
    }
    None
}

/// The tokens as they were written, with single spaces.
pub(super) fn spelled(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.after_space && !text.is_empty() {
            text.push(' ');
        }
        text += &token.text;
    }
    text
}

/// The length of the bracketed group that `tokens` starts with; 0 if there is none or it never closes.
pub(super) fn group_length(tokens: &[Token]) -> usize {
    let mut depth = 0;
    for (at, token) in tokens.iter().enumerate() {
        depth += i64::from(token.is("(")) - i64::from(token.is(")"));
        if depth <= 0 {
            return if at == 0 { 0 } else { at + 1 };
        }
    }
    0
}

/// The bytes of a quoted token, with C's escapes.
pub(super) fn unquoted(text: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::new(), &text.as_bytes()[1..text.len() - 1]);
    while let Some((&first, after)) = rest.split_first() {
        let number = |digits: &[u8], radix: u32, most: usize| {
            let values = digits.iter().take(most).map_while(|&digit| char::from(digit).to_digit(radix));
            values.fold((0_u32, 0), |(value, count), digit| (value * radix + digit, count + 1))
        };
        let (byte, used) = match (first, after) {
            (b'\\', [b'0'..=b'7', ..]) => number(after, 8, 3),
            (b'\\', [b'x', digits @ ..]) => (number(digits, 16, 2).0, 1 + number(digits, 16, 2).1),
            (b'\\', &[letter, ..]) => {
                let control = b"abtnvfr".iter().position(|&known| known == letter);
                (control.map_or(letter.into(), |index| 7 + index as u32), 1)
            }
            _ => (first.into(), 0),
        };
        bytes.push(byte as u8);
        rest = &after[used..];
    }
    bytes
}
