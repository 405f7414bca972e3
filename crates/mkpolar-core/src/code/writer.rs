//! Writing tables and plans in `const fn`s, which cannot allocate.

use crate::error::const_for;

/// Writes as much as fits, and counts everything, so that an empty buffer measures the output.
pub(crate) struct Writer<'a> {
    pub words: &'a mut [u32],
    pub len: usize,
}

impl Writer<'_> {
    pub const fn set(&mut self, at: usize, word: u32) {
        if at < self.words.len() {
            self.words[at] = word;
        }
    }

    pub const fn push(&mut self, words: &[u32]) {
        const_for!(index in 0..words.len() => { self.set(self.len + index, words[index]) });
        self.len += words.len();
    }
}

/// Mixes `words` into a table's fingerprint.
pub(crate) const fn hash(mut hash: u32, words: &[u32]) -> u32 {
    const_for!(index in 0..words.len() => {
        hash = (hash.rotate_left(13) ^ words[index]).wrapping_mul(0x9E37_79B1).wrapping_add(1);
    });
    hash
}
