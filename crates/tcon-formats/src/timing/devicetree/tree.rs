//! The merged tree, whether it came from source or from a blob.

use std::collections::{BTreeMap, HashMap};

use super::{Files, Place, printable};
use crate::text::quoted;
use crate::{Error, Result};

const MAX_NODES: usize = 100_000;
const MAX_DEPTH: usize = 64;
/// A node with one of these is a timing. Zephyr's have no `hactive`, and its first bindings had short names.
const TIMING_MARKS: [&str; 5] = ["hactive", "vactive", "hsync-len", "hfront-porch", "hfp"];

/// An index into [`Tree::nodes`]. Nodes are numbered in the order that the file first names them.
pub(super) type Id = usize;
pub(super) const ROOT: Id = 0;

/// What stands for a cell that is no number.
#[derive(Debug, Clone)]
pub(super) enum Symbol {
    /// A label or a path.
    Reference(String),
    /// A macro that is not defined.
    Unknown(String),
}

#[derive(Debug, Clone, Default)]
pub(super) struct Property {
    /// As in a blob.
    pub bytes: Vec<u8>,
    pub symbols: Vec<Symbol>,
    /// The start of the value, for messages.
    pub shown: String,
    pub is_malformed: bool,
    pub place: Place,
    pub doubt: Option<u32>,
}

impl Property {
    /// Empty unless the value is all numbers.
    pub fn cells(&self) -> Vec<u32> {
        match self.bytes.as_chunks() {
            (cells, []) if self.symbols.is_empty() && !self.is_malformed => {
                cells.iter().map(|&cell| u32::from_be_bytes(cell)).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn number(&self) -> Option<u32> {
        <[u32; 1]>::try_from(self.cells()).ok().map(|[number]| number)
    }

    /// The strings of a list, with a space between each two.
    pub fn text(&self) -> Option<String> {
        let bytes =
            self.bytes.strip_suffix(&[0]).filter(|bytes| bytes.first().is_some_and(u8::is_ascii_graphic))?;
        Some(bytes.iter().map(|&byte| if byte.is_ascii_graphic() { byte.into() } else { ' ' }).collect())
    }

    pub fn unknown(&self) -> Option<&str> {
        self.symbols.iter().find_map(|symbol| match symbol {
            Symbol::Unknown(name) => Some(name.as_str()),
            Symbol::Reference(_) => None,
        })
    }

    pub fn refuse(&self, files: &Files, name: &str, problem: &str, fix: &str) -> Error {
        let start = format!("{} is {}", printable(name), quoted(&self.shown));
        match self.unknown().filter(|_| !self.is_malformed) {
            Some(unknown) => files.error(
                self.place,
                format!("{start}, and {} is not defined", quoted(unknown)),
                files.fix_for_absent("define it with -D NAME=VALUE, or write the value out"),
            ),
            None => self.refuse_value(files, name, problem, fix),
        }
    }

    /// For a value that is understood, even if it is a name that is not defined.
    pub fn refuse_value(&self, files: &Files, name: &str, problem: &str, fix: &str) -> Error {
        files.error(self.place, format!("{} is {}, {problem}", printable(name), quoted(&self.shown)), fix)
    }
}

#[derive(Default)]
pub(super) struct Node {
    /// `&label` for one that is known only by an override.
    pub name: String,
    pub place: Place,
    pub parent: Id,
    pub children: BTreeMap<String, Id>,
    pub properties: BTreeMap<String, Property>,
    /// Something within its braces that could not be read, and may have held properties.
    pub gap: Option<(Place, String)>,
    is_deleted: bool,
    merged_into: Option<Id>,
}

impl Node {
    /// The name without its unit address.
    pub fn kind(&self) -> &str {
        self.name.split('@').next().unwrap_or_default()
    }

    pub fn has(&self, property: &str) -> bool {
        self.properties.contains_key(property)
    }

    pub fn is_timing(&self) -> bool {
        TIMING_MARKS.iter().any(|mark| self.has(mark))
    }
}

pub(super) struct Tree {
    pub nodes: Vec<Node>,
    pub labels: HashMap<String, Id>,
    phandles: HashMap<u32, Id>,
}

impl Tree {
    pub fn new() -> Self {
        Self { nodes: vec![Node::default()], labels: HashMap::new(), phandles: HashMap::new() }
    }

    /// The child of that name, which is made if it is not there.
    pub fn child(&mut self, parent: Id, name: &str, files: &Files, place: Place) -> Result<Id> {
        if let Some(&child) = self.nodes[parent].children.get(name) {
            return Ok(child);
        }
        let child = self.nodes.len();
        if child == MAX_NODES {
            let problem = format!("the tree has more than the limit of {MAX_NODES} nodes");
            return Err(files.error(place, problem, "keep only the panel's node"));
        }
        self.nodes.push(Node { name: name.to_owned(), place, parent, ..Node::default() });
        self.nodes[parent].children.insert(name.to_owned(), child);
        Ok(child)
    }

    /// The node of a label or a path. One that lies outside the file gets a stand-in under the root.
    pub fn target(&mut self, reference: &str, files: &Files, place: Place) -> Result<Id> {
        if let Some(node) = self.find(reference) {
            return Ok(node);
        }
        let mut steps = reference.split('/');
        let start = match steps.next().unwrap_or_default() {
            "" => ROOT,
            label => {
                self.find(label).map_or_else(|| self.child(ROOT, &format!("&{label}"), files, place), Ok)?
            }
        };
        steps
            .filter(|step| !step.is_empty())
            .try_fold(start, |node, step| self.child(node, step, files, place))
    }

    pub fn find(&self, reference: &str) -> Option<Id> {
        let mut steps = reference.split('/');
        let start = match steps.next()? {
            "" => ROOT,
            label => {
                let labelled = self.labels.get(label).filter(|&&node| !self.nodes[node].is_deleted);
                *labelled.or_else(|| self.nodes[ROOT].children.get(&format!("&{label}")))?
            }
        };
        let step = |node: Id, step: &str| self.nodes[node].children.get(step).copied();
        steps.filter(|step| !step.is_empty()).try_fold(self.merged(start), step)
    }

    /// The node that a property's first cell refers to.
    pub fn referent(&self, property: &Property) -> Option<Id> {
        match property.symbols.first() {
            Some(Symbol::Reference(reference)) => self.find(reference),
            _ => self.phandles.get(&property.number()?).map(|&node| self.merged(node)),
        }
    }

    pub fn delete(&mut self, node: Id) {
        self.detach(node);
        let mut doomed = vec![node];
        while let Some(node) = doomed.pop() {
            self.nodes[node].is_deleted = true;
            doomed.extend(std::mem::take(&mut self.nodes[node].children).into_values());
        }
    }

    /// The node and those above it, up to but without the root.
    pub fn ancestry(&self, node: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(node), |&node| Some(self.nodes[node].parent))
            .take_while(|&node| node != ROOT)
    }

    /// The nodes of the tree itself, without an overlay's tables of names.
    pub fn devices(&self) -> impl Iterator<Item = Id> {
        let is_table = |node: Id| {
            let name = self.nodes[node].name.as_str();
            ["aliases", "__symbols__", "__overrides__", "__fixups__", "__local_fixups__"].contains(&name)
        };
        let is_live = |node: &Node| !node.is_deleted && node.merged_into.is_none();
        (0..self.nodes.len())
            .filter(move |&node| is_live(&self.nodes[node]) && !self.ancestry(node).any(is_table))
    }

    /// Whether it is a timing, or a list of them.
    pub fn holds_timing(&self, node: Id) -> bool {
        let node = &self.nodes[node];
        node.is_timing() || node.children.values().any(|&child| self.nodes[child].is_timing())
    }

    pub fn is_disabled(&self, node: Id) -> bool {
        self.ancestry(node).map(|node| &self.nodes[node]).any(|node| {
            let status = node.properties.get("status").and_then(Property::text);
            node.name == "__dormant__"
                || status.is_some_and(|status| !status.to_lowercase().starts_with("ok"))
        })
    }

    /// Applies the overlays and the overrides that came before their label.
    pub fn finish(&mut self, files: &Files) -> Result<()> {
        self.check_depth(files)?;
        for (id, node) in self.nodes.iter().enumerate().filter(|(_, node)| !node.is_deleted) {
            let phandle = node.properties.get("phandle").or(node.properties.get("linux,phandle"));
            self.phandles.extend(phandle.and_then(Property::number).map(|phandle| (phandle, id)));
        }
        for id in 1..self.nodes.len() {
            let node = &self.nodes[id];
            let (place, fragment) = (node.place, &self.nodes[node.parent].properties);
            let target = match (node.name.as_str(), fragment.get("target"), fragment.get("target-path")) {
                _ if node.is_deleted || node.merged_into.is_some() => None,
                ("__overlay__", Some(target), _) => match target.symbols.first().cloned() {
                    Some(Symbol::Reference(label)) => Some(self.target(&label, files, place)?),
                    _ => self.referent(target),
                },
                ("__overlay__", _, Some(path)) => {
                    path.text().map(|path| self.target(&path, files, place)).transpose()?
                }
                (name, ..) => name.strip_prefix('&').and_then(|label| self.find(label)),
            };
            // A node cannot be merged into itself or into what it holds.
            let is_outside = |&target: &Id| {
                self.ancestry(target)
                    .take(MAX_DEPTH + 1)
                    .enumerate()
                    .all(|(at, up)| up != id && at < MAX_DEPTH)
            };
            if let Some(target) = target.filter(is_outside) {
                self.detach(id);
                self.merge(id, target);
            }
        }
        self.check_depth(files)
    }

    fn check_depth(&self, files: &Files) -> Result<()> {
        let too_deep = (0..self.nodes.len()).find(|&node| self.ancestry(node).nth(MAX_DEPTH).is_some());
        too_deep.map_or(Ok(()), |node| {
            let problem = format!("nodes are nested past the limit of {MAX_DEPTH}");
            Err(files.error(self.nodes[node].place, problem, "check the closing braces"))
        })
    }

    fn merged(&self, node: Id) -> Id {
        std::iter::successors(Some(node), |&node| self.nodes[node].merged_into).last().unwrap_or(node)
    }

    fn detach(&mut self, node: Id) {
        let (parent, name) = (self.nodes[node].parent, self.nodes[node].name.clone());
        self.nodes[parent].children.remove(&name);
    }

    fn merge(&mut self, from: Id, onto: Id) {
        let mut pairs = vec![(from, onto)];
        while let Some((from, onto)) = pairs.pop() {
            let node = &mut self.nodes[from];
            node.merged_into = Some(onto);
            let (properties, children) =
                (std::mem::take(&mut node.properties), std::mem::take(&mut node.children));
            let gap = node.gap.take();
            self.nodes[onto].properties.extend(properties);
            self.nodes[onto].gap = self.nodes[onto].gap.take().or(gap);
            for (name, child) in children {
                match *self.nodes[onto].children.entry(name).or_insert(child) {
                    same if same == child => self.nodes[child].parent = onto,
                    other => pairs.push((child, other)),
                }
            }
        }
    }
}
