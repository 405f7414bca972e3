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

use mkpolar_core::engine::{Node, Step};

/// The most vectors of one column in a node. More would push each other out of the cache.
const MOST_ROWS: usize = 9;

/// How many of the first `steps` one sweep takes, and its columns. They must be on whole vectors.
pub fn longest(steps: impl Iterator<Item = (Step, Node)>) -> (usize, usize) {
    let (mut count, mut columns, mut longest) = (0, usize::MAX, 0);
    for (_, node) in steps {
        longest = longest.max(node.len);
        if longest / columns.min(node.row) > MOST_ROWS {
            break;
        }
        (count, columns) = (count + 1, columns.min(node.row));
    }
    (count, columns)
}
