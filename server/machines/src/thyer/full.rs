//! Full laziness (5.4 and 5.5): a β copies the whole scope of its λ at once, and each scope is
//! first made as small as it can be.

use lazuli_term::graph::{self, innermost_scopes};

use super::heap::{Address, Heap, Tag, Value};
use super::instantiate::Scope;
use crate::Meter;

/// Leaves in the scope of each λ only the nodes that reach its variable (Figure 5.7).
///
/// The thesis walks up from the outermost variable first, which is quadratic.
pub(super) fn shrink_scopes(heap: &mut Heap, roots: &[Address], scopes: &[Scope]) {
    let scopes = scopes
        .iter()
        .map(|(lambda, variable)| graph::Scope { variable: variable.0, binder: lambda.0 });
    let members = innermost_scopes(&reached_by(heap, roots), scopes);
    (0..heap.extent() as u32).for_each(|index| heap[Address(index)].depth = 0);
    for (node, scope) in members.into_iter().rev() {
        heap[Address(node)].depth = heap[Address(scope.binder)].depth + 1;
    }
}

fn reached_by(heap: &mut Heap, roots: &[Address]) -> Vec<Vec<u32>> {
    let mut reached_by = vec![Vec::new(); heap.extent()];
    let mut is_seen = vec![false; heap.extent()];
    let mut found: Vec<_> = roots.iter().map(|root| heap.follow(*root)).collect();
    while let Some(node) = found.pop() {
        if !std::mem::replace(&mut is_seen[node.index()], true) {
            for place in 0..heap[node].parts.len() {
                let part = heap.part(node, place);
                reached_by[part.index()].push(node.0);
                found.push(part);
            }
        }
    }
    reached_by
}

/// The body of a λ at depth 0, with `argument` for its variable (Figure 5.6).
pub(super) fn copy(
    heap: &mut Heap,
    body: Address,
    argument: Address,
    meter: &mut Meter,
) -> Address {
    let visit = |heap: &mut Heap, copied: &mut Vec<_>, original: Address| {
        let node = &heap[original];
        match (&node.value, node.depth, node.tag) {
            (_, _, Tag::CopiedTo(copy)) => copy,
            (_, 0, _) => original,
            (Value::Variable, 1, _) => argument,
            (value, depth, tag) => {
                let copy = heap.add(value.clone(), &node.parts.clone(), depth - 1);
                heap[original].tag = Tag::CopiedTo(copy);
                copied.push((original, tag, copy));
                copy
            }
        }
    };
    let mut copied = Vec::new();
    let result = visit(heap, &mut copied, body);
    let mut done = 0;
    while let Some(&(original, _, copy)) = copied.get(done) {
        for place in 0..heap[copy].parts.len() {
            let part = heap.part(original, place);
            heap[copy].parts[place] = visit(heap, &mut copied, part);
        }
        done += 1;
    }
    meter.charge(done as u64);
    copied.into_iter().for_each(|(original, tag, _)| heap[original].tag = tag);
    result
}
