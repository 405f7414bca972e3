//! 5G as it is on the air.

use crate::convert::{Settings, raise, receiver};
use crate::supervise::Signals;
use mkpolar_std::nr::{Cell, Format, Mib, Rntis, Scrambling};
use mkpolar_std::{Code, DecoderOptions, Monitor, Precision};
use numpy::{Element, PyArray2, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The message, the SFN, the half frame, the SSB index and the highest bit of k_SSB.
type Fields = ([u8; 3], u16, bool, u8, bool);
/// The candidate, the RNTI and the payload.
type Found = (usize, u16, Vec<u8>);
/// A cell's ID, or else the n_ID and the n_RNTI that the network has set.
type Seed = (Option<u32>, Option<u16>, u16);

/// Calls `$function` on an array of frames of any of the three types.
macro_rules! with_frames {
    ($llrs:expr, $function:ident($($argument:expr),*)) => {
        ($llrs.cast().map(|llrs| $function::<i8>(llrs, $($argument),*)))
            .or_else(|_| $llrs.cast().map(|llrs| $function::<i16>(llrs, $($argument),*)))
            .or_else(|_| $llrs.cast().map(|llrs| $function::<f32>(llrs, $($argument),*)))
            .map_err(|_| PyValueError::new_err("these are no LLRs"))?
    };
}

fn options(settings: &Settings) -> PyResult<DecoderOptions> {
    Ok(receiver(&Code::nr(Format::BCH).map_err(raise)?, settings)?.0.options)
}

fn scrambling((cell, id, rnti): Seed) -> PyResult<Option<Scrambling>> {
    let set = id.map(|id| Scrambling::pdcch_for(id, rnti));
    Ok(cell.map(Scrambling::pdcch).transpose().map_err(raise)?.or(set))
}

/// What `hear` makes of each frame, without the GIL.
fn each_frame<T: Precision + Element, R: Send>(
    frames: &Bound<PyArray2<T>>,
    options: DecoderOptions,
    mut hear: impl FnMut(&mut Monitor<T>, &[T]) -> mkpolar_std::Result<R> + Send,
) -> PyResult<Vec<R>> {
    let (length, borrowed) = (frames.shape()[1].max(1), frames.try_readonly()?);
    let llrs = borrowed.as_slice()?;
    frames.py().detach(|| {
        let (mut monitor, mut signals) =
            (Monitor::new(options).map_err(raise)?, Signals::default());
        let frames = llrs.chunks(length).take_while(|_| signals.poll().is_continue());
        let results = frames.map(|llrs| hear(&mut monitor, llrs).map_err(raise)).collect();
        signals.raised.map_or(results, Err)
    })
}

#[pyfunction]
pub fn find_mibs(
    llrs: &Bound<PyAny>,
    cell: u32,
    l_max: u32,
    settings: Settings,
) -> PyResult<Vec<Option<Fields>>> {
    fn find<T: Precision + Element>(
        frames: &Bound<PyArray2<T>>,
        cell: Cell,
        options: DecoderOptions,
    ) -> PyResult<Vec<Option<Mib>>> {
        each_frame(frames, options, |monitor, llrs| monitor.find_mib(cell, llrs))
    }
    let (cell, options) = (Cell::new(cell, l_max).map_err(raise)?, options(&settings)?);
    let fields = |mib: Mib| (mib.message, mib.sfn, mib.half_frame, mib.ssb_index, mib.k_ssb_high);
    Ok(with_frames!(llrs, find(cell, options))?.into_iter().map(|mib| mib.map(fields)).collect())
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

/// What a search looks for, and how.
#[derive(Clone, Copy)]
struct Search<'a> {
    sizes: &'a [usize],
    rntis: Rntis<'a>,
    scrambling: Option<Scrambling>,
    options: DecoderOptions,
}

#[pyfunction]
pub fn search(
    llrs: &Bound<PyAny>,
    sizes: Vec<usize>,
    rntis: Option<Vec<u16>>,
    seed: Seed,
    settings: Settings,
) -> PyResult<Vec<Found>> {
    fn find<T: Precision + Element>(
        frames: &Bound<PyArray2<T>>,
        search: Search,
    ) -> PyResult<Vec<Found>> {
        let found = each_frame(frames, search.options, |monitor, llrs| {
            let mut llrs = llrs.to_vec();
            search.scrambling.inspect(|scrambling| scrambling.llrs(&mut llrs));
            Ok(monitor.search(search.sizes, [&llrs[..]], search.rntis)?.pop())
        })?;
        let found = found.into_iter().enumerate();
        Ok(found
            .filter_map(|(candidate, dci)| dci.map(|dci| (candidate, dci.rnti, dci.bits)))
            .collect())
    }
    let rntis = rntis.as_deref().map_or(Rntis::Any, Rntis::Among);
    let search = Search {
        sizes: &sizes,
        rntis,
        scrambling: scrambling(seed)?,
        options: options(&settings)?,
    };
    with_frames!(llrs, find(search))
}
