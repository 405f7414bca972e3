//! The vector decoders of codes that are fixed when compiling, for timing.

use anyhow::{Result, ensure};
use mkpolar_core::{Spec, T2, T3, static_code};
use mkpolar_sim::{Speed, time_frames_by};
use mkpolar_simd::{VectorDecoder, vector_decoder};
use mkpolar_std::{Code, files};
use std::time::Duration;

/// Times the fixed decoder of `code`, whose frozen set must be in `codes`.
pub fn time(code: &Code, ebn0_db: f64, duration: Duration) -> Result<Speed> {
    macro_rules! of {
        ($name:literal, $kernels:expr $(, $systematic:ident)?) => {{
            const FROZEN: &str = include_str!(concat!("../codes/", $name, ".txt"));
            static_code!(Fixed = Spec::new(&$kernels, FROZEN)$(.$systematic())?);
            ensure!(files::write_frozen(code).trim() == FROZEN, "codes/{}.txt is another code", $name);
            let mut decoder: vector_decoder!(Fixed, i8) = VectorDecoder::new();
            time_frames_by(code, ebn0_db, duration, |llrs, message| Ok(decoder.decode_slice(llrs, message)?))
        }};
    }
    Ok(match code.length() {
        768 => of!("mk768", [T2, T2, T2, T2, T2, T2, T2, T2, T3]),
        1024 => of!("b1024", [T2; 10], systematic),
        _ => of!("b2048", [T2; 11], systematic),
    }?)
}
