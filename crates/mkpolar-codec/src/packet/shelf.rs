//! The designs, tables and plans of the packet sizes that were seen lately, in memory of a fixed size.

use crate::Result;
use crate::memory::zeros;
use std::collections::HashMap;
use std::ops::Range;

/// Its words. A block of 1024 bits takes about 1500, with its plan.
const WORDS: usize = 1 << 21;
const MOST_ITEMS: usize = 7000;

/// A block's own key, and which of its items is meant.
pub type Key = (u32, Item);

/// What is stored for a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    /// The carriers after so many transmissions, or with zero the order of the bits.
    Carriers(u8),
    /// These two are for the stage with this tag.
    Table(u8),
    Plan(u8),
}

/// Items of words, which are all dropped when there is no more room. Making one again takes microseconds.
pub struct Shelf {
    words: Vec<u32>,
    used: usize,
    items: HashMap<Key, Range<usize>>,
}

impl Shelf {
    pub fn new() -> Result<Self> {
        Ok(Self { words: zeros(WORDS)?, used: 0, items: HashMap::with_capacity(MOST_ITEMS) })
    }

    /// Makes sure that two more items of so many `words` in all fit.
    pub fn make_room(&mut self, words: usize) {
        if self.used + words > WORDS || self.items.len() + 2 > MOST_ITEMS {
            self.items.clear();
            self.used = 0;
        }
    }

    pub fn get(&self, key: Key) -> Option<&[u32]> {
        self.items.get(&key).map(|place| &self.words[place.clone()])
    }

    /// Where the item of `key` lies. If there is none, `write` gets the earlier items and the free words, and says
    /// how many it has filled.
    pub fn place(
        &mut self,
        key: Key,
        write: impl FnOnce(&[u32], &mut [u32]) -> usize,
    ) -> Range<usize> {
        let (earlier, free) = self.words.split_at_mut(self.used);
        let place = self.items.entry(key).or_insert_with(|| {
            self.used += write(earlier, free);
            earlier.len()..self.used
        });
        place.clone()
    }

    pub fn at(&self, place: &Range<usize>) -> &[u32] {
        &self.words[place.clone()]
    }
}

#[test]
fn a_full_shelf_starts_afresh_and_never_grows() {
    let mut shelf = Shelf::new().unwrap();
    let capacity = shelf.items.capacity();
    for (count, words) in [(3 * MOST_ITEMS, 1), (40, WORDS / 16)] {
        for block in 0..count as u32 {
            let key = (block, Item::Table(words as u8));
            shelf.make_room(words);
            shelf.place(key, |_, free| free[..words].iter_mut().map(|word| *word = block).count());
            assert_eq!(shelf.get(key), Some(&vec![block; words][..]));
        }
        assert!(
            shelf.get((0, Item::Table(words as u8))).is_none()
                && shelf.items.capacity() == capacity
        );
    }
}
