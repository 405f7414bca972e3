//! The tables behind [`Lanes::repeat`](mkpolar_core::engine::Lanes::repeat).

/// 0, 1, …, `period` − 1, over and over.
#[cfg_attr(optimised, inline(always))]
pub fn counting(period: usize) -> &'static [u8; 32] {
    const COUNTING: [[u8; 32]; 32] = {
        let (mut table, mut at) = ([[0; 32]; 32], 0);
        while at < 32 * 32 {
            table[at / 32][at % 32] = (at % 32 % (at / 32 + 1)) as u8;
            at += 1;
        }
        table
    };
    &COUNTING[period.wrapping_sub(1) % 32]
}
