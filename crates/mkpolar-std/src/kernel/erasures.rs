//! A kernel's exact erasure polynomials.

use super::span::independent_rows;
use crate::design::logs::{log_sum, softplus};
use mkpolar_core::{Kernel, MAX_KERNEL_SIZE};
use std::collections::BTreeMap;
use std::sync::OnceLock;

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
    size: usize,
    /// For each set of received columns, the phases that it determines.
    known: Vec<u32>,
    /// By the number of leading columns.
    polynomials: [OnceLock<Polynomials>; MAX_KERNEL_SIZE + 1],
}

impl Erasures {
    pub fn new(kernel: &Kernel) -> Self {
        let known: Vec<u32> = (0..1 << kernel.size())
            .map(|received| independent_rows(kernel.rows(), received))
            .collect();
        Self { size: kernel.size(), known, polynomials: Default::default() }
    }

    fn count(&self, leading: usize) -> Polynomials {
        let mut counts = BTreeMap::new();
        for (received, known) in self.known.iter().enumerate() {
            let erased = received ^ (self.known.len() - 1);
            let late = (erased >> leading).count_ones();
            let key = [(erased.count_ones() - late) as usize, late as usize];
            for (phase, count) in
                counts.entry(key).or_insert_with(|| vec![[0; 2]; self.size]).iter_mut().enumerate()
            {
                count[usize::from(known >> phase & 1 == 0)] += 1;
            }
        }
        let terms = |phase: usize, side: usize| {
            let present = counts.iter().filter(|(_, counts)| counts[phase][side] != 0);
            present
                .map(|(&erased, counts)| Term {
                    erased,
                    log_count: libm::log(counts[phase][side].into()),
                })
                .collect()
        };
        (0..self.size).map(|phase| [terms(phase, 0), terms(phase, 1)]).collect()
    }

    /// The log-odds that `phase` is known. The first `leading` columns arrive with log-odds
    /// `odds[0]`, and the others with `odds[1]`.
    pub fn evolve(&self, phase: usize, leading: usize, odds: [f64; 2]) -> f64 {
        let columns = [leading, self.size - leading];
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
