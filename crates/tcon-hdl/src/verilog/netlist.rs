//! One module, between rust-hdl's syntax tree and its text.

use super::expr::{Expr, Op};
use super::interface::Interface;
use super::shape::Shape;
use crate::Domain;
use crate::scope::Role;

#[derive(Debug, Clone)]
pub struct Signal {
    /// The parts of a packed port share a name, and differ in `offset`.
    pub name: String,
    pub offset: usize,
    pub role: Role,
    pub shape: Shape,
    pub reset: Expr,
    pub initial: Option<i128>,
    pub domain: Domain,
    pub purpose: String,
    pub is_unshared: bool,
    pub keeps_branches: bool,
    pub link: Link,
}

/// What a wire has to do with a child.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Link {
    None,
    ToChild,
    FromChild,
}

impl Signal {
    pub fn new(name: String, role: Role, shape: Shape, domain: Domain) -> Self {
        let (reset, purpose, link) = (Expr::Const(0), String::new(), Link::None);
        Self {
            name,
            offset: 0,
            role,
            shape,
            reset,
            initial: None,
            domain,
            purpose,
            is_unshared: false,
            keeps_branches: false,
            link,
        }
    }

    /// Whether it is a reset that the module makes for itself, which processes and instances read by name.
    pub fn is_local_reset(&self, netlist: &Netlist) -> bool {
        let own = netlist.signals.iter().map(|signal| signal.domain.reset);
        let timing = netlist.instances.iter().flat_map(|instance| &instance.interface.timing);
        self.role != Role::Reset
            && own.chain(timing.map(|timing| timing.name())).any(|name| name == self.name)
    }

    pub fn is_combinational(&self) -> bool {
        matches!(self.role, Role::Wire | Role::Out) && self.link != Link::FromChild
    }
}

#[derive(Debug, Clone)]
pub enum Statement {
    Comment(String),
    Assign(usize, Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    /// The last arm is taken when no other is.
    Case(Expr, Vec<Arm>),
}

#[derive(Debug, Clone)]
pub struct Arm {
    /// None if it was written as `_`.
    pub labels: Vec<Expr>,
    pub body: Vec<Statement>,
}

impl Statement {
    /// The title of the section that this opens.
    pub fn section(&self) -> Option<&str> {
        if let Self::Comment(text) = self { text.strip_prefix("# ") } else { None }
    }
}

pub struct Instance {
    pub name: String,
    pub purpose: String,
    pub interface: Interface,
    /// The wires of its ports, before any were replaced.
    pub wires: Vec<usize>,
    /// One for each of the interface's ports.
    pub connections: Vec<Expr>,
}

pub struct Netlist {
    pub module: String,
    pub signals: Vec<Signal>,
    pub statements: Vec<Statement>,
    pub instances: Vec<Instance>,
}

/// Joins what each statement of a block has become. One that has become nothing takes its comments with it, or they
/// would head the next.
pub fn commented(results: impl Iterator<Item = Vec<Statement>>) -> Vec<Statement> {
    let is_remark = |line: &Statement| matches!(line, Statement::Comment(_)) && line.section().is_none();
    let mut joined = Vec::new();
    for result in results {
        while result.is_empty() && joined.last().is_some_and(is_remark) {
            joined.pop();
        }
        joined.extend(result);
    }
    joined
}

/// The statements that assign signals for which `keep` holds, each with its comments.
pub fn only(statements: &[Statement], keep: &dyn Fn(usize) -> bool) -> Vec<Statement> {
    let (mut kept, mut comments) = (Vec::new(), Vec::new());
    for statement in statements {
        let reduced = match statement {
            Statement::Comment(_) => {
                comments.extend(statement.section().is_none().then(|| statement.clone()));
                continue;
            }
            Statement::Assign(id, _) => keep(*id).then(|| statement.clone()),
            Statement::If(condition, then, otherwise) => match (only(then, keep), only(otherwise, keep)) {
                (then, otherwise) if then.is_empty() && otherwise.is_empty() => None,
                (then, otherwise) if then.is_empty() => {
                    Some(Statement::If(condition.clone().invert(), otherwise, then))
                }
                (then, otherwise) => Some(Statement::If(condition.clone(), then, otherwise)),
            },
            Statement::Case(subject, arms) => {
                let arm = |arm: &Arm| Arm { labels: arm.labels.clone(), body: only(&arm.body, keep) };
                let arms: Vec<Arm> = arms.iter().map(arm).collect();
                arms.iter().any(|arm| !arm.body.is_empty()).then(|| Statement::Case(subject.clone(), arms))
            }
        };
        if let Some(reduced) = reduced {
            kept.append(&mut comments);
            kept.push(reduced);
        }
        comments.clear();
    }
    kept
}

/// Calls `visitor` with every assignment's target and value, and the conditions around it.
pub fn each_assignment<'a>(
    statements: &'a [Statement],
    conditions: &mut Vec<&'a Expr>,
    visitor: &mut dyn FnMut(usize, &Expr, &[&Expr]),
) {
    for statement in statements {
        let (condition, bodies) = match statement {
            Statement::Comment(_) => continue,
            Statement::Assign(id, value) => {
                visitor(*id, value, conditions);
                continue;
            }
            Statement::If(condition, then, otherwise) => (condition, vec![then, otherwise]),
            Statement::Case(subject, arms) => (subject, arms.iter().map(|arm| &arm.body).collect()),
        };
        conditions.push(condition);
        bodies.into_iter().for_each(|body| each_assignment(body, conditions, visitor));
        conditions.pop();
    }
}

/// The value that `statements` leave on a wire that held `before`. An assignment that reads its own wire
/// gets the value so far, so that a loop can add to it.
pub fn value_of(statements: &[Statement], wire: usize, before: Expr) -> Expr {
    statements.iter().fold(before, |before, statement| match statement {
        Statement::Assign(id, value) if *id == wire => {
            value.substituted(&mut |id, shape| (id == wire).then(|| before.clone().field(0, shape)))
        }
        Statement::Assign(..) | Statement::Comment(_) => before,
        Statement::If(condition, then, otherwise) => Expr::mux(
            condition.clone(),
            value_of(then, wire, before.clone()),
            value_of(otherwise, wire, before),
        ),
        Statement::Case(subject, arms) => {
            let mut arms =
                arms.iter().rev().map(|arm| (&arm.labels, value_of(&arm.body, wire, before.clone())));
            let fallback = arms.next().map_or(Expr::Unset, |(_, value)| value);
            arms.fold(fallback, |otherwise, (labels, value)| {
                let tests = labels.iter().map(|label| Expr::binary(Op::Eq, subject.clone(), label.clone()));
                let is_taken = tests.reduce(|a, b| Expr::binary(Op::Or, a, b)).unwrap_or(Expr::Const(1));
                Expr::mux(is_taken, value, otherwise)
            })
        }
    })
}
