//! A parsed panel file, with the line of every value and a record of what was read from it.

use std::cell::RefCell;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde_json::Value as Json;
use tcon_formats::{Error, Result};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

const MAX_BYTES: usize = 1 << 20;
pub(crate) const BACKSLASH_FIX: &str = "write a path with forward slashes, as in \"cal/panel.cal\"; in double quotes a backslash starts an escape";

pub(crate) enum Value {
    /// Wider than TOML's own integers, so that 64-bit DRM coefficients fit.
    Integer(i128),
    Float(f64),
    Flag(bool),
    Text(String),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
    Unusable,
}

pub(crate) struct Node {
    pub value: Value,
    pub span: Range<usize>,
}

/// A file that the panel file names, and where in its text it does so.
#[derive(Debug, Clone)]
pub(crate) struct Reference {
    pub span: Range<usize>,
    pub path: PathBuf,
}

pub(crate) struct Document {
    pub path: PathBuf,
    pub text: String,
    pub root: Node,
    /// Every key that was asked for, with its value or its default.
    pub settings: RefCell<Json>,
    pub references: RefCell<Vec<Reference>>,
}

impl Document {
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        if text.len() > MAX_BYTES {
            return Err(Error::new(
                path,
                "the panel file is over 1 MiB",
                "keep tables in files of their own",
            ));
        }
        // Text pasted from a datasheet brings no-break spaces. Two plain ones keep every offset.
        let plain = text.replace('\u{a0}', "  ");
        let table = DeTable::parse(text).or_else(|_| DeTable::parse(&plain)).map_err(|error| {
            let line = line_at(text, error.span().map_or(0, |span| span.start));
            let content = text.lines().nth(line - 1).unwrap_or("");
            let shown: String = content.trim().chars().take(60).collect();
            let problem = format!("not valid TOML at `{shown}`: {}", error.message());
            let fix = "write one `key = value` a line and each key once, with text in straight quotes \
                       and a point in decimals";
            let has_backslash = content.split('#').next().is_some_and(|code| code.contains('\\'));
            Error::new(path, problem, if has_backslash { BACKSLASH_FIX } else { fix }).at_line(line)
        })?;
        let root = Node { span: 0..0, value: convert_table(table.get_ref()) };
        let settings = RefCell::new(Json::Object(Default::default()));
        Ok(Self { path: path.into(), text: text.into(), root, settings, references: RefCell::default() })
    }

    pub fn line_of(&self, node: &Node) -> usize {
        line_at(&self.text, node.span.start)
    }
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

fn convert_table(table: &DeTable) -> Value {
    Value::Table(table.iter().map(|(key, value)| (key.get_ref().to_lowercase(), convert(value))).collect())
}

fn convert(value: &Spanned<DeValue>) -> Node {
    let converted = match value.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(n) => {
            i128::from_str_radix(n.as_str(), n.radix()).map_or(Value::Unusable, Value::Integer)
        }
        DeValue::Float(x) => x.as_str().parse().map_or(Value::Unusable, Value::Float),
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Datetime(_) => Value::Unusable,
        DeValue::Array(items) => Value::List(items.iter().map(convert).collect()),
        DeValue::Table(table) => convert_table(table),
    };
    Node { value: converted, span: value.span() }
}
