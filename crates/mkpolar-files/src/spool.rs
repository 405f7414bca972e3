//! Where written frames go: on at once, or to a temporary file for arrays that cannot be streamed.

use std::fs::File;
use std::io;

/// A new, empty file that goes when it is closed.
pub fn temporary_file() -> io::Result<File> {
    tempfile::tempfile().map_err(|error| {
        let folder = std::env::temp_dir();
        let cause = format!(
            "this array passes through a temporary file, which cannot be made in {}: {error}; set TMPDIR to a folder that can be written",
            folder.display()
        );
        io::Error::new(error.kind(), cause)
    })
}

/// Writes and flushes `bytes`, if there are any. A target may empty its file when it is first touched.
pub fn pass_on(target: &mut impl io::Write, bytes: &[u8]) -> io::Result<()> {
    if bytes.is_empty() { Ok(()) } else { target.write_all(bytes).and_then(|()| target.flush()) }
}
