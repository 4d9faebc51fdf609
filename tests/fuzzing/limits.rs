//! Large programs work, and huge values stay within their limits.

use std::path::Path;

use lazuli_ide::{Budget, Limits, Position};

use crate::project::{BUDGET, MAIN, host, report};

const ROOMY: Budget = Budget { limits: Limits { steps: 20_000_000, bytes: 1 << 26 }, ..BUDGET };

/// Checks, evaluates, formats and hovers in the middle.
fn check(source: String, value: &str) {
    let work = move || {
        let (mut host, path) = (host(), Path::new(MAIN));
        let report = report(&mut host, &source, ROOMY);
        host.analysis().format(path, None).unwrap();
        let middle = source.floor_char_boundary(source.len() / 3);
        let offset = ((middle + source[middle..].find('1').unwrap()) as u32).into();
        assert!(host.analysis().hover(Position { path, offset }, BUDGET).unwrap().is_some());
        report
    };
    let thread = std::thread::Builder::new().stack_size(lazuli_ide::STACK_BYTES).spawn(work);
    assert_eq!(thread.unwrap().join().unwrap(), format!("Value: {value}"));
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

#[test]
fn a_long_list() {
    check(format!("#eval length [{}1]", "1, ".repeat(99_999)), "100000");
}

#[test]
fn nested_brackets() {
    check(format!("#eval {}1{}", "(".repeat(5_000), ")".repeat(5_000)), "1");
    check(format!("#eval length {}1{}", "[".repeat(5_000), "]".repeat(5_000)), "1");
}

#[test]
fn many_operands() {
    check(format!("#eval {}1", "1 + ".repeat(9_999)), "10000");
}

#[test]
fn many_lets() {
    let lets = numbered(10_000, |it| format!("  let a{} = a{it} + 1 in\n", it + 1));
    check(format!("#eval let a0 = 0 in\n{lets}  a10000"), "10000");
}

#[test]
fn many_statements() {
    let binds = numbered(10_000, |it| format!("  a{} ← just (a{it} + 1)\n", it + 1));
    check(
        format!("x : Maybe Int = do\n  a0 ← just 0\n{binds}  pure a10000\n#eval x"),
        "just 10000",
    );
}

#[test]
fn a_type_can_mention_what_was_bound_many_statements_ago() {
    let source = format!(
        "x : Maybe Int = do\n  n ← just (toNat 2)\n  m ← just (toNat 1)\n  v ← just (vreplicate m 1)\n{}  \
         pure (length (vtoList (vappend v (vreplicate n 1))))\n#eval x",
        "  just 1\n".repeat(100),
    );
    check(source, "just 3");
}

#[test]
fn a_long_numeral_is_read_exactly() {
    let digits = "1234567".repeat(3_000);
    check(format!("#eval show {digits} == \"{digits}\""), "true");
}

#[test]
fn one_operation_cannot_escape_the_limits() {
    let definitions =
        "double (n : Int) (s : String) : String = if n == 0 then s else double (n - 1) (s ++ s)
data T | leaf | fork (l r : T)
tree (n : Int) : T = if n == 0 then leaf else let t = tree (n - 1) in fork t t\n";
    let (mut host, budget) = (host(), Budget { characters: Some(20_000), ..ROOMY });
    let no_room = "Error: this operation alone would exceed the limit on memory";
    for (term, start) in [
        ("power 10 10000000000", "Error: this number would have more than 4194304 bits"),
        ("let n = power 2 3000000 in n * n", "Error: this number would have more than"),
        ("show (replicate 100 (double 20 \"a\"))", "Error: this string would have more than"),
        ("show (replicate 10000 (power 2 100000))", "Error: these numbers are too large to show"),
        ("show (replicate 5 (power 2 4000000))", "Error: these numbers are too large to show"),
        ("show (tree 19)", no_room),
        ("length (characters (double 22 \"a\"))", no_room),
        ("length (codePoints (double 23 \"a\"))", no_room),
        ("arrayLength (tabulate 1000000000000 id)", "Paused"),
        ("fromNat 1000000000000000000000000", "Value: 1000000000000000000000000"),
        ("fromNat (toNat (power 2 10000)) == power 2 10000", "Value: true"),
        ("let n = toNat (power 2 3000000) in n * n", "Error: this number would have more than"),
    ] {
        let found = report(&mut host, &format!("{definitions}#eval {term}"), budget);
        assert!(found.starts_with(start), "{term}: {found:.200}");
    }
}

#[test]
fn many_clauses() {
    let clauses = numbered(10_000, |it| format!("f {it} = {it}\n"));
    check(format!("f : Int → Int\n{clauses}f _ = 0\n#eval f 9999"), "9999");
}

#[test]
fn what_would_take_too_much_space_is_refused() {
    let too_large = "this definition is too large to check";
    let members = numbered(3_001, |it| format!("a{it} = 1; "));
    let parameters = numbered(6_000, |it| format!(" a{it}"));
    let lets = numbered(6_000, |it| format!("  let a{it} = 1 in\n"));
    let row =
        |it| numbered(40, |at| [" _", " true"][usize::from(at == it || at == 39 - it)].into());
    let overlapping = numbered(20, |it| format!("f{} = {it}\n", row(it)));
    for (source, message) in [
        (format!("f : {}Int\n{overlapping}", "Bool → ".repeat(40)), too_large),
        (
            format!("x = letrec {members} in 1"),
            "at most 3000 local definitions can be recursive together",
        ),
        (format!("x = λ{parameters}. 1"), too_large),
        (format!("x : List Int =\n{lets}  [{}]", "?, ".repeat(1_000)), too_large),
    ] {
        let report = report(&mut host(), &source, ROOMY);
        assert!(report.lines().any(|it| it == message), "{source:.40}: {report:.200}");
    }
}

#[test]
fn each_of_very_many_errors_is_reported_and_the_first_have_hints() {
    let (mut host, path) = (host(), Path::new(MAIN));
    host.set_text(path, &numbered(2_000, |it| format!("value{it} = lenght []\n")));
    let errors = host.analysis().diagnostics(path).unwrap();
    assert_eq!(errors.len(), 2_000);
    assert_eq!(errors[0].help.as_deref(), Some("did you mean `length`?"));
    assert_eq!(errors[1_999].help, None);
}

#[test]
fn a_deep_pattern() {
    let (open, close) = ("(suc ".repeat(600), ")".repeat(600));
    check(format!("f : Nat → Nat\nf {open}n{close} = n\nf _ = 0\n#eval f 601"), "1");
}

#[test]
fn many_missing_cases() {
    let constructors = numbered(10_000, |it| format!("  | c{it}\n"));
    let source = format!("data T\n{constructors}f : T → Int\nf c1 = 1");
    let report = report(&mut host(), &source, ROOMY);
    assert!(report.contains("`f c4`, and 9995 more"), "{report:.200}");
}

#[test]
fn a_type_that_doubles_again_and_again_is_shown_plainly_and_cut() {
    let doublings = numbered(12, |it| format!("d{} {{A}} (x : A) = d{it} (d{it} x)\n", it + 1));
    let definitions = format!("d0 {{A}} (x : A) = (x, x)\n{doublings}T {{A}} (x : A) = A\n");
    let uncut = Budget { characters: None, ..ROOMY };
    let shown = |directive| report(&mut host(), &format!("{definitions}{directive}"), uncut);
    let modest = shown("#check d3 1");
    assert_eq!((modest.matches("Int").count(), modest.contains('λ')), (256, false));
    assert!(shown("#whnf T (d12 1)").contains('…'));
}
