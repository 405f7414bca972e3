//! The Gaussian approximation from tables, to sort out long codes that are plainly not the best.
//!
//! It is several times as quick, and good to a percent or two. Whatever is closer than that to a
//! decision is worked out in full, so it changes no design.

use super::evolution::{channel, descend, gaussian_log_error, unusable};
use super::frame::Frame;
use super::gaussian::{Channels, evolve, follow, log_mean_from_odds, odds_from_log_mean};
use super::logs;
use std::sync::LazyLock;

/// Shorter codes are quick enough in full.
pub const SHORTEST: usize = 2049;
const STEPS_PER_UNIT: f64 = 32.0;
const LEAST_LOG_MEAN: f64 = -24.0;
const MOST_LOG_MEAN: f64 = 20.0;
/// Beyond this, e^-x is lost in the tables' own error.
const FAR: f64 = 12.0;

/// A falling function, in straight pieces.
struct Table {
    first: f64,
    values: Vec<f64>,
}

impl Table {
    fn new(first: f64, last: f64, function: impl Fn(f64) -> f64) -> Self {
        let steps = 0..=((last - first) * STEPS_PER_UNIT) as u32;
        Self {
            first,
            values: steps.map(|step| function(first + f64::from(step) / STEPS_PER_UNIT)).collect(),
        }
    }

    fn at(&self, argument: f64) -> f64 {
        let place = (argument - self.first) * STEPS_PER_UNIT;
        let step = (place as usize).min(self.values.len() - 2);
        self.values[step] + (self.values[step + 1] - self.values[step]) * (place - step as f64)
    }

    fn inverse(&self, value: f64) -> f64 {
        let next =
            self.values.partition_point(|&held| held > value).clamp(1, self.values.len() - 1);
        let share = (value - self.values[next]) / (self.values[next] - self.values[next - 1]);
        self.first + (next as f64 + share) / STEPS_PER_UNIT
    }
}

/// Holds channels as the logarithms of their means.
pub struct Screen {
    /// ln(1 + e^-x).
    increase: Table,
    /// The logarithm of −ln(1 − φ), which adds at a check.
    doubt: Table,
}

pub static SCREEN: LazyLock<Screen> = LazyLock::new(|| Screen {
    increase: Table::new(0.0, FAR, |gap| logs::softplus(-gap)),
    doubt: Table::new(LEAST_LOG_MEAN, MOST_LOG_MEAN, |log_mean| {
        logs::exponent_from_odds(-odds_from_log_mean(log_mean))
    }),
});

impl Channels for Screen {
    fn sum(&self, a: f64, b: f64) -> f64 {
        let gap = (a - b).abs();
        a.max(b) + if gap < FAR { self.increase.at(gap) } else { 0.0 }
    }

    fn check(&self, low: f64, high: f64) -> f64 {
        match high.is_infinite() || low < LEAST_LOG_MEAN {
            true => low,
            false => self.doubt.inverse(self.sum(self.doubt.at(low), self.doubt.at(high))),
        }
    }
}

impl Screen {
    /// How far two logarithms of error rates must lie apart for the tables to tell them apart.
    pub fn margin(log_rate: f64) -> f64 {
        0.05 + 0.01 * log_rate.abs()
    }

    /// The logarithm of each input's mean at a linear Es/N0.
    pub fn log_means(&self, frame: &Frame, esn0: f64) -> Vec<f64> {
        let root = channel(frame, libm::log(4.0 * esn0));
        descend(&frame.kernels, root, |kernel, phase, leading, log_means| {
            follow(self, kernel, phase, leading, log_means).unwrap_or_else(|| {
                log_mean_from_odds(evolve(
                    kernel,
                    phase,
                    leading,
                    log_means.map(odds_from_log_mean),
                ))
            })
        })
    }

    /// The frame error rate of inputs with these means, and the logarithm of its union bound.
    pub fn errors(log_means: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
        let least = libm::exp(log_means.clone().fold(f64::INFINITY, f64::min));
        // An input's error rate falls like e^(−mean/4).
        let negligible = libm::log(least + 60.0);
        let weak = log_means.filter(|&log_mean| log_mean <= negligible);
        logs::frame_errors(
            &weak
                .map(|log_mean| gaussian_log_error(odds_from_log_mean(log_mean)))
                .collect::<Vec<f64>>(),
        )
    }

    /// The same for the best `payload` inputs of `frame`, if it has as many.
    pub fn best_errors(&self, frame: &Frame, esn0: f64, payload: usize) -> Option<(f64, f64)> {
        let inputs = self.log_means(frame, esn0).into_iter().zip(unusable(frame));
        let mut usable: Vec<f64> =
            inputs.filter_map(|(log_mean, unusable)| (!unusable).then_some(log_mean)).collect();
        let last = payload.checked_sub(1).filter(|&last| last < usable.len())?;
        usable.select_nth_unstable_by(last, |a, b| b.total_cmp(a));
        Some(Self::errors(usable[..payload].iter().copied())).filter(|errors| errors.1.is_finite())
    }
}
