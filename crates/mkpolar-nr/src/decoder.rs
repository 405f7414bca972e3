//! A decoder for every format, in fixed memory.

use crate::code::{BLOCK_BYTES, Code};
use crate::engine::Engine;
use crate::error::Error;
use crate::format::Format;
use crate::memory::{Memory, PLAN_WORDS};
use crate::rate::MAX_INPUTS;
use bytemuck::cast_slice_mut;
use mkpolar_core::engine::{Survivor, count_frames};
use mkpolar_core::{CrcStatus, Error as CoreError, Plan, PlanKind};
use mkpolar_simd::Precision;
use mkpolar_simd::engine::ALIGN;

/// A way to decode. The numbers are list sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Successive cancellation on a pruned tree.
    Fast,
    /// A list, which the parity-check bits steer and the CRC picks from.
    List(usize),
    /// [`Fast`](Self::Fast), and the list only if the CRC fails.
    Adaptive(usize),
}

/// Says whether a block's message will do, given what the block's own CRC said.
pub(crate) type Wanted<'a> = &'a mut dyn FnMut(&Code, &[u8], CrcStatus) -> bool;

/// Decodes any [`Format`] from LLRs of type `T`, with lists of up to `L` paths.
///
/// It keeps the plans of the latest format, so frames of one size are best decoded together.
#[repr(C)]
pub struct Decoder<T, const L: usize = 8, M = Memory<T, L>> {
    /// First, so that it is aligned as the rest is.
    memory: M,
    pub(crate) code: Code,
    /// The words of the fast plan and of the list's, or zero until they are needed.
    plan_words: [usize; 2],
    engine: Engine<T, L>,
}

impl<T: Precision, const L: usize> Decoder<T, L> {
    /// A decoder with all of its memory inside. It can be a `static`.
    pub const fn new() -> Self {
        const { assert!(matches!(L, 1..=8 | 16 | 32 | 128), "L must be from 1 to 8, or 16, 32 or 128") };
        Self::within(bytemuck::zeroed())
    }
}

impl<T: Precision, const L: usize> Default for Decoder<T, L> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Precision, const L: usize, M: AsMut<[u8]>> Decoder<T, L, M> {
    /// A decoder in `memory`, which is aligned to 4 bytes. It is for the C library.
    #[doc(hidden)]
    pub const fn within(memory: M) -> Self {
        Self { code: Code::NONE, plan_words: [0; 2], engine: Engine::NEW, memory }
    }

    /// Makes the code and the plans now, which the first frame of a new format does otherwise.
    pub fn plan(&mut self, format: Format, algorithm: Algorithm) -> Result<(), Error> {
        if let Algorithm::List(size) | Algorithm::Adaptive(size) = algorithm
            && !(1..=L).contains(&size)
        {
            return Err(Error::ListSize { size, most: L });
        }
        if !format.is_like(&self.code.format) {
            (self.code, self.plan_words, self.engine) = (Code::new(format), [0; 2], Engine::NEW);
        }
        self.code.format = format;
        let needed = [!matches!(algorithm, Algorithm::List(_)), algorithm != Algorithm::Fast];
        let plans = carve::<T>(self.memory.as_mut())?.0;
        for (index, kind) in [PlanKind::Fast, PlanKind::List].into_iter().enumerate() {
            if needed[index] && self.plan_words[index] == 0 {
                self.plan_words[index] = Plan::write(&self.code.block(), kind, &mut plans[index]);
            }
        }
        Ok(())
    }

    /// Decodes one frame into a packed payload. If the CRC fails, that is the best guess.
    pub fn decode(
        &mut self,
        format: Format,
        algorithm: Algorithm,
        llrs: &[T],
        payload: &mut [u8],
    ) -> Result<CrcStatus, Error> {
        let mut status = [CrcStatus::Failed];
        self.decode_batch(format, algorithm, llrs, payload, &mut status).map(|()| status[0])
    }

    /// Decodes frames that lie one after another. Each payload starts on a byte, and `statuses` has
    /// one entry per frame, or none.
    pub fn decode_batch(
        &mut self,
        format: Format,
        algorithm: Algorithm,
        llrs: &[T],
        payloads: &mut [u8],
        statuses: &mut [CrcStatus],
    ) -> Result<(), Error> {
        self.plan(format, algorithm)?;
        let bytes = format.payload_bits().div_ceil(8);
        count_frames((format.length(), bytes), llrs.len(), payloads.len(), statuses.len())?;
        let frames = llrs.chunks(format.length()).zip(payloads.chunks_mut(bytes));
        for (index, (llrs, payload)) in frames.enumerate() {
            let passed =
                self.decode_frame(algorithm, llrs, payload, &mut |code, message, crc| {
                    code.verdict(message, crc) == CrcStatus::Passed
                })?;
            if let Some(status) = statuses.get_mut(index) {
                *status = if passed { CrcStatus::Passed } else { CrcStatus::Failed };
            }
        }
        Ok(())
    }

    /// Whether each block of a frame of the planned format has a message that is `wanted`.
    pub(crate) fn decode_frame(
        &mut self,
        algorithm: Algorithm,
        llrs: &[T],
        payload: &mut [u8],
        wanted: Wanted,
    ) -> Result<bool, CoreError> {
        let (code, block, (plans, mother, work)) =
            (&self.code, self.code.block(), carve::<T>(self.memory.as_mut())?);
        let plan = |index: usize| {
            Plan::new(plans[index].get(..self.plan_words[index]).ok_or(CoreError::Workspace)?)
        };
        let (mother, message, mut passed) =
            (&mut mother[..block.inputs()], &mut [0; BLOCK_BYTES][..block.message_bytes()], true);
        for index in 0..code.format.blocks() {
            code.recover(llrs, index, &[], mother);
            let mut is_found = false;
            if !matches!(algorithm, Algorithm::List(_)) {
                let crc = self.engine.fast((&block, &plan(0)?), work, mother, message)?;
                is_found = wanted(code, message, crc);
            }
            if let (false, Algorithm::List(paths) | Algorithm::Adaptive(paths)) =
                (is_found, algorithm)
            {
                self.engine.list(
                    (&block, &plan(1)?),
                    work,
                    mother,
                    message,
                    paths,
                    &mut |path: &Survivor| {
                        is_found = wanted(code, path.message, path.crc);
                        is_found
                    },
                )?;
            }
            passed &= code.deliver(llrs, index, message, payload) && is_found;
        }
        Ok(passed)
    }
}

/// The plans, the block's LLRs and the rest.
type Carved<'a, T> = (&'a mut [[u32; PLAN_WORDS]], &'a mut [T], &'a mut [u8]);

/// The plans come first and are aligned as the decoder is, so that they survive when it moves.
fn carve<T: Precision>(memory: &mut [u8]) -> Result<Carved<'_, T>, CoreError> {
    let (plans, rest) =
        memory.split_at_mut_checked(2 * 4 * PLAN_WORDS).ok_or(CoreError::Workspace)?;
    let skip = rest.as_ptr().addr().wrapping_neg() % ALIGN;
    let parts = rest
        .get_mut(skip..)
        .and_then(|rest| rest.split_at_mut_checked(MAX_INPUTS * size_of::<T>()));
    let (mother, work) = parts.ok_or(CoreError::Workspace)?;
    Ok((
        bytemuck::try_cast_slice_mut(plans).map_err(|_| CoreError::Workspace)?,
        cast_slice_mut(mother),
        work,
    ))
}

impl<T, const L: usize, M> core::fmt::Debug for Decoder<T, L, M> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(f, "Decoder({L} paths)")
    }
}
