//! The words of many paths, with eight positions to a byte, so that moving them costs an eighth.
//!
//! A *row* has one position of all slots, in so many vectors as there are `groups`. Plane p takes the place of row p. Each
//! of its bytes has the rows from 8p on, the first in its lowest bit.

use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::view_mut;

/// The rows of a plane.
pub(super) const ROWS: usize = 8;

type Bytes = [i8; 32];

/// Turns the rows of `signs` into planes, and returns those.
#[cfg_attr(optimised, inline(always))]
pub(super) fn pack<P: Processor>(lanes: P, signs: &mut [P::Signs], groups: usize) -> Option<&mut [P::Signs]> {
    let (vectors, mut filled) = (view_mut::<_, Bytes>(signs), 0);
    while filled * ROWS < vectors.len() {
        let end = vectors.len().min((filled + groups) * ROWS);
        for group in 0..groups {
            let (mut plane, mut at) = ([0i8; 32], end + group);
            while at >= filled * ROWS + groups {
                at -= groups;
                for (bits, &sign) in plane.iter_mut().zip(vectors.get(at)?) {
                    *bits = bits.wrapping_add(*bits).wrapping_sub(sign >> 7);
                }
                plane = lanes.settled(plane);
            }
            *vectors.get_mut(filled + group)? = plane;
        }
        filled += groups.max(1);
    }
    signs.get_mut(..filled)
}

/// The inverse of [`pack`], which made so many `packed` vectors.
#[cfg_attr(optimised, inline(always))]
pub(super) fn unpack<P: Processor>(lanes: P, signs: &mut [P::Signs], groups: usize, mut packed: usize) -> Option<()> {
    let vectors = view_mut::<_, Bytes>(signs);
    while packed >= groups.max(1) {
        packed -= groups.max(1);
        let own = vectors.len().min((packed + groups) * ROWS);
        let vectors = vectors.get_mut(..own)?;
        for group in 0..groups {
            let (plane, mut bit) = (*vectors.get(packed + group)?, lanes.settled([1i8; 32]));
            let mut at = packed * ROWS + group;
            while let Some(row) = vectors.get_mut(at) {
                for byte in 0..32 {
                    row[byte] = -i8::from(plane[byte] & bit[byte] == bit[byte]);
                    bit[byte] = bit[byte].wrapping_add(bit[byte]);
                }
                (bit, at) = (lanes.settled(bit), at + groups);
            }
        }
    }
    Some(())
}
