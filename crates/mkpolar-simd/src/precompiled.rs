//! The decoders of all LLR types, compiled here.
//!
//! Their entry points are never inlined, so a crate that names one of them links to this copy, where it
//! would otherwise compile its own.

use crate::driver::{Decoders, Frames, Job, Vectors, Wishes};
use crate::precision::Precision;
use mkpolar_core::Error;

type Entries<T> = fn(&mut Vectors<T, true>, &mut Job, Frames<T>, Wishes) -> Result<(), Error>;

/// Nothing calls these.
pub static PRECOMPILED: (Entries<f32>, Entries<i16>, Entries<i8>) = (entries, entries, entries);

fn entries<T: Precision>(
    vectors: &mut Vectors<T, true>,
    job: &mut Job,
    frames: Frames<T>,
    wishes: Wishes,
) -> Result<(), Error> {
    vectors.prepare(&job.code, job.algorithm, wishes)?;
    vectors.compile(&job.code, &[], &[])?;
    vectors.single(job, frames.llrs, frames.messages)?;
    vectors.list(job, 1, frames.llrs, frames.messages, &mut |_| true)?;
    let Frames { llrs, messages, statuses } = frames;
    vectors.lists(job, 1, Frames { llrs, messages, statuses }, &[], &mut |_| true)?;
    vectors.together(job, Frames { llrs, messages, statuses }).map(drop)
}
