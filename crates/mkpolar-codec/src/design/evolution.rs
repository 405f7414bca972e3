//! Following a channel down the tree of a code, to each of its inputs.

use super::frame::Frame;
use super::gaussian;
use super::logs::{log_tail, odds_from_exponent, softplus};
use crate::kernel::compiled::Compiled;
use libm::{exp, log, sqrt};
use mkpolar_core::Kernel;
use std::f64::consts::LN_2;

/// A node's positions. Puncturing or shortening splits them into two runs, and no kernel adds a
/// third, so the whole tree takes O(N) steps.
#[derive(Clone, Copy)]
pub struct Runs<T> {
    leading: usize,
    values: [T; 2],
}

/// The value of each input. `rule` takes a kernel, a phase, the number of its columns in the
/// leading run, and both runs' values.
pub fn descend<T: Copy>(
    kernels: &[Kernel],
    root: Runs<T>,
    rule: impl Fn(&Compiled, usize, usize, [T; 2]) -> T,
) -> Vec<T> {
    let mut row: usize = kernels.iter().map(Kernel::size).product();
    let mut nodes = vec![root];
    for kernel in kernels {
        let compiled = Compiled::of(kernel);
        row /= kernel.size();
        let child = |node: &Runs<T>, phase: usize| {
            let (whole, leading) = (node.leading / row, node.leading % row);
            let rest = rule(&compiled, phase, whole, node.values);
            let first =
                if leading == 0 { rest } else { rule(&compiled, phase, whole + 1, node.values) };
            Runs { leading, values: [first, rest] }
        };
        nodes = nodes
            .iter()
            .flat_map(|node| (0..kernel.size()).map(|phase| child(node, phase)))
            .collect();
    }
    nodes.iter().map(|node| node.values[1]).collect()
}

/// The root, given a measure of the channel that runs from −∞ for nothing to ∞ for certainty.
pub fn channel(frame: &Frame, odds: f64) -> Runs<f64> {
    match frame.shortened {
        0 => Runs { leading: frame.punctured, values: [f64::NEG_INFINITY, odds] },
        _ => Runs { leading: frame.length(), values: [odds, f64::INFINITY] },
    }
}

/// Each input's log-odds under the Gaussian approximation, at a linear Es/N0.
pub fn gaussian_odds(frame: &Frame, esn0: f64) -> Vec<f64> {
    descend(
        &frame.kernels,
        channel(frame, gaussian::odds_from_log_mean(log(4.0 * esn0))),
        gaussian::evolve,
    )
}

/// The logarithm of the error probability of an input with these Gaussian log-odds.
pub fn gaussian_log_error(odds: f64) -> f64 {
    log_tail(sqrt(0.5 * exp(gaussian::log_mean_from_odds(odds))))
}

/// Each input's log-odds of being known, on the erasure channel with the Bhattacharyya
/// parameter of a linear Es/N0.
pub fn erasure_odds(frame: &Frame, esn0: f64) -> Vec<f64> {
    let root = channel(frame, odds_from_exponent(log(esn0)));
    descend(&frame.kernels, root, |kernel, phase, leading, odds| {
        kernel.erasures().evolve(phase, leading, odds)
    })
}

/// Half of all erasures are guessed right.
pub fn erasure_log_error(odds: f64) -> f64 {
    -softplus(odds) - LN_2
}

/// The inputs that must be frozen: those that reach a shortened position, and those that
/// puncturing hides.
pub fn unusable(frame: &Frame) -> Vec<bool> {
    if frame.punctured != 0 {
        let root = Runs { leading: frame.punctured, values: [true, false] };
        return descend(&frame.kernels, root, |compiled, phase, leading, hidden| {
            if leading == 0 {
                return hidden[1];
            }
            let received = !columns(leading, hidden);
            crate::kernel::span::independent_rows(compiled.kernel.rows(), received) >> phase & 1
                == 0
        });
    }
    if frame.shortened == 0 {
        return vec![false; frame.inputs()];
    }
    let root = Runs { leading: frame.length(), values: [false, true] };
    descend(&frame.kernels, root, |compiled, phase, leading, zero| {
        compiled.kernel.rows()[phase] & columns(leading, zero) != 0
    })
}

/// The mask of the columns whose run is marked.
fn columns(leading: usize, marked: [bool; 2]) -> u32 {
    let first = ((1u64 << leading) - 1) as u32;
    (if marked[0] { first } else { 0 }) | (if marked[1] { !first } else { 0 })
}
