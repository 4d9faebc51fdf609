//! Which of the machine's transitions are steps, and what each is called. One that leaves the printed
//! term as it is, such as entering a delayed argument, is none.

use std::sync::Arc;

use lazuli_term::{
    Global, Kind, MatchStyle, Name, OPERAND_MARK, Origin, Pattern, Plicity, Prim, Role, builtin,
    machinery,
};

use super::{Grain, Watching};
use crate::code::{Recursion, Subject, Unit, Visibility, next_match};
use crate::machine::Machine;
use crate::value::Value;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Redex {
    /// β, with the names of the explicit parameters. A definition that has none is just unfolded.
    Apply {
        function: Option<Name>,
        parameters: Vec<Name>,
    },
    Primitive(Prim),
    /// With the pattern of the arm that is taken, if any.
    Choice(MatchStyle, Option<Pattern>),
    Equation(Box<Equation>),
    /// All of a call of the machinery, or of a definition that is skipped.
    Whole(Name),
    /// The guard with this test, which has no result.
    Guard(Option<Arc<Origin>>),
}

/// The use of one clause, or of one arm as it was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Equation {
    /// The definition that it is in; `None` for the evaluated term itself.
    pub home: Option<Global>,
    /// The function whose call it replaces: `home` or a local one.
    pub function: Option<Name>,
    pub is_local: bool,
    /// The left side of the clause, if that was matched.
    pub clause: Option<Origin>,
    /// The last guard that was tried, if it is one of the clause's own, and whether it held.
    pub guard: Option<(Arc<Origin>, bool)>,
    pub failed_guards: Vec<Arc<Origin>>,
    /// What it would be called without its source.
    pub plain: Redex,
}

impl Redex {
    pub(super) fn beta<'a>(
        function: Option<Name>,
        parameters: impl Iterator<Item = &'a Name>,
    ) -> Self {
        let parameters = parameters.filter(|it| !it.ends_with(OPERAND_MARK)).cloned().collect();
        Self::Apply { function, parameters }
    }

    /// The definition that it is a call of.
    pub(super) fn function(&self) -> Option<&Name> {
        match self {
            Self::Apply { function, .. } => function.as_ref(),
            Self::Equation(equation) => equation.function.as_ref(),
            Self::Whole(function) => Some(function),
            _ => None,
        }
    }
}

impl Machine<'_> {
    fn takes_equations(&self) -> bool {
        self.watch.kind == Watching::Steps(Grain::Equations)
    }

    /// Whether the matches that choose a clause are one step together, and are not shown.
    pub(crate) fn chooses_at_once(&self, cases: u32) -> bool {
        let unit = &self.program.units[self.program.cases[cases as usize].unit as usize];
        self.watch.kind != Watching::Steps(Grain::Fine) || unit.visibility == Visibility::Builder
    }

    /// What the function is shown as, unless that is its λ.
    pub(crate) fn shown_name(&self, unit: &Unit) -> Option<&Name> {
        unit.name.map(|it| &self.program.names[it as usize])
    }

    fn equation(&self, unit: &Unit, plain: Redex) -> Equation {
        Equation {
            home: unit.home.as_deref().cloned(),
            function: self.shown_name(unit).cloned(),
            is_local: unit.label.is_none(),
            clause: None,
            guard: None,
            failed_guards: Vec::new(),
            plain,
        }
    }

    /// Entering a thunk, or a function with the rest of its arguments. `is_opening` if those are fresh.
    pub(super) fn entry(&self, entered: Value, is_opening: bool) -> Option<Redex> {
        let (closure, held) = self.heap.as_function(entered).unwrap_or((entered, &[]));
        let arity = self.program.entries[self.heap.header(closure).info() as usize].arity as usize;
        let unit = self.unit_of(closure);
        // A λ is shown with the arguments that it holds in their places.
        let first = if unit.name.is_some() { 0 } else { held.len() };
        let parameters = (first..arity)
            .map(|it| unit.parameter(it))
            .filter(|it| it.plicity == Plicity::Explicit);
        let parameters = parameters.map(|it| &it.name);
        let function = self.shown_name(unit);
        let is_silent = match (&unit.label, unit.global()) {
            (Some(_), global) => global.is_none() || unit.visibility != Visibility::Shown,
            (None, _) if arity == 0 || is_opening && matches!(unit.recursion, Recursion::None) => {
                true
            }
            (None, _) => {
                // A section is printed with its operands in place, and `x ← just 1` binds at once.
                let follows_bind = self.takes_equations() && self.watch.stepping.follows_bind;
                function.is_none()
                    && (follows_bind || parameters.clone().all(|it| it.ends_with(OPERAND_MARK)))
            }
        };
        if is_silent || self.takes_equations() && unit.first_match().is_some() {
            return None;
        }
        let plain = Redex::beta(function.cloned(), parameters);
        Some(match function {
            Some(_) if self.takes_equations() => {
                Redex::Equation(Box::new(self.equation(unit, plain)))
            }
            _ => plain,
        })
    }

    /// Taking an arm of match `id`, if there is one to take.
    pub(crate) fn choice(&self, id: u32, taken: Option<usize>) -> Option<Redex> {
        let cases = &self.program.cases[id as usize];
        let (unit, dtor) = (&self.program.units[cases.unit as usize], &cases.dtor);
        let Some((place, arm)) = taken.map(|it| (it, &dtor.arms[it])) else {
            return Some(Redex::Choice(dtor.style, None));
        };
        let is_silent = match &arm.pattern {
            _ if unit.visibility == Visibility::Builder => true,
            Pattern::Data(record) => machinery::is_monad_record(record),
            // It leaves strings to the primitive of the same name.
            _ => unit.global() == Some(&builtin::APPEND),
        };
        let goes_on = cases.selection.is_some() && next_match(arm).is_some();
        if is_silent || goes_on && self.takes_equations() {
            return None;
        }
        let plain = Redex::Choice(dtor.style, Some(arm.pattern.clone()));
        let is_written_match =
            dtor.style == MatchStyle::Match && matches!(arm.role, Role::Clause { .. });
        if !self.takes_equations() || (cases.selection.is_none() && !is_written_match) {
            return Some(plain);
        }
        let mut equation = self.equation(unit, plain);
        if cases.selection.is_none_or(|it| it.subject != Subject::Call) {
            equation.function = None;
        }
        let failed =
            self.program.way_to(id).map(|it| &it.0.dtor).chain((place == 1).then_some(dtor));
        let failed =
            failed.filter(|it| it.style == MatchStyle::Guard).filter_map(|it| it.origin.clone());
        equation.failed_guards = failed.collect();
        equation.failed_guards.sort_by_key(|it| it.node);
        match (arm.role, &dtor.origin) {
            (Role::Clause { node, .. }, Some(origin)) => {
                equation.clause = Some(Origin { item: origin.item.clone(), node });
            }
            (_, Some(test)) if dtor.style == MatchStyle::Guard => {
                equation.guard = Some((test.clone(), place == 0))
            }
            _ => {}
        }
        Some(Redex::Equation(Box::new(equation)))
    }

    pub(super) fn whole_call(&self, unit: u32) -> Redex {
        let unit = &self.program.units[unit as usize];
        match unit.label.as_ref().map(|it| it.kind()) {
            Some(Kind::Prim(prim, _)) => Redex::Primitive(*prim),
            _ => Redex::Whole(self.shown_name(unit).cloned().unwrap_or_default()),
        }
    }
}
