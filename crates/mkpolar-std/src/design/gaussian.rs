//! The Gaussian approximation: an LLR of mean m is taken as normal with variance 2m.
//!
//! A channel is held as the log-odds against φ(m) = 1 − E[tanh(L/2)]. At a check φ behaves like
//! an erasure probability, and at a sum the means add.

use super::logs::{exponent_from_odds, log_add, odds_from_exponent};
use crate::kernel::Compiled;
use crate::kernel::graph::Node;
use libm::{cosh, exp, log, sqrt};
use mkpolar_core::engine::program::Op;
use std::sync::LazyLock;

/// The table spans ln m from −`REACH` to `REACH`. Outside, −ln φ is proportional to m.
const REACH: f64 = 12.0;
const STEP: f64 = 1.0 / 16.0;
const POINTS: usize = (2.0 * REACH / STEP) as usize + 1;

/// ln(−ln φ(m)), from φ(m) = e^(−m/4)·E[sech(X/2)] for a centred X of variance 2m.
static EXPONENTS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let exponent = |point: usize| {
        let mean: f64 = exp(point as f64 * STEP - REACH);
        let deviation: f64 = sqrt(2.0 * mean);
        let step: f64 = (0.4 * deviation).min(1.0);
        let term = |at: i32| {
            let x: f64 = f64::from(at) * step;
            exp(-x * x / (4.0 * mean)) / cosh(0.5 * x)
        };
        let integral: f64 = (1.0 + 2.0 * (1..48).map(term).sum::<f64>()) * step;
        log(0.25 * mean - log(integral / (deviation * sqrt(std::f64::consts::TAU))))
    };
    (0..POINTS).map(exponent).collect()
});

pub fn odds_from_log_mean(log_mean: f64) -> f64 {
    let inside: f64 = log_mean.clamp(-REACH, REACH);
    let place: f64 = (inside + REACH) / STEP;
    let point: usize = (place as usize).min(POINTS - 2);
    let (low, high): (f64, f64) = (EXPONENTS[point], EXPONENTS[point + 1]);
    odds_from_exponent(low + (high - low) * (place - point as f64) + (log_mean - inside))
}

pub fn log_mean_from_odds(odds: f64) -> f64 {
    let exponent: f64 = exponent_from_odds(odds);
    let inside: f64 = exponent.clamp(EXPONENTS[0], EXPONENTS[POINTS - 1]);
    let point: usize = EXPONENTS.partition_point(|&entry| entry <= inside).clamp(1, POINTS - 1) - 1;
    let (low, high): (f64, f64) = (EXPONENTS[point], EXPONENTS[point + 1]);
    (point as f64 + (inside - low) / (high - low)) * STEP - REACH + (exponent - inside)
}

/// The channel of one phase. See [`Erasures::evolve`](crate::kernel::erasures::Erasures::evolve).
pub fn evolve(kernel: &Compiled, phase: usize, leading: usize, odds: [f64; 2]) -> f64 {
    let rule: &[Node] = &kernel.standalone.phases[phase];
    follow(rule, rule.len() - 1, leading, odds).unwrap_or_else(|| {
        // A rule with a trellis has no Gaussian form. The erasure polynomial is exact for checks
        // when fed φ, and for sums when fed Bhattacharyya's e^(−m/4), so this takes the middle.
        let quarter: f64 = -log(4.0);
        let bhattacharyya: [f64; 2] =
            odds.map(|odds| odds_from_exponent(log_mean_from_odds(odds) + quarter));
        let as_sums: f64 =
            exponent_from_odds(kernel.erasures().evolve(phase, leading, bhattacharyya)) - quarter;
        let as_checks: f64 = log_mean_from_odds(kernel.erasures().evolve(phase, leading, odds));
        odds_from_log_mean(0.5 * (as_sums + as_checks))
    })
}

/// The channel of instruction `at`, if it is made of sums and checks alone.
fn follow(rule: &[Node], at: usize, leading: usize, odds: [f64; 2]) -> Option<f64> {
    let operand = |place: usize| follow(rule, rule[at].arguments[place], leading, odds);
    match rule[at].op {
        Op::Load => Some(odds[usize::from(rule[at].arguments[0] >= leading)]),
        Op::Flip | Op::Negate => operand(0),
        Op::Add | Op::Subtract => Some(odds_from_log_mean(log_add(
            log_mean_from_odds(operand(0)?),
            log_mean_from_odds(operand(1)?),
        ))),
        Op::Boxplus => {
            let (a, b): (f64, f64) = (operand(0)?, operand(1)?);
            let (low, high): (f64, f64) = (a.min(b), a.max(b));
            Some(if low.is_infinite() { low } else { -log_add(log_add(-low, -high), -low - high) })
        }
        _ => None,
    }
}
