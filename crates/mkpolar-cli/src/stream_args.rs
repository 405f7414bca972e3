//! The options of commands that read and write streams of frames.

use crate::choice::one_of;
use crate::input;
use crate::llr_source::LlrSource;
use crate::messages::{Progress, advise, note};
use crate::output::{Output, note_misnamed};
use anyhow::{Context, Result, ensure};
use clap::Args;
use mkpolar_sim::{Receiver, with_llr_type};
use mkpolar_std::files::{Format, LlrReader};
use mkpolar_std::{Code, Precision};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

pub const FORMATS: [(&str, Format); 7] = [
    ("text", Format::Text),
    ("f32", Format::F32),
    ("i8", Format::I8),
    ("i16", Format::I16),
    ("npy", Format::Npy),
    ("packed", Format::Packed),
    ("bytes", Format::Bytes),
];

/// The format that is given, or else the one that the file's extension names.
pub fn format_of(given: Option<Format>, path: Option<&Path>) -> Format {
    let by_name = || {
        FORMATS.iter().find(|(name, format)| {
            *format != Format::Bytes
                && path.and_then(Path::extension).is_some_and(|extension| extension == *name)
        })
    };
    given.or_else(|| by_name().map(|(_, format)| *format)).unwrap_or_default()
}

#[derive(Args, Clone)]
pub struct InputArgs {
    /// The frames to read [default: standard input]
    file: Option<PathBuf>,
    /// How they are stored; bytes is a whole file of any size, for encode [default: the file's extension, or text]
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
        let quantizer = receiver.quantizer()?;
        let reader = LlrReader::for_code(input::open(self.file.as_deref())?, self.format(), code);
        Ok(reader.with_context(|| self.name())?.quantizer(quantizer).flip_sign(flip_sign))
    }

    /// The same in the type of `receiver`.
    pub fn any_llrs(
        &self,
        code: &Code,
        receiver: &Receiver,
        flip_sign: bool,
    ) -> Result<Box<dyn LlrSource>> {
        fn boxed<T: Precision>(
            args: &InputArgs,
            code: &Code,
            receiver: &Receiver,
            flip_sign: bool,
        ) -> Result<Box<dyn LlrSource>> {
            Ok(Box::new(args.llrs::<T>(code, receiver, flip_sign)?))
        }
        with_llr_type!(receiver.llr_type, boxed(self, code, receiver, flip_sign))
    }

    /// A line of progress, unless it would run into frames that are typed or shown.
    pub fn progress(&self, output: &OutputArgs) -> Option<Progress> {
        let is_typed =
            input::named(self.file.as_deref()).is_none() && std::io::stdin().is_terminal();
        let is_shown =
            input::named(output.output.as_deref()).is_none() && std::io::stdout().is_terminal();
        (!is_typed && !is_shown).then(|| Progress::new("no frames yet"))
    }

    /// Says what might otherwise go unnoticed.
    pub fn note_end(&self, was_empty: bool, titles: Option<(u64, u64)>, notes: Vec<String>) {
        advise(notes.iter().map(|text| format!("{}: {text}", self.name())));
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
    /// How to store the bits; i8 is one bit per byte, and bytes restores a whole file [default: the file's extension, or text]
    #[arg(long, value_name = "FORMAT", value_parser = one_of(FORMATS))]
    output_format: Option<Format>,
}

pub fn packs_bits(format: Format) -> bool {
    matches!(format, Format::Packed | Format::Bytes)
}

/// Refuses `--lsb-first` where none of the `formats` packs bits into bytes.
pub fn check_lsb_first(lsb_first: bool, formats: &[Format]) -> Result<()> {
    ensure!(
        !lsb_first || formats.iter().copied().any(packs_bits),
        "--lsb-first orders the bits of a byte; give packed or bytes to --input-format or --output-format"
    );
    Ok(())
}

impl OutputArgs {
    pub fn open(&self, in_use: &[&Path]) -> Result<(Output, Format)> {
        if self.output_format.is_none() && format_of(None, self.output.as_deref()) == Format::Text {
            note_misnamed(
                self.output.as_deref(),
                "text",
                "txt",
                "--output-format chooses another form",
            );
        }
        Ok((
            Output::new(self.output.as_deref(), in_use)?,
            format_of(self.output_format, self.output.as_deref()),
        ))
    }
}
