//! The state (S, H, M) in the notation of 4.1, with one node on a line.

use std::collections::VecDeque;

use lazuli_term::Term;
use lazuli_term::print::{Options, print};
use rustc_hash::FxHashSet;

use super::Evaluator;
use super::complete::Substitution;
use super::heap::{Address, Heap, Tag, Value};
use super::optimal::passers;

/// The most that is shown of the stack, of a memo table or of any other list.
const MOST_ITEMS: usize = 24;

pub(super) fn describe(machine: &Evaluator, characters: usize) -> String {
    let heap = &machine.heap;
    let number = |address: &Address| heap.end(*address).0.to_string();
    let mut text = format!("stack: [{}]", list(machine.stack.iter().rev().map(number), ", "));
    if let Some(wave) = &machine.wave {
        let command = if wave.is_collected { "rebuild" } else { "collect" };
        let members = wave.substitutions.iter().map(|it| substitution(heap, *it));
        text += &format!("\n{command}: [{}] at {}", list(members, "; "), number(&wave.front));
    }
    text += "\nheap:";
    let starts = machine.stack.iter().rev().take(MOST_ITEMS).chain([&machine.root]);
    let mut found: VecDeque<_> = starts.copied().collect();
    let (mut seen, mut tables) = (FxHashSet::default(), String::new());
    while let Some(address) = found.pop_front().map(|it| heap.end(it)) {
        if text.len() + tables.len() > characters.saturating_mul(4) {
            break;
        }
        if !seen.insert(address) {
            continue;
        }
        match &heap[address].value {
            Value::Family(_, memo) => {
                let entries = memo.iter().map(|((original, _), copy)| (original, copy));
                let mut entries: Vec<_> = entries.take(MOST_ITEMS + 1).collect();
                entries.sort();
                let entries =
                    entries.iter().map(|(it, copy)| format!("{} ↦ {}", it.0, number(copy)));
                tables += &format!("\n  #{} {{{}}}", address.0, list(entries, ", "));
            }
            _ => text += &format!("\n  {}", line(heap, address)),
        }
        let is_substitution = matches!(heap[address].value, Value::Substitution(_));
        found.extend(heap[address].parts.iter().take(if is_substitution { 2 } else { usize::MAX }));
    }
    if tables.is_empty() { text } else { format!("{text}\nmemo tables:{tables}") }
}

fn line(heap: &Heap, address: Address) -> String {
    let node = &heap[address];
    let short = |term: &Term| print(term, &[], Options::cut_at(40));
    let with_parts = |head: &str| {
        let parts = node.parts.iter().map(|part| heap.end(*part).0.to_string());
        list([head.to_owned()].into_iter().chain(parts), " ")
    };
    let term = match (&node.value, Substitution::at(heap, address)) {
        (_, Some((it, body))) => format!("= {} {}", heap.end(body).0, substitution(heap, it)),
        (Value::Variable, _) => "_".into(),
        (Value::Parameter, _) => "parameter".into(),
        (Value::Atom(term), _) => format!("# {}", short(term)),
        (Value::Literal(literal), _) => format!("# {}", short(&literal.term())),
        (Value::Lambda(binder), _) => with_parts(&format!("λ{}", binder.0)),
        (Value::Apply(_) | Value::Bind, _) => with_parts("@"),
        (Value::Data(constructor), _) => with_parts(&constructor.name),
        (Value::Primitive(op), _) => with_parts(op.name()),
        (Value::Match(_), _) => with_parts("match"),
        _ => "black hole".into(),
    };
    let tag = match node.tag {
        Tag::Finished => "✓".into(),
        Tag::Blocked(variable) => format!("blocked on {variable}"),
        _ => "✗".into(),
    };
    format!("{} depth {} ({term}) {tag}", address.0, node.depth)
}

fn substitution(heap: &Heap, it: Substitution) -> String {
    let (argument, shift) = (heap.end(it.argument(heap)).0, it.shift(heap));
    let text = format!("bind {} to {argument}, shift {shift}, #{}", it.bind, it.family.0);
    match list(passers(heap, it).map(|passer| format!("#{}", passer.family.0)), " ") {
        passers if passers.is_empty() => text,
        passers => format!("{text}, passed by {passers}"),
    }
}

fn list(mut items: impl Iterator<Item = String>, separator: &str) -> String {
    let mut shown: Vec<_> = items.by_ref().take(MOST_ITEMS).collect();
    shown.extend(items.next().map(|_| "…".to_owned()));
    shown.join(separator)
}
