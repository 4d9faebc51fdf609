//! How much memory and native stack evaluations take.

use serde_json::Value;

use crate::support::Folder;

const PROGRAM: &str = "\
tak (x y z : Int) : Int =
  if y < x then tak (tak (x - 1) y z) (tak (y - 1) z x) (tak (z - 1) x y) else z
total (n : Int) : Int = if n == 0 then 0 else n + total (n - 1)
loop (n sum : Int) : Int = if n == 0 then sum else loop (n - 1) (sum + n)
";

fn evaluate(term: &str, options: &[&str]) -> Value {
    let arguments = [&["eval", "Main.lzl", "--json", "--stats", "-e", term], options].concat();
    Folder::with("Main.lzl", PROGRAM).run(&arguments).records().remove(0)
}

fn expect_within(bytes: u64, term: &str, value: &str) {
    let result = evaluate(term, &[]);
    assert_eq!(result["value"], value);
    assert!(result["peak_bytes"].as_u64().unwrap() <= bytes, "{result}");
}

#[test]
fn tak_needs_no_more_than_in_the_paper() {
    expect_within(77_000, "tak 27 16 8", "16");
}

#[test]
fn ten_queens_need_no_more_than_in_the_paper() {
    let folder = Folder::with("Main.lzl", include_str!("../benchmarks/programs/queens.lzl"));
    let result = folder.run(&["eval", "Main.lzl", "--json", "--stats"]).records().remove(0);
    assert_eq!(result["value"], "724");
    assert!(result["peak_bytes"].as_u64().unwrap() <= 738_000, "{result}");
}

#[test]
fn loops_and_streams_run_in_constant_space() {
    expect_within(100_000, "loop 10000000 0", "50000005000000");
    expect_within(200_000, "sum (map (* 2) (filter odd (range 1 2000000)))", "2000000000000");
}

#[test]
fn ten_million_pending_additions_are_ordinary() {
    assert_eq!(evaluate("total 10000000", &[])["value"], "50000005000000");
    assert_eq!(evaluate("total 10000000", &["--fuel", "300000"])["status"], "paused");
}

#[test]
fn dead_references_and_the_unused_half_of_a_pair_are_freed() {
    expect_within(
        500_000,
        "runST (forEach [1 .. 200000] λ n. do r ← newRef n; writeRef r 0)",
        "()",
    );
    expect_within(
        500_000,
        "let (a, b) = span (< 999999) [1 .. 1000000] in sum (a ++ b)",
        "500000500000",
    );
}

#[test]
fn without_optimisation_an_accumulator_leaks() {
    let result = evaluate("loop 1000000 0", &["--no-optimise", "--no-jit"]);
    assert_eq!(result["value"], "500000500000");
    assert!(result["peak_bytes"].as_u64().unwrap() > 10_000_000, "{result}");
}

#[test]
fn appending_to_a_long_string_takes_steps_in_proportion() {
    let result =
        evaluate("stringLength (foldl (λ s i. s ++ show (i % 10)) \"\" [1 .. 200000])", &[]);
    assert_eq!(result["value"], "200000");
    assert!(result["steps"].as_u64().unwrap() < 50 * 200_000, "{result}");
}

#[test]
fn an_endless_argument_hides_no_failure_that_comes_before_it() {
    for term in [
        "(λ (f : List Int → Int → Int). f [] (length [1 ..])) (λ xs n. head xs + n)",
        "let f (xs : List Int) (n : Int) = head xs + n in f [] (length [1 ..])",
    ] {
        assert_eq!(evaluate(term, &["--fuel", "100000"])["value"], "`head` of an empty list");
    }
}

#[test]
fn comparing_two_streams_takes_constant_space() {
    expect_within(500_000, "[1 .. 1000000] == [1 .. 1000000]", "true");
    expect_within(500_000, "[1 .. 1000000] < [1 .. 1000001]", "true");
}

#[test]
fn a_small_operand_costs_few_steps_beside_a_large_one() {
    let text = |test: &str| {
        format!(
            "stringLength (foldl (λ s i. if {test} then \"y\" else s ++ \"x\") \"z\" [1 .. 20000])"
        )
    };
    let sets = |operation: &str, start: &str| {
        format!("setSize (foldl (λ s i. {operation} s (setFromList [i])) ({start}) [1 .. 20000])")
    };
    let large = "setFromList [1 .. 20001]";
    for (term, value) in [
        (text("s == \"\""), "20001"),
        (text("endsWith \"y\" s"), "20001"),
        (sets("setUnion", "emptySet"), "20000"),
        (sets("setDifference", large), "1"),
        (format!("let s = {large} in sum [setSize (setIntersection s (setFromList [i])) | i ← [0 .. 9999]]"), "9999"),
        ("mapLookup 7 (foldl (λ m i. mapUnionWith (-) m (mapFromList [(i, i), (7, 1)])) emptyMap [8 .. 20000])".to_owned(), "just (-19991)"),
    ] {
        let result = evaluate(&term, &["--fuel", "20000000"]);
        assert_eq!(result["value"], value, "{term}");
    }
}

#[test]
fn a_state_with_a_large_array_is_not_saved_beyond_the_limit_on_memory() {
    let term = "runST do a ← newArray 1000000 0; forEach [0 .. 999999] λ i. writeArray a i i";
    let arguments = ["--fuel", "1000000", "--memory", "100MB", "--save", "out.state"];
    let output = Folder::with("Main.lzl", "")
        .run(&[&["eval", "Main.lzl", "-e", term], &arguments[..]].concat());
    assert!(output.stderr.contains("it is too large"), "{}", output.stderr);
}
