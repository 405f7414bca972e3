//! The core's decoders for one block: on lean memory in firmware, and on vectors elsewhere.

pub use chosen::Engine;

#[cfg(target_os = "none")]
mod chosen {
    use core::marker::PhantomData;
    use mkpolar_core::engine::{Request, Scalar, Survivor, Workspace, lean_fast, lean_list};
    use mkpolar_core::{Code, CrcStatus, Error, Plan};
    use mkpolar_simd::Precision;

    pub struct Engine<T, const L: usize>(PhantomData<T>);

    impl<T: Precision, const L: usize> Engine<T, L> {
        pub const NEW: Self = Self(PhantomData);

        pub fn fast(
            &mut self,
            (code, plan): (&Code, &Plan),
            work: &mut [u8],
            llrs: &[T],
            message: &mut [u8],
        ) -> Result<CrcStatus, Error> {
            let work = Workspace::carve(work, lean_fast::needs(code), 8)?;
            lean_fast::decode::<_, false>(
                Scalar::<T, false> { limit: T::LIMIT },
                code,
                plan,
                work,
                llrs,
                message.into(),
            )
        }

        pub fn list(
            &mut self,
            (code, plan): (&Code, &Plan),
            work: &mut [u8],
            llrs: &[T],
            message: &mut [u8],
            paths: usize,
            wanted: &mut dyn FnMut(&Survivor) -> bool,
        ) -> Result<CrcStatus, Error> {
            let work = Workspace::carve(work, lean_list::needs(code, paths), 8)?;
            lean_list::decode::<_, L>(
                Scalar::<T, false> { limit: T::LIMIT },
                code,
                work,
                llrs,
                Request { plan, paths, output: message.into(), wanted },
            )
        }
    }
}

#[cfg(not(target_os = "none"))]
mod chosen {
    use mkpolar_core::engine::{Needs, Survivor, Workspace};
    use mkpolar_core::{Code, CrcStatus, Error, Plan};
    use mkpolar_simd::Precision;
    use mkpolar_simd::engine::{ALIGN, Cpu, FrameDecoder, ListDecoder};

    /// Memory that is too small for vectors may still serve one lane.
    fn fits<T>(needs: Needs, work: &[u8]) -> bool {
        needs.bytes(size_of::<T>(), ALIGN) <= work.len()
    }

    /// Each is laid out on first use.
    pub struct Engine<T, const L: usize> {
        fast: Option<FrameDecoder<T, false>>,
        list: Option<ListDecoder<T>>,
    }

    impl<T: Precision, const L: usize> Engine<T, L> {
        pub const NEW: Self = Self { fast: None, list: None };

        pub fn fast(
            &mut self,
            (code, plan): (&Code, &Plan),
            work: &mut [u8],
            llrs: &[T],
            message: &mut [u8],
        ) -> Result<CrcStatus, Error> {
            let fast = self.fast.get_or_insert_with(|| {
                let best = FrameDecoder::new(Cpu::best().unit(), code);
                if fits::<T>(best.needs, work) {
                    best
                } else {
                    FrameDecoder::new(Cpu::SCALAR.unit(), code)
                }
            });
            fast.decode(
                code,
                plan,
                Workspace::carve(work, fast.needs, ALIGN)?,
                llrs,
                message.into(),
            )
        }

        pub fn list(
            &mut self,
            (code, plan): (&Code, &Plan),
            work: &mut [u8],
            llrs: &[T],
            message: &mut [u8],
            paths: usize,
            wanted: &mut dyn FnMut(&Survivor) -> bool,
        ) -> Result<CrcStatus, Error> {
            let list = match &mut self.list {
                Some(list) if list.paths == paths => list,
                other => {
                    let on = |cpu: Cpu| ListDecoder::new(cpu.unit(), code, paths, false);
                    let best = on(Cpu::best())?;
                    other.insert(if fits::<T>(best.needs, work) { best } else { on(Cpu::SCALAR)? })
                }
            };
            list.decode(
                code,
                plan,
                Workspace::carve(work, list.needs, ALIGN)?,
                llrs,
                message.into(),
                wanted,
            )
        }
    }
}
