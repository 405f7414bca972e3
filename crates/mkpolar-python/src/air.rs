//! 5G as it is on the air.

use crate::convert::{Settings, raise, receiver};
use crate::supervise::Signals;
use mkpolar_std::engine::{AnyDecoder, Llrs};
use mkpolar_std::nr::{Cell, Format, Mib, Rntis, Scrambling};
use mkpolar_std::{Code, DecoderOptions, Precision};
use numpy::{Element, PyArray2, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The message, the SFN, the half frame, the SSB index and the highest bit of k_SSB.
type Fields = ([u8; 3], u16, bool, u8, bool);
/// The candidate, the RNTI and the payload.
type Found = (usize, u16, Vec<u8>);
/// A cell's ID, or else the n_ID and the n_RNTI that the network has set.
type Seed = (Option<u32>, Option<u16>, u16);

fn options(settings: &Settings) -> PyResult<DecoderOptions> {
    Ok(receiver(&Code::nr(Format::BCH).map_err(raise)?, settings)?.0.options)
}

fn scrambling((cell, id, rnti): Seed) -> PyResult<Option<Scrambling>> {
    let set = id.map(|id| Scrambling::pdcch_for(id, rnti));
    Ok(cell.map(Scrambling::pdcch).transpose().map_err(raise)?.or(set))
}

/// What `hear` makes of each frame of an array of any of the three types, without the GIL.
fn each_frame<R: Send>(
    frames: &Bound<PyAny>,
    settings: &Settings,
    hear: &mut (dyn FnMut(&mut AnyDecoder, Llrs) -> mkpolar_std::Result<R> + Send),
) -> PyResult<Vec<R>> {
    let options = options(settings)?;
    let mut listen = |llrs: Llrs, llr_bytes: usize, length: usize| {
        frames.py().detach(|| {
            let mut monitor = AnyDecoder::for_listening(options, llr_bytes).map_err(raise)?;
            let mut signals = Signals::default();
            let frames = llrs.frames(length.max(1)).take_while(|_| signals.poll().is_continue());
            let results = frames.map(|llrs| hear(&mut monitor, llrs).map_err(raise)).collect();
            signals.raised.map_or(results, Err)
        })
    };
    fn lend<T: Precision + Element, R>(
        frames: &Bound<PyArray2<T>>,
        listen: &mut dyn FnMut(Llrs, usize, usize) -> PyResult<R>,
    ) -> PyResult<R> {
        listen(frames.try_readonly()?.as_slice()?.into(), size_of::<T>(), frames.shape()[1])
    }
    (frames.cast().map(|frames| lend::<i8, _>(frames, &mut listen)))
        .or_else(|_| frames.cast().map(|frames| lend::<i16, _>(frames, &mut listen)))
        .or_else(|_| frames.cast().map(|frames| lend::<f32, _>(frames, &mut listen)))
        .map_err(|_| PyValueError::new_err("these are no LLRs"))?
}

#[pyfunction]
pub fn set_nr_cache_budget(bytes: usize) {
    Code::set_nr_cache_budget(bytes);
}

#[pyfunction]
pub fn nr_cache_bytes() -> usize {
    Code::nr_cache_bytes()
}

#[pyfunction]
pub fn find_mibs(
    llrs: &Bound<PyAny>,
    cell: u32,
    l_max: u32,
    settings: Settings,
) -> PyResult<Vec<Option<Fields>>> {
    let cell = Cell::new(cell, l_max).map_err(raise)?;
    let fields = |mib: Mib| (mib.message, mib.sfn, mib.half_frame, mib.ssb_index, mib.k_ssb_high);
    each_frame(llrs, &settings, &mut |monitor, llrs| Ok(monitor.find_mib(cell, &llrs)?.map(fields)))
}

#[pyfunction]
pub fn encode_mib(fields: Fields, cell: u32, l_max: u32) -> PyResult<Vec<u8>> {
    let (message, sfn, half_frame, ssb_index, k_ssb_high) = fields;
    let (mib, mut sent) = (
        Mib { message, sfn, half_frame, ssb_index, k_ssb_high },
        vec![0; Format::BCH.length() / 8],
    );
    Cell::new(cell, l_max).and_then(|cell| cell.encode(&mib, &mut sent)).map_err(raise)?;
    Ok(sent)
}

#[pyfunction]
pub fn scrambling_bits(length: usize, seed: Seed) -> PyResult<Vec<u8>> {
    let scrambling =
        scrambling(seed)?.ok_or_else(|| PyValueError::new_err("give cell or scrambling_id"))?;
    let mut packed = vec![0; length.div_ceil(8)];
    scrambling.bits(&mut packed, length).map_err(raise).map(|()| packed)
}

#[pyfunction]
pub fn search(
    llrs: &Bound<PyAny>,
    sizes: Vec<usize>,
    rntis: Option<Vec<u16>>,
    seed: Seed,
    settings: Settings,
) -> PyResult<Vec<Found>> {
    let (rntis, scrambling) =
        (rntis.as_deref().map_or(Rntis::Any, Rntis::Among), scrambling(seed)?);
    let found = each_frame(llrs, &settings, &mut |monitor, mut llrs| {
        scrambling.inspect(|&scrambling| llrs.descramble(scrambling));
        monitor.find_dci(&sizes, &llrs, rntis)
    })?;
    let found = found.into_iter().enumerate();
    Ok(found
        .filter_map(|(candidate, dci)| dci.map(|dci| (candidate, dci.rnti, dci.bits)))
        .collect())
}
