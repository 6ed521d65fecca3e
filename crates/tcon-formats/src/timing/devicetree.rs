//! `panel-timing` and `display-timings` nodes, in a whole devicetree source or in a piece of one.

use std::path::Path;

use super::{Axis, MAX_CLOCK_HZ, MAX_LENGTH, Mode, Panel, printable};
use crate::text::{self, numbered_lines, quoted};
use crate::{Error, Result};

const MAX_NODES: usize = 100_000;

pub fn read(path: &Path) -> Result<Panel> {
    parse(path, &text::read_bytes(path)?)
}

pub fn parse(path: &Path, bytes: &[u8]) -> Result<Panel> {
    if bytes.starts_with(&[0xd0, 0x0d, 0xfe, 0xed]) {
        return Err(Error::new(
            path,
            "this is a compiled devicetree",
            "turn it into source with `dtc -O dts`",
        ));
    }
    let nodes = nodes(path, &text::decode_table(path, bytes)?)?;
    let timings: Vec<&Node> =
        nodes.iter().filter(|node| node.get("hactive").or(node.get("vactive")).is_some()).collect();
    if timings.is_empty() {
        let fix = "give the file that holds the panel-timing node. A panel known only by its `compatible` has \
                   its timing in the kernel's driver: give that as a modeline";
        return Err(Error::new(path, "no node has hactive and vactive", fix));
    }
    let modes = timings.iter().map(|node| node.mode(path)).collect::<Result<_>>()?;
    let parent = &nodes[timings[0].parent];
    let preferred =
        parent.get("native-mode").and_then(|native| timings.iter().position(|node| node.is(&native.value)));
    let mapping = [parent, &nodes[parent.parent]].into_iter().find_map(|node| node.get("data-mapping"));
    let bits = mapping.and_then(|mapping| match mapping.value.trim_matches('"').rsplit('-').next()? {
        "18" => Some(6),
        "24" => Some(8),
        "30" => Some(10),
        _ => None,
    });
    Ok(Panel { modes, preferred: preferred.unwrap_or(0), bits, ..Panel::default() })
}

#[derive(Default)]
struct Node {
    /// Labels and name, as they stand before the brace.
    head: String,
    line: usize,
    parent: usize,
    properties: Vec<Property>,
}

struct Property {
    name: String,
    value: String,
    line: usize,
}

/// Node 0 holds what stands outside all braces, so that a bare list of properties reads too.
fn nodes(path: &Path, text: &str) -> Result<Vec<Node>> {
    let mut nodes = vec![Node { line: 1, ..Node::default() }];
    let (mut current, mut statement, mut start, mut in_comment) = (0, String::new(), 1, false);
    for (line, content) in numbered_lines(text) {
        if !in_comment && is_directive(content) {
            continue;
        }
        let (mut characters, mut in_string) = (content.chars().peekable(), false);
        while let Some(character) = characters.next() {
            if statement.is_empty() {
                start = line;
            }
            match character {
                '*' if in_comment => in_comment = characters.next_if_eq(&'/').is_none(),
                _ if in_comment => {}
                '\\' if in_string => _ = characters.next(),
                _ if in_string || character == '"' => {
                    in_string ^= character == '"';
                    statement.push(character);
                }
                '/' if characters.peek() == Some(&'/') => break,
                '/' if characters.next_if_eq(&'*').is_some() => in_comment = true,
                '{' if nodes.len() == MAX_NODES => {
                    let problem = format!("the tree has more than the limit of {MAX_NODES} nodes");
                    return Err(Error::new(path, problem, "keep only the panel's node").at_line(line));
                }
                '{' => {
                    let head = std::mem::take(&mut statement);
                    nodes.push(Node { head, line: start, parent: current, properties: Vec::new() });
                    current = nodes.len() - 1;
                }
                ';' | '}' => {
                    let (name, value) = statement.split_once('=').unwrap_or((&statement, ""));
                    if !name.is_empty() {
                        let (name, value) = (name.trim().to_ascii_lowercase(), value.trim().to_owned());
                        nodes[current].properties.push(Property { name, value, line: start });
                    }
                    statement.clear();
                    current = if character == '}' { nodes[current].parent } else { current };
                }
                _ if statement.is_empty() && character.is_whitespace() => {}
                _ => statement.push(character),
            }
        }
        if !statement.is_empty() {
            statement.push(' ');
        }
    }
    if statement.contains('=') {
        return Err(Error::new(path, "the last property has no `;`", "copy the whole node").at_line(start));
    }
    Ok(nodes)
}

/// A line for the C preprocessor; `#address-cells = <1>;` is none.
fn is_directive(line: &str) -> bool {
    let line = line.trim();
    line.starts_with("/include/") || (line.starts_with('#') && !line.contains(';'))
}

impl Node {
    /// A later assignment replaces an earlier one.
    fn get(&self, name: &str) -> Option<&Property> {
        self.properties.iter().rfind(|property| property.name == name)
    }

    /// Whether `<&label>` or a numeric handle refers to this node.
    fn is(&self, reference: &str) -> bool {
        let label = reference.trim_matches(['<', '>', '&', ' ']);
        self.head.split(':').any(|own| own.trim() == label)
            || self.get("phandle").is_some_and(|p| p.value == reference)
    }

    fn mode(&self, path: &Path) -> Result<Mode> {
        let required = |name: &str, lowest: u64, highest: u64| {
            let problem = format!("the timing node has no {name}");
            let missing = || Error::new(path, problem, format!("add `{name} = <...>;`")).at_line(self.line);
            self.get(name).ok_or_else(missing)?.typical(path, lowest, highest)
        };
        let length =
            |name: String, lowest: u64| required(&name, lowest, MAX_LENGTH.into()).map(|value| value as u32);
        let polarity =
            |name: &str| self.get(name).map(|property| Ok(property.typical(path, 0, 1)? == 1)).transpose();
        let axis = |letter: char| -> Result<Axis> {
            Ok(Axis {
                active: length(format!("{letter}active"), 1)?,
                front: length(format!("{letter}front-porch"), 0)?,
                sync: length(format!("{letter}sync-len"), 0)?,
                back: length(format!("{letter}back-porch"), 0)? as i32,
                sync_high: polarity(&format!("{letter}sync-active"))?,
            })
        };
        if let Some(doubled) = self.get("doublescan").or(self.get("doubleclk")) {
            let problem = format!("{} modes are not supported", doubled.name);
            return Err(Error::new(path, problem, "give the panel's native timing").at_line(doubled.line));
        }
        let name = self.head.split_whitespace().last().map_or("devicetree".to_owned(), printable);
        Ok(Mode {
            source: format!("{name}, line {}", self.line),
            horizontal: axis('h')?,
            vertical: axis('v')?,
            clock_hz: required("clock-frequency", 1000, MAX_CLOCK_HZ)?,
            interlaced: self.get("interlaced").is_some(),
            de_high: polarity("de-active")?,
        })
    }
}

impl Property {
    /// The value of `<typ>` or `<min typ max>`.
    fn typical(&self, path: &Path, lowest: u64, highest: u64) -> Result<u64> {
        let refuse = |problem: &str, fix: &str| {
            let problem = format!("{} is {}, {problem}", self.name, quoted(&self.value));
            Error::new(path, problem, fix).at_line(self.line)
        };
        let inside =
            self.value.strip_prefix('<').and_then(|value| value.strip_suffix('>')).unwrap_or_default();
        let words = inside.split(|c: char| c.is_whitespace() || matches!(c, '<' | '>' | '(' | ')'));
        let cells: Option<Vec<u64>> = words.filter(|word| !matches!(*word, "" | ",")).map(integer).collect();
        match cells.as_deref() {
            Some(&[typical] | &[_, typical, _]) if (lowest..=highest).contains(&typical) => Ok(typical),
            Some([_] | [_, _, _]) => Err(refuse(&format!("outside {lowest} to {highest}"), "correct it")),
            _ => Err(refuse(
                "not <typ> or <min typ max>",
                "write plain numbers and end with `;`; `cpp` and `dtc -O dts` work out macros and sums",
            )),
        }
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
