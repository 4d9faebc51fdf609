//! The experiments of Thyer's thesis, on the programs in `examples/thesis`.

mod support;

use lazuli_machines::{Form, Stats};
use support::Source;

const MACHINES: [&str; 3] = ["full", "complete", "optimal"];

fn cost(source: &Source, machine: &str, term: &str, value: &str) -> Stats {
    let (found, stats) = source.evaluate(machine, term, Form::Weak);
    assert_eq!(found, value, "`{term}` on {machine}");
    stats
}

/// Each row has the thesis's counts, and 0 where it has none or a test would take too long.
fn check_church(rows: &[(&str, [u64; 3])], less: u64) {
    let source = Source::untyped(include_str!("../../../examples/thesis/church.lam"));
    for (term, counts) in rows {
        for (machine, count) in MACHINES.iter().zip(counts).filter(|it| *it.1 > 0) {
            let betas = cost(&source, machine, term, "λ x. x").betas;
            assert_eq!(betas, count - less, "`{term}` on {machine}");
        }
    }
}

#[test]
fn table_6_31_comes_out_less_two() {
    let rows = [
        ("powers c1", [16, 16, 14]),
        ("powers c2", [45, 37, 19]),
        ("powers c3", [534, 292, 24]),
        ("powers c4", [131_111, 65_599, 29]),
        ("powers c5", [0, 0, 34]),
        ("powers c10", [0, 0, 59]),
    ];
    check_church(&rows, 2);
}

#[test]
fn table_6_37_comes_out() {
    let rows = [
        ("factorial c1 id id", [28, 28, 28]),
        ("factorial c3 id id", [77, 64, 53]),
        ("factorial c5 id id", [402, 292, 82]),
        ("factorial c7 id id", [11_963, 7756, 115]),
        ("factorial c9 id id", [818_408, 0, 152]),
        ("factorial c10 id id", [0, 0, 172]),
        ("factorial c20 id id", [0, 0, 427]),
    ];
    check_church(&rows, 0);
}

#[test]
fn table_6_40_comes_out() {
    let rows = [
        ("fibonacci c1 id id", [26, 26, 26]),
        ("fibonacci c4 id id", [85, 71, 61]),
        ("fibonacci c7 id id", [232, 166, 104]),
        ("fibonacci c10 id id", [747, 461, 179]),
        ("fibonacci c13 id id", [2822, 1604, 390]),
        ("fibonacci c16 id id", [11_505, 6339, 1177]),
        ("fibonacci c19 id id", [48_180, 26_290, 4404]),
    ];
    check_church(&rows, 0);
}
