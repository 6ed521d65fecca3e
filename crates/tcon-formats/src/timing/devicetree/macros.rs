//! Macro definitions and their expansion, with arguments, `#`, `##` and `...`.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::Files;
use super::token::{Budget, Kind, Token, group_length, is_word, spelled};
use crate::Result;
use crate::text::quoted;

const MAX_NESTING: usize = 64;
const MAX_PARAMETERS: usize = 256;

struct Macro {
    /// `None` for one that takes no brackets.
    parameters: Option<Vec<Rc<str>>>,
    /// The last parameter takes all remaining arguments.
    is_variadic: bool,
    body: Vec<Token>,
}

#[derive(Default)]
pub(super) struct Macros {
    /// `None` after `#undef`, which settles a name as surely as `#define` does.
    known: HashMap<Rc<str>, Option<Macro>>,
    /// Names that are set within a conditional that is in doubt, taken or not.
    pub doubts: HashMap<Rc<str>, u32>,
}

impl Macros {
    /// `None` for a name that no directive has set.
    pub fn is_defined(&self, name: &str) -> Option<bool> {
        self.known.get(name).map(Option::is_some)
    }

    pub fn undefine(&mut self, name: &Token) {
        self.known.insert(name.text.clone(), None);
    }

    /// `rest` is what follows the name on its line.
    pub fn define(&mut self, name: &Token, rest: &[Token]) {
        let length = if rest.first().is_some_and(|open| !open.after_space) { group_length(rest) } else { 0 };
        let (head, body) = rest.split_at(length);
        let is_variadic = head.iter().any(|token| token.is("."));
        let parameters = (length > 0).then(|| {
            let each = head[1..length - 1].split(|token| token.is(",")).filter_map(<[Token]>::first);
            let name = |token: &Token| if token.is(".") { "__VA_ARGS__".into() } else { token.text.clone() };
            each.take(MAX_PARAMETERS).map(name).collect()
        });
        self.known.insert(name.text.clone(), Some(Macro { parameters, is_variadic, body: body.to_vec() }));
    }

    pub fn expand(&self, tokens: &[Token], files: &Files, budget: &mut Budget) -> Result<Vec<Token>> {
        Expansion { macros: self, files, budget, open: HashSet::new() }.run(tokens, 0)
    }
}

enum Pending {
    Token(Token),
    /// The body of this macro ends here.
    End(Rc<str>),
}

struct Expansion<'a> {
    macros: &'a Macros,
    files: &'a Files,
    budget: &'a mut Budget,
    /// The macros whose bodies are being read.
    open: HashSet<Rc<str>>,
}

impl Expansion<'_> {
    fn run(&mut self, tokens: &[Token], nesting: usize) -> Result<Vec<Token>> {
        let mut pending: Vec<Pending> = tokens.iter().rev().cloned().map(Pending::Token).collect();
        let mut done = Vec::new();
        while let Some(mut token) = self.next(&mut pending) {
            token.doubt = token.doubt.or(self.macros.doubts.get(&token.text).copied());
            let known = self.macros.known.get(&token.text).and_then(Option::as_ref);
            let Some(known) = known.filter(|_| token.kind == Kind::Word && !token.is_spent) else {
                done.push(token);
                continue;
            };
            let mut arguments = Vec::new();
            if let Some(parameters) = &known.parameters {
                match self.next(&mut pending) {
                    Some(open) if open.is("(") => {}
                    other => {
                        pending.extend(other.map(Pending::Token));
                        done.push(token);
                        continue;
                    }
                }
                arguments = self.arguments(&token, parameters.len(), known.is_variadic, &mut pending)?;
            }
            if nesting == MAX_NESTING {
                let problem = format!("macros are nested past the limit of {MAX_NESTING}");
                return Err(self.files.error(token.place, problem, "give the compiled .dtb"));
            }
            let body = self.substitute(&token, known, &arguments, nesting)?;
            self.open.insert(token.text.clone());
            pending.push(Pending::End(token.text));
            pending.extend(body.into_iter().rev().map(Pending::Token));
        }
        Ok(done)
    }

    fn next(&mut self, pending: &mut Vec<Pending>) -> Option<Token> {
        loop {
            match pending.pop()? {
                Pending::End(name) => _ = self.open.remove(&name),
                Pending::Token(token) => {
                    return Some(Token {
                        is_spent: token.is_spent || self.open.contains(&token.text),
                        ..token
                    });
                }
            }
        }
    }

    fn arguments(
        &mut self,
        name: &Token,
        wanted: usize,
        is_variadic: bool,
        pending: &mut Vec<Pending>,
    ) -> Result<Vec<Vec<Token>>> {
        let files = self.files;
        let refuse = |problem: &str| {
            files.error(name.place, format!("the macro {} {problem}", quoted(&name.text)), "correct its use")
        };
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0);
        loop {
            let token = self.next(pending).ok_or_else(|| refuse("has no closing bracket"))?;
            self.budget.spend(1, files, name.place)?;
            depth += i32::from(token.is("(")) - i32::from(token.is(")"));
            if depth < 0 {
                break;
            } else if depth == 0 && token.is(",") && !(is_variadic && arguments.len() + 1 >= wanted) {
                arguments.push(std::mem::take(&mut current));
            } else {
                current.push(token);
            }
        }
        if wanted > 0 || !current.is_empty() {
            arguments.push(current);
        }
        if is_variadic && arguments.len() + 1 == wanted {
            arguments.push(Vec::new());
        }
        if arguments.len() != wanted {
            return Err(refuse(&format!("takes {wanted} arguments, and is given {}", arguments.len())));
        }
        Ok(arguments)
    }

    /// The macro's body with its arguments in place, all of it on the line of `name`.
    fn substitute(
        &mut self,
        name: &Token,
        known: &Macro,
        arguments: &[Vec<Token>],
        nesting: usize,
    ) -> Result<Vec<Token>> {
        let argument = |token: &Token| {
            Some(&arguments[known.parameters.as_ref()?.iter().position(|name| *name == token.text)?])
        };
        let is_paste =
            |rest: &[Token]| matches!(rest, [a, b, ..] if a.is("#") && b.is("#") && !b.after_space);
        let (mut done, mut rest) = (Vec::<Token>::new(), known.body.as_slice());
        // An empty argument leaves nothing to paste onto.
        let (mut pastes, mut has_left) = (false, false);
        while let Some((token, after)) = rest.split_first() {
            if is_paste(rest) {
                (pastes, rest) = (true, &rest[2..]);
                continue;
            }
            rest = after;
            let mut piece = match (argument(token), rest.first().and_then(argument)) {
                (None, Some(argument)) if token.is("#") => {
                    rest = &rest[1..];
                    let text = spelled(argument).replace('\\', "\\\\").replace('"', "\\\"");
                    vec![token.replaced(Kind::Text, &format!("\"{text}\""))]
                }
                (Some(argument), _) if pastes || is_paste(rest) => argument.clone(),
                (Some(argument), _) => self.run(argument, nesting + 1)?,
                (None, _) => vec![token.clone()],
            };
            let is_empty = piece.is_empty();
            if let Some(first) = piece.first_mut() {
                first.after_space = token.after_space && !pastes;
            }
            let left = done.last().filter(|_| pastes && has_left);
            if is_empty && known.is_variadic && left.is_some_and(|left| left.is(",")) {
                done.pop();
            } else if let (Some(left), Some(right)) = (left, piece.first_mut())
                && left.text.chars().chain(right.text.chars()).all(is_word)
            {
                *right = left.replaced(Kind::Word, &format!("{}{}", left.text, right.text));
                done.pop();
            }
            let cost: usize = piece.iter().map(|token| Budget::cost(&token.text)).sum();
            self.budget.spend(cost.max(1), self.files, name.place)?;
            done.extend(piece);
            (has_left, pastes) = (!is_empty || (pastes && has_left), false);
        }
        for (index, token) in done.iter_mut().enumerate() {
            (token.place, token.doubt) = (name.place, token.doubt.or(name.doubt));
            token.after_space = if index == 0 { name.after_space } else { token.after_space };
        }
        Ok(done)
    }
}
