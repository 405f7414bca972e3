//! The batch decoder: frames are transposed into lanes, decoded together, and transposed back.

use mkpolar_core::engine::bits::{self, WORD_BITS, low_bits, pieces, view_mut, words_for};
use mkpolar_core::engine::{
    CrcTable, Grid, Lanes, Needs, Output, Scalar, Workspace, cells, channel, check_packed, deliver,
    fast,
};
use mkpolar_core::{Code, CrcStatus, Error, Llr, Plan};

/// Lanes that can turn a square tile of LLRs on its side.
pub(crate) trait Transpose: Lanes {
    /// Sets lane `r` of `tile[c]` to lane `c` of `row(r)`.
    fn transpose(self, row: impl Fn(usize) -> Self::Vector, tile: &mut [Self::Vector]);
}

impl<T: Llr> Transpose for Scalar<T> {
    fn transpose(self, row: impl Fn(usize) -> T, tile: &mut [T]) {
        bits::put(tile, 0, row(0));
    }
}

/// Frames as the caller holds them, one after another.
#[derive(Debug)]
pub struct Frames<'a, T> {
    /// The LLRs of all frames.
    pub llrs: &'a [T],
    /// The packed messages, each starting on a byte.
    pub messages: &'a mut [u8],
    /// One result per frame, or none if the caller wants none.
    pub statuses: &'a mut [CrcStatus],
    /// See [`Output::crc_table`].
    pub crc_table: Option<&'a CrcTable>,
}

impl<T> Frames<'_, T> {
    /// Checks the buffers against each other, and counts the frames.
    #[inline]
    pub fn count(&self, code: &Code) -> Result<usize, Error> {
        let count = self.llrs.len().div_ceil(code.length().max(1));
        let expected = if self.statuses.is_empty() { count } else { self.statuses.len() }
            .saturating_mul(code.length());
        if self.llrs.len() != expected {
            return Err(Error::LlrLength { expected, found: self.llrs.len() });
        }
        check_packed(count * code.message_bytes(), self.messages.len()).map(|()| count)
    }
}

/// The memory for `width` frames at a time.
pub const fn needs(code: &Code, width: usize) -> Needs {
    let decoder = fast::position_needs(code, width);
    // The last tile may reach past the frame, and each frame's payload needs a place.
    let words = decoder.words + width * words_for(code.payload_bits());
    Needs { llrs: decoder.llrs + width * width, words, ..decoder }
}

#[inline(always)]
pub(crate) fn decode<L: Transpose>(
    lanes: L,
    code: &Code,
    plan: &Plan,
    mut work: Workspace<L::Llr>,
    frames: Frames<L::Llr>,
) -> Result<(), Error> {
    let count = frames.count(code)?;
    work.check(needs(code, L::WIDTH))?;
    let Frames { llrs, messages, statuses, crc_table } = frames;
    let (bytes, payload_words) = (code.message_bytes(), words_for(code.payload_bits()));
    for (first, together) in pieces(count, L::WIDTH) {
        let llrs = bits::tail(llrs, first * code.length());
        if L::WIDTH == 1 {
            let output = Output { message: &mut messages[first * bytes..][..bytes], crc_table };
            let (grid, llrs) = (Grid::of_positions(*code), &llrs[..code.length()]);
            bits::put(
                statuses,
                first,
                fast::decode(lanes, &grid, plan, work.reborrow(), llrs, output)?,
            );
            continue;
        }
        lanes.outline(
            #[inline(always)]
            || load(lanes, code, llrs, view_mut(work.llrs)),
        );
        lanes.outline(
            #[inline(always)]
            || fast::decode_lanes(lanes, code, plan, work.reborrow()),
        )?;
        let (cells, payloads) = bits::split(work.words, fast::position_needs(code, L::WIDTH).words);
        lanes.outline(
            #[inline(always)]
            || unload::<L>(cells, payloads, payload_words),
        );
        for lane in 0..together {
            let message = &mut messages[(first + lane) * bytes..][..bytes];
            let payload = bits::span(payloads, lane * payload_words, payload_words);
            bits::put(
                statuses,
                first + lane,
                deliver(code, payload, &mut Output { message, crc_table }),
            );
        }
    }
    Ok(())
}

/// Fills Λ_0 with one frame per lane. Lanes without a frame get erasures.
#[inline(always)]
fn load<L: Transpose>(lanes: L, code: &Code, llrs: &[L::Llr], vectors: &mut [L::Vector]) {
    let (length, first) = (code.length(), code.punctured());
    for (column, _) in pieces(length, L::WIDTH) {
        let Some(tile) = vectors.get_mut(first + column..first + column + L::WIDTH) else { return };
        lanes.transpose(
            #[inline(always)]
            |frame| {
                // Reading on into the next frame is harmless: those positions are replaced or unused.
                let at = frame * length + column;
                lanes.clean(if at + L::WIDTH <= llrs.len() {
                    lanes.load(llrs, at)
                } else {
                    load_end::<L>(llrs, at)
                })
            },
            tile,
        );
    }
    for position in (0..first).chain(first + length..code.inputs()) {
        bits::put(vectors, position, lanes.splat(channel::llr_at(lanes, code, &[], position)));
    }
}

#[cold]
#[inline(never)]
fn load_end<L: Lanes>(llrs: &[L::Llr], at: usize) -> L::Vector {
    let mut vector: [L::Vector; 1] = bytemuck::Zeroable::zeroed();
    view_mut(&mut vector).iter_mut().zip(bits::tail(llrs, at)).for_each(|(to, from)| *to = *from);
    vector[0]
}

/// Turns one cell per payload bit into `payload_words` words per frame.
#[inline(always)]
fn unload<L: Lanes>(cells: &[usize], payloads: &mut [usize], payload_words: usize) {
    for word in 0..payload_words {
        // Each row holds several square tiles of bits side by side.
        let mut rows = [0; WORD_BITS];
        for (row, bits) in rows.iter_mut().enumerate().take(L::WIDTH) {
            for tile in 0..WORD_BITS / L::WIDTH {
                let cell = word * WORD_BITS + tile * L::WIDTH + row;
                *bits |= cells::read::<L>(cells, cell) << (tile * L::WIDTH);
            }
        }
        swap_corners::<L, 32>(&mut rows);
        swap_corners::<L, 16>(&mut rows);
        swap_corners::<L, 8>(&mut rows);
        swap_corners::<L, 4>(&mut rows);
        swap_corners::<L, 2>(&mut rows);
        swap_corners::<L, 1>(&mut rows);
        for (frame, &bits) in rows.iter().enumerate().take(L::WIDTH) {
            bits::put(payloads, frame * payload_words + word, bits);
        }
    }
}

/// Swaps the off-diagonal corners of every square of 2·`SIDE` bits: one round of a transpose.
#[inline(always)]
fn swap_corners<L: Lanes, const SIDE: usize>(rows: &mut [usize; WORD_BITS]) {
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
