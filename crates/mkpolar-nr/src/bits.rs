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

/// Packs the bits of `source` that `order` names into the front of `gathered`.
#[inline]
pub fn gather(source: &[u8], order: &[u8], gathered: &mut [u8]) {
    for (byte, places) in gathered.iter_mut().zip(order.chunks(8)) {
        let bits = places.iter().fold(0, |byte, &at| byte << 1 | bit(source, at.into()));
        *byte = bits << (8 - places.len());
    }
}
