//! Decoding whole arrays as a binding gets them: in any LLR type and sign, to one bit per byte or
//! packed, with the notes that the program would print.

use super::conversion::{Conversion, Reading};
use super::scale::ScaleProbe;
use super::{AnyDecoder, Llrs, Probes, Typed};
use crate::conventions::ConventionProbe;
use crate::decoder::Survivor;
use crate::error::{Error, Result};
use crate::inspect::Inspector;
use crate::packing::unpack;
use crate::soft::Soft;
use crate::stop::Stop;
use mkpolar_core::CrcStatus;
use mkpolar_core::engine::MAX_WIDTH;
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

/// What one thread has.
struct Worker {
    decoder: AnyDecoder,
    conversion: Conversion,
    probes: Probes,
    messages: Vec<u8>,
}

/// A decoder, and its copies for more threads.
pub struct ArrayDecoder {
    workers: Vec<Worker>,
    has_hinted: bool,
}

/// Is asked between blocks of frames whether to go on.
type Poll<'a> = &'a mut dyn FnMut() -> ControlFlow<()>;

impl ArrayDecoder {
    /// One that works with `decoder`.
    pub fn new(decoder: AnyDecoder, reading: Reading) -> Self {
        Self { workers: vec![Worker::new(decoder, reading)], has_hinted: false }
    }

    /// The decoder that it was given.
    pub fn decoder(&self) -> &AnyDecoder {
        &self.workers[0].decoder
    }

    /// Decodes on up to `threads` threads, and returns the notes. This thread is one of them, and
    /// breaks all off with an error if `poll` says so.
    pub fn decode(
        &mut self,
        llrs: &Llrs,
        results: Results,
        threads: usize,
        poll: Poll,
    ) -> Result<Vec<String>> {
        let inspector = match threads {
            0 | 1 => self.workers[0].decode(llrs, results, 0, poll)?,
            _ => self.decode_in_shares(llrs, results, threads, poll)?,
        };
        let (mut notes, mut probe) = (inspector.notes(), ConventionProbe::default());
        self.workers.iter().for_each(|worker| probe.add(&worker.probes.conventions));
        let Worker { decoder, conversion, probes: own, .. } = &mut self.workers[0];
        let hint = probe
            .hint(decoder.code(), decoder.options().algorithm, conversion.reading.flips_sign)
            .filter(|_| !self.has_hinted);
        self.has_hinted |= hint.is_some();
        notes.extend(hint);
        // A frame at a time, it would be asked over and over.
        if own.scale.as_ref().is_some_and(ScaleProbe::has_grown) {
            let note = own.scale_note(decoder);
            own.scale.take_if(|probe| note.is_some() || probe.is_done());
            notes.extend(note);
        }
        Ok(notes)
    }

    /// Every path of a list for one frame, best first, with metrics at the scale of `given`.
    pub fn survivors(&mut self, given: &Llrs) -> Result<Vec<Survivor>> {
        let Worker { decoder, conversion, .. } = &mut self.workers[0];
        let (llrs, scales) = conversion.convert(decoder, given, &mut Inspector::default());
        let mut paths = with_type!(Typed, &mut decoder.0, |own| own.survivors(llrs.typed()?))?;
        paths.iter_mut().for_each(|path| path.metric *= decoder.scale() / scales[0]);
        Ok(paths)
    }

    fn decode_in_shares(
        &mut self,
        llrs: &Llrs,
        Results { mut bits, are_packed, mut passed, mut soft }: Results,
        threads: usize,
        poll: Poll,
    ) -> Result<Inspector> {
        while self.workers.len() < threads {
            let Worker { decoder, conversion, .. } = &self.workers[0];
            let mut copy = AnyDecoder::new(decoder.code(), decoder.options(), decoder.llr_bytes())?;
            copy.set_scale(decoder.scale())?;
            self.workers.push(Worker::new(copy, conversion.reading));
        }
        let (sizes, width) =
            (self.workers[0].sizes(are_packed), self.workers[0].decoder.batch_size());
        let count =
            with_type!(Llrs, llrs, |llrs| Frames { llrs, messages: bits, statuses: passed }
                .count(sizes))?;
        let share = count.div_ceil(threads).max(1).next_multiple_of(width);
        let mut shares =
            (0..).step_by(share).zip(llrs.frames(share * sizes.length)).map(|(first, llrs)| {
                let frames = llrs.count() / sizes.length;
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
                    Worker::decode(worker, &llrs, results, first, heed)
                })
            };
            let started: std::io::Result<Vec<_>> =
                others.iter_mut().zip(shares).map(start).collect();
            let started = started.inspect_err(|_| stop.raise())?;
            let mut inspector =
                own.decode(&llrs, results, first, poll).inspect_err(|_| stop.raise())?;
            for thread in started {
                inspector
                    .add(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
            }
            Ok(inspector)
        })
    }
}

impl Worker {
    fn new(decoder: AnyDecoder, reading: Reading) -> Self {
        let (conversion, probes) = (Conversion::new(reading), Probes::new(&decoder));
        Self { decoder, conversion, probes, messages: Vec::new() }
    }

    fn sizes(&self, are_packed: bool) -> Sizes {
        let code = self.decoder.code();
        let message_bytes = if are_packed { code.message_bytes() } else { code.message_bits() };
        Sizes { length: code.length(), message_bytes }
    }

    /// Decodes frames that follow `first` others, and returns what they showed.
    fn decode(
        &mut self,
        llrs: &Llrs,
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
        let mut decode = |given: Llrs, out: &mut [u8], statuses: &mut [CrcStatus]| {
            if inspector.frames != first && poll().is_break() {
                return Err(Error::options("the decoding was broken off"));
            }
            let (llrs, scales) = self.conversion.convert(&self.decoder, &given, &mut inspector);
            self.messages.resize(statuses.len() * packed.message_bytes, 0);
            let messages = if are_packed { &mut *out } else { &mut self.messages };
            let own = Soft { scales, ..soft.split_off(statuses.len(), sizes.length) };
            self.probes.decode(&mut self.decoder, &llrs, messages, statuses, own)?;
            for frame in (0..statuses.len()).filter(|_| !are_packed) {
                let bits = &mut out[frame * sizes.message_bytes..][..sizes.message_bytes];
                unpack(&self.messages[frame * packed.message_bytes..], bits);
            }
            Ok(())
        };
        with_type!(Llrs, llrs, |llrs| Frames { llrs, messages: bits, statuses: passed }
            .in_batches(
                sizes,
                block,
                |frames| decode(frames.llrs.into(), frames.messages, frames.statuses),
                |status| status == CrcStatus::Passed
            ))?;
        Ok(inspector)
    }
}
