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
