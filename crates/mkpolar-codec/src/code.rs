//! A code chosen at run time.

use crate::Setting;
use crate::cache::Cache;
use crate::design::brief::Brief;
use crate::design::construction::{Construction, Design};
use crate::design::dynamic::{self, Constraint};
use crate::design::frame::Frame;
use crate::design::{evolution, judge};
use crate::formats::{self, Chain};
use crate::kernel::compiled::Compiled;
use crate::once::get_or_make;
use crate::prepared;
use crate::syndrome::Mender;
use crate::systematic::Placement;
use crate::table::Table;
use crate::{Algorithm, CodeError, Error, Quantizer, Result};
use mkpolar_core::engine::CrcTable;
use mkpolar_core::{Crc, Kernel, Layout, Order, Plan, PlanKind, T2, T3};
use mkpolar_nr as nr;
use mkpolar_simd::engine::Sizes;
use std::any::Any;
use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

/// Kernels that take this many times the work of T2 deserve a word.
const FAR_DEARER: f64 = 2.5;

/// No prediction below this was held against a measurement.
const LOWEST_SURE_FER: f64 = 1e-6;

/// The decoders of one code that are kept laid out and compiled.
const KEPT_DECODERS: usize = 16;
/// What the allocator and the caches add to a code and each of its parts, roughly.
const OVERHEAD_BYTES: usize = 256;

/// Everything that defines a code.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "`Code` has a documented method for each")]
pub struct Parts {
    pub frame: Frame,
    pub frozen: Vec<bool>,
    pub constraints: Vec<Constraint>,
    pub crc: Option<Crc>,
    pub systematic: bool,
    /// The positions that carry a systematic payload, if they are not the information set.
    pub carriers: Option<Vec<bool>>,
    pub design: Option<Design>,
    pub order: Order,
    /// The polynomial of a PAC code whose message stands before the convolution.
    pub convolution: Option<u64>,
}

impl Parts {
    /// Those of a code with nothing but a frozen set.
    pub fn plain(frame: Frame, frozen: Vec<bool>) -> Self {
        Self {
            frame,
            frozen,
            constraints: Vec::new(),
            crc: None,
            systematic: false,
            carriers: None,
            design: None,
            order: Order::Natural,
            convolution: None,
        }
    }
}

/// What the clones of a code share.
pub(crate) struct Shared {
    source: Source,
    /// A 5G format needs none to be decoded, and makes it on first use.
    definition: OnceLock<Box<Definition>>,
    plans: [OnceLock<Vec<u32>>; 5],
    /// Where each position is sent, unless the order is the natural one.
    sent_places: Vec<u32>,
    /// What decoders have laid out and compiled.
    prepared: Cache<prepared::Key, Arc<dyn Any + Send + Sync>>,
    mender: OnceLock<Box<Mender>>,
    length: usize,
    message_bits: usize,
    /// The memory that it has taken so far, as far as a 5G format can take any.
    bytes: AtomicUsize,
}

/// Where the decoders find their table.
enum Source {
    Plain {
        table: Table,
        crc_table: Option<Box<CrcTable>>,
    },
    /// All but the sizes then describes one block.
    Chain(Box<Chain>),
}

struct Definition {
    parts: Parts,
    layout: Layout,
}

impl Shared {
    fn new(source: Source, length: usize, message_bits: usize) -> Self {
        Self {
            source,
            definition: OnceLock::new(),
            plans: Default::default(),
            sent_places: Vec::new(),
            prepared: Cache::new(KEPT_DECODERS, |_| 1),
            mender: OnceLock::new(),
            length,
            message_bits,
            bytes: AtomicUsize::new(0),
        }
    }

    pub fn of_chain(chain: Box<Chain>) -> Self {
        let bytes =
            size_of::<(Self, Chain)>() + size_of_val(&chain.places[..]) + 2 * OVERHEAD_BYTES;
        let format = chain.code.format();
        let shared = Self::new(Source::Chain(chain), format.length(), format.payload_bits());
        Self { bytes: bytes.into(), ..shared }
    }

    pub fn bytes(&self) -> usize {
        self.bytes.load(Ordering::Relaxed)
    }
}

/// A multi-kernel polar code: kernels, frozen set, CRC and placement of the message.
///
/// A clone is cheap and can go to another thread. Two codes are equal if they encode alike by
/// definition, however they were designed.
#[derive(Clone)]
pub struct Code {
    shared: Arc<Shared>,
    /// The formats that share a chain differ in their RNTIs.
    format: Option<nr::Format>,
}

impl Code {
    pub(crate) fn of_format(shared: Arc<Shared>, format: nr::Format) -> Self {
        Self { shared, format: Some(format) }
    }

    #[doc(hidden)]
    pub fn from_parts(parts: Parts) -> Result<Self> {
        Ok(Self { shared: Arc::new(Self::share(parts)?), format: None })
    }

    fn share(mut parts: Parts) -> Result<Shared> {
        let layout = Layout::new(&parts.frame.kernels)?;
        Compiled::check(&parts.frame.kernels)?;
        let Parts { frame, frozen, constraints, carriers, systematic, convolution, .. } =
            &mut parts;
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
                "input {input} must be frozen for this shortening or puncturing; check {fit} and {length}",
                fit = Setting::Fit,
                length = Setting::Length
            )));
        }
        dynamic::settle(frame, frozen, constraints)?;
        let placement = match (*systematic, *convolution) {
            (true, None) => Placement::systematic(frame, frozen, constraints, carriers.as_deref())?,
            (false, None) => Placement::Inputs,
            (false, Some(polynomial)) => {
                dynamic::check_convolution(frame, frozen, constraints, polynomial)?;
                Placement::convolved(polynomial)
            }
            (true, Some(_)) => {
                return Err(Error::options(format!(
                    "a message stands in the codeword or before the convolution; leave out {} or {}",
                    Setting::Systematic,
                    Setting::PacMessage
                )));
            }
        };
        let table = Table::new(&parts, &placement)?;
        parts.carriers = match placement {
            Placement::Dense { carriers, .. }
                if carriers
                    .iter()
                    .zip(&parts.frozen)
                    .any(|(carries, frozen)| carries == frozen) =>
            {
                Some(carriers)
            }
            _ => None,
        };
        let crc_table = parts.crc.map(|crc| Box::new(CrcTable::new(&crc)));
        let (length, message_bits) = (table.code().length(), table.code().message_bits());
        let reordered = if parts.order == Order::Natural { 0 } else { length };
        Ok(Shared {
            sent_places: (0..reordered).map(|at| parts.order.place(at, length) as u32).collect(),
            definition: Box::new(Definition { parts, layout }).into(),
            ..Shared::new(Source::Plain { table, crc_table }, length, message_bits)
        })
    }

    /// The bits sent per frame, which is also the LLRs that a decoder takes.
    #[inline]
    pub fn length(&self) -> usize {
        self.shared.length
    }

    /// K: the message bits, without the CRC.
    #[inline]
    pub fn message_bits(&self) -> usize {
        self.shared.message_bits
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

    /// The rate that a quantiser should suit.
    #[doc(hidden)]
    pub fn quantizer_rate(&self) -> f64 {
        self.format.map_or(self.rate(), |format| format.quantizer_rate())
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
        self.format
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
        self.nr_format().map_or_else(|| self.parts().crc, |format| Some(format.crc()))
    }

    /// For a systematic code, where the message and then its CRC stand in the bits sent.
    pub fn systematic_positions(&self) -> Option<Vec<usize>> {
        let Parts { frozen, carriers, systematic, .. } = self.parts();
        let carries = |at: &usize| carriers.as_ref().map_or(!frozen[*at], |carriers| carriers[*at]);
        let place = |at: usize| self.order().place(at - self.punctured(), self.length());
        systematic.then(|| (0..frozen.len()).filter(carries).map(place).collect())
    }

    /// The order in which the bits are sent.
    pub fn order(&self) -> Order {
        self.parts().order
    }

    /// Where each position is sent, or none for the natural order.
    #[inline]
    pub(crate) fn sent_places(&self) -> &[u32] {
        &self.shared.sent_places
    }

    /// Fills the front of `natural` with the frames that were `received` in another order.
    #[inline]
    pub(crate) fn restore_order<T: Copy>(&self, received: &[T], natural: &mut [T]) {
        let places = self.sent_places();
        for (received, natural) in
            received.chunks(places.len()).zip(natural.chunks_mut(places.len()))
        {
            natural
                .iter_mut()
                .zip(places)
                .for_each(|(llr, &place)| *llr = received[place as usize]);
        }
    }

    /// One frame in its natural order. One of the wrong length stays as it is.
    pub(crate) fn in_natural_order<T: Copy>(&self, received: &[T]) -> Vec<T> {
        let mut natural = received.to_vec();
        if self.order() != Order::Natural && received.len() == self.length() {
            self.restore_order(received, &mut natural);
        }
        natural
    }

    /// How the frozen set was chosen, unless it was given.
    pub fn design(&self) -> Option<&Design> {
        self.parts().design.as_ref()
    }

    /// The algorithm that the code is meant for: the list that a search made it for, or else the fast one.
    pub fn algorithm(&self) -> Algorithm {
        self.design().and_then(|design| design.list).map_or(Algorithm::Fast, Algorithm::List)
    }

    /// Says if the algorithm of `options` does not suit the code. `is_chosen` if a user named that.
    #[doc(hidden)]
    pub fn algorithm_note(
        &self,
        options: crate::DecoderOptions,
        is_chosen: bool,
    ) -> Option<String> {
        let (algorithm, paths) = (options.algorithm, self.algorithm().paths());
        if algorithm.paths() < paths {
            return Some(format!(
                "the code was designed for a list of {paths}, and loses more frames under {algorithm}; give {list} that size",
                list = Setting::List
            ));
        }
        let (spent, width) =
            (algorithm.paths().max(1).ilog2() as usize, self.crc().map_or(0, |crc| crc.width()));
        if width != 0
            && 2 * spent > width
            && algorithm.paths() > 8
            && options.max_risk_for(self).is_none()
        {
            return Some(format!(
                "a list of {} uses up {} of the CRC's {width} bits, so up to 1 in {} wrong frames may pass it; take a longer CRC or a shorter {list}, or give {risk}",
                algorithm.paths(),
                spent.min(width),
                1u32 << width.saturating_sub(spent),
                list = Setting::List,
                risk = Setting::MaxRisk
            ));
        }
        let is_for_lists = !self.constraints().is_empty() && self.format.is_none();
        (is_for_lists && !is_chosen && algorithm.paths() == 1).then(|| {
            format!(
                "the code has dynamic frozen bits, which help only a list; give {list} the size that it was made for",
                list = Setting::List
            )
        })
    }

    /// Says if `algorithm` would be far cheaper on a microcontroller with other kernels.
    #[doc(hidden)]
    pub fn firmware_note(&self, algorithm: Algorithm) -> Option<String> {
        let factor = crate::kernel::report::firmware_work(self.kernels(), algorithm.starts_fast());
        (factor >= FAR_DEARER).then(|| {
            format!(
                "on a microcontroller these kernels take about {factor:.0} times the instructions of T2 and T3, besides their tables; {cure} gives a far cheaper code",
                cure = Setting::SmallKernelSet
            )
        })
    }

    /// Says if a receiver that gives only zero bits would pass the CRC.
    #[doc(hidden)]
    pub fn dead_radio_note(&self) -> Option<String> {
        let checksum =
            self.parts().crc?.checksum(&vec![0; self.message_bytes()], self.message_bits());
        (checksum == 0).then(|| format!(
            "this CRC starts at zero, so it passes the all-zero word that a dead radio may give; give {} a start value, as in 16:0x1021:0xFFFF",
            Setting::Crc
        ))
    }

    /// The size that suits `i8` LLRs: that of hard bits, and a typical one of soft bits.
    #[doc(hidden)]
    pub fn typical_llr(&self) -> u8 {
        let quantizer = Quantizer::<i8>::new().with_rate(self.quantizer_rate());
        // Hard bits of size 1 cannot be told from bits that were passed for LLRs.
        libm::roundf(quantizer.scale_for(&[1.0; 64])).max(2.0) as u8
    }

    /// Whether the design's predicted FER may be off by more than a factor of 3.
    pub fn prediction_is_unsure(&self) -> bool {
        let is_gaussian = self.kernels().iter().all(|kernel| [T2, T3].contains(kernel));
        let is_unsure = |design: &Design| {
            !matches!(design.construction, Construction::Bec | Construction::De)
                && design.list.is_none()
                && (!is_gaussian || design.predicted_fer < LOWEST_SURE_FER)
        };
        self.design().is_some_and(is_unsure)
    }

    /// Warnings that this may not be the code that was meant, each with its cure. A frozen set that was given is
    /// compared with the designed one, which takes about as long as a design.
    pub fn notes(&self) -> Vec<String> {
        let is_judged = self.design().is_none() && self.chain().is_none();
        is_judged.then(|| judge::judge(self.parts())).flatten().into_iter().collect()
    }

    /// All inputs, best first by the Gaussian approximation at the design point.
    #[doc(hidden)]
    pub fn gaussian_order(&self) -> Result<Vec<usize>> {
        let frame = &self.parts().frame;
        let mut brief = Brief::gaussian(self.message_bits(), self.core().payload_bits());
        brief.ebn0_db =
            self.design().map_or_else(|| brief.default_ebn0(frame), |design| Ok(design.ebn0_db))?;
        Ok(brief.gaussian_order(frame).collect())
    }

    /// The memory that the paper's SC decoder takes for the mother code.
    pub fn layout(&self) -> Layout {
        self.definition().layout
    }

    /// The code's table, as `mkpolar-core` and the C library read it.
    pub fn table(&self) -> &[u32] {
        match &self.shared.source {
            Source::Plain { table, .. } => &table.0,
            Source::Chain(chain) => chain.code.table(),
        }
    }

    /// The words of a decoder's plan, which [`Plan::new`] opens. Each is made on first use.
    #[inline]
    pub fn plan(&self, kind: PlanKind) -> &[u32] {
        self.shared.plans[kind as usize].get().map_or_else(|| self.make_plan(kind), Vec::as_slice)
    }

    #[cold]
    fn make_plan(&self, kind: PlanKind) -> &[u32] {
        get_or_make::<Vec<u32>>(&self.shared.plans[kind as usize], || {
            // Most plans of short codes fit at the first try.
            let mut words = vec![0; self.core().inputs().min(1 << 10)];
            let len = Plan::write(&self.core(), kind, &mut words);
            if len > words.len() {
                words = vec![0; len];
                Plan::write(&self.core(), kind, &mut words);
            }
            self.charge(len * size_of::<u32>());
            words.truncate(len);
            words.shrink_to_fit();
            words
        })
    }

    /// It is made on first use, like a plan.
    pub(crate) fn mender(&self) -> Result<&Mender> {
        if let Some(mender) = self.shared.mender.get() {
            return Ok(mender);
        }
        Mender::new(self).map(|mender| &**self.shared.mender.get_or_init(|| Box::new(mender)))
    }

    fn definition(&self) -> &Definition {
        get_or_make::<Box<Definition>>(&self.shared.definition, || {
            let parts = self.chain().expect("other codes start with a definition").parts();
            let layout = Layout::new(&parts.frame.kernels).expect("a block has up to 1024 inputs");
            self.charge(
                size_of::<Definition>() + layout.length + size_of_val(&parts.frame.kernels[..]),
            );
            Box::new(Definition { parts, layout })
        })
    }

    /// Counts more `bytes` that the code holds from now on.
    pub(crate) fn charge(&self, bytes: usize) {
        if let Some(format) = self.format {
            self.shared.bytes.fetch_add(bytes + OVERHEAD_BYTES, Ordering::Relaxed);
            formats::weigh_again(format);
        }
    }

    /// Whether both share their plans and decoders.
    pub(crate) fn shares_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
    }

    pub(crate) fn prepared(&self) -> &Cache<prepared::Key, Arc<dyn Any + Send + Sync>> {
        &self.shared.prepared
    }

    #[inline]
    pub(crate) fn chain(&self) -> Option<&Chain> {
        match &self.shared.source {
            Source::Plain { .. } => None,
            Source::Chain(chain) => Some(chain),
        }
    }

    /// The sizes of a frame.
    #[doc(hidden)]
    #[inline]
    pub fn sizes(&self) -> Sizes {
        Sizes { length: self.length(), message_bytes: self.message_bytes() }
    }

    /// Refuses a 5G chain, for what only a plain code can do.
    #[doc(hidden)]
    pub fn check_plain(&self, job: &str) -> Result<()> {
        match self.nr_format() {
            Some(format) => Err(Error::options(format!(
                "{format} cannot be {job}; that needs a code without {nr}",
                nr = Setting::Nr
            ))),
            None => Ok(()),
        }
    }

    #[doc(hidden)]
    pub fn parts(&self) -> &Parts {
        &self.definition().parts
    }

    /// The code in its natural order, as the decoders take it.
    #[inline]
    #[doc(hidden)]
    pub fn core(&self) -> mkpolar_core::Code<'_> {
        match &self.shared.source {
            Source::Plain { table, .. } => table.code(),
            Source::Chain(chain) => chain.code.block(),
        }
    }

    #[inline]
    pub(crate) fn crc_table(&self) -> Option<&CrcTable> {
        match &self.shared.source {
            Source::Plain { crc_table, .. } => crc_table.as_deref(),
            Source::Chain(chain) => chain.crc_table,
        }
    }
}

/// Kernels as the command line takes them, such as `2,2,3`.
pub fn format_kernels(kernels: &[Kernel]) -> String {
    kernels.iter().map(Kernel::to_string).collect::<Vec<String>>().join(",")
}

/// The same with the rows of K9 to K15, which every release reads.
pub fn stored_kernels(kernels: &[Kernel]) -> String {
    kernels.iter().map(|kernel| format!("{kernel:#}")).collect::<Vec<_>>().join(",")
}

/// Reads a list of kernels such as `2,2,3` or `K16,100/110/101`, as [`format_kernels`] writes it.
///
/// # Errors
/// If an entry is neither a kernel's name nor an invertible matrix.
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
        if let Some(polynomial) = self.parts().convolution {
            write!(f, ", message before the taps {polynomial:b}")?;
        }
        f.write_str(if self.parts().systematic { ", systematic" } else { "" })?;
        f.write_str(match self.order() {
            Order::Natural => "",
            Order::BitReversed => ", bit-reversed",
            _ => ", interleaved",
        })
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Code({self})")
    }
}
