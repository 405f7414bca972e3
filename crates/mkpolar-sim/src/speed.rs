//! Timing a decoder or an encoder on one core.

use crate::chain::{Counts, Ends};
use crate::{Channel, Receiver, Transmitter};
use mkpolar_codec::engine::Llrs;
use mkpolar_std::{
    Algorithm, Backend, Code, CrcStatus, Encoder, Precision, Quantizer, Result, Soft,
};
use std::hint::black_box;
use std::time::{Duration, Instant};

/// Enough different frames that no branch predictor learns them.
const FRAMES: usize = 256;
/// An adaptive decoder spends much of its time on one frame in a hundred, so it needs more.
const ADAPTIVE_FRAMES: usize = 8192;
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
    /// Whether the decoder had machine code.
    pub has_machine_code: bool,
    /// The different noisy frames in a pass.
    pub frames: u64,
    /// How many of them were decoded wrongly.
    pub frame_errors: u64,
    /// How the time differs from frame to frame.
    pub tail: Option<Tail>,
}

/// The microseconds of frames that are decoded one by one. Each includes a reading of the clock.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tail {
    /// Half the frames take no longer.
    pub median_us: f64,
    /// 99 frames in 100 take no longer.
    pub p99_us: f64,
    /// The slowest frame.
    pub worst_us: f64,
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

fn frame_count(code: &Code, most: usize) -> usize {
    most.min(MAX_LLRS / code.length())
}

/// Times the decoding of noisy frames, in one `batch` or else one by one.
///
/// # Errors
/// If no decoder can be made for these options, or the Eb/N0 is out of range.
pub fn time_decoder(
    code: &Code,
    receiver: &Receiver,
    ebn0_db: f64,
    batch: bool,
    duration: Duration,
) -> Result<Speed> {
    let Ends { mut transmitter, mut decoder } =
        Ends::new(code, receiver, code.quantizer_rate(), Channel::Awgn, ebn0_db)?;
    let is_adaptive = matches!(receiver.options.algorithm, Algorithm::Adaptive(_));
    let count = frame_count(code, if is_adaptive { ADAPTIVE_FRAMES } else { FRAMES });
    let (sent, llrs) = transmitter.frames(0, 0, count)?;
    let frames = &Vec::from_iter(llrs.frames(code.length()));
    let speed = time_passes(code, sent, decoder.backend(), duration, |decoded| match batch {
        true => decoder.decode_batch_soft(black_box(&llrs), decoded, &mut [], Soft::default()),
        false => {
            one_by_one(code, frames, decoded, |llrs, message| decoder.decode_packed(llrs, message))
        }
    })?;
    let tail =
        tail(code, frames, duration / 10, |llrs, message| decoder.decode_packed(llrs, message))?;
    Ok(Speed { tail: Some(tail), has_machine_code: decoder.has_machine_code(), ..speed })
}

/// Each frame keeps its least time, so that the machine's interruptions do not pass for slow frames.
fn tail(
    code: &Code,
    frames: &[Llrs],
    duration: Duration,
    mut decode: impl FnMut(&Llrs, &mut [u8]) -> Result<CrcStatus>,
) -> Result<Tail> {
    let mut times = vec![Duration::MAX; frames.len()];
    let mut message = vec![0; code.message_bytes()];
    median_micros(duration, || {
        frames.iter().zip(&mut times).try_for_each(|(llrs, least)| {
            let before = Instant::now();
            decode(llrs, &mut message).map(|_| *least = before.elapsed().min(*least))
        })
    })?;
    times.sort_unstable();
    let at = |share: f64| times[((times.len() - 1) as f64 * share) as usize].as_secs_f64() * 1e6;
    Ok(Tail { median_us: at(0.5), p99_us: at(0.99), worst_us: at(1.0) })
}

/// Times any decoder of single frames.
#[doc(hidden)]
pub fn time_frames_by<T: Precision>(
    code: &Code,
    ebn0_db: f64,
    duration: Duration,
    mut decode: impl FnMut(&[T], &mut [u8]) -> Result<CrcStatus>,
) -> Result<Speed> {
    let mut transmitter = Transmitter::new(code, Channel::Awgn, ebn0_db, Quantizer::new())?;
    let (sent, llrs) = transmitter.frames(0, 0, frame_count(code, FRAMES))?;
    let frames = &Vec::from_iter(llrs.chunks(code.length()));
    time_passes(code, sent, Backend::best(), duration, |decoded| {
        one_by_one(code, frames, decoded, |llrs, message| decode(llrs, message))
    })
}

fn one_by_one<F>(
    code: &Code,
    frames: &[F],
    decoded: &mut [u8],
    mut decode: impl FnMut(&F, &mut [u8]) -> Result<CrcStatus>,
) -> Result<()> {
    let mut frames = black_box(frames).iter().zip(decoded.chunks_mut(code.message_bytes()));
    frames.try_for_each(|(llrs, message)| decode(llrs, message).map(drop))
}

/// Times a `pass` that is to decode the messages that were `sent`.
fn time_passes(
    code: &Code,
    sent: &[u8],
    backend: Backend,
    duration: Duration,
    mut pass: impl FnMut(&mut [u8]) -> Result<()>,
) -> Result<Speed> {
    let mut decoded = vec![0; sent.len()];
    let micros = median_micros(duration, || pass(&mut decoded))?;
    let Counts { frames, frame_errors, .. } =
        Counts::between(sent, &decoded, code.message_bytes(), &[]);
    let us_per_frame = micros / frames as f64;
    Ok(Speed {
        us_per_frame,
        info_mbps: code.message_bits() as f64 / us_per_frame,
        backend,
        has_machine_code: false,
        frames,
        frame_errors,
        tail: None,
    })
}

/// The microseconds from a packed message to its packed codeword.
///
/// # Errors
/// If the CPU lacks the back end.
pub fn time_encoder(code: &Code, backend: Backend, duration: Duration) -> Result<f64> {
    let mut transmitter: Transmitter<i8> =
        Transmitter::new(code, Channel::Awgn, 0.0, Quantizer::new())?;
    let messages: &[u8] = transmitter.frames(0, 0, frame_count(code, FRAMES))?.0;
    let (mut encoder, mut codeword): (Encoder, Vec<u8>) =
        (Encoder::with_backend(code, backend)?, vec![0; code.codeword_bytes()]);
    let pass = || {
        messages
            .chunks(code.message_bytes())
            .try_for_each(|message| encoder.encode_packed(message, black_box(&mut codeword)))
    };
    Ok(median_micros(duration, pass)? / frame_count(code, FRAMES) as f64)
}
