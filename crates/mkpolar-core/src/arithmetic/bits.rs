//! Packed bits, lowest first, in machine words.

use super::slices::{get, put, tail};

/// The bits in a word.
pub const WORD_BITS: usize = usize::BITS as usize;

/// The words that hold `bits` bits.
#[cfg_attr(optimised, inline(always))]
pub const fn words_for(bits: usize) -> usize {
    bits.div_ceil(WORD_BITS)
}

/// A word of `count` ones, for `count` up to a whole word.
#[cfg_attr(optimised, inline(always))]
pub const fn low_bits(count: usize) -> usize {
    if count >= WORD_BITS { usize::MAX } else { (1 << count) - 1 }
}

/// `pattern`, repeated every `period` bits for as long as whole periods fit in `span` bits.
#[inline]
pub const fn repeated(pattern: usize, period: usize, span: usize) -> usize {
    let (mut word, mut at) = (0, 0);
    while period != 0 && at + period <= span {
        word |= pattern.wrapping_shl(at as u32);
        at += period;
    }
    word
}

/// The low `len` bits of `bits`, from one to a word's worth.
#[cfg_attr(optimised, inline(always))]
pub const fn cut(bits: usize, len: usize) -> usize {
    bits & usize::MAX.wrapping_shr(len.wrapping_neg() as u32)
}

/// A word's worth of bits from bit `at`.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline)]
pub fn read(words: &[usize], at: usize) -> usize {
    let (index, shift) = (at / WORD_BITS, at % WORD_BITS);
    match words.get(index..index + 2) {
        Some(&[low, high]) => low >> shift | high << 1 << (WORD_BITS - 1 - shift),
        _ => get(words, index) >> shift,
    }
}

/// Replaces the `len` bits from bit `at`, from one to a word's worth, by the low bits of `bits`.
#[cfg_attr(optimised, inline(always))]
pub fn write(words: &mut [usize], at: usize, len: usize, bits: usize) {
    toggle(words, at, cut(read(words, at) ^ bits, len));
}

/// Adds `bits` to those from bit `at`.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline)]
pub fn toggle(words: &mut [usize], at: usize, bits: usize) {
    let (index, shift) = (at / WORD_BITS, at % WORD_BITS);
    let spilled = bits >> 1 >> (WORD_BITS - 1 - shift);
    debug_assert!(index + usize::from(spilled != 0) < words.len(), "an index is out of range");
    if let Some(word) = words.get_mut(index) {
        *word ^= bits << shift;
    }
    if let Some(word) = words.get_mut(index + 1) {
        *word ^= spilled;
    }
}

/// The sum of a word's bits. Firmware has no instruction that counts them, and folding is shorter.
#[cfg_attr(optimised, inline(always))]
pub fn parity(word: usize) -> usize {
    match cfg!(target_os = "none") && WORD_BITS <= 32 {
        true => folded_parity(word as u32) as usize,
        false => word.count_ones() as usize % 2,
    }
}

/// [`parity`] as firmware takes it.
#[cfg_attr(optimised, inline(always))]
pub fn folded_parity(mut word: u32) -> u32 {
    word ^= word >> 16;
    word ^= word >> 8;
    word ^= word >> 4;
    word ^= word >> 2;
    (word ^ word >> 1) % 2
}

/// Replaces bit `at`.
#[cfg_attr(optimised, inline(always))]
pub fn set(words: &mut [usize], at: usize, bit: usize) {
    let (index, shift) = (at / WORD_BITS, at % WORD_BITS);
    put(words, index, get(words, index) & !(1 << shift) | bit << shift);
}

/// Bit `at`.
#[cfg_attr(optimised, inline(always))]
pub fn bit(words: &[usize], at: usize) -> usize {
    get(words, at / WORD_BITS) >> (at % WORD_BITS) & 1
}

/// The starts and lengths of the pieces, of at most `size` each, that make up `..len`.
#[cfg_attr(optimised, inline(always))]
pub fn pieces(len: usize, size: usize) -> impl Iterator<Item = (usize, usize)> {
    let mut at = 0;
    core::iter::from_fn(move || {
        let start = at;
        at += size;
        (start < len).then(|| (start, size.min(len - start))).filter(|_| size != 0)
    })
}

/// A one every `period` bits, from the lowest.
#[cfg_attr(optimised, inline(always))]
pub const fn every(period: usize) -> u64 {
    const ONES: [u64; 65] = {
        let (mut ones, mut at) = ([1; 65], 64);
        while at < 65 * 64 {
            ones[at / 64] |= ((at % 64 % (at / 64) == 0) as u64) << (at % 64);
            at += 1;
        }
        ones
    };
    if period < ONES.len() { ONES[period] } else { 1 }
}

/// A bit mask in a code table, which has 32-bit words on every platform.
#[derive(Clone, Copy, Debug)]
pub struct Mask<'a>(pub &'a [u32]);

impl<'a> Mask<'a> {
    /// The mask in pieces of a machine word. A table goes on after its masks, so none is cut short.
    #[cfg_attr(optimised, inline(always))]
    pub const fn words(self) -> &'a [[u32; WORD_BITS / 32]] {
        self.0.as_chunks().0
    }

    /// One of those pieces as a word.
    #[cfg_attr(optimised, inline(always))]
    pub const fn join(halves: [u32; WORD_BITS / 32]) -> usize {
        (halves[0] as u64 | (halves[halves.len() - 1] as u64) << 32) as usize
    }

    #[cfg_attr(optimised, inline(always))]
    const fn word(self, index: usize) -> u64 {
        if index < self.0.len() { self.0[index] as u64 } else { 0 }
    }

    /// Whether bit `at` is set.
    #[cfg_attr(optimised, inline(always))]
    pub const fn has(self, at: usize) -> bool {
        (self.word(at / 32) as u32) >> (at % 32) & 1 == 1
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

    /// A word's worth of bits from bit `at`, in line.
    #[cfg_attr(optimised, inline(always))]
    pub fn window(self, at: usize) -> usize {
        let (index, shift) = (at / 32, at % 32);
        match self.0.get(index..index + 3) {
            Some(&[low, middle, high]) => {
                ((u64::from(low) | u64::from(middle) << 32) >> shift
                    | u64::from(high) << 1 << (63 - shift)) as usize
            }
            _ => self.read(at, WORD_BITS),
        }
    }

    /// How many of the `len` bits from bit `at` are `bit`, up to the first that is not.
    #[cfg_attr(target_os = "none", inline(never))]
    pub const fn run(self, at: usize, len: usize, bit: bool) -> usize {
        let mut next = at;
        while next < at + len {
            let others = (self.word(next / 32) as u32 ^ (bit as u32).wrapping_neg()) >> (next % 32);
            if others != 0 {
                next += others.trailing_zeros() as usize;
                break;
            }
            next = (next | 31) + 1;
        }
        if next - at < len { next - at } else { len }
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
