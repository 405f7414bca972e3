//! Decoding on all cores.

use crate::{CrcStatus, Decoder, Precision, Result};
use mkpolar_simd::engine::Frames;
use rayon::prelude::*;

/// One [`Decoder`] for each thread of the current `rayon` pool.
///
/// ```
/// use mkpolar_codec::{Code, Decoder, ParallelDecoder};
///
/// let code = Code::new(72, 32)?;
/// let mut decoder = ParallelDecoder::new(Decoder::<i8>::new(&code));
/// let mut messages = vec![0xff; 1000 * 4];
/// decoder.decode_batch(&vec![9; 1000 * 72], &mut messages, &mut [])?;
/// assert!(messages.iter().all(|&byte| byte == 0));
/// # Ok::<(), mkpolar_codec::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ParallelDecoder<T: Precision = f32> {
    decoders: Vec<Decoder<T>>,
}

impl<T: Precision> ParallelDecoder<T> {
    /// Copies `decoder` for each thread.
    pub fn new(decoder: Decoder<T>) -> Self {
        Self { decoders: vec![decoder; rayon::current_num_threads()] }
    }

    /// Decodes frames as [`Decoder::decode_batch`] does, with an equal share of them on each thread.
    ///
    /// # Errors
    /// If the three slices do not hold the same whole number of frames.
    pub fn decode_batch(
        &mut self,
        llrs: &[T],
        mut messages: &mut [u8],
        mut statuses: &mut [CrcStatus],
    ) -> Result<()> {
        let first = &self.decoders[0];
        let count = Frames { llrs, messages, statuses }.count(first.code().sizes())?;
        let (length, bytes) = (first.code().length(), first.code().message_bytes());
        let share = count.div_ceil(self.decoders.len()).max(1).next_multiple_of(first.batch_size());
        let job = |(decoder, llrs)| {
            let frames = <[T]>::len(llrs) / length;
            let messages = messages.split_off_mut(..frames * bytes).unwrap_or_default();
            (decoder, llrs, messages, statuses.split_off_mut(..frames).unwrap_or_default())
        };
        let jobs: Vec<_> =
            self.decoders.iter_mut().zip(llrs.chunks(share * length)).map(job).collect();
        jobs.into_par_iter().try_for_each(|(decoder, llrs, messages, statuses)| {
            Decoder::decode_batch(decoder, llrs, messages, statuses)
        })
    }
}
