//! The layout of a Verilog file.

use super::interface::Interface;
use crate::Port;

const COLUMNS: usize = 110;

/// An instance with more ports than this repeats their headings.
const MOST_PLAIN_CONNECTIONS: usize = 14;

/// `reg signed [7:0]`, and less where less will do.
pub fn kind(storage: &str, is_signed: bool, bits: usize) -> String {
    let range = if bits == 1 { String::new() } else { format!(" [{}:0]", bits - 1) };
    format!("{storage:4}{}{range}", if is_signed { " signed" } else { "" })
}

/// `bits` bits from `low` up, of a name that is `width` wide.
pub fn select(name: &str, width: usize, low: usize, bits: usize) -> String {
    match bits {
        _ if bits == width => name.into(),
        1 => format!("{name}[{low}]"),
        _ => format!("{name}[{}:{low}]", low + bits - 1),
    }
}

/// A doc comment's text in ASCII, which is all that some tools read, and without Markdown's marks.
fn plain(text: &str) -> String {
    let letter = |letter: char| match letter {
        '`' => None,
        '‾' | '─' => Some('-'),
        '│' => Some('|'),
        '┌' | '┐' | '└' | '┘' | '├' | '┤' | '┬' | '┴' | '┼' => Some('+'),
        ' '..='~' => Some(letter),
        _ => Some('?'),
    };
    text.chars().filter_map(letter).collect()
}

/// `text` broken at spaces into lines of at most `columns`, as far as its words allow.
fn wrap(text: &str, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < columns => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines
}

/// One line of a table of declarations.
pub struct Row {
    pub kind: String,
    /// With what follows it, up to the comma or semicolon.
    pub name: String,
    pub comment: String,
}

/// Each row's lines, with the names and comments of all rows aligned.
fn aligned(rows: &[Row]) -> Vec<String> {
    let kinds = rows.iter().map(|row| row.kind.len()).max().unwrap_or(0);
    let names =
        rows.iter().filter(|row| !row.comment.is_empty()).map(|row| row.name.len()).max().unwrap_or(0);
    let column = kinds + names + 5;
    let lines = |Row { kind, name, comment }: &Row| {
        if comment.is_empty() {
            return format!("  {kind:kinds$} {name}\n");
        }
        let comment = wrap(plain(comment).trim_end_matches('.'), COLUMNS.saturating_sub(column + 3).max(48));
        format!("  {kind:kinds$} {name:names$}  // {}\n", comment.join(&format!("\n{:column$}// ", "")))
    };
    rows.iter().map(lines).collect()
}

/// One entry of a module's port list.
pub struct PortLine {
    pub port: Port,
    pub kind: String,
}

impl PortLine {
    pub fn new(port: Port, storage: &str) -> Self {
        Self { kind: kind(storage, port.is_signed, port.bits), port }
    }
}

/// A module's body, in paragraphs.
#[derive(Default)]
pub struct Body(String);

impl Body {
    /// Adds a line at a depth of nesting, broken at spaces if it is long.
    pub fn line(&mut self, depth: usize, text: &str) {
        let indent = "  ".repeat(depth + 1);
        let lines = wrap(text, COLUMNS - indent.len() - 4);
        self.0 += &format!("{indent}{}\n", lines.join(&format!("\n{indent}    ")));
    }

    pub fn comment(&mut self, depth: usize, text: &str) {
        let indent = "  ".repeat(depth + 1);
        for line in wrap(&plain(text), COLUMNS - indent.len() - 3).iter().filter(|line| !line.is_empty()) {
            self.0 += &format!("{indent}// {line}\n");
        }
    }

    /// A paragraph that is laid out already.
    pub fn raw(&mut self, code: &str) {
        self.paragraph();
        code.lines().for_each(|line| self.0 += &(format!("  {line}").trim_end().to_string() + "\n"));
    }

    pub fn banner(&mut self, title: &str) {
        self.raw(&format!("// {:-<1$}", format!("---- {} ", plain(title)), COLUMNS - 5));
        self.paragraph();
    }

    /// A paragraph of declarations. A comment that only repeats the one above becomes "Likewise".
    pub fn table(&mut self, mut rows: Vec<Row>) {
        for at in (1..rows.len()).rev() {
            if !rows[at].comment.is_empty() && rows[at].comment == rows[at - 1].comment {
                rows[at].comment = "Likewise".into();
            }
        }
        self.paragraph();
        self.0 += &aligned(&rows).concat();
        self.paragraph();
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

    /// `values` has one expression for each of the interface's ports.
    pub fn instance(&mut self, interface: &Interface, name: &str, values: Vec<String>) {
        let parameters =
            Vec::from_iter(interface.parameters.iter().map(|(name, value)| format!(".{name}({value})")));
        let parameters =
            if parameters.is_empty() { String::new() } else { format!(" #({})", parameters.join(", ")) };
        self.line(0, &format!("{}{parameters} {name} (", interface.module));
        let timing =
            interface.timing_connections.iter().map(|(port, value)| ("", port.as_str(), value.clone()));
        let ports = interface
            .ports
            .iter()
            .zip(values)
            .map(|(port, value)| (port.heading(), port.name.as_str(), value));
        let connections: Vec<_> = timing.chain(ports).collect();
        let width = connections.iter().map(|(_, port, _)| port.len()).max().unwrap_or(0);
        let mut above = "";
        for (index, (heading, port, value)) in connections.iter().enumerate() {
            if std::mem::replace(&mut above, heading) != *heading
                && interface.ports.len() > MOST_PLAIN_CONNECTIONS
            {
                self.comment(1, heading);
            }
            let comma = if index + 1 < connections.len() { "," } else { "" };
            self.line(1, &format!(".{port:width$} ({value}){comma}"));
        }
        self.line(0, ");");
        self.paragraph();
    }

    /// Names the bits that are left unread on purpose. Linters pass over a wire called `unused`.
    pub fn unused(&mut self, bits: &[String]) {
        if !bits.is_empty() {
            self.paragraph();
            self.comment(0, "Left unread on purpose.");
            self.line(0, &format!("wire unused = &{{1'b0, {}}};", bits.join(", ")));
        }
    }
}

/// What follows a module's name, up to and including `endmodule`.
pub fn definition(ports: &[PortLine], mut body: Body) -> String {
    let row = |(index, PortLine { port, kind }): (usize, &PortLine)| Row {
        kind: format!("{:6} {kind}", if port.is_output { "output" } else { "input" }),
        name: format!("{}{}", port.name, if index + 1 < ports.len() { "," } else { "" }),
        comment: port.purpose.clone(),
    };
    let mut rows = ports.iter().enumerate().map(row);
    let group = |group: &[PortLine]| {
        let rows: Vec<Row> = rows.by_ref().take(group.len()).collect();
        format!("  // {}\n{}", plain(group[0].port.heading()), aligned(&rows).concat())
    };
    let groups: Vec<String> =
        ports.chunk_by(|a, b| a.port.heading() == b.port.heading()).map(group).collect();
    body.paragraph();
    format!("(\n{});\n\n{}endmodule\n", groups.join("\n"), body.0)
}

/// Markdown as comment lines: paragraphs are filled, and fenced diagrams indented.
pub fn prose(markdown: &str) -> String {
    let mut paragraphs: Vec<Vec<String>> = Vec::new();
    for (index, part) in markdown.split("```").enumerate() {
        if index % 2 == 1 {
            paragraphs.push(part.lines().skip(1).map(|line| format!("  {}", plain(line))).collect());
        } else {
            let filled = |text: &str| wrap(&plain(&text.trim().replace('\n', " ")), COLUMNS - 3);
            paragraphs.extend(part.split("\n\n").filter(|text| !text.trim().is_empty()).map(filled));
        }
    }
    comment_lines(&paragraphs.join(&String::new()))
}

/// `Label:   text`, with later lines under the text.
pub fn labelled(label: &str, text: &str) -> String {
    let lines = wrap(&plain(text), COLUMNS - 14).into_iter().enumerate();
    comment_lines(&Vec::from_iter(
        lines.map(|(at, line)| format!("{:11}{line}", if at == 0 { label } else { "" })),
    ))
}

fn comment_lines(lines: &[String]) -> String {
    lines.iter().map(|line| format!("// {line}").trim_end().to_string() + "\n").collect()
}

pub fn file(preamble: &str, header: &str, module: &str, definition: &str) -> String {
    format!(
        "{preamble}\n`default_nettype none\n\n{header}module {module} {definition}\n`default_nettype wire\n"
    )
}
