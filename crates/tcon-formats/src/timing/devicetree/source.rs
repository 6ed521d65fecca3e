//! Preprocessed source into a tree. What stands outside all braces belongs to the root, so that a node or a
//! bare list of properties cut from a larger file reads too.

use super::Files;
use super::expression::{Arithmetic, evaluate};
use super::token::{Kind, Token, group_length, spelled, unquoted};
use super::tree::{Id, Property, ROOT, Symbol, Tree};
use crate::Result;
use crate::text::quoted;

const SHOWN_TOKENS: usize = 48;

pub(super) fn parse(files: &mut Files, tokens: &[Token]) -> Result<Tree> {
    let (mut tree, mut open, mut rest) = (Tree::new(), Vec::<Id>::new(), tokens);
    while let Some(first) = rest.first() {
        let node = open.last().copied().unwrap_or(ROOT);
        let (head, after) = rest.split_at(head_length(rest));
        let place = head.last().unwrap_or(first).place;
        let head = Head::new(head);
        let end = after.first();
        rest = after.get(1..).unwrap_or_default();
        if let Some(stray) = head.stray.first() {
            tree.nodes[node].gap.get_or_insert((first.place, format!("{} could not be read", quoted(stray))));
        }
        match end {
            Some(end) if end.kind == Kind::Missing => {
                tree.nodes[node].gap.get_or_insert((end.place, format!("{} could not be found", end.text)));
            }
            Some(end) if end.is("{") => {
                let child = match head.reference() {
                    Some(reference) => tree.target(reference, files, place)?,
                    None if head.name == "/" => ROOT,
                    None => tree.child(node, &head.name, files, place)?,
                };
                tree.labels.extend(head.labels.into_iter().map(|label| (label, child)));
                open.push(child);
            }
            Some(end) if end.is("=") => {
                let length = rest.iter().position(|token| token.is(";")).ok_or_else(|| {
                    files.error(place, "the last property has no `;`", "copy the whole node")
                })?;
                let (value, after) = rest.split_at(length);
                // A brace that closes the node ends a value whose `;` was forgotten.
                let closes =
                    value.last().is_some_and(|last| last.is("}")) && !value.iter().any(|t| t.is("{"));
                let doubt = end.doubt.or(value.iter().find_map(|token| token.doubt));
                let property = Property { place, doubt, ..property(&value[..length - usize::from(closes)]) };
                tree.nodes[node].properties.insert(head.name.to_ascii_lowercase(), property);
                rest = if closes { &rest[length - 1..] } else { &after[1..] };
            }
            _ => {
                statement(
                    &mut tree,
                    node,
                    &head,
                    Property { place, doubt: first.doubt, ..Property::default() },
                );
                if end.is_some_and(|end| end.is("}")) {
                    open.pop();
                }
            }
        }
    }
    if let Some(&unclosed) = open.last() {
        let place = if unclosed == ROOT { tokens[0].place } else { tree.nodes[unclosed].place };
        files.note(place, "this node is never closed, so the file may be cut short");
    }
    Ok(tree)
}

/// A flag, or a deletion.
fn statement(tree: &mut Tree, node: Id, head: &Head, flag: Property) {
    match head.keyword {
        Some("/delete-node/") => {
            let child = || tree.nodes[node].children.get(&head.name).copied();
            if let Some(doomed) = head.reference().map_or_else(child, |reference| tree.find(reference)) {
                tree.delete(doomed);
            }
        }
        Some("/delete-property/") => _ = tree.nodes[node].properties.remove(&head.name.to_ascii_lowercase()),
        None if is_macro(&head.name) => {
            tree.nodes[node]
                .gap
                .get_or_insert((flag.place, format!("{} is not defined", quoted(&head.name))));
        }
        None if !head.name.is_empty() => {
            tree.nodes[node].properties.insert(head.name.to_ascii_lowercase(), flag);
        }
        _ => {}
    }
}

fn is_macro(name: &str) -> bool {
    name.contains('(') || (name.contains('_') && !name.contains(|c: char| c.is_ascii_lowercase()))
}

/// Up to the mark that tells what kind of statement this is.
fn head_length(tokens: &[Token]) -> usize {
    let (mut brackets, mut in_path) = (0_usize, false);
    for (at, token) in tokens.iter().enumerate() {
        match &*token.text {
            _ if token.kind == Kind::Missing => return at,
            "(" => brackets += 1,
            ")" => brackets = brackets.saturating_sub(1),
            "{" if at > 0 && tokens[at - 1].is("&") => in_path = true,
            "}" if in_path => in_path = false,
            "{" | "}" | ";" | "=" if brackets == 0 => return at,
            _ => {}
        }
    }
    tokens.len()
}

/// What stands before a `{`, a `=` or a `;`.
struct Head {
    keyword: Option<&'static str>,
    labels: Vec<String>,
    name: String,
    /// Words that are neither, such as an unknown macro.
    stray: Vec<String>,
}

impl Head {
    fn new(tokens: &[Token]) -> Self {
        const KEYWORDS: [&str; 6] = [
            "/delete-node/",
            "/delete-property/",
            "/omit-if-no-ref/",
            "/dts-v1/",
            "/plugin/",
            "/memreserve/",
        ];
        let mut text = spelled(tokens).replace(" :", ":").replace(':', ": ").replace("& ", "&");
        let keyword = KEYWORDS.into_iter().find(|keyword| text.contains(keyword));
        if let Some(keyword) = keyword {
            text = if keyword == "/memreserve/" { String::new() } else { text.replace(keyword, " ") };
        }
        // Dots stand for what an excerpt leaves out.
        let words =
            text.split_whitespace().filter(|word| !word.chars().all(|c| matches!(c, '.' | '\u{2026}')));
        let (labels, mut stray): (Vec<String>, Vec<String>) =
            words.map(str::to_owned).partition(|word| word.ends_with(':'));
        let labels = labels.iter().map(|label| label.trim_end_matches(':').to_owned()).collect();
        Self { keyword, labels, name: stray.pop().unwrap_or_default(), stray }
    }

    fn reference(&self) -> Option<&str> {
        Some(self.name.strip_prefix('&')?.trim_matches(['{', '}']))
    }
}

fn property(tokens: &[Token]) -> Property {
    let shown = spelled(&tokens[..tokens.len().min(SHOWN_TOKENS)]);
    let mut value = Value { rest: tokens, property: Property { shown, ..Property::default() } };
    value.property.is_malformed = value.parts().is_none();
    value.property
}

struct Value<'a> {
    rest: &'a [Token],
    property: Property,
}

impl<'a> Value<'a> {
    fn take(&mut self, count: usize) -> Option<&'a [Token]> {
        let (taken, rest) = self.rest.split_at_checked(count)?;
        self.rest = rest;
        Some(taken)
    }

    fn take_mark(&mut self, mark: &str) -> bool {
        self.rest.first().is_some_and(|token| token.is(mark)) && self.take(1).is_some()
    }

    fn skip_labels(&mut self) {
        while matches!(self.rest, [label, colon, ..] if label.is_identifier() && colon.is(":")) {
            self.take(2);
        }
    }

    fn parts(&mut self) -> Option<()> {
        loop {
            self.skip_labels();
            match self.rest {
                [open, ..] if open.is("<") => self.cells(4)?,
                [_, bits, _, size, ..] if bits.is("bits") => {
                    let size = [1, 2, 4, 8].into_iter().find(|bytes| size.is(&(8 * bytes).to_string()))?;
                    self.take(4).and_then(|_| self.cells(size))?;
                }
                [_, incbin, _, file @ ..] if incbin.is("incbin") => _ = self.take(3 + group_length(file)),
                [open, rest @ ..] if open.is("[") => {
                    let inside = &self.take(rest.iter().position(|token| token.is("]"))? + 2)?[1..];
                    self.bytes(&inside[..inside.len() - 1]);
                }
                [text, ..] if text.kind == Kind::Text => {
                    self.property.bytes.extend(unquoted(&text.text).into_iter().chain([0]));
                    self.take(1);
                }
                _ => self.symbol()?,
            }
            self.skip_labels();
            if !self.take_mark(",") {
                return self.rest.is_empty().then_some(());
            }
        }
    }

    fn cells(&mut self, size: usize) -> Option<()> {
        self.take_mark("<").then_some(())?;
        loop {
            self.skip_labels();
            let first = self.rest.first()?;
            if self.take_mark(">") {
                return Some(());
            } else if first.is("&") || first.is_identifier() {
                self.symbol()?;
                continue;
            }
            let cell = self.take(group_length(self.rest).max(1))?;
            if let Some(unknown) = cell.iter().find(|token| token.is_identifier()) {
                self.property.symbols.push(Symbol::Unknown(unknown.text.to_string()));
                continue;
            }
            let bytes = evaluate(cell, Arithmetic::Unsigned)?.to_be_bytes();
            let (above, kept) = bytes.split_at(8 - size);
            [0, 0xff].iter().any(|sign| above.iter().all(|byte| byte == sign)).then_some(())?;
            self.property.bytes.extend(kept);
        }
    }

    fn bytes(&mut self, tokens: &[Token]) {
        for token in tokens {
            let pair = |at: usize| u8::from_str_radix(token.text.get(at..at + 2)?, 16).ok();
            match (0..token.text.len()).step_by(2).map(pair).collect::<Option<Vec<u8>>>() {
                Some(bytes) => self.property.bytes.extend(bytes),
                None => self.property.symbols.push(Symbol::Unknown(token.text.to_string())),
            }
        }
    }

    /// A reference, or an unknown macro with its arguments.
    fn symbol(&mut self) -> Option<()> {
        let symbol = match self.rest {
            [mark, open, path @ ..] if mark.is("&") && open.is("{") => {
                let path = &path[..path.iter().position(|token| token.is("}"))?];
                self.take(path.len() + 3).map(|_| Symbol::Reference(spelled(path)))?
            }
            [mark, label, arguments @ ..] if mark.is("&") && label.kind == Kind::Word => {
                let called = arguments.first().is_some_and(|open| !open.after_space);
                self.take(2 + if called { group_length(arguments) } else { 0 })?;
                Symbol::Reference(label.text.to_string())
            }
            [name, arguments @ ..] if name.is_identifier() => {
                self.take(1 + group_length(arguments)).map(|_| Symbol::Unknown(name.text.to_string()))?
            }
            _ => return None,
        };
        self.property.symbols.push(symbol);
        Some(())
    }
}
