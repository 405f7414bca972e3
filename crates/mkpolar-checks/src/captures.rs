//! 5G frames from the air: one a line, with its `cell`, its scrambled `llrs`, and what they hold.

use anyhow::{Context, Result, ensure};
use mkpolar_std::nr::{self, Cell, Mib, Rntis, Scrambling};
use mkpolar_std::{Algorithm, Monitor, pack};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(tag = "channel", rename_all = "lowercase")]
enum Fields {
    Bch { l_max: u32, mib: String, sfn: u16, half_frame: u8, ssb_index: u8, k_ssb_high: u8 },
    Dci { rnti: u16 },
}

#[derive(Deserialize)]
struct Capture {
    cell: u32,
    payload: String,
    llrs: Vec<f32>,
    #[serde(flatten)]
    fields: Fields,
}

fn bits(text: &str) -> Vec<u8> {
    text.bytes().map(|digit| digit.wrapping_sub(b'0')).collect()
}

fn packed<const BYTES: usize>(text: &str) -> [u8; BYTES] {
    let mut packed = [0; BYTES];
    pack(&bits(text), &mut packed);
    packed
}

/// Decodes each line of `text`, and counts them.
pub fn check(text: &str) -> Result<String> {
    let mut monitor = Monitor::new(Algorithm::List(8))?;
    for (number, line) in (1..).zip(text.lines()) {
        check_capture(&mut monitor, serde_json::from_str(line)?)
            .with_context(|| format!("line {number}"))?;
    }
    Ok(format!("ok: {} captured 5G frames, with no false hit", text.lines().count()))
}

fn check_capture(
    monitor: &mut Monitor,
    Capture { cell, payload, mut llrs, fields }: Capture,
) -> Result<()> {
    match fields {
        Fields::Bch { l_max, mib, sfn, half_frame, ssb_index, k_ssb_high } => {
            let (half_frame, k_ssb_high) = (half_frame == 1, k_ssb_high == 1);
            let mib = Mib { message: packed(&mib), sfn, half_frame, ssb_index, k_ssb_high };
            let (own, other) = (Cell::new(cell, l_max)?, Cell::new((cell + 1) % 1008, l_max)?);
            ensure!(own.payload(&mib)? == packed(&payload), "the MIB gives another payload");
            let fixed = nr::Decoder::<f32>::new().find_mib(own, nr::Algorithm::List(8), &llrs)?;
            ensure!(
                [monitor.find_mib(own, &llrs)?, fixed] == [Some(mib); 2],
                "the MIB decodes otherwise"
            );
            ensure!(monitor.find_mib(other, &llrs)?.is_none(), "another cell finds a MIB");
        }
        Fields::Dci { rnti } => {
            Scrambling::pdcch(cell)?.llrs(&mut llrs);
            let (sizes, everyone_else) = (
                Vec::from_iter(28..=60),
                Vec::from_iter((0..=u16::MAX).filter(|&own| own != rnti)),
            );
            for rntis in [Rntis::Any, Rntis::Among(&[rnti])] {
                let found = monitor.search(&sizes, [&llrs[..]], rntis)?;
                ensure!(
                    matches!(&found[..], [dci] if dci.rnti == rnti && dci.bits == bits(&payload)),
                    "a search gives {found:?}"
                );
            }
            let found =
                monitor.search(&[payload.len()], [&llrs[..]], Rntis::Among(&everyone_else))?;
            ensure!(found.is_empty(), "another RNTI takes {found:?}");
        }
    }
    Ok(())
}
