//! Entering code that is compiled for more than the build's own instructions.

/// Declares `outlined(proof, work)`, which runs `work` as a function with `$features`.
macro_rules! outlined {
    ($proof:ty, $features:literal) => {
        #[target_feature(enable = $features)]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }

        /// Has no features of its own, so `enabled` cannot be inlined into it.
        #[inline(never)]
        fn outlined<R>(_proof: $proof, work: impl FnOnce() -> R) -> R {
            // SAFETY: a value of the proof's type is only made where the CPU has these features.
            unsafe { enabled(work) }
        }
    };
}

pub(crate) use outlined;
