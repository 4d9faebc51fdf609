//! Random terms for property tests.
//!
//! A term is decoded from a string of choices, so shrinking the string shrinks the term.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner, contextualize_config};

use crate::{
    Arm, Binder, Constructor, Ctor, Hole, Index, Kind, Mark, MatchStyle, Name, Pattern, Plicity,
    Prim, Term, builtin, with_stack,
};

/// The same cases on every run, unless `PROPTEST_RNG_SEED` or `PROPTEST_CASES` asks for others.
pub fn seeded(cases: u32) -> ProptestConfig {
    let fixed = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    };
    contextualize_config(fixed)
}

/// Whether a property had anything to say of a generated case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Case {
    Compared,
    PassedOver,
}

/// Tests a property that passes over some cases, and gives the share that it did not.
///
/// # Panics
/// If the property fails.
pub fn share_compared<S: Strategy>(
    cases: u32,
    strategy: &S,
    property: impl Fn(S::Value) -> Result<Case, TestCaseError>,
) -> f64 {
    let (mut runner, compared) = (TestRunner::new(seeded(cases)), Cell::new(0u32));
    let outcome = runner.run(strategy, |value| {
        compared.set(compared.get() + u32::from(property(value)? == Case::Compared));
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
    f64::from(compared.get()) / f64::from(runner.config().cases)
}

/// For comparing results, since a normal form does not keep the annotations on λ.
pub fn without_annotations(term: &Term) -> Term {
    let term = term.map_parts(|part, _| with_stack(|| without_annotations(part)));
    match term.kind() {
        Kind::Bind(Mark::Lambda, binder, body) => {
            Term::lambda(Binder { ty: None, ..binder.clone() }, body.clone())
        }
        _ => term,
    }
}

/// Closed terms of every form that an untyped file can spell. Most would fail if evaluated.
pub fn any_term() -> impl Strategy<Value = Term> {
    choices().prop_map(|mut choices| choices.any(&mut Vec::new(), 6))
}

/// Closed, annotated, simply typed terms over `Int`, `Bool`, lists and functions, with their
/// types. They may hold holes and free constants if `open`, and may loop through `letrec`.
pub fn typed_term(open: bool) -> impl Strategy<Value = (Term, Type)> {
    choices().prop_map(move |mut choices| {
        choices.open = open;
        let ty = choices.ty(2);
        (choices.typed(&ty, &mut Vec::new(), 6), ty)
    })
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Int,
    Bool,
    /// Of integers.
    List,
    Function(Box<Type>, Box<Type>),
}

impl Type {
    pub fn term(&self) -> Term {
        match self {
            Self::Int => builtin::named_type("Int"),
            Self::Bool => builtin::named_type("Bool"),
            Self::List => builtin::named_type("List").apply([Self::Int.term()]),
            Self::Function(from, to) => Term::pi("_", Plicity::Explicit, from.term(), to.term()),
        }
    }
}

#[derive(Clone, Debug)]
struct Choices {
    remaining: Vec<u8>,
    open: bool,
}

fn choices() -> impl Strategy<Value = Choices> {
    let bytes = prop::collection::vec(any::<u8>(), 0..300);
    bytes.prop_map(|remaining| Choices { remaining, open: false })
}

fn arm(constructor: &Constructor, names: &[Name], body: Term) -> Arm<Term> {
    Arm::new(Pattern::Data(constructor.clone()), names, body)
}

fn under<S: Clone, T>(scope: &mut Vec<S>, bound: &[S], body: impl FnOnce(&mut Vec<S>) -> T) -> T {
    scope.extend_from_slice(bound);
    let result = body(scope);
    scope.truncate(scope.len() - bound.len());
    result
}

impl Choices {
    /// 0 once the choices are used up, so the first alternative must end the term.
    fn below(&mut self, bound: usize) -> usize {
        usize::from(self.remaining.pop().unwrap_or(0)) % bound
    }

    fn one_of<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// Few names, so that shadowing is common.
    fn name(&mut self) -> Name {
        self.one_of(&["x", "y", "x1", "a"]).into()
    }

    fn unknown(&mut self) -> Term {
        if self.below(2) == 0 {
            Term::ctor(Ctor::Hole(Hole { name: self.one_of(&["h", "goal"]).into(), origin: None }))
        } else {
            Term::free(self.one_of(&["a", "b"]))
        }
    }

    /// `scope` says of each variable whether its binder has an annotation.
    fn any(&mut self, scope: &mut Vec<bool>, depth: u32) -> Term {
        use Prim::*;
        let choice = self.below(if depth == 0 { 4 } else { 16 });
        let depth = depth.saturating_sub(1);
        let plicity = self.one_of(&[Plicity::Explicit, Plicity::Explicit, Plicity::Implicit]);
        match choice {
            1 | 2 if !scope.is_empty() => {
                let index = self.below(scope.len());
                let is_type = scope[scope.len() - 1 - index] && self.below(4) == 1;
                Term::new(if is_type { Kind::TypeOf } else { Kind::Var }(Index(index as u32)))
            }
            0 => Term::int(self.below(7) as i32 - 3),
            1 => self.unknown(),
            2 => Term::string(self.one_of(&["", "é\n\"", "\\ -- {-"])),
            3 => Term::ctor(Ctor::Universe),
            4..=6 => self.any(scope, depth).app(self.any(scope, depth), plicity),
            7 | 8 => {
                let ty = (self.below(3) == 1).then(|| self.any(scope, depth));
                let body = under(scope, &[ty.is_some()], |scope| self.any(scope, depth));
                Term::lambda(Binder::new(self.name(), plicity, ty), body)
            }
            9 => {
                let domain = self.any(scope, depth);
                let codomain = under(scope, &[true], |scope| self.any(scope, depth));
                Term::pi(self.name(), plicity, domain, codomain)
            }
            10 => {
                let value = self.any(scope, depth);
                let body = under(scope, &[false], |scope| self.any(scope, depth));
                Term::new(Kind::Let(Binder::plain(self.name()), value, body))
            }
            11 => under(scope, &[false, false], |scope| {
                let group = [(); 2].map(|()| (Binder::plain(self.name()), self.any(scope, depth)));
                Term::new(Kind::LetRec(group.into(), self.any(scope, depth)))
            }),
            12 => Term::prim(self.one_of(&[Add, Subtract, Multiply, Remainder, Equal, Less]))
                .apply([self.any(scope, depth), self.any(scope, depth)]),
            13 => {
                let [condition, a, b] = [(); 3].map(|()| self.any(scope, depth));
                let constant = |value| Term::data(builtin::boolean(value));
                match self.below(3) {
                    0 => Term::branch(MatchStyle::If, condition, a, b),
                    1 => Term::branch(MatchStyle::And, condition, a, constant(false)),
                    _ => Term::branch(MatchStyle::Or, condition, constant(true), b),
                }
            }
            14 => match self.below(4) {
                0 => Term::prim(Negate).apply([self.any(scope, depth)]),
                1 => builtin::list([self.any(scope, depth)].into_iter()),
                other => Term::data(if other == 2 { &builtin::CONS } else { &builtin::PAIR })
                    .apply([self.any(scope, depth), self.any(scope, depth)]),
            },
            _ => {
                let [list, empty] = [(); 2].map(|()| self.any(scope, depth));
                let longer = under(scope, &[false, false], |scope| self.any(scope, depth));
                self.list_match(list, empty, longer)
            }
        }
    }

    fn list_match(&mut self, list: Term, empty: Term, longer: Term) -> Term {
        let names = [self.name(), "rest".into()];
        let arms = vec![arm(&builtin::NIL, &[], empty), arm(&builtin::CONS, &names, longer)];
        Term::matching(MatchStyle::Match, list, arms)
    }

    fn ty(&mut self, depth: u32) -> Type {
        match self.below(if depth == 0 { 4 } else { 6 }) {
            0 | 1 => Type::Int,
            2 => Type::Bool,
            3 => Type::List,
            _ => Type::Function(self.ty(depth - 1).into(), self.ty(depth - 1).into()),
        }
    }

    fn binder(&mut self, ty: &Type) -> Binder {
        Binder::new(self.name(), Plicity::Explicit, Some(ty.term()))
    }

    fn typed(&mut self, ty: &Type, scope: &mut Vec<Type>, depth: u32) -> Term {
        let choice = self.below(if depth == 0 { 4 } else { 14 });
        let depth = depth.saturating_sub(1);
        let variables: Vec<_> = (0..).zip(scope.iter().rev().cloned()).collect();
        let of_type: Vec<u32> = variables.iter().filter(|it| it.1 == *ty).map(|it| it.0).collect();
        let callable: Vec<_> = (variables.into_iter())
            .filter_map(|(index, it)| match it {
                Type::Function(from, to) if *to == *ty => Some((index, *from)),
                _ => None,
            })
            .collect();
        match choice {
            1..=3 if !of_type.is_empty() => Term::var(self.one_of(&of_type)),
            3 if self.open => self.unknown(),
            4 | 5 if !callable.is_empty() => {
                let (index, from) = self.one_of(&callable);
                Term::var(index).apply([self.typed(&from, scope, depth)])
            }
            6 => {
                let from = self.ty(1);
                let function = Type::Function(from.clone().into(), ty.clone().into());
                self.typed(&function, scope, depth).apply([self.typed(&from, scope, depth)])
            }
            7 | 8 => {
                let bound = [self.ty(2)];
                let binder = self.binder(&bound[0]);
                if choice == 7 {
                    let value = self.typed(&bound[0], scope, depth);
                    let body = under(scope, &bound, |scope| self.typed(ty, scope, depth));
                    return Term::new(Kind::Let(binder, value, body));
                }
                under(scope, &bound, |scope| {
                    let value = self.introduce(&bound[0], scope, depth);
                    Term::new(Kind::LetRec([(binder, value)].into(), self.typed(ty, scope, depth)))
                })
            }
            9 => {
                let condition = self.typed(&Type::Bool, scope, depth);
                let [then, otherwise] = [(); 2].map(|()| self.typed(ty, scope, depth));
                Term::branch(MatchStyle::If, condition, then, otherwise)
            }
            10 => {
                let list = self.typed(&Type::List, scope, depth);
                let empty = self.typed(ty, scope, depth);
                let fields = [Type::Int, Type::List];
                let longer = under(scope, &fields, |scope| self.typed(ty, scope, depth));
                self.list_match(list, empty, longer)
            }
            _ => self.introduce(ty, scope, if choice == 0 { 0 } else { depth }),
        }
    }

    fn introduce(&mut self, ty: &Type, scope: &mut Vec<Type>, depth: u32) -> Term {
        let mut operation = |this: &mut Self, prims: &[Prim]| {
            let operands = [(); 2].map(|()| this.typed(&Type::Int, scope, depth));
            Term::prim(this.one_of(prims)).apply(operands)
        };
        match (ty, depth) {
            (Type::Int, 0) => Term::int(self.below(7) as i32 - 2),
            (Type::Int, _) => operation(self, &[Prim::Add, Prim::Subtract, Prim::Multiply]),
            (Type::Bool, 0) => Term::data(builtin::boolean(self.below(2) == 1)),
            (Type::Bool, _) => operation(self, &[Prim::Equal, Prim::Less]),
            (Type::List, 0) => Term::data(&builtin::NIL),
            (Type::List, _) => Term::data(&builtin::CONS)
                .apply([self.typed(&Type::Int, scope, depth), self.typed(ty, scope, depth)]),
            (Type::Function(from, to), _) => {
                let bound = [(**from).clone()];
                let body = under(scope, &bound, |scope| self.typed(to, scope, depth));
                Term::lambda(self.binder(from), body)
            }
        }
    }
}
