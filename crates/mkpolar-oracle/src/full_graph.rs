//! The naive SC decoder, which keeps a cell for every edge of the graph.

use crate::{Matrix, marginalise, multiply};

/// The memory of a full-graph decoder. A cell is `None` until it is written.
#[derive(Clone, Debug)]
pub struct FullGraph {
    kernels: Vec<Matrix>,
    exact: bool,
    /// One layer of N LLRs for the channel, and one after each stage.
    pub llrs: Vec<Vec<Option<f64>>>,
    /// One layer of N partial sums on the input side of each stage.
    pub partial_sums: Vec<Vec<Option<u8>>>,
}

impl FullGraph {
    /// Loads the channel. `exact` picks log-sum-exp over min-sum.
    pub fn new(kernels: &[Matrix], llrs: &[f64], exact: bool) -> Self {
        let mut layers = vec![vec![None; llrs.len()]; kernels.len() + 1];
        layers[0] = llrs.iter().copied().map(Some).collect();
        let partial_sums = vec![vec![None; llrs.len()]; kernels.len()];
        Self { kernels: kernels.to_vec(), exact, llrs: layers, partial_sums }
    }

    /// Decides every input by its sign.
    pub fn decode(&mut self, frozen: &[bool]) -> Vec<u8> {
        let decide = |(index, &frozen): (usize, &bool)| {
            let bit = u8::from(self.input_llr(index) < 0.0 && !frozen);
            self.set_input(index, bit);
            bit
        };
        let inputs: Vec<u8> = frozen.iter().enumerate().map(decide).collect();
        // Decoding never asks for the last partial sums, but the graph has them.
        (0..inputs.len()).for_each(|at| _ = self.partial_sum(0, at));
        inputs
    }

    /// The LLR of input `index`, once all earlier ones are set.
    pub fn input_llr(&mut self, index: usize) -> f64 {
        self.llr(self.kernels.len(), index)
    }

    /// Fixes input `index`.
    pub fn set_input(&mut self, index: usize, bit: u8) {
        self.partial_sums[self.kernels.len() - 1][index] = Some(bit);
    }

    /// The positions of the kernel of `stage` that holds `at`, and which of them `at` is.
    fn kernel_at(&self, stage: usize, at: usize) -> (Vec<usize>, usize) {
        let stride: usize = self.kernels[stage + 1..].iter().map(Vec::len).product();
        let size = self.kernels[stage].len();
        let digit = at / stride % size;
        ((0..size).map(|row| at - digit * stride + row * stride).collect(), digit)
    }

    fn llr(&mut self, layer: usize, at: usize) -> f64 {
        if let Some(llr) = self.llrs[layer][at] {
            return llr;
        }
        let (positions, phase) = self.kernel_at(layer - 1, at);
        let llrs: Vec<f64> = positions.iter().map(|&at| self.llr(layer - 1, at)).collect();
        let decided: Vec<u8> =
            positions[..phase].iter().map(|&at| self.partial_sum(layer - 1, at)).collect();
        *self.llrs[layer][at].insert(marginalise(
            &self.kernels[layer - 1],
            &llrs,
            &decided,
            self.exact,
        ))
    }

    fn partial_sum(&mut self, stage: usize, at: usize) -> u8 {
        if let Some(bit) = self.partial_sums[stage][at] {
            return bit;
        }
        let (positions, column) = self.kernel_at(stage + 1, at);
        let inputs: Vec<u8> = positions.iter().map(|&at| self.partial_sum(stage + 1, at)).collect();
        *self.partial_sums[stage][at].insert(multiply(&inputs, &self.kernels[stage + 1])[column])
    }
}
