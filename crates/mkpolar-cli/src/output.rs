//! Writing results without losing what was there.

use crate::claims::{Claim, Stream, destination, folder_of};
use crate::input::named;
use crate::messages::note;
use anyhow::{Context, Result};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// Standard output, or a file that is left alone until there is something to write.
pub struct Output {
    path: Option<PathBuf>,
    file: Option<File>,
    _claim: Claim,
}

/// Whether `path` is or will be a regular file, other than one that a standard stream writes to.
pub fn is_plain_file(path: &Path) -> bool {
    named(Some(path)).is_some()
        && fs::metadata(path).map_or(true, |kind| kind.is_file() && Stream::to(path).is_none())
}

/// Extensions that promise a form.
const EXTENSIONS: &str = "toml h c rs cde pc frozen json csv xlsx svg png jpg jpeg pdf eps gif html npy npz mat f32 f64 i8 packed bin raw txt v py";

/// Says if the name of `path` promises something other than the `form` that is written, whose own
/// extensions are `fitting`.
pub fn note_misnamed(path: Option<&Path>, form: &str, fitting: &str, cure: &str) {
    let Some((path, extension)) =
        path.and_then(|path| Some((path, path.extension()?.to_str()?.to_lowercase())))
    else {
        return;
    };
    let among = |names: &str| names.split(' ').any(|name| name == extension);
    if among(EXTENSIONS) && !among(fitting) {
        note!("note: {} gets {form}, whatever its name says; {cure}", path.display());
    }
}

impl Output {
    /// The path, if it is that of a [plain file](is_plain_file).
    pub fn plain_file(&self) -> Option<&Path> {
        self.path.as_deref().filter(|path| is_plain_file(path))
    }

    /// Refuses at once a file that cannot be written, that another output has, or that is one of
    /// `in_use`, where `-` stands for standard input.
    pub fn new(path: Option<&Path>, in_use: &[&Path]) -> Result<Self> {
        let path = named(path);
        let output =
            Self { _claim: Claim::new(path, in_use)?, path: path.map(Path::to_owned), file: None };
        if let Some(path) = &output.path {
            let trial = match fs::metadata(path) {
                Ok(kind) if kind.is_file() || kind.is_dir() => {
                    File::options().append(true).open(path).map(drop)
                }
                Ok(_) => Ok(()),
                Err(_) => tempfile::tempfile_in(folder_of(&destination(path))).map(drop),
            };
            trial.map_err(|error| output.named_error(error))?;
        }
        Ok(output)
    }

    fn named_error(&self, error: io::Error) -> io::Error {
        let name =
            self.path.as_ref().map_or("standard output".into(), |path| path.display().to_string());
        io::Error::new(error.kind(), format!("cannot write {name}: {error}"))
    }

    fn with_target<T>(
        &mut self,
        work: impl FnOnce(&mut dyn Write) -> io::Result<T>,
    ) -> io::Result<T> {
        let result = match (&self.path, &mut self.file) {
            (None, _) => work(&mut io::stdout().lock()),
            (_, Some(file)) => work(file),
            (Some(path), file) => match Stream::to(path) {
                // Opened anew, the file would have two writers that overwrite each other.
                Some(Stream::Output) => work(&mut io::stdout().lock()),
                Some(Stream::Errors) => work(&mut io::stderr().lock()),
                None => File::create(path).and_then(|created| work(file.insert(created))),
            },
        };
        result.map_err(|error| self.named_error(error))
    }

    /// Makes `text` the whole content. A regular file is replaced in one step, so it is never
    /// seen half written.
    pub fn replace(&mut self, text: &str) -> Result<()> {
        Self::replace_all(&mut [(self, text)])
    }

    /// The same for files that belong together. None is replaced before all are written out, and then they
    /// are in their order.
    pub fn replace_all(outputs: &mut [(&mut Self, &str)]) -> Result<()> {
        let drafts = outputs.iter().map(|(output, text)| output.draft(text));
        let drafts = drafts.collect::<Result<Vec<_>>>()?;
        for ((output, text), _) in
            outputs.iter_mut().zip(&drafts).filter(|(_, draft)| draft.is_none())
        {
            output.with_target(|target| {
                target.write_all(text.as_bytes()).and_then(|()| target.flush())
            })?;
        }
        for ((output, _), draft) in outputs.iter_mut().zip(drafts) {
            if let Some((draft, target)) = draft {
                draft.persist(&target).map_err(|fault| output.named_error(fault.error))?;
                // A name such as /dev/fd/3 still leads to the file that was replaced.
                output.path = Some(target);
            }
        }
        Ok(())
    }

    /// For a regular file, a new one beside it that holds `text`, and the name that it is to take.
    fn draft(&self, text: &str) -> Result<Option<(NamedTempFile, PathBuf)>> {
        let Some(path) = self.plain_file() else { return Ok(None) };
        let target = destination(path);
        let write = || -> io::Result<NamedTempFile> {
            let mut fresh = tempfile::Builder::new()
                .make_in(folder_of(&target), |path| File::create_new(path))?;
            fresh.write_all(text.as_bytes())?;
            if let Ok(old) = fs::metadata(&target) {
                fresh.as_file().set_permissions(old.permissions())?;
            }
            fresh.as_file().sync_all().map(|()| fresh)
        };
        Ok(Some((write().with_context(|| format!("cannot write {}", path.display()))?, target)))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.with_target(|target| target.write_all(bytes)).map(|()| bytes.len())
    }

    /// Also makes the file, if nothing was written.
    fn flush(&mut self) -> io::Result<()> {
        self.with_target(|target| target.flush())
    }
}

pub fn print(text: &str) -> Result<()> {
    Output::new(None, &[])?.replace(text)
}
