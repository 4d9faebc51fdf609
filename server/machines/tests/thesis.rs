//! The experiments of Thyer's thesis, on the programs in `examples/thesis`.

mod experiments;
mod support;

use experiments::{MACHINES, measure, program};
use lazuli_machines::Stats;
use support::{LIMITS, Source};

fn cost(source: &Source, machine: &str, term: &str, value: &str) -> Stats {
    let (found, stats) = measure(source, machine, term, LIMITS).expect("it is within the limits");
    assert_eq!(found, value, "`{term}` on {machine}");
    stats
}

/// Each row has the thesis's counts, and 0 where it has none or a test would take too long.
fn check_church(rows: &[(&str, [u64; 4])], less: u64) {
    let source = program("church");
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
        ("powers c1", [16, 16, 16, 14]),
        ("powers c2", [45, 45, 37, 19]),
        ("powers c3", [534, 534, 292, 24]),
        ("powers c4", [131_111, 131_111, 65_599, 29]),
        ("powers c5", [0, 0, 0, 34]),
        ("powers c10", [0, 0, 0, 59]),
    ];
    check_church(&rows, 2);
}

#[test]
fn table_6_37_comes_out() {
    let rows = [
        ("factorial c1 id id", [28, 28, 28, 28]),
        ("factorial c3 id id", [80, 77, 64, 53]),
        ("factorial c5 id id", [540, 402, 292, 82]),
        ("factorial c7 id id", [17_848, 11_963, 7756, 115]),
        ("factorial c9 id id", [1_227_476, 0, 0, 152]),
        ("factorial c10 id id", [12_113_890, 0, 0, 172]),
        ("factorial c20 id id", [0, 0, 0, 427]),
    ];
    check_church(&rows, 0);
}

#[test]
fn table_6_40_comes_out() {
    let rows = [
        ("fibonacci c1 id id", [26, 26, 26, 26]),
        ("fibonacci c4 id id", [85, 85, 71, 61]),
        ("fibonacci c7 id id", [232, 232, 166, 104]),
        ("fibonacci c10 id id", [747, 747, 461, 179]),
        ("fibonacci c13 id id", [2822, 2822, 1604, 390]),
        ("fibonacci c16 id id", [11_505, 11_505, 6339, 1177]),
        ("fibonacci c19 id id", [48_180, 48_180, 26_290, 4404]),
    ];
    check_church(&rows, 0);
}

/// Each of two problems is a term and its value. The second is about twice as large, and a machine
/// tames the program if that takes it at most 10 times the β. The others need over 20 times.
fn check_tamed(name: &str, problems: [(&str, &str); 2], expected: &[&str]) {
    let source = program(name);
    for machine in MACHINES {
        let [small, large] =
            problems.map(|(term, value)| cost(&source, machine, term, value).betas);
        let holds =
            if expected.contains(&machine) { large <= 10 * small } else { large > 20 * small };
        assert!(holds, "{machine} takes {small} β and then {large}");
    }
}

#[test]
fn all_three_tame_the_primes() {
    check_tamed("prime", [("prime 3 49", "true"), ("prime 5 49", "false")], &MACHINES[1..]);
}

#[test]
fn complete_does_not_tame_the_transitive_closure() {
    let problems = [("closure 6 countdown 2 4", "false"), ("closure 12 countdown 4 8", "false")];
    check_tamed("closure", problems, &["full", "optimal"]);
}

#[test]
fn all_three_tame_merge_sort() {
    check_tamed("merge_sort", [("sorted 8 8", "8"), ("sorted 20 20", "20")], &MACHINES[1..]);
}

#[test]
fn full_does_not_tame_tartaglia() {
    let problems = [("tartaglia 6 4", "20"), ("tartaglia 12 7", "924")];
    check_tamed("tartaglia", problems, &["complete", "optimal"]);
}

/// The cost of ten rounds at the top of a tower, and then of one more.
fn tower(machine: &str, height: u64, count: fn(Stats) -> u64) -> (u64, u64) {
    let source = program("tower");
    let rounds = |n, sum| count(cost(&source, machine, &format!("tower {height} {n}"), sum));
    let ten = rounds(10, "55");
    (ten, rounds(11, "66") - ten)
}

#[test]
fn under_complete_a_layer_adds_a_fixed_cost_and_nothing_to_a_round() {
    let costs = [0, 1, 2, 3, 4, 10].map(|height| tower("complete", height, |it| it.steps));
    assert!(costs.iter().all(|(_, round)| *round == costs[0].1), "{costs:?}");
    let [.., three, four, ten] = costs.map(|(whole, _)| whole);
    assert!((ten - four).abs_diff(6 * (four - three)) < (four - three) / 100, "{costs:?}");
}

#[test]
fn under_stack_a_layer_multiplies_the_cost_of_a_round() {
    let rounds = [0, 1, 2, 3].map(|height| tower("stack", height, |it| it.betas).1);
    assert!(rounds.windows(2).all(|pair| pair[1] > 20 * pair[0]), "{rounds:?}");
}

#[test]
fn optimal_does_not_always_take_the_fewest_betas() {
    let term = r"(\x. (\u v. (\w. w (x w a)) (v ((\y. a) a))) (\p q. q)) a (\y. (\z. a) a)";
    let found = ["full", "complete", "optimal"].map(|machine| {
        let (value, stats) =
            Source::untyped("").evaluate(machine, term, lazuli_machines::Form::Normal);
        (value == "a (a a a)").then_some(stats.betas)
    });
    assert_eq!(found, [Some(6), Some(6), Some(7)]);
}
