//! Where the bit of each position lies in an array of words.

/// How much a decoder's memory may grow for the sake of gaps.
const MOST_GROWTH: f64 = 0.04;

/// Each word holds the bits of `piece` positions. A position's *place* counts the gaps too.
#[derive(Clone, Copy)]
pub struct Layout {
    pub piece: usize,
    positions: usize,
}

impl Layout {
    pub fn packed(positions: usize) -> Self {
        Self { piece: 32, positions }
    }

    /// With one cell in each word, no node straddles two. That saves time and flash, and is taken if
    /// the gaps are small beside the decoder's `other_bytes`.
    pub fn of_cells(self, cell: usize, other_bytes: usize) -> Self {
        let spaced = Self { piece: cell, ..self };
        let bytes = |layout: Self| (4 * layout.words() + other_bytes) as f64;
        let pays = cell < self.positions && bytes(spaced) <= bytes(self) * (1.0 + MOST_GROWTH);
        if pays { spaced } else { self }
    }

    pub fn has_gaps(self) -> bool {
        self.piece < 32
    }

    pub fn words(self) -> usize {
        self.positions.div_ceil(self.piece)
    }

    /// Also the places that a node of so many positions takes.
    pub fn place(self, position: usize) -> usize {
        position / self.piece * 32 + position % self.piece
    }

    /// The words of a `packed` mask in this layout.
    pub fn mask(self, packed: &[u32]) -> Vec<u32> {
        let mut words = vec![0; self.words()];
        for at in 0..self.positions {
            words[at / self.piece] |= (packed[at / 32] >> (at % 32) & 1) << (at % self.piece);
        }
        words
    }
}
