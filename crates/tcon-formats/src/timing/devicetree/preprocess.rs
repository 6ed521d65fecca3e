//! The C preprocessor as devicetree builds run it, and dtc's own `/include/`.

use std::collections::HashSet;
use std::path::PathBuf;

use super::expression::{Arithmetic, evaluate};
use super::includes::{Search, is_binding};
use super::macros::Macros;
use super::token::{Budget, Kind, Token, group_length, lex, spelled};
use super::{Files, Place, printable};
use crate::Result;
use crate::text::{self, quoted};

const MAX_DEPTH: usize = 64;
const MAX_INCLUDES: usize = 2000;
/// A Zephyr overlay uses the last two without including their header, since its board has.
const PREDEFINED: &str =
    "#define __DTS__ 1\n#define DT_FREQ_K(x) ((x) * 1000)\n#define DT_FREQ_M(x) ((x) * 1000000)\n";
/// Words of the properties that make a panel. A branch that holds one would change the result.
const PANEL_WORDS: [&str; 11] = [
    "hactive", "vactive", "porch", "hsync", "vsync", "pixelclk", "mapping", "mirror", "native", "timings",
    "lvds",
];

pub(super) fn run(
    files: &mut Files,
    text: &str,
    search: Option<Search>,
    define: &[String],
) -> Result<Vec<Token>> {
    let mut preprocessor = Preprocessor {
        files,
        search,
        macros: Macros::default(),
        budget: Budget::new(),
        branches: Vec::new(),
        includes: 0,
        read_once: HashSet::new(),
        output: Vec::new(),
    };
    let mut given = PREDEFINED.to_owned();
    for definition in define {
        let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
        given += &format!("#define {name} {value}\n");
    }
    preprocessor.file(0, &given, 0)?;
    preprocessor.file(0, text, 0)?;
    Ok(preprocessor.output)
}

/// One open `#if`.
struct Branch {
    place: Place,
    is_taken: bool,
    /// No later branch can be taken: one has been, or the whole conditional is skipped.
    is_settled: bool,
    /// Its own or that of a conditional around it.
    doubt: Option<u32>,
}

struct Preprocessor<'a> {
    files: &'a mut Files,
    search: Option<Search>,
    macros: Macros,
    budget: Budget,
    branches: Vec<Branch>,
    includes: usize,
    read_once: HashSet<PathBuf>,
    output: Vec<Token>,
}

impl Preprocessor<'_> {
    fn file(&mut self, file: u32, text: &str, depth: usize) -> Result<()> {
        let tokens = lex(self.files, file, text, &mut self.budget)?;
        let outer = self.branches.len();
        let mut lines = tokens.chunk_by(|_, next| !next.starts_line).peekable();
        let (mut start, mut end) = (0, 0);
        while let Some(line) = lines.next() {
            end += line.len();
            if is_directive(line) {
                self.text(&tokens[start..end - line.len()], depth)?;
                start = end;
                let next = lines.peek().copied().unwrap_or_default();
                self.directive(line, next, outer, depth)?;
            }
        }
        self.text(&tokens[start..], depth)?;
        match self.branches.get(outer) {
            Some(open) => Err(self.files.error(open.place, "the conditional has no #endif", "add one")),
            None => Ok(()),
        }
    }

    fn is_taken(&self) -> bool {
        self.branches.last().is_none_or(|branch| branch.is_taken)
    }

    fn doubt(&self) -> Option<u32> {
        self.branches.last()?.doubt
    }

    fn text(&mut self, mut tokens: &[Token], depth: usize) -> Result<()> {
        let doubt = self.doubt();
        if !self.is_taken() {
            let matters = tokens.iter().any(|token| PANEL_WORDS.contains(&&*token.text));
            return doubt
                .filter(|_| matters)
                .map_or(Ok(()), |at| Err(self.files.doubts[at as usize].clone()));
        }
        loop {
            let is_include =
                |four: &[Token]| four[1].is("include") && four[0].is("/") && four[3].kind == Kind::Text;
            let (before, rest) =
                tokens.split_at(tokens.windows(4).position(is_include).unwrap_or(tokens.len()));
            let expanded = self.macros.expand(before, self.files, &mut self.budget)?;
            self.output
                .extend(expanded.into_iter().map(|token| Token { doubt: token.doubt.or(doubt), ..token }));
            let Some((include, after)) = rest.split_at_checked(4) else { return Ok(()) };
            self.include(&include[0], &include[3..], depth)?;
            tokens = after;
        }
    }

    /// `outer` counts the conditionals that were open when this file began.
    fn directive(&mut self, line: &[Token], next: &[Token], outer: usize, depth: usize) -> Result<()> {
        let [hash, word, rest @ ..] = line else { return Ok(()) };
        match (&*word.text, rest) {
            ("if" | "ifdef" | "ifndef", _) => {
                let (is_settled, doubt) = (!self.is_taken(), self.doubt());
                self.branches.push(Branch { place: hash.place, is_taken: false, is_settled, doubt });
                self.choose(word, rest, next)?;
            }
            ("elif" | "elifdef" | "elifndef" | "else" | "endif", _) if self.branches.len() == outer => {
                return Err(self.files.error(hash.place, format!("#{} has no #if", word.text), "remove it"));
            }
            ("elif" | "elifdef" | "elifndef" | "else", _) => self.choose(word, rest, next)?,
            ("endif", _) => _ = self.branches.pop(),
            ("define" | "undef", [name, body @ ..]) => {
                match self.doubt() {
                    Some(doubt) => _ = self.macros.doubts.insert(name.text.clone(), doubt),
                    None if self.is_taken() => _ = self.macros.doubts.remove(&name.text),
                    None => {}
                }
                match (self.is_taken(), word.is("define")) {
                    (true, true) => self.macros.define(name, body),
                    (true, false) => self.macros.undefine(name),
                    (false, _) => {}
                }
            }
            _ if !self.is_taken() => {}
            ("include", _) => self.include(hash, rest, depth)?,
            ("pragma", [once]) if once.is("once") => {
                self.read_once.extend(self.files.paths[hash.place.file as usize].canonicalize());
            }
            ("error", _) => {
                let fix = self.files.fix_for_absent("define what it asks for with -D NAME=VALUE");
                return Err(self.files.error(hash.place, format!("#error {}", quoted(&spelled(rest))), fix));
            }
            _ => {}
        }
        Ok(())
    }

    /// Enters the next branch of the innermost conditional.
    fn choose(&mut self, word: &Token, condition: &[Token], next: &[Token]) -> Result<()> {
        let innermost = self.branches.len() - 1;
        let is_taken = !self.branches[innermost].is_settled
            && match (word.text.trim_start_matches("el"), condition) {
                ("if", _) => self.holds(word, condition)?,
                // An include guard is defined on the next line, and by no other file.
                ("ifndef", [name]) if matches!(next, [_, define, own] if define.is("define") && own.is(&name.text)) => {
                    self.macros.is_defined(&name.text) != Some(true)
                }
                ("ifdef", [name, ..]) => self.is_defined(name, false),
                ("ifndef", [name, ..]) => !self.is_defined(name, false),
                _ if word.is("else") => true,
                _ => {
                    return Err(self.files.error(
                        word.place,
                        "the conditional names no macro",
                        "add the name",
                    ));
                }
            };
        let branch = &mut self.branches[innermost];
        (branch.is_taken, branch.is_settled) = (is_taken, branch.is_settled || is_taken);
        Ok(())
    }

    fn holds(&mut self, word: &Token, condition: &[Token]) -> Result<bool> {
        let (mut settled, mut rest) = (Vec::new(), condition);
        while let Some((token, after)) = rest.split_first() {
            rest = after;
            if token.is("defined") {
                let (operand, after) = rest.split_at(group_length(rest).max(1).min(rest.len()));
                let name = operand.iter().find(|token| token.is_identifier());
                let is_defined = name.is_some_and(|name| self.is_defined(name, false));
                settled.push(token.replaced(Kind::Word, if is_defined { "1" } else { "0" }));
                rest = after;
            } else {
                settled.push(token.clone());
            }
        }
        let expanded = self.macros.expand(&settled, self.files, &mut self.budget)?;
        let mut numbers = Vec::new();
        for token in &expanded {
            self.cast_doubt(token.doubt);
            if token.is_identifier() {
                self.is_defined(token, true);
            }
            numbers.push(if token.is_identifier() { token.replaced(Kind::Word, "0") } else { token.clone() });
        }
        let value = evaluate(&numbers, Arithmetic::Signed).ok_or_else(|| {
            let problem = format!("the condition {} has no value", quoted(&spelled(condition)));
            self.files.error(word.place, problem, self.files.fix_for_absent("correct it"))
        })?;
        Ok(value != 0)
    }

    /// A name that nothing has set may have been set by a missing include. That is likely enough to doubt
    /// the conditional if the include is a header, or if the condition `wants_value`.
    fn is_defined(&mut self, name: &Token, wants_value: bool) -> bool {
        self.cast_doubt(self.macros.doubts.get(&name.text).copied());
        if let Some(is_defined) = self.macros.is_defined(&name.text) {
            return is_defined;
        }
        let mut own_files = self.files.missing.iter().filter(|name| !is_binding(name));
        let shown = quoted(&name.text);
        if self.doubt().is_none() && own_files.any(|name| wants_value || name.ends_with(".h")) {
            let problem = format!("the panel depends on {shown}, which a missing include may define");
            let fix = self.files.fix_for_absent("settle it with -D NAME=VALUE or an #undef");
            self.files.doubts.push(self.files.error(name.place, problem, fix));
            self.cast_doubt(Some(self.files.doubts.len() as u32 - 1));
        }
        if name.place.file == 0 || !self.files.missing.is_empty() {
            self.files.note(name.place, &format!("{shown} is taken as not defined; -D defines it"));
        }
        false
    }

    fn cast_doubt(&mut self, doubt: Option<u32>) {
        if let Some(branch) = self.branches.last_mut() {
            branch.doubt = branch.doubt.or(doubt);
        }
    }

    fn include(&mut self, start: &Token, operand: &[Token], depth: usize) -> Result<()> {
        let operand = match operand {
            [name, ..] if name.is_identifier() => {
                self.macros.expand(operand, self.files, &mut self.budget)?
            }
            _ => operand.to_vec(),
        };
        let operand = spelled(&operand);
        let name = operand.trim_matches(['"', '<', '>', ' ']);
        self.includes += 1;
        if depth == MAX_DEPTH || self.includes > MAX_INCLUDES {
            let problem = format!("includes pass the limit of {MAX_INCLUDES} in all or {MAX_DEPTH} deep");
            return Err(self.files.error(start.place, problem, "check that no file includes itself"));
        }
        let includer = &self.files.paths[start.place.file as usize];
        let found =
            self.search.as_ref().and_then(|search| search.find(name, operand.starts_with('"'), includer));
        let Some(path) = found else {
            let name = printable(name);
            if !is_binding(&name) {
                self.output.push(start.replaced(Kind::Missing, &name));
            }
            if !self.files.missing.contains(&name) {
                self.files.missing.push(name);
            }
            return Ok(());
        };
        let bytes = text::read_bytes(&path)?;
        if bytes.trim_ascii().is_empty()
            || path.canonicalize().is_ok_and(|real| self.read_once.contains(&real))
        {
            return Ok(());
        }
        let text = text::decode_table(&path, &bytes)?;
        self.files.paths.push(path);
        self.file(self.files.paths.len() as u32 - 1, &text, depth + 1)
    }
}

/// A line for the preprocessor, or a line marker that it left. `#address-cells = <1>;` is neither.
fn is_directive(line: &[Token]) -> bool {
    const WITH_CODE: [&str; 8] = ["define", "include", "if", "ifdef", "ifndef", "elif", "else", "endif"];
    let is_property = || line.iter().any(|token| token.is(";") || token.is("="));
    let has_code = || line.get(1).is_some_and(|word| WITH_CODE.contains(&&*word.text) || word.is("error"));
    line[0].is("#") && (has_code() || !is_property())
}
