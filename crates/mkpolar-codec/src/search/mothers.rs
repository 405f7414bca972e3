//! The mother codes that are worth a closer look.

use crate::design::frame::Frame;
use crate::design::search::{Candidate, Fit, cuts, mixes};
use crate::once::Order;
use mkpolar_core::{Kernel, T2, T3, T5};

/// Unless they are asked for, large kernels are tried up to this length. The search then stays quick.
const LONGEST: usize = 1 << 14;
const MOST_FRAMES: usize = 48;
/// What each unit of ln(inputs / length) takes from a mix's promise.
const CUT_PENALTY: f64 = 0.4;

/// The kernels to choose from, and those of them that have closed forms.
pub fn kernel_sets(given: Option<&[Kernel]>) -> (Vec<Kernel>, Vec<Kernel>) {
    let set = given.map_or_else(|| [&[T2, T3], Kernel::LARGE].concat(), <[Kernel]>::to_vec);
    let plain = set.iter().copied().filter(Kernel::is_standard).collect();
    (set, plain)
}

/// How far a kernel polarises: ln p over its scaling exponent on the erasure channel.
fn promise(kernel: &Kernel) -> f64 {
    let exponent = match Kernel::LARGE.iter().position(|large| large == kernel) {
        Some(index) => [3.96, 3.94, 3.91, 3.68, 3.81, 3.77, 3.45, 3.42][index],
        None if *kernel == T2 => 3.63,
        None if *kernel == T3 || *kernel == T5 => 4.3,
        None => 3.6,
    };
    libm::log(kernel.size() as f64) / exponent
}

/// The most promising frames that have a kernel without a closed form.
pub fn frames(set: &[Kernel], length: usize, fit: Fit, is_asked_for: bool) -> Vec<Frame> {
    if length > LONGEST && !is_asked_for {
        return Vec::new();
    }
    let worth = |mix: &Vec<Kernel>| {
        let excess = Frame::whole(mix).inputs() as f64 / length as f64;
        mix.iter().map(promise).sum::<f64>() - CUT_PENALTY * libm::log(excess)
    };
    let mut mixes = mixes(set, length);
    mixes.retain(|mix| !mix.iter().all(Kernel::is_standard));
    let nearest = mixes.first().map_or(0, |mix| Frame::whole(mix).inputs());
    mixes.retain(|mix| Frame::whole(mix).inputs() <= nearest.max(length + length / 3));
    mixes.order_by(|a, b| worth(b).total_cmp(&worth(a)));
    let orders = |mix: &Vec<Kernel>| {
        let groups: Vec<_> = mix.chunk_by(|a, b| a == b).collect();
        let mut orders = Vec::new();
        for turn in 0..groups.len() {
            let turned = [groups[turn..].concat(), groups[..turn].concat()].concat();
            for order in [turned.iter().rev().copied().collect(), turned] {
                if !orders.contains(&order) && orders.len() < 4 {
                    orders.push(order);
                }
            }
        }
        orders
    };
    let most = (MOST_FRAMES * 2048 / length).clamp(4, MOST_FRAMES);
    mixes.iter().flat_map(orders).flat_map(|order| cuts(&order, length, fit)).take(most).collect()
}

/// The best order of each mother and cut, for the first few and for the binary ones.
pub fn distinct(candidates: &[Candidate]) -> Vec<Frame> {
    let mut frames: Vec<Frame> = Vec::new();
    for frame in candidates.iter().map(Candidate::frame) {
        let is_new = frames
            .iter()
            .all(|seen| (seen.punctured, seen.shortened) != (frame.punctured, frame.shortened));
        if is_new && (frames.len() < 2 || frame.kernels.iter().all(|kernel| *kernel == T2)) {
            frames.push(frame);
        }
    }
    frames
}
