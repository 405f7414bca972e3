//! Test vectors from another implementation.
//!
//! A case is a folder with `case.toml`, `frozen.txt`, and one frame per line in `message.txt`,
//! `codeword.txt`, `llr.txt` and `decoded.txt`. In the last, `-` stands for any result. A `.jsonl` file
//! has one 5G frame a line, with its `channel`, `payload`, `coded` bits and any `rnti`. One with
//! `llrs` has captured frames instead.

use crate::tools::{find, read};
use anyhow::{Result, ensure};
use mkpolar_std::files::{self, Format, LlrReader};
use mkpolar_std::{
    Algorithm, Backend, Code, Decoder, DecoderOptions, Encoder, parse_kernels, unpack,
};
use serde::Deserialize;
use std::path::Path;

#[derive(Deserialize)]
struct Case {
    kernels: String,
    message_bits: usize,
    #[serde(default)]
    systematic: bool,
    list: Option<usize>,
    crc: Option<String>,
}

pub fn run(folder: &Path) -> Result<()> {
    let cases = find(folder, |path| path.ends_with("case.toml") || is_nr(path))?;
    ensure!(!cases.is_empty(), "there is no case.toml or .jsonl under {}", folder.display());
    let mut failed = 0;
    for (file, case) in cases.iter().filter_map(|file| Some((file, file.parent()?))) {
        let result = if is_nr(file) {
            read(file, files::read_text).and_then(|text| match text.contains("\"llrs\"") {
                true => crate::captures::check(&text),
                false => crate::nr::check_vectors(&text),
            })
        } else {
            check(case)
        };
        failed += usize::from(result.is_err());
        println!(
            "{:24} {}",
            case.file_name().unwrap_or_default().display(),
            result.unwrap_or_else(|error| format!("FAILED: {error:#}"))
        );
    }
    for backend in Backend::all().filter(|backend| !backend.is_available()) {
        println!("This CPU cannot run the {backend} back end.");
    }
    ensure!(failed == 0, "{failed} of {} cases failed or cannot be run", cases.len());
    println!(
        "All {} cases pass on {}.",
        cases.len(),
        Backend::available().map(Backend::name).collect::<Vec<&str>>().join(", ")
    );
    Ok(())
}

fn is_nr(path: &Path) -> bool {
    path.extension().is_some_and(|kind| kind == "jsonl")
}

fn check(folder: &Path) -> Result<String> {
    let case: Case = toml::from_str(&read(&folder.join("case.toml"), files::read_text)?)?;
    let frozen = read(&folder.join("frozen.txt"), files::read_frozen)?;
    let builder = Code::builder().kernels(&parse_kernels(&case.kernels)?).frozen(&frozen);
    let builder = builder.message_bits(case.message_bits).systematic(case.systematic);
    let code = match case.crc.as_deref().filter(|crc| !crc.is_empty()) {
        Some(crc) => builder.crc(files::parse_crc(crc)?).build()?,
        None => builder.build()?,
    };
    let lines = |name: &str| -> Result<Vec<String>> {
        Ok(read(&folder.join(name), files::read_text)?
            .split_whitespace()
            .map(str::to_owned)
            .collect())
    };
    let (messages, codewords, decoded) =
        (lines("message.txt")?, lines("codeword.txt")?, lines("decoded.txt")?);
    let llrs = read(&folder.join("llr.txt"), |file| read_llrs(file, code.length()))?;
    let frames = llrs.len() / code.length();
    ensure!(
        frames != 0 && [&messages, &codewords, &decoded].iter().all(|lines| lines.len() == frames),
        "the files differ in their number of frames"
    );

    let algorithms = match case.list {
        Some(paths @ 2..) => [Algorithm::UnprunedList(paths), Algorithm::List(paths)],
        _ => [Algorithm::Sc, Algorithm::Fast],
    };
    for backend in Backend::available() {
        let mut encoder = Encoder::with_backend(&code, backend)?;
        for (frame, (message, codeword)) in (1..).zip(messages.iter().zip(&codewords)) {
            let bits: Vec<u8> = message.bytes().map(|digit| digit.wrapping_sub(b'0')).collect();
            ensure!(
                matches(&encoder.encode(&bits)?, codeword),
                "codeword {frame} differs on {backend}"
            );
        }
        for algorithm in algorithms {
            let mut decoder =
                Decoder::with_options(&code, DecoderOptions::from(algorithm).backend(backend))?;
            let (mut batch, mut bits): (Vec<u8>, Vec<u8>) =
                (vec![0; frames * code.message_bytes()], vec![0; code.message_bits()]);
            decoder.decode_batch(&llrs, &mut batch, &mut [])?;
            for (frame, (llrs, expected)) in llrs.chunks(code.length()).zip(&decoded).enumerate() {
                unpack(&batch[frame * code.message_bytes()..], &mut bits);
                let same =
                    matches(&bits, expected) && matches(&decoder.decode(llrs)?.bits, expected);
                ensure!(same, "decoded frame {} differs with {algorithm} on {backend}", frame + 1);
            }
        }
    }
    Ok(format!("ok: {frames} frames, encoder, {} and {}", algorithms[0], algorithms[1]))
}

fn read_llrs(file: std::fs::File, length: usize) -> mkpolar_std::Result<Vec<f32>> {
    let (mut reader, mut llrs) = (LlrReader::new(file, Format::Text, length)?, Vec::new());
    while let block @ [_, ..] = reader.read()? {
        llrs.extend(block);
    }
    Ok(llrs)
}

fn matches(bits: &[u8], expected: &str) -> bool {
    expected == "-"
        || expected.len() == bits.len()
            && expected.bytes().zip(bits).all(|(digit, bit)| digit == b'-' || digit == b'0' + bit)
}
