//! Opening inputs, so that every fault names its file.

use anyhow::{Context, Result};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// `path`, unless it is `-` for a standard stream.
pub fn named(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| path.as_os_str() != "-")
}

pub fn name(path: Option<&Path>) -> String {
    named(path).map_or("standard input".into(), |path| path.display().to_string())
}

pub fn open(path: Option<&Path>) -> Result<Box<dyn Read + Send>> {
    match named(path) {
        Some(path) => Ok(Box::new(
            File::open(path).with_context(|| format!("cannot read {}", path.display()))?,
        )),
        None => Ok(Box::new(std::io::stdin())),
    }
}

pub fn read_file<T>(
    path: &Path,
    read: impl FnOnce(Box<dyn Read + Send>) -> mkpolar_std::Result<T>,
) -> Result<T> {
    read(open(Some(path))?).with_context(|| name(Some(path)))
}
