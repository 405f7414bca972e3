//! A code chosen at run time.

use crate::design::construction::{Construction, Design};
use crate::design::dynamic::{self, Constraint};
use crate::design::frame::Frame;
use crate::design::{evolution, judge};
use crate::kernel::compiled::Compiled;
use crate::systematic::Placement;
use crate::table::Table;
use crate::{CodeError, Error, Result};
use mkpolar_core::engine::{CrcTable, count_frames};
use mkpolar_core::{Crc, CrcStatus, Kernel, Layout, Plan, PlanKind, T2, T3};
use mkpolar_nr as nr;
use std::fmt;
use std::sync::{Arc, OnceLock};

/// No prediction below this was held against a measurement.
const LOWEST_SURE_FER: f64 = 1e-6;

/// Everything that defines a code.
#[derive(Clone, Debug)]
pub struct Parts {
    pub frame: Frame,
    pub frozen: Vec<bool>,
    pub constraints: Vec<Constraint>,
    pub crc: Option<Crc>,
    pub systematic: bool,
    /// The positions that carry a systematic payload, if they are not the information set.
    pub carriers: Option<Vec<bool>>,
    pub design: Option<Design>,
}

struct Shared {
    parts: Parts,
    layout: Layout,
    table: Table,
    crc_table: Option<Box<CrcTable>>,
    plans: [OnceLock<Vec<u32>>; 5],
    /// The 5G chain around the code, of which all the rest then describes one block.
    nr: Option<nr::Code>,
    length: usize,
    message_bits: usize,
}

/// A multi-kernel polar code: kernels, frozen set, CRC and placement of the message.
///
/// A clone is cheap and can go to another thread. Two codes are equal if they encode alike by
/// definition, however they were designed.
#[derive(Clone)]
pub struct Code(Arc<Shared>);

impl Code {
    /// A control channel of 5G NR. The message is its payload, and the codeword its bits before
    /// scrambling. The kernels, the frozen set, the table and the plans are those of one block.
    ///
    /// ```
    /// use mkpolar_std::{Code, CrcStatus, Decoder, Encoder, nr::Format};
    ///
    /// let code = Code::nr(Format::dci(40, 432, 0x4601)?)?;
    /// let bits = Encoder::new(&code).encode(&[1; 40])?;
    /// let llrs: Vec<i8> = bits.iter().map(|&bit| 9 - 18 * bit as i8).collect();
    /// assert_eq!(Decoder::new(&code).decode(&llrs)?.crc, CrcStatus::Passed);
    /// # Ok::<(), mkpolar_std::Error>(())
    /// ```
    pub fn nr(format: nr::Format) -> Result<Self> {
        let chain = nr::Code::new(format);
        let block = chain.block();
        let constraints = (0..block.inputs())
            .filter_map(|input| Some((input, chain.parity_sources(input)?.collect())));
        let parts = Parts {
            frame: Frame::whole(&vec![T2; block.stage_count()]),
            frozen: (0..block.inputs()).map(|input| !block.is_information(input)).collect(),
            constraints: constraints.collect(),
            crc: block.crc(),
            systematic: false,
            carriers: None,
            design: None,
        };
        let (length, message_bits) = (format.length(), format.payload_bits());
        Ok(Self(Arc::new(Shared { nr: Some(chain), length, message_bits, ..Self::share(parts)? })))
    }

    pub(crate) fn from_parts(parts: Parts) -> Result<Self> {
        Ok(Self(Arc::new(Self::share(parts)?)))
    }

    fn share(mut parts: Parts) -> Result<Shared> {
        let layout = Layout::new(&parts.frame.kernels)?;
        Compiled::check(&parts.frame.kernels)?;
        let Parts { frame, frozen, constraints, carriers, systematic, crc, .. } = &mut parts;
        let (frame, frozen) = (&*frame, &*frozen);
        if let Some(wrong) = [Some(frozen), carriers.as_ref()]
            .into_iter()
            .flatten()
            .find(|set| set.len() != layout.length)
        {
            return Err(
                CodeError::FrozenLength { expected: layout.length, found: wrong.len() }.into()
            );
        }
        if frame.punctured.saturating_add(frame.shortened) > layout.length - 2 {
            return Err(CodeError::CodeLength.into());
        }
        if frame.punctured != 0 && frame.shortened != 0 {
            return Err(Error::options("a code is either shortened or punctured, not both"));
        }
        if let Some(input) = evolution::unusable(frame)
            .iter()
            .zip(frozen)
            .position(|(&unusable, &frozen)| unusable && !frozen)
        {
            return Err(Error::options(format!(
                "input {input} must be frozen for this shortening or puncturing; check --fit and -n"
            )));
        }
        dynamic::settle(frame, frozen, constraints)?;
        let placement = match *systematic {
            true => Placement::systematic(frame, frozen, constraints, carriers.as_deref())?,
            false => Placement::Inputs,
        };
        let table = Table::new(frame, frozen, constraints, *crc, &placement)?;
        parts.carriers = match placement {
            Placement::Dense { carriers, .. }
                if carriers.iter().zip(frozen).any(|(carries, frozen)| carries == frozen) =>
            {
                Some(carriers)
            }
            _ => None,
        };
        let crc_table = parts.crc.map(|crc| Box::new(CrcTable::new(&crc)));
        let (length, message_bits) = (table.code().length(), table.code().message_bits());
        Ok(Shared {
            parts,
            layout,
            table,
            crc_table,
            plans: Default::default(),
            nr: None,
            length,
            message_bits,
        })
    }

    /// The bits sent per frame, which is also the LLRs that a decoder takes.
    #[inline]
    pub fn length(&self) -> usize {
        self.0.length
    }

    /// K: the message bits, without the CRC.
    #[inline]
    pub fn message_bits(&self) -> usize {
        self.0.message_bits
    }

    /// The bytes of a packed message.
    #[inline]
    pub fn message_bytes(&self) -> usize {
        self.message_bits().div_ceil(8)
    }

    /// The bytes of a packed codeword.
    #[inline]
    pub fn codeword_bytes(&self) -> usize {
        self.length().div_ceil(8)
    }

    /// Message bits per bit sent.
    pub fn rate(&self) -> f64 {
        self.message_bits() as f64 / self.length() as f64
    }

    /// The rate that a quantiser should suit. 5G's CRC counts, as it can outweigh the payload.
    #[doc(hidden)]
    pub fn quantizer_rate(&self) -> f64 {
        self.nr_format().map_or(self.rate(), |format| {
            (self.message_bits() + format.crc().width() * format.blocks()) as f64
                / self.length() as f64
        })
    }

    /// The kernels of the mother code, in Kronecker order.
    pub fn kernels(&self) -> &[Kernel] {
        &self.parts().frame.kernels
    }

    /// Whether each input of the mother code is frozen.
    pub fn frozen(&self) -> &[bool] {
        &self.parts().frozen
    }

    /// The frozen inputs that are sums of earlier inputs, in rising order.
    pub fn constraints(&self) -> &[Constraint] {
        &self.parts().constraints
    }

    /// The 5G channel, if this is one.
    pub fn nr_format(&self) -> Option<nr::Format> {
        self.chain().map(nr::Code::format)
    }

    /// The leading positions of the mother code that are not sent.
    pub fn punctured(&self) -> usize {
        self.parts().frame.punctured
    }

    /// The trailing positions of the mother code that are always zero, and not sent.
    pub fn shortened(&self) -> usize {
        self.parts().frame.shortened
    }

    /// The CRC that follows the message, if any.
    pub fn crc(&self) -> Option<Crc> {
        self.nr_format().map_or(self.parts().crc, |format| Some(format.crc()))
    }

    /// For a systematic code, where the message and then its CRC stand in the bits sent.
    pub fn systematic_positions(&self) -> Option<Vec<usize>> {
        let Parts { frozen, carriers, systematic, .. } = self.parts();
        let carries = |at: &usize| carriers.as_ref().map_or(!frozen[*at], |carriers| carriers[*at]);
        systematic
            .then(|| (0..frozen.len()).filter(carries).map(|at| at - self.punctured()).collect())
    }

    /// How the frozen set was chosen, unless it was given.
    pub fn design(&self) -> Option<&Design> {
        self.parts().design.as_ref()
    }

    /// Whether the design's predicted FER may be off by more than a factor of 3.
    pub fn prediction_is_unsure(&self) -> bool {
        let is_gaussian = self.kernels().iter().all(|kernel| [T2, T3].contains(kernel));
        let is_unsure = |design: &Design| {
            design.construction != Construction::Bec
                && (!is_gaussian || design.predicted_fer < LOWEST_SURE_FER)
        };
        self.design().is_some_and(is_unsure)
    }

    /// What suggests that this is not the code that was meant, each with its cure. A frozen set
    /// that was given is held against the designed one, which takes about as long as a design.
    pub fn notes(&self) -> Vec<String> {
        let Parts { frame, frozen, crc, design, .. } = self.parts();
        let verdict = || judge::judge(frame, frozen, crc.map_or(0, |crc| crc.width()));
        // Dynamic frozen bits are for lists, which the judge knows nothing of.
        let is_judged = design.is_none() && self.constraints().is_empty() && self.chain().is_none();
        is_judged.then(verdict).flatten().into_iter().collect()
    }

    /// What the paper's SC decoder stores for the mother code.
    pub fn layout(&self) -> Layout {
        self.0.layout
    }

    /// The code's table, as `mkpolar-core` and the C library read it.
    pub fn table(&self) -> &[u32] {
        &self.0.table.0
    }

    /// The words of a decoder's plan, which [`Plan::new`] opens. Each is made on first use.
    #[inline]
    pub fn plan(&self, kind: PlanKind) -> &[u32] {
        self.0.plans[kind as usize].get_or_init(|| {
            let mut words: Vec<u32> = vec![0; Plan::write(&self.core(), kind, &mut [])];
            Plan::write(&self.core(), kind, &mut words);
            words
        })
    }

    #[inline]
    pub(crate) fn chain(&self) -> Option<&nr::Code> {
        self.0.nr.as_ref()
    }

    /// Checks the buffers of a batch against each other, and counts its frames.
    #[inline]
    pub(crate) fn count(&self, llrs: usize, bytes: usize, statuses: usize) -> Result<usize> {
        Ok(count_frames((self.length(), self.message_bytes()), llrs, bytes, statuses)?)
    }

    /// What the code's CRC says of a block's message, of which the block's own says `crc`.
    #[inline]
    pub(crate) fn verdict(&self, message: &[u8], crc: CrcStatus) -> CrcStatus {
        self.chain().map_or(crc, |chain| chain.verdict(message, crc))
    }

    /// Refuses a 5G chain, for what only a plain code can do.
    pub(crate) fn check_plain(&self, job: &str) -> Result<()> {
        match self.nr_format() {
            Some(format) => Err(Error::options(format!(
                "{format} cannot be {job}; that needs a code without --nr"
            ))),
            None => Ok(()),
        }
    }

    pub(crate) fn parts(&self) -> &Parts {
        &self.0.parts
    }

    #[inline]
    pub(crate) fn core(&self) -> mkpolar_core::Code<'_> {
        self.0.table.code()
    }

    #[inline]
    pub(crate) fn crc_table(&self) -> Option<&CrcTable> {
        self.0.crc_table.as_deref()
    }
}

/// Kernels as the command line takes them, such as `2,2,3`.
pub fn format_kernels(kernels: &[Kernel]) -> String {
    kernels.iter().map(Kernel::to_string).collect::<Vec<String>>().join(",")
}

/// The same with the rows of K9 to K15, which every release reads.
pub(crate) fn stored_kernels(kernels: &[Kernel]) -> String {
    kernels.iter().map(|kernel| format!("{kernel:#}")).collect::<Vec<_>>().join(",")
}

/// Reads what [`format_kernels`] writes.
pub fn parse_kernels(text: &str) -> Result<Vec<Kernel>> {
    let kernel = |name: &str| match name.trim().parse::<Kernel>() {
        Err(CodeError::KernelShape | CodeError::KernelSize { size: 1 }) if !name.contains('/') => {
            Err(Error::options(format!(
                "{name:?} is no kernel: give 2, 3, 5, K9 to K12, K14 to K16, K32, or rows such as 100/110/101"
            )))
        }
        parsed => Ok(parsed?),
    };
    let kernels = text.split(',').map(kernel).collect::<Result<Vec<_>>>()?;
    Compiled::check(&kernels).map(|()| kernels)
}

impl PartialEq for Code {
    fn eq(&self, other: &Self) -> bool {
        self.kernels() == other.kernels()
            && self.table() == other.table()
            && self.nr_format() == other.nr_format()
    }
}

impl Eq for Code {}

/// Writes, for example, `(1000,500) on 2,2,2,2,2,2,2,2,2,2, shortened by 24`.
impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(format) = self.nr_format() {
            return format.fmt(f);
        }
        write!(
            f,
            "({},{}) on {}",
            self.length(),
            self.message_bits(),
            format_kernels(self.kernels())
        )?;
        for (how, count) in [("punctured", self.punctured()), ("shortened", self.shortened())] {
            if count != 0 {
                write!(f, ", {how} by {count}")?;
            }
        }
        if !self.constraints().is_empty() {
            write!(f, ", {} dynamic", self.constraints().len())?;
        }
        if let Some(crc) = self.crc() {
            write!(f, ", CRC-{}", crc.width())?;
        }
        f.write_str(if self.parts().systematic { ", systematic" } else { "" })
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Code({self})")
    }
}
