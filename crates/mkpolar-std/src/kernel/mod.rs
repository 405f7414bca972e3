//! What is worked out once per kernel: its programs, and how it treats erasures.

mod emit;
pub mod erasures;
pub mod graph;
pub mod report;
mod sections;
pub mod span;
mod trellis;

use emit::Listing;
use erasures::Erasures;
use mkpolar_core::Kernel;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// A program's header has one byte for them.
const MAX_SLOTS: usize = 255;
/// Bounds the cache of a program that tries kernel after kernel.
const MAX_CACHED: usize = 64;

/// A kernel's rules as straight-line programs.
#[derive(Debug)]
pub struct Compiled {
    pub kernel: Kernel,
    /// Each phase on its own.
    pub standalone: Listing,
    /// The phases in turn, or nothing if sharing does not pay.
    pub sharing: Listing,
    /// Both, as the core runs them.
    pub program: Vec<u32>,
    erasures: OnceLock<Erasures>,
}

impl Compiled {
    pub fn of(kernel: &Kernel) -> Arc<Self> {
        static CACHE: Mutex<BTreeMap<Kernel, Arc<Compiled>>> = Mutex::new(BTreeMap::new());
        let lock = || CACHE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(compiled) = lock().get(kernel) {
            return compiled.clone();
        }
        let compiled = Arc::new(Self::new(kernel));
        let mut cache = lock();
        if cache.len() >= MAX_CACHED {
            cache.clear();
        }
        cache.insert(*kernel, compiled.clone());
        compiled
    }

    fn new(kernel: &Kernel) -> Self {
        let root = sections::choose(kernel.rows());
        let [standalone, mut sharing] = [false, true].map(|sharing| {
            let (graph, results) = trellis::build(kernel.rows(), &root, sharing);
            Listing::new(&graph, &results, sharing)
        });
        if !(1..=MAX_SLOTS).contains(&sharing.slots)
            || sharing.instructions() >= standalone.instructions()
        {
            sharing = Listing::default();
        }
        let program = emit::assemble(&standalone, &sharing);
        Self { kernel: *kernel, standalone, sharing, program, erasures: OnceLock::new() }
    }

    pub fn erasures(&self) -> &Erasures {
        self.erasures.get_or_init(|| Erasures::new(&self.kernel))
    }
}
