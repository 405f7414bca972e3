//! Temporary files, for arrays that cannot be streamed.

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
