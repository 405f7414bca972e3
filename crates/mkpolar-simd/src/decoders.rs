//! The pruned decoders, laid out for one code and one back end. They borrow their memory.

use crate::backend::Backend;
use crate::batch;
use crate::cpu::{Unit, sizes_of, with_lanes};
use crate::driver::Frames;
use crate::jit::{Codelets, Routines, Shortcuts};
use crate::precision::Precision;
use mkpolar_core::engine::slices::put;
use mkpolar_core::engine::{
    self, Blocks, CrcTable, Grid, Interpreter, Lanes, Needs, Output, Processor, Request, Scalar,
    Survivor, Workspace, fast, lean_fast, lean_list, list,
};
use mkpolar_core::{Code, CrcStatus, Error, MAX_LIST, Plan};

/// The bytes of machine code, and of its tables, that each part of a decoder has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MachineCode {
    /// The fast decoder of single frames.
    pub frames: usize,
    /// That of frames side by side.
    pub batches: usize,
    /// A list's steps between its leaves.
    pub lists: usize,
    /// The programs of kernels without a closed form.
    pub kernels: usize,
}

impl MachineCode {
    /// Those of all parts.
    pub fn bytes(self) -> usize {
        self.frames + self.batches + self.lists + self.kernels
    }
}

/// A code's nodes in vectors, with the machine code of its kernel programs.
#[derive(Clone, Debug)]
struct Layout {
    blocks: Blocks,
    sign_bytes: usize,
    routines: Routines,
}

impl Layout {
    fn new(blocks: Blocks, sign_bytes: usize) -> Self {
        Self { blocks, sign_bytes, routines: Routines::default() }
    }

    fn machine_code(&self) -> MachineCode {
        MachineCode { kernels: self.routines.bytes(), ..MachineCode::default() }
    }

    fn compile<T: Precision>(&mut self, unit: Unit<T>, code: &Code) {
        self.routines = Routines::new(unit, &self.blocks.grid(*code), self.sign_bytes);
    }

    #[cfg_attr(optimised, inline(always))]
    fn grid<'a>(&'a self, code: &Code<'a>) -> Grid<'a> {
        let mut grid = self.blocks.grid(*code);
        grid.routines = self.routines.get();
        grid
    }
}

/// The fast decoder for one frame at a time. Only with `CODELETS` can it be compiled.
#[derive(Clone, Debug)]
pub struct FrameDecoder<T, const CODELETS: bool> {
    unit: Unit<T>,
    layout: Layout,
    codelets: Codelets,
    /// The memory that it needs.
    pub needs: Needs,
}

impl<T: Precision, const CODELETS: bool> FrameDecoder<T, CODELETS> {
    /// One that interprets its code.
    pub fn new(unit: Unit<T>, code: &Code) -> Self {
        let (width, sign_bytes) = with_lanes!(unit => T; |lanes| sizes_of(lanes));
        let blocks = Blocks::new(code, width, 1);
        let needs = if unit.is_scalar() {
            lean_fast::needs(code)
        } else {
            fast::needs(&blocks.grid(*code), sign_bytes)
        };
        Self { unit, needs, layout: Layout::new(blocks, sign_bytes), codelets: Codelets::default() }
    }

    /// See [`fast::decode`].
    #[inline(never)]
    pub fn decode(
        &self,
        code: &Code,
        work: Workspace<T>,
        llrs: &[T],
        output: Output,
    ) -> Result<CrcStatus, Error> {
        if self.unit.is_scalar() {
            let lanes = Scalar::<T> { limit: self.unit.limit };
            return lanes.outline(|| lean_fast::decode::<_, ()>(lanes, code, work, llrs, output));
        }
        let grid = &self.layout.grid(code);
        if const { CODELETS } && !self.codelets.is_empty() {
            return self.codelets.decode(self.unit.limit, grid, work, llrs, output);
        }
        with_lanes!(self.unit => T; |lanes| fast::decode(lanes, grid, &Interpreter, work, llrs, output))
    }
}

impl<T: Precision> FrameDecoder<T, true> {
    /// Runs `plan` as machine code, where that can be made.
    #[inline(never)]
    pub fn compile(&mut self, code: &Code, plan: &Plan) {
        self.codelets = Codelets::new(self.unit, &self.layout.grid(code), plan);
        if !self.codelets.is_empty() {
            // Codelets keep their signs as bits.
            self.layout.sign_bytes = self.layout.grid(code).shape.width / 8;
        }
        self.layout.compile(self.unit, code);
    }

    /// The machine code that it has.
    pub fn machine_code(&self) -> MachineCode {
        MachineCode { frames: self.codelets.bytes(), ..self.layout.machine_code() }
    }
}

/// The fast decoder for one frame per lane.
#[derive(Clone, Debug)]
pub struct BatchDecoder<T, const CODELETS: bool> {
    unit: Unit<T>,
    layout: Layout,
    codelets: Codelets,
    /// The frames that it takes at once.
    pub width: usize,
    /// The memory that it needs.
    pub needs: Needs,
}

impl<T: Precision, const CODELETS: bool> BatchDecoder<T, CODELETS> {
    /// Interprets its plan. The scalar back end has none.
    pub fn new(mut unit: Unit<T>, code: &Code) -> Option<Self> {
        // The routines of large kernels are for AVX2, and beat an interpreter on AVX-512.
        if CODELETS && code.standard_depth() > 0 {
            unit.cpu = unit.cpu.narrowed();
        }
        let (width, sign_bytes) =
            with_lanes!(unit => T, Avx512: crate::x86::packed::Packed; |lanes| sizes_of(lanes));
        let blocks = Blocks::new(code, width, width);
        let needs = batch::needs(&blocks.grid(*code), sign_bytes);
        let decoder = Self {
            unit,
            layout: Layout::new(blocks, sign_bytes),
            codelets: Codelets::default(),
            width,
            needs,
        };
        (!unit.is_scalar()).then_some(decoder)
    }

    /// Decodes any number of frames.
    #[inline(never)]
    pub fn decode(
        &self,
        code: &Code,
        work: Workspace<T>,
        frames: Frames<T>,
        crc_table: Option<&CrcTable>,
    ) -> Result<(), Error> {
        let (grid, schedule) = (&self.layout.grid(code), &self.codelets.schedule());
        with_lanes!(self.unit => T, Avx512: crate::x86::packed::Packed; |lanes| batch::decode(lanes, grid, schedule, work, frames, crc_table))
    }
}

impl<T: Precision> BatchDecoder<T, true> {
    /// Runs `plan` as machine code, where that can be made.
    #[inline(never)]
    pub fn compile(&mut self, code: &Code, plan: &Plan) {
        self.layout.compile(self.unit, code);
        self.codelets = Codelets::new(self.unit, &self.layout.grid(code), plan);
    }

    /// The machine code that it has.
    pub fn machine_code(&self) -> MachineCode {
        MachineCode { batches: self.codelets.bytes(), ..self.layout.machine_code() }
    }
}

/// The sizes of short lists, which each have a decoder of their own. A list takes the first that holds it, and if
/// there is none, the one decoder of long lists.
const CAPACITIES: [usize; 3] = [8, 16, 32];

/// Whether `P` has the decoder for `most` paths. They must fit a vector. Each takes seconds to compile, so a CPU without
/// shuffles, which is rare, goes without that for 16.
const fn has_capacity<P: Processor>(_lanes: Option<P>, most: usize) -> bool {
    most <= P::WIDTH && (most != 16 || P::SHUFFLES)
}

/// Whether frames share the vectors of `P` in a list.
const fn takes_frames_together<P: Processor>(_lanes: Option<P>) -> bool {
    P::WIDTH == LANES_TOGETHER && P::SHUFFLES
}

/// Where a vector has so many lanes, frames share them: each takes one for a list of one path, and else 8.
const LANES_TOGETHER: usize = 32;

/// A list on one lane, for memory that is too small for vectors.
#[derive(Clone, Debug)]
pub struct LeanListDecoder<T> {
    limit: T,
    /// The list size.
    pub paths: usize,
    /// The memory that it needs.
    pub needs: Needs,
}

impl<T: Precision> LeanListDecoder<T> {
    /// See [`ListDecoder::new`].
    pub fn new(limit: T, code: &Code, paths: usize) -> Self {
        Self { limit, paths, needs: lean_list::needs(code, paths) }
    }

    /// See [`lean_list::decode`].
    #[inline(never)]
    pub fn decode(
        &self,
        code: &Code,
        plan: &Plan,
        work: Workspace<T>,
        llrs: &[T],
        output: Output,
        wanted: &mut dyn FnMut(&Survivor) -> bool,
    ) -> Result<CrcStatus, Error> {
        plan.steps(code, false)?;
        let lanes = Scalar::<T> { limit: self.limit };
        lean_list::with_paths::<MAX_LIST>(self.paths, |paths| {
            lean_list::decode::<_, (), true>(lanes, code, paths, work, llrs, output, wanted)
        })
    }
}

/// The list decoder, with its paths side by side. The scalar back end takes the portable lanes.
#[derive(Clone, Debug)]
pub struct ListDecoder<T> {
    unit: Unit<T>,
    layout: Layout,
    shortcuts: Shortcuts,
    /// The slots of one frame.
    share: usize,
    /// The list size.
    pub paths: usize,
    /// The memory that it needs.
    pub needs: Needs,
}

impl<T: Precision> ListDecoder<T> {
    /// A decoder with up to [`MAX_HOST_LIST`](mkpolar_core::MAX_HOST_LIST) `paths`, and with `sharing` the memory for a plan that has it.
    pub fn new(unit: Unit<T>, code: &Code, paths: usize, sharing: bool) -> Self {
        let fits = |&most: &usize| {
            paths <= most && with_lanes!(unit => T; |lanes| has_capacity(Some(lanes), most))
        };
        let width = with_lanes!(unit => T; |lanes| sizes_of(lanes).0);
        let copies = CAPACITIES
            .into_iter()
            .find(fits)
            .unwrap_or(paths.next_multiple_of(width).max(2 * width));
        Self { share: copies, ..Self::with_copies(unit, code, paths, copies, sharing) }
    }

    /// One for [`decode_together`](Self::decode_together), if that serves these lanes and `paths`.
    pub fn together(unit: Unit<T>, code: &Code, paths: usize, sharing: bool) -> Option<Self> {
        (paths <= 8 && with_lanes!(unit => T; |lanes| takes_frames_together(Some(lanes))))
            .then(|| Self::with_copies(unit, code, paths, LANES_TOGETHER, sharing))
    }

    #[inline]
    fn with_copies(unit: Unit<T>, code: &Code, paths: usize, copies: usize, sharing: bool) -> Self {
        let (width, sign_bytes) = with_lanes!(unit => T; |lanes| sizes_of(lanes));
        let blocks = Blocks::new(code, width, copies);
        let grid = &blocks.grid(*code);
        let mut needs = list::needs(grid, sign_bytes);
        needs.wide += if sharing { list::sharing_state(grid) } else { 0 };
        let (layout, share) = (Layout::new(blocks, sign_bytes), if paths == 1 { 1 } else { 8 });
        Self { unit, layout, shortcuts: Shortcuts::default(), share, paths, needs }
    }

    /// Runs kernel programs and the short steps of `plan` as machine code, where that can be made.
    pub fn compile(&mut self, code: &Code, plan: &Plan) {
        self.layout.compile(self.unit, code);
        self.shortcuts = Shortcuts::new(self.unit, &self.layout.grid(code), plan, self.share);
    }

    /// The machine code that it has.
    pub fn machine_code(&self) -> MachineCode {
        MachineCode { lists: self.shortcuts.bytes(), ..self.layout.machine_code() }
    }

    /// The frames that [`decode_together`](Self::decode_together) takes.
    pub fn frames_together(&self) -> usize {
        LANES_TOGETHER / self.share
    }

    /// See [`list::decode`]. The request must be for its paths.
    #[inline(never)]
    pub fn decode(
        &self,
        code: &Code,
        work: Workspace<T>,
        llrs: &[T],
        request: Request<&mut dyn FnMut(&Survivor) -> bool>,
    ) -> Result<CrcStatus, Error> {
        let (grid, shortcuts) = (&self.layout.grid(code), self.shortcuts.get());
        with_lanes!(self.unit => T; |lanes| by_size(lanes, grid, shortcuts, work, llrs, request))
    }

    /// The same for frames side by side, each with its verdict at its own place in `verdicts`.
    #[inline(never)]
    pub fn decode_together(
        &self,
        code: &Code,
        work: Workspace<T>,
        llrs: &[T],
        request: Request<&mut dyn FnMut(&Survivor) -> bool>,
        verdicts: &mut [CrcStatus],
    ) -> Result<(), Error> {
        let (grid, shortcuts) = (&self.layout.grid(code), self.shortcuts.get());
        with_lanes!(self.unit => T; |lanes| together(lanes, grid, shortcuts, work, llrs, request, verdicts))
    }
}

#[cfg_attr(optimised, inline(always))]
fn together<P: Processor>(
    lanes: P,
    grid: &Grid,
    shortcuts: Option<&dyn engine::Shortcuts>,
    work: Workspace<P::Llr>,
    llrs: &[P::Llr],
    request: Request<&mut dyn FnMut(&Survivor) -> bool>,
    verdicts: &mut [CrcStatus],
) -> Result<(), Error> {
    let frames = request.frames;
    macro_rules! of {
        ($paths:literal) => {
            lanes.outline(
                #[cfg_attr(optimised, inline(always))]
                move || {
                    list::decode::<P, u8, LANES_TOGETHER, $paths, { LANES_TOGETHER / $paths }>(
                        lanes, grid, shortcuts, work, llrs, request,
                    )
                    .map(|found| {
                        frames
                            .iter()
                            .zip(found)
                            .for_each(|(&frame, found)| put(verdicts, frame.into(), found))
                    })
                },
            )
        };
    }
    if const { takes_frames_together::<P>(None) } {
        if request.paths == 1 { of!(1) } else { of!(8) }
    } else {
        Err(Error::Workspace)
    }
}

#[cfg_attr(optimised, inline(always))]
fn by_size<P: Processor>(
    lanes: P,
    grid: &Grid,
    shortcuts: Option<&dyn engine::Shortcuts>,
    work: Workspace<P::Llr>,
    llrs: &[P::Llr],
    request: Request<&mut dyn FnMut(&Survivor) -> bool>,
) -> Result<CrcStatus, Error> {
    macro_rules! of {
        ($slot:ty, $most:expr) => {
            lanes.outline(
                #[cfg_attr(optimised, inline(always))]
                move || {
                    list::decode::<P, $slot, $most, $most, 1>(
                        lanes, grid, shortcuts, work, llrs, request,
                    )
                },
            )
        };
    }
    match grid.shape.copies {
        ..=8 => of!(u8, 8),
        16 if const { has_capacity::<P>(None, 16) } => of!(u8, 16),
        32 if const { has_capacity::<P>(None, 32) } => of!(u8, 32),
        _ if const { P::WIDTH == 8 } => of!(u16, 8),
        _ if const { P::WIDTH == 16 } => of!(u16, 16),
        _ if const { P::WIDTH == 32 } => of!(u16, 32),
        _ => Err(Error::Workspace),
    }
    .map(|[crc]| crc)
}
