//! Telling when two names, or a name and a standard stream, are one file.

use crate::input::named;
use anyhow::{Result, ensure};
use same_file::Handle;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// The outputs that are open, with `None` for standard output.
static CLAIMED: Mutex<Vec<Option<PathBuf>>> = Mutex::new(Vec::new());

fn claimed() -> MutexGuard<'static, Vec<Option<PathBuf>>> {
    CLAIMED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A standard stream that is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Output,
    Errors,
}

impl Stream {
    /// The one that goes to `path`, if that is a regular file.
    pub fn to(path: &Path) -> Option<Self> {
        let streams = [(Self::Output, Handle::stdout()), (Self::Errors, Handle::stderr())];
        streams.into_iter().find_map(|(stream, handle)| is_file_of(handle, path).then_some(stream))
    }
}

fn is_file_of(stream: std::io::Result<Handle>, path: &Path) -> bool {
    path.is_file()
        && stream.is_ok_and(|stream| Handle::from_path(path).is_ok_and(|file| file == stream))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The file that writing to `path` reaches, even through links that lead nowhere yet.
pub fn destination(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| {
        let follow = |path: &PathBuf| Some(folder_of(path).join(path.read_link().ok()?));
        let links = std::iter::successors(Some(path.to_owned()), follow);
        links.take(MOST_LINKS).last().unwrap_or_default()
    })
}

/// Whether both name one regular file, or would once it is made.
fn is_same_file(first: &Path, second: &Path) -> bool {
    if first.exists() {
        return first.is_file()
            && second.is_file()
            && same_file::is_same_file(first, second).unwrap_or(false);
    }
    let (first, second) = (destination(first), destination(second));
    first.file_name() == second.file_name()
        && same_file::is_same_file(folder_of(&first), folder_of(&second)).unwrap_or(false)
}

/// Whether two outputs go to one regular file.
fn meet(first: Option<&Path>, second: Option<&Path>) -> bool {
    match (first, second) {
        (Some(first), Some(second)) => is_same_file(first, second),
        (Some(path), None) | (None, Some(path)) => Stream::to(path) == Some(Stream::Output),
        (None, None) => false,
    }
}

/// An output's sole right to its file, until this is dropped.
pub struct Claim(Option<PathBuf>);

impl Claim {
    /// Claims `path`, or without one standard output. `-` among the files `in_use` is standard input.
    pub fn new(path: Option<&Path>, in_use: &[&Path]) -> Result<Self> {
        let is_used = |other: &&Path| match named(Some(other)) {
            Some(other) => meet(path, Some(other)),
            None => path.is_some_and(|path| is_file_of(Handle::stdin(), path)),
        };
        let mut claimed = claimed();
        ensure!(
            !in_use.iter().any(is_used)
                && !claimed.iter().any(|other| meet(path, other.as_deref())),
            "{} is also an input or another output; choose another file",
            path.map_or("standard output".into(), |path| path.display().to_string())
        );
        claimed.push(path.map(Path::to_owned));
        Ok(Self(path.map(Path::to_owned)))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        let mut claimed = claimed();
        if let Some(own) = claimed.iter().position(|path| *path == self.0) {
            claimed.swap_remove(own);
        }
    }
}
