//! Prints the tables of `docs/thesis.md`: all of them, or those of the programs that are named.

#[path = "../tests/experiments/mod.rs"]
mod experiments;
#[path = "../tests/support/mod.rs"]
mod support;

use std::process::ExitCode;

use experiments::{MACHINES, measure, program};
use lazuli_machines::Limits;

const LIMITS: Limits = Limits { steps: 20_000_000, bytes: 512 << 20 };

struct Table {
    program: &'static str,
    title: &'static str,
    /// With `#` for what differs between the rows.
    term: &'static str,
    /// Separated by commas.
    rows: &'static str,
    /// How many of the rows each machine runs. The others would take it too long.
    reach: [usize; MACHINES.len()],
}

#[rustfmt::skip]
const TABLES: &[Table] = &[
    Table { program: "church", title: "Table 6.31", term: "powers c#",
            rows: "1,2,3,4,5,10", reach: [4, 4, 4, 6] },
    Table { program: "church", title: "Table 6.37", term: "factorial c# id id",
            rows: "1,3,5,7,9,10,20", reach: [6, 5, 4, 7] },
    Table { program: "church", title: "Table 6.40", term: "fibonacci c# id id",
            rows: "1,4,7,10,13,16,19", reach: [7; 4] },
    Table { program: "prime", title: "Primes", term: "prime #",
            rows: "2 7,4 15,5 3500,6 20,7 49,10 50", reach: [5, 6, 6, 6] },
    Table { program: "closure", title: "Transitive closure", term: "closure #",
            rows: "5 countdown 3 2,10 countdown 2 6,15 countdown 5 10,20 countdown 5 15",
            reach: [4, 4, 3, 4] },
    Table { program: "merge_sort", title: "Merge sort", term: "sorted #",
            rows: "10 10,20 10,20 20,40 15", reach: [4; 4] },
    Table { program: "tartaglia", title: "Tartaglia", term: "tartaglia #",
            rows: "9 5,13 7,17 9,23 12", reach: [3, 2, 4, 4] },
];

fn main() -> ExitCode {
    let wanted: Vec<_> = std::env::args().skip(1).collect();
    let mut known: Vec<_> = TABLES.iter().map(|table| table.program).chain(["tower"]).collect();
    known.dedup();
    if let Some(name) = wanted.iter().find(|name| !known.contains(&name.as_str())) {
        eprintln!("there is no program `{name}`: choose from {}", known.join(", "));
        return ExitCode::from(2);
    }
    let is_wanted = |name: &str| wanted.is_empty() || wanted.iter().any(|it| it == name);
    TABLES.iter().filter(|table| is_wanted(table.program)).for_each(print_betas);
    if is_wanted("tower") {
        print_tower();
    }
    ExitCode::SUCCESS
}

fn print_betas(table: &Table) {
    let source = program(table.program);
    println!("{}\n\n| Term | `{}` |\n|---|--:|--:|--:|--:|", table.title, MACHINES.join("` | `"));
    for (place, row) in table.rows.split(',').enumerate() {
        let term = table.term.replace('#', row);
        let mut agreed = None;
        let cells = MACHINES.iter().zip(table.reach).map(|(machine, reach)| {
            let measured = (place < reach).then(|| measure(&source, machine, &term, LIMITS));
            let (value, stats) = measured.flatten().unzip();
            if let Some(value) = value {
                assert_eq!(*agreed.get_or_insert(value.clone()), value, "`{term}` on {machine}");
            }
            cell(stats.map(|it| it.betas))
        });
        println!("| `{term}` | {} |", cells.collect::<Vec<_>>().join(" | "));
    }
    println!();
}

fn print_tower() {
    let source = program("tower");
    println!("The tower of interpreters\n");
    println!("| Layers | `complete`: β | Steps | One more round | `stack`: β | One more round |");
    println!("|--:|--:|--:|--:|--:|--:|");
    let mut stack_goes_on = true;
    for height in 0..=10 {
        let rounds = |machine| {
            let cost = |n| measure(&source, machine, &format!("tower {height} {n}"), LIMITS);
            Some((cost(10)?.1, cost(11)?.1))
        };
        let (complete, stack) = (rounds("complete"), stack_goes_on.then(|| rounds("stack")));
        let stack = stack.flatten();
        stack_goes_on = stack.is_some();
        let cells = [
            complete.map(|(ten, _)| ten.betas),
            complete.map(|(ten, _)| ten.steps),
            complete.map(|(ten, eleven)| eleven.steps - ten.steps),
            stack.map(|(ten, _)| ten.betas),
            stack.map(|(ten, eleven)| eleven.betas - ten.betas),
        ];
        println!("| {height} | {} |", cells.map(cell).join(" | "));
    }
}

fn cell(count: Option<u64>) -> String {
    count.map_or("—".into(), |count| count.to_string())
}
