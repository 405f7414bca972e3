//! The files of a simulation, which must never replace those of another.

use crate::input::read_file;
use crate::messages::note;
use crate::output::{Output, is_plain_file};
use anyhow::{Context, Result, bail};
use mkpolar_sim::{Point, Shard, read_results, write_results};
use std::fs;
use std::path::{Path, PathBuf};

fn stored_points(path: &Path) -> Vec<Point> {
    is_plain_file(path).then(|| read_file(path, read_results).ok()).flatten().unwrap_or_default()
}

/// Puts the shard's number in a file name. A launcher gives all ranks the same arguments, so
/// then the number goes in even where it is not asked for.
pub fn path_for(path: &Path, shard: Shard, launched: bool) -> PathBuf {
    let index = shard.index().to_string();
    if let Some(text) = path.to_str().filter(|text| text.contains("{shard}")) {
        return text.replace("{shard}", &index).into();
    }
    let own = path.with_extension(
        path.extension()
            .map_or(index.clone(), |extension| format!("{index}.{}", extension.display())),
    );
    // A script may have put the number in. Only the last can count, or two ranks might claim a name.
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_numbered =
        name.rsplit(|symbol: char| !symbol.is_ascii_digit()).find(|digits| !digits.is_empty())
            == Some(&index);
    let owner =
        || stored_points(path).first().map(|point| (point.shards.clone(), point.setup.shard_count));
    if !launched
        || !is_plain_file(path)
        || !own.exists()
            && owner().map_or(is_numbered, |owner| owner == (vec![shard.index()], shard.count()))
    {
        return path.to_owned();
    }
    note!("shard {}/{} writes {}", shard.index(), shard.count(), own.display());
    own
}

/// The first free name that adds a number and `.ending` to `path`.
fn free_name(path: &Path, ending: &str) -> PathBuf {
    let name = |number: u32| {
        let mut name = path.as_os_str().to_owned();
        name.push(format!(".{number}.{ending}"));
        PathBuf::from(name)
    };
    (1..).map(name).find(|name| name.symlink_metadata().is_err()).expect("names never run out")
}

/// Makes way for a report that starts with `first`. Another shard's results stop the run, and
/// other results are kept under a new name.
pub fn make_way(path: &Path, first: &Point, wanted: &[Point]) -> Result<()> {
    let stored = stored_points(path);
    let is_sharded = first.setup.shard_count > 1;
    let is_ours = |point: &Point| point.setup == first.setup && point.shards == first.shards;
    if let Some(other) =
        stored.iter().find(|point| !is_ours(point) && (is_sharded || point.setup.shard_count > 1))
    {
        bail!(
            "{} holds the shards {:?} of {} of {} with seed {}, and this run is shard {}/{} of {}; name the right share with --shard I/N, or another file",
            path.display(),
            other.shards,
            other.setup.shard_count,
            other.setup,
            other.setup.seed,
            first.shards[0],
            first.setup.shard_count,
            first.setup
        );
    }
    let is_repeated =
        |point: &Point| is_ours(point) && wanted.iter().any(|fresh| fresh.ebn0_db == point.ebn0_db);
    // A table does not say whose it is.
    let is_unknown =
        is_sharded && stored.is_empty() && path.metadata().is_ok_and(|file| file.len() != 0);
    if is_unknown || !stored.iter().all(is_repeated) {
        let kept = free_name(path, "old");
        fs::copy(path, &kept).with_context(|| format!("cannot write {}", kept.display()))?;
        note!(
            "note: {} held other results, which are kept as {}; give -o another name to leave them in place",
            path.display(),
            kept.display()
        );
    }
    Ok(())
}

/// The file of `--results`.
pub struct Saved {
    output: Output,
    /// What it held when this run last saw it.
    seen: Vec<u8>,
}

impl Saved {
    pub fn new(path: &Path, in_use: &[&Path]) -> Result<Self> {
        let output = Output::new(Some(path), in_use)?;
        Ok(Self { seen: content(&output), output })
    }

    /// The points to go on from.
    pub fn points(&self) -> Result<Vec<Point>> {
        match self.output.plain_file().filter(|_| !self.seen.is_empty()) {
            Some(path) => read_results(&self.seen[..]).with_context(|| path.display().to_string()),
            None => Ok(Vec::new()),
        }
    }

    /// A stream cannot take back what it got, so it gets only the `last` save.
    pub fn save(&mut self, points: &[Point], last: bool) -> Result<()> {
        let now = content(&self.output);
        match self.output.plain_file() {
            None if !last => return Ok(()),
            Some(path) if now != self.seen && !now.is_empty() => {
                let own = free_name(path, "json");
                note!(
                    "note: another run writes {}, so this one goes on in {}; give each its own --results",
                    path.display(),
                    own.display()
                );
                self.output = Output::new(Some(&own), &[])?;
            }
            _ => {}
        }
        let text = write_results(points);
        self.output.replace(&text)?;
        self.seen = text.into_bytes();
        Ok(())
    }
}

fn content(output: &Output) -> Vec<u8> {
    output.plain_file().and_then(|path| fs::read(path).ok()).unwrap_or_default()
}
