//! Writing a core to a folder, and linting it.

use crate::tools::{output_of, project};
use anyhow::{Result, ensure};
use mkpolar_rtl::Core;
use mkpolar_std::Code;
use std::path::PathBuf;
use std::process::Command;

/// A core's source, in a folder of its own.
pub struct Design {
    pub code: Code,
    pub q_bits: u32,
    pub lanes: usize,
    pub folder: PathBuf,
}

impl Design {
    /// `edit` may damage the source.
    pub fn edited(
        code: &Code,
        q_bits: u32,
        elements: usize,
        skips: bool,
        edit: Option<(&str, &str)>,
    ) -> Result<Self> {
        let core = Core::new("core").q_bits(q_bits).elements(elements).skips(skips);
        let kind = if edit.is_some() {
            "broken"
        } else if skips {
            "skipping"
        } else {
            "plain"
        };
        let folder = project(&format!("target/rtl/{}-q{q_bits}-p{elements}-{kind}", code.length()));
        let text = core.write(code)?;
        ensure!(edit.is_none_or(|(rule, _)| text.contains(rule)), "the rule to break is gone");
        std::fs::create_dir_all(&folder)?;
        std::fs::write(
            folder.join("core.v"),
            edit.map_or(text.clone(), |(rule, broken)| text.replace(rule, broken)),
        )?;
        let design = Self { code: code.clone(), q_bits, lanes: core.lanes(code), folder };
        output_of(design.command("verilator").args([
            "--lint-only",
            "-Wall",
            "--default-language",
            "1364-2005",
            "core.v",
        ]))?;
        output_of(design.command("iverilog").args(["-g2005", "-t", "null", "core.v"]))?;
        Ok(design)
    }

    pub fn new(code: &Code, q_bits: u32, elements: usize, skips: bool) -> Result<Self> {
        Self::edited(code, q_bits, elements, skips, None)
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.folder);
        command
    }
}
