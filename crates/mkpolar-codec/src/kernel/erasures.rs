//! A kernel's erasure polynomials: exact up to 16×16, and sampled above that.

use super::span::{MOST_EXHAUSTIVE, independent_rows};
use crate::design::logs::{log_sum, softplus};
use mkpolar_core::{Kernel, MAX_KERNEL_SIZE};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// The patterns that stand for all of a large kernel's.
const SAMPLES: usize = 1 << 17;

/// The erasure patterns with this many erasures among the leading and the other columns.
#[derive(Debug)]
struct Term {
    erased: [usize; 2],
    log_count: f64,
}

/// For each phase, the terms of the patterns that leave it known, and of those that erase it.
type Polynomials = Vec<[Vec<Term>; 2]>;

#[derive(Debug)]
pub struct Erasures {
    kernel: Kernel,
    /// For each set of received columns, the phases that it determines. Empty for a large kernel.
    known: Vec<u32>,
    /// By the number of leading columns.
    polynomials: [OnceLock<Polynomials>; MAX_KERNEL_SIZE + 1],
}

impl Erasures {
    pub fn new(kernel: &Kernel) -> Self {
        let patterns = if kernel.size() <= MOST_EXHAUSTIVE { 1 << kernel.size() } else { 0 };
        let known =
            (0..patterns).map(|received| independent_rows(kernel.rows(), received)).collect();
        Self { kernel: *kernel, known, polynomials: std::array::from_fn(|_| OnceLock::new()) }
    }

    /// Shows `visit` patterns: their erasures on both sides, the phases that they leave known, and
    /// how many patterns each stands for.
    fn each_pattern(&self, leading: usize, mut visit: impl FnMut([usize; 2], u32, f64)) {
        let columns = [leading, self.kernel.size() - leading];
        for (received, &known) in self.known.iter().enumerate() {
            let erased = received ^ (self.known.len() - 1);
            let late = (erased >> leading).count_ones();
            visit([(erased.count_ones() - late) as usize, late as usize], known, 1.0);
        }
        if !self.known.is_empty() {
            return;
        }
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let each = SAMPLES / (columns[0] + 1) / (columns[1] + 1);
        let choose = |all: usize, some: usize| {
            (0..some).fold(1.0, |ways, at| ways * (all - at) as f64 / (at + 1) as f64)
        };
        for erased in
            (0..=columns[0]).flat_map(|early| (0..=columns[1]).map(move |late| [early, late]))
        {
            let weight =
                choose(columns[0], erased[0]) * choose(columns[1], erased[1]) / each as f64;
            for _ in 0..each {
                let (mut left, mut received) = (erased, 0);
                for column in 0..self.kernel.size() {
                    let side = usize::from(column >= leading);
                    let rest = [leading, self.kernel.size()][side] - column;
                    match random.next_u32() as usize % rest < left[side] {
                        true => left[side] -= 1,
                        false => received |= 1 << column,
                    }
                }
                visit(erased, independent_rows(self.kernel.rows(), received), weight);
            }
        }
    }

    fn count(&self, leading: usize) -> Polynomials {
        let (size, mut counts) = (self.kernel.size(), BTreeMap::new());
        self.each_pattern(leading, |erased, known, weight| {
            for (phase, count) in
                counts.entry(erased).or_insert_with(|| vec![[0.0; 2]; size]).iter_mut().enumerate()
            {
                count[usize::from(known >> phase & 1 == 0)] += weight;
            }
        });
        let terms = |phase: usize, side: usize| {
            let present = counts.iter().filter(|(_, counts)| counts[phase][side] != 0.0);
            present
                .map(|(&erased, counts)| Term { erased, log_count: libm::log(counts[phase][side]) })
                .collect()
        };
        (0..size).map(|phase| [terms(phase, 0), terms(phase, 1)]).collect()
    }

    /// The log-odds that `phase` is known. The first `leading` columns arrive with log-odds
    /// `odds[0]`, and the others with `odds[1]`.
    pub fn evolve(&self, phase: usize, leading: usize, odds: [f64; 2]) -> f64 {
        let columns = [leading, self.kernel.size() - leading];
        // An impossible event that happens zero times costs nothing.
        let times = |count: usize, log: f64| if count == 0 { 0.0 } else { count as f64 * log };
        let logs = [0, 1].map(|part| match columns[part] {
            0 => [0.0; 2],
            _ => [-softplus(odds[part]), -softplus(-odds[part])],
        });
        let log_of = |term: &Term| {
            let part = |part: usize| {
                times(term.erased[part], logs[part][0])
                    + times(columns[part] - term.erased[part], logs[part][1])
            };
            term.log_count + part(0) + part(1)
        };
        let [known, erased] = &self.polynomials[leading].get_or_init(|| self.count(leading))[phase];
        log_sum(known.iter().map(log_of)) - log_sum(erased.iter().map(log_of))
    }
}
