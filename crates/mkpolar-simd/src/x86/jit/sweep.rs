//! Several steps on long rows, in one pass over them.
//!
//! A kernel's rules take the same column of each row. So the steps are recorded for one column of the
//! shortest row among them, with all that lies a multiple of that row further on, and the record is
//! repeated for the other columns:
//!
//! ```text
//! node         x . . . x . . . x . . . x . . .
//! child        x . . . x . . .
//! grandchild   x . . .
//! ```

use super::trace::VECTOR_BYTES;
use mkpolar_core::engine::{Node, Step};

/// The most vectors of one column in a node. More would not fit the registers.
const MOST_ROWS: usize = 9;
/// Vectors that lie a multiple of this apart share a set of the first cache.
const CACHE_PERIOD: usize = 4096 / VECTOR_BYTES;
/// The most of those in a node. With its descendants' they fill a set of eight lines.
const MOST_IN_A_SET: usize = 4;

/// How many of the first `steps` one sweep takes, and its columns. They must be on whole vectors.
pub fn longest(steps: impl Iterator<Item = (Step, Node)>) -> (usize, usize) {
    let (mut count, mut columns, mut longest) = (0, usize::MAX, 0);
    for (_, node) in steps {
        longest = longest.max(node.len);
        let shortest = columns.min(node.row);
        let collides = count > 0 && shortest.is_multiple_of(CACHE_PERIOD);
        if longest / shortest > if collides { MOST_IN_A_SET } else { MOST_ROWS } {
            break;
        }
        (count, columns) = (count + 1, shortest);
    }
    (count, columns)
}
