//! The instant construction, on whole rows of means and with a search bit by bit.

const TOP: u64 = 262_143;

fn check(x: u64, y: u64) -> u64 {
    let (a, b) = (x.min(y), x.max(y));
    let w = 32_768u64.saturating_sub(b - a);
    a - a * (3 * w * w / (1 << 19)) / (b + 6144)
}

fn means(row: &[u64], sizes: &[usize]) -> Vec<u64> {
    let [size, rest @ ..] = sizes else { return row.to_vec() };
    let len = row.len() / size;
    let mean = |phase: usize, at: usize| match (
        phase,
        Vec::from_iter(row[at..].iter().step_by(len).copied()).as_slice(),
    ) {
        (0, &[a, b]) => check(a, b),
        (_, &[a, b]) | (2, &[_, a, b]) => (a + b).min(TOP),
        (0, &[a, b, c]) => check(a, check(b, c)),
        (_, &[a, b, c]) => (a + check(b, c)).min(TOP),
        _ => panic!("the kernels are T2 and T3"),
    };
    (0..*size)
        .flat_map(|phase| means(&Vec::from_iter((0..len).map(|at| mean(phase, at))), rest))
        .collect()
}

/// The frozen set for kernels of these `sizes`, of which the positions in `sent` are sent, with so many open `bits`.
pub fn instant_frozen(sizes: &[usize], sent: std::ops::Range<usize>, bits: usize) -> Vec<bool> {
    let inputs: usize = sizes.iter().product();
    let passing = |level: u64| {
        let channel = Vec::from_iter((0..inputs).map(|at| {
            if at < sent.start {
                0
            } else if at < sent.end {
                level
            } else {
                TOP
            }
        }));
        let means = means(&channel, sizes);
        Vec::from_iter(sent.clone().filter(|&input| means[input] >= 49_152))
    };
    let too_low = (0..18).rev().fold(0, |level, bit| {
        if passing(level + (1 << bit)).len() < bits { level + (1 << bit) } else { level }
    });
    let mut frozen = vec![true; inputs];
    passing(too_low + 1).into_iter().rev().take(bits).for_each(|input| frozen[input] = false);
    frozen
}
