//! The Gaussian approximation: an LLR of mean m is taken as normal with variance 2m.
//!
//! A channel is held as the log-odds against φ(m) = 1 − E[tanh(L/2)]. At a check φ behaves like
//! an erasure probability, and at a sum the means add.
//!
//! φ is the customary fit in two pieces. The integral itself would order nearly tied inputs
//! otherwise than AFF3CT does, and the two ends of a link must freeze the same ones.

use super::logs::{exponent_from_odds, log_add, odds_from_exponent};
use crate::kernel::compiled::Compiled;
use crate::kernel::graph::Node;
use libm::{exp, log, sqrt};
use mkpolar_core::engine::program::Op;

/// Below this mean, −ln φ(m) = `LINEAR`·m − `QUADRATIC`·m². The two pieces meet here.
const KNEE: f64 = 0.867861;
const LINEAR: f64 = 0.4856;
const QUADRATIC: f64 = 0.0564;
/// Above it, −ln φ(m) = `SCALE`·m^`POWER` − `OFFSET`.
const SCALE: f64 = 0.4527;
const POWER: f64 = 0.86;
const OFFSET: f64 = 0.0218;

pub fn odds_from_log_mean(log_mean: f64) -> f64 {
    let mean = exp(log_mean);
    odds_from_exponent(if mean < KNEE {
        log_mean + log(LINEAR - QUADRATIC * mean)
    } else {
        log(SCALE * exp(POWER * log_mean) - OFFSET)
    })
}

pub fn log_mean_from_odds(odds: f64) -> f64 {
    let log_exponent = exponent_from_odds(odds);
    let exponent = exp(log_exponent);
    if exponent < (LINEAR - QUADRATIC * KNEE) * KNEE {
        // The smaller root, in the form that stays exact near zero.
        log_exponent - log(0.5 * (LINEAR + sqrt(LINEAR * LINEAR - 4.0 * QUADRATIC * exponent)))
    } else {
        log((exponent + OFFSET) / SCALE) / POWER
    }
}

/// The channel of one phase. See [`Erasures::evolve`](crate::kernel::erasures::Erasures::evolve).
pub fn evolve(kernel: &Compiled, phase: usize, leading: usize, odds: [f64; 2]) -> f64 {
    follow(&Odds, kernel, phase, leading, odds).unwrap_or_else(|| {
        // A rule with a trellis has no Gaussian form. The erasure polynomial is exact for checks
        // when fed φ, and for sums when fed Bhattacharyya's e^(−m/4), so this takes the middle.
        let quarter = -log(4.0);
        let bhattacharyya = odds.map(|odds| odds_from_exponent(log_mean_from_odds(odds) + quarter));
        let as_sums =
            exponent_from_odds(kernel.erasures().evolve(phase, leading, bhattacharyya)) - quarter;
        let as_checks = log_mean_from_odds(kernel.erasures().evolve(phase, leading, odds));
        odds_from_log_mean(0.5 * (as_sums + as_checks))
    })
}

/// One way to hold a channel, and what sums and checks make of two.
pub trait Channels {
    fn sum(&self, a: f64, b: f64) -> f64;
    fn check(&self, low: f64, high: f64) -> f64;
}

struct Odds;

impl Channels for Odds {
    fn sum(&self, a: f64, b: f64) -> f64 {
        let first = log_mean_from_odds(a);
        odds_from_log_mean(log_add(first, if a == b { first } else { log_mean_from_odds(b) }))
    }

    fn check(&self, low: f64, high: f64) -> f64 {
        -log_add(log_add(-low, -high), -low - high)
    }
}

/// The channel of one phase, if that is made of sums and checks alone.
pub fn follow(
    channels: &impl Channels,
    kernel: &Compiled,
    phase: usize,
    leading: usize,
    inputs: [f64; 2],
) -> Option<f64> {
    let rule = &kernel.standalone.phases[phase];
    channel_at(channels, rule, rule.len() - 1, &|row| inputs[usize::from(row >= leading)])
}

fn channel_at(
    channels: &impl Channels,
    rule: &[Node],
    at: usize,
    input: &impl Fn(usize) -> f64,
) -> Option<f64> {
    let operand = |place: usize| channel_at(channels, rule, rule[at].arguments[place], input);
    match rule[at].op {
        Op::Load => Some(input(rule[at].arguments[0])),
        Op::Flip | Op::Negate => operand(0),
        Op::Add | Op::Subtract => Some(channels.sum(operand(0)?, operand(1)?)),
        Op::Boxplus => {
            let (a, b) = (operand(0)?, operand(1)?);
            let (low, high) = (a.min(b), a.max(b));
            Some(if low.is_infinite() { low } else { channels.check(low, high) })
        }
        _ => None,
    }
}
