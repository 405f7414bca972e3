//! Between one bit per byte and packed bytes.

/// Byte `n` of the product of a byte and this has bit 7 − n of the former on top.
const SPREAD: u64 = 0x8040_2010_0804_0201;
const LOWEST_BITS: u64 = 0x0101_0101_0101_0101;

/// Packs `bits`, the first into the highest place of `packed[0]`. Any value but 0 counts as 1.
/// It stops where either slice ends.
pub fn pack(bits: &[u8], packed: &mut [u8]) {
    for (byte, bits) in packed.iter_mut().zip(bits.chunks(8)) {
        *byte =
            bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit != 0)) << (8 - bits.len());
    }
}

/// Fills `bits` with the 0s and 1s of `packed`, from the highest place of its first byte on.
#[inline]
pub fn unpack(packed: &[u8], bits: &mut [u8]) {
    let spread = |byte: u8| (u64::from(byte).wrapping_mul(SPREAD) >> 7 & LOWEST_BITS).to_le_bytes();
    let (whole, rest) = bits.as_chunks_mut();
    whole.iter_mut().zip(packed).for_each(|(bits, &byte)| *bits = spread(byte));
    if let Some(&byte) = packed.get(whole.len()) {
        rest.copy_from_slice(&spread(byte)[..rest.len()]);
    }
}
