//! What `construct` writes and says for a microcontroller.

use crate::messages::note;
use crate::output::Output;
use crate::provenance::with_command;
use anyhow::{Context, Result, ensure};
use mkpolar_csource::Source;
use mkpolar_std::files::Costs;
use mkpolar_std::{Algorithm, Code};
use std::path::Path;

/// Where the two files of C go.
pub struct SourceFiles {
    header: Output,
    options: Source,
}

impl SourceFiles {
    /// Refuses at once a `source` that no header can stand beside. `in_use` are the inputs.
    pub fn new(
        source: Option<&Path>,
        name: &str,
        algorithm: Option<Algorithm>,
        in_use: &[&Path],
    ) -> Result<Self> {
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
        let options = Source::new(name)
            .header_name(&header.file_name().unwrap_or_default().to_string_lossy());
        let options = algorithm.into_iter().fold(options, Source::decoder);
        options.check()?;
        Ok(Self { header: Output::new(Some(&header), in_use)?, options })
    }

    pub fn hard_bits(self, has_hard_bits: bool) -> Self {
        Self { options: self.options.hard_bits(has_hard_bits), ..self }
    }

    /// Replaces both files or neither.
    pub fn write(mut self, code: &Code, algorithm: Algorithm, source: &mut Output) -> Result<()> {
        let files = self.options.decoder(algorithm).write(code)?;
        let texts = [&files.source, &files.header].map(|text| with_command(text));
        // If only the source is replaced after all, it refuses the old header.
        Output::replace_all(&mut [(source, &texts[0]), (&mut self.header, &texts[1])])?;
        tell(algorithm, Costs { ram_bytes: files.ram_bytes, table_bytes: files.table_bytes });
        Ok(())
    }
}

pub fn tell(algorithm: Algorithm, Costs { ram_bytes, table_bytes }: Costs) {
    note!(
        "{algorithm} in i8 takes {ram_bytes} bytes of RAM, and its tables {table_bytes} bytes of flash at most"
    );
}
