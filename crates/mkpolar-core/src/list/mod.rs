//! List decoding on the same layout, with the paths side by side.
//!
//! Entry `k` of a row holds its L paths at `k·L..`, for LLRs and partial sums alike. Only Λ_0 is
//! shared. No LLR is ever copied: each stage remembers where its paths came from, and gathers
//! them when it is next read.

mod gather;
mod leaf;
mod origins;
mod paths;

use crate::bits::{self, WORD_BITS, pieces, words_for};
use crate::code::stage::Stage;
use crate::code::{Code, Field};
use crate::grid::Grid;
use crate::lanes::Lanes;
use crate::message::{Output, finish};
use crate::mixer::Mixer;
use crate::plan::{Action, Plan, Step};
use crate::rules::{Phase, Rule};
use crate::workspace::{Needs, Workspace};
use crate::{CrcStatus, Error, MAX_LIST, MAX_STAGES, channel};
use gather::Update;
use leaf::Leaf;
use origins::{Origins, Tiling};
pub use paths::Metrics;

/// The memory for `paths` paths and vectors of `width` lanes.
pub const fn needs(code: &Code, paths: usize, width: usize) -> Needs {
    let inputs = code.inputs();
    Needs {
        llrs: inputs + paths * code.field(Field::Llrs).saturating_sub(inputs) + width - 1,
        words: words_for(inputs * paths) + words_for(inputs),
        wide: code.field(Field::Registers) * width,
    }
}

/// Decodes one frame with at most `CAPACITY` paths. The message is that of the best path that
/// passes the CRC, or else of the best path. The workspace keeps all paths for [`survivor`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn decode<L: Lanes, const CAPACITY: usize>(
    lanes: L,
    code: &Code,
    plan: &Plan,
    paths: usize,
    mut work: Workspace<L::Llr>,
    llrs: &[L::Llr],
    mut output: Output,
) -> Result<(CrcStatus, Metrics<CAPACITY>), Error> {
    if paths == 0 || paths > CAPACITY.min(MAX_LIST) {
        return Err(Error::ListSize { size: paths });
    }
    code.check_frame(llrs.len(), output.message.len())?;
    plan.check(code, false)?;
    work.check(needs(code, paths, L::WIDTH))?;
    channel::load_flat(lanes, code, llrs, work.llrs);
    let metrics = run(lanes, code, plan, paths, work.reborrow());

    let mut status = CrcStatus::Failed;
    for path in metrics.ranked::<L::Llr>().chain(metrics.ranked::<L::Llr>().take(1)) {
        status = survivor(lanes, code, work.words, paths, path, &mut output);
        if status != CrcStatus::Failed {
            break;
        }
    }
    Ok((status, metrics))
}

/// Writes the message of one path of the frame that was decoded last.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn survivor<L: Lanes>(
    lanes: L,
    code: &Code,
    words: &mut [usize],
    paths: usize,
    path: usize,
    output: &mut Output,
) -> CrcStatus {
    let (sums, codeword) = bits::split(words, words_for(code.inputs() * paths));
    let firsts = bits::repeated(1, paths, WORD_BITS);
    for (at, count) in pieces(code.inputs(), firsts.count_ones() as usize) {
        let column = lanes.extract(bits::read(sums, at * paths + path), firsts);
        bits::write(codeword, at, count, column);
    }
    finish(lanes, &Grid::of_positions(*code), codeword, 1, true, output)
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn run<L: Lanes, const CAPACITY: usize>(
    lanes: L,
    code: &Code,
    plan: &Plan,
    paths: usize,
    work: Workspace<L::Llr>,
) -> Metrics<CAPACITY> {
    let Workspace { llrs, words: sums, wide: registers } = work;
    let inputs = code.inputs();
    let row_start = |llrs: usize| inputs + llrs.saturating_sub(inputs) * paths;
    let mut metrics = Metrics::one_path::<L::Llr>(paths);
    // Where the paths were when each open node began, and when the node that just ended began.
    let mut since = [Origins::unmoved(); MAX_STAGES];
    let mut moved = Origins::unmoved();
    let (tiling, stages) = (Tiling::new::<L>(paths), code.stages());

    for step in plan.steps.iter().map(Step) {
        let stage = stages.get(step.stage());
        let first_sum = step.start() * paths;
        let (Some(stage), Some(origins), Action::DESCEND | Action::COMBINE) =
            (stage, since.get_mut(step.stage()), step.action())
        else {
            let last = code.field(Field::Llrs).saturating_sub(1);
            let leaf = Leaf {
                lanes,
                llrs: bits::tail(llrs, row_start(stage.map_or(last, |stage| stage.llrs as usize))),
                len: stage.map_or(1, |stage| stage.len as usize),
                paths,
                sums,
                first_sum,
                tiling: &tiling,
            };
            moved = leaf.decode(step.action(), stage.map_or(1, Stage::repetition), &mut metrics);
            continue;
        };

        let row = stage.row as usize * paths;
        let finished = step.phase() + usize::from(step.action() == Action::COMBINE);
        if finished == 0 {
            *origins = Origins::unmoved();
        } else {
            moved.permute_bits(lanes, &tiling, sums, first_sum, (finished - 1) * row);
            origins.follow(lanes, &moved, paths);
        }
        if step.action() == Action::COMBINE {
            match step.rule() {
                Rule::T2_1 if L::WIDTH > 1 => {
                    Mixer { row, ..Mixer::of_rule(Rule::T2_1, stage) }.node_of_bits(sums, first_sum)
                }
                Rule::T3_2 if L::WIDTH > 1 => {
                    Mixer { row, ..Mixer::of_rule(Rule::T3_2, stage) }.node_of_bits(sums, first_sum)
                }
                _ => Mixer { row, ..stage.mixer(code.words()) }.across_bits(
                    sums,
                    first_sum,
                    stage.size as usize * row,
                ),
            }
            moved = *origins;
            continue;
        }
        let rule = Rule::of(stage, step.phase());
        let shared = step.stage() == 0;
        Update {
            phase: Phase { table: code.words(), stage, phase: step.phase(), rule },
            paths,
            shared,
            source: if shared { 0 } else { row_start(stage.llrs as usize) },
            target: row_start(stage.llrs as usize + stage.len as usize),
            sums,
            first_sum,
        }
        .run(lanes, origins, &tiling, llrs, registers);
    }
    metrics
}
