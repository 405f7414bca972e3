//! Probabilities as logarithms. All goes through `libm`, so every platform gets the same bits.

use libm::{erfc, exp, log, log1p};
use std::f64::consts::{PI, SQRT_2};

/// Beyond this, e^-x is lost beside 1.
pub const NEGLIGIBLE: f64 = 37.0;

/// ln(1 + e^x).
pub fn softplus(x: f64) -> f64 {
    if x > NEGLIGIBLE { x } else { log1p(exp(x)) }
}

/// ln(e^a + e^b).
pub fn log_add(a: f64, b: f64) -> f64 {
    let (low, high) = (a.min(b), a.max(b));
    if high.is_infinite() || high - low > NEGLIGIBLE { high } else { high + log1p(exp(low - high)) }
}

/// ln Σ e^x.
pub fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let high = logs.clone().fold(f64::NEG_INFINITY, f64::max);
    if high.is_infinite() {
        return high;
    }
    high + log(logs.filter(|x| high - x < NEGLIGIBLE).map(|x| exp(x - high)).sum())
}

/// ln Q(x), the upper tail of the standard normal law.
pub fn log_tail(x: f64) -> f64 {
    if x < 30.0 { log(0.5 * erfc(x / SQRT_2)) } else { -0.5 * x * x - log(x) - 0.5 * log(2.0 * PI) }
}

/// The log-odds against an event whose probability is e^(−e^`log_exponent`).
pub fn odds_from_exponent(log_exponent: f64) -> f64 {
    let exponent = exp(log_exponent);
    if log_exponent < -NEGLIGIBLE {
        log_exponent
    } else if exponent > NEGLIGIBLE {
        exponent
    } else {
        log(libm::expm1(exponent))
    }
}

/// The inverse of [`odds_from_exponent`].
pub fn exponent_from_odds(odds: f64) -> f64 {
    if odds < -NEGLIGIBLE { odds } else { log(softplus(odds)) }
}

/// The chance of any of these independent errors, and the logarithm of its union bound.
pub fn frame_errors(log_errors: &[f64]) -> (f64, f64) {
    let log_success = log_errors.iter().map(|&log_error| log1p(-exp(log_error))).sum();
    (libm::expm1(log_success).abs(), log_sum(log_errors.iter().copied()))
}
