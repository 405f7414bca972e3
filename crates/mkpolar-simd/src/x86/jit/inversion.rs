//! Machine code that turns a short codeword into its inputs, with all its bits in a few vectors.
//!
//! Each stage is undone by adding some rows of its nodes to others. One such addition is made in all nodes
//! at once: the frame is moved by the distance of the two rows, and masked to the target rows.

use super::trace::{Binary, Buffer, Entry, Trace, Unary, VECTOR_BYTES, Value, ZERO};
use crate::isa::{HALF, Op};
use bytemuck::cast;
use core::array::from_fn;
use mkpolar_core::engine::{Grid, Node, inverse_additions};
use std::vec;
use std::vec::Vec;

/// The most additions times vectors. Beyond that, loops are as quick.
const MOST_WORK: usize = 256;
const VECTOR_BITS: usize = 8 * VECTOR_BYTES;

/// Gives `None` for a batch, a systematic code or a long one.
pub fn record(trace: &mut Trace, grid: &Grid) -> Option<()> {
    let vectors = (grid.shape.blocks * grid.shape.width).div_ceil(VECTOR_BITS);
    let nodes = (0..grid.code.stage_count()).filter_map(|depth| grid.locate(depth, 0));
    let additions = nodes
        .flat_map(|node| inverse_additions(&grid.code, node.depth).map(move |rows| (node, rows)));
    let additions = Vec::from_iter(additions);
    if grid.shape.copies > 1 || grid.code.is_systematic() || additions.len() * vectors > MOST_WORK {
        return None;
    }
    let place = |vector: usize| Buffer::Sums.vector(vector);
    let mut frame = Vec::from_iter((0..vectors).map(|at| trace.push(Entry::Stored(place(at)))));
    for (node, (target, source)) in additions {
        let rows = source as isize - target as isize;
        let row_bytes = (node.row * grid.shape.width / 8) as isize;
        let add = |(at, mask): (usize, [u8; VECTOR_BYTES])| {
            let moved = match node.row_lanes as isize {
                0 => from_byte(trace, &frame, (at * VECTOR_BYTES) as isize + rows * row_bytes),
                lanes => {
                    trace.once(Entry::Unary(Unary::ShiftDown((rows * lanes) as i8), frame[at]))
                }
            };
            let mask = trace.constant(cast(mask));
            let term = trace.apply(Op::And, moved, mask);
            trace.apply(Op::Xor, frame[at], term)
        };
        frame = masks(grid, &node, target, vectors).into_iter().enumerate().map(add).collect();
    }
    for (at, vector) in frame.into_iter().enumerate() {
        trace.push(Entry::Store(place(at), vector));
    }
    Some(())
}

/// The bits of one `row` of each node like `node`.
fn masks(grid: &Grid, node: &Node, row: usize, vectors: usize) -> Vec<[u8; VECTOR_BYTES]> {
    let (shape, len) = (&grid.shape, node.positions / node.size);
    let mut masks = vec![[0; VECTOR_BYTES]; vectors];
    for first in (row * len..grid.code.inputs()).step_by(node.positions) {
        for bit in (first..first + len).map(|position| shape.lane_of(position)) {
            masks.as_flattened_mut()[bit / 8] |= 1 << (bit % 8);
        }
    }
    masks
}

/// The vector that starts at `byte` of `frame`, around which there are zeros.
fn from_byte(trace: &mut Trace, frame: &[Value], byte: isize) -> Value {
    let vector = |at: isize| usize::try_from(at).ok().and_then(|at| frame.get(at).copied());
    let mut from_half = |half: isize| {
        let [low, high] = [0, 1].map(|next| vector(half.div_euclid(2) + next).unwrap_or(ZERO));
        if half % 2 == 0 { low } else { trace.once(Entry::Binary(Binary::InnerHalves, low, high)) }
    };
    let (half, within) = (byte.div_euclid(HALF as isize), byte.rem_euclid(HALF as isize));
    let [low, high] = [half, half + 1].map(&mut from_half);
    if within == 0 {
        return low;
    }
    let [low, high] = [(low, within), (high, within - HALF as isize)].map(|(vector, first)| {
        // A negative byte of the map gives zero.
        let map: [i8; VECTOR_BYTES] = from_fn(|at| match first + (at % HALF) as isize {
            from if from < HALF as isize => from as i8,
            _ => -1,
        });
        let map = trace.constant(cast(map));
        trace.apply(Op::Shuffle, vector, map)
    });
    trace.apply(Op::Xor, low, high)
}
