//! What an edit makes the analysis do again, counted.

use expect_test::expect;

use crate::tests::fixture::Fixture;

/// How many items are checked, and how many directives evaluated, after the edit.
fn work(source: &str, old: &str, new: &str) -> (u64, u64) {
    let mut fixture = Fixture::new(source);
    fixture.report();
    let before = fixture.host.counters();
    fixture.replace(old, new);
    let incremental = fixture.report();
    let after = fixture.host.counters();
    if !source.starts_with("--- ") {
        assert_eq!(incremental, Fixture::new(&fixture.text).report());
    }
    (after.checked - before.checked, after.evaluated - before.evaluated)
}

const SOURCE: &str = "\
size : Int = 3
double (n : Int) : Int = n + n
looks (P : Int → Type) (p : P size) : P 3 = p
uses : Int = double size
#eval uses
#eval double 2
";

#[test]
fn a_comment_or_a_blank_checks_nothing() {
    assert_eq!(work(SOURCE, "n + n", "n {- twice -}\n  + (n)"), (0, 0));
    assert_eq!(work(SOURCE, "#eval uses", "-- why\n#eval  uses -- so"), (0, 0));
}

#[test]
fn a_moved_item_checks_nothing() {
    let (first, second) = ("size : Int = 3\n", "double (n : Int) : Int = n + n\n");
    assert_eq!(work(SOURCE, &format!("{first}{second}"), &format!("{second}{first}")), (0, 0));
}

#[test]
fn a_body_is_checked_with_those_that_looked_inside_it() {
    assert_eq!(work(SOURCE, "Int = 3", "Int = 4"), (2, 1));
    assert_eq!(work(SOURCE, "n + n", "n * n"), (1, 2));
}

#[test]
fn a_new_signature_checks_its_users() {
    assert_eq!(work(SOURCE, "double (n : Int) : Int", "double (n : Nat) : Nat"), (3, 2));
}

#[test]
fn a_new_item_checks_only_itself() {
    assert_eq!(work(SOURCE, "uses :", "other : Int = 1\n#eval 7\nuses :"), (2, 1));
}

#[test]
fn a_member_of_a_cycle_is_checked_alone() {
    let source = "f (n : Int) : Int = g (n - 1)\ng (n : Int) : Int = if n < 0 then 0 else f n\n";
    assert_eq!(work(source, "n - 1", "n - 2"), (1, 0));
}

#[test]
fn a_long_chain_needs_no_deep_stack() {
    let chain: String = (1..10_000).map(|n| format!("d{n} = d{} + 1\n", n - 1)).collect();
    let mut fixture = Fixture::new(&format!("#eval d9999\n{chain}d0 = 1\n"));
    assert_eq!(fixture.report(), "Value: 10000\n");
    fixture.replace("d0 = 1", "d0 = 1.5");
    assert_eq!(fixture.report(), "Value: 10000.5\n");
}

#[test]
fn a_name_is_the_nearest_earlier_item_then_a_later_one_then_an_import() {
    let source = "--- Main.lzl\nimport A\n#eval x\nx = 1\nx = x + 10\n#eval x\n#eval (y, A.x, id)\n--- A.lzl\nx = 5\ny = 6\nid = 7\n";
    expect![[r#"
        Warning at `x`: `x` is defined twice
        Value: 1
        Value: 11
        Value: (6, (5, 7))
    "#]]
    .assert_eq(&Fixture::new(source).report());
}

#[test]
fn imports_that_fail_say_why_once() {
    let source = "--- Main.lzl\nimport A\nimport B\nimport C\nimport Gone\n#eval x\n#eval fromGone\n--- A.lzl\nx = 1\n--- B.lzl\nx = 2\n--- C.lzl\nimport Main\n";
    expect![[r#"
        Error at `import C`: importing `C` makes a cycle
        Error at `import Gone`: there is no module `Gone`
        Error at `x`: `x` is ambiguous: `A` and `B` each define it
        Error: `x` is ambiguous: `A` and `B` each define it
        Value: ?
    "#]]
    .assert_eq(&Fixture::new(source).report());
}

#[test]
fn the_root_is_the_nearest_folder_with_a_manifest() {
    let source = "--- app/Main.lzl\nimport Geometry.Shapes\n#eval Shapes.sides\n--- Geometry/Shapes.lzl\nsides = 4\n";
    let mut fixture = Fixture::new(source);
    assert!(fixture.report().contains("there is no module"));
    fixture.host.set_text("/project/lazuli.toml".as_ref(), "");
    assert_eq!(fixture.report(), "Value: 4\n");
    fixture.host.set_text("/project/Geometry/Shapes.lzl".as_ref(), "sides = 3");
    assert_eq!(fixture.report(), "Value: 3\n");
}

#[test]
fn the_imports_of_several_files_are_listed_once_and_without_those_files() {
    let fixture = Fixture::new(
        "import A\nimport B\n--- A.lzl\nimport C\nimport B\n--- B.lzl\nimport D\n--- C.lzl\n\n--- D.lzl\n",
    );
    let path = |name: &str| fixture.path.with_file_name(name);
    let imported = fixture.host.analysis().imported_files(&[&fixture.path, &path("A.lzl")]);
    assert_eq!(imported.unwrap(), ["B.lzl", "C.lzl", "D.lzl"].map(path));
}

const OPERATORS: &str = "\
infixl 6 <+>
(<+>) (a b : Int) : Int = a - b
uses : Int = 9 <+> 3 <+> 1
plain : Int = 1 + 2
#eval uses
";

/// Whether each item is parsed again after the edit.
fn parsed_again(old: &str, new: &str) -> Vec<bool> {
    let parses = |fixture: &Fixture| {
        let chunks = |db: &_| {
            let layout = lazuli_db::layout(db, lazuli_db::file_at(db, &fixture.path));
            layout.chunks.iter().map(|it| it.chunk.clone()).collect::<Vec<_>>()
        };
        fixture.host.analysis().ask(|db| chunks(db)).unwrap()
    };
    let mut fixture = Fixture::new(OPERATORS);
    let before = parses(&fixture);
    fixture.replace(old, new);
    parses(&fixture).iter().zip(&before).map(|(a, b)| !std::sync::Arc::ptr_eq(a, b)).collect()
}

#[test]
fn an_item_is_parsed_again_only_if_it_or_one_of_its_fixities_changes() {
    assert_eq!(parsed_again("a - b", "b - a"), [false, true, false, false, false]);
    assert_eq!(parsed_again("infixl", "infixr"), [true, true, true, false, false]);
    assert_eq!(work(OPERATORS, "infixl", "infixr").1, 1);
}

#[test]
fn a_fixity_follows_an_edit_in_the_module_that_it_comes_from() {
    let library = "infixl 6 <+>\n(<+>) (a b : Int) : Int = a - b\n";
    let main = "--- Main.lzl\nimport Lib\n#eval 9 <+> 3 <+> 1\n--- Lib.lzl\n";
    let mut fixture = Fixture::new(&format!("{main}{library}"));
    assert_eq!(fixture.report(), "Value: 5\n");
    fixture.host.set_text("/project/Lib.lzl".as_ref(), &library.replace("infixl", "infixr"));
    assert_eq!(fixture.report(), "Value: 7\n");
}

#[test]
fn an_item_that_was_clean_is_checked_when_anything_that_it_reaches_changes() {
    let source = "T = U\nU = Int\nx : T = 1\ny : Bool = not true\n";
    let after = |old: &str, new: &str| {
        let mut fixture = Fixture::new(source);
        assert_eq!(fixture.report(), "");
        fixture.replace(old, new);
        let report = fixture.report();
        assert_eq!(report, Fixture::new(&fixture.text).report());
        report.lines().count()
    };
    assert_eq!(after("U = Int", "U = String"), 1);
    assert_eq!(after("U = Int", "V = Int"), 1);
    assert_eq!(after("U = Int", "U = Int\nnot = 1"), 1);
    assert_eq!(after("U = Int", "U = Int\ndata Other | true"), 1);
}

#[test]
fn a_version_changes_only_with_what_the_file_can_see() {
    let mut fixture = Fixture::new("import A\n--- A.lzl\nimport B\n--- B.lzl\n\n--- C.lzl\n");
    let mut is_changed_by = |name: &str| {
        let before = fixture.host.analysis().version(&fixture.path).unwrap();
        fixture.host.set_text(&fixture.path.with_file_name(name), "x = 1");
        fixture.host.analysis().version(&fixture.path).unwrap() != before
    };
    assert_eq!(["C.lzl", "B.lzl", "A.lzl"].map(&mut is_changed_by), [false, true, true]);
}

#[test]
fn a_cancelled_check_stops_and_leaves_no_wrong_answer() {
    let (fixture, cancellation) = (Fixture::new("x : Int = true"), crate::Interrupt::default());
    cancellation.pause();
    let analysis = fixture.host.analysis().with_cancellation(cancellation);
    assert_eq!(analysis.diagnostics(&fixture.path), Err(crate::Cancelled));
    assert_eq!(fixture.host.counters().checked, 0);
    assert_eq!(fixture.report().lines().count(), 1);
}

#[test]
fn what_is_known_of_an_item_is_freed_with_it() {
    let mut fixture = Fixture::new("x = 1\ny = 2\n");
    let definitions = fixture.host.analysis().ask(|db| {
        let sites = crate::source::site::Site::all(db, lazuli_db::file_at(db, &fixture.path));
        let held =
            sites.map(|it| std::sync::Arc::downgrade(it.checked().definition.as_ref().unwrap()));
        held.collect::<Vec<_>>()
    });
    let definitions = definitions.unwrap();
    let alive = || definitions.iter().map(|it| it.strong_count() > 0).collect::<Vec<_>>();
    fixture.replace("x = 1", "z = 1");
    fixture.report();
    assert_eq!(alive(), [false, true]);
    fixture.host.close(&fixture.path);
    assert_eq!(alive(), [false, false]);
}
