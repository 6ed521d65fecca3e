//! Resolves a block's names, unrolls its loops and folds its constants.

use std::collections::HashMap;

use rust_hdl_core::ast::{
    Verilog, VerilogBlockOrConditional, VerilogExpression, VerilogLiteral, VerilogMatch, VerilogOp,
    VerilogOpUnary, VerilogStatement,
};
use tcon_spec::ports::Domain;

use super::expr::{Expr, Op, Shape};
use super::library::Interface;
use super::netlist::{Instance, Link, Netlist, Signal, Statement};
use super::path::{self, Step};
use super::scope::{Declared, Role, Scope};

/// `!` means one thing on a flag and another on a number.
#[derive(Clone)]
struct Typed {
    expr: Expr,
    is_flag: bool,
}

impl Typed {
    fn number(expr: Expr) -> Self {
        Self { expr, is_flag: false }
    }

    fn flag(expr: Expr) -> Self {
        Self { expr, is_flag: true }
    }
}

struct Elaborator {
    netlist: Netlist,
    domain: Domain,
    names: HashMap<String, Typed>,
}

/// `children` holds the interface of each of the scope's children.
pub fn elaborate(scope: &Scope, domain: Domain, children: Vec<Interface>) -> Netlist {
    let netlist = Netlist {
        module: scope.module.clone(),
        signals: Vec::new(),
        statements: Vec::new(),
        instances: Vec::new(),
    };
    let mut elaborator = Elaborator { netlist, domain, names: HashMap::new() };
    for declared in &scope.signals {
        elaborator.declare(declared.clone(), Link::None);
    }
    for (child, interface) in scope.children.iter().zip(children) {
        elaborator.instantiate(child, interface);
    }
    if let Verilog::Combinatorial(block) = &scope.logic {
        elaborator.netlist.statements = elaborator.block(block);
    }
    elaborator.netlist
}

impl Elaborator {
    fn declare(&mut self, declared: Declared, link: Link) -> Expr {
        let Declared { path, name, role, shape, is_flag, value, attribute, is_unshared, .. } = declared;
        let mut reset = Expr::Const(value);
        if let Some((kind, states)) = &declared.states {
            for (index, state) in (0..).zip(states) {
                let (name, bits) =
                    (format!("{}_{}", shout(kind), shout(state)), tcon_spec::bits_for(states.len() - 1));
                let expr = Expr::State { name, value: index, bits: bits as usize };
                if index == value {
                    reset = expr.clone();
                }
                self.names.insert(format!("{kind}${state}"), Typed::number(expr));
            }
        }
        let signals = &mut self.netlist.signals;
        let expr = if role == Role::Const || shape.bits == 0 {
            reset
        } else {
            let offset = signals.iter().filter(|part| part.name == name).map(|part| part.shape.bits).sum();
            let follows_part = signals.last().is_some_and(|last| last.name == name && last.role == role);
            assert!(offset == 0 || follows_part, "{}: two signals are named `{name}`", self.netlist.module);
            let domain = declared.domain.unwrap_or(self.domain);
            signals.push(Signal { name, offset, role, shape, reset, domain, attribute, is_unshared, link });
            Expr::Signal(signals.len() - 1, shape)
        };
        self.names.insert(path, Typed { expr: expr.clone(), is_flag });
        expr
    }

    /// Gives each port of a child a wire here.
    fn instantiate(&mut self, child: &Scope, interface: Interface) {
        let prefix = child.path.replace('$', "_");
        let mut buses: HashMap<&str, (Expr, usize)> = HashMap::new();
        for port in child.signals.iter().filter(|signal| signal.role.is_port()) {
            // The parts of an input stay apart, so that each can be replaced by what drives it.
            let (link, name) = match port.role {
                Role::In => (Link::ToChild, format!("{prefix}_{}", port.path.replace('$', "_"))),
                _ => (Link::FromChild, format!("{prefix}_{}", port.name)),
            };
            let path = format!("{}${}", child.path, port.path);
            let wire = self
                .declare(Declared { path, name, role: Role::Wire, attribute: None, ..port.clone() }, link);
            let bits = port.shape.bits;
            if bits > 0 {
                let part = wire.field(0, Shape::unsigned(bits));
                let bus = match buses.remove(port.name.as_str()) {
                    Some((low, low_bits)) => (Expr::join(part, low, low_bits), low_bits + bits),
                    None => (part, bits),
                };
                buses.insert(&port.name, bus);
            }
        }
        let connections = interface.ports.iter().map(|port| buses[port.name.as_str()].0.clone()).collect();
        self.netlist.instances.push(Instance { name: format!("u_{prefix}"), interface, connections });
    }

    fn block(&mut self, block: &[VerilogStatement]) -> Vec<Statement> {
        block.iter().flat_map(|statement| self.statement(statement)).collect()
    }

    fn statement(&mut self, statement: &VerilogStatement) -> Vec<Statement> {
        match statement {
            VerilogStatement::Comment(call) => {
                let text = call.split_once('"').map_or(call.as_str(), |(_, text)| text);
                vec![Statement::Comment(text.rsplit_once('"').map_or(text, |(text, _)| text).into())]
            }
            VerilogStatement::Assignment(VerilogExpression::Signal(target), value) => {
                self.assignment(target, value).into_iter().collect()
            }
            VerilogStatement::If(branch) => {
                let condition = self.expression(&branch.test).expr;
                let otherwise: &[VerilogStatement] = match &branch.otherwise {
                    VerilogBlockOrConditional::Block(block) => block,
                    VerilogBlockOrConditional::Conditional(next) => std::slice::from_ref(next),
                    VerilogBlockOrConditional::None => &[],
                };
                // A branch that is ruled out may name what does not exist.
                match condition.constant() {
                    Some(0) => self.block(otherwise),
                    Some(_) => self.block(&branch.then),
                    None => vec![Statement::If(condition, self.block(&branch.then), self.block(otherwise))],
                }
            }
            VerilogStatement::Match(choice) => vec![self.case(choice)],
            VerilogStatement::Loop(each) => {
                let mut unrolled = Vec::new();
                let hidden = self.names.remove(&each.index);
                assert!(hidden.is_none(), "{}: the index `{}` hides a name", self.netlist.module, each.index);
                for index in each.from.as_usize()..each.to.as_usize() {
                    self.names.insert(each.index.clone(), Typed::number(Expr::Const(index as i128)));
                    let mut body = self.block(&each.block);
                    body.retain(|line| {
                        index == each.from.as_usize() || !matches!(line, Statement::Comment(_))
                    });
                    unrolled.append(&mut body);
                }
                self.names.remove(&each.index);
                unrolled
            }
            other => panic!("{}: cannot translate {other:?}", self.netlist.module),
        }
    }

    fn assignment(&self, target: &str, value: &VerilogExpression) -> Option<Statement> {
        let steps = self.steps(target);
        match self.lookup(String::new(), &steps[..steps.len() - 1]).expr {
            Expr::Signal(id, _) => {
                let Signal { role, link, .. } = self.netlist.signals[id];
                assert!(
                    role != Role::In && link != Link::FromChild,
                    "{}: `{target}` is read only",
                    self.netlist.module
                );
                Some(Statement::Assign(id, self.expression(value).expr))
            }
            absent if absent.constant().is_some() => None,
            _ => panic!("{}: the index of `{target}` must be constant", self.netlist.module),
        }
    }

    fn case(&mut self, choice: &VerilogMatch) -> Statement {
        let mut arms = Vec::new();
        for arm in &choice.cases {
            let label = match arm.condition.as_str() {
                "default" => None,
                "true" | "false" => Some(Expr::Const((arm.condition == "true").into())),
                state if state.contains('$') => Some(self.lookup(String::new(), &self.steps(state)).expr),
                number => Some(Expr::Const(path::number(number))),
            };
            arms.push((label, self.block(&arm.block)));
        }
        Statement::Case(self.expression(&choice.test).expr, arms)
    }

    fn steps(&self, text: &str) -> Vec<Step> {
        path::parse(text, &|steps| self.lookup(String::new(), steps).expr)
    }

    fn lookup(&self, path: String, steps: &[Step]) -> Typed {
        let Some((step, rest)) = steps.split_first() else {
            let module = &self.netlist.module;
            return self
                .names
                .get(&path)
                .cloned()
                .unwrap_or_else(|| panic!("{module}: there is no signal `{path}`"));
        };
        match step {
            Step::Field(name) if path.is_empty() => self.lookup(name.clone(), rest),
            Step::Field(name) => self.lookup(format!("{path}${name}"), rest),
            Step::Length => Typed::number(Expr::Const(self.length(&path) as i128)),
            Step::Index(index) => match index.constant() {
                Some(index) => self.lookup(format!("{path}${index}"), rest),
                None => {
                    let choices: Vec<Typed> =
                        (0..self.length(&path)).map(|at| self.lookup(format!("{path}${at}"), rest)).collect();
                    Typed { expr: select(index, &choices), is_flag: choices[0].is_flag }
                }
            },
        }
    }

    fn length(&self, path: &str) -> usize {
        let index = |name: &String| {
            name.strip_prefix(path)?.strip_prefix('$')?.split('$').next()?.parse::<usize>().ok()
        };
        self.names.keys().filter_map(index).max().map_or(0, |last| last + 1)
    }

    fn expression(&self, expression: &VerilogExpression) -> Typed {
        let bits = |of: &VerilogExpression, low: &VerilogExpression, count: usize| {
            Expr::binary(Op::Shr, self.expression(of).expr, self.expression(low).expr)
                .field(0, Shape::unsigned(count))
        };
        match expression {
            VerilogExpression::Signal(text) => self.lookup(String::new(), &self.steps(text)),
            VerilogExpression::Literal(value) => literal(value),
            VerilogExpression::Paren(inner) => self.expression(inner),
            VerilogExpression::Index(of, index) => Typed::flag(bits(of, index, 1)),
            VerilogExpression::Slice(of, count, low) => Typed::number(bits(of, low, *count)),
            VerilogExpression::Unary(op, of) => match (op, self.expression(of)) {
                (VerilogOpUnary::Not, Typed { expr, is_flag: true }) => Typed::flag(expr.invert()),
                (VerilogOpUnary::Not, of) => Typed::number(of.expr.not()),
                (VerilogOpUnary::Neg, of) => Typed::number(Expr::binary(Op::Sub, Expr::Const(0), of.expr)),
                (VerilogOpUnary::Xor, of) => Typed::flag(of.expr.parity()),
                (other, _) => panic!("{}: cannot translate {other:?}", self.netlist.module),
            },
            VerilogExpression::Binary(a, op, b) => {
                let (a, op) = (self.expression(a), operator(op));
                match (op, a.expr.constant()) {
                    (Op::And, Some(0)) | (Op::Or, Some(1)) if a.is_flag => a,
                    _ => {
                        let b = self.expression(b);
                        let is_logic = a.is_flag && b.is_flag && matches!(op, Op::And | Op::Or | Op::Xor);
                        Typed { expr: Expr::binary(op, a.expr, b.expr), is_flag: is_logic || op.compares() }
                    }
                }
            }
            other => panic!("{}: cannot translate {other:?}", self.netlist.module),
        }
    }
}

/// A tree of multiplexers. An index past the end gives one of the others.
fn select(index: &Expr, choices: &[Typed]) -> Expr {
    if let [only] = choices {
        return only.expr.clone();
    }
    let bit = (choices.len() - 1).ilog2() as usize;
    let (low, high) = choices.split_at(1 << bit);
    Expr::mux(index.clone().field(bit, Shape::unsigned(1)), select(index, high), select(index, low))
}

/// A literal shows its value only as text: `1'b1` or `32'hff`.
fn literal(value: &VerilogLiteral) -> Typed {
    let text = format!("{value:x}");
    let (bits, digits) = text.split_once("'h").expect("a literal prints in hexadecimal");
    let value = i128::from_str_radix(digits, 16).expect("a literal fits 127 bits");
    Typed { expr: Expr::Const(value), is_flag: bits == "1" }
}

fn operator(op: &VerilogOp) -> Op {
    match op {
        VerilogOp::Add => Op::Add,
        VerilogOp::Sub => Op::Sub,
        VerilogOp::Mul => Op::Mul,
        VerilogOp::LogicalAnd | VerilogOp::BitAnd => Op::And,
        VerilogOp::LogicalOr | VerilogOp::BitOr => Op::Or,
        VerilogOp::BitXor => Op::Xor,
        VerilogOp::Shl => Op::Shl,
        VerilogOp::Shr => Op::Shr,
        VerilogOp::Eq => Op::Eq,
        VerilogOp::Ne => Op::Ne,
        VerilogOp::Lt => Op::Lt,
        VerilogOp::Le => Op::Le,
        VerilogOp::Gt => Op::Gt,
        VerilogOp::Ge => Op::Ge,
    }
}

/// `WaitAck` as `WAIT_ACK`.
fn shout(name: &str) -> String {
    let mut text = String::new();
    for letter in name.chars() {
        if letter.is_ascii_uppercase() && !text.is_empty() {
            text.push('_');
        }
        text.push(letter.to_ascii_uppercase());
    }
    text
}
