//! From a user's choices to a code.

use crate::best::{self, Contender, Contest, Observer, Racer};
use crate::code::Parts;
use crate::design::brief::{Brief, Designed};
use crate::design::construction::Construction;
use crate::design::dynamic::Dynamic;
use crate::design::frame::Frame;
use crate::design::search::{self, Candidate, Fit, Goal, Search};
use crate::design::{brief, monte_carlo};
use crate::kernel::compiled::Compiled;
use crate::{Code, CodeError, Error, Result};
use mkpolar_core::{Crc, Kernel, Layout, MAX_LENGTH, T2, T3, T5};
use std::ops::ControlFlow;

/// Design points are accepted this far from 0 dB.
const MAX_EBN0_DB: f64 = 100.0;
/// Decoding costs within this factor count as the same.
const SAME_COST: f64 = 1.5;
/// The most kernels that a search may choose from.
const MAX_KERNEL_SET: usize = 6;

/// The choices that make a [`Code`]. It needs a length or kernels, and K or a frozen set.
///
/// ```
/// use mkpolar_std::{Code, Crc, T2, T3};
///
/// let crc = Crc::new(8, 0xD5)?;
/// let code = Code::builder().kernels(&[T2, T2, T2, T3, T3]).message_bits(36).crc(crc).build()?;
/// assert_eq!(code.frozen().iter().filter(|frozen| !**frozen).count(), 36 + 8);
/// # Ok::<(), mkpolar_std::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct CodeBuilder {
    length: Option<usize>,
    kernels: Option<Vec<Kernel>>,
    kernel_set: Option<Vec<Kernel>>,
    fit: Fit,
    goal: Goal,
    message_bits: Option<usize>,
    frozen: Option<Vec<bool>>,
    reliability: Option<Vec<usize>>,
    construction: Option<Construction>,
    uncorrected: bool,
    design_ebn0: Option<f64>,
    design_frames: Option<u64>,
    crc: Option<Crc>,
    systematic: bool,
    dynamic: Option<Dynamic>,
    /// The list size. The racer is a pointer, so that only a program that searches compiles its decoders.
    best: Option<(usize, Racer)>,
    max_cost: Option<f64>,
}

impl Code {
    /// A good code that sends `length` bits for a message of `message_bits` bits.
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

    /// How the length is reached.
    pub fn fit(self, fit: Fit) -> Self {
        Self { fit, ..self }
    }

    /// What a search ranks by.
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
        Self { design_ebn0: Some(ebn0_db), ..self }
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

    /// Searches for the lowest error rate under a list of `paths` paths, or under SC for 1.
    ///
    /// It chooses the kernels, their order, the shortening, the frozen set and the dynamic frozen
    /// bits, as far as they are not given. That takes seconds, and gives the same code everywhere.
    #[inline]
    pub fn best(self, paths: usize) -> Self {
        Self { best: Some((paths, best::racer::<i8>)), ..self }
    }

    /// Lets [`best`](Self::best) take at most `factor` times the decoding cost of the binary code.
    pub fn max_cost(self, factor: f64) -> Self {
        Self { max_cost: Some(factor), ..self }
    }

    /// The finalists of [`best`](Self::best), winner first. `observe` is told what share of the
    /// search is done, and may break it off, which is an error.
    pub fn contenders(
        &self,
        mut observe: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<Contender>> {
        self.contest(&mut observe)
    }

    fn contest(&self, observe: Observer) -> Result<Vec<Contender>> {
        let (paths, racer) = self
            .best
            .ok_or_else(|| Error::options("only a search for the best code has contenders"))?;
        if self.frozen.is_some() || self.reliability.is_some() || self.dynamic.is_some() {
            return Err(Error::options(
                "--best chooses the frozen set and the dynamic frozen bits itself; leave one or the other out",
            ));
        }
        let fit = if self.fit == Fit::Auto { Fit::Any } else { self.fit };
        let (set, plain) = best::kernel_sets(self.kernel_set.as_deref());
        let mut frames = match (&self.kernels, self.length) {
            (None, Some(length @ 2..=MAX_LENGTH)) => {
                Compiled::check(&set)?;
                best::frames(&set, length, fit, self.kernel_set.is_some())
            }
            _ => self.frames()?,
        };
        if self.kernels.is_none() && !plain.is_empty() {
            let usual = Self { kernel_set: Some(plain), fit, construction: None, ..self.clone() };
            match usual.candidates() {
                Ok(found) => frames.extend(best::distinct(&found)),
                Err(error) if frames.is_empty() => return Err(error),
                Err(_) => {}
            }
        }
        let length = frames.first().ok_or_else(no_fit)?.length();
        let brief = Brief::gaussian(self.message_bits.unwrap_or_default(), self.payload(length)?);
        let ebn0_db = self.design_ebn0.map(check_ebn0).transpose()?;
        let Self { crc, systematic, max_cost, .. } = *self;
        Contest { brief, ebn0_db, crc, systematic, paths, max_cost, racer }.run(frames, observe)
    }

    /// What a default code loses to one of the same cost under SC, if that is more than 0.2 dB.
    #[doc(hidden)]
    pub fn shortfall(&self, code: &Code) -> Option<String> {
        let is_default = self.kernels.is_none()
            && self.kernel_set.is_none()
            && self.fit == Fit::Auto
            && self.goal == Goal::ErrorRate
            && self.construction.is_none()
            && self.best.is_none()
            && self.dynamic.is_none();
        let is_binary = code.kernels().iter().all(|kernel| *kernel == T2);
        // Where no product fits, the search has already seen the longer codes.
        if !is_default || is_binary || code.length() != code.layout().length {
            return None;
        }
        let here = self.clone().systematic(false).design_ebn0(code.design()?.ebn0_db);
        let rival = here.clone().fit(Fit::Any).build().ok()?;
        let (design, own) = (*rival.design()?, here.kernels(code.kernels()));
        let is_worse = |steps: &u32| {
            let raised = own.clone().design_ebn0(design.ebn0_db + f64::from(*steps) / 10.0).build();
            raised.is_ok_and(|code| {
                code.design().is_some_and(|own| own.predicted_fer > design.predicted_fer)
            })
        };
        let steps = (2..30).take_while(is_worse).last()?;
        (crate::cost::alone(&rival, 1) <= SAME_COST * crate::cost::alone(code, 1)).then(|| format!(
            "this default needs over {:.1} dB more than {rival}, which costs about as much to decode; --fit any gives that code, and --best searches further",
            f64::from(steps) / 10.0
        ))
    }

    /// Makes the code.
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
        if self.best.is_some() {
            return Ok((
                self.contest(&mut |_| ControlFlow::Continue(()))?.swap_remove(0).code,
                Vec::new(),
            ));
        }
        let (frames, mut candidates) = (self.frames()?, Vec::new());
        if self.frozen.is_some() && matches!(self.dynamic, Some(Dynamic::Subcode { .. })) {
            return Err(Error::options(
                "a subcode chooses its own frozen set; give it -k, and --reliability if any, instead of --frozen",
            ));
        }
        let (frame, mut frozen, design) = match (&self.frozen, &self.reliability) {
            (Some(_), Some(_)) => {
                return Err(Error::options(
                    "give a frozen set (--frozen) or a reliability order (--reliability), not both",
                ));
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
        })?;
        match self.message_bits {
            Some(bits) if bits != code.message_bits() => Err(Error::options(format!(
                "K is {bits}, but the frozen set leaves {} message bits; leave out -k, or check that the set marks the frozen inputs",
                code.message_bits()
            ))),
            _ => Ok((code, candidates)),
        }
    }

    /// The codes that [`build`](Self::build) chooses among, best first.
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
        if self.design_ebn0.is_some() || found[0].design.predicted_fer > brief::DEFAULT_FER / 5.0 {
            return Ok(found);
        }
        brief.ebn0_db = brief.default_ebn0(&found[0].frame())?;
        rank(*brief)
    }

    /// The frames to choose from, in any order of their kernels unless that is given.
    fn frames(&self) -> Result<Vec<Frame>> {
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
                        "the kernels make a length of {inputs}, less than {length}; add to --kernels, or lower -n"
                    )));
                }
                search::cuts(kernels, length.unwrap_or(inputs), self.fit)
            }
            (None, None, _) => {
                return Err(Error::options("a code needs a length (-n) or kernels (--kernels)"));
            }
            (None, _, Some(set)) if set.len() > MAX_KERNEL_SET => {
                return Err(Error::options(format!(
                    "a search chooses from at most {MAX_KERNEL_SET} kernels; shorten --kernel-set"
                )));
            }
            (None, Some(length), set) => {
                search::mothers(set.unwrap_or(&[T2, T3, T5]), length, self.fit)
            }
        };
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
            (false, None) => Err(Error::options(
                "a frozen set or reliability order belongs to one kernel order: name the kernels with --kernels or --cde",
            )),
            (false, Some(_)) => Err(Error::options(
                "say whether this frozen set or reliability order is for shortening or puncturing, with --fit shorten or --fit puncture",
            )),
        }
    }

    fn payload(&self, available: usize) -> Result<usize> {
        let bits = self
            .message_bits
            .ok_or_else(|| Error::options("a code needs K (-k) or a frozen set (--frozen)"))?;
        let needed = bits.saturating_add(self.crc.map_or(0, |crc| crc.width()));
        let extra = self.dynamic.as_ref().map_or(0, Dynamic::extra_inputs);
        if needed <= available && extra > available - needed {
            return Err(Error::options(format!(
                "the subcode opens {extra} more inputs, but only {} are frozen; lower --subcode",
                available - needed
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
            construction: self.construction.unwrap_or_default(),
            uncorrected: self.uncorrected,
            payload: self.payload(frames[0].length())?,
            message_bits: self.message_bits.unwrap_or_default(),
            ebn0_db: 0.0,
            frames: self.design_frames,
        };
        brief.ebn0_db = match self.design_ebn0 {
            Some(ebn0_db) => check_ebn0(ebn0_db)?,
            None => {
                // A power of one kernel is the likeliest winner.
                let mut likely: Vec<&Frame> = frames.iter().collect();
                likely.sort_by_key(|frame| {
                    frame.kernels.iter().filter(|kernel| **kernel != frame.kernels[0]).count()
                });
                let found = likely.iter().find_map(|frame| brief.default_ebn0(frame).ok());
                found.map_or_else(|| brief.default_ebn0(likely[0]), Ok)?
            }
        };
        Ok(brief)
    }
}

fn no_fit() -> Error {
    Error::options("no product of the kernels fits this length in the chosen way; try --fit any")
}

fn check_ebn0(ebn0_db: f64) -> Result<f64> {
    match ebn0_db.abs() <= MAX_EBN0_DB {
        true => Ok(ebn0_db),
        false => Err(Error::options(format!(
            "the design Eb/N0 (--design-ebn0) must be within ±{MAX_EBN0_DB} dB, not {ebn0_db}"
        ))),
    }
}

/// Refuses an order that is no permutation of at least `inputs` inputs.
fn check_order(order: &[usize], inputs: usize) -> Result<()> {
    if order.len() < inputs {
        return Err(Error::options(format!(
            "the reliability order has {} inputs, and the code has {inputs}; give --reliability an order for these kernels",
            order.len()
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
