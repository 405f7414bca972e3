//! The way of one batch of frames through its tries.

use super::{Check, Decoders, Frames, Job, Sizes};
use mkpolar_core::engine::slices::{get, put, span, split};
use mkpolar_core::engine::{MAX_WIDTH, void};
use mkpolar_core::{CrcStatus, Error, Llr};

/// Decodes one frame. If its verdict is a failure, the message is the best guess.
#[inline]
pub fn decode_frame<T: Llr, C: Check<T>>(
    decoders: &impl Decoders<T>,
    job: &mut Job,
    llrs: &[T],
    message: &mut [u8],
    check: &mut C,
) -> Result<CrcStatus, Error> {
    let (sizes, mut status) =
        (Sizes { length: llrs.len(), message_bytes: message.len() }, [CrcStatus::Failed]);
    let frames = Frames { llrs, messages: message, statuses: &mut status };
    Batch::<_, _, _, 1> { decoders, job, check, sizes, frames }.decode().map(|()| status[0])
}

/// Decodes any number of frames, each to the result that it would have alone.
pub fn decode_frames<T: Llr, D: Decoders<T>, C: Check<T>>(
    decoders: &D,
    job: &mut Job,
    frames: Frames<T>,
    check: &mut C,
) -> Result<(), Error> {
    let sizes = Sizes::of(&job.code);
    let decode = |frames: Frames<T>| {
        if const { D::LANES == 1 } {
            Batch::<_, _, _, 1> { decoders, job, check, sizes, frames }.decode()
        } else {
            Batch::<_, _, _, MAX_WIDTH> { decoders, job, check, sizes, frames }.decode()
        }
    };
    frames.in_batches(sizes, decoders.width(), decode, |status| status)
}

/// Up to `MOST` frames, each with a status.
struct Batch<'a, 'j, 'f, T, D, C, const MOST: usize> {
    decoders: &'a D,
    job: &'a mut Job<'j>,
    check: &'a mut C,
    sizes: Sizes,
    frames: Frames<'f, T>,
}

impl<'f, T: Llr, D: Decoders<T>, C: Check<T>, const MOST: usize> Batch<'_, '_, 'f, T, D, C, MOST> {
    #[cfg_attr(optimised, inline(always))]
    fn decode(mut self) -> Result<(), Error> {
        let algorithm = self.job.algorithm;
        let mut waiting: [u8; MOST] = core::array::from_fn(|frame| frame as u8);
        let mut count = self.frames.statuses.len().min(MOST);
        let mut ladder = algorithm.ladder(C::IS_SOFT);
        let mut list = algorithm.first_list(C::IS_SOFT);
        let is_tried = MOST > 1
            && list.is_none()
            && self.decoders.together(self.job, self.frames.reborrow())?;
        loop {
            let (longer, mut next, mut failed) = (ladder.next(), 0, 0);
            let second_opinion = algorithm.second_opinion(C::IS_SOFT).filter(|_| longer.is_none());
            while next < count {
                let size = match list {
                    Some(paths) if MOST > 1 => self.decoders.group_size(paths, count - next),
                    _ => 1,
                };
                let group = span(&waiting, next, size);
                match list {
                    Some(paths) => self.by_list(paths, group, second_opinion.is_none())?,
                    None if is_tried => {}
                    None => self.by_one_path(next)?,
                }
                for frame in (next..next + size).map(|at| at % MOST) {
                    let frame = get(&waiting, frame);
                    if self.settle(frame, second_opinion, longer.is_some())? {
                        put(&mut waiting, failed, frame);
                        failed += 1;
                    }
                }
                next += size;
            }
            if failed == 0 {
                return Ok(());
            }
            (list, count) = (longer, failed);
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn by_one_path(&mut self, frame: usize) -> Result<(), Error> {
        let (llrs, message) = self.frames.one(self.sizes, frame);
        let status = self.decoders.single(self.job, llrs, message)?;
        put(self.frames.statuses, frame, status);
        Ok(())
    }

    /// Has a list of `paths` take a `group` of frames.
    #[cfg_attr(optimised, inline(always))]
    fn by_list(&mut self, paths: usize, group: &[u8], is_weighed: bool) -> Result<(), Error> {
        let Self { decoders, job, check, sizes, frames } = self;
        let witness = job.witness;
        check.begin(if is_weighed { group } else { &[] }, paths);
        job.witness = witness.filter(|_| is_weighed);
        if MOST == 1 || group.len() == 1 {
            let frame = get(group, 0).into();
            let (llrs, message) = frames.one(*sizes, frame);
            let status =
                decoders.list(job, paths, llrs, message, &mut |path| check.picks(path, llrs))?;
            put(frames.statuses, frame, status);
        } else {
            let (all, length) = (frames.llrs, sizes.length);
            decoders.lists(job, paths, frames.reborrow(), group, &mut |path| {
                check.picks(path, span(all, usize::from(get(group, path.frame)) * length, length))
            })?;
        }
        job.witness = witness;
        Ok(())
    }

    /// Checks the latest try at `frame`, and says whether it is to have another, if it `may`.
    #[cfg_attr(optimised, inline(always))]
    fn settle(
        &mut self,
        frame: u8,
        second_opinion: Option<usize>,
        may: bool,
    ) -> Result<bool, Error> {
        let index = usize::from(frame);
        let found = *self.frames.statuses.get(index).ok_or(Error::Workspace)?;
        if let Some(paths) = second_opinion {
            self.check.adopt(self.frames.one(self.sizes, index).1, found);
            self.by_list(paths, &[frame], true)?;
        }
        let (llrs, message) = self.frames.one(self.sizes, index);
        let verdict = self.check.settle(index, llrs, message, found);
        put(self.frames.statuses, index, verdict);
        let goes_on = may
            && verdict == CrcStatus::Failed
            && void(llrs, self.job.code.payload_bits(), D::LANES).is_none();
        if !goes_on {
            self.check.conclude(index);
        }
        Ok(goes_on)
    }
}

impl<'f, T> Frames<'f, T> {
    #[cfg_attr(optimised, inline(always))]
    fn reborrow(&mut self) -> Frames<'_, T> {
        Frames { llrs: self.llrs, messages: self.messages, statuses: self.statuses }
    }

    /// The LLRs and the message of one `frame`.
    #[cfg_attr(optimised, inline(always))]
    fn one(
        &mut self,
        Sizes { length, message_bytes }: Sizes,
        frame: usize,
    ) -> (&'f [T], &mut [u8]) {
        let message = split(split(self.messages, frame * message_bytes).1, message_bytes).0;
        (span(self.llrs, frame * length, length), message)
    }
}
