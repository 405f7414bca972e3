//! Holding the first frames against the codewords that each convention decodes them to. That needs no CRC.

use crate::{Code, CrcStatus, Decoder, Encoder, Order, Precision, Result, Setting, T2};

/// The first frames are looked at, until there are so many, or so many of their LLRs.
const MOST_FRAMES: usize = 32;
const MOST_LLRS: usize = 1 << 13;
/// A frame is far from any codeword if its wrong signs have this share of the entropy that those of noise have.
const FAR: f64 = 0.5;
/// Another convention must leave at most this share of the wrong signs, and be so many deviations better.
const MOST_LEFT: f64 = 0.8;
const DEVIATIONS: f64 = 3.0;

/// How the far frames fare under one convention.
#[derive(Clone, Debug)]
struct Trial {
    order: Order,
    flips: bool,
    wrong_signs: usize,
    passed: usize,
}

#[derive(Clone, Debug, Default)]
pub struct FitProbe {
    frames: usize,
    /// Those of the far frames, under the decoder's own convention.
    wrong_signs: usize,
    far_frames: usize,
    trials: Vec<Trial>,
}

fn wrong_signs<T: Precision>(encoder: &mut Encoder, llrs: &[T], message: &[u8]) -> Result<usize> {
    let mut codeword = vec![0; llrs.len().div_ceil(8)];
    encoder.encode_packed(message, &mut codeword)?;
    let bit = |at: usize| usize::from(codeword[at / 8] >> (7 - at % 8) & 1);
    Ok((0..llrs.len()).filter(|&at| llrs[at].cleaned(T::LIMIT).flipped(bit(at)) < T::ZERO).count())
}

fn entropy(share: f64) -> f64 {
    let terms = [share, 1.0 - share].into_iter().filter(|&share| share > 0.0);
    terms.map(|share| -share * libm::log2(share)).sum()
}

fn is_whole_binary(code: &Code) -> bool {
    code.length() == code.frozen().len() && code.kernels().iter().all(|kernel| *kernel == T2)
}

/// All conventions but the code's own.
fn trials(code: &Code) -> Vec<Trial> {
    let orders = [Order::Natural, Order::Interleaved]
        .into_iter()
        .chain(is_whole_binary(code).then_some(Order::BitReversed));
    let both_signs =
        |order| [false, true].map(|flips| Trial { order, flips, wrong_signs: 0, passed: 0 });
    orders.flat_map(both_signs).filter(|trial| trial.flips || trial.order != code.order()).collect()
}

impl FitProbe {
    #[cfg(feature = "arrays")]
    pub fn is_new(&self) -> bool {
        self.frames == 0
    }

    pub fn observe<T: Precision>(
        &mut self,
        decoder: &mut Decoder<T>,
        llrs: &[T],
        messages: &[u8],
        statuses: &[CrcStatus],
    ) -> Result<()> {
        let (length, bytes) = (decoder.code().length(), decoder.code().message_bytes());
        let wanted = MOST_LLRS.div_ceil(length).min(MOST_FRAMES) - self.frames;
        if wanted == 0 || bytes == 0 || decoder.code().nr_format().is_some() {
            return Ok(());
        }
        let mut encoder = Encoder::new(decoder.code());
        for ((llrs, message), status) in
            llrs.chunks(length).zip(messages.chunks(bytes)).zip(statuses).take(wanted)
        {
            self.frames += 1;
            let wrong = wrong_signs(&mut encoder, llrs, message)?;
            let is_far =
                entropy(wrong as f64 / length as f64) > FAR * (1.0 - decoder.code().rate());
            if is_far && *status != CrcStatus::Passed {
                self.wrong_signs += wrong;
                self.far_frames += 1;
                self.try_others(decoder, &mut encoder, llrs)?;
            }
        }
        Ok(())
    }

    fn try_others<T: Precision>(
        &mut self,
        decoder: &mut Decoder<T>,
        encoder: &mut Encoder,
        llrs: &[T],
    ) -> Result<()> {
        let (code, length) = (encoder.code().clone(), llrs.len());
        if self.trials.is_empty() {
            self.trials = trials(&code);
        }
        let (mut turned, mut message) = (llrs.to_vec(), vec![0; code.message_bytes()]);
        for trial in &mut self.trials {
            for position in 0..length {
                let llr = llrs[trial.order.place(position, length)].cleaned(T::LIMIT);
                turned[code.order().place(position, length)] = llr.flipped(trial.flips.into());
            }
            trial.passed +=
                usize::from(decoder.decode_packed(&turned, &mut message)? == CrcStatus::Passed);
            trial.wrong_signs += wrong_signs(encoder, &turned, &message)?;
        }
        Ok(())
    }

    pub fn hint(&self, code: &Code, is_flipped: bool) -> Option<String> {
        let own = self.wrong_signs as f64;
        let fits = |trial: &&Trial| {
            let other = trial.wrong_signs as f64;
            other < MOST_LEFT * own && own - other > DEVIATIONS * (own + other).sqrt()
        };
        let passes = |trial: &Trial| if code.crc().is_some() { trial.passed } else { 0 };
        // Where the word of ones is a codeword, both signs fit alike, and only a CRC tells them apart.
        let ones = is_whole_binary(code) && code.frozen().last() == Some(&false);
        let rank =
            |trial: &&Trial| (usize::MAX - passes(trial), ones && trial.flips, trial.wrong_signs);
        let best = self
            .trials
            .iter()
            .filter(fits)
            .min_by_key(rank)
            .filter(|_| 2 * self.far_frames > self.frames)?;

        let setting = |order| {
            if order == Order::BitReversed { Setting::BitReversed } else { Setting::Interleave }
        };
        let reorders = best.order != code.order();
        let cures = [
            (reorders && code.order() != Order::Natural)
                .then(|| format!("make the code without {}", setting(code.order()))),
            (reorders && best.order != Order::Natural)
                .then(|| format!("make the code with {}", setting(best.order))),
            best.flips.then(|| {
                format!("{} {}", if is_flipped { "leave out" } else { "add" }, Setting::FlipSign)
            }),
        ];
        let is_sign_open =
            ones && passes(best) == 0 && !is_flipped && best.order == Order::BitReversed;
        Some(format!(
            "the first frames are far from any codeword, but fit with {}: {} signs are then wrong, and not {}. So {}{}",
            match (reorders, best.flips) {
                (true, true) => "another order and the opposite sign",
                (true, false) => "another order",
                _ => "the opposite sign",
            },
            best.wrong_signs,
            self.wrong_signs,
            cures.into_iter().flatten().collect::<Vec<_>>().join(", and "),
            if is_sign_open {
                format!(". Either sign fits this code, and GNU Radio's needs {}", Setting::FlipSign)
            } else {
                String::new()
            }
        ))
    }
}
