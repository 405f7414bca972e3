//! Packed bits, with the first on top of byte 0.

/// Bit `at`, or zero beyond the end.
#[inline(always)]
pub fn bit(bytes: &[u8], at: usize) -> u8 {
    bytes.get(at / 8).map_or(0, |byte| byte >> (7 - at % 8) & 1)
}

/// Adds `bit` at `at`.
#[inline(always)]
pub fn add(bytes: &mut [u8], at: usize, bit: u8) {
    if let Some(byte) = bytes.get_mut(at / 8) {
        *byte ^= bit << (7 - at % 8);
    }
}

/// Adds the `len` bits of `source` from `from` on to those of `target` from `to` on.
#[inline]
pub fn add_run(target: &mut [u8], to: usize, source: &[u8], from: usize, len: usize) {
    let bytes = if (to | from).is_multiple_of(8) { len / 8 } else { 0 };
    let pairs = target.iter_mut().skip(to / 8).zip(source.iter().skip(from / 8));
    pairs.take(bytes).for_each(|(target, source)| *target ^= source);
    (8 * bytes..len).for_each(|at| add(target, to + at, bit(source, from + at)));
}

/// Room for any bit that a byte can name.
pub type Word = [u8; 32];

/// The bits of `source` that `order` names.
#[inline]
pub fn gather(source: &[u8], order: &[u8]) -> Word {
    let (mut padded, mut gathered): (Word, Word) = ([0; _], [0; _]);
    padded.iter_mut().zip(source).for_each(|(to, from)| *to = *from);
    let byte_of = |places: &[u8]| {
        places.iter().fold(0, |byte, &at| byte << 1 | padded[usize::from(at / 8)] << (at % 8) >> 7)
    };
    let (whole, rest) = order.as_chunks::<8>();
    gathered.iter_mut().zip(whole).for_each(|(byte, places)| *byte = byte_of(places));
    if let Some(byte) = gathered.get_mut(whole.len()) {
        *byte = byte_of(rest).wrapping_shl(8 - rest.len() as u32);
    }
    gathered
}

/// The `len` bits from bit `at` as a number, for `len` from 1 to 56.
#[inline]
pub fn number(word: &Word, at: usize, len: usize) -> u64 {
    let bytes = word.get(at / 8..).and_then(|rest| rest.first_chunk());
    bytes.map_or(0, |&bytes| u64::from_be_bytes(bytes) << (at % 8) >> (64 - len))
}
