//! One node of the case tree: a match on a variable, with an arm for each thing that it can be.

use lazuli_engine::{Level, Value};
use lazuli_syntax::surface::NodeId;
use lazuli_term::{
    Arm, Constructor, Kind, Literal, MatchStyle, Name, Pattern, Prim, Role, Term, builtin,
};
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Leaf;
use super::refine::Learnt;
use super::shapes::{Part, Shape};
use super::tree::{Case, Row, Step, Tree};
use crate::checker::{Checker, Expected, Head};
use crate::context::LocalKind;
use crate::problem::ProblemKind;
use crate::zonk::SCRUTINEE;

/// A row whose test of the variable being split has been taken out.
struct Candidate<'p> {
    row: Row<'p>,
    /// Where the test stood, so that its parts are matched in the order written.
    place: usize,
    part: Part,
    shape: Shape,
}

/// The rows of one arm, and what the variable is in it.
struct Branch<'p> {
    rows: Vec<Row<'p>>,
    case: Case,
    /// For the fields.
    names: Vec<Name>,
    /// The first pattern that asks for this case.
    written: Option<NodeId>,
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
                self.bind_aliases(&mut row, place);
                let part = row.tests[place].1;
                Candidate {
                    shape: self.take_test(&mut row, place, tree.clauses == 1),
                    place,
                    part,
                    row,
                }
            }
            None => Candidate { row, place: 0, part: Part::Any, shape: Shape::Any },
        };
        let mut candidates: Vec<Candidate<'p>> = rows.into_iter().map(candidate).collect();
        if let Shape::Numeral(numeral, _) = &candidates[0].shape {
            return self.compare_with(tree, &candidates, (level, numeral), expected, leaf);
        }
        for candidate in &mut candidates {
            if let Shape::Numeral(_, predecessor) = candidate.shape {
                candidate.shape = Shape::Data(builtin::SUC.clone(), vec![predecessor]);
            }
        }
        let patterns = self.alternatives(tree, &candidates, level, expected.ty);
        let (table, mut arms) = (Table::new(&candidates), Vec::new());
        for pattern in &patterns {
            if let Err(excuse) = self.afford_case() {
                (tree.damaged, tree.last_built) = (Some(excuse), Role::Plain);
                return self.excused(excuse).0;
            }
            let relevant = table.relevant_to(pattern).into_iter().map(|it| &candidates[it]);
            let branch = self.branch_for(tree, relevant, pattern);
            let names = branch.names.clone().into();
            let body = self.arm(tree, level, branch, expected, leaf);
            arms.extend(body.map(|body| Arm {
                pattern: pattern.clone(),
                names,
                body,
                role: tree.role(),
            }));
        }
        tree.last_built = Role::Split { depth: 0 };
        let term = self.located(tree.node, choice(self.context.variable(level), arms));
        self.with_match_type(term, expected.ty)
    }

    /// `if n == numeral then … else …`
    fn compare_with(
        &mut self,
        tree: &mut Tree,
        candidates: &[Candidate<'_>],
        (level, numeral): (Level, &BigInt),
        expected: Expected,
        leaf: Leaf<'_, 'a>,
    ) -> Term {
        if let Err(excuse) = self.afford_case() {
            (tree.damaged, tree.last_built) = (Some(excuse), Role::Plain);
            return self.excused(excuse).0;
        }
        let (mut equal, mut different) = (Vec::new(), Vec::new());
        for Candidate { row, place, part, shape } in candidates {
            let mut row = row.clone();
            match shape {
                Shape::Numeral(own, _) if own == numeral => {
                    row.own_steps.push(tree.path.len() as u32);
                    equal.push(row);
                    continue;
                }
                Shape::Any => {}
                _ => row.tests.insert(*place, (level, *part)),
            }
            equal.extend((!matches!(shape, Shape::Numeral(..))).then(|| row.clone()));
            different.push(row);
        }
        let mut arm = |rows, case| {
            let branch = Branch { rows, case, names: Vec::new(), written: None };
            self.arm(tree, level, branch, expected, leaf)
        };
        let then = arm(equal, Case::Numeral(numeral.clone()));
        let otherwise = arm(different, Case::Other).expect("assuming nothing is possible");
        let Some(then) = then else { return otherwise };
        tree.last_built = Role::Plain;
        let equals = Term::new(Kind::Prim(Prim::Equal, self.origin(tree.node)));
        let test = equals.apply([self.context.variable(level), builtin::natural(numeral)]);
        self.with_match_type(Term::branch(MatchStyle::If, test, then, otherwise), expected.ty)
    }

    /// The patterns of the arms that a split needs.
    fn alternatives(
        &mut self,
        tree: &Tree,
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
        let has_default =
            tree.fallback.is_some() || candidates.iter().any(|it| matches!(it.shape, Shape::Any));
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
        let local = self.context.local(level);
        let is_computed = local.hint == SCRUTINEE || matches!(local.kind, LocalKind::Defined(_));
        let mut shares = has_default
            && !matches!(local.kind, LocalKind::Refined)
            && family.members.len() > written.len() + 1
            && arguments == family.parameters as usize
            && !self.is_depended_on(level, goal);
        if shares && is_computed && self.is_typed() {
            // Whether a type depends on a computed scrutinee shows only when a clause fails to
            // check, so let `rounds` retry these clauses case by case.
            for Candidate { row, .. } in
                candidates.iter().filter(|it| matches!(it.shape, Shape::Any))
            {
                shares &= !self.clauses.is_by_cases(row.span);
                self.clauses.has_finer_cases(row.span);
            }
        }
        let all = family.members.iter().map(|member| &member.constructor);
        let own = all.filter(|it| !shares || written.iter().any(|old| builds(old, it)));
        own.map(|it| Pattern::Data(it.clone())).chain(shares.then_some(Pattern::Default)).collect()
    }

    fn branch_for<'c, 'p: 'c>(
        &self,
        tree: &Tree,
        candidates: impl Iterator<Item = &'c Candidate<'p>>,
        pattern: &Pattern,
    ) -> Branch<'p> {
        let (first, mut written) = (self.context.size(), None);
        let (mut rows, mut hints) = (Vec::new(), Vec::<Option<Name>>::new());
        for Candidate { row, place, part, shape } in candidates {
            let parts = match (shape, pattern) {
                (Shape::Any, _) => &[][..],
                (Shape::Data(constructor, parts), _) if builds(pattern, constructor) => parts,
                (Shape::Literal(literal), Pattern::Literal(wanted)) if literal == wanted => &[],
                _ => continue,
            };
            hints.resize(hints.len().max(parts.len()), None);
            for (hint, part) in hints.iter_mut().zip(parts) {
                *hint = hint.take().or_else(|| self.hint(*part));
            }
            let mut row = row.clone();
            row.tests.splice(*place..*place, (first..).map(Level).zip(parts.iter().copied()));
            if !matches!(shape, Shape::Any) {
                row.own_steps.push(tree.path.len() as u32);
                written = written.or(if let Part::Node(node) = part { Some(*node) } else { None });
            }
            rows.push(row);
        }
        let (case, fields) = match pattern {
            Pattern::Data(constructor) => {
                (Case::Data(constructor.clone()), &constructor.fields[..])
            }
            Pattern::Literal(literal) => (Case::Literal(literal.clone()), &[][..]),
            Pattern::Default => (Case::Other, &[][..]),
        };
        hints.resize(fields.len(), None);
        let names = fields
            .iter()
            .zip(hints)
            .map(|(field, hint)| hint.unwrap_or_else(|| field.name.clone()));
        Branch { rows, names: names.collect(), case, written }
    }

    /// `None` if the case is impossible.
    fn arm(
        &mut self,
        tree: &mut Tree,
        level: Level,
        branch: Branch<'_>,
        expected: Expected,
        leaf: Leaf<'_, 'a>,
    ) -> Option<Term> {
        let Branch { rows, case, names, written } = branch;
        let (saved, mut goal) = (self.context.clone(), expected.ty);
        let body = self.assume_case(level, &case, &names, &mut goal).ok().map(|learnt| {
            if let (Learnt::Nothing(sides), Case::Data(constructor), Some(node)) =
                (learnt, &case, written)
                && constructor.fields.is_empty()
            {
                let sides = (self.show(sides[0]), self.show(sides[1]));
                self.remark(
                    node,
                    ProblemKind::NothingLearnt { constructor: constructor.name.clone(), sides },
                );
            }
            tree.path.push(Step::Split { level, case, first: Level(saved.size()) });
            let body = self.in_new_case(|this| this.branch(tree, rows, expected.with(goal), leaf));
            tree.path.pop();
            body
        });
        self.context = saved;
        body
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
