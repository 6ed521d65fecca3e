//! How one panel is wired, from the panel's own node and from the controller at the other end of its port.
//!
//! Every property is read through [`Facts::take`], and whatever was not taken is named in a note.

mod format;
mod graph;
mod link;
mod polarity;

use std::collections::HashSet;

use super::tree::{Id, Property, ROOT, Tree};
use super::{Files, printable};
use crate::Result;
use crate::timing::edid::Display;
use crate::timing::{Mode, listed};
pub(super) use graph::Graph;
use graph::{POINTERS, device, is_port};

/// What the tree itself has read, to find the panel.
const STRUCTURE: [&str; 7] =
    ["status", "phandle", "linux,phandle", "remote-endpoint", "native-mode", "#address-cells", "#size-cells"];
/// Names for the active area in millimetres. The misspelling is Rockchip's.
const SIZES: [[&str; 2]; 3] =
    [["width-mm", "height-mm"], ["panel-width-mm", "panel-height-mm"], ["screen-width", "screen-hight"]];

/// The nodes that may describe one mode, the most trusted first, and which of their properties were used.
pub(super) struct Facts<'a> {
    pub tree: &'a Tree,
    pub files: &'a Files,
    panel: Id,
    /// The timing, the panel and its ports.
    own: Vec<Id>,
    /// The controller, and its ports that lead to this panel.
    around: Vec<Id>,
    used: HashSet<(Id, &'a str)>,
}

impl<'a> Facts<'a> {
    pub fn new(tree: &'a Tree, files: &'a Files, graph: &Graph, timing: Id, panel: Id) -> Self {
        const MOST: usize = 64;
        let mut own: Vec<Id> =
            tree.ancestry(timing).take_while(|&node| node != panel).chain([panel]).collect();
        let mut next = own.len() - 1;
        while let Some(&node) = own.get(next).filter(|_| own.len() < MOST) {
            let is_part = |child: &Id| is_port(tree, *child) || tree.nodes[*child].name == "panel-info";
            own.extend(tree.nodes[node].children.values().copied().filter(is_part).take(MOST));
            next += 1;
        }
        let is_idle = graph.is_idle(panel);
        let mut around = Vec::new();
        for end in graph.ends(panel).filter(|&end| is_idle || !tree.is_disabled(end)) {
            around.extend(
                tree.ancestry(end).take_while(|&node| is_port(tree, node)).chain([device(tree, end)]),
            );
        }
        // A panel may sit within its controller, and the channels of an i.MX bridge share their parent's mode.
        let channels = around.iter().filter(|&&node| tree.nodes[node].kind() == "lvds-channel");
        let parents: Vec<Id> =
            [&panel].into_iter().chain(channels).map(|&node| tree.nodes[node].parent).collect();
        around.extend(parents);
        let mut seen: HashSet<Id> = own.iter().copied().chain([ROOT]).collect();
        around.retain(|&node| seen.insert(node));
        Self { tree, files, panel, own, around, used: HashSet::new() }
    }

    /// A property of one node, which then counts as used.
    pub fn take(&mut self, node: Id, name: &str) -> Result<Option<&'a Property>> {
        let Some((name, property)) = self.tree.nodes[node].properties.get_key_value(name) else {
            return Ok(None);
        };
        self.used.insert((node, name));
        property.doubt.map_or(Ok(Some(property)), |doubt| Err(self.files.doubts[doubt as usize].clone()))
    }

    /// The property of the most trusted node that has it.
    pub fn first(&mut self, name: &str) -> Result<Option<&'a Property>> {
        let holder = self.nodes().into_iter().find(|&node| self.tree.nodes[node].has(name));
        Ok(holder.map(|node| self.take(node, name)).transpose()?.flatten())
    }

    /// A polarity. As in Linux, any number but 0 is high.
    pub fn level(&mut self, name: &str) -> Result<Option<bool>> {
        let Some(property) = self.first(name)? else { return Ok(None) };
        let refuse = || property.refuse(self.files, name, "not <0> or <1>", "correct it");
        Ok(Some(property.number().ok_or_else(refuse)? != 0))
    }

    /// A switch, which some bindings write with no value and others as <0> or <1>.
    fn is_set(&mut self, name: &str) -> Result<bool> {
        Ok(self.first(name)?.is_some_and(|property| property.number() != Some(0)))
    }

    /// Refuses a panel with a hole in it.
    pub fn check_whole(&self) -> Result<()> {
        // The root's holes are the board's other includes, or the text around an excerpt.
        for node in self.own.iter().filter(|&&node| node != ROOT).map(|&node| &self.tree.nodes[node]) {
            if let Some((place, gap)) = &node.gap {
                let problem = format!("{gap}, and it is part of the panel's node");
                return Err(self.files.error(
                    *place,
                    problem,
                    self.files.fix_for_absent("correct or remove it"),
                ));
            }
            if let Some((name, property)) = node.properties.iter().find(|(_, property)| property.is_malformed)
            {
                return Err(property.refuse(
                    self.files,
                    name,
                    "which cannot be read",
                    "end each property with `;`",
                ));
            }
            if let Some(doubt) = node.properties.get("status").and_then(|status| status.doubt) {
                return Err(self.files.doubts[doubt as usize].clone());
            }
        }
        Ok(())
    }

    pub fn fill(mut self, mode: &mut Mode) -> Result<()> {
        self.check_whole()?;
        link::read(&mut self, mode)?;
        polarity::read(&mut self, mode)?;
        mode.size_mm = self.size()?;
        mode.notes.extend(self.unused());
        Ok(())
    }

    fn nodes(&self) -> Vec<Id> {
        [&self.own[..], &self.around].concat()
    }

    fn has(&self, name: &str) -> bool {
        self.nodes().iter().any(|&node| self.tree.nodes[node].has(name))
    }

    /// In lower case. For a node that lies outside the file, its label is all that tells what it is.
    fn identity(&self, node: Id) -> String {
        let node = &self.tree.nodes[node];
        let compatible = node.properties.get("compatible").and_then(Property::text);
        format!("{} {}", node.kind(), compatible.unwrap_or_default()).to_lowercase()
    }

    fn mentions(&self, word: &str) -> bool {
        self.nodes().into_iter().any(|node| node != ROOT && self.identity(node).contains(word))
    }

    fn size(&mut self) -> Result<Option<[u32; 2]>> {
        for node in self.nodes() {
            let length = |name: &str| {
                let number = self.tree.nodes[node].properties.get(name)?.number();
                number.filter(|&length| Display::SIZES_MM.contains(&length.into()))
            };
            let stated =
                |&[width, height]: &[&'a str; 2]| Some(([width, height], [length(width)?, length(height)?]));
            if let Some(([width, height], size)) = SIZES.iter().find_map(stated) {
                self.take(node, width)?;
                self.take(node, height)?;
                return Ok(Some(size));
            }
        }
        Ok(None)
    }

    /// A note for the panel, and one for each node around it.
    fn unused(&self) -> Vec<String> {
        // The root's own properties are the board's, unless they are the timing itself.
        let own = self.own.iter().filter(|&&node| node != ROOT || self.own[0] == ROOT);
        let mut groups = vec![(String::new(), Vec::from_iter(own.flat_map(|&node| self.unused_in(node))))];
        if self.panel != ROOT {
            let is_unread = |child: &&Id| !self.own.contains(child) && !self.tree.holds_timing(**child);
            let children = self.tree.nodes[self.panel].children.values().filter(is_unread);
            groups[0].1.extend(
                children.map(|&child| format!("the node {}", printable(&self.tree.nodes[child].name))),
            );
        }
        let holder = |node: Id| format!(" by {}", printable(&self.tree.nodes[node].name));
        groups.extend(self.around.iter().map(|&node| (holder(node), self.unused_in(node))));
        groups.retain(|(_, unused)| !unused.is_empty());
        let note = |(holder, unused): (String, Vec<String>)| {
            format!("stated{holder} but not used: {}", listed(&unused, usize::MAX))
        };
        groups.into_iter().map(note).collect()
    }

    fn unused_in(&self, node: Id) -> Vec<String> {
        let is_unused = |(name, property): &(&String, &Property)| {
            let names_panel =
                POINTERS.contains(&name.as_str()) && self.tree.referent(property) == Some(self.panel);
            let is_address = *name == "reg" && is_port(self.tree, node);
            !(STRUCTURE.contains(&name.as_str())
                || names_panel
                || is_address
                || self.used.contains(&(node, name)))
        };
        let shown = |(name, property): (&String, &Property)| {
            let value = property.number().map(|number| number.to_string()).or(property.text());
            let value = value.or(property.unknown().filter(|_| property.bytes.len() <= 4).map(str::to_owned));
            printable(&value.map_or(name.clone(), |value| format!("{name} = {value}")))
        };
        self.tree.nodes[node].properties.iter().filter(is_unused).map(shown).collect()
    }
}
