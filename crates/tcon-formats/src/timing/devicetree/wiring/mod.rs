//! How one panel is wired: its depth, its clock edge and its LVDS links, from the panel's own node and from
//! the controller at the other end of its port.

use std::collections::{HashMap, HashSet};

use super::tree::{Id, Property, ROOT, Tree};
use super::{Files, printable};
use crate::Result;
use crate::timing::{Lvds, Mode, listed};

mod format;

use format::{BUS_FORMATS, Format, MEMORY_FORMATS};

/// By these a controller names its panel without the graph.
const POINTERS: [&str; 6] =
    ["display", "zephyr,display", "panel", "fsl,panel", "nvidia,panel", "rockchip,panel"];
const DUAL_LINK: [&str; 4] =
    ["dual-lvds-odd-pixels", "dual-lvds-even-pixels", "fsl,dual-channel", "dual-channel"];
/// Properties that tie a node into its tree and say nothing of a panel, by the start of their names.
const PLUMBING: [&str; 13] = [
    "#",
    "reg",
    "status",
    "phandle",
    "linux,phandle",
    "pinctrl-",
    "clocks",
    "clock-names",
    "assigned-clock",
    "interrupt",
    "remote-endpoint",
    "native-mode",
    "ranges",
];
/// A controller has many properties. Those with these words bear on the panel's signals.
const SIGNAL_WORDS: [&str; 12] = [
    "invert", "wiring", "swap", "mapping", "width", "format", "data-", "depth", "-active", "pclk", "dither",
    "lvds",
];

/// Who is connected to whom.
pub(super) struct Graph<'a> {
    tree: &'a Tree,
    /// For each device, the endpoints at the far end of its ports.
    remotes: HashMap<Id, Vec<Id>>,
    /// For each node, those that name it by one of the [`POINTERS`].
    pointers: HashMap<Id, Vec<Id>>,
}

impl<'a> Graph<'a> {
    pub fn new(tree: &'a Tree) -> Self {
        let mut graph = Self { tree, remotes: HashMap::new(), pointers: HashMap::new() };
        for node in tree.devices() {
            let referent = |name: &str| tree.referent(tree.nodes[node].properties.get(name)?);
            // Either end may be the only one to name the other.
            if let Some(remote) = referent("remote-endpoint") {
                for (near, far) in [(node, remote), (remote, node)] {
                    graph.remotes.entry(device(tree, near)).or_default().push(far);
                }
            }
            for panel in POINTERS.into_iter().filter_map(referent) {
                graph.pointers.entry(panel).or_default().push(node);
            }
        }
        graph
    }

    /// It is connected, but only to what is disabled.
    pub fn is_idle(&self, panel: Id) -> bool {
        let mut ends = self.ends(panel).peekable();
        ends.peek().is_some() && ends.all(|end| self.tree.is_disabled(end))
    }

    pub fn is_named(&self, panel: Id) -> bool {
        self.pointers.get(&panel).is_some_and(|nodes| nodes.iter().any(|&node| !self.tree.is_disabled(node)))
    }

    fn ends(&self, panel: Id) -> impl Iterator<Item = Id> {
        const MOST: usize = 64;
        [&self.remotes, &self.pointers]
            .into_iter()
            .filter_map(move |map| map.get(&panel))
            .flatten()
            .take(MOST)
            .copied()
    }
}

fn is_port(tree: &Tree, node: Id) -> bool {
    let node = &tree.nodes[node];
    ["port", "ports"].contains(&node.kind()) || node.name.starts_with("endpoint")
}

/// The device that a port or an endpoint belongs to.
fn device(tree: &Tree, node: Id) -> Id {
    tree.ancestry(node).find(|&node| !is_port(tree, node)).unwrap_or(ROOT)
}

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

    /// A polarity. As in Linux, any number but 0 is high.
    pub fn level(&mut self, name: &str) -> Result<Option<bool>> {
        let holder = self.nodes().into_iter().find(|&node| self.tree.nodes[node].has(name));
        let Some(property) = holder.map(|node| self.take(node, name)).transpose()?.flatten() else {
            return Ok(None);
        };
        let refuse = || property.refuse(self.files, name, "not <0> or <1>", "correct it");
        Ok(Some(property.number().ok_or_else(refuse)? != 0))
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
        // pixelclk-active names the edge that drives the data, and the panel samples on the other.
        mode.samples_on_rising = match self.level("pixelclk-active")? {
            Some(drives_on_rising) => Some(!drives_on_rising),
            None => self.level("pclk-sample")?,
        };
        let mut format = self.format(&BUS_FORMATS)?;
        let lvds = self.lvds(&format, mode)?;
        if format.depth.is_none() && lvds.is_none() {
            format = self.format(&MEMORY_FORMATS)?;
            mode.notes.extend(format.depth.map(|_| {
                "the depth is the frame buffer's, since no bus width is stated; --bits sets the panel's"
                    .into()
            }));
        }
        (mode.depth, mode.lvds) = (format.depth, lvds);
        mode.notes.extend(self.unused());
        Ok(())
    }

    fn nodes(&self) -> Vec<Id> {
        [&self.own[..], &self.around].concat()
    }

    /// What the first property to say so says. One that contradicts an earlier one stays unused.
    fn format(&mut self, names: &[&str]) -> Result<Format> {
        let mut format = Format::default();
        for node in self.nodes() {
            for name in names {
                let Some(property) = self.tree.nodes[node].properties.get(*name) else { continue };
                match Format::of(name, property) {
                    Some(more) if format.add(more) => _ = self.take(node, name)?,
                    None if format.depth.is_none() && property.unknown().is_some() && !is_named(name) => {
                        return Err(property.refuse(self.files, name, "", ""));
                    }
                    _ => {}
                }
            }
        }
        Ok(format)
    }

    fn lvds(&mut self, format: &Format, mode: &mut Mode) -> Result<Option<Lvds>> {
        let (mut is_dual, mut mirror, mut is_lvds) = (false, false, format.is_lvds);
        for id in self.nodes() {
            let node = &self.tree.nodes[id];
            let text = |name: &str| node.properties.get(name).and_then(Property::text).unwrap_or_default();
            mirror |= self.take(id, "data-mirror")?.is_some();
            for name in DUAL_LINK {
                is_dual |= self.take(id, name)?.is_some();
            }
            if text("rockchip,output").ends_with("lvds") {
                self.take(id, "rockchip,output")?;
                (is_lvds, is_dual) = (true, is_dual || text("rockchip,output") == "duallvds");
            }
            if self.own.contains(&id) {
                is_lvds |= node.kind() == "lvds-channel" || text("compatible").contains("panel-lvds");
                let is_first_port = node.name == "port@0" || node.name == "port";
                if is_first_port && node.has("dual-lvds-even-pixels") {
                    let note = "the panel's first port takes the even pixels, so wire it to lvds_link1; \
                                lvds_link0 carries the first pixel of each line";
                    mode.notes.push(note.to_owned());
                }
            }
        }
        let links = if is_dual { 2 } else { 1 };
        Ok((is_lvds || is_dual || mirror).then_some(Lvds { is_jeida: format.is_jeida, links, mirror }))
    }

    fn unused(&self) -> Option<String> {
        let mut unused = Vec::new();
        for node in self.nodes() {
            // The root's own properties are the board's, unless they are the timing itself.
            let is_own = self.own.contains(&node) && (node != ROOT || self.own[0] == ROOT);
            for (name, property) in &self.tree.nodes[node].properties {
                let is_signal = SIGNAL_WORDS.iter().any(|word| name.contains(word));
                let is_plumbing = PLUMBING.iter().any(|start| name.starts_with(start))
                    || (name == "compatible" && node != self.panel);
                if (is_own || is_signal) && !is_plumbing && !self.used.contains(&(node, name)) {
                    let value = property.number().map(|number| number.to_string()).or(property.text());
                    // A number here may be another node's handle, which would mean nothing to the reader.
                    let value = value.filter(|_| is_signal || property.number().is_none());
                    unused.push(printable(&value.map_or(name.clone(), |value| format!("{name} = {value}"))));
                }
            }
        }
        (!unused.is_empty()).then(|| format!("stated but not used: {}", listed(&unused, 60)))
    }
}

/// Its values are names from the bindings' headers, of which many are no RGB format at all.
fn is_named(property: &str) -> bool {
    property.ends_with("format")
}
