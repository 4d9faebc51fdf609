//! Saved evaluations, the content store, and threads.

use std::fs;
use std::path::Path;
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{Folder, Run};

pub(crate) const PROGRAM: &str = "\
fib (n : Int) : Int = if n < 2 then n else fib (n - 1) + fib (n - 2)
spin (n : Int) : Int = spin (n + 1)
table : Array Int = tabulate 30 fib
";

fn folder() -> Folder {
    Folder::with("Main.lzl", PROGRAM)
}

fn record(folder: &Folder, arguments: &[&str]) -> Value {
    let run = folder.run(&[arguments, &["--json"]].concat());
    run.records().pop().unwrap_or_else(|| panic!("{run:?}"))
}

fn evaluate(folder: &Folder, term: &str, options: &[&str]) -> Value {
    record(folder, &[&["eval", "Main.lzl", "-e", term], options].concat())
}

#[test]
fn saving_again_and_again_repeats_no_work_and_needs_no_source() {
    let term = "(map (arrayAt table) [17, 18, 17], letrec xs = 1.5 :: xs in take 2 xs, λ (k : Int). k + arrayAt table 18, encodeUtf8 \"é\")";
    let folder = folder();
    let whole = evaluate(&folder, term, &["--stats"]);
    let mut last = evaluate(&folder, term, &["--fuel", "1000", "--save", "it"]);
    fs::remove_file(folder.path().join("Main.lzl")).unwrap();
    for _ in 0..whole["steps"].as_u64().unwrap() / 400 {
        if last["status"] == "paused" {
            last = record(&folder, &["resume", "it", "--fuel", "1000", "--save", "it"]);
        }
    }
    assert_eq!((&last["value"], &last["type"]), (&whole["value"], &whole["type"]));
}

#[test]
fn a_file_of_each_format_version_resumes() {
    let saved = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/formats/version-1.state");
    let result = record(&Folder::new(), &["resume", saved.to_str().unwrap()]);
    expect_test::expect![[r#"{"line":19,"status":"value","type":"Int × String × Tree Point × Bytes × List Int × Type × (Int → Int)","value":"(7986702314153287467663369, (\"some!\", (fork tip (record Point { x = -0.5, label = \"some!\" }) tip, (pack [195, 169], ([1, 1], ((A : Type) → A, λ k. k + ?rest))))))"}"#]].assert_eq(&result.to_string());
}

#[test]
fn a_cut_corrupt_newer_foreign_or_huge_file_is_refused() {
    let folder = folder();
    evaluate(&folder, "fib 30", &["--fuel", "100", "--save", "it"]);
    let bytes = fs::read(folder.path().join("it")).unwrap();
    let changed =
        |place: usize| [&bytes[..place], &[bytes[place] + 1], &bytes[place + 1..]].concat();
    for (contents, memory, reason) in [
        (bytes[..bytes.len() - 1].to_vec(), "1GB", "cut short"),
        (changed(60), "1GB", "corrupt"),
        (changed(6), "1GB", "format version 2"),
        (PROGRAM.into(), "1GB", "not an evaluation"),
        (bytes.clone(), "2kB", "limit on memory"),
    ] {
        folder.write("bad", contents);
        let run = folder.run(&["resume", "bad", "--memory", memory]);
        assert!(run.status == 2 && run.stderr.contains(reason), "{run:?}");
    }
}

#[test]
fn a_place_that_cannot_be_saved_to_is_refused_at_once() {
    let folder = folder();
    for out in ["Main.lzl", "absent/it", "."] {
        let run = folder.run(&["eval", "Main.lzl", "-e", "1", "--save", out]);
        assert!(run.status == 2 && run.stderr.contains("cannot save"), "{run:?}");
    }
}

/// An endless evaluation that has written its first checkpoint.
fn checkpointing(folder: &Folder, term: &str) -> Child {
    let arguments = [
        "eval",
        "Main.lzl",
        "-e",
        term,
        "--fuel",
        "9000000000000",
        "--save",
        "it",
        "--checkpoint",
        "0",
    ];
    let child =
        folder.lazuli(&arguments).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    wait_for_file(folder);
    child
}

pub(crate) fn wait_for_file(folder: &Folder) {
    let exists = |_| {
        std::thread::sleep(Duration::from_millis(10));
        folder.path().join("it").exists()
    };
    assert!((0..6_000).any(exists), "nothing was written");
}

#[test]
fn the_last_checkpoint_is_whole_whenever_the_process_is_killed() {
    for delay in (0..60).step_by(7) {
        let folder = folder();
        let mut child = checkpointing(&folder, "fib 90");
        std::thread::sleep(Duration::from_millis(delay));
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_eq!(record(&folder, &["resume", "it", "--fuel", "100"])["status"], "paused");
    }
}

#[test]
#[cfg(unix)]
fn ctrl_c_and_a_request_to_terminate_save() {
    for signal in ["INT", "TERM"] {
        let folder = folder();
        let child = checkpointing(&folder, "spin 0");
        crate::support::signal(&child, signal);
        let said = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
        assert!(said.contains("`lazuli resume it` goes on"), "{said}");
    }
}

#[test]
#[cfg(unix)]
fn a_second_ctrl_c_warns_and_lets_a_slow_save_finish() {
    let folder = folder();
    let term = "let xs = [1 .. 200000] in seq (length xs) (seq (spin 0) xs)";
    let mut child = checkpointing(&folder, term);
    while child.try_wait().unwrap().is_none()
        && fs::metadata(folder.path().join("it")).unwrap().len() < 2_000_000
    {
        std::thread::sleep(Duration::from_millis(10));
    }
    for _ in 0..2 {
        crate::support::signal(&child, "INT");
        std::thread::sleep(Duration::from_millis(20));
    }
    let said = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
    assert!(
        said.contains("is being saved") && said.contains("`lazuli resume it` goes on"),
        "{said}"
    );
}

#[test]
#[cfg(unix)]
fn a_signal_loses_nothing_that_a_program_has_printed() {
    for signal in ["INT", "TERM"] {
        let main = "main : IO Unit = do putStr \"so far\"; writeFile \"it\" \"\"; print (spin 0)";
        let folder = Folder::with("Main.lzl", format!("{PROGRAM}{main}\n"));
        let child = folder.lazuli(&["run", "Main.lzl"]).stdout(Stdio::piped()).spawn().unwrap();
        wait_for_file(&folder);
        crate::support::signal(&child, signal);
        assert_eq!(child.wait_with_output().unwrap().stdout, b"so far");
    }
}

#[test]
fn what_is_saved_resumes_with_the_same_memory_or_says_what_it_needs() {
    let folder = folder();
    let save = |term: &str| {
        let arguments = [
            "eval", "Main.lzl", "-e", term, "--fuel", "3000000", "--memory", "20MB", "--save", "it",
        ];
        folder.run(&arguments).stderr
    };
    let resume = |memory| {
        record(&folder, &["resume", "it", "--memory", memory, "--fuel", "10"])["status"].clone()
    };
    let said = save("let xs = [1 .. 20000] in seq (length xs) (seq (spin 0) xs)");
    assert!(said.contains("`lazuli resume it` goes on"), "{said}");
    assert_eq!(resume("20MB"), "paused");
    let said = save("let s = iterate (λ s. s ++ s) \"a\" !! 21 in seq s (seq (spin 0) s)");
    assert!(said.contains("`lazuli resume it --memory 34MB` goes on"), "{said}");
    assert_eq!(resume("34MB"), "paused");
}

fn with_store(folder: &Folder, arguments: &[&str]) -> Run {
    let mut command = folder.lazuli(arguments);
    command.env_remove("LAZULI_STORE");
    command.into()
}

/// Too few steps to finish, so that a value can only come from the store.
const GLANCE: [&str; 4] = ["eval", "Main.lzl", "--fuel", "600000"];

#[test]
fn a_result_is_kept_until_something_that_it_needs_changes() {
    let source = format!("{PROGRAM}#eval λ (k : Int). (fib 32, k)\n");
    let folder = Folder::with("Main.lzl", &source);
    assert_eq!(with_store(&folder, &GLANCE).status, 1);
    assert_eq!(with_store(&folder, &GLANCE[..2]).stdout, "λ k. (2178309, k)\n");

    let renamed = source
        .replace("(n :", "(m :")
        .replace(" n ", " m ")
        .replace("(n ", "(m ")
        .replace('k', "other");
    folder
        .write("Main.lzl", format!("import Lib\nnew = one\n{}", renamed.replace("m + 1", "m + 2")));
    folder.write("Lib.lzl", "one = 1\n");
    assert_eq!(with_store(&folder, &GLANCE).stdout, "λ other. (2178309, other)\n");
    assert_eq!(folder.run(&GLANCE).status, 1, "the store is off");

    folder.write("Main.lzl", source.replace("n < 2", "n < 3"));
    assert_eq!(with_store(&folder, &GLANCE).status, 1);
}

#[test]
fn the_store_can_be_inspected_cleared_capped_damaged_and_unwritable() {
    let folder = Folder::with("Main.lzl", format!("{PROGRAM}#eval fib 31\n"));
    let evaluate = || with_store(&folder, &GLANCE[..2]);
    std::thread::scope(|scope| {
        (0..4).for_each(|_| _ = scope.spawn(|| assert_eq!(evaluate().stdout, "1346269\n")))
    });
    assert!(with_store(&folder, &["store"]).stdout.contains("Results: 1\n"));

    let results = folder.path().join(".cache/lazuli/store/results-1");
    let entry = fs::read_dir(&results).unwrap().next().unwrap().unwrap().path();
    fs::write(&entry, &fs::read(&entry).unwrap()[..60]).unwrap();
    assert!(with_store(&folder, &["store", "info"]).stdout.contains("cut short"));
    let run = evaluate();
    assert!(run.stdout == "1346269\n" && run.stderr.contains("cut short"), "{run:?}");
    assert_eq!(with_store(&folder, &GLANCE).stdout, "1346269\n");

    let oldest = results.join("0".repeat(64));
    fs::write(&oldest, vec![0; 999_000]).unwrap();
    let file = fs::File::options().write(true).open(&oldest);
    file.unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    let mut capped = folder.lazuli(&["eval", "Main.lzl", "-e", "fib 31 + 1"]);
    capped.env_remove("LAZULI_STORE").env("LAZULI_STORE_MEGABYTES", "1");
    assert_eq!(Run::from(capped).status, 0);
    assert!(!oldest.exists() && entry.exists());
    assert_eq!(with_store(&folder, &["store", "clear"]).stdout, "Files removed: 2\n");

    let mut blocked = folder.lazuli(&GLANCE[..2]);
    blocked.env("LAZULI_STORE", "Main.lzl");
    assert_eq!(Run::from(blocked).transcript(), "status 0\n-- stdout\n1346269\n-- stderr\n");
}

#[test]
fn threads_change_no_result_or_error() {
    let folder = folder();
    for term in [
        "fib 35",
        "let a = fib 31; b = fib 32; c = fib 30 + a in a * b - c",
        "max (reverse [fib 31, 1]) (take 2 (from (fib 32)))",
        "fib 33 / 0 + spin 0",
        "fib 33 + fib 30 / (fib 1 - 1)",
        "fib 32 + (?gap + fib 31)",
    ] {
        let [one, several] = ["1", "3"].map(|jobs| evaluate(&folder, term, &["--jobs", jobs]));
        assert_eq!(several, one, "{term}");
    }
    for jobs in ["1", "3"] {
        let stats = evaluate(&folder, "fib 35", &["--jobs", jobs, "--stats"]);
        assert_eq!(stats["betas"], json!(29860703));
        // A task without the optimisations would take two steps for a call.
        assert!(stats["steps"].as_u64().unwrap() < 30_000_000, "{stats}");
    }
    assert_eq!(
        evaluate(&folder, "fib 32 + spin 0", &["--jobs", "2", "--fuel", "50000000"])["status"],
        "paused"
    );
}
