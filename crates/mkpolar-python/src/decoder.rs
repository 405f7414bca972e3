//! Decoding arrays.

use crate::code::Code;
use crate::convert::{Settings, raise, receiver, reworded};
use crate::supervise::pool;
use mkpolar_sim::{LlrType, Receiver};
use mkpolar_std::Precision;
use mkpolar_std::engine::{ArrayDecoder, Results};
use numpy::{Element, PyArrayDyn, PyArrayMethods, PyReadwriteArrayDyn};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use std::sync::{Mutex, PoisonError};

/// Starting a thread pays from about this many LLRs.
const LLRS_PER_THREAD: usize = 1 << 19;

enum Typed {
    F32(ArrayDecoder<f32>),
    I16(ArrayDecoder<i16>),
    I8(ArrayDecoder<i8>),
}

#[pyclass(frozen, module = "mkpolar._native")]
pub struct Decoder {
    typed: Mutex<Typed>,
    threads: usize,
    /// How much dearer an LLR is than under the fast decoder.
    effort: usize,
}

fn typed<T: Precision>(
    receiver: &Receiver,
    code: &Code,
    flips_sign: bool,
) -> PyResult<ArrayDecoder<T>> {
    Ok(ArrayDecoder::new(receiver.decoder(&code.0).map_err(raise)?, flips_sign))
}

impl Decoder {
    fn run<S: Precision + Element>(
        &self,
        llrs: &Bound<PyArrayDyn<S>>,
        results: Results,
    ) -> PyResult<Vec<String>> {
        let borrowed = llrs.try_readonly()?;
        let (py, llrs) = (llrs.py(), borrowed.as_slice()?);
        let shares = (llrs.len().saturating_mul(self.effort) / LLRS_PER_THREAD).min(self.threads);
        let work = || match &mut *self.typed.lock().unwrap_or_else(PoisonError::into_inner) {
            Typed::F32(decoder) => decoder.decode(llrs, results, shares),
            Typed::I16(decoder) => decoder.decode(llrs, results, shares),
            Typed::I8(decoder) => decoder.decode(llrs, results, shares),
        };
        let notes = py.detach(|| {
            if shares > 1 { pool(shares)?.install(work) } else { work() }.map_err(raise)
        })?;
        Ok(notes.iter().map(|note| reworded(note)).collect())
    }
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(code: &Code, settings: Settings, flips_sign: bool, threads: usize) -> PyResult<Self> {
        let receiver = &receiver(&settings)?;
        let typed = Mutex::new(match receiver.llr_type {
            LlrType::F32 => Typed::F32(typed(receiver, code, flips_sign)?),
            LlrType::I16 => Typed::I16(typed(receiver, code, flips_sign)?),
            LlrType::I8 => Typed::I8(typed(receiver, code, flips_sign)?),
        });
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let effort = receiver.options.algorithm.paths().pow(2).min(64);
        Ok(Self { typed, threads: if threads == 0 { cores } else { threads }, effort })
    }

    fn decode(
        &self,
        llrs: &Bound<PyAny>,
        mut bits: PyReadwriteArrayDyn<u8>,
        are_packed: bool,
        mut passed: PyReadwriteArrayDyn<bool>,
    ) -> PyResult<Vec<String>> {
        let results =
            Results { bits: bits.as_slice_mut()?, are_packed, passed: passed.as_slice_mut()? };
        if let Ok(llrs) = llrs.cast() {
            return self.run::<f32>(llrs, results);
        }
        if let Ok(llrs) = llrs.cast() {
            return self.run::<i8>(llrs, results);
        }
        self.run::<i16>(
            llrs.cast().map_err(|_| PyTypeError::new_err("LLRs must be float32, int16 or int8"))?,
            results,
        )
    }
}
