//! Complete laziness (4.5 and 5.7): a β only makes a substitution node. That moves through the
//! body one node at a time, and each node is evaluated before it is copied, so every call of the
//! function shares the work that does not need the argument.

use super::heap::{Address, Depth, Heap, Member, Parts, Value};
use super::{Evaluator, Rule};

#[derive(Clone, Copy, Debug)]
pub(super) struct Substitution {
    /// The depth of the variable that it replaces.
    pub(super) bind: Depth,
    pub(super) family: Address,
    /// The thesis's `SubstBy`, which only `optimal` fills.
    pub(super) passed_by: Address,
}

impl Substitution {
    /// What a β at `depth` does to the body of `lambda`.
    pub(super) fn new(heap: &mut Heap, lambda: Address, argument: Address, depth: Depth) -> Self {
        let bind = heap[lambda].depth + 1;
        let family = Value::Family(depth as i32 - bind as i32, Box::default());
        Self { bind, family: heap.add(family, &[argument], 0), passed_by: Address::NOTHING }
    }

    /// The substitution that a node holds, and the node's first part.
    pub(super) fn at(heap: &Heap, address: Address) -> Option<(Self, Address)> {
        let node = &heap[address];
        let (Value::Substitution(bind) | Value::Passed(bind, _)) = node.value else { return None };
        Some((Self { bind, family: node.parts[1], passed_by: node.parts[2] }, node.parts[0]))
    }

    pub(super) fn parts(self, first: Address) -> [Address; 3] {
        [first, self.family, self.passed_by]
    }

    pub(super) fn argument(self, heap: &Heap) -> Address {
        heap[self.family].parts[0]
    }

    /// How much deeper a copy is than its original.
    pub(super) fn shift(self, heap: &Heap) -> i32 {
        let Value::Family(shift, _) = heap[self.family].value else { unreachable!("a family") };
        shift
    }

    pub(super) fn shifted(self, heap: &Heap, depth: Depth) -> Depth {
        depth.saturating_add_signed(self.shift(heap))
    }

    pub(super) fn member(self, heap: &Heap) -> Member {
        Member(heap.hash_of_passers(self.passed_by).wrapping_add(self.bind.into()))
    }

    pub(super) fn recall(self, heap: &mut Heap, original: Address) -> Option<Address> {
        heap.recall(self.family, (original, self.member(heap)))
    }

    pub(super) fn remember(self, heap: &mut Heap, original: Address, copy: Address) {
        heap.remember(self.family, (original, self.member(heap)), copy);
    }

    /// A node for doing this to `body` later.
    pub(super) fn delay(self, heap: &mut Heap, body: Address, depth: Depth) -> Address {
        heap.add(Value::Substitution(self.bind), &self.parts(body), depth)
    }

    /// Goes through one node that is no substitution (Figure 5.10).
    pub(super) fn push(self, heap: &mut Heap, original: Address) -> (Address, Rule) {
        let node = &heap[original];
        if node.depth < self.bind {
            return (original, "subst scope-boundary");
        }
        let (rule, binders) = match node.value {
            Value::Variable if node.depth == self.bind => {
                return (heap.part(self.family, 0), "subst bind");
            }
            Value::Variable => ("subst var", 0),
            Value::Lambda(_) => ("subst abs", 1),
            Value::Apply(_) | Value::Bind => ("subst app", 0),
            Value::Data(_) => ("subst data", 0),
            Value::Match(_) => ("subst match", 0),
            _ => ("subst prim", 0),
        };
        if let Some(copy) = self.recall(heap, original) {
            return (copy, "subst memoized");
        }
        let node = heap[original].clone();
        let depth = self.shifted(heap, node.depth);
        let parts = node.parts.iter().map(|part| self.delay(heap, *part, depth + binders));
        let parts: Parts = parts.collect();
        let copy = heap.add(node.value, &parts, depth);
        self.remember(heap, original, copy);
        (copy, rule)
    }
}

impl Evaluator {
    /// `body` is evaluated, and so is no substitution itself.
    pub(super) fn substitute(&mut self, substitution: Substitution, body: Address) -> Rule {
        let (copy, rule) = substitution.push(&mut self.heap, body);
        self.replace(copy);
        rule
    }
}
