//! Decoding whole arrays as a binding gets them: in any LLR type and sign, to one bit per byte or
//! packed, with the notes that the program would print.

use crate::decoder::Decoder;
use crate::error::Result;
use crate::files::inspect::{Inspector, Summary, scale_note};
use crate::packing::unpack;
use mkpolar_core::CrcStatus;
use mkpolar_simd::Precision;
use rayon::prelude::*;

/// The frames that are converted, decoded and unpacked while they are in the cache.
const BLOCK: usize = 64;

/// Where the results go.
#[derive(Debug)]
pub struct Results<'a> {
    /// The messages.
    pub bits: &'a mut [u8],
    /// Whether those are packed.
    pub are_packed: bool,
    /// For each frame, whether its CRC passed. It may be empty.
    pub passed: &'a mut [bool],
}

#[derive(Clone)]
struct Worker<T: Precision> {
    decoder: Decoder<T>,
    flips_sign: bool,
    floats: Vec<f32>,
    llrs: Vec<T>,
    messages: Vec<u8>,
}

/// A decoder, and its copies for more threads.
pub struct ArrayDecoder<T: Precision> {
    workers: Vec<Worker<T>>,
    is_new: bool,
}

impl<T: Precision> ArrayDecoder<T> {
    /// With `flips_sign`, a positive LLR means 1.
    pub fn new(decoder: Decoder<T>, flips_sign: bool) -> Self {
        Self {
            workers: vec![Worker {
                decoder,
                flips_sign,
                floats: Vec::new(),
                llrs: Vec::new(),
                messages: Vec::new(),
            }],
            is_new: true,
        }
    }

    /// Decodes in `shares`, on the current `rayon` pool if they are several. Returns the notes.
    pub fn decode<S: Precision>(
        &mut self,
        llrs: &[S],
        results: Results,
        shares: usize,
    ) -> Result<Vec<String>> {
        let Results { mut bits, are_packed, mut passed } = results;
        let code = self.workers[0].decoder.code();
        let (length, each) =
            (code.length(), if are_packed { code.message_bytes() } else { code.message_bits() });
        let count = mkpolar_core::engine::count_frames(
            (length, each),
            llrs.len(),
            bits.len(),
            passed.len(),
        )?;
        let mut inspector = Inspector::of(code);
        if !T::FLOAT
            && size_of::<S>() == size_of::<T>()
            && count != 0
            && std::mem::take(&mut self.is_new)
        {
            let first: Vec<_> = llrs[..length].iter().map(|llr| llr.to_f32()).collect();
            inspector.wrong_scale = scale_note(&self.workers[0].decoder.quantizer(), &first, 1.0);
        }
        let suspects = if shares <= 1 {
            self.workers[0].decode(llrs, Results { bits, are_packed, passed }, 0)?
        } else {
            self.workers.resize(shares.max(self.workers.len()), self.workers[0].clone());
            let (share, mut jobs) =
                (count.div_ceil(shares).max(1).next_multiple_of(BLOCK), Vec::new());
            for (index, (worker, llrs)) in
                self.workers.iter_mut().zip(llrs.chunks(share * length)).enumerate()
            {
                let frames = llrs.len() / length;
                let (bits, passed) =
                    (bits.split_off_mut(..frames * each), passed.split_off_mut(..frames));
                jobs.push((
                    worker,
                    llrs,
                    Results {
                        bits: bits.unwrap_or_default(),
                        are_packed,
                        passed: passed.unwrap_or_default(),
                    },
                    index * share,
                ));
            }
            jobs.into_par_iter()
                .map(|(worker, llrs, results, first)| worker.decode(llrs, results, first))
                .collect::<Result<Vec<_>>>()?
                .concat()
        };
        let all_are_suspect = suspects.len() == count;
        for (frame, summary) in suspects {
            inspector.frames = frame as u64;
            inspector.is_void(summary);
        }
        inspector.any_negative |= !all_are_suspect;
        Ok(inspector.notes())
    }
}

impl<T: Precision> Worker<T> {
    /// Returns the frames that were inspected, counted from `first`. What is not LLRs has no negative
    /// value, so unless the sign is flipped, only a message of zeros calls for that.
    fn decode<S: Precision>(
        &mut self,
        llrs: &[S],
        results: Results,
        first: usize,
    ) -> Result<Vec<(usize, Summary)>> {
        let code = self.decoder.code().clone();
        let (length, bits, bytes, mut suspects) =
            (code.length(), code.message_bits(), code.message_bytes(), Vec::new());
        for (start, given) in (0..).step_by(BLOCK).zip(llrs.chunks(BLOCK * length)) {
            let statuses = &mut [CrcStatus::Unchecked; BLOCK][..given.len() / length];
            self.messages.resize(statuses.len() * bytes, 0);
            let messages = if results.are_packed {
                &mut results.bits[start * bytes..][..statuses.len() * bytes]
            } else {
                &mut self.messages
            };
            if size_of::<S>() == size_of::<T>() && !self.flips_sign {
                self.decoder.decode_batch(bytemuck::cast_slice(given), messages, statuses)?;
            } else {
                convert(&self.decoder, given, &mut self.floats, &mut self.llrs);
                self.llrs
                    .iter_mut()
                    .filter(|_| self.flips_sign)
                    .for_each(|llr| *llr = llr.cleaned(T::LIMIT).negated());
                self.decoder.decode_batch(&self.llrs, messages, statuses)?;
            }
            for (index, status) in statuses.iter().enumerate() {
                let mut is_void = false;
                if self.flips_sign
                    || messages[index * bytes..][..bytes].iter().all(|&byte| byte == 0)
                {
                    let summary = Summary::of(&given[index * length..][..length]);
                    is_void = Inspector::of(&code).is_void(summary);
                    suspects.push((first + start + index, summary));
                }
                if let Some(passed) = results.passed.get_mut(start + index) {
                    *passed = *status == CrcStatus::Passed && !is_void;
                }
            }
            for index in (0..statuses.len()).filter(|_| !results.are_packed) {
                unpack(
                    &self.messages[index * bytes..],
                    &mut results.bits[(start + index) * bits..][..bits],
                );
            }
        }
        Ok(suspects)
    }
}

/// Another type goes through the quantiser, frame by frame.
fn convert<S: Precision, T: Precision>(
    decoder: &Decoder<T>,
    given: &[S],
    floats: &mut Vec<f32>,
    llrs: &mut Vec<T>,
) {
    llrs.resize(given.len(), T::ZERO);
    if size_of::<S>() == size_of::<T>() {
        return llrs.copy_from_slice(bytemuck::cast_slice(given));
    }
    floats.clear();
    floats.extend(given.iter().map(|llr| llr.to_f32()));
    let (quantizer, length) = (decoder.quantizer(), decoder.code().length());
    floats
        .chunks(length)
        .zip(llrs.chunks_mut(length))
        .for_each(|(floats, llrs)| quantizer.quantize(floats, llrs));
}
