//! A quicker form of the C++ in which Verilator counts toggles.
//!
//! Verilator 5.006 writes four lines for every bit, and runs them on every clock. Here each run of such bits becomes
//! one loop over those that have changed, which makes a model several times smaller and faster. Any other text stays
//! as it is.

/// Counts the changes of some neighbouring bits of one word.
struct Counter<'a> {
    /// The bits.
    mask: u32,
    /// The word's value XOR its last value.
    changes: &'a str,
    /// Where that last value is kept.
    last: &'a str,
    /// The counter that bit 0 has, or would have.
    first: i64,
}

impl<'a> Counter<'a> {
    fn parse(lines: &[&'a str]) -> Option<Self> {
        let [test, count, update, "}", ..] = lines else { return None };
        let (mask, changes) = test.strip_prefix("if ((")?.strip_suffix(")) {")?.split_once("U & ")?;
        let mask =
            mask.strip_prefix("0x").map_or_else(|| mask.parse(), |hex| u32::from_str_radix(hex, 16)).ok()?;
        let number = count.strip_prefix("vlSymsp->__Vcoverage[")?;
        let number: i64 = number.strip_suffix("].fetch_add(1, std::memory_order_relaxed);")?.parse().ok()?;
        let last = update.split_once(" = ")?.0;
        let is_whole_word =
            [format!(" ^ (IData)({last}))"), format!(" ^ {last})")].iter().any(|end| changes.ends_with(end));
        (is_whole_word && mask.is_power_of_two() && last.contains("__Vtogcov__")).then(|| Self {
            mask,
            changes,
            last,
            first: number - i64::from(mask.ilog2()),
        })
    }

    fn continues(&self, before: &Self) -> bool {
        (self.changes, self.last, self.first) == (before.changes, before.last, before.first)
    }
}

pub(super) fn regroup(source: &str) -> String {
    let (lines, mut text) = (Vec::from_iter(source.lines()), String::new());
    let mut rest = &lines[..];
    while let [line, others @ ..] = rest {
        let Some(mut counter) = Counter::parse(rest) else {
            text.extend([line, "\n"]);
            rest = others;
            continue;
        };
        rest = &rest[4..];
        while let Some(next) = Counter::parse(rest).filter(|next| next.continues(&counter)) {
            counter.mask |= next.mask;
            rest = &rest[4..];
        }
        let Counter { mask, changes, last, first } = counter;
        text += &format!(
            "for (uint32_t bits = {mask}U & {changes}; bits; bits &= bits - 1) {{\n\
             ++vlSymsp->__Vcoverage[{first} + __builtin_ctz(bits)];\n{last} ^= bits & -bits;\n}}\n"
        );
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bit(mask: &str, number: u32, last: &str) -> String {
        format!(
            "if (({mask}U & ((IData)(x) ^ {last}))) {{\n\
             vlSymsp->__Vcoverage[{number}].fetch_add(1, std::memory_order_relaxed);\n__Vtogcov__x = y;\n}}\n"
        )
    }

    #[test]
    fn neighbouring_bits_share_a_loop_and_any_other_text_stays() {
        let last = "(IData)(__Vtogcov__x)";
        let shifted = bit("1", 9, "(IData)((__Vtogcov__x >> 0x20U))");
        let source =
            [bit("8", 7, last), bit("0x10", 8, last), bit("0x20", 20, last), shifted.clone()].concat();
        let text = regroup(&source);
        assert!(text.contains("bits = 24U & ") && text.contains("__Vcoverage[4 + "), "{text}");
        assert!(text.contains("bits = 32U & ") && text.contains("__Vcoverage[15 + "), "{text}");
        assert!(text.ends_with(&shifted) && text.matches("for (").count() == 2, "{text}");
    }
}
