//! Writing results without losing what was there.

use crate::input::named;
use crate::messages::note;
use anyhow::{Context, Result, bail};
use same_file::Handle;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Standard output, or a file that is left alone until there is something to write.
pub struct Output {
    path: Option<PathBuf>,
    file: Option<File>,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether both name one regular file, or would once it is made.
fn is_same_file(first: &Path, second: &Path) -> bool {
    if !first.exists() {
        return first.file_name() == second.file_name()
            && same_file::is_same_file(folder_of(first), folder_of(second)).unwrap_or(false);
    }
    if named(Some(second)).is_none() {
        return first.is_file()
            && Handle::from_path(first)
                .ok()
                .is_some_and(|first| Handle::stdin().is_ok_and(|stdin| stdin == first));
    }
    first.is_file() && second.is_file() && same_file::is_same_file(first, second).unwrap_or(false)
}

/// Whether `path` is or will be a regular file, other than one that a standard stream writes to.
pub fn is_plain_file(path: &Path) -> bool {
    let is_stream = || {
        Handle::from_path(path).is_ok_and(|file| {
            [Handle::stdout(), Handle::stderr()].into_iter().flatten().any(|stream| stream == file)
        })
    };
    named(Some(path)).is_some()
        && fs::metadata(path).map_or(true, |kind| kind.is_file() && !is_stream())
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

    /// Refuses at once a file that cannot be written, or that is one of `in_use`, where `-`
    /// stands for standard input.
    pub fn new(path: Option<&Path>, in_use: &[&Path]) -> Result<Self> {
        let output = Self { path: named(path).map(Path::to_owned), file: None };
        if let Some(path) = &output.path {
            if in_use.iter().any(|other| is_same_file(path, other)) {
                bail!("{} is also an input or another output; choose another file", path.display());
            }
            let trial = match fs::metadata(path) {
                Ok(kind) if kind.is_file() || kind.is_dir() => {
                    File::options().append(true).open(path).map(drop)
                }
                Ok(_) => Ok(()),
                Err(_) => tempfile::tempfile_in(folder_of(path)).map(drop),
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
            (Some(path), file) => File::create(path).and_then(|created| work(file.insert(created))),
        };
        result.map_err(|error| self.named_error(error))
    }

    /// Makes `text` the whole content. A regular file is replaced in one step, so it is never
    /// seen half written.
    pub fn replace(&mut self, text: &str) -> Result<()> {
        // Opening a link that leads nowhere makes its file.
        let Some(path) = self.plain_file().filter(|path| path.exists() || !path.is_symlink())
        else {
            return Ok(self.with_target(|target| {
                target.write_all(text.as_bytes()).and_then(|()| target.flush())
            })?);
        };
        let target = path.canonicalize().unwrap_or(path.to_owned());
        let swap = || -> io::Result<()> {
            let mut fresh = tempfile::Builder::new()
                .make_in(folder_of(&target), |path| File::create_new(path))?;
            fresh.write_all(text.as_bytes())?;
            if let Ok(old) = fs::metadata(&target) {
                fresh.as_file().set_permissions(old.permissions())?;
            }
            fresh.as_file().sync_all()?;
            Ok(fresh.persist(&target).map(drop)?)
        };
        swap().with_context(|| format!("cannot write {}", path.display()))?;
        // A name such as /dev/fd/3 still leads to the file that was replaced.
        self.path = Some(target);
        Ok(())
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
