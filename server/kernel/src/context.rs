//! The kernel's state, and Γ.

use std::mem::discriminant;

use lazuli_engine::{Blocker, Env, Halt, Level, Machine, Value};
use lazuli_term::{Ctor, Global, Index, Kind, Plicity, Term, builtin, with_stack};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::environment::Declarations;
use crate::facts::Facts;
use crate::refusal::{Fault, Judged, require};
use crate::shared::SharedTypes;
use crate::totality::{LocalFunctions, Observer};

/// Γ: the value and the type of each variable in scope, and what the enclosing arms assume.
#[derive(Clone)]
pub struct Context {
    pub values: Env,
    pub types: Env,
    pub size: u32,
    pub facts: Facts,
    pub functions: LocalFunctions,
}

impl Default for Context {
    fn default() -> Self {
        let (facts, functions) = Default::default();
        Self { values: Env::EMPTY, types: Env::EMPTY, size: 0, facts, functions }
    }
}

pub struct Kernel<'k, 'h> {
    pub(crate) machine: &'k mut Machine<'h>,
    pub(crate) declarations: &'k dyn Declarations,
    /// The item that is being declared, and its type.
    pub(crate) own: Option<(&'k Global, Value)>,
    /// The caller's context, in which the level of a variable is its place.
    outer: &'k Context,
    /// No level is used twice, so a value never means two things.
    pub(crate) next_level: u32,
    variable_types: FxHashMap<Level, Value>,
    pub(crate) shared_types: SharedTypes,
    /// By address. An implicit argument is often part of the next one, and is then the same value.
    closed_calls: FxHashMap<usize, (Term, Value)>,
    /// By value and by the address of the facts. A part of a stuck value is tried against each
    /// fact, at each depth. A collection empties it.
    pub(crate) reductions: FxHashMap<(Value, usize), (Facts, Option<Value>)>,
    /// The steps that one fact may take. A scrutinee is any term of the program, even an endless one.
    pub(crate) patience: u64,
    pub(crate) met_hole: bool,
    /// Present when totality is asked about.
    pub(crate) observer: Option<Box<Observer<'k>>>,
}

impl<'k, 'h> Kernel<'k, 'h> {
    /// For the values of `machine` whose variables are below `depth`, and begin with `outer`.
    pub fn new(
        machine: &'k mut Machine<'h>,
        declarations: &'k dyn Declarations,
        outer: &'k Context,
        depth: u32,
        patience: u64,
    ) -> Self {
        let (own, variable_types, shared_types, closed_calls, reductions, met_hole) =
            Default::default();
        let next_level = depth;
        Self {
            machine,
            declarations,
            own,
            outer,
            next_level,
            variable_types,
            shared_types,
            closed_calls,
            reductions,
            patience,
            met_hole,
            observer: None,
        }
    }

    pub fn declaring(self, own: Option<(&'k Global, Value)>) -> Self {
        Self { own, ..self }
    }

    /// `count` new variables, from the level that it gives.
    pub(crate) fn reserve_levels(&mut self, count: u32) -> Result<Level, Halt> {
        let next = self.next_level.checked_add(count).filter(|it| *it < 1 << 31);
        Ok(Level(std::mem::replace(&mut self.next_level, next.ok_or(Halt::OutOfMemory)?)))
    }

    /// `Γ, x : ty`, and `x`.
    pub(crate) fn bind(&mut self, context: &Context, ty: Value) -> Result<(Context, Value), Halt> {
        let level = self.reserve_levels(1)?;
        self.variable_types.insert(level, ty);
        Ok((self.define(context, ty, Value::variable(level)), Value::variable(level)))
    }

    /// `Γ, x : ty = value`
    pub(crate) fn define(&mut self, context: &Context, ty: Value, value: Value) -> Context {
        Context {
            values: self.machine.extend(context.values, value),
            types: self.machine.extend(context.types, ty),
            size: context.size + 1,
            ..context.clone()
        }
    }

    /// `None` for a variable that conversion made up to look under a binder.
    pub(crate) fn variable_type(&self, level: Level) -> Option<Value> {
        match self.outer.size.checked_sub(level.0 + 1) {
            Some(index) => Some(self.machine.lookup(self.outer.types, Index(index))),
            None => self.variable_types.get(&level).copied(),
        }
    }

    /// It is not evaluated until it is needed. Only a term that has been checked may be given.
    pub(crate) fn value(&mut self, context: &Context, term: &Term) -> Value {
        let is_call = term.loose() == 0 && matches!(term.kind(), Kind::App(..));
        if is_call && let Some(known) = self.closed_calls.get(&term.address()) {
            return known.1;
        }
        let spine = is_call.then(|| term.spine());
        let Some((head, arguments)) = spine.filter(|it| matches!(it.0.kind(), Kind::Global(_)))
        else {
            return self.machine.suspend(term, context.values);
        };
        let arguments: SmallVec<[_; 4]> =
            arguments.iter().map(|it| (with_stack(|| self.value(context, it.0)), it.1)).collect();
        let function = self.value(context, head);
        let value = self.machine.apply(function, &arguments);
        self.closed_calls.insert(term.address(), (term.clone(), value));
        value
    }

    pub(crate) fn apply(&mut self, function: Value, argument: Value) -> Value {
        self.machine.apply(function, &[(argument, Plicity::Explicit)])
    }

    pub(crate) fn universe(&mut self) -> Value {
        self.machine.suspend(&Term::ctor(Ctor::Universe), Env::EMPTY)
    }

    pub(crate) fn prelude_type(&mut self, name: &'static str) -> Value {
        self.machine.suspend(&builtin::named_type(name), Env::EMPTY)
    }

    /// `head` must be what the item stands for: a definition, a type former or a primitive.
    pub(crate) fn declared_type(&mut self, global: &Global, head: &Term) -> Judged<Value> {
        if let Some((_, ty)) = self.own.filter(|own| own.0 == global) {
            return Ok(ty);
        }
        let signature = self.declarations.signature(global).ok_or(Fault::NotCore)?;
        require(discriminant(signature.head.kind()) == discriminant(head.kind()), Fault::NotCore)?;
        Ok(self.machine.suspend_shared(&signature.ty))
    }

    /// Whether it has compared or looked into something that is stuck on a hole.
    pub fn has_met_hole(&self) -> bool {
        self.met_hole
    }

    pub(crate) fn notice_hole(&mut self, value: Value) {
        self.met_hole |=
            matches!(self.machine.blocker(value), Some(Blocker::Hole(_) | Blocker::Meta(_)));
    }

    /// `None` if `work` halts, or takes more steps than one fact may.
    pub(crate) fn briefly<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Halt>,
    ) -> Option<T> {
        self.within(self.patience, work)
    }

    pub(crate) fn within<T>(
        &mut self,
        steps: u64,
        work: impl FnOnce(&mut Self) -> Result<T, Halt>,
    ) -> Option<T> {
        let limits = self.machine.narrow(steps);
        let result = work(self);
        self.machine.widen(limits);
        result.ok()
    }
}
