//! Writing streams of bits.

use crate::Format;
use crate::spool::pass_on;
use crate::whole_file::{Joiner, mirror_if};
use mkpolar_codec::Setting;
use mkpolar_codec::{Error, Result, unpack};
use mkpolar_core::engine::check_packed;
use npyz::WriterBuilder;
use std::fs::File;
use std::io::{BufReader, Read, Seek, Write};

/// Writes frames of bits, in constant memory. [`finish`](Self::finish) completes the stream.
#[derive(Debug)]
pub struct BitWriter<W: Write> {
    target: W,
    format: Format,
    bits: usize,
    bpsk: bool,
    lsb_first: bool,
    frames: u64,
    /// An array's header counts its rows, so they wait here.
    spool: Option<File>,
    joiner: Option<Joiner>,
    bytes: Vec<u8>,
}

impl<W: Write> BitWriter<W> {
    /// A writer of frames of `bits` bits. An array holds them as `int8`.
    ///
    /// # Errors
    /// If the format cannot hold such frames.
    pub fn new(target: W, format: Format, bits: usize) -> Result<Self> {
        let spool = (format == Format::Npy).then(crate::spool::temporary_file).transpose()?;
        if format == Format::Bytes && bits == 0 {
            return Err(Error::options("the bytes format needs at least one message bit"));
        }
        let joiner = (format == Format::Bytes).then(Joiner::default);
        Ok(Self {
            target,
            format,
            bits,
            bpsk: false,
            lsb_first: false,
            frames: 0,
            spool,
            joiner,
            bytes: Vec::new(),
        })
    }

    /// Writes 1 for bit 0 and −1 for bit 1, which a decoder takes as LLRs.
    ///
    /// # Errors
    /// If the format holds only packed bits.
    pub fn bpsk(self) -> Result<Self> {
        match self.format {
            Format::Packed | Format::Bytes => Err(Error::options(format!(
                "the packed and bytes formats hold bits, not BPSK symbols; give another {output_format}",
                output_format = Setting::OutputFormat
            ))),
            _ => Ok(Self { bpsk: true, ..self }),
        }
    }

    /// Puts the first bit in the lowest place of each byte, in the packed and bytes formats.
    #[must_use]
    pub fn lsb_first(mut self, lsb_first: bool) -> Self {
        self.joiner.iter_mut().for_each(|joiner| joiner.lsb_first = lsb_first);
        Self { lsb_first, ..self }
    }

    /// Writes `frames` packed frames, each of which starts on a byte.
    ///
    /// # Errors
    /// If `packed` does not hold that many frames, or writing fails.
    pub fn write(&mut self, packed: &[u8], frames: usize) -> Result<()> {
        let size = self.bits.div_ceil(8);
        check_packed(frames.saturating_mul(size), packed.len())?;
        self.frames += frames as u64;
        if let Some(joiner) = &mut self.joiner {
            joiner.write(packed, self.bits, &mut self.bytes);
            return Ok(pass_on(&mut self.target, &self.bytes)?);
        }
        if self.format == Format::Packed {
            self.bytes.clear();
            self.bytes.extend(packed);
            mirror_if(self.lsb_first, &mut self.bytes);
            return Ok(pass_on(&mut self.target, &self.bytes)?);
        }
        let stride = self.bits + usize::from(self.format == Format::Text);
        self.bytes.resize(frames * stride, 0);
        for frame in 0..frames {
            let row = &mut self.bytes[frame * stride..][..stride];
            unpack(&packed[frame * size..][..size], &mut row[..self.bits]);
            match (self.format, self.bpsk) {
                (Format::Text, _) => {
                    row.iter_mut().for_each(|bit| *bit |= b'0');
                    row[self.bits] = b'\n';
                }
                (_, true) => row.iter_mut().for_each(|bit| *bit = bit.wrapping_neg() | 1),
                _ => {}
            }
        }
        let widened: Vec<u8>;
        let bytes: &[u8] = match (self.format, self.bpsk) {
            (Format::F32, _) => {
                widened = self
                    .bytes
                    .iter()
                    .flat_map(|&value| f32::from(value as i8).to_le_bytes())
                    .collect();
                &widened
            }
            (Format::I16, _) => {
                widened = self
                    .bytes
                    .iter()
                    .flat_map(|&value| i16::from(value as i8).to_le_bytes())
                    .collect();
                &widened
            }
            (Format::Text, true) => {
                let symbol = |&digit: &u8| {
                    [" 1 ", "-1 ", "\n"][usize::from(digit.wrapping_sub(b'0').min(2))]
                };
                widened = self
                    .bytes
                    .iter()
                    .map(symbol)
                    .collect::<String>()
                    .replace(" \n", "\n")
                    .into_bytes();
                &widened
            }
            _ => &self.bytes,
        };
        match &mut self.spool {
            Some(spool) => spool.write_all(bytes)?,
            None => pass_on(&mut self.target, bytes)?,
        }
        Ok(())
    }

    /// Completes the stream. For [`Format::Bytes`], an error may say that the file is damaged.
    ///
    /// # Errors
    /// If writing fails, or the frames do not make a whole file.
    pub fn finish(mut self) -> Result<()> {
        if let Some(joiner) = self.joiner.take() {
            let verdict = joiner.finish(&mut self.bytes);
            self.target.write_all(&self.bytes).and_then(|()| self.target.flush())?;
            return verdict;
        }
        if let Some(mut spool) = self.spool.take() {
            spool.rewind()?;
            let shape = [self.frames, self.bits as u64];
            let buffered = std::io::BufWriter::new(&mut self.target);
            let mut array = npyz::WriteOptions::<i8>::new()
                .default_dtype()
                .shape(&shape)
                .writer(buffered)
                .begin_nd()?;
            for byte in BufReader::new(spool).bytes() {
                array.push(&(byte? as i8))?;
            }
            array.finish()?;
        }
        Ok(self.target.flush()?)
    }
}
