//! Chooses the sites of an ECP5's multipliers and block RAMs.
//!
//! nextpnr first places them anywhere, and then drops each onto a free site near by, at random. Once most sites are
//! taken, that tears apart the blocks that work together, and the wires between them get too long to meet the clock.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Context, Result};
use rand_core::{RngCore, SeedableRng};
use rand_pcg::Pcg32;
use serde_json::Value as Json;

use super::hard_registers::MOST_MULTIPLIERS;
use super::netlist::{Bit, Cell, Netlist};

const MULTIPLIER: &str = "MULT18X18D";
const RAM: &str = "DP16KD";

/// A net with more readers than this, such as a clock or an enable, says little about where they belong.
const MOST_READERS: usize = 6;
/// Random walks from each pin of a block, and the steps after which one is given up.
const WALKS: usize = 24;
const MOST_STEPS: usize = 300;
/// The annealing's rounds, the moves for each block in one round, and how much of its temperature a round keeps.
const ROUNDS: usize = 100;
const MOVES: usize = 40;
const COOLING: f64 = 0.92;

struct Site {
    kind: &'static str,
    x: i64,
    y: i64,
    name: String,
}

/// In nextpnr's names. The blocks lie in rows, in groups of four that start at the same columns in every row.
fn sites(size: &str) -> Vec<Site> {
    let (columns, multiplier_rows, ram_rows): (&[i64], &[i64], &[i64]) = match size {
        "85k" => (&[4, 13, 22, 31, 40, 49, 58, 69, 78, 87, 96, 105, 114], &[10, 34, 58], &[22, 46, 70, 82]),
        "45k" => (&[4, 13, 22, 31, 42, 51, 60, 69, 78], &[22, 46], &[10, 34, 58]),
        _ => (&[4, 13, 22, 33, 42, 51, 60], &[13], &[25, 37]),
    };
    let mut sites = Vec::new();
    for &first in columns {
        for &y in multiplier_rows {
            let site = |at: i64| Site { kind: MULTIPLIER, x: first + at, y, name: format!("MULT18_{at}") };
            sites.extend([0, 1, 4, 5].map(site));
        }
        for &y in ram_rows {
            let site = |at: i64| Site { kind: RAM, x: first + 2 * at, y, name: format!("EBR{at}") };
            sites.extend([0, 1, 2, 3].map(site));
        }
    }
    sites
}

/// Yosys's JSON netlist with each block of the module `top` pinned to a site. `None` leaves them to nextpnr, if they are
/// few or do not fit.
pub fn pin_blocks(netlist: &str, top: &str, size: &str, seed: u32) -> Result<Option<String>> {
    let parsed = Netlist::parse(netlist)?;
    let (names, cells): (Vec<&String>, Vec<&Cell>) = parsed.module(top)?.cells.iter().unzip();
    if cells.iter().filter(|cell| cell.kind == MULTIPLIER).count() <= MOST_MULTIPLIERS {
        return Ok(None);
    }
    let blocks = Vec::from_iter((0..cells.len()).filter(|&at| [MULTIPLIER, RAM].contains(&&*cells[at].kind)));
    let (sites, mut random) = (sites(size), Pcg32::seed_from_u64(seed.into()));
    let Some(mut plan) = Plan::new(&sites, blocks.iter().map(|&at| cells[at].kind.as_str())) else {
        return Ok(None);
    };
    plan.anneal(&ties(&neighbours(&cells), &blocks, &mut random), &mut random);

    let mut netlist: Json = serde_json::from_str(netlist).context("cannot read Yosys's netlist")?;
    for (&block, &site) in blocks.iter().zip(&plan.site_of) {
        let Site { x, y, name, .. } = &sites[site];
        netlist["modules"][top]["cells"][names[block]]["attributes"]["BEL"] =
            format!("X{x}/Y{y}/{name}").into();
    }
    Ok(Some(netlist.to_string()))
}

fn below(random: &mut Pcg32, bound: usize) -> usize {
    random.next_u32() as usize % bound
}

/// For each cell, those that it drives or is driven by, once for each wire.
fn neighbours(cells: &[&Cell]) -> Vec<Vec<usize>> {
    let mut readers: HashMap<Bit, Vec<usize>> = HashMap::new();
    for (at, cell) in cells.iter().enumerate() {
        for wire in cell.wires(false) {
            let readers = readers.entry(wire).or_default();
            readers.extend((readers.last() != Some(&at)).then_some(at));
        }
    }
    readers.retain(|_, readers| readers.len() <= MOST_READERS);
    let mut neighbours = vec![Vec::new(); cells.len()];
    for (driver, cell) in cells.iter().enumerate() {
        for &reader in cell.wires(true).filter_map(|wire| readers.get(&wire)).flatten() {
            neighbours[driver].push(reader);
            neighbours[reader].push(driver);
        }
    }
    neighbours
}

/// For each block, the other blocks that the logic ties it to, and how strongly.
type Ties = Vec<Vec<(usize, i64)>>;

/// Counts the random walks through the logic that lead from one block to another. Many wires make a strong tie, and
/// many flip-flops on the way make a weak one, as they can bridge a distance.
fn ties(neighbours: &[Vec<usize>], blocks: &[usize], random: &mut Pcg32) -> Ties {
    let mut block_of = vec![None; neighbours.len()];
    blocks.iter().enumerate().for_each(|(block, &cell)| block_of[cell] = Some(block));
    let mut ties = vec![BTreeMap::new(); blocks.len()];
    for (from, &cell) in blocks.iter().enumerate() {
        for start in neighbours[cell].repeat(WALKS) {
            let step = |&at: &usize| Some(neighbours[at][below(random, neighbours[at].len())]);
            let reached =
                std::iter::successors(Some(start), step).take(MOST_STEPS).find_map(|at| block_of[at]);
            if let Some(to) = reached.filter(|&to| to != from) {
                *ties[from].entry(to).or_insert(0) += 1;
                *ties[to].entry(from).or_insert(0) += 1;
            }
        }
    }
    ties.into_iter().map(Vec::from_iter).collect()
}

struct Plan<'a> {
    sites: &'a [Site],
    site_of: Vec<usize>,
    block_at: Vec<Option<usize>>,
}

impl<'a> Plan<'a> {
    /// Each block on the first free site of its kind.
    fn new<'b>(sites: &'a [Site], kinds: impl Iterator<Item = &'b str>) -> Option<Self> {
        let mut plan = Self { sites, site_of: Vec::new(), block_at: vec![None; sites.len()] };
        for (block, kind) in kinds.enumerate() {
            let site =
                (0..sites.len()).find(|&site| sites[site].kind == kind && plan.block_at[site].is_none())?;
            plan.site_of.push(site);
            plan.block_at[site] = Some(block);
        }
        Some(plan)
    }

    /// The distances are squared, because the longest wire sets the clock.
    fn cost(&self, ties: &Ties, block: Option<usize>) -> i64 {
        let Some(block) = block else { return 0 };
        let (own, mut cost) = (&self.sites[self.site_of[block]], 0);
        for &(other, strength) in &ties[block] {
            let other = &self.sites[self.site_of[other]];
            let distance = (own.x - other.x).abs() + (own.y - other.y).abs();
            cost += strength * distance * distance;
        }
        cost
    }

    fn swap(&mut self, sites: [usize; 2]) {
        self.block_at.swap(sites[0], sites[1]);
        for site in sites {
            self.block_at[site].inspect(|&block| self.site_of[block] = site);
        }
    }

    /// Swaps blocks at random, and keeps a swap unless it adds more cost than a limit that keeps falling.
    fn anneal(&mut self, ties: &Ties, random: &mut Pcg32) {
        let blocks = self.site_of.len();
        let mut temperature =
            (0..blocks).map(|block| self.cost(ties, Some(block))).sum::<i64>() as f64 / blocks as f64;
        for _ in 0..ROUNDS {
            for block in (0..blocks).cycle().take(MOVES * blocks) {
                let from = self.site_of[block];
                let mut to = below(random, self.sites.len());
                while self.sites[to].kind != self.sites[from].kind {
                    to = below(random, self.sites.len());
                }
                let cost =
                    |plan: &Self| plan.cost(ties, plan.block_at[from]) + plan.cost(ties, plan.block_at[to]);
                let before = cost(self);
                self.swap([from, to]);
                if (cost(self) - before) as f64
                    > temperature * f64::from(random.next_u32()) / f64::from(u32::MAX)
                {
                    self.swap([from, to]);
                }
            }
            temperature *= COOLING;
        }
    }
}
