//! From the caller's pointers to checked slices.

use crate::status::*;
use core::ffi::c_void;
use core::ptr::NonNull;
use mkpolar_core::engine::slices::view_mut;
use mkpolar_core::engine::{Needs, Workspace};
use mkpolar_core::{Code, Error, Llr, Plan};

/// A code and the memory to work in. Set what a call does not use to zero.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Context {
    /// The code's table.
    pub table: *const u32,
    /// Its length in words.
    pub table_words: usize,
    /// The fast plan or the list plan, for those decoders.
    pub plan: *const u32,
    /// Its length in words.
    pub plan_words: usize,
    /// Working memory, aligned to 8 bytes. What it holds between calls does not matter.
    pub work: *mut c_void,
    /// Its length in bytes.
    pub work_bytes: usize,
    /// The paths of the list decoder, from 1 to 128.
    pub list_size: u32,
    /// The width at which integer LLRs saturate, from 4 up. Zero is the width of their type.
    pub q_bits: u32,
}

/// A context whose pointers are checked.
pub(crate) struct Job<'a> {
    pub code: Code<'a>,
    pub plan: &'a [u32],
    pub work: &'a mut [u8],
    pub paths: usize,
    pub q_bits: u32,
}

/// An empty buffer may be null.
#[inline(always)]
fn checked<T>(pointer: *mut T, len: usize) -> Result<NonNull<[T]>, Status> {
    match NonNull::new(pointer) {
        _ if len == 0 => Ok(NonNull::slice_from_raw_parts(NonNull::dangling(), 0)),
        None => Err(MKPOLAR_NULL_POINTER),
        Some(start) if !start.is_aligned() => Err(MKPOLAR_MISALIGNED),
        Some(_) if len > isize::MAX as usize / size_of::<T>() => Err(MKPOLAR_WRONG_LENGTH),
        Some(start) => Ok(NonNull::slice_from_raw_parts(start, len)),
    }
}

/// # Safety
/// A pointer that is not null must lead to `len` values that nothing changes meanwhile.
#[inline(always)]
pub(crate) unsafe fn slice<'a, T>(pointer: *const T, len: usize) -> Result<&'a [T], Status> {
    // SAFETY: it is aligned and not null, and the caller vouches for the rest.
    checked(pointer.cast_mut(), len).map(|slice| unsafe { slice.as_ref() })
}

/// # Safety
/// A pointer that is not null must lead to `len` values that nothing else uses meanwhile.
#[inline(always)]
pub(crate) unsafe fn slice_mut<'a, T>(pointer: *mut T, len: usize) -> Result<&'a mut [T], Status> {
    // SAFETY: it is aligned and not null, and the caller vouches for the rest.
    checked(pointer, len).map(|mut slice| unsafe { slice.as_mut() })
}

/// Divides the caller's memory. Packed bits are replaced by XOR, which a host's memory checker cannot
/// follow through memory that was never written, so there they start as zeros.
#[inline(always)]
pub(crate) fn carve<T: Llr>(
    bytes: &mut [u8],
    needs: Needs,
    align: usize,
) -> Result<Workspace<'_, T>, Error> {
    let work = Workspace::carve(bytes, needs, align)?;
    if cfg!(feature = "host") {
        work.words.fill(0);
    }
    Ok(work)
}

impl<'a> Job<'a> {
    /// # Safety
    /// The context and its pointers must be as [`slice`] and [`slice_mut`] require.
    #[inline(always)]
    pub unsafe fn open(context: *const Context, align: usize) -> Result<Self, Status> {
        // SAFETY: the caller vouches for all four pointers.
        let (context, table, plan, work) = unsafe {
            let context = slice(context, 1)?.first().ok_or(MKPOLAR_NULL_POINTER)?;
            let work = slice_mut(context.work.cast(), context.work_bytes)?;
            (
                context,
                slice(context.table, context.table_words)?,
                slice(context.plan, context.plan_words)?,
                work,
            )
        };
        if !context.work.addr().is_multiple_of(align) {
            return Err(MKPOLAR_MISALIGNED);
        }
        let code = if cfg!(feature = "any-kernel") { Code::new(table) } else { Code::plain(table) };
        let code = code.map_err(of_error)?;
        Ok(Self { code, plan, work, paths: context.list_size as usize, q_bits: context.q_bits })
    }

    /// Takes room for a frame in the natural order off the working memory, if the code has another.
    #[inline(always)]
    pub fn room_to_reorder<T: Llr>(&mut self, align: usize) -> Result<&'a mut [T], Error> {
        let count = if cfg!(feature = "any-kernel") { self.code.reordered_llrs() } else { 0 };
        if count == 0 {
            return Ok(&mut []);
        }
        let room = self.work.split_off_mut(..(count * size_of::<T>()).next_multiple_of(align));
        view_mut(room.ok_or(Error::Workspace)?).get_mut(..count).ok_or(Error::Workspace)
    }

    #[inline(always)]
    pub fn plan(&self) -> Result<Plan<'a>, mkpolar_core::Error> {
        Plan::new(self.plan)
    }

    #[inline(always)]
    pub fn limit<T: Llr>(&self) -> Result<T, mkpolar_core::Error> {
        if self.q_bits == 0 { Ok(T::LIMIT) } else { T::limit_for(self.q_bits) }
    }
}
