//! The decoders of firmware that learns its codes at run time.

use super::{Algorithm, Decoders, Job, Wishes};
use core::marker::PhantomData;
use mkpolar_core::engine::{Output, Request, Scalar, Survivor, lean_fast, lean_list};
use mkpolar_core::{Code, CrcStatus, Error, Llr, Plan};

const ALIGN: usize = 8;

/// The fast decoder and lists of up to `L` paths, on one lane and for T2 and T3. They have no state.
#[derive(Clone, Copy, Debug)]
pub struct Lean<T, const L: usize>(PhantomData<T>);

impl<T: Llr, const L: usize> Decoders<T> for Lean<T, L> {
    const NONE: Self = Self(PhantomData);
    const LANES: usize = 1;

    #[inline]
    fn prepare(&mut self, _: &Code, _: Algorithm, _: Wishes) -> Result<(), Error> {
        Ok(())
    }

    #[inline]
    fn serve(&self, _: Algorithm) -> bool {
        true
    }

    fn single(&self, job: &mut Job, llrs: &[T], message: &mut [u8]) -> Result<CrcStatus, Error> {
        let (code, plan) = (job.code, Plan::new(job.fast_plan)?);
        let output = Output::from(message);
        let work = job.carve(lean_fast::needs(&code), ALIGN)?;
        let lanes = Scalar::<T, false, false, true> { limit: T::LIMIT };
        lean_fast::decode::<_, false>(lanes, &code, &plan, work, llrs, output)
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
        let (code, plan) = (job.code, &Plan::new(job.list_plan)?);
        let output = Output::from(message);
        let work = job.carve(lean_list::needs(&code, paths), ALIGN)?;
        let lanes = Scalar::<T, false, false, true> { limit: T::LIMIT };
        let request = Request { plan, paths, output, wanted: picks };
        lean_list::decode::<_, L>(lanes, &code, work, llrs, request)
    }
}
