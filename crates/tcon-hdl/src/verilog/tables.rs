//! Turns each choice by index into a `case`.

use super::expr::Expr;
use super::netlist::{Arm, Netlist, Signal, Statement};
use crate::scope::Role;

pub fn lower(netlist: &mut Netlist) {
    let mut lowering = Lowering { signals: &mut netlist.signals, hoisted: Vec::new() };
    let mut statements = Vec::new();
    for statement in &netlist.statements {
        statements.push(lowering.statement(statement));
        statements.append(&mut lowering.hoisted);
    }
    netlist.statements = statements;
}

struct Lowering<'a> {
    signals: &'a mut Vec<Signal>,
    /// The cases of the wires that stand in for choices within an expression.
    hoisted: Vec<Statement>,
}

impl Lowering<'_> {
    fn block(&mut self, statements: &[Statement]) -> Vec<Statement> {
        statements.iter().map(|statement| self.statement(statement)).collect()
    }

    fn statement(&mut self, statement: &Statement) -> Statement {
        match statement {
            Statement::Comment(_) => statement.clone(),
            Statement::Assign(id, Expr::Select(index, choices)) => self.case(*id, index, choices),
            Statement::Assign(id, value) => Statement::Assign(*id, self.expression(value, Some(*id))),
            Statement::If(condition, then, otherwise) => {
                Statement::If(self.expression(condition, None), self.block(then), self.block(otherwise))
            }
            Statement::Case(subject, arms) => {
                let subject = self.expression(subject, None);
                let arm = |arm: &Arm| Arm { labels: arm.labels.clone(), body: self.block(&arm.body) };
                Statement::Case(subject, arms.iter().map(arm).collect())
            }
        }
    }

    /// Equal choices share an arm. That of the last index comes last, and so is the default.
    fn case(&mut self, target: usize, index: &Expr, choices: &[Expr]) -> Statement {
        let mut groups: Vec<(&Expr, Vec<Expr>)> = Vec::new();
        for (label, choice) in (0..).map(Expr::Const).zip(choices) {
            match groups.iter_mut().find(|(known, _)| *known == choice) {
                Some((_, labels)) => labels.push(label),
                None => groups.push((choice, vec![label])),
            }
        }
        groups.sort_by_key(|(choice, _)| Some(*choice) == choices.last());
        let subject = self.expression(index, Some(target));
        let arm = |(choice, labels): (&Expr, _)| Arm {
            labels,
            body: vec![self.statement(&Statement::Assign(target, choice.clone()))],
        };
        Statement::Case(subject, groups.into_iter().map(arm).collect())
    }

    fn expression(&mut self, expr: &Expr, target: Option<usize>) -> Expr {
        expr.replaced(&mut |part| {
            let Expr::Select(index, choices) = part else { return None };
            let stem = target.map_or("test", |id| &self.signals[id].name);
            let is_sum_so_far =
                |id: usize| self.signals[id].is_combinational() && part.signals().contains(&id);
            assert!(!target.is_some_and(is_sum_so_far), "`{stem}` chooses by index from itself");
            let mut names =
                (1..).map(|n| format!("{stem}_choice{}", if n > 1 { n.to_string() } else { String::new() }));
            let name = names.find(|name| self.signals.iter().all(|signal| signal.name != *name))?;
            let id = self.signals.len();
            let purpose =
                format!("The entry that an index selects, for {}", target.map_or("a condition", |_| stem));
            let wire = Signal::new(name, Role::Wire, part.shape(), self.signals[0].domain);
            self.signals.push(Signal { purpose, ..wire });
            let case = self.case(id, index, choices);
            self.hoisted.push(case);
            Some(Expr::Signal(id, part.shape()))
        })
    }
}
