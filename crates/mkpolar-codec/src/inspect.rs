//! Signs that frames hold something other than the LLRs that a decoder needs.

use crate::Setting;
use crate::{Code, Precision, Quantizer};
use mkpolar_core::engine::{MAX_WIDTH, Void, void};

/// A scale this factor above the roomy one saturates heavily.
const HEAVY: f32 = 2.5;
/// Whole numbers that may be scaled are, if they are this factor too large.
pub const TOO_LARGE: f32 = 1.5;
/// Shorter frames have too few values to judge their spread.
const ENOUGH_VALUES: usize = 32;

/// What is wrong with `scale` for `llrs`, if anything.
#[doc(hidden)]
pub fn scale_note<T: Precision>(
    quantizer: &Quantizer<T>,
    llrs: &[f32],
    scale: f32,
) -> Option<String> {
    let [suited, roomy, unit] = if T::FLOAT { None } else { quantizer.scales(llrs) }?;
    let fault = match scale {
        _ if scale > HEAVY * roomy => "the decoder's sums saturate heavily",
        _ if scale < 0.8 * unit => "many LLRs round to zero",
        _ => return None,
    };
    Some(format!(
        "at a scale of {scale} a typical LLR is {:.1}, so {fault} and frames may be lost; give {setting} {suited:.1e}, or a wider {precision}",
        scale / unit,
        setting = Setting::Scale,
        precision = Setting::Precision
    ))
}

/// How many frames were of one kind, and the number of the first.
#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    count: u64,
    first: u64,
}

impl Tally {
    fn add(&mut self, later: Self) {
        self.first = if self.count == 0 { later.first } else { self.first };
        self.count += later.count;
    }

    fn note(self, what: &str) -> Option<String> {
        match self {
            Self { count: 0, .. } => None,
            Self { count: 1, first } => Some(format!("frame {first} holds {what}")),
            Self { count, first } => {
                Some(format!("{count} frames, from frame {first}, hold {what}"))
            }
        }
    }
}

/// What frames have shown so far.
#[derive(Clone, Debug, Default)]
pub struct Inspector {
    /// A frame with fewer LLRs than this cannot be decoded.
    payload_bits: usize,
    /// The frames before the next.
    pub frames: u64,
    erased: Tally,
    bits: Tally,
    any_negative: bool,
    /// Noise that makes LLRs weak also gives some the wrong sign.
    any_weak: bool,
    /// Whether the values are of a type without a sign.
    pub unsigned_type: bool,
    wrong_scale: Option<String>,
}

impl Inspector {
    /// One for the frames of `code`.
    pub fn of(code: &Code) -> Self {
        Self { payload_bits: code.core().payload_bits().min(code.length()), ..Self::default() }
    }

    /// Looks at the next frame as it was given, and says whether no message can come of it.
    #[inline]
    pub fn is_void<S: Precision>(&mut self, frame: &[S]) -> bool {
        self.frames += 1;
        let void = void(frame, self.payload_bits.max(1), MAX_WIDTH);
        let this = Tally { count: 1, first: self.frames };
        match void {
            Some(Void::Bits) => self.bits.add(this),
            Some(Void::Erased) => self.erased.add(this),
            None => {}
        }
        self.any_negative = self.any_negative || frame.iter().any(|&llr| llr < S::ZERO);
        if !self.any_negative && void.is_none() && frame.len() >= ENOUGH_VALUES {
            let values = frame.iter().map(|llr| llr.to_f32());
            self.any_weak |=
                values.clone().fold(f32::MAX, f32::min) < values.fold(0.0, f32::max) / 4.0;
        }
        void.is_some()
    }

    /// Notes if `scale` does not suit `frame`, unless an earlier frame has that note.
    pub fn check_scale<T: Precision>(
        &mut self,
        quantizer: &Quantizer<T>,
        frame: &[f32],
        scale: f32,
    ) {
        if self.wrong_scale.is_none() {
            self.wrong_scale = scale_note(quantizer, frame, scale);
        }
    }

    /// The same for integers that are decoded as they are, which is quick for most frames.
    #[inline]
    pub fn check_integers<T: Precision>(&mut self, quantizer: &Quantizer<T>, frame: &[T]) {
        if self.wrong_scale.is_none() && quantizer.may_exceed(frame, HEAVY) {
            let floats: Vec<f32> = frame.iter().map(|llr| llr.to_f32()).collect();
            self.check_scale(quantizer, &floats, 1.0);
        }
    }

    /// Adds what another has seen of `later` frames.
    pub fn add(&mut self, later: Self) {
        self.erased.add(later.erased);
        self.bits.add(later.bits);
        self.any_negative |= later.any_negative;
        self.any_weak |= later.any_weak;
        self.wrong_scale = self.wrong_scale.take().or(later.wrong_scale);
    }

    /// What it has seen, without the frames that hold next to nothing, unless all are bits.
    pub fn without_idle_frames(&self) -> Self {
        let are_bits = self.bits.count == self.frames && !self.any_negative;
        let bits = if are_bits { self.bits } else { Tally::default() };
        Self { bits, erased: Tally::default(), ..self.clone() }
    }

    /// What seems wrong, each with its cure.
    pub fn notes(&self) -> Vec<String> {
        let unsigned =
            !self.any_negative && (self.any_weak || self.unsigned_type && self.frames != 0);
        [
            self.bits.note(&format!(
                "only 0s and 1s, or 0s and -1s, which are bits and not LLRs; write 1 for bit 0 and -1 for bit 1, as {bpsk} does",
                bpsk = Setting::Bpsk
            )),
            self.erased.note("too many zeros or NaNs to be decoded; check what made the LLRs"),
            (unsigned && self.bits.count == 0).then(|| {
                "no LLR is negative, so every frame decodes to zeros; turn probabilities or unsigned values into ln P(0)/P(1)".into()
            }),
            self.wrong_scale.clone(),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}
