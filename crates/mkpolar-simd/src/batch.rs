//! The batch decoder: frames are transposed into lanes, decoded together, and transposed back.

use crate::driver::{Frames, Sizes};
use bytemuck::Zeroable;
use mkpolar_core::engine::bits::{WORD_BITS, low_bits, pieces, words_for};
use mkpolar_core::engine::fast::{self, Schedule};
use mkpolar_core::engine::slices::{put, span, split, tail, view_mut};
use mkpolar_core::engine::{
    Cell, CrcTable, Grid, Needs, Output, Processor, Workspace, channel, deliver, verdict,
};
use mkpolar_core::{Code, Error};

const CACHE_LINE: usize = 64;
/// Frames often lie a power of two apart, and then push each other's lines out of the cache. So
/// whole lines are read at once.
pub(crate) const TILES: usize = 4;
/// A longer batch would push itself out of the cache.
const MOST_PREFETCHED: usize = 128 << 10;

/// Lanes that can turn a square tile of LLRs on its side.
pub(crate) trait Transpose: Processor {
    /// Sets lane `r` of vector `c` of tile `t` to lane `c` of `row(r)[t]`.
    fn transpose(self, row: impl Fn(usize) -> [Self::Vector; TILES], tiles: &mut [Self::Vector]);

    /// Shows `take` each lane, with its bit of each of `cells`.
    #[cfg_attr(optimised, inline(always))]
    fn transpose_cells(self, cells: &[Self::Cell; WORD_BITS], take: impl FnMut(usize, usize)) {
        by_corners::<Self>(cells, take);
    }

    /// Starts to bring the line at `address` into the cache.
    #[cfg_attr(optimised, inline(always))]
    fn prefetch(self, _address: *const u8) {}
}

/// The memory for `grid`, which has one copy per lane.
pub(crate) const fn needs(grid: &Grid, sign_bytes: usize) -> Needs {
    let (decoder, width) = (fast::needs(grid, sign_bytes), grid.shape.width);
    // The last tile may reach past the frame, and each frame's payload needs a place.
    let words = decoder.words + width * words_for(grid.code.payload_bits());
    Needs { llrs: decoder.llrs + width * width, words, ..decoder }
}

#[cfg_attr(optimised, inline(always))]
pub(crate) fn decode<L: Transpose>(
    lanes: L,
    grid: &Grid,
    schedule: &impl Schedule,
    work: Workspace<L::Llr>,
    frames: Frames<L::Llr>,
    crc_table: Option<&CrcTable>,
) -> Result<(), Error> {
    let (code, count) = (&grid.code, frames.count(Sizes::of(&grid.code))?);
    work.check(needs(grid, size_of::<L::Signs>()))?;
    let Frames { llrs, messages, statuses } = frames;
    let (bytes, payload_words) = (code.message_bytes(), words_for(code.payload_bits()));
    let (words, payloads) = split(work.words, fast::needs(grid, size_of::<L::Signs>()).words);
    for (first, together) in pieces(count, L::WIDTH) {
        let (llrs, vectors) = (tail(llrs, first * code.length()), view_mut(work.llrs));
        lanes.outline(
            #[cfg_attr(optimised, inline(always))]
            move || load(lanes, code, llrs, vectors),
        );
        let cells = fast::decode_lanes(
            lanes,
            grid,
            schedule,
            Workspace { llrs: work.llrs, words, wide: work.wide },
        )?;
        lanes.outline(
            #[cfg_attr(optimised, inline(always))]
            || unload(lanes, cells, payloads, payload_words),
        );
        for (lane, frame) in (first..first + together).enumerate() {
            let (message, payload) = (
                &mut messages[frame * bytes..][..bytes],
                &mut payloads[lane * payload_words..][..payload_words],
            );
            let crc = deliver(code, payload, &mut Output { message, crc_table });
            if let Some(status) = statuses.get_mut(frame) {
                let llrs = span(llrs, lane * code.length(), code.length());
                *status = verdict(crc, llrs, code.payload_bits(), L::WIDTH);
            }
        }
    }
    Ok(())
}

/// Fills Λ_0 with one frame per lane. Lanes without a frame get erasures.
#[cfg_attr(optimised, inline(always))]
fn load<L: Transpose>(lanes: L, code: &Code, llrs: &[L::Llr], vectors: &mut [L::Vector]) {
    let (length, first) = (code.length(), code.punctured());
    let is_short = L::WIDTH * length * size_of::<L::Llr>() <= MOST_PREFETCHED;
    for (column, count) in pieces(length, TILES * L::WIDTH) {
        let Some(tiles) =
            vectors.get_mut(first + column..first + column + count.next_multiple_of(L::WIDTH))
        else {
            return;
        };
        // No CPU foresees reads that jump from frame to frame, so ask for the batch that likely follows.
        if is_short {
            let next = llrs.as_ptr().wrapping_add(L::WIDTH * (length + column)).cast::<u8>();
            for line in 0..size_of_val(tiles) / CACHE_LINE {
                lanes.prefetch(next.wrapping_add(line * CACHE_LINE));
            }
        }
        // Reading on into the next frame is harmless: those positions are replaced or unused.
        lanes.transpose(
            #[cfg_attr(optimised, inline(always))]
            |frame| {
                let sent = tail(llrs, frame * length + column);
                match sent.get(..TILES * L::WIDTH) {
                    // Of a known length, it needs no further checks.
                    Some(whole) => row_of(lanes, whole),
                    None => row_of(lanes, sent),
                }
            },
            tiles,
        );
    }
    for position in (0..first).chain(first + length..code.inputs()) {
        put(vectors, position, lanes.splat(channel::llr_at(lanes, code, &[][..], position)));
    }
}

#[cfg_attr(optimised, inline(always))]
fn row_of<L: Processor>(lanes: L, llrs: &[L::Llr]) -> [L::Vector; TILES] {
    let mut row = [Zeroable::zeroed(); TILES];
    for (tile, vector) in row.iter_mut().enumerate() {
        *vector = lanes.clean(lanes.load(llrs, tile * L::WIDTH));
    }
    row
}

/// Turns one cell per payload bit into `payload_words` words per frame.
#[cfg_attr(optimised, inline(always))]
fn unload<L: Transpose>(lanes: L, cells: &[L::Cell], payloads: &mut [usize], payload_words: usize) {
    let (whole, rest) = cells.as_chunks::<WORD_BITS>();
    let mut last = [Zeroable::zeroed(); WORD_BITS];
    last[..rest.len()].copy_from_slice(rest);
    for (word, cells) in (0..payload_words).zip(whole.iter().chain([&last])) {
        let Some(column) = payloads.get_mut(word..=word + (L::WIDTH - 1) * payload_words) else {
            return;
        };
        lanes.transpose_cells(
            cells,
            #[cfg_attr(optimised, inline(always))]
            |frame, bits| put(column, frame * payload_words, bits),
        );
    }
}

/// [`Transpose::transpose_cells`] in plain words.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn by_corners<L: Processor>(
    cells: &[L::Cell; WORD_BITS],
    mut take: impl FnMut(usize, usize),
) {
    // Each row holds several square tiles of bits side by side.
    let mut rows = [0; WORD_BITS];
    for (row, bits) in rows.iter_mut().enumerate().take(L::WIDTH) {
        for tile in 0..WORD_BITS / L::WIDTH {
            *bits |= cells[tile * L::WIDTH + row].word() << (tile * L::WIDTH);
        }
    }
    swap_corners::<L, 32>(&mut rows);
    swap_corners::<L, 16>(&mut rows);
    swap_corners::<L, 8>(&mut rows);
    swap_corners::<L, 4>(&mut rows);
    swap_corners::<L, 2>(&mut rows);
    swap_corners::<L, 1>(&mut rows);
    for (frame, &bits) in rows.iter().enumerate().take(L::WIDTH) {
        take(frame, bits);
    }
}

/// Swaps the off-diagonal corners of every square of 2·`SIDE` bits: one round of a transpose.
#[cfg_attr(optimised, inline(always))]
fn swap_corners<L: Processor, const SIDE: usize>(rows: &mut [usize; WORD_BITS]) {
    if SIDE >= L::WIDTH {
        return;
    }
    let mask = usize::MAX / (low_bits(SIDE).wrapping_add(2));
    for square in rows[..L::WIDTH].chunks_exact_mut(2 * SIDE) {
        for row in 0..SIDE {
            let difference = (square[row] >> SIDE ^ square[row + SIDE]) & mask;
            square[row] ^= difference << SIDE;
            square[row + SIDE] ^= difference;
        }
    }
}
