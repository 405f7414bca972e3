//! Decoding arrays.

use crate::code::Code;
use crate::convert::{Settings, raise, receiver, reworded};
use crate::supervise::Signals;
use mkpolar_sim::Receiver;
use mkpolar_std::engine::{ArrayDecoder, Reading, Results};
use mkpolar_std::{CrcStatus, MAX_LENGTH, Precision, Soft};
use numpy::{
    Element, PyArrayDescrMethods, PyArrayDyn, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods,
};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyTuple;
use std::sync::Mutex;

/// Starting a thread pays from about this many LLRs.
const LLRS_PER_THREAD: usize = 1 << 19;

/// NumPy has room for more, but its Rust side has not.
const MOST_DIMENSIONS: usize = 32;

type Array<'py, T> = Bound<'py, PyArrayDyn<T>>;
/// The messages, whether each passed, the notes, the risks and the a-posteriori LLRs.
type Outcome<'py> = (
    Array<'py, u8>,
    Option<Array<'py, bool>>,
    Vec<String>,
    Option<Array<'py, f32>>,
    Option<Array<'py, f32>>,
);
/// A path's message, its metric, and whether it passes the CRC.
type Path = (Vec<u8>, f32, bool);

#[pyclass(frozen, module = "mkpolar._native")]
pub struct Decoder {
    arrays: Mutex<ArrayDecoder>,
    /// Whether any of its work runs as machine code.
    #[pyo3(get)]
    has_machine_code: bool,
    recipe: Recipe,
    /// On the choice of decoder.
    #[pyo3(get)]
    note: Option<String>,
    length: usize,
    message_bits: usize,
    /// Whether a frame can fail, whether it gets a risk, and whether its bits get LLRs.
    has_check: bool,
    has_risks: bool,
    has_llrs: bool,
    /// The bytes of the only LLRs that it takes, unless it converts.
    only_size: Option<usize>,
    threads: usize,
    /// How much dearer an LLR is than under the fast decoder.
    effort: usize,
}

/// All that makes a decoder.
struct Recipe {
    code: mkpolar_std::Code,
    receiver: Receiver,
    reading: Reading,
    input_scale: f32,
}

/// What a decoder makes of the LLRs that it is given, and what it gives back.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Manner {
    flips_sign: bool,
    /// Zero is one for each core.
    threads: usize,
    converts: bool,
    scales: bool,
    input_scale: f32,
    is_soft: bool,
    allows_machine_code: bool,
}

/// The values of a new array, or none.
///
/// # Safety
/// Nothing else may refer to it.
#[allow(clippy::mut_from_ref)]
unsafe fn values<'a, T: Element>(array: &'a Option<Array<T>>) -> PyResult<&'a mut [T]> {
    // SAFETY: the caller vouches for it.
    Ok(array.as_ref().map(|array| unsafe { array.as_slice_mut() }).transpose()?.unwrap_or_default())
}

impl Recipe {
    fn make(&self) -> mkpolar_std::Result<ArrayDecoder> {
        let mut decoder = self.receiver.any_decoder(&self.code)?;
        decoder.set_scale(self.input_scale)?;
        Ok(ArrayDecoder::new(decoder, self.reading))
    }
}

/// A new array. NumPy's own function is slower, but raises if memory is short.
fn zeros<'py, T: Element>(py: Python<'py>, shape: &[usize]) -> PyResult<Array<'py, T>> {
    static ZEROS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    if shape.len() <= 1 && shape.iter().all(|&len| len <= MAX_LENGTH) {
        return Ok(PyArrayDyn::zeros(py, shape, false));
    }
    let arguments = (PyTuple::new(py, shape)?, T::get_dtype(py));
    Ok(ZEROS.import(py, "numpy", "zeros")?.call1(arguments)?.cast_into()?)
}

impl Decoder {
    /// It never waits for the decoder: after a fork, the thread that has it is gone.
    fn with_decoder<R>(
        &self,
        work: impl FnOnce(&mut ArrayDecoder) -> mkpolar_std::Result<R>,
    ) -> mkpolar_std::Result<R> {
        match self.arrays.try_lock() {
            Ok(mut arrays) => work(&mut arrays),
            Err(_) => work(&mut self.recipe.make()?),
        }
    }

    fn run<'py, S: Precision + Element>(
        &self,
        llrs: &Array<'py, S>,
        are_packed: bool,
    ) -> PyResult<Outcome<'py>> {
        let (py, mut shape) = (llrs.py(), llrs.shape().to_vec());
        let posterior = self.has_llrs.then(|| zeros(py, &shape)).transpose()?;
        shape.pop();
        let passed = self.has_check.then(|| zeros(py, &shape)).transpose()?;
        let risks = self.has_risks.then(|| zeros(py, &shape)).transpose()?;
        shape.push(if are_packed { self.message_bits.div_ceil(8) } else { self.message_bits });
        let bits = zeros(py, &shape)?;
        // SAFETY: nothing else refers to these new arrays yet.
        let results = unsafe {
            let soft = Soft { scales: &[], risks: values(&risks)?, llrs: values(&posterior)? };
            Results { bits: bits.as_slice_mut()?, are_packed, passed: values(&passed)?, soft }
        };
        let borrowed = llrs.try_readonly()?;
        let llrs = borrowed.as_slice()?;
        let shares = (llrs.len().saturating_mul(self.effort) / LLRS_PER_THREAD).min(self.threads);
        let mut signals = Signals::default();
        let notes = py.detach(|| {
            let poll = &mut || signals.poll();
            self.with_decoder(|decoder| decoder.decode(&llrs.into(), results, shares, poll))
        });
        let notes = signals.raised.map_or_else(|| notes.map_err(raise), Err)?;
        Ok((bits, passed, notes.iter().map(|note| reworded(note)).collect(), risks, posterior))
    }

    fn paths<S: Precision + Element>(&self, llrs: &Array<S>) -> PyResult<Vec<Path>> {
        let borrowed = llrs.try_readonly()?;
        let llrs = borrowed.as_slice()?;
        let survivors = self.with_decoder(|decoder| decoder.survivors(&llrs.into()));
        let survivors = survivors.map_err(raise)?.into_iter();
        Ok(survivors.map(|path| (path.bits, path.metric, path.crc != CrcStatus::Failed)).collect())
    }
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(code: &Code, settings: Settings, manner: Manner) -> PyResult<Self> {
        let Manner {
            flips_sign,
            threads,
            converts,
            scales,
            input_scale,
            is_soft,
            allows_machine_code,
        } = manner;
        let (mut receiver, note) = receiver(&code.0, &settings)?;
        receiver.options = receiver.options.machine_code(allows_machine_code);
        if is_soft {
            receiver.options = receiver.options.soft();
        }
        let recipe = Recipe {
            code: code.0.clone(),
            receiver,
            reading: Reading { flips_sign, scales },
            input_scale,
        };
        let arrays = recipe.make().map_err(raise)?;
        let only_size = (!converts).then_some(receiver.llr_type.bytes());
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let effort = receiver.options.algorithm.paths().pow(2).min(64);
        Ok(Self {
            has_machine_code: arrays.decoder().has_machine_code(),
            arrays: Mutex::new(arrays),
            recipe,
            note,
            only_size,
            length: code.0.length(),
            message_bits: code.0.message_bits(),
            has_check: code.0.crc().is_some() || receiver.options.max_risk_for(&code.0).is_some(),
            has_risks: receiver.options.is_soft_for(&code.0),
            has_llrs: is_soft,
            threads: if threads == 0 { cores } else { threads },
            effort,
        })
    }

    /// None unless `llrs` is an array of the right type and shape, and can be read in place.
    fn decode<'py>(
        &self,
        llrs: &Bound<'py, PyAny>,
        are_packed: &Bound<PyAny>,
    ) -> PyResult<Option<Outcome<'py>>> {
        let Ok(array) = llrs.cast::<PyUntypedArray>() else { return Ok(None) };
        let (size, are_packed) = (array.dtype().itemsize(), are_packed.is_truthy()?);
        let fits = array.shape().last() == Some(&self.length)
            && array.ndim() <= MOST_DIMENSIONS
            && self.only_size.is_none_or(|only| only == size);
        let outcome = match size {
            _ if !(fits && array.is_c_contiguous() && array.is_aligned()) => None,
            1 => llrs.cast().ok().map(|llrs| self.run::<i8>(llrs, are_packed)),
            2 => llrs.cast().ok().map(|llrs| self.run::<i16>(llrs, are_packed)),
            _ => llrs.cast().ok().map(|llrs| self.run::<f32>(llrs, are_packed)),
        };
        outcome.transpose()
    }

    /// The paths of one frame, which is an array of one of the three types.
    fn survivors(&self, llrs: &Bound<PyAny>) -> PyResult<Vec<Path>> {
        let paths = (llrs.cast().map(|llrs| self.paths::<i8>(llrs)))
            .or_else(|_| llrs.cast().map(|llrs| self.paths::<i16>(llrs)))
            .or_else(|_| llrs.cast().map(|llrs| self.paths::<f32>(llrs)));
        paths.map_err(|_| PyValueError::new_err("these are no LLRs"))?
    }
}
