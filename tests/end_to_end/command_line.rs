//! `lazuli check` and `lazuli eval`.

use expect_test::{Expect, expect};
use serde_json::json;

use crate::BASE;
use crate::support::{Folder, Run};

fn expect_run(folder: &Folder, arguments: &[&str], expected: Expect) {
    expected.assert_eq(&folder.run(arguments).transcript());
}

fn program(text: &str) -> Folder {
    Folder::with("Main.lzl", format!("{BASE}{text}"))
}

#[test]
fn check_runs_only_assertions_and_holes_are_no_failure() {
    let folder = program("#eval spin 0\n#eval 1 / 0\n#assert double 2 == 4\nx : Int = ?todo\n");
    expect_run(
        &folder,
        &["check", "Main.lzl"],
        expect![[r#"
        status 0
        -- stdout
        hole: ?todo : Int
         --> Main.lzl:7:11
          |
        7 | x : Int = ?todo
          |           ^^^^^

        -- stderr
        Checked 1 file: no errors, 1 hole.
    "#]],
    );
}

#[test]
#[cfg(unix)]
fn check_walks_folders_and_counts_columns_in_characters() {
    let folder = Folder::with("b/Two.LZL", "𝔹 = 1\r#assert 𝔹 == 2\r\nf (𝕏 : Int) = nowhere\n");
    folder.write("a/One.lam", "(\n");
    folder.write(".hidden/Skipped.lzl", "(");
    folder.write("notes.txt", "(");
    let run = folder.run(&["check", "--json", ".", "a/../a/One.lam"]);
    let place =
        |it: &serde_json::Value| json!([it["file"], it["line"], it["column"], it["severity"]]);
    assert_eq!(
        json!(run.records().iter().map(place).collect::<Vec<_>>()),
        json!([
            ["a/One.lam", 1, 1, "error"],
            ["b/Two.LZL", 2, 1, "error"],
            ["b/Two.LZL", 3, 15, "error"]
        ])
    );
    assert_eq!((run.status, run.stderr.as_str()), (1, "Checked 2 files: 3 errors.\n"));
}

#[test]
fn an_error_far_along_a_line_has_its_own_column() {
    let half = "\"é\", ".repeat(2_000);
    let folder = Folder::with("Main.lzl", format!("\nx = [{half}nowhere, {half}\"\"]\n"));
    expect_run(
        &folder,
        &["check", "Main.lzl"],
        expect![[r#"
        status 1
        -- stdout
        error: unknown name `nowhere`
         --> Main.lzl:2:10006
          |
         ::: 
        2 | ... "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", nowhere, "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", ...
          |                                                                 ^^^^^^^

        -- stderr
        Checked 1 file: 1 error.
    "#]],
    );
}

#[test]
fn check_names_what_it_cannot_read_and_goes_on() {
    let folder = Folder::with("Old.lzl", b"x = 1\n-- caf\xE9\n");
    folder.write("Good.lzl", "x = 1\n");
    folder.write("empty/notes.txt", "");
    let huge = std::fs::File::create(folder.path().join("Huge.lzl")).unwrap();
    huge.set_len(65 << 20).unwrap();
    let arguments = ["check", "empty", "No.lzl", "Old.lzl", "Huge.lzl", "Good.lzl"];
    expect_run(
        &folder,
        &arguments,
        expect![[r#"
            status 2
            -- stdout
            -- stderr
            error: empty has no .lzl, .lam or .stt file
            error: cannot read No.lzl: there is no such file
            error: cannot read Old.lzl: line 2 has the byte 0xE9, which is not UTF-8. The file is probably in an older encoding such as Windows-1252. Save it as UTF-8
            error: cannot read Huge.lzl: it is larger than the limit of 64 MB
            Checked 1 file: no errors.
        "#]],
    );
}

#[test]
fn eval_reports_errors_and_still_gives_every_result() {
    let folder = program("bad : Int = true\n#eval double 21\n#eval 1 / 0\n#check double\n");
    expect_run(
        &folder,
        &["eval", "Main.lzl"],
        expect![[r#"
        status 1
        -- stdout
        42
        Int → Int
        -- stderr
        error: expected `Int`, found `Bool`
         --> Main.lzl:4:13
          |
        4 | bad : Int = true
          |       ---   ^^^^ this has type `Bool`
          |       |
          |       expected because of this type

        error: division by zero
         --> Main.lzl:6:1
          |
        6 | #eval 1 / 0
          | ^^^^^^-----
          |       |
          |       it failed here

    "#]],
    );
}

#[test]
fn eval_prints_json() {
    let folder = program("#eval double 21\n#check double\n#eval 1 / 0\n");
    expect![[r#"
        {"line":4,"status":"value","value":"42","type":"Int"}
        {"line":5,"status":"value","value":"Int → Int","type":"Int → Int"}
        {"line":6,"status":"error","value":"division by zero","type":"Int"}
    "#]]
    .assert_eq(&folder.run(&["eval", "Main.lzl", "--json"]).stdout);
    let costed = folder.run(&["eval", "Main.lzl", "--json", "--stats"]).records().remove(0);
    assert_eq!(costed["betas"], 1);
    assert!(costed["steps"].is_u64() && costed["peak_bytes"].is_u64(), "{costed}");
}

#[test]
fn eval_takes_terms_in_the_scope_of_the_file() {
    let folder = program("#eval spin 0\n");
    let run = |rest: &[&str]| folder.run(&[&["eval", "Main.lzl"], rest].concat());
    assert_eq!(run(&["-e", "double 2", "-e", "-1"]).stdout, "4\n-1\n");
    assert_eq!(run(&["-e", "λ (x : Int). 1 + 1", "--whnf"]).stdout, "λ x. 1 + 1\n");
    assert_eq!(run(&["-e", "λ (f : {A} → A → A). f 1", "--implicits"]).stdout, "λ f. f {Int} 1\n");
    expect_run(
        &folder,
        &["eval", "Main.lzl", "-e", "double true"],
        expect![[r#"
        status 1
        -- stdout
        -- stderr
        error: expected `Int`, found `Bool`
         --> <term>:1:8
          |
        1 | double true
          |        ^^^^ this has type `Bool`
          |
          = note: it is the 1st argument of `double`

    "#]],
    );
}

#[test]
fn a_pause_says_how_to_go_on_and_its_term_means_the_same() {
    let folder = program("deep (n : Int) : Int = if n == 0 then 0 else 1 + deep (n - 1)\n");
    let run = |rest: &[&str]| folder.run(&[&["eval", "Main.lzl", "-e"], rest].concat());
    let paused = run(&["deep 50", "--fuel", "10"]);
    assert!(paused.status == 1 && paused.stderr.contains("`--fuel 100`"), "{paused:?}");
    assert_eq!(run(&[&paused.stdout]).stdout, "50\n");
    assert!(run(&["deep (-1)", "--memory", "1MB"]).stderr.contains("`--memory`"));

    let long = ["deep 9000", "--fuel", "3000"];
    assert!(run(&long).stdout.ends_with("…\n"));
    let whole = run(&[&long[..], &["--json"]].concat()).records().remove(0);
    assert!(whole["status"] == "paused" && !whole["value"].to_string().contains('…'));
}

#[test]
fn eval_inline_shows_what_an_editor_would() {
    let text =
        "spin (n : Int) : Int = spin n\nx : Bool = ?b && true\n#eval 6 *\n  7 -- why\n#check x";
    expect_run(
        &Folder::with("Main.lzl", text),
        &["eval", "--inline", "Main.lzl"],
        expect![[r#"
        status 0
        -- stdout
        spin (n : Int) : Int = spin n
        x : Bool = ?b : Bool && true
        #eval 6 *
          7 -- why  = 42
        #check x  : Bool
        -- stderr
    "#]],
    );
    assert_eq!(program("#eval spin 0\n").run(&["eval", "--inline", "Main.lzl"]).status, 0);
}

#[test]
fn files_are_read_as_people_save_them() {
    let text = "größe = 21\r\n#eval größe * 2";
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let marked = format!("\u{feff}{text}");
    for bytes in [utf16(text), utf16(&marked), marked.into_bytes()] {
        assert_eq!(Folder::with("Café 1.lzl", bytes).run(&["eval", "Café 1.lzl"]).stdout, "42\n");
    }
}

#[test]
fn wrong_usage_gives_status_2() {
    let folder = program("");
    for arguments in [&[][..], &["check"], &["eval", "."], &["eval", "Main.lzl", "--memory", "5"]] {
        let run = folder.run(arguments);
        assert!(run.status == 2 && run.stdout.is_empty() && !run.stderr.is_empty(), "{run:?}");
    }
}

#[test]
fn colour_can_be_forced_and_no_color_wins() {
    let folder = program("x : Int = true\n");
    let is_coloured = |variables: &[&str]| {
        let mut command = folder.lazuli(&["check", "Main.lzl"]);
        command.envs(variables.iter().map(|name| (name, "1")));
        Run::from(command).stdout.contains('\u{1b}')
    };
    assert!(is_coloured(&["CLICOLOR_FORCE"]));
    assert!(!is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    // More than a pipe holds, in case another test's child has briefly inherited the reader.
    let folder = program("#eval range 0 30000\n");
    let mut command = folder.lazuli(&["eval", "Main.lzl"]);
    command.stdout(writer);
    let run = Run::from(command);
    assert_eq!((run.status, run.stderr.as_str()), (0, ""));
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_pauses() {
    use std::io::{BufRead, BufReader};
    use std::process::Stdio;

    let folder = program("#eval 1\n#eval spin 0\n#eval 2\n");
    let mut command = folder.lazuli(&["eval", "Main.lzl", "--fuel", "1,000,000,000,000"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "1");

    // Processor time shows that the second evaluation has begun, however busy the machine is.
    let ticks = || -> u64 {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
        stat.split(' ').nth(13).unwrap().parse().unwrap()
    };
    let before = ticks();
    while ticks() < before + 10 {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let signal = format!("kill -INT {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &signal]).status().unwrap().success());
    let rest: Vec<_> = lines.collect();
    assert!(rest.len() == 1 && rest[0].contains("spin"), "{rest:?}");
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn holes_count_in_imports_too_and_can_be_denied() {
    let folder = Folder::with("Main.lzl", "import Lib\nhopeful : Eq answer 42 = refl\n");
    folder.write("Lib.lzl", "answer : Int = ?\n");
    let run = folder.run(&["check", "--json", "Main.lzl"]);
    let places =
        run.records().into_iter().map(|it| json!([it["file"], it["line"], it["severity"]]));
    let expected = [json!(["Lib.lzl", 1, "hole"]), json!(["Main.lzl", 2, "hole"])];
    assert_eq!((run.status, places.collect::<Vec<_>>()), (0, expected.to_vec()));
    assert_eq!(folder.run(&["check", "--deny-holes", "Main.lzl"]).status, 1);

    folder.write("Lib.lzl", "answer : Int = 42\n");
    assert_eq!(folder.run(&["check", "--deny-holes", "--kernel", "Main.lzl"]).status, 0);
}

#[test]
fn the_checker_counts_steps_as_eval_does_and_its_budget_can_be_raised() {
    let folder = program("long : Eq (count 100000) 0 = refl\n");
    let stats = folder.run(&["eval", "--json", "--stats", "Main.lzl", "-e", "count 100000"]);
    let steps = stats.records()[0]["steps"].as_u64().unwrap();
    let check = |steps: u64| folder.run(&["check", "--check-fuel", &steps.to_string(), "Main.lzl"]);
    assert!(check(steps / 2).stdout.contains("raise `--check-fuel`"));
    assert_eq!(check(steps * 4).status, 0);
}

#[test]
fn the_log_says_what_was_checked_and_for_how_long() {
    let folder = program("");
    let log = |level| {
        let mut command = folder.lazuli(&["check", "Main.lzl"]);
        String::from_utf8(command.env("LAZULI_LOG", level).output().unwrap().stderr).unwrap()
    };
    let (info, debug) = (log("info"), log("debug"));
    assert!(info.contains("diagnostics{path=") && info.contains("time.busy="), "{info}");
    assert!(!info.contains("item=double") && debug.contains("item=double"), "{debug}");
    assert!(log("loud").contains("LAZULI_LOG is ignored"));
    assert!(!log("").contains("time.busy="));
}
