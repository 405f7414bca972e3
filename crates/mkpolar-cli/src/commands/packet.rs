//! `mkpolar packet`.

use crate::choice::one_of;
use crate::input::{self, read_file};
use crate::link_args::LinkArgs;
use crate::messages::{advise, note};
use crate::output::Output;
use crate::stream_args::{FORMATS, OutputArgs, format_of};
use anyhow::{Context, Result, bail, ensure};
use clap::{Args, Subcommand};
use mkpolar_std::engine::{AnyReceiver, Heard};
use mkpolar_std::files::{BitWriter, Format, read_transmission};
use mkpolar_std::packet::{Error, Header, Link, MAX_BYTES, Rate, Sender};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

/// Send and receive packets of any length, with retransmissions
#[derive(Subcommand)]
#[command(after_help = "Examples:
  mkpolar packet encode --rate 1/2 --bpsk data.bin -o first.f32
  mkpolar packet encode --rate 1/2 --transmission 1 --bpsk data.bin -o second.f32
  mkpolar packet decode first.f32 second.f32 -o data.out")]
pub enum Packet {
    Encode(Encode),
    Decode(Decode),
}

impl Packet {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Encode(command) => command.run(),
            Self::Decode(command) => command.run(),
        }
    }
}

/// Write one transmission of a file's bytes, header first
#[derive(Args)]
pub struct Encode {
    /// The packet, of 1 to 65535 bytes [default: standard input]
    file: Option<PathBuf>,
    /// The code rate, a fraction from 1/8 to 7/8; it counts the CRC as data, and leaves out the header
    #[arg(long)]
    rate: Rate,
    /// Which transmission, from 0 to 3
    #[arg(long, value_name = "T", default_value_t = 0)]
    transmission: usize,
    /// Tells this packet from others, from 0 to 4095 [default: a hash of its bytes]
    #[arg(long)]
    id: Option<u16>,
    /// Write 1 for bit 0 and -1 for bit 1
    #[arg(long)]
    bpsk: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    link: LinkArgs,
}

impl Encode {
    fn run(self) -> Result<()> {
        let path = self.file.as_deref().unwrap_or(Path::new("-"));
        let (output, format) = self.output.open(&[path])?;
        ensure!(
            format != Format::Bytes,
            "bytes holds no transmission; give packed to --output-format"
        );
        let mut data = Vec::new();
        read_file(path, |file| Ok(file.take(MAX_BYTES as u64 + 1).read_to_end(&mut data)?))?;
        ensure!(
            data.len() <= MAX_BYTES,
            "{} has more than the 65535 bytes of a packet; split it",
            input::name(Some(path))
        );
        let (link, header) =
            (self.link.link(), Header::of(&data, self.rate).transmission(self.transmission));
        let header = self.id.into_iter().fold(header, Header::id);
        let writer = BitWriter::new(output, format, link.length(header)?)?;
        let mut writer = if self.bpsk { writer.bpsk()? } else { writer };
        writer.write(&Sender::new(link)?.send_packed(header, &data)?, 1)?;
        Ok(writer.finish()?)
    }
}

/// Combine transmissions of one packet, and write its bytes
///
/// A file holds LLRs, where below zero means 1, or hard bits. It may have several transmissions, one after
/// another. The command fails if the packet does not pass its CRCs.
#[derive(Args)]
pub struct Decode {
    /// The transmissions, in any order
    #[arg(default_value = "-", value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How they are stored [default: each file's extension, or text]
    #[arg(long, value_name = "FORMAT", value_parser = one_of(FORMATS))]
    input_format: Option<Format>,
    /// Negate the LLRs, for sources where positive means 1
    #[arg(long)]
    flip_sign: bool,
    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The list size
    #[arg(long, short = 'L', value_name = "L", default_value_t = 8)]
    list: usize,
    /// Without a header: the bytes of the packet
    #[arg(long, value_name = "BYTES", requires_all = ["rate", "no_header"], required_if_eq("no_header", "true"))]
    size: Option<usize>,
    /// Without a header: its rate
    #[arg(long, requires = "size")]
    rate: Option<Rate>,
    /// Without a header: the number of each transmission, with commas between [default: 0,1,2,3]
    #[arg(long, value_name = "LIST", value_delimiter = ',', requires = "size")]
    transmission: Vec<usize>,
    #[command(flatten)]
    link: LinkArgs,
}

/// The transmissions that were found, and what was wrong with the others.
struct Gathering {
    link: Link,
    receiver: AnyReceiver,
    payloads: Vec<(Header, Vec<f32>)>,
    faults: Vec<String>,
}

impl Decode {
    fn run(self) -> Result<()> {
        let mut output = Output::new(
            self.output.as_deref(),
            &Vec::from_iter(self.files.iter().map(PathBuf::as_path)),
        )?;
        let link = self.link.link();
        let receiver = AnyReceiver::new(link, self.list, size_of::<f32>())?;
        let mut gathering = Gathering { link, receiver, payloads: Vec::new(), faults: Vec::new() };
        for path in &self.files {
            let (format, name) =
                (format_of(self.input_format, Some(path)), input::name(Some(path)));
            let mut llrs = read_file(path, |file| read_transmission(file, format))?;
            if self.flip_sign {
                llrs.iter_mut().for_each(|llr| *llr = -*llr);
            }
            let unit = if format == Format::Packed { 8 } else { 1 };
            self.gather(&mut gathering, &llrs, unit, &name).with_context(|| name.clone())?;
        }
        let Gathering { mut receiver, payloads, faults, .. } = gathering;
        advise(faults);
        for (count, (header, llrs)) in (1..).zip(&payloads) {
            if let Some(data) = receiver.receive(Some(*header), &Heard::Soft(llrs[..].into()))? {
                note!(
                    "{} bytes passed after {count} of {} transmissions",
                    data.len(),
                    payloads.len()
                );
                return Ok(output.write_all(data).and_then(|()| output.flush())?);
            }
        }
        ensure!(
            !payloads.is_empty(),
            "no transmission could be read; check that the file starts with its first bit, and --flip-sign, --input-format and --header-length"
        );
        bail!("the packet fails its CRC; add another transmission, or check --longest-block")
    }

    /// Adds the transmissions in `llrs`, each of which is padded to a multiple of `unit`.
    fn gather(
        &self,
        gathering: &mut Gathering,
        mut llrs: &[f32],
        unit: usize,
        name: &str,
    ) -> Result<()> {
        let Gathering { link, receiver, payloads, faults } = gathering;
        let front = link.header_bits();
        loop {
            let header = match self.told(payloads.len())? {
                None if llrs.len() >= front => receiver.read_header(&Heard::Soft(llrs.into()))?,
                told => told,
            };
            let Some(header) = header else {
                faults.push(format!(
                    "{name}: a header is damaged or cut short, so its transmission is lost"
                ));
                return Ok(());
            };
            let length = link.length(header)?;
            let Some(payload) = llrs.get(front..length) else {
                let fault = Error::Length { expected: length, found: llrs.len() };
                ensure!(front != 0, fault);
                faults.push(format!("{name}: {fault}"));
                return Ok(());
            };
            let is_same =
                |(first, _): &(Header, _)| first.transmission(0) == header.transmission(0);
            ensure!(
                payloads.first().is_none_or(is_same),
                "this is another packet than the one before; decode each on its own"
            );
            payloads.push((header, payload.to_vec()));
            llrs = llrs.get(length.next_multiple_of(unit)..).unwrap_or_default();
            if llrs.len() < front.max(1) {
                return Ok(());
            }
        }
    }

    /// The header of the transmission with this `index`, if the options give it.
    fn told(&self, index: usize) -> Result<Option<Header>> {
        let Some((size, rate)) = self.size.zip(self.rate) else { return Ok(None) };
        let number =
            if self.transmission.is_empty() { Some(&index) } else { self.transmission.get(index) };
        let number = number.context("there are more transmissions than --transmission names")?;
        Ok(Some(Header::new(size, rate).transmission(*number)))
    }
}
