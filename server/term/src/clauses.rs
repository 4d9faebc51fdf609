//! The clauses that a case tree was compiled from, found again by the [`Role`]s of its arms.
//!
//! The bodies are those at the tree's leaves, so they show whatever evaluation has put into them.
//! A tree whose first matches have been made gives what is left of its clauses.

use crate::{Arm, Ctor, Index, Kind, Match, MatchStyle, Role, Term, with_stack};

/// A larger tree is shown as it is.
const MOST_ARMS: usize = 2_000;
const LARGEST_COLUMN: u32 = 5_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    /// A place in [`Clauses::columns`].
    Column(usize),
    /// A variable that the tree binds, counted from its root.
    Field(usize),
}

/// One match on the way to a leaf.
#[derive(Clone)]
pub(crate) struct Test<'a> {
    pub(crate) subject: Subject,
    pub(crate) arm: &'a Arm<Term>,
    /// The number of the first variable that the arm binds.
    pub(crate) first: usize,
    /// Whether the clause's own patterns ask for it.
    pub(crate) is_own: bool,
}

pub(crate) struct Clause<'a> {
    node: u32,
    pub(crate) tests: Vec<Test<'a>>,
    /// Each value with its guard. They are in the scope of all that the tests bind.
    pub(crate) values: Vec<(Option<&'a Term>, &'a Term)>,
}

#[derive(Default)]
pub(crate) struct Clauses<'a> {
    /// The terms from outside that are matched, each with how many of the tree's variables it is under.
    pub(crate) columns: Vec<(&'a Term, usize)>,
    pub(crate) clauses: Vec<Clause<'a>>,
    path: Vec<Test<'a>>,
    arms: usize,
}

impl Clause<'_> {
    /// How many variables its tests bind.
    pub(crate) fn bound(&self) -> usize {
        bound_by(&self.tests)
    }
}

fn bound_by(tests: &[Test<'_>]) -> usize {
    tests.last().map_or(0, |test| test.first + test.arm.names.len())
}

fn depth_of(role: Role) -> Option<u8> {
    match role {
        Role::Split { depth } | Role::Clause { depth, .. } => Some(depth),
        Role::Plain | Role::NextGuard => None,
    }
}

fn is_missing(body: &Term) -> bool {
    matches!(body.kind(), Kind::Ctor(Ctor::Hole(it)) if it.origin.is_none() && it.name.is_empty())
}

fn as_guard(term: &Term) -> Option<&Match<Term>> {
    match term.kind() {
        Kind::Match(cases) if cases.style == MatchStyle::Guard => Some(cases),
        _ => None,
    }
}

/// Whether the guards after a clause's local definitions may hand over to another clause.
fn falls_through(mut body: &Term) -> bool {
    while let Kind::Let(_, _, inner) | Kind::LetRec(_, inner) = body.kind() {
        body = inner;
    }
    while let Some(guard) = as_guard(body) {
        match guard.arms[1].role {
            Role::NextGuard => body = &guard.arms[1].body,
            role => return role != Role::Plain,
        }
    }
    true
}

impl<'a> Clauses<'a> {
    /// `None` if the match was not written so, or can no longer be.
    pub(crate) fn of(root: &'a Match<Term>) -> Option<Self> {
        let mut all = Self::default();
        match root.style {
            MatchStyle::Guard => all.guards(root, 0, 0)?,
            _ => all.split(root)?,
        }
        all.clauses.sort_by_key(|clause| clause.node);
        (!all.clauses.is_empty()).then_some(all)
    }

    fn split(&mut self, cases: &'a Match<Term>) -> Option<()> {
        let first = bound_by(&self.path);
        let subject = self.subject(&cases.scrutinee, first)?;
        self.arms += cases.arms.len();
        if self.arms > MOST_ARMS || self.path.iter().any(|test| test.subject == subject) {
            return None;
        }
        let before = self.path.last().and_then(|test| depth_of(test.arm.role));
        for arm in cases.arms.iter().filter(|arm| arm.role != Role::Plain || !is_missing(&arm.body))
        {
            // Evaluation may have put a match of some other tree here.
            depth_of(arm.role).filter(|depth| Some(*depth) > before)?;
            self.path.push(Test { subject, arm, first, is_own: false });
            self.follow(arm, cases)?;
            self.path.pop();
        }
        Some(())
    }

    fn subject(&mut self, scrutinee: &'a Term, bound: usize) -> Option<Subject> {
        if let Kind::Var(Index(index)) = *scrutinee.kind()
            && let Some(number) = bound.checked_sub(index as usize + 1)
        {
            return Some(Subject::Field(number));
        }
        if bound > 0 && scrutinee.size() > LARGEST_COLUMN
            || (0..bound as u32).any(|index| scrutinee.mentions(Index(index)))
        {
            return None;
        }
        let is_same = |(column, under): &(&Term, usize)| {
            column.size() == scrutinee.size()
                && column.shift(bound as u32).alpha_eq(&scrutinee.shift(*under as u32))
        };
        let place = self.columns.iter().position(is_same).unwrap_or(self.columns.len());
        self.columns.extend((place == self.columns.len()).then_some((scrutinee, bound)));
        Some(Subject::Column(place))
    }

    fn follow(&mut self, arm: &'a Arm<Term>, parent: &Match<Term>) -> Option<()> {
        match (arm.role, arm.body.kind()) {
            (Role::Split { .. }, Kind::Match(inner))
                if inner.origin == parent.origin || parent.style == MatchStyle::Guard =>
            {
                with_stack(|| self.split(inner))
            }
            (Role::Clause { node, tested, is_guarded: true, .. }, _)
                if let Some(guard) = as_guard(&arm.body) =>
            {
                self.guards(guard, node, tested)
            }
            (Role::Clause { node, tested, is_guarded, .. }, _)
                if !is_guarded || !falls_through(&arm.body) =>
            {
                self.add(node, tested, vec![(None, &arm.body)]);
                Some(())
            }
            _ => None,
        }
    }

    fn guards(&mut self, mut guard: &'a Match<Term>, node: u32, tested: u64) -> Option<()> {
        let mut values = Vec::new();
        loop {
            let [then, otherwise] = &*guard.arms else { return None };
            values.push((Some(&guard.scrutinee), &then.body));
            if otherwise.role == Role::NextGuard {
                guard = as_guard(&otherwise.body)?;
                continue;
            }
            let is_last = otherwise.role == Role::Plain;
            values.extend(
                (is_last && !is_missing(&otherwise.body)).then_some((None, &otherwise.body)),
            );
            self.add(node, tested, values);
            return if is_last { Some(()) } else { with_stack(|| self.follow(otherwise, guard)) };
        }
    }

    fn add(&mut self, node: u32, tested: u64, values: Vec<(Option<&'a Term>, &'a Term)>) {
        if self.clauses.iter().all(|clause| clause.node != node) {
            let is_own =
                |test: &Test<'_>| depth_of(test.arm.role).is_some_and(|it| tested >> it & 1 == 1);
            let tests = self.path.iter().map(|test| Test { is_own: is_own(test), ..test.clone() });
            self.clauses.push(Clause { node, tests: tests.collect(), values });
        }
    }
}
