//! What `construct` writes and says for a microcontroller.

use crate::messages::{advise, note};
use crate::output::Output;
use anyhow::{Context, Result, ensure};
use mkpolar_csource::Source;
use mkpolar_std::{Algorithm, Code, Footprint};
use std::path::Path;

/// Where the two files of C go.
pub struct SourceFiles {
    header: Output,
    header_name: String,
}

impl SourceFiles {
    /// Refuses at once a `source` that no header can stand beside. `in_use` are the inputs.
    pub fn new(source: Option<&Path>, in_use: &[&Path]) -> Result<Self> {
        let source =
            source.filter(|path| path.extension().is_some_and(|extension| extension == "c"));
        let header = source
            .context("--format c-source writes a .c and a .h; name the first, as in -o link.c")?
            .with_extension("h");
        // Nobody named the header, so it replaces only one of its kind.
        let is_ours = |text: Vec<u8>| {
            String::from_utf8_lossy(&text)
                .lines()
                .next()
                .is_none_or(|line| line.contains("written by mkpolar"))
        };
        ensure!(
            std::fs::read(&header).ok().is_none_or(is_ours),
            "{} is not from mkpolar, and would be replaced; choose another name with -o",
            header.display()
        );
        let header_name = header.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { header: Output::new(Some(&header), in_use)?, header_name })
    }

    /// Writes the header, and returns the source.
    pub fn write(mut self, code: &Code, name: &str, algorithm: Algorithm) -> Result<String> {
        let files =
            Source::new(name).header_name(&self.header_name).decoder(algorithm).write(code)?;
        self.header.replace(&files.header)?;
        tell(algorithm, files.ram_bytes, files.table_bytes);
        Ok(files.source)
    }
}

/// Says what a code costs as constants, of which the decoder needs so many words of a plan.
pub fn tell_of_constants(code: &Code, algorithm: Algorithm, plan_words: usize) -> Result<()> {
    tell(
        algorithm,
        Footprint::new(code, algorithm)?.bytes(8),
        4 * (code.table().len() + plan_words),
    );
    advise(code.firmware_note(algorithm));
    Ok(())
}

fn tell(algorithm: Algorithm, ram_bytes: usize, table_bytes: usize) {
    note!(
        "{algorithm} in i8 takes {ram_bytes} bytes of RAM, and its tables {table_bytes} bytes of flash"
    );
}
