//! Which controller drives which panel.

use std::collections::HashMap;

use super::super::tree::{Id, ROOT, Tree};

/// By these a controller names its panel without the graph.
pub const POINTERS: [&str; 6] =
    ["display", "zephyr,display", "panel", "fsl,panel", "nvidia,panel", "rockchip,panel"];

/// Who is connected to whom.
pub struct Graph<'a> {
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

    pub fn ends(&self, panel: Id) -> impl Iterator<Item = Id> {
        const MOST: usize = 64;
        [&self.remotes, &self.pointers]
            .into_iter()
            .filter_map(move |map| map.get(&panel))
            .flatten()
            .take(MOST)
            .copied()
    }
}

pub fn is_port(tree: &Tree, node: Id) -> bool {
    let node = &tree.nodes[node];
    ["port", "ports"].contains(&node.kind()) || node.name.starts_with("endpoint")
}

/// The device that a port or an endpoint belongs to.
pub fn device(tree: &Tree, node: Id) -> Id {
    tree.ancestry(node).find(|&node| !is_port(tree, node)).unwrap_or(ROOT)
}
