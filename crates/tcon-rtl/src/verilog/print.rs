//! Prints one module.

use std::collections::BTreeSet;

use tcon_spec::ports::Domain;

use super::expr::Expr;
use super::library::clock_ports;
use super::netlist::{Netlist, Signal, Statement, only};
use super::operand::Operands;
use super::scope::Role;
use super::simplify::{Assignment, Simplified};
use super::text::{Body, PortLine, definition, range};

pub struct Printed {
    pub definition: String,
    /// The clock and reset ports that it turned out to need.
    pub clocks: Vec<&'static str>,
}

/// A module whose body is given as text.
pub fn primitive(netlist: &Netlist, code: &str) -> Printed {
    let words: BTreeSet<&str> = code.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').collect();
    let clocks: Vec<&str> = clock_ports().filter(|port| words.contains(port)).collect();
    let mut body = Body::default();
    code.lines().for_each(|line| body.line(0, line));
    Printed {
        definition: definition(&ports(&netlist.signals, &Operands::new(&netlist.signals), &clocks), body),
        clocks,
    }
}

pub fn module(simplified: &Simplified) -> Printed {
    let Simplified { netlist, assignments, is_live } = simplified;
    let mut printer = Printer { netlist, operands: Operands::new(&netlist.signals), body: Body::default() };
    let mut used = BTreeSet::new();
    assignments.iter().for_each(|assignment| printer.assignment(assignment));
    let kinds = [(true, false), (true, true), (false, false), (false, true)];
    for (domain, (resets, unshared)) in
        super::library::DOMAINS.into_iter().flat_map(|domain| kinds.map(|kind| (domain, kind)))
    {
        let belongs = |id: usize| {
            let Signal { role, domain: own, is_unshared, .. } = netlist.signals[id];
            is_live[id]
                && role.is_clocked()
                && (own, role.has_reset(), is_unshared) == (domain, resets, unshared)
        };
        if (0..is_live.len()).any(belongs) {
            printer.body.paragraph();
            if unshared {
                // Yosys heeds this on a process, but not on a reg.
                printer.body.line(0, "(* keep *)");
            }
            printer.process(domain, resets, &belongs);
            used.insert(domain.clock);
            used.extend(domain.reset.filter(|_| resets).map(|reset| reset.pin));
        }
    }
    printer.instances();
    used.extend(netlist.instances.iter().flat_map(|instance| &instance.interface.clocks));
    let clocks: Vec<&str> = clock_ports().filter(|port| used.contains(port)).collect();

    let Printer { operands, body: logic, .. } = printer;
    let live: Vec<&Signal> = netlist
        .signals
        .iter()
        .zip(is_live)
        .filter(|(signal, live)| **live && signal.offset == 0)
        .map(|pair| pair.0)
        .collect();
    let mut body = declarations(&live, &operands);
    body.append(logic);
    let read_here = live.iter().filter(|signal| !signal.role.is_output()).map(|signal| &signal.name);
    let names = read_here.chain(operands.temporaries.iter().map(|temporary| &temporary.name));
    body.unused(&names.flat_map(|name| operands.unread(name)).collect::<Vec<_>>());
    Printed { definition: definition(&ports(&netlist.signals, &operands, &clocks), body), clocks }
}

fn ports(signals: &[Signal], operands: &Operands, clocks: &[&str]) -> Vec<PortLine> {
    let port = |signal: &Signal| {
        let direction = if signal.role == Role::In { "input" } else { "output" };
        let mut line = PortLine::new(direction, kind(signal), operands.width(&signal.name), &signal.name);
        line.declaration.insert_str(0, &attribute(signal));
        line.comment = if signal.shape.signed { "signed".into() } else { String::new() };
        line
    };
    let own = signals.iter().filter(|signal| signal.role.is_port() && signal.offset == 0).map(port);
    clocks.iter().map(|clock| PortLine::new("input", "wire", 1, clock)).chain(own).collect()
}

fn kind(signal: &Signal) -> &'static str {
    if signal.role.is_clocked() { "reg" } else { "wire" }
}

fn attribute(signal: &Signal) -> String {
    signal.attribute.as_ref().map_or(String::new(), |text| format!("(* {text} *) "))
}

fn declarations(live: &[&Signal], operands: &Operands) -> Body {
    let mut body = Body::default();
    let mut states: Vec<&String> = operands.states.iter().collect();
    states.sort_by_key(|line| {
        (line.split('_').next(), line.len() - line.rfind('\'').unwrap_or(0), line.rsplit('\'').next())
    });
    states.into_iter().for_each(|line| body.line(0, line));
    body.paragraph();
    for signal in live.iter().filter(|signal| !signal.role.is_port()) {
        let (name, note) = (&signal.name, if signal.shape.signed { "  // signed" } else { "" });
        body.line(
            0,
            &format!(
                "{}{:4} {:8}{name};{note}",
                attribute(signal),
                kind(signal),
                range(operands.width(name))
            ),
        );
    }
    body.paragraph();
    for temporary in &operands.temporaries {
        body.line(0, &format!("wire {:8}{} = {};", range(temporary.bits), temporary.name, temporary.value));
    }
    body
}

struct Printer<'a> {
    netlist: &'a Netlist,
    operands: Operands<'a>,
    body: Body,
}

impl Printer<'_> {
    fn sides(&mut self, id: usize, value: &Expr) -> (String, String) {
        (self.operands.destination(id), self.operands.assigned(value, self.netlist.signals[id].shape.bits))
    }

    fn assignment(&mut self, Assignment { wire, value, comments }: &Assignment) {
        comments.iter().for_each(|comment| self.body.line(0, &format!("// {comment}")));
        let (target, value) = self.sides(*wire, value);
        self.body.line(0, &format!("assign {target} = {value};"));
    }

    fn process(&mut self, domain: Domain, resets: bool, belongs: &dyn Fn(usize) -> bool) {
        let statements = only(&self.netlist.statements, belongs);
        self.body.line(0, &format!("always @(posedge {}) begin", domain.clock));
        if resets {
            let reset = domain.reset.expect("flip-flops with a reset need a domain that has one");
            let level = if reset.is_active_high { "" } else { "!" };
            self.body.line(1, &format!("if ({level}{}) begin", reset.pin));
            let signals = self.netlist.signals.iter().enumerate().filter(|(id, _)| belongs(*id));
            self.block(
                2,
                &signals.map(|(id, signal)| Statement::Assign(id, signal.reset.clone())).collect::<Vec<_>>(),
            );
            self.body.line(1, "end else begin");
            self.block(2, &statements);
            self.body.line(1, "end");
        } else {
            self.block(1, &statements);
        }
        self.body.line(0, "end");
    }

    fn block(&mut self, depth: usize, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Comment(text) => self.body.line(depth, &format!("// {text}")),
                Statement::Assign(id, value) => {
                    let (target, value) = self.sides(*id, value);
                    self.body.line(depth, &format!("{target} <= {value};"));
                }
                Statement::If(condition, then, otherwise) => {
                    self.branch(depth, "", condition, then, otherwise)
                }
                Statement::Case(subject, arms) => self.case(depth, subject, arms),
            }
        }
    }

    fn condition(&mut self, condition: &Expr, bits: usize) -> String {
        self.operands.target = "test".into();
        self.operands.whole(condition, 0, bits)
    }

    fn branch(
        &mut self,
        depth: usize,
        lead: &str,
        condition: &Expr,
        then: &[Statement],
        otherwise: &[Statement],
    ) {
        let condition = self.condition(condition, 1);
        if let ("", [Statement::Assign(id, value)], []) = (lead, then, otherwise) {
            let (target, value) = self.sides(*id, value);
            return self.body.line(depth, &format!("if ({condition}) {target} <= {value};"));
        }
        self.body.line(depth, &format!("{lead}if ({condition}) begin"));
        self.block(depth + 1, then);
        if let [Statement::If(condition, then, otherwise)] = otherwise {
            return self.branch(depth, "end else ", condition, then, otherwise);
        }
        if !otherwise.is_empty() {
            self.body.line(depth, "end else begin");
            self.block(depth + 1, otherwise);
        }
        self.body.line(depth, "end");
    }

    /// The last arm is printed as the default, so that no value is left without one.
    fn case(&mut self, depth: usize, subject: &Expr, arms: &[(Option<Expr>, Vec<Statement>)]) {
        let labels = arms.iter().filter_map(|(label, _)| label.as_ref());
        let bits = labels.fold(subject.shape(), |shape, label| shape.union(label.shape())).bits;
        let subject = self.condition(subject, bits);
        self.body.line(depth, &format!("case ({subject})"));
        let last_is_empty = arms.last().is_some_and(|(_, body)| body.is_empty());
        for (index, (label, body)) in arms.iter().enumerate() {
            let (label, note) = match label {
                Some(_) if index + 1 < arms.len() && body.is_empty() && last_is_empty => continue,
                Some(label) if index + 1 < arms.len() => (self.condition(label, bits), String::new()),
                Some(Expr::State { name, .. }) if !body.is_empty() => {
                    ("default".into(), format!("  // {name}"))
                }
                _ => ("default".into(), String::new()),
            };
            if body.is_empty() {
                self.body.line(depth + 1, &format!("{label}: ;"));
            } else {
                self.body.line(depth + 1, &format!("{label}: begin{note}"));
                self.block(depth + 2, body);
                self.body.line(depth + 1, "end");
            }
        }
        self.body.line(depth, "endcase");
    }

    fn instances(&mut self) {
        for instance in &self.netlist.instances {
            let interface = &instance.interface;
            let mut connections: Vec<_> =
                interface.clocks.iter().map(|&port| (port.into(), port.into())).collect();
            for (port, connection) in interface.ports.iter().zip(&instance.connections) {
                let text = match port.is_output {
                    true => self.operands.driven(connection),
                    false => self.operands.whole(connection, 0, port.bits),
                };
                connections.push((port.name.clone(), text));
            }
            self.body.instance(&interface.module, &instance.name, &connections);
        }
    }
}
