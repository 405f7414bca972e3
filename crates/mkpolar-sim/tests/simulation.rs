//! The simulator against closed forms, and against itself when split or broken off.

use mkpolar_sim::*;
use mkpolar_std::{Algorithm, Code, Crc, Quantizer, T2};
use std::ops::ControlFlow;

fn counts(point: &Point) -> [u64; 3] {
    [point.frames, point.frame_errors, point.bit_errors]
}

fn on_threads(threads: usize, simulation: &Simulation) -> Point {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
        .install(|| simulation.measure(2.0).unwrap())
}

fn simulation() -> Simulation {
    Simulation::redesigning(&Code::builder().length(100).message_bits(43))
        .unwrap()
        .seed(5)
        .limits(Limits::frames(5001))
}

#[test]
fn uncoded_error_rates_match_theory() {
    let code = Code::builder().kernels(&[T2; 4]).message_bits(16).systematic(true).build().unwrap();
    let ebn0 = 10f64.powf(0.3);
    let (gaussian, faded) =
        (0.5 * libm::erfc(ebn0.sqrt()), 0.5 * (1.0 - (ebn0 / (1.0 + ebn0)).sqrt()));
    for (channel, expected) in
        Channel::all().zip([gaussian, gaussian, faded, faded, 0.5 * (-ebn0).exp(), gaussian])
    {
        let point = Simulation::new(&code)
            .channel(channel)
            .limits(Limits::frames(200_000))
            .measure(3.0)
            .unwrap();
        assert!(
            (point.ber() / expected - 1.0).abs() < 0.015,
            "{channel:?}: {} against {expected}",
            point.ber()
        );
        let independent = 1.0 - (1.0 - expected).powi(16);
        // Bits that share a gain fail together, so fewer frames fail.
        assert_eq!(
            (point.fer() - independent).abs() < 0.004,
            channel != Channel::RayleighQpsk,
            "{channel:?}"
        );
    }
}

#[test]
fn llrs_are_true_and_messages_random() {
    let code = Code::builder().kernels(&[T2; 6]).message_bits(64).systematic(true).build().unwrap();
    for channel in [Channel::Awgn, Channel::Rayleigh, Channel::Bsc] {
        let mut transmitter =
            Transmitter::<f32>::new(&code, channel, -3.0, Quantizer::new()).unwrap();
        let (messages, llrs) = transmitter.frames(0, 0, 4000).unwrap();
        let is_one = |at: usize| messages[at / 8] << (at % 8) >= 0x80;
        let ones = (0..llrs.len()).filter(|&at| is_one(at)).count() as f64;
        let wrong = (0..llrs.len()).filter(|&at| is_one(at) != (llrs[at] < 0.0)).count() as f64;
        let claimed: f64 = llrs.iter().map(|llr| 1.0 / (1.0 + f64::from(llr.abs()).exp())).sum();
        assert!(
            (ones / 128_000.0 - 1.0).abs() < 0.01 && (wrong / claimed - 1.0).abs() < 0.02,
            "{channel:?}"
        );
    }
}

#[test]
fn threads_leave_no_trace() {
    for limits in [Limits::frames(5001), Limits::default()] {
        let [one, five] =
            [1, 5].map(|threads| counts(&on_threads(threads, &simulation().limits(limits))));
        assert!(one == five && one[1] >= 100);
    }
    assert_ne!(
        counts(&on_threads(1, &simulation())),
        counts(&on_threads(1, &simulation().seed(6)))
    );
}

#[test]
fn merged_shards_equal_the_whole() {
    let shard =
        |index| vec![simulation().shard(Shard::new(index, 3).unwrap()).measure(2.0).unwrap()];
    let mut total = Vec::new();
    for index in [2, 0, 1] {
        merge(&mut total, &read_results(write_results(&shard(index)).as_bytes()).unwrap()).unwrap();
    }
    assert_eq!(counts(&total[0]), counts(&simulation().measure(2.0).unwrap()));
    assert!(merge(&mut total, &shard(1)).unwrap_err().to_string().contains("1/3 is given twice"));

    let fixed = |polynomial| {
        let code = Code::builder()
            .length(12)
            .message_bits(4)
            .crc(Crc::new(3, polynomial).unwrap())
            .build()
            .unwrap();
        vec![Simulation::new(&code).shard(Shard::new(polynomial, 4).unwrap()).measure(0.0).unwrap()]
    };
    assert!(merge(&mut fixed(1), &fixed(3)).unwrap_err().to_string().contains("another code"));
}

#[test]
fn a_run_broken_off_goes_on_to_the_same_counts() {
    let mut point = simulation().limits(Limits::frames(77)).measure(2.0).unwrap();
    simulation().run(&mut point, |_| ControlFlow::Break(())).unwrap();
    assert!((78..5001).contains(&point.frames) || rayon::current_num_threads() > 70);
    simulation().run(&mut point, |_| ControlFlow::Continue(())).unwrap();
    assert_eq!(counts(&point), counts(&simulation().measure(2.0).unwrap()));
    let other = simulation().receiver(Receiver::new(Algorithm::List(2), LlrType::F32));
    assert!(other.check(&point).unwrap_err().to_string().contains("another decoder"));
}

#[test]
fn launchers_give_the_shard() {
    let shard = |text: &str| {
        let lookup = |name: &str| {
            text.split(' ')
                .find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
                .map(str::to_owned)
        };
        Shard::from_environment(lookup).map(|shard| (shard.index(), shard.count())).ok()
    };
    assert_eq!(shard(""), Some((0, 1)));
    assert_eq!(
        shard("OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3 SLURM_PROCID=0 SLURM_NTASKS=2"),
        Some((2, 3))
    );
    assert_eq!(shard("SLURM_JOB_ID=9 SLURM_PROCID=0 SLURM_NTASKS=2"), Some((0, 1)));
    assert_eq!(
        shard(
            "SLURM_ARRAY_TASK_ID=4 SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_COUNT=4 PMI_RANK=1 PMI_SIZE=2"
        ),
        Some((7, 8))
    );
    assert_eq!(shard("PMI_RANK=2 PMI_SIZE=2"), None);
}

#[test]
fn format_version_1_opens_whole() {
    let text = r#"[{"format_version": 1, "ebn0_db": 2.5, "probability": 0.125, "frames": 100, "frame_errors": 10, "bit_errors": 30,
        "seconds": 0.5, "shards": [1], "setup": {"code": "(12,6) on 2,2,3", "design": "fixed, 00000000", "message_bits": 6,
        "decoder": "fast, f32", "channel": "bsc", "seed": 7, "shard_count": 2}}]"#;
    let point = &read_results(text.as_bytes()).unwrap()[0];
    assert_eq!(
        (point.fer(), point.ber(), point.probability, point.setup.channel),
        (0.1, 0.05, Some(0.125), Channel::Bsc)
    );
    // Wilson's interval for 10 in 100.
    assert_eq!(point.fer_interval().map(|bound| (bound * 1e4).round()), [552.0, 1744.0]);
    for (from, to, cause) in [
        ("n\": 1", "n\": 3", "format version 3"),
        ("100", "9", "contradict"),
        ("}]", "", "not results"),
    ] {
        assert!(
            read_results(text.replace(from, to).as_bytes())
                .unwrap_err()
                .to_string()
                .contains(cause),
            "{cause}"
        );
    }
}

#[test]
fn overlays_are_read_by_their_column_names_and_drawn() {
    let text = "title=A & B\n#  Es/N0 |  Eb/N0 ||  FRA |  BER |  FER ||\n  -2.0 | 1.0 || 9 | 1e-3 | 1e-2 ||\n  -1.0 | 2.0 || 9 | 1e-5 | 1e-4 ||\n";
    let curve = Curve::read(text.as_bytes()).unwrap();
    assert!((curve.crossing(1e-3).unwrap() - 1.5).abs() < 1e-12);
    let svg = plot("", &[curve, Curve::of(&[simulation().measure(2.0).unwrap()])]).unwrap();
    assert!(svg.contains("A &amp; B") && svg.contains("(100,43)") && svg.contains("1e-4"));
    assert!(
        Curve::read(text.replace("1e-4", "?").as_bytes())
            .unwrap_err()
            .to_string()
            .contains("line 4")
    );
}

/// The bit error rates of Gray-mapped square QAM, by the formulas of Cho and Yoon.
#[test]
fn uncoded_qam_matches_theory() {
    let code = Code::builder()
        .kernels(&[T2; 8])
        .length(252)
        .fit(mkpolar_std::Fit::Shorten)
        .message_bits(252)
        .systematic(true)
        .build()
        .unwrap();
    for (channel, spread, weights) in [
        (Channel::Awgn16Qam, 0.4, &[0.75, 0.5, -0.25][..]),
        (Channel::Awgn64Qam, 1.0 / 7.0, &[7.0 / 12.0, 0.5, -1.0 / 12.0]),
    ] {
        let tail =
            |index: usize| 0.5 * libm::erfc((2 * index + 1) as f64 * (10.0f64 * spread).sqrt());
        let expected: f64 =
            weights.iter().enumerate().map(|(index, weight)| weight * tail(index)).sum();
        let point = Simulation::new(&code)
            .channel(channel)
            .limits(Limits::frames(20_000))
            .measure(10.0)
            .unwrap();
        assert!(
            (point.ber() / expected - 1.0).abs() < 0.04,
            "{channel:?}: {} against {expected}",
            point.ber()
        );
    }
}

/// Without a code, Gray-mapped 16-QAM on Rayleigh fading has a bit error rate in closed form.
#[test]
fn faded_qam_has_the_textbook_error_rate() {
    let code = Code::builder()
        .kernels(&[mkpolar_std::T2; 6])
        .message_bits(64)
        .systematic(true)
        .build()
        .unwrap();
    let mut transmitter = mkpolar_sim::Transmitter::<f32>::new(
        &code,
        Channel::Rayleigh16Qam,
        10.0,
        Default::default(),
    )
    .unwrap();
    let (messages, llrs) = transmitter.frames(1, 0, 4000).unwrap();
    let wrong = llrs
        .iter()
        .enumerate()
        .filter(|(at, llr)| (**llr < 0.0) != (messages[at / 8] << (at % 8) >= 0x80));
    let tail = |distance: f64| {
        let snr = 0.4 * 10.0 * distance * distance;
        0.5 * (1.0 - (snr / (1.0 + snr)).sqrt())
    };
    let expected = (3.0 * tail(1.0) + 2.0 * tail(3.0) - tail(5.0)) / 4.0;
    let found = wrong.count() as f64 / llrs.len() as f64;
    assert!((found / expected - 1.0).abs() < 0.06, "{found} for {expected}");
}
