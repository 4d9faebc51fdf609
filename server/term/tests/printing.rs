//! Terms as text, and graphs as terms.

use std::sync::Arc;

use lazuli_term::graph::{Edge, Graph, Node, NodeId, Sharing};
use lazuli_term::print::{Options, print};
use lazuli_term::*;

fn lambda(name: &str, body: Term) -> Term {
    Term::lambda(Binder::plain(name), body)
}

#[test]
fn a_binder_is_renamed_only_if_it_would_capture() {
    assert_eq!(lambda("x", lambda("x", Term::var(0))).to_string(), "λ x x. x");
    assert_eq!(lambda("x", lambda("x", Term::var(1))).to_string(), "λ x x1. x");
    let constant = Term::new(Kind::Free(Free { name: "x".into(), id: 0 }));
    assert_eq!(lambda("x", constant.apply([Term::var(0)])).to_string(), "λ x1. x x1");
}

#[test]
fn a_term_a_million_deep_is_printed_compared_and_dropped() {
    let deep = || (0..1_000_000).fold(Term::int(0), |term, _| Term::var(0).apply([term]));
    let term = deep();
    assert!(term == deep());
    assert_eq!(print(&term, &["f".into()], Options::default()).len(), 3_999_999);
    assert_eq!(print(&term, &["f".into()], Options::cut_at(9)), "f (f (f …");
}

#[test]
fn only_zero_and_suc_are_numerals() {
    let (family, name) = (Global::prelude("Nat"), "other".into());
    let other = ConstructorInfo {
        family,
        tag: 2,
        name,
        fields: Vec::new(),
        is_record: false,
        fixity: None,
    };
    assert_eq!(Term::data(&Arc::new(other)).to_string(), "other");
}

fn add(graph: &mut Graph, node: Node) -> NodeId {
    graph.nodes.push(node);
    NodeId(graph.nodes.len() as u32 - 1)
}

fn edge(index: u32, target: NodeId, binds: &[NodeId]) -> Edge {
    Edge { from: Use::value(Index(index)), target, name: Some("s".into()), binds: binds.into() }
}

fn application(graph: &mut Graph, function: NodeId, argument: NodeId) -> NodeId {
    let edges = [edge(0, function, &[]), edge(1, argument, &[])].into();
    add(graph, Node::Template { term: Term::var(0).apply([Term::var(1)]), edges })
}

/// `λ x₁ … xₙ. s s`, where `s` is `f` applied to the first `used` of those, and is shared.
fn sharing_under_binders(binders: usize, used: usize) -> Term {
    let graph = &mut Graph::default();
    let variables: Vec<_> = (0..binders).map(|_| add(graph, Node::Variable)).collect();
    let head = add(graph, Node::Template { term: Term::free("f"), edges: Default::default() });
    let shared = variables[..used].iter().fold(head, |it, x| application(graph, it, *x));
    let body = application(graph, shared, shared);
    let root = variables.iter().rfold(body, |body, variable| {
        let edges = [edge(0, body, &[*variable])].into_iter().collect();
        add(graph, Node::Template { term: lambda("x", Term::var(1)), edges })
    });
    graph.to_term(root, Sharing::Keep, true)
}

#[test]
fn a_let_goes_just_inside_the_innermost_variable_that_it_needs() {
    assert_eq!(sharing_under_binders(3, 1).to_string(), "λ x. let s = f x in λ x x. s s");
    assert_eq!(sharing_under_binders(3, 2).to_string(), "λ x x1. let s = f x x1 in λ x. s s");
}

#[test]
fn a_let_finds_its_place_among_a_hundred_thousand_variables() {
    const COUNT: u32 = 100_000;
    let shared = Term::free("f").apply((0..COUNT).rev().map(Term::var));
    let body = Term::new(Kind::Let(Binder::plain("s"), shared, Term::var(0).apply([Term::var(0)])));
    let expected = (0..COUNT).fold(body, |body, _| lambda("x", body));
    assert!(sharing_under_binders(COUNT as usize, COUNT as usize) == expected);
}
