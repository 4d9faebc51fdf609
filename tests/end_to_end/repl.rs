//! `lazuli repl`, through a pipe and on a terminal.

use expect_test::{Expect, expect};

use crate::BASE;
use crate::support::Folder;

fn expect_session(input: &str, expected: Expect) {
    let folder = Folder::with("Main.lzl", format!("{BASE}total = sum [1, 2]\n"));
    expected.assert_eq(&folder.run_on(&["repl", "Main.lzl"], input.as_bytes()).transcript());
}

#[test]
fn terms_types_and_weak_head_normal_forms() {
    expect_session(
        "double 21\n\n:t double\n:whnf (double 1, 2)\n#eval 7\n:q\n1\n",
        expect![[r#"
        status 0
        -- stdout
        42
        double : Int → Int
        (double 1, 2)
        7
        -- stderr
    "#]],
    );
}

#[test]
fn a_definition_changes_nothing_that_came_before() {
    let input = "x = 1\ny = x + total\nx = 10\nsum (a : Int) = a\n(x, y, total, sum 5)\n";
    expect_session(
        input,
        expect![[r#"
        status 0
        -- stdout
        (10, (4, (3, 5)))
        -- stderr
    "#]],
    );
}

#[test]
fn an_unfinished_input_goes_on_to_an_empty_line() {
    let input = "data T\n| a\n| b\n\nf : T → Int\nf a = 1\nf b = 2\n\n[f a,\nf b]\n\n";
    expect_session(
        input,
        expect![[r#"
        status 0
        -- stdout
        [1, 2]
        -- stderr
    "#]],
    );
}

#[test]
fn a_mistake_loses_nothing() {
    expect_session(
        "x = 1\nx = nowhere\n1 / 0\n:what\n:load Absent.lzl\ndouble x\n",
        expect![[r#"
        status 0
        -- stdout
        2
        -- stderr
        error: unknown name `nowhere`
         --> <input>:1:5
          |
        1 | x = nowhere
          |     ^^^^^^^
        error: division by zero
         --> <input>:1:1
          |
        1 | 1 / 0
          | ^^^^^
        error: there is no command `:what`; `:help` lists them
        error: cannot read Absent.lzl: there is no such file
    "#]],
    );
}

#[test]
#[cfg(unix)]
fn on_a_terminal_it_completes_remembers_reloads_and_survives_ctrl_c() {
    let folder = Folder::with("Main.lzl", format!("{BASE}limit = 100\n"));
    let start = || {
        let mut command = folder.lazuli(&["repl", "Main.lzl"]);
        command.env("TERM", "xterm");
        rexpect::session::spawn_command(command, Some(60_000)).unwrap()
    };
    let enter = |terminal: &mut rexpect::session::PtySession, keys: &str, answer: &str| {
        terminal.exp_string("> ").unwrap();
        terminal.send_line(keys).unwrap();
        terminal.exp_string(answer).unwrap();
    };
    let mut terminal = start();
    enter(&mut terminal, "kept = 5", "\n");
    enter(&mut terminal, "doub\t limit", "200");
    // The hole is reported before the evaluation begins.
    enter(&mut terminal, "#eval const (spin 0) ?started", "hole");
    std::thread::sleep(std::time::Duration::from_millis(500));
    terminal.send_control('c').unwrap();
    terminal.exp_string("stopped after").unwrap();
    folder.write("Main.lzl", "limit = 700\n");
    enter(&mut terminal, ":reload", "\n");
    enter(&mut terminal, "limit + kept", "705");
    // The second line is typed before its prompt.
    enter(&mut terminal, "11 * 8\n111 * 9", "999");
    drop(terminal);
    enter(&mut start(), "\x10", "999");
}

#[test]
fn let_it_doc_and_step() {
    let input = "let x = 3\nx + 1\nit * 2\n1 / 0\nit\nlet y = 2 in y\n:doc $\n:step x + 1\n";
    expect_session(
        input,
        expect![[r#"
            status 0
            -- stdout
            4
            8
            8
            2
            ($) : {A B : Type} → (A → B) → A → B
            Application that binds more loosely than any other operator: `f $ g x` is `f (g x)`.
               0  ⟦x⟧ + 1
                    ↓ x = 3
               1  ⟦3 + 1⟧
                    ↓ compute `+`
               2  4
            -- stderr
            error: division by zero
             --> <input>:1:1
              |
            1 | 1 / 0
              | ^^^^^
        "#]],
    );
}

#[test]
fn an_operator_keeps_its_fixity_in_later_inputs() {
    expect_session(
        "infixr 6 <+>\na <+> b = a - b + 0\n9 <+> 3 <+> 1\n",
        expect![[r#"
        status 0
        -- stdout
        7
        -- stderr
    "#]],
    );
}

#[test]
fn a_bare_total_covers_every_input_so_far() {
    let input = "loop : Nat = suc loop\nfine : Nat = 1\n#total\n";
    let run = Folder::new().run_on(&["repl"], input.as_bytes()).transcript();
    assert!(run.contains("`loop` is not total") && !run.contains("`fine` is not"), "{run}");
}
