//! Running numbered cases, and keeping the inputs of those that fail.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{env, fs, thread};

use fastrand::Rng;

const MOST_FAILURES: usize = 200;

pub(crate) struct Case {
    pub(crate) number: u64,
    pub(crate) rng: Rng,
    /// Where the input is while it is tried, so that it outlasts a crash or a hang.
    pub(crate) input: PathBuf,
    counts: BTreeMap<&'static str, u64>,
}

impl Case {
    pub(crate) fn keep(&self, input: impl AsRef<[u8]>) {
        fs::write(&self.input, input).unwrap();
    }

    pub(crate) fn count(&mut self, event: &'static str) {
        *self.counts.entry(event).or_default() += 1;
    }
}

fn setting(name: &str) -> Option<u64> {
    env::var(name).ok().map(|it| it.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}

/// Each of `events` must be counted, or the cases did not get far enough to show anything.
pub(crate) fn run(
    name: &str,
    quick_cases: u64,
    events: &[&str],
    fuzzer: impl FnOnce(&mut Runner) + Send,
) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("fuzzing");
    fs::create_dir_all(&folder).unwrap();
    let number = setting("LAZULI_FUZZ_FROM").unwrap_or(0);
    let input = folder.join(format!("{name}-from-{number}"));
    let case = Case { number, rng: Rng::with_seed(0), input, counts: BTreeMap::new() };
    let mut runner = Runner { case, end: number + quick_cases, failures: Vec::new() };
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(lazuli_ide::STACK_BYTES);
        builder.spawn_scoped(scope, || fuzzer(&mut runner)).unwrap();
    });
    let Runner { case, failures, .. } = runner;
    println!("{name}: {} cases, {:?}", case.number - number, case.counts);
    assert!(failures.is_empty(), "these inputs fail: {failures:#?}");
    for event in events {
        assert!(case.counts.contains_key(event), "no case was counted as `{event}`");
    }
}

pub(crate) struct Runner {
    case: Case,
    end: u64,
    failures: Vec<PathBuf>,
}

impl Runner {
    pub(crate) fn each(&mut self, mut attempt: impl FnMut(&mut Case)) {
        let (started, seconds) = (Instant::now(), setting("LAZULI_FUZZ_SECONDS"));
        let case = &mut self.case;
        while self.failures.len() < MOST_FAILURES
            && seconds.map_or(case.number < self.end, |it| started.elapsed().as_secs() < it)
        {
            case.rng.seed(case.number);
            if catch_unwind(AssertUnwindSafe(|| attempt(case))).is_err() {
                let kept = case.input.with_extension(case.number.to_string());
                fs::copy(&case.input, &kept).unwrap();
                println!("the input is kept as {}", kept.display());
                self.failures.push(kept);
            }
            case.number += 1;
        }
    }
}
