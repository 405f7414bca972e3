//! `mkpolar nr`.

use crate::bit_stream::BitStream;
use crate::code_args::rnti;
use crate::decoder_args::DecoderArgs;
use crate::messages::note;
use crate::output::Output;
use crate::stream_args::{InputArgs, OutputArgs};
use anyhow::{Context, Result, ensure};
use clap::{Args, Subcommand};
use mkpolar_sim::Receiver;
use mkpolar_std::engine::{AnyDecoder, Llrs};
use mkpolar_std::files::{BitWriter, Format};
use mkpolar_std::nr::{self, Cell, Mib, Rntis, Scrambling};
use mkpolar_std::{Algorithm, Code, pack, unpack};
use serde_json::{Value, json};
use std::io::Write;
use std::path::PathBuf;

/// Read and make 5G's broadcast and downlink control, as they are on the air
#[derive(Subcommand)]
#[command(after_help = "Examples:
  mkpolar nr mib --cell 500 --l-max 8 pbch.txt
  mkpolar nr search -k 39,41 -n 432 --rnti any --cell 500 candidates.npy")]
pub enum Nr {
    /// Turn each 864 scrambled LLRs of PBCH into one line of JSON
    Mib {
        #[command(flatten)]
        cell: CellArgs,
        #[command(flatten)]
        listening: Listening,
    },
    /// Write one line of JSON for each DCI among candidates of -n LLRs, which count from 0
    Search(Search),
    /// Write the 864 scrambled bits of PBCH
    Pbch(Pbch),
    /// Scramble the codewords of DCIs for PDCCH, or undo that
    Scramble {
        /// The bits of a codeword
        #[arg(short = 'n', long, value_name = "E")]
        length: usize,
        #[command(flatten)]
        scrambling: ScramblingArgs,
        #[command(flatten)]
        input: InputArgs,
        #[command(flatten)]
        output: OutputArgs,
    },
}

#[derive(Args)]
pub struct CellArgs {
    /// The physical cell ID, up to 1007
    #[arg(long, value_name = "ID")]
    cell: u32,
    /// The most SSBs in a half frame of the band: 4, 8 or 64
    #[arg(long, value_name = "COUNT")]
    l_max: u32,
}

#[derive(Args)]
pub struct ScramblingArgs {
    /// PDCCH is scrambled with this cell ID, up to 1007
    #[arg(long, value_name = "ID", conflicts_with = "scrambling_id")]
    cell: Option<u32>,
    /// Or with this n_ID that the network has set
    #[arg(long, value_name = "ID")]
    scrambling_id: Option<u16>,
    /// And then with this n_RNTI [default: 0]
    #[arg(long, value_name = "R", requires = "scrambling_id", value_parser = rnti)]
    scrambling_rnti: Option<u16>,
}

#[derive(Args)]
#[command(mut_arg("decoder", |option| option.help("The algorithm [default: list]")))]
pub struct Listening {
    #[command(flatten)]
    input: InputArgs,
    /// Negate the LLRs, for sources where positive means 1
    #[arg(long)]
    flip_sign: bool,
    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    decoder: DecoderArgs,
}

#[derive(Args)]
pub struct Search {
    /// The payload sizes, with commas between
    #[arg(short = 'k', long, value_name = "SIZES", value_delimiter = ',', required = true)]
    message_bits: Vec<usize>,
    /// The LLRs of a candidate
    #[arg(short = 'n', long, value_name = "E")]
    length: usize,
    /// RNTIs with commas between, or any
    #[arg(long, value_name = "LIST", default_value = "any", value_parser = rntis)]
    rnti: Wanted,
    #[command(flatten)]
    scrambling: ScramblingArgs,
    #[command(flatten)]
    listening: Listening,
}

#[derive(Args)]
pub struct Pbch {
    #[command(flatten)]
    cell: CellArgs,
    /// The 24 bits of the message, of which --sfn replaces bits 1 to 6
    #[arg(long, value_name = "BITS", value_parser = message)]
    mib: [u8; 3],
    /// The system frame number
    #[arg(long)]
    sfn: u16,
    /// The SSB's index
    #[arg(long, value_name = "INDEX", default_value_t = 0)]
    ssb_index: u8,
    /// The SSB is in the second half of the frame
    #[arg(long)]
    half_frame: bool,
    /// The highest bit of k_SSB is one
    #[arg(long)]
    k_ssb_high: bool,
    /// Write 1 for bit 0 and -1 for bit 1, which `nr mib` takes as LLRs
    #[arg(long)]
    bpsk: bool,
    #[command(flatten)]
    output: OutputArgs,
}

/// None for any.
#[derive(Clone)]
struct Wanted(Option<Vec<u16>>);

fn rntis(text: &str) -> Result<Wanted, &'static str> {
    (text != "any")
        .then(|| text.split(',').map(|one| rnti(one.trim())).collect())
        .transpose()
        .map(Wanted)
}

fn message(text: &str) -> Result<[u8; 3], &'static str> {
    if text.len() != 24 || text.bytes().any(|digit| !b"01".contains(&digit)) {
        return Err("write 24 zeros and ones");
    }
    let mut packed = [0; 3];
    pack(&Vec::from_iter(text.bytes().map(|digit| digit - b'0')), &mut packed);
    Ok(packed)
}

fn as_text(bits: &[u8]) -> String {
    bits.iter().map(|&bit| char::from(b'0' + bit)).collect()
}

impl CellArgs {
    fn cell(&self) -> Result<Cell> {
        Ok(Cell::new(self.cell, self.l_max)?)
    }
}

impl ScramblingArgs {
    fn scrambling(&self) -> Result<Option<Scrambling>> {
        let set = self
            .scrambling_id
            .map(|id| Scrambling::pdcch_for(id, self.scrambling_rnti.unwrap_or(0)));
        Ok(self.cell.map(Scrambling::pdcch).transpose()?.or(set))
    }
}

impl Listening {
    fn receiver(&self) -> Result<Receiver> {
        self.decoder.receiver(Algorithm::List(8))
    }

    /// Writes what `hear` makes of each frame of `format` and its index, and counts the frames.
    fn each_frame(
        &self,
        format: nr::Format,
        mut hear: impl FnMut(&mut AnyDecoder, Llrs, u64) -> Result<Option<Value>>,
    ) -> Result<u64> {
        let (receiver, mut frames) = (self.receiver()?, 0);
        let mut output = Output::new(self.output.as_deref(), &[self.input.path()])?;
        let mut monitor = AnyDecoder::for_listening(receiver.options, receiver.llr_type.bytes())?;
        let mut reader = self.input.any_llrs(&Code::nr(format)?, &receiver, self.flip_sign)?;
        while let (block, [_, ..]) = reader.read_scaled().with_context(|| self.input.name())? {
            let mut lines = String::new();
            for llrs in block.frames(format.length()) {
                lines.extend(hear(&mut monitor, llrs, frames)?.map(|line| format!("{line}\n")));
                frames += 1;
            }
            if !lines.is_empty() {
                output.write_all(lines.as_bytes()).and_then(|()| output.flush())?;
            }
        }
        output.flush()?;
        // Most candidates of a search are idle, and may round to next to nothing.
        let is_search = format != nr::Format::BCH;
        let notes = if is_search { reader.notes_despite_idle_frames() } else { reader.notes() };
        self.input.note_end(frames == 0, reader.skipped_titles(), notes);
        Ok(frames)
    }
}

fn read_mibs(cell: Cell, listening: &Listening) -> Result<()> {
    let (mut failed, mut mended) = (0, 0);
    let frames = listening.each_frame(nr::Format::BCH, |monitor, mut llrs, _| {
        let mib = monitor.find_mib(cell, &llrs)?;
        if mib.is_none() {
            llrs.negate();
            (failed, mended) =
                (failed + 1, mended + u64::from(monitor.find_mib(cell, &llrs)?.is_some()));
        }
        let text = |mib: Mib| {
            let mut bits = [0; 24];
            unpack(&mib.message, &mut bits);
            as_text(&bits)
        };
        Ok(Some(json!({
            "mib": mib.map(text),
            "sfn": mib.map(|mib| mib.sfn),
            "half_frame": mib.map(|mib| u8::from(mib.half_frame)),
            "ssb_index": mib.map(|mib| mib.ssb_index),
            "k_ssb_high": mib.map(|mib| u8::from(mib.k_ssb_high)),
            "passed": mib.is_some(),
        })))
    })?;
    if mended != 0 {
        let cure = if listening.flip_sign { "leave out" } else { "add" };
        note!(
            "hint: with the opposite sign, {mended} of {failed} failed frames pass, so {cure} --flip-sign"
        );
    } else if failed != 0 {
        note!(
            "{failed} of {frames} frames failed their CRC in every SSB; check --cell and --l-max"
        );
    }
    Ok(())
}

fn search(args: &Search) -> Result<()> {
    let (scrambling, mut found) = (args.scrambling.scrambling()?, 0);
    let rntis = args.rnti.0.as_deref().map_or(Rntis::Any, Rntis::Among);
    let shortest = args.message_bits.iter().copied().min().unwrap_or_default();
    let format = nr::Format::dci(shortest, args.length, 0)?;
    let candidates = args.listening.each_frame(format, |monitor, mut llrs, candidate| {
        scrambling.inspect(|&scrambling| llrs.descramble(scrambling));
        let dci = monitor.find_dci(&args.message_bits, &llrs, rntis)?;
        found += u64::from(dci.is_some());
        Ok(dci.map(
            |dci| json!({"candidate": candidate, "rnti": dci.rnti, "payload": as_text(&dci.bits)}),
        ))
    })?;
    if found == 0 && candidates != 0 {
        let cure = match args.scrambling {
            _ if scrambling.is_none() => "; LLRs that are still scrambled need --cell",
            ScramblingArgs { scrambling_id: Some(_), scrambling_rnti: None, .. } => {
                "; in a UE's own search space, --scrambling-id needs its C-RNTI as --scrambling-rnti"
            }
            ScramblingArgs { scrambling_id: Some(_), .. } => {
                "; check --scrambling-id and --scrambling-rnti"
            }
            _ => "",
        };
        note!("note: none of the {candidates} candidates holds such a DCI{cure}");
    }
    Ok(())
}

fn writer(
    output: &OutputArgs,
    in_use: &[&std::path::Path],
    bits: usize,
) -> Result<BitWriter<Output>> {
    let (output, format) = output.open(in_use)?;
    ensure!(
        format != Format::Bytes,
        "bytes holds messages, not codewords; give packed to --output-format"
    );
    Ok(BitWriter::new(output, format, bits)?)
}

impl Pbch {
    fn run(self) -> Result<()> {
        let Self { mib: message, sfn, half_frame, ssb_index, k_ssb_high, .. } = self;
        let mut sent = [0; nr::Format::BCH.length() / 8];
        self.cell
            .cell()?
            .encode(&Mib { message, sfn, half_frame, ssb_index, k_ssb_high }, &mut sent)?;
        let writer = writer(&self.output, &[], nr::Format::BCH.length())?;
        let mut writer = if self.bpsk { writer.bpsk()? } else { writer };
        writer.write(&sent, 1)?;
        Ok(writer.finish()?)
    }
}

impl Nr {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Mib { cell, listening } => read_mibs(cell.cell()?, &listening),
            Self::Search(args) => search(&args),
            Self::Pbch(command) => command.run(),
            Self::Scramble { length, scrambling, input, output } => {
                let scrambling =
                    scrambling.scrambling()?.context("give --cell or --scrambling-id")?;
                let writer = writer(&output, &[input.path()], length)?;
                let stream = BitStream { input: &input, output: &output, lsb_first: false };
                stream.turn([length; 2], writer, |given, result| {
                    result.copy_from_slice(given);
                    Ok(scrambling.bits(result, length)?)
                })
            }
        }
    }
}
