//! Cases that no clause covers: absurd ones, which need none, and missing ones.

use lazuli_engine::Level;
use lazuli_term::{Ctor, Free, Kind, MatchStyle, Name, Plicity, Term, builtin, with_stack};

use super::tree::{Case, Tree};
use crate::checker::{Checker, Expected, Head};
use crate::excuse::Excuse;
use crate::problem::{Problem, ProblemKind};

const MOST_LISTED: usize = 64;

impl Checker<'_> {
    /// The term for a case that no row matches.
    pub(super) fn uncovered(&mut self, tree: &mut Tree, expected: Expected) -> Term {
        if let Some(fallback) = &tree.fallback {
            return fallback.clone();
        }
        let mut variables = tree.roots.clone();
        for (_, case, first) in tree.splits() {
            variables.extend((first.0..).take(case.fields()).map(Level));
        }
        let mut empty = variables.iter().copied().find(|it| self.is_empty(tree, *it, expected));
        if empty.is_none() && self.is_typed() && tree.missing.is_empty() {
            // `Eq 5 6` is empty, but only once its numerals have a type.
            variables.iter().for_each(|it| self.default_numerals_in(self.context.local(*it).ty));
            empty = variables.iter().copied().find(|it| self.is_empty(tree, *it, expected));
        }
        if empty.is_none() && !self.is_typed() && tree.damaged.is_none() {
            // This fails if it is reached, and names the value.
            let last = tree.splits().next_back().map(|it| it.0);
            empty = tree.roots.first().map(|first| last.unwrap_or(*first));
        }
        let Some(level) = empty else {
            let excuse = self.missing_case(tree);
            return self.excused(excuse).0;
        };
        let term = Term::matching(MatchStyle::Match, self.context.variable(level), Vec::new());
        self.with_match_type(self.located(tree.node, term), expected.ty)
    }

    /// The first one is reported at once, and [`Self::report_missing`] fills in the list.
    fn missing_case(&mut self, tree: &mut Tree) -> Excuse {
        if let Some(excuse) = tree.damaged {
            return excuse;
        }
        for level in &tree.roots {
            if let Head::Unknown(excuse) = self.head(self.context.local(*level).ty) {
                return self.lean_on(tree.node, excuse);
            }
        }
        tree.is_missing_after_guards |= tree.failed_guards > 0;
        if tree.missing.len() == MOST_LISTED {
            tree.unlisted += 1;
        } else {
            let row: Vec<Term> = tree.roots.iter().map(|it| self.pattern_at(tree, *it)).collect();
            tree.missing.push(if tree.is_tuple { tuple(row) } else { row });
        }
        let problem = ProblemKind::MissingCases {
            function: tree.function.clone(),
            rows: Vec::new(),
            more: 0,
            follow_guards: false,
        };
        self.report(tree.node, problem)
    }

    /// Whether no constructor can build the variable.
    fn is_empty(&mut self, tree: &Tree, level: Level, expected: Expected) -> bool {
        let ty = self.context.local(level).ty;
        let Head::Family(family, arguments) = self.head(ty) else { return false };
        let Some(family) = self.environment.family(&family) else { return false };
        // Only an index can rule a constructor out.
        if arguments.len() == family.parameters as usize {
            return family.members.is_empty();
        }
        let own = match tree.splits().rfind(|split| split.0 == level) {
            Some((_, Case::Data(it), _)) => family.members.get(it.tag as usize),
            _ => None,
        };
        own.map_or(&family.members[..], std::slice::from_ref).iter().all(|member| {
            if self.afford_case().is_err() {
                return false;
            }
            let (saved, mut goal) = (self.context.clone(), expected.ty);
            let names: Vec<Name> =
                member.constructor.fields.iter().map(|it| it.name.clone()).collect();
            let outcome = self.assume_constructor(level, &member.constructor, &names, &mut goal);
            self.context = saved;
            outcome.is_err()
        })
    }

    /// The pattern that describes a variable on the way to this leaf.
    fn pattern_at(&self, tree: &Tree, level: Level) -> Term {
        match tree.splits().rfind(|split| split.0 == level) {
            Some((_, Case::Numeral(numeral), _)) => builtin::natural(numeral),
            Some((_, Case::Data(constructor), first)) => (first.0..).zip(&constructor.fields).fold(
                Term::data(constructor),
                |pattern, (level, field)| {
                    let part = with_stack(|| self.pattern_at(tree, Level(level)));
                    pattern.app(part, field.plicity)
                },
            ),
            Some((_, Case::Literal(literal), _)) => Term::ctor(Ctor::Literal(literal.clone())),
            _ => Term::new(Kind::Free(Free {
                name: self.context.local(level).hint.clone(),
                id: level.0,
            })),
        }
    }

    pub(super) fn report_missing(&mut self, tree: &mut Tree) {
        let is_unlisted = |it: &Problem| {
            it.node == tree.node
                && matches!(&it.kind, ProblemKind::MissingCases { rows, .. } if rows.is_empty())
        };
        let place = if tree.missing.is_empty() {
            None
        } else {
            self.problems.iter().rposition(is_unlisted)
        };
        let Some(mut problem) = place.map(|place| self.problems.remove(place)) else { return };
        // After a mistake in a later pattern, that is the one to mend first.
        if let (ProblemKind::MissingCases { rows, more, follow_guards, .. }, None) =
            (&mut problem.kind, tree.damaged.filter(|it| !it.is_hole()))
        {
            (*rows, *more) = (std::mem::take(&mut tree.missing), tree.unlisted);
            *follow_guards = tree.is_missing_after_guards;
            self.problems.push(problem);
        }
    }
}

/// The parts as one pattern.
fn tuple(parts: Vec<Term>) -> Vec<Term> {
    let pair =
        |second, first| Term::data(&builtin::PAIR).app(first, Plicity::Explicit).apply([second]);
    parts.into_iter().rev().reduce(pair).into_iter().collect()
}
