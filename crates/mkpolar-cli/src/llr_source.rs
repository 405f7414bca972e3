//! A stream of LLRs of whichever type the options name.

use mkpolar_std::engine::Llrs;
use mkpolar_std::files::LlrReader;
use mkpolar_std::{Precision, Result};

/// An [`LlrReader`] of any type, which describes these methods.
pub trait LlrSource {
    fn read_scaled(&mut self) -> Result<(Llrs<'_>, &[f32])>;
    fn skipped_titles(&self) -> Option<(u64, u64)>;
    fn notes(&self) -> Vec<String>;
    fn notes_despite_idle_frames(&self) -> Vec<String>;
}

impl<T: Precision> LlrSource for LlrReader<'_, T> {
    fn read_scaled(&mut self) -> Result<(Llrs<'_>, &[f32])> {
        self.read_scaled().map(|(llrs, scales)| (llrs.into(), scales))
    }

    fn skipped_titles(&self) -> Option<(u64, u64)> {
        self.skipped_titles()
    }

    fn notes(&self) -> Vec<String> {
        self.notes()
    }

    fn notes_despite_idle_frames(&self) -> Vec<String> {
        self.notes_despite_idle_frames()
    }
}
