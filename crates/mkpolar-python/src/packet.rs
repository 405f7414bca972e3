//! Packets.

use crate::convert::{channel, one_of, raise, receiver_type};
use crate::supervise::supervise;
use mkpolar_sim::{Limits, PacketSimulation, Retry};
use mkpolar_std::engine::{AnyReceiver, Heard, Llrs};
use mkpolar_std::packet::{HardBits, Header, Link, MAX_BYTES, Sender};
use mkpolar_std::{Precision, Result};
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::sync::{Mutex, PoisonError};

/// The header's length, the longest block and packet, and the LLRs that are kept.
type Settings = (Option<usize>, Option<usize>, Option<usize>, Option<usize>);
/// The size, the rate, the transmission and the ID.
type Fields = (usize, String, usize, u16);
/// Eb/N0, Es/N0, the packets, the goodput, the undetected errors and the error rates.
type Row = (f64, f64, u64, f64, u64, Vec<f64>);

fn link((header_length, longest_block, longest_packet, kept_llrs): Settings) -> Link {
    let mut link = Link::new();
    mkpolar_std::choose!(link: header_length(header_length), longest_block(longest_block), longest_packet(longest_packet), kept_llrs(kept_llrs));
    link
}

fn header((size, rate, transmission, id): Fields) -> PyResult<Header> {
    Ok(Header::new(size, rate.parse().map_err(raise)?).transmission(transmission).id(id))
}

#[pyfunction]
pub fn send_packet<'py>(
    py: Python<'py>,
    data: &[u8],
    rate: &str,
    transmission: usize,
    id: Option<u16>,
    settings: Settings,
) -> PyResult<Bound<'py, PyArray1<u8>>> {
    let header = Header::of(data, rate.parse().map_err(raise)?).transmission(transmission);
    let header = id.into_iter().fold(header, Header::id);
    // That saves memory. A wrong size must be refused in the terms of the whole link.
    let longest = if data.is_empty() { MAX_BYTES } else { data.len().min(MAX_BYTES) };
    let bits =
        py.detach(|| Sender::new(link(settings).longest_packet(longest))?.send(header, data));
    Ok(PyArray1::from_vec(py, bits.map_err(raise)?))
}

#[pyclass(frozen, module = "mkpolar._native")]
pub struct PacketReceiver {
    link: Link,
    receiver: Mutex<AnyReceiver>,
}

impl PacketReceiver {
    /// Does `work` without the GIL. `heard` is an array of LLRs, or the bytes of hard bits and of any erasures.
    fn with<R: Send>(
        &self,
        heard: &Bound<PyAny>,
        work: impl Fn(&mut AnyReceiver, &Heard) -> Result<R> + Sync,
    ) -> PyResult<R> {
        let run = |own: Heard| {
            let locked =
                || work(&mut self.receiver.lock().unwrap_or_else(PoisonError::into_inner), &own);
            heard.py().detach(locked).map_err(raise)
        };
        fn lend<T: Precision + Element, R>(
            llrs: &Bound<PyArray1<T>>,
            run: &dyn Fn(Heard) -> PyResult<R>,
        ) -> PyResult<R> {
            run(Heard::Soft(Llrs::from(llrs.try_readonly()?.as_slice()?)))
        }
        let hard = |_| {
            let (bits, erasures): (Vec<u8>, Option<Vec<u8>>) = heard.extract()?;
            run(Heard::Hard(
                erasures.as_deref().into_iter().fold(HardBits::new(&bits), HardBits::erasures),
            ))
        };
        (heard.cast().map(|llrs| lend::<f32, _>(llrs, &run)))
            .or_else(|_| heard.cast().map(|llrs| lend::<i8, _>(llrs, &run)))
            .or_else(|_| heard.cast().map(|llrs| lend::<i16, _>(llrs, &run)))
            .unwrap_or_else(hard)
    }
}

#[pymethods]
impl PacketReceiver {
    #[new]
    fn new(settings: Settings, paths: usize, llr_bytes: usize) -> PyResult<Self> {
        let receiver = AnyReceiver::new(link(settings), paths, llr_bytes).map_err(raise)?;
        Ok(Self { link: link(settings), receiver: receiver.into() })
    }

    fn receive<'py>(
        &self,
        heard: &Bound<'py, PyAny>,
        fields: Option<Fields>,
    ) -> PyResult<Option<Bound<'py, PyBytes>>> {
        let header = fields.map(header).transpose()?;
        let data = self.with(heard, |receiver, heard| {
            Ok(receiver.receive(header, heard)?.map(<[u8]>::to_vec))
        })?;
        Ok(data.map(|data| PyBytes::new(heard.py(), &data)))
    }

    /// The fields, and the bits that follow them.
    fn read_header(&self, heard: &Bound<PyAny>) -> PyResult<Option<(Fields, usize)>> {
        let describe = |header: Header| {
            let fields = (header.size, header.rate.to_string(), header.transmission, header.id);
            Ok((fields, self.link.payload_length(header).map_err(raise)?))
        };
        self.with(heard, AnyReceiver::read_header)?.map(describe).transpose()
    }

    fn reset(&self, py: Python) {
        py.detach(|| self.receiver.lock().unwrap_or_else(PoisonError::into_inner).reset());
    }
}

/// What `packet.simulate` is given.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Choices {
    size: usize,
    rate: String,
    link: Settings,
    retry: String,
    transmissions: usize,
    lose_first: bool,
    list_size: usize,
    llr_bytes: usize,
    channel: String,
    frame_errors: Option<u64>,
    max_frames: Option<u64>,
    seed: u64,
}

#[pyfunction]
pub fn simulate_packets(
    py: Python,
    choices: Choices,
    ebn0_db: f64,
    threads: usize,
) -> PyResult<Row> {
    let mut simulation = PacketSimulation::new(choices.size, choices.rate.parse().map_err(raise)?);
    (simulation.link, simulation.retry) =
        (link(choices.link), one_of("retry", &choices.retry, Retry::NAMED)?);
    (simulation.transmissions, simulation.loses_first) =
        (choices.transmissions, choices.lose_first);
    (simulation.paths, simulation.llr_type) = (choices.list_size, receiver_type(choices.llr_bytes));
    (simulation.channel, simulation.seed) = (channel(&choices.channel)?, choices.seed);
    if choices.frame_errors.or(choices.max_frames).is_some() {
        simulation.limits = Limits::of(choices.frame_errors, choices.max_frames);
    }
    let point = supervise(
        py,
        threads,
        move |report| simulation.run(ebn0_db, &mut |_| report(())),
        |()| Ok(()),
    )?
    .map_err(raise)?;
    Ok((
        point.ebn0_db,
        point.esn0_db,
        point.packets,
        point.goodput(),
        point.undetected_errors,
        point.error_rates(),
    ))
}
