//! Our error rates beside AFF3CT's reference curves. Each file's `command=` line gives the case.

use crate::tools::{find, read};
use anyhow::{Context, Result, ensure};
use mkpolar_sim::{Curve, Limits, LlrType, Point, Receiver, Simulation};
use mkpolar_std::{Algorithm, Code, T2, files};
use std::path::Path;

const TOLERANCE_DB: f64 = 0.1;
const RATES: [f64; 3] = [1e-1, 1e-2, 1e-3];
const LIMITS: Limits = Limits { frame_errors: 2000, max_frames: 300_000 };

fn simulation_of(command: &str, folder: &Path) -> Result<Simulation> {
    let words: Vec<&str> = command.split(' ').map(|word| word.trim_matches('"')).collect();
    let option = |name: &str| words.windows(2).find(|pair| pair[0] == name).map(|pair| pair[1]);
    let number = |name: &str| {
        option(name)
            .and_then(|value| value.parse::<usize>().ok())
            .with_context(|| format!("the command has no {name}"))
    };
    let kernels = if let Some(path) = option("--enc-pc-path") {
        let name = format!("{}.cde", path.rsplit('/').nth(1).unwrap_or_default());
        read(
            find(folder, |path| path.ends_with(&name))?
                .first()
                .with_context(|| format!("{name} is missing"))?,
            files::read_cde,
        )?
    } else {
        let kernel = option("--enc-pc-kernel")
            .map_or(Ok(T2), |rows| rows.trim_matches(['{', '}']).replace(',', "/").parse())?;
        vec![kernel; number("-N")?.ilog(kernel.size()) as usize]
    };
    let crc = option("--crc-type").map(files::parse_crc).transpose()?;
    let bits = number("-K")? - crc.map_or(0, |crc| crc.width());
    let mut builder = Code::builder()
        .kernels(&kernels)
        .message_bits(bits)
        .systematic(words.contains(&"--enc-sys"));
    if let Some(crc) = crc {
        builder = builder.crc(crc);
    }
    let algorithm = match option("--dec-type") {
        Some("SCL") => Algorithm::List(number("-L")?),
        Some("ASCL") => Algorithm::Adaptive(number("-L")?),
        _ => Algorithm::Fast,
    };
    Ok(Simulation::redesigning(&builder)?
        .receiver(Receiver::new(algorithm, LlrType::F32))
        .limits(LIMITS))
}

pub fn run(folder: &Path) -> Result<()> {
    let has_command = |path: &Path| {
        path.extension().is_some_and(|kind| kind == "txt")
            && std::fs::read_to_string(path).is_ok_and(|text| text.contains("\ncommand="))
    };
    let paths = find(folder, has_command)?;
    ensure!(!paths.is_empty(), "there is no AFF3CT curve under {}", folder.display());
    println!(
        "Our Eb/N0 less AFF3CT's, in dB:\n\n| Curve | FER 1e-1 | 1e-2 | 1e-3 |\n|---|--:|--:|--:|"
    );
    let mut worst: f64 = 0.0;
    for path in paths {
        let (text, theirs) = (read(&path, files::read_text)?, read(&path, Curve::read)?);
        let simulation = simulation_of(
            text.lines().find_map(|line| line.strip_prefix("command=")).unwrap_or_default(),
            folder,
        )?;
        // The same points as theirs, so that both curves are interpolated alike.
        let mut points: Vec<Point> = Vec::new();
        for &(ebn0_db, _) in &theirs.points {
            if points.last().is_none_or(|point| point.fer() >= RATES[2]) {
                points.push(simulation.measure(ebn0_db)?);
            }
        }
        print!("| {} |", path.file_stem().unwrap_or_default().display());
        for rate in RATES {
            let gap: Option<f64> = theirs.crossing(rate).map(|theirs| {
                Curve::of(&points).crossing(rate).map_or(f64::INFINITY, |ours| ours - theirs)
            });
            worst = worst.max(gap.unwrap_or(0.0).abs());
            print!(" {} |", gap.map_or("–".into(), |gap| format!("{gap:+.2}")));
        }
        println!();
    }
    ensure!(worst <= TOLERANCE_DB, "a curve is {worst:.2} dB away");
    Ok(())
}
