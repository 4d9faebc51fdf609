//! From a syntax tree to its stack: the paper's Figure 2.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::term::SHARED_VARIABLES;
use crate::{
    Binder, Binding, Head, Index, Kind, Mark, Pending, Rhs, Spine, Stack, Sub, Term, Use, Uses,
    with_stack,
};

/// Walks down the left of applications and into binders, pairing each λ with its argument.
pub fn wind(term: &Term) -> Stack {
    let mut context: Vec<Binding> = Vec::new();
    let mut pending: Vec<Pending> = Vec::new();
    let mut term = term;
    let head = loop {
        let here = context.len() as u32;
        match term.kind() {
            Kind::App(function, argument, plicity) => {
                pending.push(Pending { argument: sub(argument, here), plicity: *plicity });
                term = function;
            }
            Kind::Bind(mark, binder, body) => {
                let rhs = pending.pop().map_or(Rhs::Open(Uses::new()), Rhs::Paired);
                context.push(binding(*mark, binder, here, rhs));
                term = body;
            }
            Kind::Let(binder, value, body) => {
                context.push(binding(Mark::Lambda, binder, here, Rhs::Let(sub(value, here))));
                term = body;
            }
            Kind::LetRec(group, body) => {
                let end = here + group.len() as u32;
                context.extend(group.iter().map(|(binder, value)| {
                    let rhs = Rhs::Recursive { first: here, value: sub(value, end) };
                    let is_type_used = binder.has_open_type();
                    Binding { is_type_used, ..binding(Mark::Lambda, binder, end, rhs) }
                }));
                term = body;
            }
            Kind::Var(index) => break Head::Var(*index),
            Kind::TypeOf(index) => break Head::VarT(*index),
            Kind::Global(_) | Kind::Shared(_) | Kind::Meta(_) | Kind::Free(_) => {
                break Head::Top(term.clone());
            }
            Kind::Ctor(_) => break Head::Ctor(term.clone()),
            Kind::Prim(..) => break Head::Prim(term.clone()),
            Kind::Match(cases) => break Head::Dtor(Arc::new(cases.map(|part, _| sub(part, here)))),
        }
    };
    pending.reverse();
    Stack::assemble(context, head, pending)
}

fn sub(term: &Term, end: u32) -> Sub {
    thread_local! {
        static NEAR: [Stack; SHARED_VARIABLES] =
            std::array::from_fn(|index| wind(&Term::var(index as u32)));
    }
    let stack = match term.kind() {
        Kind::Var(Index(index)) if (*index as usize) < SHARED_VARIABLES => {
            NEAR.with(|near| near[*index as usize].clone())
        }
        _ if term.size() == 1 => wind(term),
        _ => with_stack(|| wind(term)),
    };
    Sub { end, stack }
}

fn binding(mark: Mark, binder: &Binder, end: u32, rhs: Rhs) -> Binding {
    Binding {
        name: binder.name.clone(),
        plicity: binder.plicity,
        mark,
        ty: binder.ty.as_ref().map(|ty| sub(ty, end)),
        rhs,
        is_used: false,
        is_type_used: false,
    }
}

impl Stack {
    /// Builds a stack and works out which variables it, and each function in it, uses.
    fn assemble(mut context: Vec<Binding>, head: Head, pending: Vec<Pending>) -> Self {
        let mut seen = Seen::default();
        let size = context.len() as u32;
        match &head {
            Head::Var(index) => seen.add(Use::value(*index), size),
            Head::VarT(index) => seen.add(Use::annotation(*index), size),
            Head::Dtor(dtor) => {
                seen.add_all(&dtor.scrutinee, 0);
                dtor.arms.iter().for_each(|arm| seen.add_all(&arm.body, arm.names.len() as u32));
                dtor.ty.iter().for_each(|ty| seen.add_all(ty, 0));
            }
            Head::Top(leaf) | Head::Ctor(leaf) | Head::Prim(leaf) => {
                let leaf = leaf.kind();
                seen.may_have_hole = leaf.acts_as_hole() || matches!(leaf, Kind::Shared(_));
            }
        }
        pending.iter().for_each(|it| seen.add_all(&it.argument, 0));

        let mut place = context.len();
        while place > 0 {
            let first = match context[place - 1].rhs {
                Rhs::Recursive { first, .. } => first as usize,
                _ => place - 1,
            };
            seen.pass(&mut context[first..place], first as i32);
            place = first;
        }
        let (uses, may_have_hole) = (seen.uses_at(0), seen.may_have_hole);
        Self::new(Spine { context, head, pending, uses, may_have_hole })
    }
}

/// What has been met so far on the way outwards.
#[derive(Default)]
struct Seen {
    /// Sorted pairs of a place in the context (negative outside it) and whether it is the value, not
    /// the annotation, that is used.
    uses: SmallVec<[(i32, bool); 8]>,
    may_have_hole: bool,
}

impl Seen {
    fn add(&mut self, used: Use, end: u32) {
        let entry = (end as i32 - 1 - used.index().0 as i32, !used.is_annotation());
        if let Err(place) = self.uses.binary_search(&entry) {
            self.uses.insert(place, entry);
        }
    }

    fn add_all(&mut self, sub: &Sub, bound: u32) {
        self.may_have_hole |= sub.stack.may_have_hole;
        for used in sub.stack.uses.iter().rev().filter(|used| used.index().0 >= bound) {
            self.add(used.outside(bound), sub.end);
        }
    }

    /// Moves out past one binder, or one `letrec` group, whose place is `first`.
    fn pass(&mut self, group: &mut [Binding], first: i32) {
        group.iter().filter_map(|it| it.rhs.value()).for_each(|value| self.add_all(value, 0));
        let kept_types = group.iter().filter(|it| it.is_type_used).flat_map(|it| &it.ty);
        kept_types.for_each(|ty| self.add_all(ty, 0));
        while let Some(&(place, is_value)) = self.uses.last().filter(|(place, _)| *place >= first) {
            self.uses.pop();
            let binding = &mut group[(place - first) as usize];
            if is_value {
                binding.is_used = true;
            } else if !std::mem::replace(&mut binding.is_type_used, true) {
                binding.ty.iter().for_each(|ty| self.add_all(ty, 0));
            }
        }
        if let [Binding { rhs: Rhs::Open(uses), mark, ty, .. }] = group {
            *uses = self.uses_at(first);
            if let (Mark::Pi, Some(domain)) = (mark, ty) {
                self.add_all(domain, 0);
            }
        }
    }

    fn uses_at(&self, place: i32) -> Uses {
        let uses = self.uses.iter().rev().map(|&(at, is_value)| {
            let index = Index((place - 1 - at) as u32);
            if is_value { Use::value(index) } else { Use::annotation(index) }
        });
        uses.collect()
    }
}
