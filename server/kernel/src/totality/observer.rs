//! What the typing rules record for totality. Without an observer, each of these does nothing
//! beyond the check that it stands for.

use std::rc::Rc;

use lazuli_engine::{Level, Value};
use lazuli_term::{Ctor, Global, Index, Kind, Mark, Name, Plicity, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::findings::{Call, Callee, Change, Descent, Findings, Obstacle, Place, Places, Use};
use super::{DIVIDERS, Examined};
use crate::context::{Context, Kernel};
use crate::declarations::Declaration;
use crate::refusal::Judged;
use crate::typing::Arguments;

pub(crate) struct Observer<'k> {
    global: &'k Global,
    own_type: Option<&'k Term>,
    cycle: &'k [Global],
    places: &'k Places,
    /// That of the innermost term being checked that has one.
    place: Place,
    findings: Findings,
    /// The function whose body is being checked.
    pub(super) caller: Caller,
    local_count: u32,
    /// For each variable of a pattern, the value that it is a field of.
    pub(super) scrutinees: FxHashMap<Level, Value>,
}

#[derive(Clone, Default)]
pub(super) struct Caller {
    number: u32,
    pub(super) parameters: Vec<Value>,
    /// How many of the parameters are those of the whole declaration.
    pub(super) outermost: usize,
}

/// The variables of a context that are local functions, or members of a `letrec`.
#[derive(Clone, Default)]
pub struct LocalFunctions(Option<Rc<(LocalFunction, Self)>>);

#[derive(Clone)]
pub(crate) struct LocalFunction {
    /// The place of its variable in the context, from the outside.
    position: u32,
    number: u32,
    name: Name,
    /// How many parameters the functions around it have.
    inherited: u32,
}

impl Context {
    pub(crate) fn with_functions(mut self, functions: &[LocalFunction]) -> Self {
        for function in functions {
            self.functions = LocalFunctions(Some(Rc::new((function.clone(), self.functions))));
        }
        self
    }

    pub(crate) fn function_at(&self, index: Index) -> Option<&LocalFunction> {
        let position = self.size.checked_sub(index.0 + 1)?;
        let all = std::iter::successors(self.functions.0.as_deref(), |it| it.1.0.as_deref());
        all.map(|it| &it.0)
            .take_while(|it| it.position >= position)
            .find(|it| it.position == position)
    }
}

impl<'k> Observer<'k> {
    pub(super) fn new(examined: &Examined<'k>) -> Self {
        let Examined { global, cycle, places, declaration, .. } = *examined;
        let own_type = match declaration {
            Declaration::Definition { ty, .. } => Some(ty),
            _ => None,
        };
        let (place, findings, caller, local_count, scrutinees) = Default::default();
        Self { global, own_type, cycle, places, place, findings, caller, local_count, scrutinees }
    }

    pub(super) fn finish(mut self) -> Findings {
        let mut seen = FxHashSet::default();
        self.findings.uses.retain(|it| seen.insert((it.global.clone(), it.comparable.clone())));
        self.findings
    }

    pub(super) fn obstruct(&mut self, obstacle: Obstacle) {
        if self.findings.obstacles.iter().all(|it| it.0 != obstacle) {
            self.findings.obstacles.push((obstacle, self.place));
        }
    }

    pub(super) fn compares(&mut self, parameters: Vec<u32>) {
        self.findings.compared.extend(parameters.into_iter().map(|it| (it, self.place)));
    }
}

pub(super) fn has_hole(term: &Term) -> bool {
    term.any(|kind| matches!(kind, Kind::Ctor(Ctor::Hole(_))))
}

impl Kernel<'_, '_> {
    /// Does `work` with what it finds attributed to `term`.
    pub(crate) fn at<T>(&mut self, term: &Term, work: impl FnOnce(&mut Self) -> T) -> T {
        let Some(observer) = &mut self.observer else { return work(self) };
        let outer = observer.place;
        observer.place = observer.places.get(&term.address()).map(|it| it.1).or(outer);
        let result = work(self);
        self.observer.iter_mut().for_each(|it| it.place = outer);
        result
    }

    /// For a first look at a term that is checked again later, when more is known.
    pub(crate) fn unobserved<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let Some(observer) = self.observer.take() else { return work(self) };
        let result = work(self);
        // A shared term that is remembered would not be looked at again.
        (self.observer, self.shared_types) = (Some(observer), Default::default());
        result
    }

    /// Numbers the functions that the next variables of `context` stand for.
    pub(crate) fn local_functions<'n>(
        &mut self,
        context: &Context,
        names: impl Iterator<Item = &'n Name>,
    ) -> Vec<LocalFunction> {
        let Some(observer) = &mut self.observer else { return Vec::new() };
        let inherited = observer.caller.parameters.len() as u32;
        let function = |(position, name): (u32, &Name)| {
            observer.local_count += 1;
            LocalFunction { position, number: observer.local_count, name: name.clone(), inherited }
        };
        (context.size..).zip(names).map(function).collect()
    }

    /// `Γ ⊢ body ⇐ ty`, for the body of a local function.
    pub(crate) fn check_local_function(
        &mut self,
        context: &Context,
        function: Option<&LocalFunction>,
        body: &Term,
        ty: Value,
    ) -> Judged<()> {
        let (Some(observer), Some(function)) = (&mut self.observer, function) else {
            return self.check(context, body, ty);
        };
        let outer = observer.caller.clone();
        observer.caller.number = function.number;
        // A shared term has to be looked at again for each caller.
        self.shared_types = Default::default();
        let checked = self.check_function(context, Mark::Lambda, body, ty);
        self.shared_types = Default::default();
        self.observer.iter_mut().for_each(|it| it.caller = outer.clone());
        checked
    }

    /// `⊢ term ⇐ ty`, for the type (with Π as `binders`) or the body (with λ) of the declaration.
    pub(crate) fn check_own_function(
        &mut self,
        binders: Mark,
        term: &Term,
        ty: Value,
    ) -> Judged<()> {
        let empty = Context::default();
        let Some(observer) = &mut self.observer else { return self.accept(&empty, term, Some(ty)) };
        observer.caller = Caller::default();
        self.require_finished(&empty, term)?;
        self.shared_types = Default::default();
        self.check_function(&empty, binders, term, ty)
    }

    /// The rules for λ and Π, with the leading `binders` taken as the caller's parameters.
    fn check_function(
        &mut self,
        context: &Context,
        binders: Mark,
        mut term: &Term,
        mut ty: Value,
    ) -> Judged<()> {
        let mut inside = context.clone();
        while let Kind::Bind(mark, binder, body) = term.kind()
            && *mark == binders
        {
            let parameter;
            if let (Mark::Pi, Some(domain)) = (mark, &binder.ty) {
                let domain = self.check_type(&inside, domain)?;
                (inside, parameter) = self.bind(&inside, domain)?;
            } else {
                let pi = self.as_pi(ty, &inside.facts)?;
                (inside, parameter) = self.bind(&inside, pi.domain)?;
                ty = self.apply(pi.value, parameter);
            }
            if let Some(Observer { caller, .. }) = self.observer.as_deref_mut() {
                caller.parameters.push(parameter);
                caller.outermost += usize::from(caller.number == 0);
            }
            term = body;
        }
        self.check(&inside, term, ty)
    }

    pub(crate) fn observe_fields(&mut self, fields: &[Value], scrutinee: Value) {
        if let Some(observer) = &mut self.observer {
            let levels = fields.iter().filter_map(|it| it.as_variable());
            observer.scrutinees.extend(levels.map(|level| (level, scrutinee)));
        }
    }

    /// A use of a data type, by its name or by one of its constructors.
    pub(crate) fn observe_family(&mut self, global: &Global) {
        if let Some(Observer { findings, place, .. }) = self.observer.as_deref_mut() {
            let (global, comparable) = (global.clone(), Vec::new());
            findings.uses.push(Use { global, place: *place, is_call: false, comparable });
        }
    }

    /// A use of a variable, whose `arguments` have been checked.
    pub(crate) fn observe_variable(
        &mut self,
        context: &Context,
        index: Index,
        arguments: &Arguments<'_>,
    ) {
        if let Some(LocalFunction { number, name, inherited, .. }) = context.function_at(index) {
            self.observe_call(context, Callee::Local(*number, name.clone()), *inherited, arguments);
        }
    }

    /// A use of a definition, whose `arguments` have been checked.
    pub(crate) fn observe_item(
        &mut self,
        context: &Context,
        global: &Global,
        arguments: &Arguments<'_>,
    ) {
        let Some(observer) = &mut self.observer else { return };
        if global.is_prelude("CallSite") {
            // A data type may hold one. A definition that takes one is there to fail at it.
            if observer.own_type.is_some() {
                observer.obstruct(Obstacle::Partial);
            }
            return;
        } else if DIVIDERS.iter().any(|it| global.is_prelude(it)) {
            return self.observe_division(context, arguments.get(1).map(|it| it.0));
        }
        let is_own = global == observer.global;
        let is_recursive = is_own || observer.cycle.contains(global);
        let ty = match observer.own_type {
            Some(ty) if is_own => Some(ty.clone()),
            _ => self.declarations.signature(global).map(|it| it.ty.annotated.clone()),
        };
        let comparable = ty.map(|ty| self.comparable_arguments(context, &ty, arguments));
        if let Some(Observer { findings, place, .. }) = self.observer.as_deref_mut() {
            let (global, comparable) = (global.clone(), comparable.unwrap_or_default());
            findings.uses.push(Use { global, place: *place, is_call: true, comparable });
        }
        if is_recursive {
            self.observe_call(context, Callee::Item(global.clone()), 0, arguments);
        }
    }

    /// A function that is passed on counts as called, with arguments of which nothing is known.
    fn observe_call(
        &mut self,
        context: &Context,
        callee: Callee,
        inherited: u32,
        arguments: &Arguments<'_>,
    ) {
        let Some(observer) = &self.observer else { return };
        let Caller { number: caller, parameters, .. } = observer.caller.clone();
        let same = |it| Descent { from: it, to: it, change: Change::Same };
        let mut descents: Vec<Descent> = (0..inherited).map(same).collect();
        let (mut explicit, mut is_unfinished) = (Vec::new(), false);
        for (to, (argument, plicity)) in (inherited..).zip(arguments) {
            explicit.extend((*plicity == Plicity::Explicit).then_some(to));
            // A hole may yet be filled with something smaller, and is an obstacle until it is.
            let is_hole = has_hole(argument);
            is_unfinished |= is_hole;
            let value = self.value(context, argument);
            for (from, parameter) in (0..).zip(&parameters) {
                let change = if is_hole {
                    Some(Change::Smaller)
                } else {
                    self.change(context, value, *parameter)
                };
                descents.extend(change.map(|change| Descent { from, to, change }));
            }
        }
        descents.sort_unstable();
        if let Some(observer) = &mut self.observer {
            if is_unfinished {
                observer.obstruct(Obstacle::Hole);
            }
            observer.findings.calls.push(Call {
                caller,
                callee,
                descents,
                explicit,
                place: observer.place,
            });
        }
    }
}
