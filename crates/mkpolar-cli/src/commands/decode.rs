//! `mkpolar decode`.

use crate::code_args::CodeArgs;
use crate::decoder_args::DecoderArgs;
use crate::messages::{Progress, advise, note};
use crate::output::Output;
use crate::read_ahead::ReadAhead;
use crate::soft_args::SoftArgs;
use crate::stream_args::{InputArgs, OutputArgs, check_lsb_first, format_of, packs_bits};
use crate::syndromes::Syndromes;
use anyhow::{Context, Result, ensure};
use clap::Args;
use mkpolar_std::engine::{AnyDecoder, Llrs, Probes, joint_scale};
use mkpolar_std::files::BitWriter;
use mkpolar_std::{CrcStatus, Soft};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, SyncSender, sync_channel};

/// The failed frames that are named on standard error.
const NAMED_FAILURES: u64 = 50;
const QUEUED_BLOCKS: usize = 16;

/// Some decoded frames, with whatever soft output is wanted.
struct Block {
    messages: Vec<u8>,
    statuses: Vec<CrcStatus>,
    risks: Vec<f32>,
    llrs: Vec<f32>,
}

/// Turn LLRs into messages
///
/// An LLR is ln P(0)/P(1). Sionna's need --flip-sign, and GNU Radio's that and --bit-reversed.
/// A frame that fails its CRC or --max-risk is still written, and named on standard error.
#[derive(Args)]
#[command(after_help = "Examples:
  echo '2 -1 3 4 -2 1 5 -3 2 1 -4 2' | mkpolar decode --kernels 2,2,3 -k 6
  mkpolar decode --code link.toml --list 8 llrs.npy -o messages.txt
  mkpolar decode --code link.toml --precision i8 --input-format i8 --output-format packed <in >out")]
pub struct Decode {
    #[command(flatten)]
    input: InputArgs,
    /// Negate the LLRs, for sources where positive means 1, such as GNU Radio and Sionna
    #[arg(long)]
    flip_sign: bool,
    #[command(flatten)]
    output: OutputArgs,
    /// Write one line per frame: passed, failed, or unchecked without a CRC or --max-risk
    #[arg(long, value_name = "FILE")]
    crc_status: Option<PathBuf>,
    /// Write the word of N bits that has each syndrome of this file and fits the LLRs best; its extension gives its format
    #[arg(long, value_name = "FILE")]
    syndrome: Option<PathBuf>,
    /// Packed bytes have their first bit in the lowest place
    #[arg(long)]
    lsb_first: bool,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
    #[command(flatten)]
    soft: SoftArgs,
}

impl Decode {
    pub fn run(mut self) -> Result<()> {
        self.code.strength.paths = self.decoder.paths();
        self.decoder.check()?;
        decode(&self)
    }
}

fn decode(args: &Decode) -> Result<()> {
    let mut in_use = [args.code.paths(), vec![args.input.path()]].concat();
    in_use.extend(args.syndrome.as_deref());
    let (output, format) = args.output.open(&in_use)?;
    let syndrome_format = format_of(None, args.syndrome.as_deref());
    check_lsb_first(args.lsb_first, &[format, syndrome_format])?;
    ensure!(
        args.syndrome.as_deref() != Some(Path::new("-")) || args.input.path() != Path::new("-"),
        "the syndromes and the LLRs cannot both come from standard input; name a file for one"
    );
    in_use.extend(args.output.output.as_deref());
    let file =
        args.crc_status.as_deref().map(|path| Output::new(Some(path), &in_use)).transpose()?;
    in_use.extend(args.crc_status.as_deref());
    let soft_places = args.soft.open(in_use)?;
    if packs_bits(format) {
        args.code.note_bit_order(args.lsb_first);
    }
    let code = args.code.build()?;
    let mut soft_files = args.soft.files(soft_places, &code)?;
    let wants_llrs = soft_files.llrs.is_some();
    let receiver = &args.decoder.receiver_for(&code)?;
    let mut decoder = args.soft.decoder(*receiver, &code)?;
    let mut probes = Probes::new(&decoder);
    let open = |path| Syndromes::open(path, syndrome_format, args.lsb_first, &code);
    let syndromes = args.syndrome.as_deref().map(open).transpose()?;
    let bits = if syndromes.is_some() { code.length() } else { code.message_bits() };
    let mut writer = BitWriter::new(output, format, bits)?.lsb_first(args.lsb_first);
    let mut reader = {
        let (input, code, receiver, flip_sign) =
            (args.input.clone(), code.clone(), *receiver, args.flip_sign);
        ReadAhead::new(move || input.any_llrs(&code, &receiver, flip_sign))?
    };

    let check = match (code.crc(), receiver.options.max_risk_for(&code)) {
        _ if syndromes.is_some() && code.has_stray_codewords() => "check",
        (_, None) => "CRC",
        (None, _) => "risk check",
        _ => "CRC or risk check",
    };
    let mut checks =
        Checks { check, file, frames: 0, failed: 0, progress: args.input.progress(&args.output) };
    let (sender, blocks): (SyncSender<Block>, mpsc::Receiver<Block>) = sync_channel(QUEUED_BLOCKS);
    // Writing can take as long as decoding, so it has a thread of its own.
    let (ending, written) = std::thread::scope(|scope| {
        let writing = scope.spawn(|| {
            blocks.into_iter().try_for_each(|Block { messages, statuses, risks, llrs }| {
                writer.write(&messages, statuses.len())?;
                soft_files.write(&risks, &llrs)?;
                checks.record(&statuses)
            })
        });
        let work = Work { decoder: &mut decoder, probes: &mut probes, syndromes, wants_llrs };
        let ending = work.decode_all(&mut reader, &args.input.name(), sender);
        (ending, writing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    checks.progress = None;
    written?;
    if checks.frames == 0 && ending.is_err() {
        return ending;
    }
    let finished = writer.finish();
    args.input.note_end(checks.frames == 0, reader.latest.skipped_titles, reader.latest.notes);
    advise(probes.scale_note(&decoder));
    let recorded = checks.finish().and(soft_files.finish());
    probes.hint(&decoder, args.flip_sign).inspect(|hint| note!("hint: {hint}"));
    recorded.and(ending)?;
    Ok(finished?)
}

/// What turns LLRs into blocks.
struct Work<'a> {
    decoder: &'a mut AnyDecoder,
    probes: &'a mut Probes,
    syndromes: Option<Syndromes>,
    wants_llrs: bool,
}

impl Work<'_> {
    /// Sends blocks until the input called `name` ends, or nobody takes them any more.
    fn decode_all(
        mut self,
        reader: &mut ReadAhead,
        name: &str,
        sender: SyncSender<Block>,
    ) -> Result<()> {
        while let Some((llrs, scales)) = reader.next().with_context(|| name.to_owned())? {
            if sender.send(self.messages_or_words(llrs, scales)?).is_err() {
                return Ok(());
            }
        }
        self.syndromes.map_or(Ok(()), Syndromes::finish)
    }

    /// With syndromes, the block holds words instead of messages.
    fn messages_or_words(&mut self, llrs: &Llrs, scales: &[f32]) -> Result<Block> {
        let Some(mut syndromes) = self.syndromes.take() else { return self.messages(llrs, scales) };
        let length = self.decoder.code().length();
        let cosets = scales.iter().map(|_| syndromes.next()).collect::<Result<Vec<_>>>()?;
        let mut flipped = llrs.clone();
        flipped.flip(&cosets, length);
        let mut block = self.messages(&flipped, scales)?;
        block.messages = syndromes.words(&cosets, llrs, &block.messages, &mut block.statuses)?;
        block.llrs.chunks_mut(length).zip(&cosets).for_each(|(llrs, coset)| coset.flip(llrs));
        self.syndromes = Some(syndromes);
        Ok(block)
    }

    fn messages(&mut self, llrs: &Llrs, scales: &[f32]) -> Result<Block> {
        let (decoder, frames) = (&mut *self.decoder, scales.len());
        let mut block = Block {
            messages: vec![0; frames * decoder.code().message_bytes()],
            statuses: vec![CrcStatus::Unchecked; frames],
            risks: vec![0.0; if decoder.is_soft() { frames } else { 0 }],
            llrs: vec![0.0; if self.wants_llrs { llrs.count() } else { 0 }],
        };
        let scales =
            &Vec::from_iter(scales.iter().map(|&scale| joint_scale(decoder.scale(), scale)));
        let soft = Soft { scales, risks: &mut block.risks, llrs: &mut block.llrs };
        self.probes.decode(decoder, llrs, &mut block.messages, &mut block.statuses, soft)?;
        Ok(block)
    }
}

/// The verdicts so far.
struct Checks {
    /// What a frame may fail.
    check: &'static str,
    file: Option<Output>,
    frames: u64,
    failed: u64,
    progress: Option<Progress>,
}

impl Checks {
    fn record(&mut self, statuses: &[CrcStatus]) -> Result<()> {
        for (frame, _) in
            (self.frames + 1..).zip(statuses).filter(|(_, status)| **status == CrcStatus::Failed)
        {
            self.failed += 1;
            if self.file.is_none() && self.failed <= NAMED_FAILURES {
                note!("frame {frame}: {} failed", self.check);
            }
        }
        self.frames += statuses.len() as u64;
        if let Some(progress) = &self.progress {
            progress.line.set_message(format!("{} frames decoded", self.frames));
        }
        let line = |status: &CrcStatus| match status {
            CrcStatus::Unchecked => "unchecked\n",
            CrcStatus::Passed => "passed\n",
            CrcStatus::Failed => "failed\n",
        };
        Ok(self.file.as_mut().map_or(Ok(()), |file| {
            file.write_all(statuses.iter().map(line).collect::<String>().as_bytes())
        })?)
    }

    fn finish(mut self) -> Result<()> {
        let unnamed = self.file.is_none() && self.failed > NAMED_FAILURES;
        if self.failed != 0 {
            note!(
                "{} of {} frames failed their {}{}",
                self.failed,
                self.frames,
                self.check,
                if unnamed { "; --crc-status FILE lists them all" } else { "" }
            );
        }
        Ok(self.file.as_mut().map_or(Ok(()), Write::flush)?)
    }
}
