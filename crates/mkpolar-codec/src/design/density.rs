//! Density evolution: the distribution of each LLR of the min-sum decoder, if the zero word is sent.
//!
//! LLRs are whole numbers of some step. Min-sum does not care how large that is, so a node doubles it
//! where its LLRs would otherwise be cut off. On the BSC and the BEC the first step is exact.

use super::construction::DesignChannel;
use super::evolution;
use super::frame::Frame;
use crate::{Error, Result, Setting};
use libm::{erfc, exp, log, sqrt};
use mkpolar_core::{Kernel, T2, T3};

/// The most steps in an LLR's magnitude.
const REACH: usize = 40;
/// A smaller probability counts as zero, so that no product is subnormal.
const NEGLIGIBLE: f64 = 1e-150;
/// An LLR may be cut off at the reach if it is wrong less often than this.
const SURE_ENOUGH: f64 = 1e-9;
/// So may any that get there less often than this.
const RARE: f64 = 1e-3;
/// The longest first step on AWGN, as a true LLR.
const LONGEST_STEP: f64 = 0.5;

/// The probability of each LLR from minus some reach to plus that.
#[derive(Clone)]
struct Density(Vec<f64>);

/// A shortened position is sure, and has none.
type Belief = Option<Density>;

impl Density {
    fn reach(&self) -> usize {
        self.0.len() / 2
    }

    /// The probabilities of minus and of plus `magnitude`, which is not zero.
    fn at(&self, magnitude: usize) -> [f64; 2] {
        let reach = self.reach();
        if magnitude > reach {
            [0.0; 2]
        } else {
            [self.0[reach - magnitude], self.0[reach + magnitude]]
        }
    }

    /// The same for all from `magnitude` on.
    fn tails(&self, magnitude: usize) -> [f64; 2] {
        (magnitude..=self.reach()).map(|at| self.at(at)).fold([0.0; 2], added)
    }

    /// Half of all ties are guessed right.
    fn error(&self) -> f64 {
        self.tails(1)[0] + 0.5 * self.0[self.reach()]
    }

    fn plus(&self, other: &Self) -> Self {
        let mut sums = vec![0.0; self.0.len() + other.0.len() - 1];
        for (first, &own) in self.0.iter().enumerate().filter(|(_, own)| **own != 0.0) {
            sums[first..].iter_mut().zip(&other.0).for_each(|(sum, other)| *sum += own * other);
        }
        Self(sums)
    }

    /// The product of the signs, with the smaller magnitude.
    fn check(&self, other: &Self) -> Self {
        let reach = self.reach().min(other.reach());
        let mut result = vec![0.0; 2 * reach + 1];
        let (mut own_tails, mut other_tails) = (self.tails(reach + 1), other.tails(reach + 1));
        for magnitude in (1..=reach).rev() {
            let (own, others) = (self.at(magnitude), other.at(magnitude));
            other_tails = added(other_tails, others);
            [result[reach - magnitude], result[reach + magnitude]] =
                added(signed(own, other_tails), signed(others, own_tails));
            own_tails = added(own_tails, own);
        }
        let [own, others] = [self, other].map(|density| density.0[density.reach()]);
        result[reach] = own + others * (1.0 - own);
        Self(result)
    }

    fn is_too_wide(&self) -> bool {
        let [wrong, right] = self.tails(REACH + 1);
        right > RARE && wrong > SURE_ENOUGH * right
    }

    /// With twice the step. An odd LLR goes to either side in equal parts.
    fn coarser(&self) -> Self {
        let padding = self.reach() % 2;
        let mut halves = vec![0.0; self.reach() + padding + 1];
        for (at, probability) in (padding..).zip(&self.0) {
            halves[at / 2] += 0.5 * probability;
            halves[at.div_ceil(2)] += 0.5 * probability;
        }
        Self(halves)
    }

    /// Saturates at the reach, and drops what is negligible.
    fn tidied(self) -> Self {
        let is_needed =
            |&magnitude: &usize| self.tails(magnitude).iter().sum::<f64>() >= NEGLIGIBLE;
        let reach = (1..=self.reach().min(REACH)).rev().find(is_needed).unwrap_or(1);
        let mut kept = self.0[self.reach() - reach..=self.reach() + reach].to_vec();
        [kept[0], kept[2 * reach]] = self.tails(reach);
        let total: f64 = kept.iter().sum();
        kept.iter_mut().for_each(|own| *own = if *own < NEGLIGIBLE { 0.0 } else { *own / total });
        Self(kept)
    }
}

fn added(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0] + b[0], a[1] + b[1]]
}

/// The probabilities that a product of two signs is minus and plus.
fn signed(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0] * b[1] + a[1] * b[0], a[0] * b[0] + a[1] * b[1]]
}

fn plus(a: &Belief, b: &Belief) -> Belief {
    Some(a.as_ref()?.plus(b.as_ref()?))
}

fn check(a: &Belief, b: &Belief) -> Belief {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.check(b)),
        _ => a.as_ref().or(b.as_ref()).cloned(),
    }
}

/// A node's positions: so many leading ones with the first belief, and the rest with the second.
struct Node {
    leading: usize,
    beliefs: [Belief; 2],
}

impl Node {
    /// Its child at `phase`, given the size of its kernel and the positions of a child.
    fn child(&self, size: usize, phase: usize, row: usize) -> Self {
        let rule = |leading_columns: usize| {
            let column = |at: usize| &self.beliefs[usize::from(at >= leading_columns)];
            match (size, phase) {
                (2, 0) => check(column(0), column(1)),
                (2, _) => plus(column(0), column(1)),
                (_, 0) => check(&check(column(0), column(1)), column(2)),
                (_, 1) => plus(column(0), &check(column(1), column(2))),
                _ => plus(column(1), column(2)),
            }
        };
        let (whole, leading) = (self.leading / row, self.leading % row);
        let mut beliefs = [if leading == 0 { None } else { rule(whole + 1) }, rule(whole)];
        // Both runs keep one step.
        if beliefs.iter().flatten().any(Density::is_too_wide) {
            beliefs = beliefs.map(|belief| belief.map(|density| density.coarser()));
        }
        Self { leading, beliefs: beliefs.map(|belief| belief.map(Density::tidied)) }
    }

    /// Appends the error probability of each of its `len` inputs.
    fn descend(&self, kernels: &[Kernel], len: usize, errors: &mut Vec<f64>) {
        let [kernel, rest @ ..] = kernels else {
            return errors.push(self.beliefs[1].as_ref().map_or(0.0, Density::error));
        };
        let row = len / kernel.size();
        for phase in 0..kernel.size() {
            self.child(kernel.size(), phase, row).descend(rest, row, errors);
        }
    }
}

/// The channel that has the Bhattacharyya parameter of AWGN at a linear `esn0`.
fn received(channel: DesignChannel, esn0: f64) -> Density {
    let bhattacharyya = exp(-esn0);
    match channel {
        DesignChannel::Bec => Density(vec![0.0, bhattacharyya, 1.0 - bhattacharyya]),
        DesignChannel::Bsc => {
            let squared = bhattacharyya * bhattacharyya;
            let crossover = 0.5 * squared / (1.0 + sqrt(1.0 - squared));
            Density(vec![crossover, 0.0, 1.0 - crossover])
        }
        DesignChannel::Awgn => {
            let (mean, deviation) = (4.0 * esn0, sqrt(8.0 * esn0));
            let step = LONGEST_STEP.min((mean + 3.0 * deviation) / REACH as f64);
            let below = |at: usize| match at {
                0 => 0.0,
                _ if at > 2 * REACH => 1.0,
                _ => {
                    let edge = (at as f64 - 0.5 - REACH as f64) * step;
                    0.5 * erfc((mean - edge) / deviation / std::f64::consts::SQRT_2)
                }
            };
            Density((0..=2 * REACH).map(|at| below(at + 1) - below(at)).collect())
        }
    }
}

/// For each input, minus the logarithm of its error probability.
pub fn merits(frame: &Frame, channel: DesignChannel, esn0: f64) -> Result<Vec<f64>> {
    if let Some(kernel) = frame.kernels.iter().find(|kernel| ![T2, T3].contains(kernel)) {
        return Err(Error::options(format!(
            "{} serves the kernels 2 and 3, and not {kernel}; take {}, or other {}",
            Setting::DeConstruction,
            Setting::GaConstruction,
            Setting::Kernels
        )));
    }
    let own = Some(received(channel, esn0).tidied());
    let root = match frame.shortened {
        0 => Node { leading: frame.punctured, beliefs: [Some(Density(vec![0.0, 1.0, 0.0])), own] },
        _ => Node { leading: frame.length(), beliefs: [own, None] },
    };
    let mut errors = Vec::with_capacity(frame.inputs());
    root.descend(&frame.kernels, frame.inputs(), &mut errors);
    // The Gaussian approximation ranks the inputs whose errors are too rare to follow.
    let merit = |(error, odds): (f64, f64)| match error < NEGLIGIBLE {
        true => -log(NEGLIGIBLE) - evolution::gaussian_log_error(odds),
        false => -log(error),
    };
    Ok(errors.into_iter().zip(evolution::gaussian_odds(frame, esn0)).map(merit).collect())
}
