//! The words of many paths, with eight positions to a byte, so that moving them costs an eighth.
//!
//! A *row* has one position of all slots, in so many vectors as there are `groups`. Plane p takes the place of row p. Each
//! of its bytes has the rows from 8p on, the first in its lowest bit.

use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::view_mut;
use core::cell::Cell;

/// The rows of a plane.
pub(super) const ROWS: usize = 8;

/// One vector of a row. Planes and rows overlap, so all are shared.
type Bytes = Cell<[i8; 32]>;

/// The rows of the plane that starts at vector `plane`. The first stands in for any that lie past the end.
#[cfg_attr(optimised, inline(always))]
fn rows(vectors: &[Bytes], plane: usize, groups: usize) -> Option<[&[Bytes]; ROWS]> {
    let mut rest = vectors.get(plane * ROWS..)?;
    let mut rows = [rest.get(..groups)?; ROWS];
    for row in &mut rows {
        (*row, rest) = rest.split_at_checked(groups).unwrap_or((row, rest));
    }
    Some(rows)
}

/// Turns the rows of `signs` into planes, and returns those.
#[cfg_attr(optimised, inline(always))]
pub(super) fn pack<P: Processor>(
    lanes: P,
    signs: &mut [P::Signs],
    groups: usize,
) -> Option<&mut [P::Signs]> {
    let (vectors, mut filled) = (Cell::from_mut(view_mut(signs)).as_slice_of_cells(), 0);
    while let Some(rows) = rows(vectors, filled, groups.max(1)) {
        for (group, plane) in vectors.get(filled..)?.get(..groups.max(1))?.iter().enumerate() {
            let mut bits = [0i8; 32];
            for row in rows.iter().rev() {
                let ones = lanes.settled(each_byte(row.get(group)?.get(), |sign, _| sign >> 7));
                bits = lanes.settled(each_byte(bits, |own, at| {
                    own.wrapping_add(own).wrapping_sub(ones[at])
                }));
            }
            plane.set(bits);
        }
        filled += groups.max(1);
    }
    signs.get_mut(..filled)
}

/// The inverse of [`pack`], which made so many `packed` vectors.
#[cfg_attr(optimised, inline(always))]
pub(super) fn unpack<P: Processor>(
    lanes: P,
    signs: &mut [P::Signs],
    groups: usize,
    mut packed: usize,
) -> Option<()> {
    let (vectors, groups) = (Cell::from_mut(view_mut(signs)).as_slice_of_cells(), groups.max(1));
    while packed >= groups {
        packed -= groups;
        let rows = rows(vectors, packed, groups)?;
        for (group, plane) in vectors.get(packed..)?.get(..groups)?.iter().enumerate() {
            let mut bits = plane.get();
            for row in rows.iter().rev() {
                row.get(group)?.set(each_byte(bits, |own, _| own >> 7));
                bits = lanes.settled(each_byte(bits, |own, _| own.wrapping_add(own)));
            }
        }
    }
    Some(())
}

#[cfg_attr(optimised, inline(always))]
fn each_byte(mut bytes: [i8; 32], value: impl Fn(i8, usize) -> i8) -> [i8; 32] {
    for (at, byte) in bytes.iter_mut().enumerate() {
        *byte = value(*byte, at);
    }
    bytes
}
