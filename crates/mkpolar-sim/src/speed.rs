//! Timing a decoder or an encoder on one core.

use crate::chain::Counts;
use crate::{Channel, Receiver, Transmitter, with_llr_type};
use mkpolar_std::{Backend, Code, CrcStatus, Encoder, Precision, Quantizer, Result};
use std::hint::black_box;
use std::time::{Duration, Instant};

/// Enough different frames that no branch predictor learns them.
const FRAMES: usize = 256;
/// Very long codes take fewer frames, to stay within this many LLRs.
const MAX_LLRS: usize = 1 << 25;

/// How fast a decoder was, and whether it was right.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Speed {
    /// Microseconds from LLRs in memory to a packed message: the median over passes.
    pub us_per_frame: f64,
    /// Message bits per second, in millions.
    pub info_mbps: f64,
    /// The back end.
    pub backend: Backend,
    /// The different noisy frames in a pass.
    pub frames: u64,
    /// How many of them were decoded wrongly.
    pub frame_errors: u64,
}

/// The median microseconds of `pass`, repeated for `duration` after a first run.
fn median_micros(duration: Duration, mut pass: impl FnMut() -> Result<()>) -> Result<f64> {
    pass()?;
    let (start, mut times) = (Instant::now(), Vec::new());
    while times.is_empty() || start.elapsed() < duration {
        let before = Instant::now();
        pass()?;
        times.push(before.elapsed());
    }
    times.sort_unstable();
    Ok(times[times.len() / 2].as_secs_f64() * 1e6)
}

fn frame_count(code: &Code) -> usize {
    FRAMES.min(MAX_LLRS / code.length())
}

/// Times the decoding of noisy frames, in one `batch` or else one by one.
pub fn time_decoder(
    code: &Code,
    receiver: &Receiver,
    ebn0_db: f64,
    batch: bool,
    duration: Duration,
) -> Result<Speed> {
    with_llr_type!(receiver.llr_type, time_frames(code, receiver, ebn0_db, batch, duration))
}

fn time_frames<T: Precision>(
    code: &Code,
    receiver: &Receiver,
    ebn0_db: f64,
    batch: bool,
    duration: Duration,
) -> Result<Speed> {
    let mut decoder = receiver.decoder::<T>(code)?;
    let (quantizer, backend) = (receiver.quantizer()?, decoder.backend());
    time_passes(code, quantizer, backend, ebn0_db, duration, |llrs, decoded| match batch {
        true => decoder.decode_batch(llrs, decoded, &mut []),
        false => {
            one_by_one(code, llrs, decoded, |llrs, message| decoder.decode_packed(llrs, message))
        }
    })
}

/// Times any decoder of single frames.
#[doc(hidden)]
pub fn time_frames_by<T: Precision>(
    code: &Code,
    ebn0_db: f64,
    duration: Duration,
    mut decode: impl FnMut(&[T], &mut [u8]) -> Result<CrcStatus>,
) -> Result<Speed> {
    time_passes(code, Quantizer::new(), Backend::best(), ebn0_db, duration, |llrs, decoded| {
        one_by_one(code, llrs, decoded, &mut decode)
    })
}

fn one_by_one<T>(
    code: &Code,
    llrs: &[T],
    decoded: &mut [u8],
    mut decode: impl FnMut(&[T], &mut [u8]) -> Result<CrcStatus>,
) -> Result<()> {
    let mut frames = llrs.chunks(code.length()).zip(decoded.chunks_mut(code.message_bytes()));
    frames.try_for_each(|(llrs, message)| decode(llrs, message).map(drop))
}

fn time_passes<T: Precision>(
    code: &Code,
    quantizer: Quantizer<T>,
    backend: Backend,
    ebn0_db: f64,
    duration: Duration,
    mut pass: impl FnMut(&[T], &mut [u8]) -> Result<()>,
) -> Result<Speed> {
    let mut transmitter = Transmitter::new(code, Channel::Awgn, ebn0_db, quantizer)?;
    let (sent, llrs) = transmitter.frames(0, 0, frame_count(code))?;
    let mut decoded = vec![0; sent.len()];
    let micros = median_micros(duration, || pass(black_box(llrs), &mut decoded))?;
    let Counts { frames, frame_errors, .. } = Counts::between(sent, &decoded, code.message_bytes());
    let us_per_frame = micros / frames as f64;
    Ok(Speed {
        us_per_frame,
        info_mbps: code.message_bits() as f64 / us_per_frame,
        backend,
        frames,
        frame_errors,
    })
}

/// The microseconds from a packed message to its packed codeword.
pub fn time_encoder(code: &Code, backend: Backend, duration: Duration) -> Result<f64> {
    let mut transmitter: Transmitter<i8> =
        Transmitter::new(code, Channel::Awgn, 0.0, Quantizer::new())?;
    let messages: &[u8] = transmitter.frames(0, 0, frame_count(code))?.0;
    let (mut encoder, mut codeword): (Encoder, Vec<u8>) =
        (Encoder::with_backend(code, backend)?, vec![0; code.codeword_bytes()]);
    let pass = || {
        messages
            .chunks(code.message_bytes())
            .try_for_each(|message| encoder.encode_packed(message, black_box(&mut codeword)))
    };
    Ok(median_micros(duration, pass)? / frame_count(code) as f64)
}
