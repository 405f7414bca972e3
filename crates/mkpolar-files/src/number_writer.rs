//! Writing streams of floats, such as risks and a-posteriori LLRs.

use crate::Format;
use mkpolar_codec::{Error, Result};
use npyz::WriterBuilder;
use std::fs::File;
use std::io::{BufReader, BufWriter, Read, Seek, Write};

/// Writes frames of floats, in constant memory. [`finish`](Self::finish) completes the stream.
#[derive(Debug)]
pub struct NumberWriter<W: Write> {
    target: W,
    format: Format,
    length: usize,
    count: u64,
    /// An array's header counts its rows, so they wait here.
    spool: Option<File>,
}

impl<W: Write> NumberWriter<W> {
    /// A writer of frames of `length` floats. An array has a row for each, unless that has only one.
    ///
    /// # Errors
    /// If the format holds no floats.
    pub fn new(target: W, format: Format, length: usize) -> Result<Self> {
        if !matches!(format, Format::Text | Format::F32 | Format::Npy) || length == 0 {
            return Err(Error::options(
                "floats are written as text, f32 or npy; name the file .txt, .f32 or .npy",
            ));
        }
        let spool = (format == Format::Npy).then(crate::spool::temporary_file).transpose()?;
        Ok(Self { target, format, length, count: 0, spool })
    }

    /// Writes whole frames.
    ///
    /// # Errors
    /// If writing fails.
    pub fn write(&mut self, numbers: &[f32]) -> Result<()> {
        if !numbers.len().is_multiple_of(self.length) {
            return Err(Error::options(format!(
                "{} floats are no whole frames of {}",
                numbers.len(),
                self.length
            )));
        }
        self.count += numbers.len() as u64;
        let mut bytes = Vec::new();
        for (at, number) in (1..).zip(numbers) {
            match self.format {
                Format::Text => {
                    write!(bytes, "{number:?}{}", if at % self.length == 0 { '\n' } else { ' ' })?
                }
                _ => bytes.extend(number.to_le_bytes()),
            }
        }
        match &mut self.spool {
            Some(spool) => spool.write_all(&bytes)?,
            None => crate::spool::pass_on(&mut self.target, &bytes)?,
        }
        Ok(())
    }

    /// Completes the stream.
    ///
    /// # Errors
    /// If writing fails.
    pub fn finish(mut self) -> Result<()> {
        if let Some(mut spool) = self.spool.take() {
            spool.rewind()?;
            let shape = [self.count / self.length as u64, self.length as u64];
            let mut array = npyz::WriteOptions::<f32>::new()
                .default_dtype()
                .shape(&shape[..if self.length == 1 { 1 } else { 2 }])
                .writer(BufWriter::new(&mut self.target))
                .begin_nd()?;
            let (mut spool, mut bytes) = (BufReader::new(spool), [0; 4]);
            for _ in 0..self.count {
                spool.read_exact(&mut bytes)?;
                array.push(&f32::from_le_bytes(bytes))?;
            }
            array.finish()?;
        }
        Ok(self.target.flush()?)
    }
}
