//! From a user's choices to a code.

use crate::Setting;
use crate::code::Parts;
use crate::design::brief::{Brief, Designed};
use crate::design::construction::{Construction, DesignChannel};
use crate::design::dynamic::{Dynamic, PacMessage};
use crate::design::frame::Frame;
use crate::design::search::{self, Candidate, Fit, Goal, Search};
use crate::design::{brief, instant, monte_carlo};
use crate::kernel::compiled::Compiled;
use crate::once::Order as _;
use crate::{Code, CodeError, Error, Result};
use mkpolar_core::engine::instant::{Mother, is_punctured};
use mkpolar_core::{Crc, Kernel, Layout, MAX_LENGTH, Order, T2, T3, T5};
use std::ops::ControlFlow;

/// Design points are accepted this far from 0 dB.
const MAX_EBN0_DB: f64 = 100.0;
/// The most bits that a design simulates, which takes most of a day on one core.
const MAX_SIMULATED_BITS: u64 = 1 << 39;
/// The most kernels that a search may choose from.
const MAX_KERNEL_SET: usize = 6;

/// The choices that make a [`Code`]. It needs a length or kernels, and K or a frozen set.
///
/// ```
/// use mkpolar_codec::{Code, Crc, T2, T3};
///
/// let crc = Crc::new(8, 0xD5)?;
/// let code = Code::builder().kernels(&[T2, T2, T2, T3, T3]).message_bits(36).crc(crc).build()?;
/// assert_eq!(code.frozen().iter().filter(|frozen| !**frozen).count(), 36 + 8);
/// # Ok::<(), mkpolar_codec::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct CodeBuilder {
    pub(crate) length: Option<usize>,
    pub(crate) kernels: Option<Vec<Kernel>>,
    pub(crate) kernel_set: Option<Vec<Kernel>>,
    pub(crate) fit: Fit,
    pub(crate) goal: Goal,
    pub(crate) message_bits: Option<usize>,
    pub(crate) frozen: Option<Vec<bool>>,
    pub(crate) reliability: Option<Vec<usize>>,
    pub(crate) construction: Option<Construction>,
    pub(crate) uncorrected: bool,
    pub(crate) design_ebn0: Option<f64>,
    pub(crate) design_frames: Option<u64>,
    pub(crate) design_channel: DesignChannel,
    pub(crate) design_probability: Option<f64>,
    pub(crate) order: Order,
    pub(crate) pac_message: PacMessage,
    pub(crate) crc: Option<Crc>,
    pub(crate) systematic: bool,
    pub(crate) dynamic: Option<Dynamic>,
    pub(crate) best: Option<Best>,
    #[cfg(feature = "search")]
    pub(crate) max_cost: Option<f64>,
}

/// A search for the best code, which then makes the choices that are left.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Best {
    pub paths: usize,
    /// It is a pointer, so that only a program that searches compiles the search's decoders.
    pub finalists: fn(&CodeBuilder, usize, Observer) -> Result<Vec<Contender>>,
}

/// Is told the share of a search that is done.
pub(crate) type Observer<'a> = &'a mut dyn FnMut(f64) -> ControlFlow<()>;

/// A finalist in the search for the best code.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Contender {
    /// The finalist's code.
    pub code: Code,
    /// The Eb/N0 of the final, in dB.
    pub ebn0_db: f64,
    /// The frames that it ran in the final. Those that fall behind stop early.
    pub frames: u64,
    /// The frames that it lost. That is a little fewer than a simulation gives, since a frame that SC
    /// gets right is not shown to the list.
    pub frame_errors: u64,
    /// Its estimated decoding time, as a multiple of the shortened binary code's.
    pub cost: f64,
}

impl Code {
    /// A good code that sends `length` bits for a message of `message_bits` bits.
    ///
    /// # Errors
    /// If the length is out of range, or the message does not fit it.
    pub fn new(length: usize, message_bits: usize) -> Result<Self> {
        Self::builder().length(length).message_bits(message_bits).build()
    }

    /// Starts a code with more choices than [`new`](Self::new) has.
    pub fn builder() -> CodeBuilder {
        CodeBuilder::default()
    }
}

impl CodeBuilder {
    /// The bits sent per frame. Without [`kernels`](Self::kernels), those are searched for.
    pub fn length(self, length: usize) -> Self {
        Self { length: Some(length), ..self }
    }

    /// The kernels, in Kronecker order. With a shorter [`length`](Self::length), they make the
    /// mother code.
    pub fn kernels(self, kernels: &[Kernel]) -> Self {
        Self { kernels: Some(kernels.to_vec()), ..self }
    }

    /// The kernels that a search may use, instead of T2, T3 and T5. With T2 alone it gives the
    /// shortened or punctured binary code.
    pub fn kernel_set(self, kernels: &[Kernel]) -> Self {
        Self { kernel_set: Some(kernels.to_vec()), ..self }
    }

    /// How the length is reached: exactly, by shortening or by puncturing.
    pub fn fit(self, fit: Fit) -> Self {
        Self { fit, ..self }
    }

    /// What a search for the kernel order ranks its candidates by.
    pub fn goal(self, goal: Goal) -> Self {
        Self { goal, ..self }
    }

    /// K, without the CRC.
    pub fn message_bits(self, bits: usize) -> Self {
        Self { message_bits: Some(bits), ..self }
    }

    /// Whether each input is frozen. This implies K.
    pub fn frozen(self, frozen: &[bool]) -> Self {
        Self { frozen: Some(frozen.to_vec()), ..self }
    }

    /// All inputs, from the most to the least reliable. A longer order serves too, as in 5G: the
    /// inputs that the code lacks are skipped.
    pub fn reliability(self, order: &[usize]) -> Self {
        Self { reliability: Some(order.to_vec()), ..self }
    }

    /// How to choose the frozen set, if neither it nor a reliability order is given.
    pub fn construction(self, construction: Construction) -> Self {
        Self { construction: Some(construction), ..self }
    }

    /// Whether a construction was chosen.
    #[doc(hidden)]
    pub fn has_construction(&self) -> bool {
        self.construction.is_some()
    }

    /// Keeps a simulated design that loses to the Gaussian approximation, for results that have it.
    #[doc(hidden)]
    pub fn uncorrected(self) -> Self {
        Self { uncorrected: true, ..self }
    }

    /// The Eb/N0 to design for, in dB. The default is where SC reaches a frame error rate of 1e-3.
    pub fn design_ebn0(self, ebn0_db: f64) -> Self {
        Self { design_ebn0: Some(ebn0_db), design_probability: None, ..self }
    }

    /// The channel to design for.
    pub fn design_channel(self, channel: DesignChannel) -> Self {
        Self { design_channel: channel, ..self }
    }

    /// The erasure or crossover probability of the channel to design for, instead of an Eb/N0.
    pub fn design_probability(self, probability: f64) -> Self {
        Self { design_probability: Some(probability), design_ebn0: None, ..self }
    }

    /// The frames that [`Construction::MonteCarlo`] simulates.
    pub fn design_frames(self, frames: u64) -> Self {
        Self { design_frames: Some(frames), ..self }
    }

    /// Appends a CRC to the message.
    pub fn crc(self, crc: Crc) -> Self {
        Self { crc: Some(crc), ..self }
    }

    /// Makes the message appear in the codeword. See [`Code::systematic_positions`].
    pub fn systematic(self, systematic: bool) -> Self {
        Self { systematic, ..self }
    }

    /// Makes some frozen inputs dynamic.
    pub fn dynamic(self, dynamic: Dynamic) -> Self {
        Self { dynamic: Some(dynamic), ..self }
    }

    /// Where the message of a [PAC code](Dynamic::Pac) stands.
    pub fn pac_message(self, message: PacMessage) -> Self {
        Self { pac_message: message, ..self }
    }

    /// The order in which the bits are sent.
    pub fn order(self, order: Order) -> Self {
        Self { order, ..self }
    }

    /// Message bits per bit sent.
    #[doc(hidden)]
    pub fn rate(&self) -> Result<f64> {
        Ok(self.message_bits.unwrap_or_default().max(1) as f64 / self.frames()?[0].length() as f64)
    }

    /// The Eb/N0 to design for, if it or a probability is given.
    fn design_point(&self) -> Result<Option<f64>> {
        let Some(probability) = self.design_probability else { return Ok(self.design_ebn0) };
        let (setting, channel) = (Setting::DesignProbability, Setting::DesignChannel);
        let esn0 = self.design_channel.esn0(probability).ok_or_else(|| {
            Error::options(format!(
                "{setting} needs {channel} to be bec, with a value between 0 and 1, or bsc, with one between 0 and 0.5"
            ))
        })?;
        Ok(Some((10.0 * libm::log10(esn0 / self.rate()?)).clamp(-MAX_EBN0_DB, MAX_EBN0_DB)))
    }

    /// The polynomial that the message stands before, if any.
    fn convolution(&self) -> Result<Option<u64>> {
        match (self.pac_message, &self.dynamic) {
            (PacMessage::U, _) => Ok(None),
            (PacMessage::V, Some(Dynamic::Pac(polynomial))) => Ok(Some(*polynomial)),
            _ => Err(Error::options(format!(
                "{} needs the taps of {}",
                Setting::PacMessage,
                Setting::Pac
            ))),
        }
    }

    /// The search runs in the natural order, which on its channel is as good as any.
    pub(crate) fn finalists(&self, best: Best, observe: Observer) -> Result<Vec<Contender>> {
        self.convolution()?;
        let mut plain =
            Self { design_ebn0: self.design_point()?, design_probability: None, ..self.clone() };
        if self.order == Order::BitReversed {
            plain = plain.kernels(&self.frames()?[0].kernels);
        }
        let mut finalists = (best.finalists)(&plain, best.paths, observe)?;
        for finalist in finalists.iter_mut().filter(|_| self.order != Order::Natural) {
            finalist.code =
                Code::from_parts(Parts { order: self.order, ..finalist.code.parts().clone() })?;
        }
        Ok(finalists)
    }

    /// Designs the code, or checks the one that was given.
    ///
    /// # Errors
    /// If a size is missing or out of range, if the choices contradict each other, or if no code of the allowed
    /// kernels has that length.
    pub fn build(&self) -> Result<Code> {
        Ok(self.build_ranked()?.0)
    }

    /// The inputs of the mother code, if the choices leave only one.
    #[doc(hidden)]
    pub fn inputs(&self) -> Result<usize> {
        Ok(self.only(self.frames()?)?.inputs())
    }

    /// The code, and the candidates that it was chosen among, if there was a choice.
    #[doc(hidden)]
    pub fn build_ranked(&self) -> Result<(Code, Vec<Candidate>)> {
        if let Some(best) = self.best {
            let mut finalists = self.finalists(best, &mut |_| ControlFlow::Continue(()))?;
            return Ok((finalists.swap_remove(0).code, Vec::new()));
        }
        let (frames, convolution, mut candidates) =
            (self.frames()?, self.convolution()?, Vec::new());
        self.check_sizes(frames.iter().map(Frame::inputs).min().unwrap_or_default())?;
        if self.frozen.is_some() && matches!(self.dynamic, Some(Dynamic::Subcode { .. })) {
            return Err(Error::options(format!(
                "a subcode chooses its own frozen set; give it {message_bits}, and {reliability} if any, instead of {frozen}",
                message_bits = Setting::MessageBits,
                reliability = Setting::Reliability,
                frozen = Setting::Frozen
            )));
        }
        let (frame, mut frozen, design) = match (&self.frozen, &self.reliability) {
            (Some(_), Some(_)) => {
                return Err(Error::options(format!(
                    "give a frozen set ({frozen}) or a reliability order ({reliability}), not both",
                    frozen = Setting::Frozen,
                    reliability = Setting::Reliability
                )));
            }
            (Some(frozen), None) => (self.only(frames)?, frozen.clone(), None),
            (None, Some(order)) => {
                let frame = self.only(frames)?;
                check_order(order, frame.inputs())?;
                let order = order.iter().copied().filter(|&input| input < frame.inputs());
                let frozen = brief::freeze(&frame, order, self.payload(frame.length())?)?;
                (frame, frozen, None)
            }
            (None, None) => {
                let mut brief = self.brief(&frames)?;
                let frame = if self.is_settled(&frames) {
                    frames[0].clone()
                } else {
                    candidates = self.search(&mut brief, &frames)?;
                    candidates[0].frame()
                };
                let Designed { frozen, design, .. } = match brief.construction {
                    Construction::MonteCarlo => monte_carlo::design(&brief, &frame),
                    _ => brief.design(&frame),
                }?;
                (frame, frozen, Some(design))
            }
        };
        let order = || match (&self.reliability, design) {
            (Some(order), _) => {
                order.iter().copied().filter(|&input| input < frame.inputs()).collect()
            }
            (None, design) => {
                let (bits, ebn0_db) = (
                    self.message_bits.unwrap_or_default(),
                    design.map_or(0.0, |design| design.ebn0_db),
                );
                Brief { ebn0_db, ..Brief::gaussian(bits, bits) }.gaussian_order(&frame).collect()
            }
        };
        let constraints = match &self.dynamic {
            Some(dynamic) if frozen.len() == frame.inputs() => {
                dynamic.apply(&frame, &mut frozen, order)?
            }
            _ => Vec::new(),
        };
        let code = Code::from_parts(Parts {
            frame,
            frozen,
            constraints,
            crc: self.crc,
            systematic: self.systematic,
            carriers: None,
            design,
            order: self.order,
            convolution,
        })?;
        match self.message_bits {
            Some(bits) if bits != code.message_bits() => Err(Error::options(format!(
                "K is {bits}, but the frozen set leaves {} message bits; leave out {message_bits}, or check that the set marks the frozen inputs",
                code.message_bits(),
                message_bits = Setting::MessageBits
            ))),
            _ => Ok((code, candidates)),
        }
    }

    /// Refuses what a mother code of so many `inputs` cannot have, before time goes into its design.
    fn check_sizes(&self, inputs: usize) -> Result<()> {
        if let Some(dynamic) = &self.dynamic {
            dynamic.check(inputs)?;
        }
        let most = MAX_SIMULATED_BITS / inputs.max(1) as u64;
        let is_simulated = self.construction == Some(Construction::MonteCarlo);
        match self.design_frames {
            Some(frames) if is_simulated && frames > most => Err(Error::options(format!(
                "a design on {frames} frames of this length would take days; give {} at most {most}",
                Setting::DesignFrames
            ))),
            _ => Ok(()),
        }
    }

    /// The codes that [`build`](Self::build) chooses among, best first.
    ///
    /// # Errors
    /// Where [`build`](Self::build) would fail.
    pub fn candidates(&self) -> Result<Vec<Candidate>> {
        let frames = self.frames()?;
        self.search(&mut self.brief(&frames)?, &frames)
    }

    /// A default design point comes from a guess at the winner. If the real one needs far less,
    /// this moves the point there and searches again.
    fn search(&self, brief: &mut Brief, frames: &[Frame]) -> Result<Vec<Candidate>> {
        let rank = |brief: Brief| {
            let mut search = Search::new(brief, self.goal);
            match self.kernels {
                Some(_) => _ = search.try_frames(frames.to_vec(), usize::MAX),
                None => search.try_orders(frames),
            }
            search.finish()
        };
        let found = rank(*brief)?;
        if self.design_point()?.is_some()
            || found[0].design.predicted_fer > brief::DEFAULT_FER / 5.0
        {
            return Ok(found);
        }
        brief.ebn0_db = brief.default_ebn0(&found[0].frame())?;
        rank(*brief)
    }

    /// The frames to choose from, in any order of their kernels unless that is given.
    pub(crate) fn frames(&self) -> Result<Vec<Frame>> {
        if self.length.is_some_and(|length| !(2..=MAX_LENGTH).contains(&length)) {
            return Err(CodeError::CodeLength.into());
        }
        [&self.kernels, &self.kernel_set]
            .into_iter()
            .flatten()
            .try_for_each(|kernels| Compiled::check(kernels))?;
        let mut frames = match (&self.kernels, self.length, self.kernel_set.as_deref()) {
            (Some(kernels), length, _) => {
                let inputs = Layout::new(kernels)?.length;
                if let Some(length) = length.filter(|&length| length > inputs) {
                    return Err(Error::options(format!(
                        "the kernels make a length of {inputs}, less than {length}; add to {kernels}, or lower {setting}",
                        kernels = Setting::Kernels,
                        setting = Setting::Length
                    )));
                }
                search::cuts(kernels, length.unwrap_or(inputs), self.fit)
            }
            (None, None, _) => {
                return Err(Error::options(format!(
                    "a code needs a length ({length}) or kernels ({kernels})",
                    length = Setting::Length,
                    kernels = Setting::Kernels
                )));
            }
            (None, _, Some(set)) if set.len() > MAX_KERNEL_SET => {
                return Err(Error::options(format!(
                    "a search chooses from at most {MAX_KERNEL_SET} kernels; shorten {kernel_set}",
                    kernel_set = Setting::KernelSet
                )));
            }
            (None, Some(length), set) => {
                let usual: &[Kernel] = match (self.order, self.construction) {
                    (Order::BitReversed, _) | (_, Some(Construction::Instant)) => &[T2],
                    (_, Some(Construction::De)) => &[T2, T3],
                    _ => &[T2, T3, T5],
                };
                search::mothers(set.unwrap_or(usual), length, self.fit)
            }
        };
        if self.construction == Some(Construction::Instant) {
            self.keep_instant(&mut frames)?;
        }
        if self.order == Order::BitReversed {
            frames.retain(|frame| {
                frame.length() == frame.inputs() && frame.kernels.iter().all(|kernel| *kernel == T2)
            });
            if frames.is_empty() {
                return Err(Error::options(format!(
                    "{}; leave out {}",
                    CodeError::BitReversal,
                    Setting::BitReversed
                )));
            }
        }
        let can_be_systematic = |frame: &Frame| {
            frame.inputs() <= crate::MAX_DENSE_LENGTH
                || frame.kernels.iter().all(Kernel::is_triangular)
        };
        if self.systematic && frames.iter().any(can_be_systematic) {
            frames.retain(can_be_systematic);
        }
        match frames.first() {
            None => Err(no_fit()),
            Some(frame) if self.systematic && !can_be_systematic(frame) => {
                Err(Error::SystematicLength(frame.inputs()))
            }
            Some(_) => Ok(frames),
        }
    }

    /// Leaves the `frames` that the instant construction serves, each cut at the end that its rate calls for.
    fn keep_instant(&self, frames: &mut Vec<Frame>) -> Result<()> {
        let is_served =
            |frame: &Frame| Mother::new(&frame.kernels, frame.punctured, frame.shortened).is_ok();
        if !frames.is_empty() && !frames.iter().any(is_served) {
            return Err(Error::options(format!(
                "{}; change {}, or take {}",
                CodeError::InstantKernels,
                Setting::Kernels,
                Setting::GaConstruction
            )));
        }
        let payload = self
            .message_bits
            .unwrap_or_default()
            .saturating_add(self.crc.map_or(0, |crc| crc.width()));
        let is_chosen = matches!(self.fit, Fit::Shorten | Fit::Puncture);
        frames.retain(|frame| {
            let other_end = if is_punctured(frame.length(), payload) {
                frame.shortened
            } else {
                frame.punctured
            };
            is_served(frame) && (is_chosen || other_end == 0)
        });
        Ok(())
    }

    fn is_settled(&self, frames: &[Frame]) -> bool {
        matches!(frames, [frame] if self.kernels.is_some() || frame.kernels.iter().all(|kernel| *kernel == frame.kernels[0]))
    }

    /// A given frozen set or order is for one frame, which a search cannot guess.
    fn only(&self, mut frames: Vec<Frame>) -> Result<Frame> {
        if frames.iter().any(|frame| frame.length() == frame.inputs()) {
            frames.retain(|frame| frame.length() == frame.inputs());
        }
        match (self.is_settled(&frames), &self.kernels) {
            (true, _) => Ok(frames.remove(0)),
            (false, None) => Err(Error::options(format!(
                "a frozen set or reliability order belongs to one kernel order: name the kernels with {kernels}",
                kernels = Setting::Kernels
            ))),
            (false, Some(_)) => Err(Error::options(format!(
                "say whether this frozen set or reliability order is for shortening or puncturing, with {fit_shorten} or {fit_puncture}",
                fit_shorten = Setting::FitShorten,
                fit_puncture = Setting::FitPuncture
            ))),
        }
    }

    pub(crate) fn payload(&self, available: usize) -> Result<usize> {
        let bits = self.message_bits.ok_or_else(|| {
            Error::options(format!(
                "a code needs K ({message_bits}) or a frozen set ({frozen})",
                message_bits = Setting::MessageBits,
                frozen = Setting::Frozen
            ))
        })?;
        let needed = bits.saturating_add(self.crc.map_or(0, |crc| crc.width()));
        let extra = self.dynamic.as_ref().map_or(0, Dynamic::extra_inputs);
        if needed <= available && extra > available - needed {
            return Err(Error::options(format!(
                "the subcode opens {extra} more inputs, but only {} are frozen; lower {subcode}",
                available - needed,
                subcode = Setting::Subcode
            )));
        }
        if needed > available {
            Err(CodeError::TooManyBits { needed, available }.into())
        } else {
            Ok(needed + extra)
        }
    }

    fn brief(&self, frames: &[Frame]) -> Result<Brief> {
        let mut brief = Brief {
            construction: self.construction.unwrap_or(match self.design_channel {
                DesignChannel::Bec => Construction::Bec,
                _ => Construction::Ga,
            }),
            channel: self.design_channel,
            uncorrected: self.uncorrected,
            payload: self.payload(frames[0].length())?,
            message_bits: self.message_bits.unwrap_or_default(),
            ebn0_db: 0.0,
            frames: self.design_frames,
        };
        brief.ebn0_db = match self.design_point()? {
            Some(ebn0_db) => check_ebn0(ebn0_db)?,
            None if brief.construction == Construction::Instant => {
                let esn0 = instant::design(&frames[0], brief.payload)?.1;
                (10.0 * libm::log10(esn0 / brief.esn0(&frames[0]))).clamp(-MAX_EBN0_DB, MAX_EBN0_DB)
            }
            None => {
                // A power of one kernel is the likeliest winner.
                let mut likely: Vec<&Frame> = frames.iter().collect();
                likely.order_by_key(|frame| {
                    frame.kernels.iter().filter(|kernel| **kernel != frame.kernels[0]).count()
                });
                let found = likely.iter().find_map(|frame| brief.default_ebn0(frame).ok());
                found.map_or_else(|| brief.default_ebn0(likely[0]), Ok)?
            }
        };
        Ok(brief)
    }
}

pub(crate) fn no_fit() -> Error {
    Error::options(format!(
        "no product of the kernels fits this length in the chosen way; try {fit_any}",
        fit_any = Setting::FitAny
    ))
}

pub(crate) fn check_ebn0(ebn0_db: f64) -> Result<f64> {
    match ebn0_db.abs() <= MAX_EBN0_DB {
        true => Ok(ebn0_db),
        false => Err(Error::options(format!(
            "the design Eb/N0 ({design_ebn0}) must be within ±{MAX_EBN0_DB} dB, not {ebn0_db}",
            design_ebn0 = Setting::DesignEbn0
        ))),
    }
}

/// Refuses an order that is no permutation of at least `inputs` inputs.
fn check_order(order: &[usize], inputs: usize) -> Result<()> {
    if order.len() < inputs {
        return Err(Error::options(format!(
            "the reliability order has {} inputs, and the code has {inputs}; give {reliability} an order for these kernels",
            order.len(),
            reliability = Setting::Reliability
        )));
    }
    let mut seen = vec![false; order.len()];
    match order
        .iter()
        .find(|&&input| seen.get_mut(input).is_none_or(|seen| std::mem::replace(seen, true)))
    {
        Some(input) => Err(Error::options(format!(
            "the reliability order has input {input} twice or out of range"
        ))),
        None => Ok(()),
    }
}

/// Calls each method of a [`CodeBuilder`] whose value is there.
#[doc(hidden)]
#[macro_export]
macro_rules! choose {
    ($builder:ident: $($method:ident($value:expr)),* $(,)?) => {
        $(if let Some(value) = $value {
            $builder = $builder.$method(value);
        })*
    };
}
