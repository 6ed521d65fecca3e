//! The ports of a module, as its parent sees them.

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Port {
    pub name: String,
    pub bits: usize,
    pub is_signed: bool,
    pub is_output: bool,
    pub purpose: String,
    /// The heading under which it stands.
    pub group: String,
}

impl Port {
    pub(crate) fn heading(&self) -> &str {
        match (self.group.as_str(), self.is_output) {
            ("", false) => "Inputs",
            ("", true) => "Outputs",
            (group, _) => group,
        }
    }
}

/// Brings each group together, where its first port stands.
pub(crate) fn grouped(mut ports: Vec<Port>) -> Vec<Port> {
    let mut headings: Vec<String> = ports.iter().map(|port| port.heading().into()).collect();
    headings.dedup();
    ports.sort_by_cached_key(|port| headings.iter().position(|heading| heading == port.heading()));
    ports
}
