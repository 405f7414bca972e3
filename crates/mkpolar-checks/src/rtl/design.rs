//! Writing a core to a folder, and linting it.

use crate::tools::{output_of, project};
use anyhow::{Result, ensure};
use mkpolar_rtl::Core;
use mkpolar_std::Code;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::process::Command;

/// A rule of the source, and what to damage it to.
pub type Edit<'a> = Option<(&'a str, &'a str)>;

/// A core's source, in a folder of its own.
pub struct Design {
    pub code: Code,
    pub core: Core,
    pub q_bits: u32,
    pub lanes: usize,
    pub folder: PathBuf,
}

pub fn core(elements: usize) -> Core {
    Core::new("core").elements(elements)
}

impl Design {
    pub fn new(code: &Code, q_bits: u32, core: Core, edit: Edit) -> Result<Self> {
        let core = core.q_bits(q_bits);
        let (text, mut hasher) = (core.write(code)?, DefaultHasher::new());
        ensure!(edit.is_none_or(|(rule, _)| text.contains(rule)), "the rule to break is gone");
        let text = edit.map_or(text.clone(), |(rule, broken)| text.replace(rule, broken));
        text.hash(&mut hasher);
        let lanes = core.lanes(code);
        let folder = project(&format!(
            "target/rtl/{}-p{lanes}-{:08x}",
            code.length(),
            hasher.finish() as u32
        ));
        std::fs::create_dir_all(&folder)?;
        std::fs::write(folder.join("core.v"), text)?;
        let design = Self { code: code.clone(), core, q_bits, lanes, folder };
        design.run("verilator --lint-only -Wall --default-language 1364-2005 core.v")?;
        design.run("iverilog -g2005 -t null core.v")?;
        Ok(design)
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.folder);
        command
    }

    /// Runs a `line` of the shell in its folder.
    pub fn run(&self, line: &str) -> Result<String> {
        output_of(self.command("sh").args(["-c", line]))
    }
}
