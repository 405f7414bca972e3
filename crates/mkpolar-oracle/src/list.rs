//! List decoding by copying whole decoders and sorting them.

use crate::{FullGraph, Matrix};

/// One survivor.
#[derive(Clone, Debug)]
pub struct Path {
    /// All N inputs.
    pub inputs: Vec<u8>,
    /// The sum of |LLR| over the decisions that went against their sign.
    pub metric: f64,
}

/// The survivors, best first, and the smallest gap between a path kept and one dropped.
pub fn list_decode(
    kernels: &[Matrix],
    frozen: &[bool],
    constraints: &[(usize, Vec<usize>)],
    llrs: &[f64],
    size: usize,
) -> (Vec<Path>, f64) {
    let start = Path { inputs: Vec::new(), metric: 0.0 };
    let mut paths = vec![(start, FullGraph::new(kernels, llrs, false))];
    let mut margin = f64::INFINITY;
    for (index, &frozen) in frozen.iter().enumerate() {
        let mut forks = Vec::new();
        for (path, mut graph) in paths {
            let llr = graph.input_llr(index);
            let forced = crate::dynamic_bit(&path.inputs, constraints, index);
            for bit in if frozen { forced..=forced } else { 0..=1 } {
                let metric = path.metric + crate::metric(&[bit], &[llr]);
                graph.set_input(index, bit);
                forks.push((
                    Path { inputs: [&path.inputs[..], &[bit]].concat(), metric },
                    graph.clone(),
                ));
            }
        }
        forks.sort_by(|a, b| a.0.metric.total_cmp(&b.0.metric));
        if forks.len() > size {
            margin = margin.min(forks[size].0.metric - forks[size - 1].0.metric);
        }
        forks.truncate(size);
        paths = forks;
    }
    (paths.into_iter().map(|(path, _)| path).collect(), margin)
}
