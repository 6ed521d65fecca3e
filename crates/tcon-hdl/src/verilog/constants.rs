//! Literals, and the `localparam`s that name them.

use std::rc::Rc;

use super::expr::{Constant, Expr};
use super::text::{self, Row};

/// `value`, cut to `bits`.
pub fn literal(value: i128, bits: usize, is_hex: bool) -> String {
    let cut = if bits < 128 { value & (i128::MAX >> (127 - bits)) } else { value };
    match bits {
        1 => format!("1'b{cut}"),
        _ if is_hex || cut >= 1 << 32 => format!("{bits}'h{cut:x}"),
        _ => format!("{bits}'d{cut}"),
    }
}

struct Use {
    constant: Rc<Constant>,
    /// The most that any reader takes.
    bits: usize,
    is_mask: bool,
}

/// The named constants that a module reads. Each is declared at the widest of its uses, so the logic is
/// printed twice: once to learn the widths.
#[derive(Default)]
pub struct Constants(Vec<Use>);

impl Constants {
    /// The text of the lowest `bits` bits of `constant`.
    pub fn read(&mut self, constant: &Rc<Constant>, bits: usize, is_mask: bool) -> String {
        let at = self.0.iter().position(|known| known.constant.name == constant.name).unwrap_or_else(|| {
            let bits = Expr::Named(constant.clone()).shape().bits;
            self.0.push(Use { constant: constant.clone(), bits, is_mask });
            self.0.len() - 1
        });
        let known = &mut self.0[at];
        assert!(known.constant.value == constant.value, "two constants are named {}", constant.name);
        (known.bits, known.is_mask) = (known.bits.max(bits), known.is_mask || is_mask);
        text::select(&constant.name, known.bits, 0, bits)
    }

    /// In the order of the source.
    pub fn declarations(&self) -> Vec<Row> {
        let mut uses: Vec<&Use> = self.0.iter().collect();
        uses.sort_by_key(|known| known.constant.rank);
        let row = |Use { constant, bits, is_mask }: &Use| {
            let value = match constant.value {
                value @ ..0 => format!("-{}", literal(-value, *bits, false)),
                value => literal(value, *bits, constant.is_hex || *is_mask),
            };
            let (kind, name) =
                (text::kind("localparam", false, *bits), format!("{} = {value};", constant.name));
            Row { kind, name, comment: constant.purpose.clone() }
        };
        uses.into_iter().map(row).collect()
    }
}
