//! The decoders of firmware that learns its codes at run time.

use super::{Algorithm, Decoders, Job, Wishes};
use core::marker::PhantomData;
use mkpolar_core::engine::{Binary, Foresight, Output, Scalar, Survivor, lean_fast, lean_list};
use mkpolar_core::{Code, CrcStatus, Error, Llr};

const ALIGN: usize = 8;

/// The fast decoder and lists of up to `L` paths, for codes on T2 alone. They have no state, and need no
/// plans. For the least flash, `IS_LEAST` rules out dynamic frozen bits, and has a list of one path stand
/// in for the fast decoder.
#[derive(Clone, Copy, Debug)]
pub struct Lean<T, const L: usize, const IS_LEAST: bool = false>(PhantomData<T>);

impl<T: Llr, const L: usize, const IS_LEAST: bool> Decoders<T> for Lean<T, L, IS_LEAST> {
    const NONE: Self = Self(PhantomData);
    const LANES: usize = 1;
    const NEED_PLANS: bool = false;

    #[inline]
    fn prepare(&mut self, _: &Code, _: Algorithm, _: Wishes) -> Result<(), Error> {
        Ok(())
    }

    #[inline]
    fn serve(&self, _: Algorithm) -> bool {
        true
    }

    fn single(&self, job: &mut Job, llrs: &[T], message: &mut [u8]) -> Result<CrcStatus, Error> {
        if IS_LEAST {
            return self.list(job, 1, llrs, message, &mut |_| true);
        }
        let code = job.code;
        let output = Output::from(message);
        let work = job.carve(lean_fast::small_needs(&code, 1), ALIGN)?;
        let lanes = Scalar::<T, false> { limit: T::LIMIT };
        lean_fast::decode::<_, Binary<IS_LEAST>>(lanes, &code, work, llrs, output)
    }

    #[inline(never)]
    fn list(
        &self,
        job: &mut Job,
        paths: usize,
        llrs: &[T],
        message: &mut [u8],
        picks: &mut dyn FnMut(&Survivor) -> bool,
    ) -> Result<CrcStatus, Error> {
        let code = Binary::<IS_LEAST>::known(&job.code);
        let output = Output::from(message);
        let work = job.carve(lean_list::needs(&code, paths), ALIGN)?;
        let lanes = Scalar::<T, false> { limit: T::LIMIT };
        lean_list::with_paths::<L>(paths, |paths| {
            lean_list::decode::<_, Binary<IS_LEAST>, false>(
                lanes, &code, paths, work, llrs, output, picks,
            )
        })
    }
}
