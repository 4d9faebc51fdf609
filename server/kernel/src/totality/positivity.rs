//! Strict positivity, by the polarity of each occurrence in each definition and data type that a
//! data type reaches. It is strictly positive if every way from it back to itself is.
//!
//! A parameter that is never used counts as positive, not as absent: type formers are injective, so
//! a match can recover any argument of one.

use std::collections::VecDeque;

use lazuli_term::{Ctor, Global, Kind, Mark, Name, Term, with_stack};
use rustc_hash::{FxHashMap, FxHashSet};

use super::findings::{Obstacle, Place, Position};
use super::{Examined, unfolded_alias};
use crate::declarations::Declaration;
use crate::environment::Family;

/// Nodes of terms, over all rounds.
const MOST_STEPS: u64 = 20_000_000;
/// The aliases that a constructor's own arrows can be behind.
const MOST_UNFOLDINGS: usize = 32;

/// `None` for a strictly positive position.
type Polarity = Option<Position>;

/// Something with parameters and a body. A shared term goes by its address.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Unit {
    Item(Global),
    Shared(usize),
}

#[derive(Clone)]
struct Occurrence {
    unit: Unit,
    polarity: Polarity,
    constructor: Name,
    place: Place,
}

#[derive(Default)]
struct Summary {
    parameters: Vec<Polarity>,
    occurrences: Vec<Occurrence>,
}

struct Analysis<'a> {
    examined: &'a Examined<'a>,
    summaries: FxHashMap<Unit, Summary>,
    /// In the order in which they were met, with the inside of each shared term.
    units: Vec<(Unit, Option<Term>)>,
    met: FxHashSet<Unit>,
    steps: u64,
    /// The worst polarity so far of each variable in scope, outermost first.
    scope: Vec<Polarity>,
    occurrences: Vec<Occurrence>,
    constructor: Name,
    place: Place,
}

pub(super) fn negative_occurrence(examined: &Examined<'_>) -> Option<(Obstacle, Place)> {
    let own = Unit::Item(examined.global.clone());
    let (summaries, units, met, steps, scope, occurrences, constructor, place) = Default::default();
    let mut analysis =
        Analysis { examined, summaries, units, met, steps, scope, occurrences, constructor, place };
    analysis.meet(&own, None);
    // Each parameter starts as positive, and can only get worse.
    while analysis.round() {
        if analysis.steps > MOST_STEPS {
            return Some((Obstacle::OverBudget, None));
        }
    }
    if analysis.steps > MOST_STEPS {
        return Some((Obstacle::OverBudget, None));
    }
    analysis.negative_cycle(&own)
}

impl Analysis<'_> {
    fn meet(&mut self, unit: &Unit, inside: Option<&Term>) {
        if self.met.insert(unit.clone()) {
            self.units.push((unit.clone(), inside.cloned()));
        }
    }

    /// Summarises every unit again, and says whether that told anything new.
    fn round(&mut self) -> bool {
        let (mut has_changed, mut next) = (false, 0);
        while let Some((unit, inside)) = self.units.get(next).cloned() {
            next += 1;
            match (&unit, inside) {
                (_, Some(term)) => self.function(&term),
                (Unit::Item(global), None) => self.item(global),
                (Unit::Shared(_), None) => {}
            }
            let (parameters, occurrences) =
                (std::mem::take(&mut self.scope), std::mem::take(&mut self.occurrences));
            let signs =
                |it: &Summary| it.parameters.iter().map(Option::is_some).collect::<Vec<_>>();
            let summary = Summary { parameters, occurrences };
            has_changed |= self.summaries.get(&unit).map(signs) != Some(signs(&summary));
            self.summaries.insert(unit, summary);
        }
        has_changed
    }

    /// Leaves the polarities of the item's parameters in `scope`.
    fn item(&mut self, global: &Global) {
        let program = self.examined.program;
        if let (Declaration::Family { family, .. }, true) =
            (self.examined.declaration, global == self.examined.global)
        {
            self.family(global, family);
        } else if let Some(family) = program.family(global) {
            self.family(global, &family);
        } else if let Some(definition) = program.definition(global) {
            self.function(definition.term());
        } else if global.is_prelude("Array") {
            self.scope.push(None);
        }
    }

    fn function(&mut self, mut term: &Term) {
        while let Kind::Bind(Mark::Lambda, _, body) = term.kind() {
            self.scope.push(None);
            term = body;
        }
        self.walk(term, &None);
    }

    fn family(&mut self, global: &Global, family: &Family) {
        let count = family.parameters as usize;
        self.scope.resize(count, None);
        for member in &family.members {
            self.constructor = member.constructor.name.clone();
            let (mut ty, mut binders, mut unfoldings) =
                (member.ty.term().clone(), 0, 0..MOST_UNFOLDINGS);
            loop {
                if let Kind::Bind(Mark::Pi, binder, rest) = ty.kind() {
                    if binders >= count {
                        binder.ty.iter().for_each(|field| self.walk(field, &None));
                        self.scope.push(None);
                    }
                    (ty, binders) = (rest.clone(), binders + 1);
                } else if let Some(unfolded) =
                    unfoldings.next().and_then(|_| unfolded_alias(&ty, self.examined.program))
                {
                    ty = unfolded;
                } else {
                    break;
                }
            }
            let (head, arguments) = ty.spine();
            if matches!(head.kind(), Kind::Ctor(Ctor::Type(it)) if it == global) {
                arguments.iter().skip(count).for_each(|it| self.walk(it.0, &Some(Position::Index)));
            } else {
                self.walk(&ty, &Some(Position::Opaque));
            }
            self.scope.truncate(count);
        }
    }

    fn walk(&mut self, term: &Term, polarity: &Polarity) {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return;
        }
        let outer = self.place;
        self.place = self.examined.places.get(&term.address()).map(|it| it.1).or(outer);
        let (head, arguments) = term.spine();
        let unit = with_stack(|| self.head(head, polarity));
        for (number, (argument, _)) in arguments.into_iter().enumerate() {
            let inside = polarity.clone().or_else(|| self.parameter(unit.as_ref(), number));
            with_stack(|| self.walk(argument, &inside));
        }
        self.place = outer;
    }

    /// Gives the unit that the head is, if it is one.
    fn head(&mut self, head: &Term, polarity: &Polarity) -> Option<Unit> {
        let worse = |position| polarity.clone().or(Some(position));
        let (unit, inside) = match head.kind() {
            Kind::Global(global) | Kind::Ctor(Ctor::Type(global)) => {
                (Unit::Item(global.clone()), None)
            }
            Kind::Shared(inner) => (Unit::Shared(head.address()), Some(inner)),
            kind => {
                match kind {
                    Kind::Var(index) => {
                        let place = self.scope.len().checked_sub(index.0 as usize + 1)?;
                        self.scope[place] = self.scope[place].take().or(polarity.clone());
                    }
                    Kind::Bind(mark, binder, body) => {
                        if let (Mark::Pi, Some(domain)) = (mark, &binder.ty) {
                            self.walk(domain, &worse(Position::LeftOfArrow));
                        }
                        self.under(1, body, polarity);
                    }
                    Kind::Let(_, value, body) => {
                        let of_uses = self.under(1, body, polarity);
                        self.walk(value, &polarity.clone().or(of_uses));
                    }
                    Kind::LetRec(group, body) => {
                        for (_, value) in group {
                            self.under(group.len(), value, &worse(Position::Opaque));
                        }
                        self.under(group.len(), body, polarity);
                    }
                    Kind::Match(cases) => {
                        self.walk(&cases.scrutinee, &worse(Position::Opaque));
                        cases
                            .arms
                            .iter()
                            .for_each(|arm| _ = self.under(arm.names.len(), &arm.body, polarity));
                    }
                    _ => {}
                }
                return None;
            }
        };
        self.meet(&unit, inside);
        let (polarity, constructor) = (polarity.clone(), self.constructor.clone());
        self.occurrences.push(Occurrence {
            unit: unit.clone(),
            polarity,
            constructor,
            place: self.place,
        });
        Some(unit)
    }

    /// Gives the worst polarity of the innermost of the new variables.
    fn under(&mut self, variables: usize, body: &Term, polarity: &Polarity) -> Polarity {
        let outer = self.scope.len();
        self.scope.resize(outer + variables, None);
        self.walk(body, polarity);
        self.scope.drain(outer..).next_back().flatten()
    }

    fn parameter(&self, unit: Option<&Unit>, number: usize) -> Polarity {
        let Some(unit) = unit else { return Some(Position::Opaque) };
        // A later round corrects what is assumed of a unit that has no summary yet.
        match (self.summaries.get(unit)?.parameters.get(number), unit) {
            (Some(None), _) => None,
            (_, Unit::Item(global)) => Some(Position::ArgumentOf(global.clone())),
            (found, Unit::Shared(_)) => found.cloned().unwrap_or(Some(Position::Opaque)),
        }
    }

    /// The shortest way from `own` back to itself that has an occurrence which is not positive.
    fn negative_cycle(&self, own: &Unit) -> Option<(Obstacle, Place)> {
        let start = self.summaries[own].occurrences.iter();
        let mut queue: VecDeque<_> =
            start.map(|it| (it, it, it.polarity.clone(), Vec::new())).collect();
        let mut seen = FxHashSet::default();
        while let Some((first, last, polarity, mut through)) = queue.pop_front() {
            if last.unit == *own {
                let Some(position) = polarity else { continue };
                let constructor = first.constructor.clone();
                return Some((
                    Obstacle::NotPositive { constructor, through, position },
                    first.place,
                ));
            }
            if seen.insert((&last.unit, polarity.is_some())) {
                if let Unit::Item(global) = &last.unit {
                    through.push(global.clone());
                }
                for next in &self.summaries[&last.unit].occurrences {
                    queue.push_back((
                        first,
                        next,
                        polarity.clone().or(next.polarity.clone()),
                        through.clone(),
                    ));
                }
            }
        }
        None
    }
}
