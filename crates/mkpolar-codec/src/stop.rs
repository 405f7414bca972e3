//! Breaking off a design from another thread.

use crate::error::{Error, Result};
use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

thread_local!(static HEEDED: OnceCell<Stop> = const { OnceCell::new() });

/// A signal to stop, for the threads that [heed](Self::heed) it.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// Has all designs on this thread heed the signal, for the rest of the thread's life.
    pub fn heed(&self) {
        HEEDED.with(|heeded| _ = heeded.set(self.clone()));
    }

    /// Gives the signal.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether it is given.
    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Fails if this thread has been told to stop.
pub fn check() -> Result<()> {
    match HEEDED.with(|heeded| heeded.get().is_some_and(Stop::is_raised)) {
        true => Err(Error::options("the design was broken off")),
        false => Ok(()),
    }
}
