//! Tests in which adding a case is adding a file.
//!
//! - `programs/` holds files in which `--> value` on the first line of a directive gives its
//!   result, and `--! error` marks every line that `lazuli check` must report.
//! - `mistakes/` holds files with the output of `lazuli check` beside each, as `NAME.txt`.
//!   `UPDATE_EXPECT=1` writes those.
//!
//! Folders inside these hold modules for the cases to import.

#[path = "support/run.rs"]
mod run;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use expect_test::expect_file;
use lazuli_ide::FileKind;
use libtest_mimic::{Arguments, Trial};

use crate::run::Run;

fn main() {
    let mut trials = cases("programs", behaves_as_marked);
    trials.extend(cases("mistakes", is_reported_as_expected));
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn cases(suite: &str, test: fn(&Path)) -> Vec<Trial> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests").join(suite);
    let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let sources: BTreeSet<_> = files.filter(|file| FileKind::from_path(file).is_some()).collect();
    assert!(!sources.is_empty(), "{suite} has no cases");
    let trial = |file: std::path::PathBuf| {
        Trial::test(format!("{suite}/{}", name_of(&file)), move || {
            test(&file);
            Ok(())
        })
    };
    sources.into_iter().map(trial).collect()
}

fn behaves_as_marked(file: &Path) {
    let text = fs::read_to_string(file).unwrap();
    let lines = || (1_u64..).zip(text.lines());

    let marked: BTreeSet<_> =
        lines().filter(|(_, line)| line.contains("--! error")).map(|(number, _)| number).collect();
    let check = lazuli(&["check", "--json"], file);
    let errors = check.records().into_iter().filter(|it| it["severity"] == "error");
    let found: BTreeSet<_> = errors.map(|error| error["line"].as_u64().unwrap()).collect();
    assert_eq!(found, marked, "the lines with errors differ:\n{}{}", check.stdout, check.stderr);
    assert_eq!(check.status, i32::from(!marked.is_empty()), "{}", check.stderr);

    let results = lazuli(&["eval", "--json"], file).records();
    for (number, line) in lines() {
        let Some((_, expected)) = line.split_once("--> ") else { continue };
        let result = results.iter().find(|result| result["line"] == number);
        let result = result.unwrap_or_else(|| panic!("line {number} has no result"));
        let is_right = result["status"] == "value" && result["value"] == expected.trim();
        assert!(is_right, "line {number} gives {result}, not {expected}");
    }
}

fn is_reported_as_expected(file: &Path) {
    let check = lazuli(&["check"], file);
    assert!(!check.stdout.is_empty(), "nothing is reported: {}", check.stderr);
    expect_file![file.with_extension("txt")].assert_eq(&format!("{}\n", check.stdout.trim_end()));
}

fn lazuli(arguments: &[&str], file: &Path) -> Run {
    run::lazuli(file.parent().unwrap(), &[arguments, &[name_of(file)]].concat()).into()
}

fn name_of(file: &Path) -> &str {
    file.file_name().unwrap().to_str().unwrap()
}
