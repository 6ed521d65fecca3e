//! The layout of a Verilog file.

use tcon_spec::export::BANNER;

const COLUMNS: usize = 110;

/// `[7:0] `, or nothing for one bit.
pub fn range(bits: usize) -> String {
    if bits == 1 { String::new() } else { format!("[{}:0] ", bits - 1) }
}

/// `bits` bits from `low` up, of a name that is `width` wide.
pub fn select(name: &str, width: usize, low: usize, bits: usize) -> String {
    match bits {
        _ if bits == width => name.into(),
        1 => format!("{name}[{low}]"),
        _ => format!("{name}[{}:{low}]", low + bits - 1),
    }
}

/// One entry of a module's port list.
pub struct PortLine {
    pub declaration: String,
    pub comment: String,
}

impl PortLine {
    pub fn new(direction: &str, kind: &str, bits: usize, name: &str) -> Self {
        Self {
            declaration: format!("{direction:6} {kind:4} {:8}{name}", range(bits)),
            comment: String::new(),
        }
    }
}

/// A module's body, in paragraphs.
#[derive(Default)]
pub struct Body(String);

impl Body {
    /// Adds a line at a depth of nesting, broken at spaces if it is long.
    pub fn line(&mut self, depth: usize, text: &str) {
        let mut line = "  ".repeat(depth + 1);
        for (index, word) in text.split(' ').enumerate() {
            if index > 0 && line.len() + word.len() >= COLUMNS {
                self.0 += &line;
                let continuation = if text.starts_with("//") { "// " } else { "    " };
                line = format!("\n{}{continuation}", "  ".repeat(depth + 1));
            } else if index > 0 {
                line.push(' ');
            }
            line += word;
        }
        self.0 += line.trim_end();
        self.0.push('\n');
    }

    pub fn paragraph(&mut self) {
        if !self.0.is_empty() && !self.0.ends_with("\n\n") {
            self.0.push('\n');
        }
    }

    pub fn append(&mut self, other: Self) {
        self.paragraph();
        self.0 += &other.0;
    }

    pub fn instance(&mut self, module: &str, name: &str, connections: &[(String, String)]) {
        self.paragraph();
        self.line(0, &format!("{module} {name} ("));
        let width = connections.iter().map(|(port, _)| port.len()).max().unwrap_or(0);
        for (index, (port, value)) in connections.iter().enumerate() {
            let comma = if index + 1 < connections.len() { "," } else { "" };
            self.line(1, &format!(".{port:width$} ({value}){comma}"));
        }
        self.line(0, ");");
    }

    /// Names the bits that are left unread on purpose. Linters pass over a wire called `unused`.
    pub fn unused(&mut self, bits: &[String]) {
        if !bits.is_empty() {
            self.paragraph();
            self.line(0, &format!("wire unused = &{{1'b0, {}}};", bits.join(", ")));
        }
    }
}

/// What follows a module's name, up to and including `endmodule`.
pub fn definition(ports: &[PortLine], mut body: Body) -> String {
    let width = ports.iter().map(|port| port.declaration.len()).max().unwrap_or(0) + 1;
    let mut text = String::from("(\n");
    for (index, PortLine { declaration, comment }) in ports.iter().enumerate() {
        let entry = format!("{declaration}{}", if index + 1 < ports.len() { "," } else { "" });
        text += &if comment.is_empty() {
            format!("  {entry}\n")
        } else {
            format!("  {entry:width$}  // {comment}\n")
        };
    }
    body.paragraph();
    format!("{text});\n\n{}endmodule\n", body.0)
}

pub fn file(module: &str, purpose: &str, definition: &str) -> String {
    let purpose: String =
        purpose.lines().map(|line| format!("// {line}").trim_end().to_string() + "\n").collect();
    format!(
        "// {BANNER}\n\n`default_nettype none\n\n{purpose}module {module} {definition}\n`default_nettype wire\n"
    )
}
