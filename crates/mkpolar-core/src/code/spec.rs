//! Describing a code and writing its table, at compile time or at run time.

use super::crc::Crc;
use super::dynamic::{self, Sum};
use super::instant::{Mother, is_punctured};
use super::layout::Layout;
use super::order::Order;
use super::stage::{
    KIND_ENUMERATED, KIND_PROGRAM, KIND_SHARING_PROGRAM, KIND_T2, KIND_T3, KIND_T5, STAGE_WORDS,
    Stage,
};
use super::table::{
    CONVOLVED, DENSE, DYNAMIC_MAGIC, Field, HEADER_WORDS, IN_INPUTS, MAGIC, PREFIX_MAGIC,
    PREFIX_WORDS, TRIANGULAR,
};
use super::writer::{Writer, hash};
use crate::arithmetic::bits::Mask;
use crate::arithmetic::slices::{span, tail};
use crate::error::{Error, const_for, const_try};
use crate::kernel::matrix::{Kernel, T2, T3, T5};
use crate::kernel::program::{REGISTERS_WORD, SLOTS_WORD};
use crate::kernel::transform::Transform;
use crate::limits::{MAX_LENGTH, MAX_STAGES};

/// A larger kernel has too many words to enumerate.
const MOST_ENUMERATED: usize = 16;

/// The description of a code, from which its table is written.
#[derive(Clone, Copy, Debug)]
pub struct Spec<'a> {
    kernels: &'a [Kernel],
    frozen: Frozen<'a>,
    crc: Option<Crc>,
    placement: usize,
    dense: &'a [u32],
    programs: &'a [&'a [u32]],
    dynamic: &'a [Sum<'a>],
    punctured: usize,
    shortened: usize,
    order: Order,
}

/// Where a frozen set comes from.
#[derive(Clone, Copy, Debug)]
enum Frozen<'a> {
    /// One character for each input.
    Given(&'a [u8]),
    /// The instant construction, for so many message bits.
    Instant(usize),
}

impl Writer<'_> {
    #[cfg_attr(optimised, inline(always))]
    const fn field(&mut self, field: Field, value: usize) {
        self.set(field as usize, value as u32);
    }

    #[cfg_attr(optimised, inline(always))]
    const fn stage(&mut self, depth: usize, stage: Stage) {
        let words = stage.to_words();
        const_for!(word in 0..STAGE_WORDS => {
            self.set(HEADER_WORDS + depth * STAGE_WORDS + word, words[word]);
        });
    }
}

impl<'a> Spec<'a> {
    /// A code on `kernels`, in Kronecker order. `frozen` has one character per input, `1` for
    /// frozen, as `mkpolar construct --format frozen` prints it.
    pub const fn new(kernels: &'a [Kernel], frozen: &'a str) -> Self {
        Self {
            kernels,
            frozen: Frozen::Given(frozen.as_bytes()),
            crc: None,
            placement: IN_INPUTS,
            dense: &[],
            programs: &[],
            dynamic: &[],
            punctured: 0,
            shortened: 0,
            order: Order::Natural,
        }
    }

    /// A code on `kernels` with so many `message_bits`, whose frozen set the compiler works out. It is that of
    /// `mkpolar construct --construction instant`, which takes any order of T2 and T3.
    ///
    /// ```
    /// use mkpolar_core::{Crc, Spec, StaticCode, T2, T3, static_code};
    ///
    /// const CRC: Crc = match Crc::new(8, 0xD5) { Ok(crc) => crc, Err(_) => panic!() };
    /// static_code!(Status = Spec::instant(&[T2, T2, T2, T3, T3], 32));
    /// static_code!(Reading = Spec::instant_sized(100, 40).crc(CRC));
    /// assert_eq!((Status::LENGTH, Reading::LENGTH, Reading::MESSAGE_BYTES), (72, 100, 5));
    /// ```
    pub const fn instant(kernels: &'a [Kernel], message_bits: usize) -> Self {
        Self { frozen: Frozen::Instant(message_bits), ..Self::new(kernels, "") }
    }

    /// An [`instant`](Self::instant) code that sends any `length`: the next power of two, punctured at rates up
    /// to 7/16 and shortened above.
    pub const fn instant_sized(length: usize, message_bits: usize) -> Self {
        let inputs = if matches!(length, 2..=MAX_LENGTH) { length.next_power_of_two() } else { 1 };
        let kernels = span(const { &[T2; MAX_STAGES] }, 0, inputs.ilog2() as usize);
        Self::instant(kernels, message_bits).unsent(0, inputs.saturating_sub(length))
    }

    /// Gives the last information bits to a CRC of the others.
    pub const fn crc(self, crc: Crc) -> Self {
        Self { crc: Some(crc), ..self }
    }

    /// Makes some frozen inputs dynamic. Each pair is an input, in rising order, and the earlier
    /// inputs whose sum it is. Only `mkpolar construct` can make such a code systematic.
    pub const fn dynamic(self, constraints: &'a [(usize, &'a [usize])]) -> Self {
        Self { dynamic: constraints, ..self }
    }

    /// Makes the message appear in the codeword, at the information positions. The kernels must
    /// be triangular; `mkpolar construct` serves the others.
    pub const fn systematic(self) -> Self {
        Self { placement: TRIANGULAR, ..self }
    }

    /// Sends the bits in `order`.
    pub const fn order(self, order: Order) -> Self {
        Self { order, ..self }
    }

    /// Puts the payload before a convolution. `taps` are the low and the high word of those after the
    /// first, and the dynamic frozen bits must be the convolution's.
    #[doc(hidden)]
    pub const fn convolved_by(self, taps: &'a [u32; 2]) -> Self {
        Self { placement: CONVOLVED, dense: taps, ..self }
    }

    /// Makes any code systematic. `dense` is the mask of carrying positions, followed by the
    /// rows of the matrix from payload to information bits.
    #[doc(hidden)]
    pub const fn systematic_by(self, dense: &'a [u32]) -> Self {
        Self { placement: DENSE, dense, ..self }
    }

    /// Gives each stage's compiled program, or an empty one.
    #[doc(hidden)]
    pub const fn programs(self, programs: &'a [&'a [u32]]) -> Self {
        Self { programs, ..self }
    }

    /// Leaves out leading and trailing positions. The frozen set must make the latter zero.
    #[doc(hidden)]
    pub const fn unsent(self, punctured: usize, shortened: usize) -> Self {
        Self { punctured, shortened, ..self }
    }

    /// Writes the table to `words` and returns its length. If that is more than `words.len()`,
    /// the table is incomplete: pass an empty slice first to learn the size.
    ///
    /// # Errors
    /// If the kernels, the frozen set, the CRC or the constraints do not fit each other.
    pub const fn write(&self, words: &mut [u32]) -> Result<usize, Error> {
        let cut = &self.with_its_cut();
        if matches!(self.order, Order::Natural) && self.placement != CONVOLVED {
            return cut.write_plain(words);
        }
        let rest = match words {
            [magic, order, rest @ ..] => {
                (*magic, *order) = (PREFIX_MAGIC, self.order as u32);
                rest
            }
            _ => &mut [],
        };
        Ok(PREFIX_WORDS + const_try!(cut.write_plain(rest)))
    }

    /// The rate decides at which end an instant code is cut, and that is known only with its CRC.
    const fn with_its_cut(&self) -> Self {
        match self.frozen {
            Frozen::Instant(bits)
                if self.shortened != 0
                    && is_punctured(
                        (1 << self.kernels.len()) - self.shortened,
                        bits.saturating_add(self.crc_bits()),
                    ) =>
            {
                self.unsent(self.shortened, 0)
            }
            _ => *self,
        }
    }

    const fn crc_bits(&self) -> usize {
        if let Some(crc) = self.crc { crc.width() } else { 0 }
    }

    /// Appends the mask of the inputs that are not frozen, as far as it fits.
    const fn write_open(&self, out: &mut Writer, inputs: usize) -> Result<(), Error> {
        let (start, len) = (out.len, inputs.div_ceil(32));
        match self.frozen {
            Frozen::Given(frozen) => const_for!(index in 0..len => {
                let mut word: u32 = 0;
                const_for!(at in 32 * index..32 * index + 32 => {
                    word |= ((at < inputs && frozen[at] == b'0') as u32) << (at % 32);
                });
                out.push(&[word]);
            }),
            Frozen::Instant(bits) => {
                let mother = const_try!(Mother::new(self.kernels, self.punctured, self.shortened));
                out.len += len;
                if out.len <= out.words.len() {
                    let mask = out.words.split_at_mut(start).1.split_at_mut(len).0;
                    mother.allow_sent(mask);
                    mother.choose(mask, 1, bits + self.crc_bits());
                }
            }
        }
        Ok(())
    }

    /// The words that [`write_binary`](Self::write_binary) takes for so many `inputs`, without dynamic ones.
    #[doc(hidden)]
    pub const fn binary_words(inputs: usize) -> usize {
        HEADER_WORDS + inputs.trailing_zeros() as usize * STAGE_WORDS + inputs.div_ceil(32) + 1
    }

    /// Writes all that follows any prefix.
    const fn write_plain(&self, words: &mut [u32]) -> Result<usize, Error> {
        let layout = const_try!(Layout::new(self.kernels));
        let message_bits = const_try!(self.message_bits(layout.length));
        let mut out = Writer { words, len: HEADER_WORDS + self.kernels.len() * STAGE_WORDS };
        let open_at = out.len;
        const_try!(self.write_open(&mut out, layout.length));
        let mut fingerprint = hash(0, span(out.words, open_at, out.len - open_at));
        out.push(self.dense);
        const_try!(self.write_stages(&mut out, &layout, &mut fingerprint));

        const_for!(index in 0..self.dynamic.len() => {
            let input = self.dynamic[index].0;
            let is_open = match self.frozen {
                Frozen::Given(frozen) => input >= frozen.len() || frozen[input] != b'1',
                Frozen::Instant(_) => out.len <= out.words.len() && Mask(tail(out.words, open_at)).has(input),
            };
            if input >= layout.length || is_open || (index > 0 && input <= self.dynamic[index - 1].0) {
                return Err(Error::DynamicInput { input });
            }
        });
        let folded = match self.crc {
            Some(crc) => self.crc(crc.folded(message_bits)),
            None => *self,
        };
        folded.finish(&mut out, &layout, message_bits, fingerprint)
    }

    /// Writes the table of this code on T2 alone, whose inputs that are not frozen are those in `open`,
    /// to enough `words`. It checks nothing, and so takes little flash and stack.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub fn write_binary(
        &self,
        open: &[u32],
        open_count: usize,
        words: &mut [u32],
    ) -> Result<usize, Error> {
        let (stages, length) = (self.kernels.len(), 1 << self.kernels.len());
        let mut out = Writer { words, len: HEADER_WORDS + stages * STAGE_WORDS };
        out.push(open);
        let (mut fingerprint, kernel) = (hash(0, open), out.len as u32);
        out.push(Transform::t2(1).additions);
        for depth in (0..stages).rev() {
            let len = length as u32 >> depth;
            let repetition = if len <= 64 {
                [u32::MAX >> 32u32.saturating_sub(len), if len == 64 { u32::MAX } else { 0 }]
            } else {
                [0; 2]
            };
            let (row, llrs, parity) = (len / 2, 2 * (length as u32 - len), [u32::MAX; 2]);
            let stage = Stage {
                size: 2,
                kind: KIND_T2,
                len,
                row,
                llrs,
                state: 0,
                kernel,
                additions: 1,
                parity,
                repetition,
            };
            out.stage(depth, stage);
            fingerprint = hash(fingerprint, &[0b01, 0b11, KIND_T2]);
        }
        out.field(Field::Registers, 0);
        out.field(Field::State, 0);
        let (llrs, partial_sums) = (2 * length - 1, 3 * length / 2 - 2);
        let layout = Layout { length, llrs, partial_sums, naive_llrs: 0, naive_partial_sums: 0 };
        self.finish(&mut out, &layout, open_count - self.crc_bits(), fingerprint)
    }

    /// Writes the dynamic frozen bits and the header.
    #[cfg_attr(optimised, inline(always))]
    const fn finish(
        &self,
        out: &mut Writer,
        layout: &Layout,
        message_bits: usize,
        mut fingerprint: u32,
    ) -> Result<usize, Error> {
        if !self.dynamic.is_empty() {
            fingerprint = const_try!(dynamic::write(
                out,
                self.kernels,
                layout.length,
                self.dynamic,
                fingerprint
            ));
        }
        let crc = match self.crc {
            Some(crc) => crc,
            None => Crc { width: 0, polynomial: 0, start: 0, final_xor: 0 },
        };
        out.field(
            Field::Magic,
            if self.dynamic.is_empty() { MAGIC } else { DYNAMIC_MAGIC } as usize,
        );
        out.field(Field::Words, out.len);
        out.field(Field::Fingerprint, fingerprint as usize);
        out.field(Field::Inputs, layout.length);
        out.field(Field::Punctured, self.punctured);
        out.field(Field::Length, layout.length - self.punctured - self.shortened);
        out.field(Field::MessageBits, message_bits);
        out.field(Field::CrcWidth, crc.width as usize);
        out.field(Field::CrcPolynomial, crc.polynomial as usize);
        out.field(Field::CrcStart, crc.start as usize);
        out.field(Field::Stages, self.kernels.len());
        out.field(Field::Placement, self.placement);
        out.field(Field::Llrs, layout.llrs);
        out.field(Field::PartialSums, layout.partial_sums);
        Ok(out.len)
    }

    /// Checks the description, and counts the message bits.
    const fn message_bits(&self, inputs: usize) -> Result<usize, Error> {
        if let Frozen::Given(frozen) = self.frozen
            && frozen.len() != inputs
        {
            return Err(Error::FrozenLength { expected: inputs, found: frozen.len() });
        }
        if self.punctured.saturating_add(self.shortened) >= inputs {
            return Err(Error::CodeLength);
        }
        let mut available = 0;
        match self.frozen {
            Frozen::Given(frozen) => const_for!(at in 0..inputs => {
                match frozen[at] {
                    b'0' if self.placement == TRIANGULAR && at < self.punctured => return Err(Error::NotSystematic),
                    b'0' => available += 1,
                    b'1' => {}
                    _ => return Err(Error::FrozenSymbol),
                }
            }),
            Frozen::Instant(bits) => {
                let sent = inputs - self.punctured - self.shortened;
                available = bits.saturating_add(self.crc_bits());
                if available > sent {
                    return Err(Error::TooManyBits { needed: available, available: sent });
                }
            }
        }
        const_for!(stage in 0..self.kernels.len() => {
            if self.placement == TRIANGULAR && !(self.kernels[stage].is_triangular() && self.dynamic.is_empty()) {
                return Err(Error::NotSystematic);
            }
            let is_whole_binary = self.kernels[stage].same(&T2) && self.punctured + self.shortened == 0;
            if matches!(self.order, Order::BitReversed) && !is_whole_binary {
                return Err(Error::BitReversal);
            }
        });
        match self.crc {
            Some(crc) if crc.width() > available => {
                Err(Error::TooManyBits { needed: crc.width(), available })
            }
            Some(crc) => Ok(available - crc.width()),
            None => Ok(available),
        }
    }

    /// Writes the stages from the last to the first, as their patterns grow in that order.
    const fn write_stages(
        &self,
        out: &mut Writer,
        layout: &Layout,
        fingerprint: &mut u32,
    ) -> Result<(), Error> {
        let count = self.kernels.len();
        let mut records = [0; MAX_STAGES];
        let (mut row, mut llrs) = (1, layout.llrs - 1);
        let (mut registers, mut state) = (0, 0);
        let (mut parity, mut repetition, mut full_parity): (u64, u64, bool) = (1, 1, true);
        const_for!(depth in 0..count => {
            let index = count - 1 - depth;
            let kernel = &self.kernels[index];
            let size = kernel.size();
            let additions = const_try!(kernel.additions());
            let program = if index < self.programs.len() { self.programs[index] } else { &[] };
            let (kind, rules, used, slots) = describe(kernel, program);
            if kind == KIND_ENUMERATED && size > MOST_ENUMERATED {
                return Err(Error::KernelCost);
            }

            const_for!(later in index + 1..count => {
                if self.kernels[later].same(kernel) {
                    records[index] = records[later];
                }
            });
            if records[index] == 0 {
                records[index] = out.len;
                const_for!(at in 0..additions.count => { out.push(&[additions.list[at] as u32]) });
                out.push(rules);
            }

            llrs -= size * row;
            full_parity &= additions.parity.count_ones() as usize == size;
            parity = kronecker(additions.parity, size, parity, row);
            repetition = kronecker(kernel.rows()[size - 1], size, repetition, row);
            out.stage(index, Stage {
                size: size as u32,
                kind,
                len: (size * row) as u32,
                row: row as u32,
                llrs: llrs as u32,
                state: state as u32,
                kernel: records[index] as u32,
                additions: additions.count as u32,
                parity: if full_parity { [u32::MAX; 2] } else { halves(parity) },
                repetition: halves(repetition),
            });

            *fingerprint = hash(hash(*fingerprint, kernel.rows()), &[kind]);
            registers = if used > registers { used } else { registers };
            state += slots * row;
            row *= size;
        });
        out.field(Field::Registers, registers);
        out.field(Field::State, state);
        Ok(())
    }
}

/// A kernel's kind, the words that its rules read, and the registers and state slots they use.
const fn describe<'a>(kernel: &'a Kernel, program: &'a [u32]) -> (u32, &'a [u32], usize, usize) {
    if kernel.same(&T2) {
        (KIND_T2, &[], 0, 0)
    } else if kernel.same(&T3) {
        (KIND_T3, &[], 0, 0)
    } else if kernel.same(&T5) {
        (KIND_T5, &[], 0, 0)
    } else if program.is_empty() {
        (KIND_ENUMERATED, kernel.rows(), kernel.size(), 0)
    } else {
        let slots = program[SLOTS_WORD] as usize;
        let kind = if slots == 0 { KIND_PROGRAM } else { KIND_SHARING_PROGRAM };
        (kind, program, program[REGISTERS_WORD] as usize, slots)
    }
}

/// `outer` ⊗ `inner`, or zero if that is longer than 64.
const fn kronecker(outer: u32, size: usize, inner: u64, len: usize) -> u64 {
    let mut product: u64 = 0;
    const_for!(index in 0..size => {
        if size * len <= 64 && outer >> index & 1 == 1 {
            product |= inner << (index * len);
        }
    });
    product
}

const fn halves(pattern: u64) -> [u32; 2] {
    [pattern as u32, (pattern >> 32) as u32]
}
