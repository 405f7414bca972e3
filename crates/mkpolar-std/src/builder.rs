//! From a user's choices to a code.

use crate::code::Parts;
use crate::design::search::{self, Candidate, Fit, Goal, Search};
use crate::design::{self, Brief, Construction, Designed, Frame};
use crate::{Code, CodeError, Error, Result};
use mkpolar_core::{Crc, Kernel, Layout, MAX_LENGTH, T2, T3, T5};

/// Design points are accepted this far from 0 dB.
const MAX_EBN0_DB: f64 = 100.0;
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
        let (frames, mut candidates) = (self.frames()?, Vec::new());
        let (frame, frozen, design) = match (&self.frozen, &self.reliability) {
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
                let frozen = design::freeze(&frame, order, self.payload(frame.length())?)?;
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
                let Designed { frozen, design, .. } = brief.design(&frame)?;
                (frame, frozen, Some(design))
            }
        };
        let code = Code::from_parts(Parts {
            frame,
            frozen,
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
        if self.design_ebn0.is_some() || found[0].design.predicted_fer > design::DEFAULT_FER / 5.0 {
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
            None => Err(Error::options(
                "no product of the kernels fits this length in the chosen way; try --fit any",
            )),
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
        if needed > available {
            Err(CodeError::TooManyBits { needed, available }.into())
        } else {
            Ok(needed)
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
            Some(ebn0_db) if ebn0_db.abs() <= MAX_EBN0_DB => ebn0_db,
            Some(ebn0_db) => {
                return Err(Error::options(format!(
                    "the design Eb/N0 (--design-ebn0) must be within ±{MAX_EBN0_DB} dB, not {ebn0_db}"
                )));
            }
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
