//! Codes, and encoding.

use crate::convert::{Settings, channel, one_of, raise, receiver, reworded};
use crate::supervise::{Signals, supervise};
use mkpolar_std::engine::Coset;
use mkpolar_std::{
    CodeBuilder, Constraint, Construction, CrcStatus, Decoded, Dynamic, Encoder, Fit, Goal, Order,
    PacMessage, files, format_kernels, nr, parse_kernels,
};
use numpy::{PyReadonlyArrayDyn, PyReadwriteArrayDyn};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// So many bits are encoded between two looks at the clock.
const ENCODED_BITS: usize = 1 << 18;

/// The builder's choices.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Choices {
    length: Option<usize>,
    message_bits: Option<usize>,
    kernels: Option<String>,
    kernel_set: Option<String>,
    fit: String,
    rank_by: String,
    /// A mask or indices, as text.
    frozen: Option<String>,
    reliability: Option<Vec<usize>>,
    construction: Option<String>,
    design_ebn0: Option<f64>,
    design_frames: Option<u64>,
    crc: Option<String>,
    systematic: bool,
    subcode: Option<(usize, usize)>,
    pac: Option<u64>,
    constraints: Option<Vec<Constraint>>,
    max_cost: Option<f64>,
    pac_message: String,
    interleave: bool,
    bit_reversed: bool,
    channel: Option<String>,
    probability: Option<f64>,
}

impl Choices {
    /// The builder, and notes on how the choices were read.
    fn builder(self) -> PyResult<(CodeBuilder, Vec<String>)> {
        let mut notes = self.crc.as_deref().map(files::crc_notes).unwrap_or_default();
        let kernels =
            |text: Option<String>| text.as_deref().map(parse_kernels).transpose().map_err(raise);
        let methods = Construction::named();
        let subcode = self.subcode.map(|(late, early)| Dynamic::Subcode { late, early });
        let mut dynamic =
            [subcode, self.pac.map(Dynamic::Pac), self.constraints.map(Dynamic::Constraints)]
                .into_iter()
                .flatten();
        let order = match (self.interleave, self.bit_reversed) {
            (false, false) => Order::Natural,
            (true, false) => Order::Interleaved,
            (false, true) => Order::BitReversed,
            _ => return Err(PyValueError::new_err("give only one of interleave and bit_reversed")),
        };
        if self.probability.is_some() && self.design_ebn0.is_some() {
            return Err(PyValueError::new_err("give only one of probability and design_ebn0"));
        }
        let mut builder = mkpolar_std::Code::builder()
            .systematic(self.systematic)
            .order(order)
            .pac_message(one_of("pac_message", &self.pac_message, PacMessage::NAMED.to_vec())?)
            .fit(one_of("fit", &self.fit, Fit::NAMED.to_vec())?)
            .goal(one_of("rank_by", &self.rank_by, Goal::NAMED.to_vec())?);
        mkpolar_std::choose!(builder:
            length(self.length),
            message_bits(self.message_bits),
            kernels(&kernels(self.kernels)?),
            kernel_set(&kernels(self.kernel_set)?),
            reliability(&self.reliability),
            construction(self.construction.map(|name| one_of("construction", &name, methods)).transpose()?),
            design_ebn0(self.design_ebn0),
            design_frames(self.design_frames),
            crc(self.crc.as_deref().map(files::parse_crc).transpose().map_err(raise)?),
            dynamic(dynamic.next()),
            max_cost(self.max_cost),
            design_probability(self.probability),
        );
        if let Some(name) = &self.channel {
            builder = channel(name)?.design_for(builder, self.design_ebn0).map_err(raise)?;
        }
        if let Some(text) = self.frozen {
            let inputs = builder.inputs().map_err(raise)?;
            let (frozen, how) = files::read_frozen_set(text.as_bytes(), inputs).map_err(raise)?;
            builder = builder.frozen(&frozen);
            notes.extend(how);
        }
        match dynamic.next() {
            None => Ok((builder, notes)),
            Some(_) => Err(PyValueError::new_err("give only one of subcode, pac and constraints")),
        }
    }
}

/// A finalist's code, Eb/N0, frames, frame errors and cost.
type Finalist = (Code, f64, u64, u64, f64);

#[pyclass(frozen, eq, module = "mkpolar._native")]
#[derive(PartialEq)]
pub struct Code(pub mkpolar_std::Code);

fn with_notes(code: mkpolar_std::Code, more: Vec<String>) -> (Code, Vec<String>) {
    let notes = more.iter().chain(&code.notes()).map(|note| reworded(note)).collect();
    (Code(code), notes)
}

#[pymethods]
impl Code {
    #[staticmethod]
    fn build(py: Python, choices: Choices) -> PyResult<(Self, Vec<String>)> {
        let (builder, mut notes) = choices.builder()?;
        let build = move |_: &dyn Fn(()) -> _| {
            let code = builder.build()?;
            notes.extend(builder.shortfall(&code).into_iter().chain(builder.profile_note(&code)));
            Ok::<_, mkpolar_std::Error>(with_notes(code, notes))
        };
        supervise(py, 0, build, Ok)?.map_err(raise)
    }

    #[staticmethod]
    fn contenders(
        py: Python,
        choices: Choices,
        list_size: usize,
        show: Bound<PyAny>,
    ) -> PyResult<Vec<Finalist>> {
        let builder = choices.builder()?.0.best(list_size);
        let found = supervise(
            py,
            0,
            move |report| builder.contenders(report),
            |done: f64| show.call1((done,)).map(drop),
        )?;
        Ok(found
            .map_err(raise)?
            .into_iter()
            .map(|one| (Self(one.code), one.ebn0_db, one.frames, one.frame_errors, one.cost))
            .collect())
    }

    #[staticmethod]
    fn nr(channel: &str, length: usize, message_bits: usize, rnti: Option<u16>) -> PyResult<Self> {
        let format = channel
            .parse()
            .and_then(|channel| nr::Format::new(channel, message_bits, length, rnti));
        mkpolar_std::Code::nr(format.map_err(raise)?).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn read(py: Python, file: &[u8]) -> PyResult<(Self, Vec<String>)> {
        py.detach(|| Ok(with_notes(files::read_code(file).map_err(raise)?, Vec::new())))
    }

    fn write(&self) -> String {
        files::write_code(&self.0)
    }

    /// The header, the source, and notes.
    fn c_source(
        &self,
        name: &str,
        settings: Settings,
        hard_bits: bool,
    ) -> PyResult<(String, String, Vec<String>)> {
        let (receiver, note) = receiver(&self.0, &settings)?;
        let source = mkpolar_csource::Source::new(name).decoder(receiver.options.algorithm);
        let files = source.hard_bits(hard_bits).write(&self.0).map_err(raise)?;
        let dead_radio = self.0.dead_radio_note().map(|note| reworded(&note));
        Ok((files.header, files.source, note.into_iter().chain(dead_radio).collect()))
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn sizes(&self) -> (usize, usize) {
        (self.0.length(), self.0.message_bits())
    }

    fn unsent(&self) -> (usize, usize) {
        (self.0.punctured(), self.0.shortened())
    }

    fn kernels(&self) -> String {
        format_kernels(self.0.kernels())
    }

    fn frozen(&self) -> Vec<bool> {
        self.0.frozen().to_vec()
    }

    fn constraints(&self) -> Vec<Constraint> {
        self.0.constraints().to_vec()
    }

    fn crc(&self) -> Option<String> {
        self.0.crc().as_ref().map(files::format_crc)
    }

    fn systematic_positions(&self) -> Option<Vec<usize>> {
        self.0.systematic_positions()
    }

    fn order(&self) -> (bool, bool) {
        (self.0.order() == Order::Interleaved, self.0.order() == Order::BitReversed)
    }

    fn syndrome_bits(&self) -> PyResult<usize> {
        self.0.syndrome_bits().map_err(raise)
    }

    fn syndrome(&self, py: Python, word: &[u8]) -> PyResult<Vec<u8>> {
        py.detach(|| Encoder::new(&self.0).syndrome(word)).map_err(raise)
    }

    fn coset(&self, py: Python, syndrome: &[u8]) -> PyResult<Vec<u8>> {
        py.detach(|| Coset::new(&self.0, syndrome)).map(|coset| coset.word).map_err(raise)
    }

    /// Turns what flipped frames were decoded to into the `words` of their `syndromes`. `passed` says which
    /// did not fail, before and after. Returns whether any can fail.
    fn conclude_syndromes(
        &self,
        syndromes: PyReadonlyArrayDyn<u8>,
        llrs: PyReadonlyArrayDyn<f32>,
        messages: PyReadonlyArrayDyn<u8>,
        is_checked: bool,
        mut passed: PyReadwriteArrayDyn<bool>,
        mut words: PyReadwriteArrayDyn<u8>,
    ) -> PyResult<bool> {
        let (length, bits) = (self.0.length(), self.0.message_bits());
        let (told, mut encoder) = (self.syndrome_bits()?, Encoder::new(&self.0));
        let (syndromes, llrs, messages) =
            (syndromes.as_slice()?, llrs.as_slice()?, messages.as_slice()?);
        let frames =
            passed.as_slice_mut()?.iter_mut().zip(words.as_slice_mut()?.chunks_mut(length));
        for (frame, (passed, word)) in frames.enumerate() {
            let status = match (is_checked, *passed) {
                (false, _) => CrcStatus::Unchecked,
                (_, true) => CrcStatus::Passed,
                (_, false) => CrcStatus::Failed,
            };
            let flipped = Decoded::new(messages[frame * bits..][..bits].to_vec(), status);
            let found = Coset::new(&self.0, &syndromes[frame * told..][..told])
                .and_then(|coset| {
                    coset.conclude(&mut encoder, flipped, &llrs[frame * length..][..length])
                })
                .map_err(raise)?;
            word.copy_from_slice(&found.bits);
            *passed = found.crc != CrcStatus::Failed;
        }
        Ok(is_checked || self.0.has_stray_codewords())
    }

    fn encode(
        &self,
        py: Python,
        messages: PyReadonlyArrayDyn<u8>,
        mut codewords: PyReadwriteArrayDyn<u8>,
    ) -> PyResult<()> {
        let (messages, codewords) = (messages.as_slice()?, codewords.as_slice_mut()?);
        let (length, bits) = (self.0.length(), self.0.message_bits());
        let block = ENCODED_BITS.div_ceil(length);
        py.detach(|| {
            let (mut encoder, mut signals) = (Encoder::new(&self.0), Signals::default());
            for (first, codewords) in (0..).step_by(block).zip(codewords.chunks_mut(block * length))
            {
                let messages = &messages[first * bits..][..codewords.len() / length * bits];
                encoder.encode_frames(messages, codewords).map_err(raise)?;
                if signals.poll().is_break() {
                    break;
                }
            }
            signals.raised.map_or(Ok(()), Err)
        })
    }
}
