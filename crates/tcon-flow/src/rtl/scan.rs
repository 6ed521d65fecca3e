//! As much of Verilog's syntax as it takes to tell which files and instances a design is made of.
//!
//! Nothing is preprocessed, so both sides of an `ifdef` count.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// A word, number, directive, system task, string or single mark.
#[derive(Debug, Clone, Copy)]
struct Token<'a> {
    start: usize,
    text: &'a str,
}

impl Token<'_> {
    fn is_name(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_' || c == '\\')
    }

    fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

fn tokens(text: &str) -> Vec<Token<'_>> {
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '$';
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let until = |end: Option<usize>| end.unwrap_or(rest.len());
        let (length, counts) = match first {
            '/' if rest.starts_with("//") => (until(rest.find('\n')), false),
            '/' if rest.starts_with("/*") => (until(rest[2..].find("*/").map(|end| end + 4)), false),
            '"' => (string_length(rest), true),
            '\\' => (until(rest.find(char::is_whitespace)), true),
            _ if first == '`' || is_word(first) => {
                (until(rest[1..].find(|c| !is_word(c)).map(|end| end + 1)), true)
            }
            _ => (first.len_utf8(), !first.is_whitespace()),
        };
        if counts {
            tokens.push(Token { start, text: &rest[..length] });
        }
        start += length;
    }
    tokens
}

/// A string that is not closed ends with its line.
fn string_length(text: &str) -> usize {
    let mut is_escaped = false;
    for (at, character) in text.char_indices().skip(1) {
        match character {
            '"' if !is_escaped => return at + 1,
            '\n' if !is_escaped => return at,
            _ => is_escaped = character == '\\' && !is_escaped,
        }
    }
    text.len()
}

/// The index after the bracket that closes the one at `open`.
fn after_brackets(tokens: &[Token], open: usize) -> usize {
    let mut depth = 0;
    for (at, token) in tokens.iter().enumerate().skip(open) {
        depth += i32::from(matches!(token.text, "(" | "[" | "{"))
            - i32::from(matches!(token.text, ")" | "]" | "}"));
        if depth <= 0 {
            return at + 1;
        }
    }
    tokens.len()
}

fn text_at<'a>(tokens: &[Token<'a>], at: usize) -> &'a str {
    tokens.get(at).map_or("", |token| token.text)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Include,
    /// In the arguments of `$readmemh` or `$readmemb`.
    Data,
    /// A parameter's or a macro's value, which may be either.
    Value,
}

/// A string that may name a file.
#[derive(Debug, Clone)]
pub(super) struct Literal {
    /// Without the quotes.
    pub span: Range<usize>,
    pub role: Role,
}

/// What one file gives to others, and what it takes from them.
#[derive(Debug, Clone, Default)]
pub(super) struct Outline {
    /// Modules, interfaces and primitives.
    pub modules: BTreeSet<String>,
    /// Packages, and macros with their backtick.
    pub declarations: BTreeSet<String>,
    /// Every name that may stand for one of those.
    pub uses: BTreeSet<String>,
    pub literals: Vec<Literal>,
    /// It reads data from a file whose name is not a plain string.
    pub computes_data_names: bool,
}

impl Outline {
    pub fn of(text: &str) -> Self {
        let (tokens, mut outline) = (tokens(text), Self::default());
        // The ends of the system task's arguments, and of the concatenation, that a token is in.
        let (mut task, mut task_end, mut braces_end) = ("", 0, 0);
        for (at, token) in tokens.iter().enumerate() {
            let [next, later] = [1, 2].map(|ahead| text_at(&tokens, at + ahead));
            let before = text_at(&tokens, at.wrapping_sub(1));
            match token.text {
                "module" | "macromodule" | "interface" | "primitive" => {
                    let name = if matches!(next, "automatic" | "static") { later } else { next };
                    outline.modules.insert(name.into());
                }
                "package" => _ = outline.declarations.insert(next.into()),
                "`define" => _ = outline.declarations.insert(format!("`{next}")),
                "`ifdef" | "`ifndef" | "`elsif" => _ = outline.uses.insert(format!("`{next}")),
                "{" if at >= braces_end => braces_end = after_brackets(&tokens, at),
                name if name.starts_with('$') && next == "(" && at >= task_end => {
                    (task, task_end) = (name, after_brackets(&tokens, at + 1));
                    outline.computes_data_names |= name.starts_with("$readmem") && !later.starts_with('"');
                }
                name if name.starts_with('`') => _ = outline.uses.insert(name.into()),
                string if string.len() > 2 && string.starts_with('"') && string.ends_with('"') => {
                    let role = match () {
                        () if before == "`include" => Role::Include,
                        () if at < braces_end || before == "`" => continue,
                        () if at >= task_end => Role::Value,
                        () if task.starts_with("$readmem") => Role::Data,
                        () => continue,
                    };
                    outline.literals.push(Literal { span: token.start + 1..token.end() - 1, role });
                }
                name if token.is_name() && before != "module" => {
                    let is_type = tokens.get(at + 1).is_some_and(Token::is_name) || matches!(next, "#" | ".");
                    if is_type || (next, later) == (":", ":") {
                        outline.uses.insert(name.into());
                    }
                }
                _ => {}
            }
        }
        outline
    }
}

/// The words of each module, interface and package of a preprocessed text, by name. Strings are left out, as a
/// snapshot renames the files in them.
pub(super) fn units(text: &str) -> BTreeMap<&str, Vec<&str>> {
    let (mut words, mut units) = (tokens(text).into_iter().map(|token| token.text), BTreeMap::new());
    while let Some(kind) = words.find(|word| ["module", "interface", "package"].contains(word)) {
        let name = words.find(|word| !["automatic", "static"].contains(word)).unwrap_or_default();
        let body = words.by_ref().take_while(|word| word.strip_prefix("end") != Some(kind));
        let body = Vec::from_iter(body.filter(|word| !word.starts_with('"')));
        // Of two with one name, Verilator keeps the first.
        units.entry(name).or_insert(body);
    }
    units
}

const PRINTS: [&str; 9] =
    ["$display", "$write", "$strobe", "$monitor", "$fdisplay", "$fwrite", "$fstrobe", "$fmonitor", "$fflush"];
const ENDINGS: [&str; 8] =
    ["$finish", "$stop", "$fatal", "$error", "$warning", "$info", "$dumpfile", "$dumpvars"];

/// The text with an empty block for each statement that only prints or ends a simulation. No line moves.
pub fn without_prints(text: &str) -> String {
    let (tokens, mut kept, mut copied) = (tokens(text), String::new(), 0);
    for (at, token) in tokens.iter().enumerate().filter(|(_, token)| token.text.starts_with('$')) {
        let without_radix = token.text.strip_suffix(['b', 'h', 'o']).unwrap_or(token.text);
        let is_print = PRINTS.contains(&without_radix) || PRINTS.contains(&token.text);
        let end = if text_at(&tokens, at + 1) == "(" { after_brackets(&tokens, at + 1) } else { at + 1 };
        if (is_print || ENDINGS.contains(&token.text))
            && token.start >= copied
            && text_at(&tokens, end) == ";"
        {
            let dropped = text[token.start..tokens[end].end()].split_inclusive('\n');
            let breaks = dropped.filter(|line| line.ends_with('\n'));
            kept += &text[copied..token.start];
            kept += "begin end";
            // A macro's lines end in a backslash.
            kept.extend(breaks.map(|line| if line.trim_end().ends_with('\\') { " \\\n" } else { "\n" }));
            copied = tokens[end].end();
        }
    }
    kept + &text[copied..]
}

/// An instance with ports connected by name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Instance {
    pub module: String,
    pub name: String,
    pub ports: Vec<String>,
}

/// The tokens between a module's name and its end.
fn body<'a>(files: &'a [(String, String)], module: &str) -> Vec<Token<'a>> {
    let in_file = |(_, text): &'a (String, String)| {
        let tokens = Some(text).filter(|text| text.contains(module)).map(|text| tokens(text))?;
        let start = tokens.windows(2).position(|pair| (pair[0].text, pair[1].text) == ("module", module))?;
        Some(tokens[start + 2..].iter().copied().take_while(|token| token.text != "endmodule").collect())
    };
    files.iter().find_map(in_file).unwrap_or_default()
}

/// The instances of a module, in the order of its text.
pub fn instances(files: &[(String, String)], module: &str) -> Vec<Instance> {
    let tokens = body(files, module);
    let instance = |at: usize| {
        let name = if text_at(&tokens, at + 1) == "#" { after_brackets(&tokens, at + 2) } else { at + 1 };
        let is_instance = tokens[at].is_name()
            && tokens.get(name)?.is_name()
            && [1, 2].map(|ahead| text_at(&tokens, name + ahead)) == ["(", "."];
        let connections = is_instance.then(|| &tokens[name + 1..after_brackets(&tokens, name + 1)])?;
        let named =
            connections.windows(3).filter(|three| matches!(three[0].text, "(" | ",") && three[1].text == ".");
        let ports = named.map(|three| three[2].text.into()).collect();
        Some(Instance { module: tokens[at].text.into(), name: tokens[name].text.into(), ports })
    };
    (0..tokens.len()).filter_map(instance).collect()
}

/// The outputs of a module that declares each by itself, with their widths where those are plain numbers.
pub fn outputs(files: &[(String, String)], module: &str) -> Vec<(String, Option<u32>)> {
    let tokens = body(files, module);
    let output = |at: usize| {
        let skipped =
            tokens[at + 1..].iter().take_while(|token| matches!(token.text, "wire" | "reg" | "signed"));
        let range = at + 1 + skipped.count();
        if text_at(&tokens, range) != "[" {
            return (text_at(&tokens, range).into(), Some(1));
        }
        let name = after_brackets(&tokens, range);
        let top = text_at(&tokens, range + 1).parse::<u32>().ok().filter(|_| name == range + 5);
        (text_at(&tokens, name).into(), top.map(|top| top.saturating_add(1)))
    };
    (0..tokens.len()).filter(|&at| tokens[at].text == "output").map(output).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_code_counts_and_only_whole_names_are_files() {
        let text = r#"// module not_this "a.hex"
            `include "defs.vh" /* `include "old.vh" */
            module mine #(parameter INIT = "b.hex") (); `ifdef FAST quick #(1) q (); `endif
            initial begin $readmemh("c.hex", m); $readmemh({DIR, "d.hex"}, m); $display("e.hex \" é"); end"#;
        let outline = Outline::of(text);
        let files: Vec<_> =
            outline.literals.iter().map(|found| (&text[found.span.clone()], found.role)).collect();
        assert_eq!(files, [("defs.vh", Role::Include), ("b.hex", Role::Value), ("c.hex", Role::Data)]);
        assert_eq!(Vec::from_iter(outline.modules), ["mine"]);
        assert!(
            outline.uses.contains("quick") && outline.uses.contains("`FAST") && outline.computes_data_names
        );
        for (cut, _) in text.char_indices() {
            assert!(Outline::of(&text[..cut]).literals.len() <= 3);
            assert_eq!(without_prints(&text[..cut]).matches('\n').count(), text[..cut].matches('\n').count());
        }
    }

    #[test]
    fn prints_become_empty_blocks_on_the_same_lines() {
        let text = "if (a) $displayh(\";)\",\n $time); else $finish; b = $signed(c);";
        assert_eq!(without_prints(text), "if (a) begin end\n else begin end b = $signed(c);");
    }

    #[test]
    fn instances_and_outputs_are_found_in_any_layout() {
        let text = "module top (output wire signed [7:0] a, output b, output reg [W-1:0] c);
            part #(.N(2)) u_one (.x(f(a)), .y());\npart\nu_two(.x(b)); endmodule";
        let files = [(String::new(), text.to_owned())];
        let found: Vec<_> =
            instances(&files, "top").into_iter().map(|part| (part.name, part.ports.len())).collect();
        assert_eq!(found, [("u_one".into(), 2), ("u_two".into(), 1)]);
        assert_eq!(
            outputs(&files, "top"),
            [("a".into(), Some(8)), ("b".into(), Some(1)), ("c".into(), None)]
        );
    }
}
