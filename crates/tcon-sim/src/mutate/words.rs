//! Faults in the words of tables, which Yosys's `mutate` cannot make. They go into its JSON netlist.

use anyhow::Result;
use serde_json::{Value, json};

use super::faults::{SELECT, SELECT_BITS};

pub(super) struct Words {
    netlist: Value,
    top: String,
    /// Far above the numbers of Yosys's own bits.
    next_bit: u64,
    select: Vec<Value>,
}

impl Words {
    /// Adds the select input, which Yosys's own faults then share.
    pub fn new(json: &str, top: &str) -> Result<Self> {
        let mut words = Self {
            netlist: serde_json::from_str(json)?,
            top: top.into(),
            next_bit: 1 << 28,
            select: Vec::new(),
        };
        words.select = words.bits(SELECT_BITS as usize);
        words.netlist["modules"][top]["ports"][SELECT] =
            json!({ "direction": "input", "bits": words.select });
        Ok(words)
    }

    fn bits(&mut self, count: usize) -> Vec<Value> {
        self.next_bit += count as u64;
        (self.next_bit - count as u64..self.next_bit).map(Value::from).collect()
    }

    /// While `select` is chosen, inverts what the read port `cell` finds at one address.
    pub fn invert(&mut self, cell: &str, address: usize, select: usize) -> Option<()> {
        let port = |name: &str| {
            self.netlist["modules"][&self.top]["cells"][cell]["connections"][name].as_array().cloned()
        };
        let (read_address, data) = (port("ADDR")?, port("DATA")?);
        let (word, hit) = (self.bits(data.len()), self.bits(1));
        let place = [&read_address[..], &self.select].concat();
        let wanted = (select as u128) << read_address.len() | address as u128;
        let wanted = Vec::from_iter((0..place.len()).map(|bit| Value::from((wanted >> bit & 1).to_string())));
        let operator = |kind: &str, a: &[Value], b: &[Value], y: &[Value]| {
            let widths = json!({ "A_SIGNED": 0, "B_SIGNED": 0, "A_WIDTH": a.len(), "B_WIDTH": b.len(), "Y_WIDTH": y.len() });
            json!({ "type": kind, "parameters": widths, "connections": { "A": a, "B": b, "Y": y } })
        };
        let cells = &mut self.netlist["modules"][&self.top]["cells"];
        cells[format!("$hit{select}")] = operator("$eq", &place, &wanted, &hit);
        cells[format!("$word{select}")] = operator("$xor", &word, &vec![hit[0].clone(); word.len()], &data);
        cells[cell]["connections"]["DATA"] = word.into();
        Some(())
    }

    pub fn text(&self) -> String {
        self.netlist.to_string()
    }
}
