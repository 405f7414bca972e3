//! Signs that a stream holds something other than the LLRs that a decoder needs.

use crate::{Code, Precision, Quantizer};

/// A scale this factor above the roomy one saturates heavily.
const HEAVY: f32 = 2.5;
/// Shorter frames have too few values to judge their spread.
const ENOUGH_VALUES: usize = 32;

/// What is wrong with `scale` for `llrs`, if anything.
#[doc(hidden)]
pub fn scale_note<T: Precision>(
    quantizer: &Quantizer<T>,
    llrs: &[f32],
    scale: f32,
) -> Option<String> {
    let [suited, roomy, unit] = quantizer.scales(llrs).filter(|_| !T::FLOAT)?;
    let fault = match scale {
        _ if scale > HEAVY * roomy => "the decoder's sums saturate heavily",
        _ if scale < 0.8 * unit => "many LLRs round to zero",
        _ => return None,
    };
    Some(format!(
        "at a scale of {scale} a typical LLR is {:.1}, so {fault} and frames may be lost; give --scale {suited:.1e}, or a wider --precision",
        scale / unit
    ))
}

/// The values of one frame.
#[derive(Clone, Copy)]
pub struct Summary {
    least: f32,
    most: f32,
    /// The values that are neither zero nor NaN.
    received: usize,
    ones: usize,
    len: usize,
}

impl Summary {
    pub fn of<T: Precision>(frame: &[T]) -> Self {
        match size_of::<T>() {
            1 => Self::of_bytes(bytemuck::cast_slice(frame)),
            4 => Self::of_numbers(bytemuck::cast_slice(frame)),
            _ => Self::of_numbers(&frame.iter().map(|llr| llr.to_f32()).collect::<Vec<_>>()),
        }
    }

    pub fn of_numbers(frame: &[f32]) -> Self {
        // Separate loops over integers vectorise.
        let count = |wanted: fn(f32) -> bool| {
            frame.iter().map(|&value| u32::from(wanted(value))).sum::<u32>() as usize
        };
        let (received, len) = (count(|value| value.abs() > 0.0), frame.len());
        if count(|value| value < 0.0) != 0 {
            return Self { least: -1.0, most: 0.0, received, ones: 0, len };
        }
        let (least, most) = frame
            .iter()
            .fold((f32::MAX, 0f32), |(least, most), &value| (least.min(value), most.max(value)));
        Self { least, most, received, ones: count(|value| value == 1.0), len }
    }

    pub fn of_bytes(frame: &[i8]) -> Self {
        if !frame.iter().any(|&byte| byte < 0) {
            return Self::of_numbers(&frame.iter().map(|&byte| byte.into()).collect::<Vec<f32>>());
        }
        let zeros = |bytes: &[i8]| {
            bytes.iter().fold(0, |zeros: u8, &byte| zeros.wrapping_add((byte == 0).into()))
        };
        let received =
            frame.len() - frame.chunks(128).map(|bytes| usize::from(zeros(bytes))).sum::<usize>();
        Self { least: -1.0, most: 0.0, received, ones: 0, len: frame.len() }
    }
}

/// How many frames were of one kind, and the number of the first.
#[derive(Default)]
struct Tally(Option<(u64, u64)>);

impl Tally {
    fn count(&mut self, frame: u64, holds: bool) -> bool {
        if holds {
            self.0.get_or_insert((0, frame)).0 += 1;
        }
        holds
    }

    fn note(&self, what: &str) -> Option<String> {
        self.0.map(|(count, first)| match count {
            1 => format!("frame {first} holds {what}"),
            _ => format!("{count} frames, from frame {first}, hold {what}"),
        })
    }
}

#[derive(Default)]
pub struct Inspector {
    /// A frame with fewer LLRs than this cannot be decoded.
    payload_bits: usize,
    pub frames: u64,
    erased: Tally,
    bits: Tally,
    pub any_negative: bool,
    /// Noise that makes LLRs weak also gives some the wrong sign.
    any_weak: bool,
    pub unsigned_type: bool,
    pub wrong_type: Option<&'static str>,
    pub wrong_scale: Option<String>,
}

impl Inspector {
    pub fn of(code: &Code) -> Self {
        Self { payload_bits: code.core().payload_bits().min(code.length()), ..Self::default() }
    }

    /// Whether no message can come of the next frame.
    pub fn is_void(&mut self, Summary { least, most, received, ones, len }: Summary) -> bool {
        self.frames += 1;
        self.any_negative |= least < 0.0;
        let are_bits = self.bits.count(self.frames, ones == received && (1..len).contains(&ones));
        let is_void =
            are_bits || self.erased.count(self.frames, received < self.payload_bits.max(1));
        self.any_weak |= !is_void && len >= ENOUGH_VALUES && least < most / 4.0;
        is_void
    }

    pub fn notes(&self) -> Vec<String> {
        let unsigned =
            !self.any_negative && (self.any_weak || self.unsigned_type && self.frames != 0);
        [
            self.wrong_type.map(|cause| format!("{cause}; check --input-format and the type that was saved")),
            self.bits.note("only 0s and 1s, which are bits and not LLRs; write 1 for bit 0 and -1 for bit 1, as `encode --bpsk` does"),
            self.erased.note("too many zeros or NaNs to be decoded; check what made the LLRs"),
            (unsigned && self.bits.0.is_none()).then(|| {
                "no LLR is negative, so every frame decodes to zeros; turn probabilities or unsigned values into ln P(0)/P(1)".into()
            }),
            self.wrong_scale.clone(),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}

/// The share of every `step`-th value from `first` that is `wanted`.
fn share<T: Copy>(values: &[T], first: usize, step: usize, wanted: impl Fn(T) -> bool) -> f32 {
    let picked = values.iter().skip(first).step_by(step);
    picked.clone().filter(|&&value| wanted(value)).count() as f32 / picked.len() as f32
}

/// Why raw floats seem to be of another type, if they do.
pub fn misread_floats(values: &[f32]) -> Option<&'static str> {
    let is_tiny = |value: f32| value != 0.0 && value.abs() < 1e-10;
    let is_plain = |value: f32| (1e-4..1e4).contains(&value.abs());
    // The high half of a float64 near 1 reads as a float32 near 2.
    let are_high_halves =
        share(values, 1, 2, |value| value == 0.0 || (0.5..16.0).contains(&value.abs())) == 1.0;
    let [even, odd] = [0, 1].map(|first| share(values, first, 2, is_plain));
    match values.len() {
        len if len >= 8 && are_high_halves && even < 0.4 && odd > 0.5 => {
            Some("these look like float64 values, read as twice as many float32")
        }
        ..ENOUGH_VALUES => None,
        _ if even > 0.5 && share(values, 1, 2, |value| value == 0.0) == 1.0 => {
            Some("every second value is zero, as in complex samples")
        }
        _ if share(values, 0, 1, is_tiny) > 0.1 && !is_constant(values, is_tiny) => {
            Some("these do not look like little-endian float32 values")
        }
        _ => None,
    }
}

/// Whether the values that are `picked` stand for erasures beside plain ones.
fn is_constant(values: &[f32], picked: impl Fn(f32) -> bool) -> bool {
    let mut magnitudes = values.iter().filter(|&&value| picked(value)).map(|value| value.abs());
    let first = magnitudes.next();
    first.is_some_and(f32::is_normal) && magnitudes.all(|magnitude| Some(magnitude) == first)
}

/// Why raw bytes seem to be parts of a wider type, if they do.
pub fn misread_bytes(bytes: &[i8]) -> Option<&'static str> {
    let is_exponent = |byte: i8| (0x38..0x46).contains(&(byte & 0x7f));
    let is_sign = |byte: i8| matches!(byte, -8..8);
    let only_last = |size: usize, wanted: &dyn Fn(i8) -> bool| {
        share(bytes, size - 1, size, wanted) > 0.95 && share(bytes, 0, size, wanted) < 0.6
    };
    match bytes.len() {
        ..ENOUGH_VALUES => None,
        _ if only_last(4, &is_exponent) || only_last(8, &is_exponent) => {
            Some("these look like the bytes of floats")
        }
        _ if only_last(2, &is_sign) || only_last(2, &|byte| matches!(byte, -1 | 0)) => {
            Some("these look like the bytes of wider integers")
        }
        _ if bytes
            .iter()
            .all(|byte| b"0123456789+-.,;eE \t\r\n".contains(&byte.cast_unsigned()))
            && bytes.contains(&10) =>
        {
            Some("this looks like text")
        }
        _ => None,
    }
}
