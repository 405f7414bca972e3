//! A code as a table of 32-bit words, which can live in flash or on the heap.
//!
//! The table is a stored format: a header, one record per stage, the information mask, the
//! systematic data, the kernels, and from version 2 the dynamic frozen bits. [`Spec`](crate::Spec)
//! writes it and [`Code`] reads it. Version 3 is two words and then such a table: its magic, and the
//! order of the bits.

use super::convolution::Convolution;
use super::crc::Crc;
use super::dynamic::Constraints;
use super::order::Order;
use super::stage::{self, STAGE_WORDS, Stage};
use super::writer::Writer;
use crate::arithmetic::bits::Mask;
use crate::arithmetic::lanes::Kernels;
use crate::arithmetic::slices::{span, tail, view};
use crate::error::{Error, const_for, const_try};
use crate::kernel::program::MAX_REGISTERS;
use crate::limits::{MAX_KERNEL_SIZE, MAX_LENGTH, MAX_STAGES};

/// "MKC" and the format version.
pub(crate) const MAGIC: u32 = 0x4D4B_4301;
/// Only a code with dynamic frozen bits has version 2.
pub(crate) const DYNAMIC_MAGIC: u32 = MAGIC + 1;
/// Only a code in another order, or with its message before a convolution, has version 3.
pub(crate) const PREFIX_MAGIC: u32 = MAGIC + 2;
pub(crate) const PREFIX_WORDS: usize = 2;

/// The words of the header.
#[derive(Clone, Copy)]
pub(crate) enum Field {
    Magic,
    Words,
    /// Ties plans to the kernels, frozen set and constraints that they were made for.
    Fingerprint,
    Inputs,
    Punctured,
    Length,
    MessageBits,
    CrcWidth,
    CrcPolynomial,
    CrcStart,
    Stages,
    Placement,
    Llrs,
    PartialSums,
    Registers,
    State,
}

pub(crate) const HEADER_WORDS: usize = Field::State as usize + 1;

/// The values of [`Field::Placement`].
pub(crate) const IN_INPUTS: usize = 0;
pub(crate) const TRIANGULAR: usize = 1;
pub(crate) const DENSE: usize = 2;
pub(crate) const CONVOLVED: usize = 4;

/// A borrowed code table: everything that encoders and decoders need to know.
#[derive(Clone, Copy, Debug)]
pub struct Code<'a> {
    header: &'a [u32; HEADER_WORDS],
    words: &'a [u32],
    stages: &'a [[u32; STAGE_WORDS]],
    /// False if the dynamic frozen bits are known to be none.
    may_be_dynamic: bool,
    /// Decoders take the natural order, so whoever calls them restores it.
    order: Order,
}

/// What the nodes at one depth have in common, one bit for each of up to 64 positions.
#[derive(Clone, Copy, Debug)]
pub struct Patterns {
    /// The positions that add up to the first input.
    pub parity: u64,
    /// The word of the last input alone.
    pub repetition: u64,
}

impl<'a> Code<'a> {
    /// Opens a table from [`Spec::write`](crate::Spec::write) or `mkpolar construct`.
    ///
    /// # Errors
    /// If the table is damaged, or of a later format version.
    pub const fn new(words: &'a [u32]) -> Result<Self, Error> {
        let [PREFIX_MAGIC, order, rest @ ..] = words else { return Self::plain(words) };
        let code = const_try!(Self::plain(rest));
        let order = match *order {
            0 => Order::Natural,
            1 => Order::Interleaved,
            2 if code.length().is_power_of_two() => Order::BitReversed,
            _ => return Err(Error::Table),
        };
        Ok(Self { order, ..code })
    }

    /// Opens a table of version 1 or 2, in less flash.
    #[doc(hidden)]
    pub const fn plain(words: &'a [u32]) -> Result<Self, Error> {
        let Some(header) = words.first_chunk() else { return Err(Error::Table) };
        let code = Self::over(header, words);
        let stages = code.field(Field::Stages);
        let inputs = code.inputs();
        if !matches!(header[Field::Magic as usize], MAGIC | DYNAMIC_MAGIC)
            || code.field(Field::Words) != words.len()
            || stages.wrapping_sub(1) >= MAX_STAGES
            || inputs > MAX_LENGTH
            || code.length() > inputs
            || code.punctured() > inputs - code.length()
            || code.field(Field::CrcWidth) > 32
            || code.message_bits().saturating_add(code.field(Field::CrcWidth)) > inputs
            || code.field(Field::Llrs) > 2 * inputs
            || (code.field(Field::PartialSums) | code.field(Field::State)) > 16 * MAX_LENGTH
            || code.field(Field::Registers) > MAX_REGISTERS
        {
            return Err(Error::Table);
        }
        let (mut len, mut records) = (inputs, code.stages);
        if records.len() != stages {
            return Err(Error::Table);
        }
        while let Some((record, rest)) = records.split_first() {
            let stage = Stage::from_words(record);
            let (size, row) = (stage.size as usize, stage.row as usize);
            if size < 2
                || size > MAX_KERNEL_SIZE
                || row > len
                || size * row != len
                || stage.len as usize != len
            {
                return Err(Error::Table);
            }
            (len, records) = (row, rest);
        }
        if len == 1 && (!cfg!(debug_assertions) || code.stays_in_range()) {
            Ok(code)
        } else {
            Err(Error::Table)
        }
    }

    /// A debug build stops at an index out of range, so there no damage may lead to one.
    const fn stays_in_range(&self) -> bool {
        let (mut llrs, mut missing_column, mut depth) = (0, 0, 0);
        while let Some(stage) = self.stage(depth) {
            let additions = stage.transform(self.words, Kernels::Any).additions;
            const_for!(index in 0..additions.len() => {
                if additions[index] % 32 >= stage.size || (additions[index] >> 8) % 32 >= stage.size {
                    return false;
                }
            });
            if stage.llrs as usize != llrs
                || matches!(stage.kind, stage::KIND_T2..=stage::KIND_T5)
                    && stage.size != [2, 3, 5][stage.kind as usize]
            {
                return false;
            }
            missing_column = if depth == 0 { stage.row as usize } else { missing_column };
            (llrs, depth) = (llrs + stage.len as usize, depth + 1);
        }
        self.field(Field::Llrs) == llrs + 1
            && self.field(Field::PartialSums) == llrs - missing_column
    }

    /// What follows any prefix of a table.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub const fn without_prefix(words: &[u32]) -> &[u32] {
        if let [PREFIX_MAGIC, _, rest @ ..] = words { rest } else { words }
    }

    /// Opens a table without a prefix that [`Spec::write`](crate::Spec::write) has just made, without checks.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub const fn reopen(words: &'a [u32]) -> Self {
        match words.first_chunk() {
            Some(header) => Self::over(header, words),
            None => Self::over(&[0; HEADER_WORDS], words),
        }
    }

    #[cfg_attr(optimised, inline(always))]
    const fn over(header: &'a [u32; HEADER_WORDS], words: &'a [u32]) -> Self {
        let records = tail(words, HEADER_WORDS).as_chunks().0;
        let stages = span(records, 0, header[Field::Stages as usize] as usize);
        Self { header, words, stages, may_be_dynamic: true, order: Order::Natural }
    }

    /// The bits sent per frame, which is also the LLRs that a decoder takes.
    #[cfg_attr(optimised, inline(always))]
    pub const fn length(&self) -> usize {
        self.field(Field::Length)
    }

    /// N: the length before any shortening or puncturing.
    #[cfg_attr(optimised, inline(always))]
    pub const fn inputs(&self) -> usize {
        self.field(Field::Inputs)
    }

    /// K: the message bits, without the CRC.
    #[cfg_attr(optimised, inline(always))]
    pub const fn message_bits(&self) -> usize {
        self.field(Field::MessageBits)
    }

    /// The bytes of a packed message.
    #[cfg_attr(optimised, inline(always))]
    pub const fn message_bytes(&self) -> usize {
        self.message_bits().div_ceil(8)
    }

    /// The bytes of a packed codeword.
    #[cfg_attr(optimised, inline(always))]
    pub const fn codeword_bytes(&self) -> usize {
        self.length().div_ceil(8)
    }

    /// The CRC that follows the message, if any. A final XOR is folded into its start value.
    #[cfg_attr(optimised, inline(always))]
    pub const fn crc(&self) -> Option<Crc> {
        match self.header[Field::CrcWidth as usize] {
            0 => None,
            width => Some(Crc {
                width,
                polynomial: self.header[Field::CrcPolynomial as usize],
                start: self.header[Field::CrcStart as usize],
                final_xor: 0,
            }),
        }
    }

    /// Whether the message appears in the codeword.
    #[cfg_attr(optimised, inline(always))]
    pub const fn is_systematic(&self) -> bool {
        self.field(Field::Placement) & (TRIANGULAR | DENSE) != 0
    }

    /// The order in which the bits are sent.
    #[cfg_attr(optimised, inline(always))]
    pub const fn order(&self) -> Order {
        self.order
    }

    /// The LLRs that it takes to restore the natural order of a frame.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub const fn reordered_llrs(&self) -> usize {
        if matches!(self.order, Order::Natural) { 0 } else { self.length() }
    }

    /// The convolution that the payload stands before, if any.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn convolution(&self) -> Option<Convolution> {
        match self.after_masks(1) {
            [low, high, ..] if self.field(Field::Placement) == CONVOLVED => {
                Some(Convolution::new((*high as u64) << 32 | *low as u64))
            }
            _ => None,
        }
    }

    /// Whether every kernel is T2 or T3.
    #[doc(hidden)]
    pub const fn has_only_t2_and_t3(&self) -> bool {
        let mut stages = self.stages;
        while let [[_, kind, ..], rest @ ..] = stages {
            if *kind > stage::KIND_T3 {
                return false;
            }
            stages = rest;
        }
        true
    }

    /// Whether every kernel is T2.
    pub(crate) const fn is_binary(&self) -> bool {
        self.inputs() == 1 << self.stage_count() && self.has_only_t2_and_t3()
    }

    /// The same code, for a compiler that is to leave out all that dynamic frozen bits need.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn without_constraints(&self) -> Self {
        Self { may_be_dynamic: false, ..*self }
    }

    /// Those of the nodes at `depth`.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub const fn patterns(&self, depth: usize) -> Patterns {
        match self.stage(depth) {
            Some(stage) => Patterns { parity: stage.parity(), repetition: stage.repetition() },
            None => Patterns { parity: 1, repetition: 1 },
        }
    }

    /// Whether a matrix makes it systematic.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub const fn has_precoder(&self) -> bool {
        self.field(Field::Placement) == DENSE
    }

    /// The number of kernels.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub const fn stage_count(&self) -> usize {
        self.field(Field::Stages)
    }

    /// The first depth from which on all kernels have closed forms.
    #[doc(hidden)]
    pub const fn standard_depth(&self) -> usize {
        let mut depth = self.stage_count();
        while depth > 0
            && matches!(self.stage(depth - 1), Some(Stage { kind: ..=stage::KIND_T5, .. }))
        {
            depth -= 1;
        }
        depth
    }

    /// The size and the program of the kernel at `depth`, if it has one.
    #[doc(hidden)]
    pub fn program(&self, depth: usize) -> Option<(usize, &'a [u32])> {
        let stage = self.stage(depth).filter(|stage| stage.kind >= stage::KIND_PROGRAM)?;
        Some((stage.size as usize, stage.rules(self.words)))
    }

    /// The leading positions that are not sent.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub const fn punctured(&self) -> usize {
        self.field(Field::Punctured)
    }

    /// The message and CRC bits.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub const fn payload_bits(&self) -> usize {
        self.message_bits() + self.field(Field::CrcWidth)
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn field(&self, field: Field) -> usize {
        self.header[field as usize] as usize
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn words(&self) -> &'a [u32] {
        self.words
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn stages(&self) -> &'a [Stage] {
        view(self.stages)
    }

    /// `stages()[index]`, for `const fn`s.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn stage(&self, index: usize) -> Option<Stage> {
        match tail(self.stages, index).first() {
            Some(words) => Some(Stage::from_words(words)),
            None => None,
        }
    }

    /// The words after `masks` masks of N bits.
    #[cfg_attr(optimised, inline(always))]
    const fn after_masks(&self, masks: usize) -> &'a [u32] {
        let stages = self.field(Field::Stages) * STAGE_WORDS;
        tail(self.words, HEADER_WORDS + stages + masks * self.inputs().div_ceil(32))
    }

    /// The inputs that are not frozen.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub const fn information(&self) -> Mask<'a> {
        Mask(self.after_masks(0))
    }

    /// Writes as much of those as fits `words`, and returns how many words they are.
    #[doc(hidden)]
    pub const fn write_information(&self, words: &mut [u32]) -> usize {
        let mut out = Writer { words, len: 0 };
        out.push(span(self.information().0, 0, self.inputs().div_ceil(32)));
        out.len
    }

    /// Whether `input` is not frozen.
    #[doc(hidden)]
    pub const fn is_information(&self, input: usize) -> bool {
        self.information().has(input)
    }

    /// The dynamic frozen bits.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub const fn constraints(&self) -> Constraints<'a> {
        match self.header[Field::Magic as usize] {
            DYNAMIC_MAGIC if self.may_be_dynamic => Constraints::ending(self.words),
            _ => Constraints::NONE,
        }
    }

    /// Whether any of the `len` inputs from `start` is dynamic.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub const fn has_dynamic(&self, start: usize, len: usize) -> bool {
        self.constraints().count() != 0 && self.constraints().any_among(start, len)
    }

    /// Where the payload stands: in the codeword if systematic, otherwise in the inputs.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub const fn carriers(&self) -> Mask<'a> {
        Mask(self.after_masks(self.has_precoder() as usize))
    }

    /// Row `index` of the matrix that turns a systematic payload into information bits.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub const fn precoder_row(&self, index: usize) -> Mask<'a> {
        Mask(tail(self.after_masks(2), index.saturating_mul(self.payload_bits().div_ceil(32))))
    }

    /// Checks the buffers of one decoded frame.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn check_frame(&self, llrs: usize, bytes: usize) -> Result<(), Error> {
        if llrs != self.length() {
            return Err(Error::LlrLength { expected: self.length(), found: llrs });
        }
        check_packed(self.message_bytes(), bytes)
    }
}

/// Checks the length of a packed buffer.
#[cfg_attr(optimised, inline(always))]
pub const fn check_packed(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::PackedLength { expected, found }) }
}

/// Counts the frames of a batch, each with so many LLRs and message bytes. `statuses` has one entry
/// per frame, or none.
#[inline]
pub fn count_frames(
    (length, each): (usize, usize),
    llrs: usize,
    bytes: usize,
    statuses: usize,
) -> Result<usize, Error> {
    let count = if statuses == 0 { llrs.div_ceil(length.max(1)) } else { statuses };
    match count.saturating_mul(length) {
        expected if expected != llrs => Err(Error::LlrLength { expected, found: llrs }),
        _ => check_packed(count * each, bytes).map(|()| count),
    }
}
