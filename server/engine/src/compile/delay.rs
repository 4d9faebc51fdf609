//! Arguments and right-hand sides, which must not be evaluated until they are needed.

use lazuli_term::{
    Constructor, Ctor, Head, Kind, Literal, Mark, Pattern, Pending, Prim, Stack, Sub, Term, Use,
    wind,
};
use smallvec::SmallVec;

use super::{Compiler, Scope};
use crate::code::{Arithmetic, Captures, Entry, Op, Operand, Selector, Slot, Unit};
use crate::link::known;
use crate::value::{Header, Tag};

/// How deep constructors and cheap arithmetic are done on the spot rather than delayed.
const EAGER_DEPTH: u32 = 3;

/// Whether delaying it would take a thunk.
pub(super) fn is_work(sub: &Sub) -> bool {
    match (sub.stack.context.first(), &sub.stack.head) {
        (Some(first), _) => !first.is_open(),
        (None, Head::Dtor(_)) => true,
        (None, Head::Ctor(_)) => false,
        (None, _) => !sub.stack.pending.is_empty(),
    }
}

pub(super) fn may_be_long(sub: &Sub) -> bool {
    !is_cheap(sub, EAGER_DEPTH)
}

/// The constructor at the head, if `pending` are exactly its fields.
pub(super) fn saturated<'a>(head: &'a Head, pending: &[Pending]) -> Option<&'a Constructor> {
    let Head::Ctor(leaf) = head else { return None };
    let Kind::Ctor(Ctor::Data(constructor)) = leaf.kind() else { return None };
    (constructor.fields.len() == pending.len() && !pending.is_empty()).then_some(constructor)
}

/// The primitive and its two operands, if that is all there is to the stack.
pub(super) fn binary(sub: &Sub) -> Option<(Prim, &Sub, &Sub)> {
    match (&sub.stack.context[..], &sub.stack.head, &sub.stack.pending[..]) {
        ([], Head::Prim(leaf), [left, right]) => match leaf.kind() {
            Kind::Prim(prim, _) => Some((*prim, &left.argument, &right.argument)),
            _ => None,
        },
        _ => None,
    }
}

/// A closed function or type can be allocated once and shared, as it keeps nothing large alive.
fn is_function_or_type(stack: &Stack) -> bool {
    match (stack.context.first(), &stack.head) {
        (Some(first), _) => first.is_open(),
        (None, Head::Ctor(leaf)) => matches!(leaf.kind(), Kind::Ctor(Ctor::Type(_))),
        (None, _) => false,
    }
}

/// Whether it is a variable, a numeral, or a little arithmetic on those.
fn is_cheap(sub: &Sub, depth: u32) -> bool {
    match (binary(sub), &sub.stack.head) {
        (Some((prim, left, right)), _) => {
            Arithmetic::of(prim).is_some()
                && depth > 0
                && is_cheap(left, depth - 1)
                && is_cheap(right, depth - 1)
        }
        _ if !sub.stack.context.is_empty() || !sub.stack.pending.is_empty() => false,
        (None, Head::Var(_)) => true,
        (None, Head::Ctor(leaf)) => {
            matches!(leaf.kind(), Kind::Ctor(Ctor::Literal(Literal::Int(_))))
        }
        (None, _) => false,
    }
}

impl Compiler<'_, '_> {
    /// The operand for a head that needs no code.
    pub(super) fn leaf(&mut self, head: &Head, visible: usize) -> Option<Operand> {
        Some(match head {
            Head::Var(index) => Operand::slot(self.variable(Use::value(*index), visible).slot),
            Head::VarT(index) => {
                Operand::slot(self.variable(Use::annotation(*index), visible).slot)
            }
            Head::Top(leaf) | Head::Ctor(leaf) | Head::Prim(leaf) => self.machine.link(leaf),
            Head::Dtor(_) => return None,
        })
    }

    pub(super) fn atom(&mut self, sub: &Sub, scope: Scope) -> Option<Operand> {
        let is_bare = sub.stack.context.is_empty() && sub.stack.pending.is_empty();
        if is_bare { self.leaf(&sub.stack.head, scope.visible(sub.end)) } else { None }
    }

    pub(super) fn delay(&mut self, sub: &Sub, scope: Scope) -> Operand {
        self.delay_within(sub, scope, EAGER_DEPTH)
    }

    fn delay_within(&mut self, sub: &Sub, scope: Scope, depth: u32) -> Operand {
        if let Some(atom) = self.atom(sub, scope) {
            return atom;
        }
        let stack = &sub.stack;
        if self.machine.optimises() && stack.uses.is_empty() && is_function_or_type(stack) {
            let unit = self.inner_unit(stack, 0, Captures::new());
            let value = self.machine.instance(unit, &[]);
            return self.machine.program.add_constant(value);
        }
        let inner = Scope(scope.visible(sub.end) as isize);
        match (stack.context.first(), saturated(&stack.head, &stack.pending)) {
            (Some(first), _) if first.is_open() && first.mark == Mark::Lambda => {
                self.abstraction(stack, 0, inner, None)
            }
            (None, Some(constructor)) if depth > 0 => {
                self.construct(constructor, &stack.pending, inner, depth - 1, None)
            }
            _ if self.machine.optimises() && is_cheap(sub, EAGER_DEPTH) => {
                self.speculate(sub, scope)
            }
            _ => self.thunk(sub, scope, None),
        }
    }

    fn thunk(&mut self, sub: &Sub, scope: Scope, to: Option<Slot>) -> Operand {
        let captures = self.captures(&sub.stack.uses, scope.visible(sub.end));
        let thunk = self.closure(self.inner_unit(&sub.stack, 0, captures), 0);
        self.allocate(thunk, to)
    }

    /// Tells the collector if the thunks of this unit only take a field, so that it can do that itself.
    pub(super) fn note_selector(&mut self, id: u32) {
        if !self.machine.optimises() {
            return;
        }
        let stack = self.machine.program.units[id as usize].stack.clone();
        let variable =
            |sub: &Sub| match (&sub.stack.context[..], &sub.stack.head, &sub.stack.pending[..]) {
                ([], Head::Var(index), []) => Some(index.0),
                _ => None,
            };
        let selector = match (&stack.head, &stack.pending[..]) {
            _ if !stack.context.is_empty() || stack.uses.len() != 1 => None,
            (Head::Dtor(dtor), [])
                if let [arm] = &dtor.arms[..]
                    && let Pattern::Data(record) = &arm.pattern
                    && variable(&dtor.scrutinee).is_some() =>
            {
                let field =
                    variable(&arm.body).and_then(|it| (arm.names.len() as u32).checked_sub(it + 1));
                field.map(|field| Selector {
                    constructor: self.machine.constructor_id(record),
                    field,
                })
            }
            (Head::Top(leaf), [_, _, pair]) if let Kind::Global(global) = leaf.kind() => {
                let field = ["fst", "snd"].iter().position(|it| global.is_prelude(it));
                let field = if variable(&pair.argument).is_some() { field } else { None };
                field.map(|it| Selector { constructor: known::PAIR, field: it as u32 })
            }
            _ => None,
        };
        if selector.is_some() {
            self.machine.program.selectors.resize(id as usize, None);
            self.machine.program.selectors.push(selector);
        }
    }

    pub(super) fn construct_now(
        &mut self,
        constructor: &Constructor,
        fields: &[Pending],
        scope: Scope,
        to: Option<Slot>,
    ) -> Operand {
        self.construct(constructor, fields, scope, EAGER_DEPTH, to)
    }

    fn construct(
        &mut self,
        constructor: &Constructor,
        fields: &[Pending],
        scope: Scope,
        depth: u32,
        to: Option<Slot>,
    ) -> Operand {
        let fields: SmallVec<[_; 4]> =
            fields.iter().map(|field| self.delay_within(&field.argument, scope, depth)).collect();
        let header = Header::new(Tag::DATA, self.machine.constructor_id(constructor), fields.len());
        let fields = self.operands(fields);
        self.allocate((header, fields), to)
    }

    /// Does cheap arithmetic now if its operands are small integers already, since that can
    /// neither fail nor cost more than a thunk. Otherwise allocates the thunk.
    fn speculate(&mut self, sub: &Sub, scope: Scope) -> Operand {
        let (first, slot) = (self.here() as usize, self.free);
        self.cheap(sub, scope);
        let fallback = self.here();
        self.thunk(sub, scope, Some(slot));
        let ops = &mut self.machine.program.ops;
        for (pc, op) in (first as u32..).zip(&mut ops[first..fallback as usize]) {
            if let Op::Compute { done, general, .. } = op {
                *done = if pc + 1 == fallback { fallback + 1 } else { pc + 1 };
                *general = fallback;
            }
        }
        Operand::slot(slot)
    }

    fn cheap(&mut self, sub: &Sub, scope: Scope) -> Operand {
        let Some((prim, left, right)) = binary(sub) else {
            return self.atom(sub, scope).expect("a cheap operand is an atom");
        };
        let (to, inner) = (self.free, Scope(scope.visible(sub.end) as isize));
        let (left, right) = (self.cheap(left, inner), self.cheap(right, inner));
        let operation = Arithmetic::of(prim).expect("a cheap primitive is arithmetic");
        self.emit(Op::Compute { operation, to, left, right, done: 0, general: 0 });
        self.free = to;
        Operand::slot(self.take_slot())
    }

    /// A thunk that reports the `typeof` of a binder without an annotation, if it is ever needed.
    pub(super) fn missing_annotation(&mut self, name: u32) -> Operand {
        let program = &mut self.machine.program;
        let unit =
            program.add_unit(Unit::new(wind(&Term::ctor(Ctor::Error)), 0, Captures::new()), 0);
        let pc = self.here() + 1;
        self.machine.program.entries[unit as usize] =
            Entry { pc, arity: 0, frame: 2, is_named: false };
        self.emit(Op::Jump(pc + 1));
        self.emit(Op::NoAnnotation { name });
        let thunk = self.machine.heap.thunk(unit, &[]);
        self.machine.program.add_constant(thunk)
    }
}
