//! The options of commands that read and write streams of frames.

use crate::output::Output;
use crate::{input, note, one_of};
use anyhow::{Context, Result};
use clap::Args;
use mkpolar_sim::Receiver;
use mkpolar_std::files::{Format, LlrReader};
use mkpolar_std::{Code, Precision};
use std::path::{Path, PathBuf};

const FORMATS: [(&str, Format); 5] = [
    ("text", Format::Text),
    ("f32", Format::F32),
    ("i8", Format::I8),
    ("npy", Format::Npy),
    ("packed", Format::Packed),
];

/// The format that is given, or else the one that the file's extension names.
fn format_of(given: Option<Format>, path: Option<&Path>) -> Format {
    let by_name = || {
        FORMATS.iter().find(|(name, _)| {
            path.and_then(Path::extension).is_some_and(|extension| extension == *name)
        })
    };
    given.or_else(|| by_name().map(|(_, format)| *format)).unwrap_or_default()
}

#[derive(Args)]
pub struct InputArgs {
    /// The frames to read [default: standard input]
    file: Option<PathBuf>,
    /// How they are stored [default: the file's extension, or text]
    #[arg(long, value_name = "FORMAT", value_parser = one_of(FORMATS))]
    input_format: Option<Format>,
}

impl InputArgs {
    pub fn path(&self) -> &Path {
        self.file.as_deref().unwrap_or(Path::new("-"))
    }

    pub fn name(&self) -> String {
        input::name(self.file.as_deref())
    }

    pub fn format(&self) -> Format {
        format_of(self.input_format, self.file.as_deref())
    }

    pub fn llrs<T: Precision>(
        &self,
        code: &Code,
        receiver: &Receiver,
        flip_sign: bool,
    ) -> Result<LlrReader<'static, T>> {
        let quantizer: mkpolar_std::Quantizer<T> = receiver.quantizer()?;
        let reader =
            LlrReader::new(input::open(self.file.as_deref())?, self.format(), code.length());
        Ok(reader.with_context(|| self.name())?.quantizer(quantizer).flip_sign(flip_sign))
    }

    /// Says what might otherwise go unnoticed.
    pub fn note_end(&self, was_empty: bool, titles: Option<(u64, u64)>) {
        if was_empty {
            note!("note: {} holds no frames", self.name());
        }
        match titles {
            Some((1, line)) => note!("note: {}: line {line} was skipped as a title", self.name()),
            Some((count, line)) => note!(
                "note: {}: {count} lines were skipped as titles, from line {line}",
                self.name()
            ),
            None => {}
        }
    }
}

#[derive(Args)]
pub struct OutputArgs {
    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// How to store the bits; i8 is one bit per byte [default: the file's extension, or text]
    #[arg(long, value_name = "FORMAT", value_parser = one_of(FORMATS))]
    output_format: Option<Format>,
}

impl OutputArgs {
    pub fn open(&self, in_use: &[&Path]) -> Result<(Output, Format)> {
        Ok((
            Output::new(self.output.as_deref(), in_use)?,
            format_of(self.output_format, self.output.as_deref()),
        ))
    }
}
