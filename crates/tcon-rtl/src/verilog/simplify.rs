//! Gives each wire one expression, and drops what is constant, a mere alias or unread.

use super::expr::Expr;
use super::netlist::{Link, Netlist, Statement, each_assignment, only, value_of};
use super::scope::Role;

pub struct Assignment {
    pub wire: usize,
    pub value: Expr,
    pub comments: Vec<String>,
}

pub struct Simplified {
    /// Its statements assign flip-flops only.
    pub netlist: Netlist,
    /// In the order of the source.
    pub assignments: Vec<Assignment>,
    pub is_live: Vec<bool>,
}

pub fn simplify(mut netlist: Netlist) -> Simplified {
    let mut is_replaced = vec![false; netlist.signals.len()];
    while replace_aliases(&mut netlist, &mut is_replaced) {}
    let is_live = live_signals(&netlist);
    let mut order = Vec::new();
    each_assignment(&netlist.statements, &mut Vec::new(), &mut |id, _, _| order.push(id));
    let mut wires: Vec<usize> =
        (0..is_live.len()).filter(|&id| is_live[id] && netlist.signals[id].is_combinational()).collect();
    wires.sort_by_key(|wire| order.iter().position(|id| id == wire));
    let mut assignments: Vec<Assignment> = wires.into_iter().map(|wire| assignment(&netlist, wire)).collect();
    // A comment above a branch goes with the first wire that the branch assigns.
    let mut printed = Vec::new();
    for Assignment { comments, .. } in &mut assignments {
        comments.retain(|comment| !printed.contains(comment));
        printed.extend(comments.clone());
    }
    for (id, signal) in netlist.signals.iter().enumerate() {
        let is_driven =
            !is_live[id] || !signal.role.is_clocked() || signal.role.has_reset() || order.contains(&id);
        assert!(is_driven, "{}: `{}` is never assigned", netlist.module, signal.name);
    }
    netlist.statements =
        only(&netlist.statements, &|id| is_live[id] && netlist.signals[id].role.is_clocked());
    Simplified { netlist, assignments, is_live }
}

fn assignment(netlist: &Netlist, wire: usize) -> Assignment {
    let statements = only(&netlist.statements, &|id| id == wire);
    let value = value_of(&statements, wire, Expr::Unset);
    let name = &netlist.signals[wire].name;
    value.visit(&mut |part| match part {
        Expr::Unset => panic!("{}: `{name}` is not assigned on every path", netlist.module),
        Expr::Signal(id, _) if *id == wire => panic!("{}: `{name}` depends on itself", netlist.module),
        _ => {}
    });
    let comment = |statement: Statement| match statement {
        Statement::Comment(text) => Some(text),
        _ => None,
    };
    Assignment { wire, value, comments: statements.into_iter().filter_map(comment).collect() }
}

/// One round of putting constants and other signals in the place of wires that only repeat them.
fn replace_aliases(netlist: &mut Netlist, is_replaced: &mut [bool]) -> bool {
    let mut is_assigned = vec![false; is_replaced.len()];
    each_assignment(&netlist.statements, &mut Vec::new(), &mut |id, _, _| is_assigned[id] = true);
    let mut stand_ins: Vec<Option<Expr>> = vec![None; is_replaced.len()];
    for (id, signal) in netlist.signals.iter().enumerate().filter(|&(id, _)| !is_replaced[id]) {
        if signal.role == Role::Reg && !is_assigned[id] {
            stand_ins[id] = Some(signal.reset.clone());
        } else if signal.role == Role::Pipe {
            let value = value_of(&netlist.statements, id, Expr::Unset).field(0, signal.shape);
            stand_ins[id] = Some(value).filter(|value| value.constant().is_some());
        } else if signal.role == Role::Wire && is_assigned[id] {
            let value = value_of(&netlist.statements, id, Expr::Unset).field(0, signal.shape);
            let is_plain =
                value.constant().is_some() || matches!(value, Expr::Signal(other, _) if other != id);
            stand_ins[id] =
                (is_plain || (signal.link == Link::ToChild && is_wiring(&value))).then_some(value);
        }
    }
    // A stand-in that names another alias waits for the next round, so that none is left behind.
    let is_alias: Vec<bool> = stand_ins.iter().map(Option::is_some).collect();
    for (id, stand_in) in stand_ins.iter_mut().enumerate() {
        stand_in.take_if(|value| value.signals().iter().any(|&other| is_alias[other]));
        is_replaced[id] |= stand_in.is_some();
    }
    let rewrite = |expr: &Expr| expr.substituted(&mut |id, _| stand_ins[id].clone());
    netlist.statements = rewritten(&netlist.statements, &rewrite);
    for connection in netlist.instances.iter_mut().flat_map(|instance| &mut instance.connections) {
        *connection = rewrite(connection);
    }
    stand_ins.iter().any(Option::is_some)
}

fn is_wiring(expr: &Expr) -> bool {
    match expr {
        Expr::Const(_) | Expr::Signal(..) => true,
        Expr::Field { of, .. } => is_wiring(of),
        Expr::Join { high, low, .. } => is_wiring(high) && is_wiring(low),
        _ => false,
    }
}

fn rewritten(statements: &[Statement], rewrite: &dyn Fn(&Expr) -> Expr) -> Vec<Statement> {
    let each = |statement: &Statement| match statement {
        Statement::Comment(_) => vec![statement.clone()],
        Statement::Assign(id, value) => vec![Statement::Assign(*id, rewrite(value))],
        Statement::If(condition, then, otherwise) => match rewrite(condition) {
            Expr::Const(0) => rewritten(otherwise, rewrite),
            Expr::Const(_) => rewritten(then, rewrite),
            condition => {
                vec![Statement::If(condition, rewritten(then, rewrite), rewritten(otherwise, rewrite))]
            }
        },
        Statement::Case(subject, arms) => {
            let subject = rewrite(subject);
            let arms: Vec<_> =
                arms.iter().map(|(label, body)| (label.clone(), rewritten(body, rewrite))).collect();
            let Some(value) = subject.constant() else { return vec![Statement::Case(subject, arms)] };
            let taken = arms.iter().find(|(label, _)| label.as_ref().and_then(Expr::constant) == Some(value));
            taken.or(arms.last()).map_or(Vec::new(), |(_, body)| body.clone())
        }
    };
    statements.iter().flat_map(each).collect()
}

fn live_signals(netlist: &Netlist) -> Vec<bool> {
    let mut needs = vec![Vec::new(); netlist.signals.len()];
    each_assignment(&netlist.statements, &mut Vec::new(), &mut |id, value, conditions| {
        needs[id].extend(conditions.iter().chain([&value]).flat_map(|expr| expr.signals()));
    });
    let mut pending: Vec<usize> = (0..needs.len()).filter(|&id| netlist.signals[id].role.is_port()).collect();
    pending
        .extend(netlist.instances.iter().flat_map(|instance| &instance.connections).flat_map(Expr::signals));
    let mut is_live = vec![false; needs.len()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_live[id], true) {
            pending.extend(&needs[id]);
        }
    }
    is_live
}
