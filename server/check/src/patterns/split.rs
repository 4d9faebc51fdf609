//! One node of the case tree: a match on a variable, with an arm for each thing that it can be.

use lazuli_engine::{Level, Value};
use lazuli_term::{Arm, Constructor, Ctor, Literal, MatchStyle, Name, Pattern, Term, builtin};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Leaf;
use super::shapes::Shape;
use super::tree::{Row, Tree};
use crate::checker::{Checker, Expected, Head, error_term};

/// A row whose test of the variable being split has been taken out.
struct Candidate<'p> {
    row: Row<'p>,
    /// Where the test stood, so that its parts are matched in the order written.
    place: usize,
    shape: Shape,
}

/// What a pattern asks of the outside of a value.
#[derive(PartialEq, Eq, Hash)]
enum Key<'s> {
    Any,
    Tag(u32),
    Literal(&'s Literal),
}

/// The places of the candidates by their keys, so that an arm of a long table looks at few.
struct Table<'s>(FxHashMap<Key<'s>, Vec<usize>>);

impl<'s> Table<'s> {
    fn new(candidates: &'s [Candidate<'_>]) -> Self {
        let mut places = FxHashMap::<_, Vec<_>>::default();
        for (place, candidate) in candidates.iter().enumerate() {
            let key = match &candidate.shape {
                Shape::Data(constructor, _) => Key::Tag(constructor.tag),
                Shape::Literal(literal) => Key::Literal(literal),
                _ => Key::Any,
            };
            places.entry(key).or_default().push(place);
        }
        Self(places)
    }

    /// In the order of the clauses.
    fn relevant_to(&self, pattern: &'s Pattern) -> Vec<usize> {
        let own = match pattern {
            Pattern::Data(constructor) => Some(Key::Tag(constructor.tag)),
            Pattern::Literal(literal) => Some(Key::Literal(literal)),
            Pattern::Default => None,
        };
        let found = own.iter().chain([&Key::Any]).filter_map(|key| self.0.get(key));
        let mut places: Vec<usize> = found.flatten().copied().collect();
        places.sort_unstable();
        places
    }
}

impl<'a> Checker<'a> {
    pub(super) fn split<'p>(
        &mut self,
        tree: &mut Tree,
        rows: Vec<Row<'p>>,
        level: Level,
        expected: Expected,
        leaf: Leaf<'_, 'a>,
    ) -> Term {
        let candidate = |mut row: Row<'p>| match row.tests.iter().position(|test| test.0 == level) {
            Some(place) => {
                Candidate { shape: self.take_test(&mut row, place, tree.clauses == 1), place, row }
            }
            None => Candidate { row, place: 0, shape: Shape::Any },
        };
        let candidates: Vec<Candidate<'p>> = rows.into_iter().map(candidate).collect();
        let patterns = self.alternatives(&candidates, level, expected.ty);
        let (table, mut arms) = (Table::new(&candidates), Vec::new());
        for pattern in &patterns {
            if !self.afford_case() {
                tree.is_damaged = true;
                return error_term();
            }
            let relevant =
                Vec::from_iter(table.relevant_to(pattern).iter().map(|it| &candidates[*it]));
            let saved = self.context.clone();
            arms.extend(self.arm(tree, &relevant, level, pattern.clone(), expected, leaf));
            self.context = saved;
        }
        self.located(tree.node, choice(self.context.variable(level), arms))
    }

    /// The patterns of the arms that a split needs.
    fn alternatives(
        &mut self,
        candidates: &[Candidate<'_>],
        level: Level,
        goal: Value,
    ) -> Vec<Pattern> {
        let mut written: Vec<Pattern> = Vec::new();
        let mut literals = FxHashSet::default();
        for candidate in candidates {
            match &candidate.shape {
                Shape::Data(it, _) if !written.iter().any(|old| builds(old, it)) => {
                    written.push(Pattern::Data(it.clone()))
                }
                Shape::Literal(it) if literals.insert(it) => {
                    written.push(Pattern::Literal(it.clone()))
                }
                _ => {}
            }
        }
        let has_default = candidates.iter().any(|it| matches!(it.shape, Shape::Any));
        let family = match (self.head(self.context.local(level).ty), written.first()) {
            (Head::Family(family, arguments), Some(Pattern::Data(_))) => {
                self.environment.family(&family).map(|it| (it, arguments.len()))
            }
            _ => None,
        };
        let Some((family, arguments)) = family else {
            let needs_default = has_default || (self.is_typed() && !literals.is_empty());
            written.extend(needs_default.then_some(Pattern::Default));
            return written;
        };
        // The constructors that no row names share one arm, unless the types tell them apart.
        let shares = has_default
            && family.members.len() > written.len() + 1
            && arguments == family.parameters as usize
            && !self.is_depended_on(level, goal);
        let all = family.members.iter().map(|member| &member.constructor);
        let own = all.filter(|it| !shares || written.iter().any(|old| builds(old, it)));
        own.map(|it| Pattern::Data(it.clone())).chain(shares.then_some(Pattern::Default)).collect()
    }

    /// `None` if the case is impossible.
    fn arm(
        &mut self,
        tree: &mut Tree,
        candidates: &[&Candidate<'_>],
        level: Level,
        pattern: Pattern,
        expected: Expected,
        leaf: Leaf<'_, 'a>,
    ) -> Option<Arm<Term>> {
        let first = self.context.size();
        let (mut rows, mut hints) = (Vec::new(), Vec::<Option<Name>>::new());
        for Candidate { row, place, shape } in candidates {
            let parts = match (shape, &pattern) {
                (Shape::Any, _) => &[][..],
                (Shape::Data(constructor, parts), _) if builds(&pattern, constructor) => parts,
                (Shape::Literal(literal), Pattern::Literal(wanted)) if literal == wanted => &[],
                _ => continue,
            };
            hints.resize(hints.len().max(parts.len()), None);
            for (hint, part) in hints.iter_mut().zip(parts) {
                *hint = hint.take().or_else(|| self.hint(*part));
            }
            let mut row = row.clone();
            row.tests.splice(*place..*place, (first..).map(Level).zip(parts.iter().copied()));
            rows.push(row);
        }
        let (mut goal, mut names) = (expected.ty, Vec::new());
        match &pattern {
            Pattern::Data(constructor) => {
                hints.resize(constructor.fields.len(), None);
                let fields = constructor.fields.iter().zip(hints);
                names
                    .extend(fields.map(|(field, hint)| hint.unwrap_or_else(|| field.name.clone())));
                self.assume_constructor(level, constructor, &names, &mut goal).ok()?;
            }
            Pattern::Literal(literal) => {
                let value = self.value(&Term::ctor(Ctor::Literal(Literal::clone(literal))));
                self.assume(level, value, Vec::new(), &mut goal).ok()?;
            }
            Pattern::Default => {}
        }
        tree.splits.push((level, pattern.clone(), Level(first)));
        let body = self.branch(tree, rows, expected.with(goal), leaf);
        tree.splits.pop();
        Some(Arm { pattern, names: names.into(), body })
    }
}

fn builds(pattern: &Pattern, constructor: &Constructor) -> bool {
    matches!(pattern, Pattern::Data(it) if it.same(constructor))
}

/// A match on a `Bool` is an `if`, however it was written, so that the two are convertible.
fn choice(scrutinee: Term, mut arms: Vec<Arm<Term>>) -> Term {
    if let [first, second] = &mut arms[..]
        && builds(&first.pattern, &builtin::FALSE)
        && builds(&second.pattern, &builtin::TRUE)
    {
        std::mem::swap(first, second);
        return Term::matching(MatchStyle::If, scrutinee, arms);
    }
    Term::matching(MatchStyle::Match, scrutinee, arms)
}
