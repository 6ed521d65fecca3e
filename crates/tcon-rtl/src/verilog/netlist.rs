//! One module, between rust-hdl's syntax tree and its text.

use tcon_spec::ports::Domain;

use super::expr::{Expr, Op, Shape};
use super::library::Interface;
use super::scope::Role;

#[derive(Debug, Clone)]
pub struct Signal {
    /// The parts of a packed port share a name, and differ in `offset`.
    pub name: String,
    pub offset: usize,
    pub role: Role,
    pub shape: Shape,
    pub reset: Expr,
    pub domain: Domain,
    pub attribute: Option<String>,
    pub is_unshared: bool,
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
    pub fn is_combinational(&self) -> bool {
        matches!(self.role, Role::Wire | Role::Out) && self.link != Link::FromChild
    }
}

#[derive(Debug, Clone)]
pub enum Statement {
    Comment(String),
    Assign(usize, Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    /// The last arm is taken when no other is; its label is `None` if it was written as `_`.
    Case(Expr, Vec<(Option<Expr>, Vec<Statement>)>),
}

pub struct Instance {
    pub name: String,
    pub interface: Interface,
    /// One for each of the interface's ports.
    pub connections: Vec<Expr>,
}

pub struct Netlist {
    pub module: String,
    pub signals: Vec<Signal>,
    pub statements: Vec<Statement>,
    pub instances: Vec<Instance>,
}

/// The statements that assign signals for which `keep` holds, each with its comments.
pub fn only(statements: &[Statement], keep: &dyn Fn(usize) -> bool) -> Vec<Statement> {
    let (mut kept, mut comments) = (Vec::new(), Vec::new());
    for statement in statements {
        let reduced = match statement {
            Statement::Comment(_) => {
                comments.push(statement.clone());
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
                let arms: Vec<_> =
                    arms.iter().map(|(label, body)| (label.clone(), only(body, keep))).collect();
                arms.iter().any(|(_, body)| !body.is_empty()).then(|| Statement::Case(subject.clone(), arms))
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
            Statement::Case(subject, arms) => (subject, arms.iter().map(|(_, body)| body).collect()),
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
                arms.iter().rev().map(|(label, body)| (label, value_of(body, wire, before.clone())));
            let fallback = arms.next().map_or(Expr::Unset, |(_, value)| value);
            arms.fold(fallback, |otherwise, (label, value)| match label {
                Some(label) => {
                    Expr::mux(Expr::binary(Op::Eq, subject.clone(), label.clone()), value, otherwise)
                }
                None => value,
            })
        }
    })
}
