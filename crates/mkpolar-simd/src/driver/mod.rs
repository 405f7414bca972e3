//! The one driver behind Rust, C, Python and the program: what happens around a walk of the tree.
//!
//! ```text
//! frames ─► first try ─► verdict ─► those that failed ─► a longer list ─► verdict ─► …
//! ```
//!
//! Each try takes frames side by side if there are enough, and else one by one.
//!
//! It owns nothing. A [`Job`] lends it the code, a list's plan and the memory, and [`Decoders`] walk the
//! tree: [`Vectors`] on a host, and [`Lean`] in firmware.

mod algorithm;
mod batch;
mod frames;
mod lean;
mod vectors;

pub use algorithm::Algorithm;
pub use batch::{decode_frame, decode_frames};
pub use frames::{Frames, Sizes};
pub use lean::Lean;
pub use vectors::{Vectors, Wishes};

use mkpolar_core::engine::{CrcTable, Needs, Survivor, Witness, Workspace};
use mkpolar_core::{Code, CrcStatus, Error, Llr};

/// What a driver borrows.
#[derive(Debug)]
pub struct Job<'a> {
    /// The code.
    pub code: Code<'a>,
    /// The algorithm that the decoders were prepared for.
    pub algorithm: Algorithm,
    /// The words of the list's plan, if the algorithm has use for it.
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
    #[cfg_attr(optimised, inline(always))]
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

    /// A list of so many paths is about to take these frames of a batch, and to show the job's witness its
    /// leaves. Without frames, the next list is not weighed.
    fn begin(&mut self, _frames: &[u8], _paths: usize) {}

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

    /// The most lanes that they have. See [`void`](mkpolar_core::engine::void).
    const LANES: usize;

    /// Whether a job must have the list's plan.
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

    /// The most frames that the first try takes at once.
    fn width(&self) -> usize {
        1
    }

    /// Decodes `frames` side by side along one path, if that pays, and says whether it did.
    fn together(&self, _job: &mut Job, _frames: Frames<T>) -> Result<bool, Error> {
        Ok(false)
    }

    /// How many frames a list of `paths` should take next, when so many are `waiting` for it.
    fn group_size(&self, _paths: usize, _waiting: usize) -> usize {
        1
    }

    /// Decodes a group of more than one: those `frames` of `batch`.
    fn lists(
        &self,
        _job: &mut Job,
        paths: usize,
        _batch: Frames<T>,
        _frames: &[u8],
        _picks: &mut dyn FnMut(&Survivor) -> bool,
    ) -> Result<(), Error> {
        Err(Error::ListSize { size: paths })
    }
}
