//! The one driver behind Rust, C, Python and the program: what happens around a walk of the tree.
//!
//! ```text
//! frames ─► side by side, if enough ─┬─► verdict ─► failed? ─► list of 4, 16, … ─► verdict
//!           or else one by one ──────┘
//! ```
//!
//! It owns nothing. A [`Job`] lends it the code, the plans and the memory, and [`Decoders`] walk the
//! tree: [`Vectors`] on a host, and [`Lean`] in firmware.

mod algorithm;
mod frames;
mod lean;
mod vectors;

pub use algorithm::Algorithm;
pub use frames::{Frames, Sizes};
pub use lean::Lean;
pub use vectors::{Vectors, Wishes};

use core::ops::Range;
use mkpolar_core::engine::{CrcTable, Needs, Survivor, Witness, Workspace, void};
use mkpolar_core::{Code, CrcStatus, Error, Llr};

/// What a driver borrows.
#[derive(Debug)]
pub struct Job<'a> {
    /// The code.
    pub code: Code<'a>,
    /// The algorithm that the decoders were prepared for.
    pub algorithm: Algorithm,
    /// The words of the fast decoder's plan, if the algorithm has use for it.
    pub fast_plan: &'a [u32],
    /// Likewise those of the list's.
    pub list_plan: &'a [u32],
    /// Speeds up the CRC.
    pub crc_table: Option<&'a CrcTable>,
    /// Working memory, aligned as the decoders need it.
    pub memory: &'a mut [u8],
    /// Packed bits are replaced by XOR, which a memory checker cannot follow through memory that was
    /// never written. With this they start as zeros.
    pub clears_words: bool,
    /// Is shown the leaves of every list on vectors, for soft output.
    pub witness: Option<&'a dyn Witness>,
}

impl Job<'_> {
    #[inline(always)]
    fn carve<T: Llr>(&mut self, needs: Needs, align: usize) -> Result<Workspace<'_, T>, Error> {
        let work = Workspace::carve(self.memory, needs, align)?;
        if self.clears_words {
            work.words.fill(0);
        }
        Ok(work)
    }
}

/// What a message must satisfy.
pub trait Check<T> {
    /// Whether it gives soft output, for which the decoders must have been prepared.
    const IS_SOFT: bool = false;

    /// A list of so many paths is about to take these frames of a batch, and to show the job's witness its leaves.
    fn begin(&mut self, _frames: Range<usize>, _paths: usize) {}

    /// The next list is only to weigh this `message`, and the core's `verdict` on it stands.
    fn adopt(&mut self, _message: &[u8], _verdict: CrcStatus) {}

    /// Whether a list's search ends at `path`, which came of `llrs`. Its paths come best first.
    fn picks(&mut self, path: &Survivor, _llrs: &[T]) -> bool {
        path.passes()
    }

    /// What becomes of the core's `verdict` on the `message` that a decoder made of a frame's `llrs`.
    fn settle(
        &mut self,
        _frame: usize,
        _llrs: &[T],
        _message: &mut [u8],
        verdict: CrcStatus,
    ) -> CrcStatus {
        verdict
    }

    /// That frame has had its last try.
    fn conclude(&mut self, _frame: usize) {}
}

/// The code's own CRC, and nothing more.
#[derive(Clone, Copy, Debug)]
pub struct OwnCrc;

impl<T> Check<T> for OwnCrc {}

/// The walks of the tree that one algorithm needs, for one code.
pub trait Decoders<T> {
    /// Those that are yet to be prepared.
    const NONE: Self;

    /// The most lanes that they have. See [`void`].
    const LANES: usize;

    /// Whether a job must have the plans.
    const NEED_PLANS: bool = true;

    /// Lays them out.
    fn prepare(&mut self, code: &Code, algorithm: Algorithm, wishes: Wishes) -> Result<(), Error>;

    /// Whether they are prepared for `algorithm`.
    fn serve(&self, algorithm: Algorithm) -> bool;

    /// Decodes one frame along one path.
    fn single(&self, job: &mut Job, llrs: &[T], message: &mut [u8]) -> Result<CrcStatus, Error>;

    /// Decodes one frame with a list size of the algorithm's ladder.
    fn list(
        &self,
        job: &mut Job,
        paths: usize,
        llrs: &[T],
        message: &mut [u8],
        picks: &mut dyn FnMut(&Survivor) -> bool,
    ) -> Result<CrcStatus, Error>;

    /// The most frames that [`together`](Self::together) takes.
    fn width(&self) -> usize {
        1
    }

    /// Makes the first try at `frames` side by side, if that pays, and says whether it did.
    fn together(
        &self,
        _job: &mut Job,
        _frames: Frames<T>,
        _picks: &mut dyn FnMut(&Survivor) -> bool,
    ) -> Result<bool, Error> {
        Ok(false)
    }
}

/// Decodes one frame. If its verdict is a failure, the message is the best guess.
#[inline]
pub fn decode_frame<T: Llr>(
    decoders: &impl Decoders<T>,
    job: &mut Job,
    llrs: &[T],
    message: &mut [u8],
    check: &mut impl Check<T>,
) -> Result<CrcStatus, Error> {
    Frame { index: 0, llrs, message }.decode(decoders, job, None, check)
}

/// Decodes any number of frames, each to the result that it would have alone.
pub fn decode_frames<T: Llr, C: Check<T>>(
    decoders: &impl Decoders<T>,
    job: &mut Job,
    frames: Frames<T>,
    check: &mut C,
) -> Result<(), Error> {
    let sizes @ Sizes { length, message_bytes } = Sizes::of(&job.code);
    let decode = |Frames { llrs, messages, statuses }: Frames<T>| {
        let batch = Frames { llrs, messages, statuses };
        let is_tried = first_try(job, 0..batch.statuses.len(), check, |job, check| {
            decoders.together(job, batch, &mut |path| {
                check.picks(path, &llrs[path.frame * length..][..length])
            })
        })?;
        for (index, status) in statuses.iter_mut().enumerate() {
            let llrs = &llrs[index * length..][..length];
            let message = &mut messages[index * message_bytes..][..message_bytes];
            let first = is_tried.then_some(*status);
            *status = Frame { index, llrs, message }.decode(decoders, job, first, check)?;
        }
        Ok(())
    };
    frames.in_batches(sizes, decoders.width(), decode, |status| status)
}

/// Has `decode` make the first try at some `frames`, which is weighed unless a second opinion follows.
#[inline(always)]
fn first_try<T, C: Check<T>, R>(
    job: &mut Job,
    frames: Range<usize>,
    check: &mut C,
    decode: impl FnOnce(&mut Job, &mut C) -> R,
) -> R {
    if job.algorithm.second_opinion(C::IS_SOFT).is_none() {
        check.begin(frames, job.algorithm.first_list(C::IS_SOFT).unwrap_or(1));
        return decode(job, check);
    }
    let witness = job.witness.take();
    let result = decode(job, check);
    job.witness = witness;
    result
}

/// One frame, and its place in a batch.
struct Frame<'a, T> {
    index: usize,
    llrs: &'a [T],
    message: &'a mut [u8],
}

impl<T: Llr> Frame<'_, T> {
    /// Makes the `first` try unless that has been made, checks its message, and has an adaptive decoder
    /// climb its ladder of lists.
    #[inline(always)]
    fn decode<D: Decoders<T>, C: Check<T>>(
        mut self,
        decoders: &D,
        job: &mut Job,
        first: Option<CrcStatus>,
        check: &mut C,
    ) -> Result<CrcStatus, Error> {
        let own = self.index..self.index + 1;
        let mut found = match (first, job.algorithm.first_list(C::IS_SOFT)) {
            (Some(found), _) => found,
            (None, Some(paths)) => first_try(job, own.clone(), check, |job, check| {
                self.by_list(decoders, job, paths, check)
            })?,
            (None, None) => decoders.single(job, self.llrs, self.message)?,
        };
        if let Some(paths) = job.algorithm.second_opinion(C::IS_SOFT) {
            check.adopt(self.message, found);
            check.begin(own.clone(), paths);
            self.by_list(decoders, job, paths, check)?;
        }
        let mut ladder = job.algorithm.ladder(C::IS_SOFT);
        loop {
            let verdict = check.settle(self.index, self.llrs, self.message, found);
            let may_mend = |_: &usize| {
                verdict == CrcStatus::Failed
                    && void(self.llrs, job.code.payload_bits(), D::LANES).is_none()
            };
            let Some(paths) = ladder.next().filter(may_mend) else {
                check.conclude(self.index);
                return Ok(verdict);
            };
            check.begin(own.clone(), paths);
            found = self.by_list(decoders, job, paths, check)?;
        }
    }

    #[inline(always)]
    fn by_list(
        &mut self,
        decoders: &impl Decoders<T>,
        job: &mut Job,
        paths: usize,
        check: &mut impl Check<T>,
    ) -> Result<CrcStatus, Error> {
        let llrs = self.llrs;
        decoders.list(job, paths, llrs, self.message, &mut |path| check.picks(path, llrs))
    }
}
