//! Decoding whole arrays as a binding gets them: in any LLR type and sign, to one bit per byte or
//! packed, with the notes that the program would print.

use crate::conventions::ConventionProbe;
use crate::decoder::{Decoder, Survivor};
use crate::error::{Error, Result};
use crate::inspect::{Inspector, TOO_LARGE};
use crate::packing::unpack;
use crate::soft::{ScaleProbe, Soft, joint_scale};
use crate::stop::Stop;
use mkpolar_core::CrcStatus;
use mkpolar_core::engine::MAX_WIDTH;
use mkpolar_simd::Precision;
use mkpolar_simd::engine::{Frames, Sizes};
use std::ops::ControlFlow;
use std::thread;

/// About so many LLRs are converted, decoded and unpacked while they are in the cache.
const BLOCK_LLRS: usize = 1 << 16;

/// Where the results go.
#[derive(Debug)]
pub struct Results<'a> {
    /// The messages.
    pub bits: &'a mut [u8],
    /// Whether those are packed.
    pub are_packed: bool,
    /// For each frame, whether its CRC passed. It may be empty.
    pub passed: &'a mut [bool],
    /// Any soft output. Its scales are left empty, since they follow from the decoder's.
    pub soft: Soft<'a>,
}

/// How given LLRs are to be read.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    /// Whether a positive LLR means 1.
    pub flips_sign: bool,
    /// Whether integers of the decoder's own type are scaled down where they would saturate it.
    /// Other types always go through the quantiser.
    pub scales: bool,
}

/// What one thread has.
struct Worker<T: Precision> {
    decoder: Decoder<T>,
    reading: Reading,
    probe: ConventionProbe,
    /// It ends once it has seen enough.
    scale_probe: Option<ScaleProbe>,
    scales: Vec<f32>,
    floats: Vec<f32>,
    llrs: Vec<T>,
    messages: Vec<u8>,
}

/// A decoder, and its copies for more threads.
pub struct ArrayDecoder<T: Precision> {
    workers: Vec<Worker<T>>,
    has_hinted: bool,
}

/// Is asked between blocks of frames whether to go on.
type Poll<'a> = &'a mut dyn FnMut() -> ControlFlow<()>;

impl<T: Precision> ArrayDecoder<T> {
    /// One that works with `decoder`.
    pub fn new(decoder: Decoder<T>, reading: Reading) -> Self {
        Self { workers: vec![Worker::new(decoder, reading)], has_hinted: false }
    }

    /// Decodes on up to `threads` threads, and returns the notes. This thread is one of them, and
    /// breaks all off with an error if `poll` says so.
    pub fn decode<S: Precision>(
        &mut self,
        llrs: &[S],
        results: Results,
        threads: usize,
        poll: Poll,
    ) -> Result<Vec<String>> {
        let inspector = match threads {
            0 | 1 => self.workers[0].decode(llrs, results, 0, poll)?,
            _ => self.decode_in_shares(llrs, results, threads, poll)?,
        };
        let (mut notes, mut probe) = (inspector.notes(), ConventionProbe::default());
        self.workers.iter().for_each(|worker| probe.add(&worker.probe));
        let Worker { decoder, reading, .. } = &self.workers[0];
        if let Some(hint) = probe.hint(decoder, reading.flips_sign).filter(|_| !self.has_hinted) {
            notes.push(hint);
            self.has_hinted = true;
        }
        let Worker { decoder, scale_probe, .. } = &mut self.workers[0];
        // A frame at a time, it would be asked over and over.
        if let Some(probe) = scale_probe.as_mut().filter(|probe| probe.has_grown()) {
            let note = probe.note(decoder.scale());
            if note.is_some() || probe.is_done() {
                *scale_probe = None;
            }
            notes.extend(note);
        }
        Ok(notes)
    }

    /// Every path of a list for one frame, best first, with metrics at the scale of `given`.
    pub fn survivors<S: Precision>(&mut self, given: &[S]) -> Result<Vec<Survivor>> {
        let worker = &mut self.workers[0];
        let is_converted = worker.convert(given, &mut Inspector::default());
        let llrs = if is_converted { &worker.llrs } else { bytemuck::cast_slice(given) };
        let mut survivors = worker.decoder.survivors(llrs)?;
        survivors
            .iter_mut()
            .for_each(|path| path.metric *= worker.decoder.scale() / worker.scales[0]);
        Ok(survivors)
    }

    fn decode_in_shares<S: Precision>(
        &mut self,
        llrs: &[S],
        Results { mut bits, are_packed, mut passed, mut soft }: Results,
        threads: usize,
        poll: Poll,
    ) -> Result<Inspector> {
        while self.workers.len() < threads {
            let Worker { decoder, reading, .. } = &self.workers[0];
            let mut copy = Decoder::with_options(decoder.code(), decoder.options())?;
            copy.set_scale(decoder.scale())?;
            self.workers.push(Worker::new(copy, *reading));
        }
        let (sizes, width) =
            (self.workers[0].sizes(are_packed), self.workers[0].decoder.batch_size());
        let count = Frames { llrs, messages: bits, statuses: passed }.count(sizes)?;
        let share = count.div_ceil(threads).max(1).next_multiple_of(width);
        let mut shares =
            (0..).step_by(share).zip(llrs.chunks(share * sizes.length)).map(|(first, llrs)| {
                let frames = llrs.len() / sizes.length;
                let bits = bits.split_off_mut(..frames * sizes.message_bytes).unwrap_or_default();
                let passed = passed.split_off_mut(..frames).unwrap_or_default();
                (
                    llrs,
                    Results {
                        bits,
                        are_packed,
                        passed,
                        soft: soft.split_off(frames, sizes.length),
                    },
                    first,
                )
            });
        let (stop, [own, others @ ..]) = (&Stop::default(), &mut self.workers[..]) else {
            unreachable!("there is always a worker")
        };
        let Some((llrs, results, first)) = shares.next() else { return Ok(Inspector::default()) };
        thread::scope(|scope| {
            let start = |(worker, (llrs, results, first))| {
                thread::Builder::new().spawn_scoped(scope, move || {
                    let heed = &mut || {
                        if stop.is_raised() {
                            ControlFlow::Break(())
                        } else {
                            ControlFlow::Continue(())
                        }
                    };
                    Worker::decode(worker, llrs, results, first, heed)
                })
            };
            let started: std::io::Result<Vec<_>> =
                others.iter_mut().zip(shares).map(start).collect();
            let started = started.inspect_err(|_| stop.raise())?;
            let mut inspector =
                own.decode(llrs, results, first, poll).inspect_err(|_| stop.raise())?;
            for thread in started {
                inspector
                    .add(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
            }
            Ok(inspector)
        })
    }
}

impl<T: Precision> Worker<T> {
    fn new(decoder: Decoder<T>, reading: Reading) -> Self {
        let (probe, scale_probe) =
            (ConventionProbe::default(), decoder.is_soft().then(ScaleProbe::default));
        Self {
            decoder,
            reading,
            probe,
            scale_probe,
            scales: Vec::new(),
            floats: Vec::new(),
            llrs: Vec::new(),
            messages: Vec::new(),
        }
    }

    fn sizes(&self, are_packed: bool) -> Sizes {
        let code = self.decoder.code();
        let message_bytes = if are_packed { code.message_bytes() } else { code.message_bits() };
        Sizes { length: code.length(), message_bytes }
    }

    /// Decodes frames that follow `first` others, and returns what they showed.
    fn decode<S: Precision>(
        &mut self,
        llrs: &[S],
        results: Results,
        first: u64,
        poll: Poll,
    ) -> Result<Inspector> {
        let Results { bits, are_packed, passed, mut soft } = results;
        let (sizes, packed) = (self.sizes(are_packed), self.sizes(true));
        let mut inspector = Inspector::of(self.decoder.code());
        inspector.frames = first;
        let block = (BLOCK_LLRS / sizes.length)
            .clamp(1, MAX_WIDTH)
            .next_multiple_of(self.decoder.batch_size());
        let decode = |Frames { llrs: given, messages: out, statuses }: Frames<S>| {
            if inspector.frames != first && poll().is_break() {
                return Err(Error::options("the decoding was broken off"));
            }
            let is_converted = self.convert(given, &mut inspector);
            let llrs = if is_converted { &self.llrs } else { bytemuck::cast_slice(given) };
            self.messages.resize(statuses.len() * packed.message_bytes, 0);
            let messages = if are_packed { &mut *out } else { &mut self.messages };
            let own = Soft { scales: &self.scales, ..soft.split_off(statuses.len(), sizes.length) };
            self.decoder.decode_batch_soft(llrs, messages, statuses, own)?;
            if let Some(probe) = &mut self.scale_probe {
                probe.observe(&self.decoder, llrs, &self.scales, messages)?;
            }
            self.probe.observe(&mut self.decoder, llrs, messages, statuses)?;
            for frame in (0..statuses.len()).filter(|_| !are_packed) {
                let bits = &mut out[frame * sizes.message_bytes..][..sizes.message_bytes];
                unpack(&self.messages[frame * packed.message_bytes..], bits);
            }
            Ok(())
        };
        let frames = Frames { llrs, messages: bits, statuses: passed };
        frames.in_batches(sizes, block, decode, |status| status == CrcStatus::Passed)?;
        Ok(inspector)
    }

    /// Inspects `given`, and puts its LLRs in `self.llrs` unless they can be decoded as they are.
    /// Either way, `self.scales` gets their scales.
    fn convert<S: Precision>(&mut self, given: &[S], inspector: &mut Inspector) -> bool {
        let (quantizer, length) = (self.decoder.quantizer(), self.decoder.code().length());
        let own: Option<&[T]> =
            (size_of::<S>() == size_of::<T>()).then(|| bytemuck::cast_slice(given));
        self.scales.clear();
        self.scales.resize(given.len().div_ceil(length), self.decoder.scale());
        let mut is_converted = false;
        let mut room = |llrs: &mut Vec<T>| {
            if !std::mem::replace(&mut is_converted, true) {
                llrs.clear();
                llrs.extend(own.unwrap_or_default());
                llrs.resize(given.len(), T::ZERO);
            }
        };
        for (at, frame) in (0..).step_by(length).zip(given.chunks(length)) {
            let is_void = inspector.is_void(frame);
            if let Some(own) = own.map(|own| &own[at..][..length]) {
                if !self.reading.scales {
                    inspector.check_integers(&quantizer, own);
                    continue;
                }
                if !quantizer.may_exceed(own, TOO_LARGE) {
                    continue;
                }
            }
            self.floats.clear();
            self.floats.extend(frame.iter().map(|llr| llr.to_f32()));
            let fits = || {
                quantizer.scales(&self.floats).is_none_or(|[_, roomy, _]| TOO_LARGE * roomy >= 1.0)
            };
            if own.is_none() || !fits() {
                room(&mut self.llrs);
                // Scaled, bits would no longer be known for what they are.
                let quantizer = if is_void { quantizer.with_scale(1.0) } else { quantizer };
                let scale = quantizer.quantize_scaled(&self.floats, &mut self.llrs[at..][..length]);
                self.scales[at / length] = joint_scale(self.decoder.scale(), scale);
            }
        }
        if self.reading.flips_sign {
            room(&mut self.llrs);
            self.llrs.iter_mut().for_each(|llr| *llr = llr.cleaned(T::LIMIT).negated());
        }
        is_converted
    }
}
