//! Yosys's operators and multiplexers, as gates. Words have their lowest bit first.

use std::collections::BTreeMap;

use super::graph::{Graph, HIGH, LOW, Signal};

pub type Word = Vec<Signal>;

/// What a cell of type `kind` gives, in `width` bits. `None` for a type that is not known here.
pub fn operate(
    graph: &mut Graph,
    kind: &str,
    is_signed: bool,
    inputs: &BTreeMap<&str, Word>,
    width: usize,
) -> Option<Word> {
    let [a, b, select] = ["A", "B", "S"].map(|port| inputs.get(port).map_or(&[][..], Vec::as_slice));
    let both = |width: usize| [a, b].map(|word| resized(word, width, is_signed));
    let ([x, y], [wide_a, wide_b]) = (both(width), both(a.len().max(b.len()) + 1));
    let mut bitwise = |gate: fn(&mut Graph, Signal, Signal) -> Signal| {
        Word::from_iter(x.iter().zip(&y).map(|(&x, &y)| gate(graph, x, y)))
    };
    let result = match kind {
        "$and" => bitwise(Graph::and),
        "$or" => bitwise(Graph::or),
        "$xor" => bitwise(Graph::xor),
        "$not" => inverted(&x),
        "$add" => sum(graph, &x, &y, LOW),
        "$sub" => sum(graph, &x, &inverted(&y), HIGH),
        "$neg" => sum(graph, &y, &inverted(&x), HIGH),
        "$mul" => y.iter().enumerate().fold(vec![LOW; width], |total, (shift, &bit)| {
            let row = Word::from_iter(shifted_up(&x, shift).into_iter().map(|own| graph.and(own, bit)));
            sum(graph, &total, &row, LOW)
        }),
        "$shl" | "$shr" => {
            let word = resized(a, width.max(a.len()), is_signed);
            b.iter().enumerate().fold(word, |word, (place, &bit)| {
                let step = word.len().min(1 << place.min(30));
                let moved = if kind == "$shl" {
                    shifted_up(&word, step)
                } else {
                    resized(&word[step..], word.len(), false)
                };
                either(graph, bit, &moved, &word)
            })
        }
        // Of several selects, the lowest wins, as in the Verilog that Yosys writes.
        "$mux" | "$pmux" => {
            let cases = select.iter().zip(b.chunks(width.max(1))).rev();
            cases.fold(a.to_vec(), |rest, (&select, case)| either(graph, select, case, &rest))
        }
        _ => vec![match kind {
            "$eq" => equal(graph, &wide_a, &wide_b),
            "$ne" => !equal(graph, &wide_a, &wide_b),
            "$lt" => less(graph, &wide_a, &wide_b),
            "$ge" => !less(graph, &wide_a, &wide_b),
            "$gt" => less(graph, &wide_b, &wide_a),
            "$le" => !less(graph, &wide_b, &wide_a),
            "$logic_not" => !graph.any(a),
            "$reduce_or" | "$reduce_bool" | "$logic_or" => graph.any(&[a, b].concat()),
            "$reduce_and" => !graph.any(&inverted(a)),
            "$reduce_xor" => a.iter().fold(LOW, |parity, &bit| graph.xor(parity, bit)),
            "$logic_and" => {
                let [a, b] = [a, b].map(|word| graph.any(word));
                graph.and(a, b)
            }
            _ => return None,
        }],
    };
    Some(resized(&result, width, false))
}

/// The word of `words` at `address`. There is one for every address.
pub fn look_up(graph: &mut Graph, words: Vec<Word>, address: &[Signal]) -> Word {
    let halve = |words: Vec<Word>, &bit: &Signal| {
        Vec::from_iter(words.chunks_exact(2).map(|pair| either(graph, bit, &pair[1], &pair[0])))
    };
    address.iter().fold(words, halve).concat()
}

fn equal(graph: &mut Graph, a: &[Signal], b: &[Signal]) -> Signal {
    let differences = Word::from_iter(a.iter().zip(b).map(|(&a, &b)| graph.xor(a, b)));
    !graph.any(&differences)
}

/// The words have a bit to spare, so the sign of their difference tells.
fn less(graph: &mut Graph, a: &[Signal], b: &[Signal]) -> Signal {
    sum(graph, a, &inverted(b), HIGH).pop().unwrap_or(LOW)
}

fn sum(graph: &mut Graph, a: &[Signal], b: &[Signal], mut carry: Signal) -> Word {
    let add = |(&a, &b): (&Signal, &Signal)| {
        let half = graph.xor(a, b);
        let (bit, made, passed) = (graph.xor(half, carry), graph.and(a, b), graph.and(half, carry));
        carry = graph.or(made, passed);
        bit
    };
    a.iter().zip(b).map(add).collect()
}

fn either(graph: &mut Graph, select: Signal, high: &[Signal], low: &[Signal]) -> Word {
    high.iter().zip(low).map(|(&high, &low)| graph.choose(select, high, low)).collect()
}

fn inverted(word: &[Signal]) -> Word {
    word.iter().map(|&bit| !bit).collect()
}

fn shifted_up(word: &[Signal], places: usize) -> Word {
    std::iter::repeat_n(LOW, places).chain(word.iter().copied()).take(word.len()).collect()
}

fn resized(word: &[Signal], width: usize, is_signed: bool) -> Word {
    let filler = word.last().copied().filter(|_| is_signed).unwrap_or(LOW);
    word.iter().copied().chain(std::iter::repeat(filler)).take(width).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn word(value: i64, width: usize) -> Word {
        (0..width).map(|bit| LOW.inverted_if(value >> bit & 1 == 1)).collect()
    }

    #[test]
    fn every_operator_agrees_with_arithmetic_on_every_small_value() {
        for (is_signed, width) in [(false, 2), (false, 8), (true, 2), (true, 8)] {
            for (raw_a, raw_b) in (0..16_i64).flat_map(|a| (0..8_i64).map(move |b| (a, b))) {
                let [a, b] = if is_signed { [raw_a << 60 >> 60, raw_b << 61 >> 61] } else { [raw_a, raw_b] };
                let inputs = BTreeMap::from([("A", word(a, 4)), ("B", word(b, 3))]);
                let only_a = BTreeMap::from([("A", word(a, 4))]);
                let shifted = (a & ((1 << width.max(4)) - 1)) >> raw_b;
                let words = [
                    ("$and", a & b),
                    ("$or", a | b),
                    ("$xor", a ^ b),
                    ("$add", a + b),
                    ("$sub", a - b),
                    ("$mul", a * b),
                    ("$shl", a << raw_b),
                    ("$shr", shifted),
                ];
                let flags = [
                    ("$eq", a == b),
                    ("$ne", a != b),
                    ("$lt", a < b),
                    ("$le", a <= b),
                    ("$gt", a > b),
                    ("$ge", a >= b),
                    ("$logic_and", a != 0 && b != 0),
                    ("$logic_or", a != 0 || b != 0),
                ];
                let unary = [
                    ("$not", !a),
                    ("$neg", -a),
                    ("$logic_not", (a == 0).into()),
                    ("$reduce_or", (a != 0).into()),
                    ("$reduce_bool", (a != 0).into()),
                    ("$reduce_and", (raw_a == 15).into()),
                    ("$reduce_xor", (raw_a.count_ones() % 2).into()),
                ];
                let binary = words.into_iter().chain(flags.map(|(kind, flag)| (kind, flag.into())));
                let cases = binary.map(|case| (case, &inputs)).chain(unary.map(|case| (case, &only_a)));
                for ((kind, wanted), inputs) in cases {
                    let given = operate(&mut Graph::default(), kind, is_signed, inputs, width);
                    assert_eq!(given, Some(word(wanted, width)), "{kind} of {a} and {b}, in {width} bits");
                }
            }
        }
    }

    #[test]
    fn multiplexers_and_tables_choose_the_right_word() {
        let graph = &mut Graph::default();
        for (select, wanted) in [(0, 1), (1, 2), (2, 3), (3, 2)] {
            let inputs = BTreeMap::from([("A", word(1, 2)), ("B", word(0b11_10, 4)), ("S", word(select, 2))]);
            assert_eq!(operate(graph, "$pmux", false, &inputs, 2), Some(word(wanted, 2)));
            let table = [5, 0, 6, 3];
            let found = look_up(graph, table.map(|value| word(value, 3)).into(), &word(select, 2));
            assert_eq!(found, word(table[select as usize], 3));
        }
        assert_eq!(operate(graph, "$div", false, &BTreeMap::new(), 2), None);
    }
}
