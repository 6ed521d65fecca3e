//! Reads the names in rust-hdl's syntax tree, which arrive as source text: `lane[2*i+1]$data$next`.

use super::expr::{Expr, Op};

pub enum Step {
    Field(String),
    Index(Expr),
    /// `.len()`
    Length,
}

/// Splits `text` into steps. `read` gives the value of a path inside an index.
pub fn parse(text: &str, read: &dyn Fn(&[Step]) -> Expr) -> Vec<Step> {
    let text: String = text.split_whitespace().collect();
    let text = text.replace("self$", "");
    let mut parser = Parser { rest: &text, read };
    let steps = parser.path();
    assert!(parser.rest.is_empty(), "cannot read `{}` in `{text}`", parser.rest);
    steps
}

struct Parser<'a> {
    rest: &'a str,
    read: &'a dyn Fn(&[Step]) -> Expr,
}

/// From the loosest to the tightest, as in Rust.
const OPERATORS: [&[&str]; 6] = [&["|"], &["^"], &["&"], &["<<", ">>"], &["+", "-"], &["*", "/", "%"]];

/// Calls that only change the Rust type.
const CONVERSIONS: [&str; 4] = ["$val()", "$index()", "$into()", "$to_bits()"];

impl<'a> Parser<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn word(&mut self) -> &'a str {
        let end = self.rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(self.rest.len());
        let (word, rest) = self.rest.split_at(end);
        self.rest = rest;
        word
    }

    fn skip_conversions(&mut self) {
        while CONVERSIONS.iter().any(|call| self.eat(call)) {}
    }

    fn path(&mut self) -> Vec<Step> {
        let mut steps = vec![Step::Field(self.word().into())];
        loop {
            self.skip_conversions();
            if self.eat("$len()") {
                steps.push(Step::Length);
            } else if self.eat("$") {
                steps.push(Step::Field(self.word().into()));
            } else if self.eat("[") {
                steps.push(Step::Index(self.enclosed("]")));
            } else {
                return steps;
            }
        }
    }

    fn enclosed(&mut self, closing: &str) -> Expr {
        let value = self.expression(0);
        assert!(self.eat(closing), "an index cannot hold `{}`", self.rest);
        value
    }

    fn expression(&mut self, level: usize) -> Expr {
        let Some(operators) = OPERATORS.get(level) else { return self.term() };
        let mut value = self.expression(level + 1);
        while let Some(operator) = operators.iter().find(|operator| self.eat(operator)) {
            value = combine(operator, value, self.expression(level + 1));
        }
        value
    }

    fn term(&mut self) -> Expr {
        if self.eat("(") {
            let value = self.enclosed(")");
            self.skip_conversions();
            value
        } else if self.rest.starts_with(|c: char| c.is_ascii_digit()) {
            Expr::Const(number(self.word()))
        } else {
            (self.read)(&self.path())
        }
    }
}

fn combine(operator: &str, a: Expr, b: Expr) -> Expr {
    let op = match operator {
        "|" => Op::Or,
        "^" => Op::Xor,
        "&" => Op::And,
        "<<" => Op::Shl,
        ">>" => Op::Shr,
        "+" => Op::Add,
        "-" => Op::Sub,
        "*" => Op::Mul,
        _ => {
            let (a, b) = a.constant().zip(b.constant()).expect("only constants can be divided");
            return Expr::Const(if operator == "/" { a / b } else { a % b });
        }
    };
    Expr::binary(op, a, b)
}

/// A Rust integer literal without a suffix.
pub fn number(text: &str) -> i128 {
    let digits = text.replace('_', "");
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0b", digits)) => (digits, 2),
        _ => (digits.as_str(), 10),
    };
    i128::from_str_radix(digits, radix).unwrap_or_else(|_| panic!("`{text}` is not a number"))
}
