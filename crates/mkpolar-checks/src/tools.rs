//! Files and other programs.

use anyhow::{Context, Result, ensure};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

/// A path from the top of the workspace.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// Runs a program that must succeed, and returns its standard output and then its errors.
pub fn output_of(command: &mut Command) -> Result<String> {
    let name = command.get_program().display().to_string();
    let Output { status, stdout, stderr } =
        command.stdin(Stdio::null()).output().with_context(|| format!("cannot run {name}"))?;
    let text = String::from_utf8_lossy(&[stdout, stderr].concat()).into_owned();
    ensure!(status.success(), "{name} failed with {status}:\n{text}");
    Ok(text)
}

/// The files under `folder` that `wanted` accepts, in order of name.
pub fn find(folder: &Path, wanted: impl Fn(&Path) -> bool) -> Result<Vec<PathBuf>> {
    let entries: Vec<walkdir::DirEntry> = walkdir::WalkDir::new(folder)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .collect::<Result<_, _>>()?;
    Ok(entries
        .into_iter()
        .map(walkdir::DirEntry::into_path)
        .filter(|path| path.is_file() && wanted(path))
        .collect())
}

pub fn read<T>(path: &Path, reader: impl FnOnce(File) -> mkpolar_std::Result<T>) -> Result<T> {
    File::open(path)
        .map_err(Into::into)
        .and_then(reader)
        .with_context(|| path.display().to_string())
}

/// Prints `tables`, and puts each between a pair of the marks that a `page` has for this `task`.
pub fn write_tables(page: &str, task: &str, tables: &[String]) -> Result<()> {
    let (start, end) =
        (format!("<!-- From here, `cargo xtask {task}` writes. -->\n"), "<!-- To here. -->");
    let text = std::fs::read_to_string(project(page))?;
    let (mut written, mut rest) = (String::new(), text.as_str());
    for table in tables {
        println!("{table}");
        let (before, after) = rest
            .split_once(&start)
            .and_then(|(before, rest)| Some((before, rest.split_once(end)?.1)))
            .with_context(|| format!("{page} has lost its marks"))?;
        written.extend([before, &start, "\n", table, "\n", end]);
        rest = after;
    }
    Ok(std::fs::write(project(page), written + rest)?)
}
