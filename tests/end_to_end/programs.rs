//! `lazuli run`, and that nothing else performs an action.

use std::fs;
use std::io::Read;
use std::process::Stdio;

use expect_test::{Expect, expect};

use crate::support::{Editor, Folder};

fn expect_program(text: &str, input: &[u8], expected: Expect) {
    let folder = Folder::with("Main.lzl", text);
    expected.assert_eq(&folder.run_on(&["run", "Main.lzl"], input).transcript());
}

#[test]
fn a_program_has_arguments_input_both_outputs_and_a_status() {
    let text = "main : IO Unit = do\n  arguments ← getArgs\n  print arguments\n  lines ← getLines\n  print lines\n  putError \"oh\\n\"\n  exit 2\n";
    let folder = Folder::with("Main.lzl", text);
    let run = folder.run_on(&["run", "Main.lzl", "é x", "--memory"], b"\xEF\xBB\xBFa\r\n\nb");
    expect![[r#"
        status 2
        -- stdout
        ["é x", "--memory"]
        ["a", "", "b"]
        -- stderr
        oh
    "#]]
    .assert_eq(&run.transcript());
}

#[test]
fn files_are_written_added_to_and_read_in_any_unicode_encoding() {
    let text = "main : IO Unit = do\n  text ← readFile \"in.txt\"\n  writeFile \"out.txt\" (toUpper text)\n  appendFile \"out.txt\" \"!\"\n  bytes ← readBytes \"out.txt\"\n  print (bytesLength bytes)\n  absent ← tryReadFile \"absent\"\n  print absent\n";
    let folder = Folder::with("Main.lzl", text);
    let utf16 = "\u{feff}größe".encode_utf16().flat_map(u16::to_le_bytes);
    folder.write("in.txt", utf16.collect::<Vec<_>>());
    folder.write("out.txt", "an older and longer text");
    expect![[r#"
        status 0
        -- stdout
        8
        left "cannot read absent: there is no such file"
        -- stderr
    "#]]
    .assert_eq(&folder.run(&["run", "Main.lzl"]).transcript());
    assert_eq!(fs::read_to_string(folder.path().join("out.txt")).unwrap(), "GRÖSSE!");
}

#[test]
fn a_failure_points_at_its_cause_and_follows_the_output() {
    let program = |last| format!("main : IO Unit = do\n  putStrLn \"first\"\n  {last}\n");
    expect_program(
        &program("print (1 / 0)"),
        b"",
        expect![[r#"
        status 1
        -- stdout
        first
        -- stderr
        error: division by zero
         --> Main.lzl:3:10
          |
        3 |   print (1 / 0)
          |          ^^^^^

    "#]],
    );
    expect_program(
        &program("bind (readFile \"absent\") putStr"),
        b"",
        expect![[r#"
        status 1
        -- stdout
        first
        -- stderr
        error: cannot read absent: there is no such file
         --> Main.lzl:3:9
          |
        3 |   bind (readFile "absent") putStr
          |         ^^^^^^^^

    "#]],
    );
    expect_program(
        &program("print (index [1] 3)"),
        b"",
        expect![[r#"
        status 1
        -- stdout
        first
        -- stderr
        error: index 3 is out of range for this list
         --> Main.lzl:3:10
          |
        3 |   print (index [1] 3)
          |          ^^^^^

    "#]],
    );
    expect_program(
        &program("putStr (\"a\" ++ ?rest)"),
        b"",
        expect![[r#"
        status 1
        -- stdout
        first
        -- stderr
        error: the program cannot go on until the hole `?rest` is filled
         --> Main.lzl:3:18
          |
        3 |   putStr ("a" ++ ?rest)
          |                  ^^^^^

    "#]],
    );
    expect_program(
        &program("exit 256"),
        b"",
        expect![[r#"
        status 1
        -- stdout
        first
        -- stderr
        error: an exit status is from 0 to 255, but this is 256
    "#]],
    );
    expect_program(
        &program("bind getLine putStr"),
        b"caf\xE9\n",
        expect![[r#"
        status 1
        -- stdout
        first
        -- stderr
        error: cannot read line 1 of the input: its encoding is not UTF-8
    "#]],
    );
}

#[test]
fn only_a_checked_action_is_run() {
    expect_program(
        "x = 1\n",
        b"",
        expect![[r#"
        status 1
        -- stdout
        -- stderr
        error: Main.lzl has no `main`; add one, such as `main : IO Unit = putStrLn "Hello"`
    "#]],
    );
    expect_program(
        "main = \"text\"\n",
        b"",
        expect![[r#"
        status 1
        -- stdout
        -- stderr
        error: `main` must be an `IO Unit`, such as `main : IO Unit = putStrLn "Hello"`, but its type is `String`
         --> Main.lzl:1:1
          |
        1 | main = "text"
          | ^^^^

    "#]],
    );
    let folder = Folder::with("Main.lzl", "import Lib\nmain = putStr \"ran\"\n");
    folder.write("Lib.lzl", "unused : Int = \"\"\n");
    let run = folder.run(&["run", "Main.lzl"]);
    assert_eq!((run.status, run.stdout.as_str()), (1, ""));
    assert!(run.stderr.contains("Lib.lzl:1:16"), "{}", run.stderr);
    assert_eq!(folder.run(&["check", "--json", "Main.lzl"]).records()[0]["file"], "Lib.lzl");
}

#[test]
fn a_long_loop_of_actions_runs_in_constant_space() {
    let text = "main : IO Unit = forEach (range 1 300000) (λ n. when (n % 100000 == 0) (print n))";
    let run = Folder::with("Main.lzl", text).run(&["run", "--memory", "1MB", "Main.lzl"]);
    assert_eq!(run.stdout, "100000\n200000\n300000\n", "{}", run.stderr);
}

#[test]
fn an_endless_program_ends_when_nobody_reads() {
    let folder = Folder::with("Main.lzl", "main : IO Unit = forEach (from 0) print");
    let mut child = folder.lazuli(&["run", "Main.lzl"]).stdout(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    assert!(child.wait().unwrap().success());
}

#[test]
fn nothing_but_run_performs_an_action() {
    let folder = Folder::new();
    let mark = folder.path().join("mark");
    let text = format!("main : IO Unit = writeFile {mark:?} \"x\"\n#eval main\n#whnf main\n");
    folder.write("Main.lzl", &text);

    let mut editor = Editor::showing(&text);
    assert!(editor.hover("writeFile").contains("IO Unit"));
    assert_eq!(editor.evaluate("main", "nf")["status"], "value");
    for command in ["check", "eval"] {
        assert_eq!(folder.run(&[command, "Main.lzl"]).status, 0);
    }
    assert!(folder.run_on(&["repl", "Main.lzl"], b"main\n").stdout.contains("writeFile"));
    assert!(!mark.exists());

    folder.run(&["run", "Main.lzl"]);
    assert!(mark.exists());
}
