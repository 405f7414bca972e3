//! Results stay whole under launchers, and come back as overlays.

use crate::support::{Folder, counts};

const RUN: &str = "simulate -n 12 -k 6 --ebn0 2 --max-frames 40000";

fn stored(folder: &Folder, name: &str) -> Vec<[u64; 3]> {
    counts(&serde_json::from_str(&folder.read(name)).unwrap())
}

#[test]
#[cfg(target_os = "linux")]
fn a_plain_file_under_dev_is_replaced() {
    let (folder, shared) = (Folder::new(), tempfile::tempdir_in("/dev/shm").unwrap());
    let path = shared.path().join("r.json").display().to_string();
    folder.ok(&format!("{RUN} --results {path}"), "");
    folder.ok(&format!("{RUN}0 --results {path}"), "");
    assert_eq!(stored(&folder, &path)[0][0], 400_000);
}

#[test]
fn ranks_never_share_a_file() {
    let mut folder = Folder::new();
    for rank in 0..4 {
        folder.1 = format!("PMI_RANK={rank} PMI_SIZE=4");
        let said = format!("this is shard {rank}/4, from PMI_RANK={rank}");
        folder.notes(&format!("{RUN} --results ebn0-2.json"), "", &said);
    }
    folder.1.clear();
    let merged = folder.json("merge ebn0-2.0.json ebn0-2.1.json ebn0-2.json ebn0-2.3.json");
    assert_eq!(counts(&merged), counts(&folder.json(RUN)));
}

#[test]
fn slurm_is_read_as_its_users_mean_it() {
    let mut folder = Folder::new();
    let array = |[id, count, min, max]: [u32; 4]| {
        [("ID", id), ("COUNT", count), ("MIN", min), ("MAX", max)]
            .map(|(name, value)| format!("SLURM_ARRAY_TASK_{name}={value}"))
            .join(" ")
    };
    // A retry of some tasks does not say how many there were.
    for tasks in [[3, 1, 3, 3], [2, 2, 2, 3], [3, 3, 1, 7]] {
        folder.1 = array(tasks);
        folder.fails(RUN, "", "give `simulate --shard I/N`");
        folder.ok(&format!("{RUN} --shard 3/8"), "");
    }
    for (tasks, shard) in [([3, 8, 0, 7], "3/8"), ([1, 4, 1, 4], "0/4")] {
        folder.1 = array(tasks);
        folder.notes(RUN, "", &format!("this is shard {shard}"));
    }
    assert_eq!(counts(&folder.json(&format!("{RUN} --shard none")))[0][0], 40000);
    folder.1 = "SLURM_PROCID=0 SLURM_NTASKS=8 SLURM_STEP_NUM_TASKS=1".into();
    assert_eq!(counts(&folder.json(RUN))[0][0], 40000);
}

#[test]
fn a_rank_without_a_size_is_refused() {
    let mut folder = Folder::new();
    for name in ["PMIX_RANK", "PMI_ID", "PMI_RANK", "OMPI_COMM_WORLD_RANK"] {
        folder.1 = format!("{name}=0");
        folder.fails(RUN, "", "of how many");
        folder.ok(&format!("{RUN} --shard none"), "");
    }
}

#[test]
fn other_results_are_never_replaced() {
    let folder = Folder::new();
    folder.ok(&format!("{RUN} --shard 0/2 --format json -o part.json"), "");
    let first = folder.read("part.json");
    folder.fails(&format!("{RUN} --shard 1/2 --format json -o part.json"), "", "holds the shards");
    assert_eq!(folder.read("part.json"), first);

    folder.ok(&format!("{RUN} --format json -o all.json"), "");
    let first = folder.read("all.json");
    folder.notes(&format!("{RUN} --list 2 --format json -o all.json"), "", "are kept as");
    assert_eq!(folder.read("all.json.1.old"), first);
}

#[test]
fn merging_pools_seeds_and_sorts() {
    let folder = Folder::new();
    for seed in [1, 2] {
        let options = format!("--ebn0 3,1 --max-frames 640 --seed {seed} --results {seed}.json");
        folder.ok(&format!("simulate -n 12 -k 6 {options}"), "");
    }
    let merged = folder.json("merge 1.json 2.json");
    assert_eq!([&merged[0]["ebn0_db"], &merged[1]["ebn0_db"]], [1.0, 3.0]);
    let errors = |name| stored(&folder, name).iter().map(|point| point[1]).max().unwrap();
    assert_eq!(counts(&merged)[0][..2], [1280, errors("1.json") + errors("2.json")]);
}

#[test]
fn our_own_reports_are_overlays() {
    let folder = Folder::new();
    for format in ["csv", "table"] {
        folder.ok(&format!("{RUN} --format {format} -o curve\u{7}.{format}"), "");
        folder.ok(&format!("{RUN} --overlay curve\u{7}.{format} --plot chart.svg"), "");
        assert!(!folder.read("chart.svg").contains('\u{7}'));
    }
}

#[test]
fn an_overlay_with_a_spreadsheets_error_is_refused() {
    let folder = Folder::new();
    for mark in ["#DIV/0!", "#N/A"] {
        for row in [format!("2,{mark}"), format!("{mark},0.01")] {
            folder.write("curve.csv", format!("ebn0_db,fer\n1,0.1\n{row}\n3,0.001\n"));
            folder.fails(&format!("{RUN} --overlay curve.csv --plot chart.svg"), "", "line 3");
        }
    }
}
