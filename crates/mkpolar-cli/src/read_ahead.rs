//! Reading LLRs on a thread of its own, since that takes longer than the fast decoder does.

use crate::llr_source::LlrSource;
use mkpolar_std::engine::Llrs;
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};

/// The blocks that may wait for the decoder.
const QUEUED_BLOCKS: usize = 2;

/// What one read gave, and all that the reader had to say by then.
#[derive(Default)]
pub struct Block {
    pub llrs: Option<Llrs<'static>>,
    /// One for each frame. There are none at the end, and after a fault.
    pub scales: Vec<f32>,
    pub fault: Option<mkpolar_std::Error>,
    pub skipped_titles: Option<(u64, u64)>,
    pub notes: Vec<String>,
}

/// A stream of LLRs that is read while earlier ones are decoded.
pub struct ReadAhead {
    blocks: Receiver<Block>,
    /// Takes memory back to the reader.
    spent: Sender<Llrs<'static>>,
    pub latest: Block,
}

impl ReadAhead {
    /// Reads the source that `open` makes. Its thread is never joined, since it may be waiting for input when the
    /// program has a reason to end.
    pub fn new(
        open: impl FnOnce() -> anyhow::Result<Box<dyn LlrSource>> + Send + 'static,
    ) -> anyhow::Result<Self> {
        let ((sender, blocks), (spent, older), (opened, opening)) =
            (sync_channel(QUEUED_BLOCKS), channel(), channel());
        std::thread::Builder::new().spawn(move || match open() {
            Ok(source) => opened.send(Ok(())).map(|()| read_all(source, &sender, &older)),
            Err(fault) => opened.send(Err(fault)),
        })?;
        opening.recv()??;
        Ok(Self { blocks, spent, latest: Block::default() })
    }

    /// The next whole frames with their scales, or none at the end.
    pub fn next(&mut self) -> anyhow::Result<Option<(&Llrs<'static>, &[f32])>> {
        if let Some(llrs) = self.latest.llrs.take() {
            // The reader may have ended, and then needs none.
            self.spent.send(llrs).ok();
        }
        self.latest = self.blocks.recv()?;
        match self.latest.fault.take() {
            Some(fault) => Err(fault.into()),
            None => Ok(self.latest.llrs.as_ref().map(|llrs| (llrs, &self.latest.scales[..]))),
        }
    }
}

fn read_all(
    mut source: Box<dyn LlrSource>,
    blocks: &SyncSender<Block>,
    older: &Receiver<Llrs<'static>>,
) {
    loop {
        let mut block = Block::default();
        match source.read_scaled() {
            Ok((_, [])) => {}
            Ok((llrs, scales)) => {
                (block.llrs, block.scales) =
                    (Some(llrs.copied(older.try_recv().ok())), scales.to_vec())
            }
            Err(fault) => block.fault = Some(fault),
        }
        (block.skipped_titles, block.notes) = (source.skipped_titles(), source.notes());
        let is_last = block.llrs.is_none();
        if blocks.send(block).is_err() || is_last {
            return;
        }
    }
}
