//! Packed bits, lowest first, in machine words.
//!
//! Decoding must not panic, so an access out of range reads zeros and writes nothing. Sizes are
//! checked once, before a decoder starts.

use bytemuck::{Pod, Zeroable};

/// The bits in a word.
pub const WORD_BITS: usize = usize::BITS as usize;

/// The words that hold `bits` bits.
#[inline(always)]
pub const fn words_for(bits: usize) -> usize {
    bits.div_ceil(WORD_BITS)
}

/// A word of `count` ones, for `count` up to a whole word.
#[inline(always)]
pub const fn low_bits(count: usize) -> usize {
    if count >= WORD_BITS { usize::MAX } else { (1 << count) - 1 }
}

/// `pattern`, repeated every `period` bits for as long as whole periods fit in `span` bits.
#[inline]
pub fn repeated(pattern: usize, period: usize, span: usize) -> usize {
    let (mut word, mut at) = (0, 0);
    while period != 0 && at + period <= span {
        word |= pattern.wrapping_shl(at as u32);
        at += period;
    }
    word
}

/// `items[index]`, or zero.
#[inline(always)]
pub fn get<T: Pod>(items: &[T], index: usize) -> T {
    items.get(index).copied().unwrap_or_else(Zeroable::zeroed)
}

/// `items[index] = value`, if that exists.
#[inline(always)]
pub fn put<T>(items: &mut [T], index: usize, value: T) {
    if let Some(item) = items.get_mut(index) {
        *item = value;
    }
}

/// `items[start..]`, or nothing.
#[inline(always)]
pub const fn tail<T>(items: &[T], start: usize) -> &[T] {
    match items.split_at_checked(start) {
        Some((_, rest)) => rest,
        None => &[],
    }
}

/// `items[start..start + len]`, or nothing.
#[inline(always)]
pub const fn span<T>(items: &[T], start: usize, len: usize) -> &[T] {
    match tail(items, start).split_at_checked(len) {
        Some((wanted, _)) => wanted,
        None => &[],
    }
}

/// `items.split_at_mut(at)`, or nothing.
#[inline(always)]
pub fn split<T>(items: &mut [T], at: usize) -> (&mut [T], &mut [T]) {
    items.split_at_mut_checked(at).unwrap_or_default()
}

/// The same memory as another type, or nothing if it does not divide or align.
#[inline(always)]
pub fn view<A: Pod, B: Pod>(items: &[A]) -> &[B] {
    bytemuck::try_cast_slice(items).unwrap_or_default()
}

/// Like [`view`], for writing.
#[inline(always)]
pub fn view_mut<A: Pod, B: Pod>(items: &mut [A]) -> &mut [B] {
    bytemuck::try_cast_slice_mut(items).unwrap_or_default()
}

/// A word's worth of bits from bit `at`.
#[inline]
pub fn read(words: &[usize], at: usize) -> usize {
    let (index, shift) = (at / WORD_BITS, at % WORD_BITS);
    get(words, index) >> shift | get(words, index + 1) << 1 << (WORD_BITS - 1 - shift)
}

/// Replaces the `len` bits from bit `at`, at most a word's worth, by the low bits of `bits`.
#[inline]
pub fn write(words: &mut [usize], at: usize, len: usize, bits: usize) {
    let (index, shift) = (at / WORD_BITS, at % WORD_BITS);
    let mask = low_bits(len);
    if let Some(word) = words.get_mut(index) {
        *word ^= (*word ^ bits << shift) & mask << shift;
    }
    if shift + len > WORD_BITS
        && let Some(word) = words.get_mut(index + 1)
    {
        let written = (WORD_BITS - shift) as u32;
        *word ^= (*word ^ bits.wrapping_shr(written)) & mask.wrapping_shr(written);
    }
}

/// Inverts bit `at` if the lowest bit of `bit` is set.
#[inline(always)]
pub fn toggle(words: &mut [usize], at: usize, bit: usize) {
    if let Some(word) = words.get_mut(at / WORD_BITS) {
        *word ^= (bit & 1) << (at % WORD_BITS);
    }
}

/// Bit `at`.
#[inline(always)]
pub fn bit(words: &[usize], at: usize) -> usize {
    get(words, at / WORD_BITS) >> (at % WORD_BITS) & 1
}

/// The starts and lengths of the pieces, of at most `size` each, that make up `..len`.
#[inline(always)]
pub fn pieces(len: usize, size: usize) -> impl Iterator<Item = (usize, usize)> {
    let mut at = 0;
    core::iter::from_fn(move || {
        let piece = (at, size.min(len - at));
        at += piece.1;
        (piece.1 != 0).then_some(piece)
    })
}

/// A bit mask in a code table, which has 32-bit words on every platform.
#[derive(Clone, Copy, Debug)]
pub struct Mask<'a>(pub &'a [u32]);

impl Mask<'_> {
    #[inline(always)]
    const fn word(self, index: usize) -> u64 {
        if index < self.0.len() { self.0[index] as u64 } else { 0 }
    }

    /// Whether bit `at` is set.
    #[inline(always)]
    pub const fn has(self, at: usize) -> bool {
        (self.word(at / 32) as u32) >> (at % 32) & 1 == 1
    }

    /// The bits of machine word `index`.
    #[inline(always)]
    pub const fn aligned(self, index: usize) -> usize {
        match *tail(self.0, index * (WORD_BITS / 32)) {
            [low, high, ..] if WORD_BITS > 32 => (low as u64 | (high as u64) << 32) as usize,
            [only, ..] => only as usize,
            _ => 0,
        }
    }

    /// The `len` bits from bit `at`, at most a word's worth.
    #[inline]
    pub const fn read(self, at: usize, len: usize) -> usize {
        let (index, shift) = (at / 32, at % 32);
        let [low, middle, high]: [u64; 3] = match tail(self.0, index) {
            &[low, middle, high, ..] if WORD_BITS > 32 => [low as u64, middle as u64, high as u64],
            _ => [self.word(index), self.word(index + 1), 0],
        };
        ((low | middle << 32) >> shift | high << 1 << (63 - shift)) as usize & low_bits(len)
    }

    /// How many of the `len` bits from bit `at` are set.
    pub const fn count(self, at: usize, len: usize) -> usize {
        let (mut count, mut done) = (0, 0);
        while done < len {
            count += self.read(at + done, len - done).count_ones() as usize;
            done += WORD_BITS;
        }
        count
    }
}
