//! Cases that no clause covers: absurd ones, which need none, and missing ones.

use lazuli_engine::Level;
use lazuli_term::{
    Ctor, Free, Kind, MatchStyle, Name, Pattern, Plicity, Term, builtin, with_stack,
};

use super::tree::Tree;
use crate::checker::{Checker, Expected, Head, error_term};
use crate::problem::ProblemKind;

const MOST_LISTED: usize = 64;

impl Checker<'_> {
    /// The term for a case that no row matches.
    pub(super) fn uncovered(&mut self, tree: &mut Tree, expected: Expected) -> Term {
        let mut variables = tree.roots.clone();
        for (_, pattern, first) in &tree.splits {
            if let Pattern::Data(constructor) = pattern {
                variables.extend((first.0..).take(constructor.fields.len()).map(Level));
            }
        }
        let empty = variables.iter().find(|level| self.is_empty(tree, **level, expected));
        match empty.or(tree.roots.first().filter(|_| !self.is_typed() && !tree.is_damaged)) {
            // In an untyped file this fails if it is reached, and names the value.
            Some(level) => {
                let level =
                    tree.splits.last().filter(|_| empty.is_none()).map_or(*level, |it| it.0);
                self.located(
                    tree.node,
                    Term::matching(MatchStyle::Match, self.context.variable(level), Vec::new()),
                )
            }
            None if tree.missing.len() == MOST_LISTED => {
                tree.unlisted += 1;
                error_term()
            }
            None => {
                let row = tree.roots.iter().map(|level| self.pattern_at(tree, *level));
                let row: Vec<Term> = row.collect();
                tree.missing.push(if tree.is_tuple { vec![tuple(row)] } else { row });
                error_term()
            }
        }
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
        let own = match tree.splits.iter().find(|split| split.0 == level) {
            Some((_, Pattern::Data(it), _)) => family.members.get(it.tag as usize),
            _ => None,
        };
        own.map_or(&family.members[..], std::slice::from_ref).iter().all(|member| {
            if !self.afford_case() {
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
        match tree.splits.iter().find(|split| split.0 == level) {
            Some((_, Pattern::Data(constructor), first)) => (first.0..)
                .zip(&constructor.fields)
                .fold(Term::data(constructor), |pattern, (level, field)| {
                    let part = with_stack(|| self.pattern_at(tree, Level(level)));
                    pattern.app(part, field.plicity)
                }),
            Some((_, Pattern::Literal(literal), _)) => Term::ctor(Ctor::Literal(literal.clone())),
            _ => Term::new(Kind::Free(Free {
                name: self.context.local(level).hint.clone(),
                id: level.0,
            })),
        }
    }

    pub(super) fn report_missing(&mut self, tree: &mut Tree) {
        let is_unknown = |this: &mut Self, level: &Level| {
            level.0 < this.context.size()
                && matches!(this.head(this.context.local(*level).ty), Head::Unknown)
        };
        if tree.is_damaged
            || tree.missing.is_empty()
            || tree.roots.iter().any(|it| is_unknown(self, it))
        {
            return;
        }
        let (function, rows) = (tree.function.take(), std::mem::take(&mut tree.missing));
        self.report(tree.node, ProblemKind::MissingCases { function, rows, more: tree.unlisted });
    }
}

fn tuple(parts: Vec<Term>) -> Term {
    let pair =
        |second, first| Term::data(&builtin::PAIR).app(first, Plicity::Explicit).apply([second]);
    parts.into_iter().rev().reduce(pair).unwrap_or_else(error_term)
}
