//! A saved state that was changed below its checksum is refused, or can be resumed.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use lazuli_engine::Jit;
use lazuli_ide::{Limits, resume};
use lazuli_store::{Halt, Label, Observer, Progress, Running, Saved, Start};

use crate::campaign;
use crate::corpus::sources;
use crate::project::{BUDGET, assert_agree, driver, host};

/// The magic word, the version and the kind of content. The length and the hash follow.
const PREFIX: usize = 9;
const HEADER: usize = PREFIX + 8 + blake3::OUT_LEN;
const LIMITS: Limits = Limits { steps: 1_000, bytes: 1 << 26 };

struct Collector {
    scratch: PathBuf,
    files: Mutex<Vec<Vec<u8>>>,
}

impl Observer for Collector {
    fn observe(&self, running: &mut Running<'_>, ending: Option<&Result<Progress, Halt>>) {
        if let (Some(Err(Halt::OutOfSteps)), Some(saved)) = (ending, running.save(Label::default()))
        {
            saved.write(&self.scratch).unwrap();
            self.files.lock().unwrap().push(std::fs::read(&self.scratch).unwrap());
        }
    }
}

/// The directives of the manual and the examples, each paused early.
fn saved_states() -> Vec<Vec<u8>> {
    let name = format!("state-{}", std::process::id());
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let collector = Arc::new(Collector { scratch, files: Mutex::default() });
    let (mut host, mut driver, mut rng) = (host(), driver(Jit::Never), Rng::with_seed(0));
    driver.observer = Some(collector.clone());
    for source in sources() {
        if !source.path.parent().is_some_and(|it| it.ends_with("docs") || it.ends_with("examples"))
        {
            continue;
        }
        host.set_text(&source.path, &source.text);
        let analysis = host.analysis().with_driver(Arc::new(driver.clone()));
        for site in analysis.directives(&source.path).unwrap() {
            let mut budget = BUDGET;
            budget.limits.steps = rng.u64(1..30);
            analysis.run(&source.path, site.id, budget).unwrap();
        }
    }
    std::fs::remove_file(&collector.scratch).unwrap();
    std::mem::take(&mut collector.files.lock().unwrap())
}

fn varint(bytes: &[u8], at: &mut usize) -> usize {
    let length = bytes[*at..].iter().position(|it| *it < 0x80).unwrap() + 1;
    *at += length;
    bytes[*at - length..*at].iter().rfold(0, |sum, it| sum << 7 | usize::from(it & 0x7f))
}

/// The entries of a state's code (nodes, names, constructors and so on), and what follows them.
fn entries(message: &[u8]) -> (Vec<Vec<u8>>, &[u8]) {
    let field = |start: usize| -> Range<usize> {
        let mut at = start + 1;
        let length = varint(message, &mut at);
        at..at + length
    };
    let (code, mut entries) = (field(0), Vec::new());
    let mut start = code.start;
    while start < code.end {
        entries.push(message[start..field(start).end].to_vec());
        start = field(start).end;
    }
    (entries, &message[code.end..])
}

fn mutant(file: &[u8], rng: &mut Rng) -> Vec<u8> {
    let (mut entries, rest) = entries(&file[HEADER..]);
    for _ in 0..rng.usize(1..4) {
        let (one, other) = (rng.usize(..entries.len()), rng.usize(..entries.len()));
        let last = entries[one].len() - 1;
        match rng.usize(..10) {
            0 => entries.insert(one, entries[other].clone()),
            1 => entries[one].truncate(last.max(1)),
            2 => entries[one][rng.usize(..=last)] = rng.u8(..),
            3 => entries[one][rng.usize(..=last)] ^= 1 << rng.u8(..8),
            4 => entries.swap(one, other),
            5 | 6 => entries[one] = entries[other].clone(),
            _ => entries[one][last] = rng.u8(..5),
        }
    }
    let (code, mut message) = (entries.concat(), vec![file[HEADER]]);
    let mut length = code.len();
    while length >= 0x80 {
        message.push(length as u8 | 0x80);
        length >>= 7;
    }
    message.extend([&[length as u8], &code[..], rest].concat());
    let length = (message.len() as u64).to_le_bytes();
    [&file[..PREFIX], &length, blake3::hash(&message).as_bytes(), &message].concat()
}

#[test]
fn decoder() {
    campaign::run("decoder", 500, &["refused", "resumed"], |runner| {
        let files = saved_states();
        runner.each(|case| {
            let bytes = mutant(&files[case.rng.usize(..files.len())], &mut case.rng);
            case.keep(bytes);
            let Ok(saved) = Saved::read(&case.input, 1 << 30) else { return case.count("refused") };
            let [interpreted, translated] = [Jit::Never, Jit::Always].map(|it| {
                let budget = lazuli_ide::Budget {
                    implicits: saved.implicits,
                    ..lazuli_ide::Budget::new(LIMITS)
                };
                resume(saved.form, budget, |settings, most_nodes| {
                    driver(it).drive_from(
                        Start::Saved(&saved, &|| false),
                        settings,
                        LIMITS,
                        most_nodes,
                    )
                })
            });
            assert_agree(&interpreted, &translated);
            case.count("resumed");
        });
    });
}
