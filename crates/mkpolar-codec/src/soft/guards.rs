//! How well dynamic frozen bits guard a path against its near neighbours.
//!
//! A near neighbour differs from the path in one open input, and in some of those soon after it. Each
//! independent check that later dynamic frozen bits make on these inputs rules out half of the neighbours.

use crate::Constraint;

/// A neighbour is taken to differ within so many open inputs, one for each bit.
type Window = u16;
/// So many checks on a window are looked at, which bounds the work for a long PAC code.
const MOST_CHECKS: usize = 64;

/// For each open input, the rank of the later constraints over the window that starts there.
pub fn guards(frozen: &[bool], constraints: &[Constraint]) -> Vec<u8> {
    if constraints.is_empty() {
        return Vec::new();
    }
    let mut guards = vec![0; frozen.len()];
    // Each constraint's sources that are yet to come, and those in the window.
    let mut checks: Vec<(&[usize], Window)> =
        constraints.iter().map(|(_, sources)| (&sources[..], 0)).collect();
    for input in (0..frozen.len()).rev().filter(|&input| !frozen[input]) {
        let later = &mut checks[constraints.partition_point(|(own, _)| *own < input)..];
        for (sources, window) in later.iter_mut() {
            while sources.last().is_some_and(|&source| source > input) {
                sources.split_off_last();
            }
            *window = *window << 1 | Window::from(sources.last() == Some(&input));
        }
        let windows = later.iter().map(|check| check.1).filter(|&window| window != 0);
        guards[input] = rank(windows.take(MOST_CHECKS));
    }
    guards
}

fn rank(rows: impl Iterator<Item = Window>) -> u8 {
    let (mut by_top_bit, mut rank) = ([0; Window::BITS as usize], 0);
    for mut row in rows {
        while row != 0 {
            let pivot = &mut by_top_bit[row.ilog2() as usize];
            if *pivot == 0 {
                (*pivot, rank) = (row, rank + 1);
            }
            row ^= *pivot;
        }
    }
    rank
}

#[test]
fn only_later_and_independent_checks_count() {
    let frozen = [true, false, false, true, true, true, false, true];
    let constraints = [(3, vec![1]), (4, vec![2]), (5, vec![1, 2]), (7, vec![6])];
    assert_eq!(guards(&frozen, &constraints), [0, 3, 2, 0, 0, 0, 1, 0]);
}
