//! What firmware must make of a frame.

use anyhow::Result;
use mkpolar_core::engine::{Scalar, Survivor, Workspace, lean_list};
use mkpolar_std::{Algorithm, Code, CrcStatus, Decoder, MAX_LIST};

/// A packed message and its verdict.
pub type Decoded = (Vec<u8>, CrcStatus);

/// That of the host's decoder.
pub fn by_host(code: &Code, algorithm: Algorithm, llrs: &[i8]) -> Result<Decoded> {
    let mut message = vec![0; code.message_bytes()];
    let status = Decoder::with_options(code, algorithm)?.decode_packed(llrs, &mut message)?;
    Ok((message, status))
}

/// The same, but a list breaks ties as firmware does. `cargo test` holds that list to the oracle.
pub fn by_firmware(code: &Code, algorithm: Algorithm, llrs: &[i8]) -> Result<Decoded> {
    let Algorithm::List(paths) = algorithm else { return by_host(code, algorithm, llrs) };
    let mut message = vec![0; code.message_bytes()];
    if let Some(format) = code.nr_format() {
        let mut decoder = mkpolar_std::nr::DownlinkDecoder::<i8>::new();
        let status =
            decoder.decode(format, mkpolar_std::nr::Algorithm::List(paths), llrs, &mut message)?;
        return Ok((message, status));
    }
    let (core, needs) = (code.core(), lean_list::needs(&code.core(), paths));
    let mut natural = llrs.to_vec();
    code.order().restore(llrs, &mut natural);
    let work = Workspace {
        llrs: &mut vec![0; needs.llrs],
        words: &mut vec![0; needs.words],
        wide: &mut [],
    };
    let status = lean_list::with_paths::<MAX_LIST>(paths, |paths| {
        let (lanes, output) = (Scalar { limit: i8::MAX }, message.as_mut_slice().into());
        lean_list::decode::<_, (), true>(
            lanes,
            &core,
            paths,
            work,
            &natural[..],
            output,
            |path: &Survivor| path.passes(),
        )
    })?;
    Ok((message, status))
}
