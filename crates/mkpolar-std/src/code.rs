//! A code chosen at run time.

use crate::design::{Construction, Design, Frame, evolution, judge};
use crate::kernel::Compiled;
use crate::systematic::Placement;
use crate::{CodeBuilder, CodeError, Error, Result};
use mkpolar_core::engine::CrcTable;
use mkpolar_core::{Crc, Kernel, Layout, Plan, PlanKind, Spec, T2, T3};
use std::fmt;
use std::sync::{Arc, OnceLock};

/// No prediction below this was held against a measurement.
const LOWEST_SURE_FER: f64 = 1e-6;

/// A code in the form that the core reads.
pub struct Table(pub Vec<u32>);

impl Table {
    pub fn new(
        frame: &Frame,
        frozen: &[bool],
        crc: Option<Crc>,
        placement: &Placement,
    ) -> Result<Self> {
        let text = bit_string(frozen);
        let compiled: Vec<Arc<Compiled>> = frame.kernels.iter().map(Compiled::of).collect();
        let programs: Vec<&[u32]> = compiled.iter().map(|compiled| &compiled.program[..]).collect();
        let spec = Spec::new(&frame.kernels, &text)
            .programs(&programs)
            .unsent(frame.punctured, frame.shortened);
        let spec = crc.map_or(spec, |crc| spec.crc(crc));
        let spec = match placement {
            Placement::Inputs => spec,
            Placement::Triangular => spec.systematic(),
            Placement::Dense { words, .. } => spec.systematic_by(words),
        };
        let mut words: Vec<u32> = vec![0; spec.write(&mut [])?];
        spec.write(&mut words)?;
        mkpolar_core::Code::new(&words)?;
        Ok(Self(words))
    }

    #[inline]
    pub fn code(&self) -> mkpolar_core::Code<'_> {
        mkpolar_core::Code::reopen(&self.0)
    }
}

pub fn bit_string(bits: &[bool]) -> String {
    bits.iter().map(|&bit| if bit { '1' } else { '0' }).collect()
}

/// Everything that defines a code.
#[derive(Clone, Debug)]
pub struct Parts {
    pub frame: Frame,
    pub frozen: Vec<bool>,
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
    plans: [OnceLock<Vec<u32>>; 4],
}

/// A multi-kernel polar code: kernels, frozen set, CRC and placement of the message.
///
/// A clone is cheap and can go to another thread. Two codes are equal if they encode alike by
/// definition, however they were designed.
#[derive(Clone)]
pub struct Code(Arc<Shared>);

impl Code {
    /// A good code that sends `length` bits for a message of `message_bits` bits.
    pub fn new(length: usize, message_bits: usize) -> Result<Self> {
        Self::builder().length(length).message_bits(message_bits).build()
    }

    /// Starts a code with more choices than [`new`](Self::new) has.
    pub fn builder() -> CodeBuilder {
        CodeBuilder::default()
    }

    pub(crate) fn from_parts(mut parts: Parts) -> Result<Self> {
        let layout = Layout::new(&parts.frame.kernels)?;
        let Parts { frame, frozen, carriers, .. } = &parts;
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
        let placement = match parts.systematic {
            true => Placement::systematic(frame, frozen, carriers.as_deref())?,
            false => Placement::Inputs,
        };
        let table = Table::new(frame, frozen, parts.crc, &placement)?;
        parts.carriers = match placement {
            Placement::Dense { carriers, .. }
                if carriers.iter().zip(frozen).any(|(carries, frozen)| carries == frozen) =>
            {
                Some(carriers)
            }
            _ => None,
        };
        let crc_table = parts.crc.map(|crc| Box::new(CrcTable::new(&crc)));
        Ok(Self(Arc::new(Shared { parts, layout, table, crc_table, plans: Default::default() })))
    }

    /// The bits sent per frame, which is also the LLRs that a decoder takes.
    #[inline]
    pub fn length(&self) -> usize {
        self.core().length()
    }

    /// K: the message bits, without the CRC.
    #[inline]
    pub fn message_bits(&self) -> usize {
        self.core().message_bits()
    }

    /// The bytes of a packed message.
    #[inline]
    pub fn message_bytes(&self) -> usize {
        self.core().message_bytes()
    }

    /// The bytes of a packed codeword.
    #[inline]
    pub fn codeword_bytes(&self) -> usize {
        self.core().codeword_bytes()
    }

    /// Message bits per bit sent.
    pub fn rate(&self) -> f64 {
        self.message_bits() as f64 / self.length() as f64
    }

    /// The kernels of the mother code, in Kronecker order.
    pub fn kernels(&self) -> &[Kernel] {
        &self.parts().frame.kernels
    }

    /// Whether each input of the mother code is frozen.
    pub fn frozen(&self) -> &[bool] {
        &self.parts().frozen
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
        self.parts().crc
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
        design.is_none().then(verdict).flatten().into_iter().collect()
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

/// Reads what [`format_kernels`] writes.
pub fn parse_kernels(text: &str) -> Result<Vec<Kernel>> {
    let kernel = |name: &str| match name.trim().parse::<Kernel>() {
        Err(CodeError::KernelShape | CodeError::KernelSize { size: 1 }) if !name.contains('/') => {
            Err(Error::options(format!(
                "{name:?} is no kernel: give 2, 3, 5, K16, or rows such as 100/110/101"
            )))
        }
        parsed => Ok(parsed?),
    };
    text.split(',').map(kernel).collect()
}

impl PartialEq for Code {
    fn eq(&self, other: &Self) -> bool {
        self.kernels() == other.kernels() && self.table() == other.table()
    }
}

impl Eq for Code {}

/// Writes, for example, `(1000,500) on 2,2,2,2,2,2,2,2,2,2, shortened by 24`.
impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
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
