//! The bodies at the leaves of a case tree.
//!
//! A clause reaches a leaf for each case that the clauses above it leave over. It is checked once, in
//! the context that its own patterns give, and each leaf gets that term over its own variables. Only
//! a clause that `rounds` has found to need it is checked at every leaf.

use lazuli_engine::Level;
use lazuli_term::{
    Binder, Ctor, Index, Kind, Mark, Match, MatchStyle, Name, Role, Term, Use, with_stack,
};
use rustc_hash::FxHashMap;

use super::Leaf;
use super::tree::{Case, Row, Step, Tree};
use crate::checker::{Checker, Expected, Head};

/// A leaf counts as this many steps, which bounds a tree that grows exponentially.
const LEAF_COST: u64 = 5_000;

/// The variable that failing guards fall through to. The space keeps programs from naming it.
const LATER_CLAUSES: &str = "later clauses";

/// An elaborated clause body. Its context is that of the tree's root, plus what `steps` bind.
pub(super) struct Body {
    term: Term,
    steps: Vec<Step>,
    size: u32,
}

/// Maps a body's variables to those of a leaf. Variables bound outside the tree map to themselves.
#[derive(Default)]
struct Renaming(FxHashMap<Level, Level>);

impl Renaming {
    fn of(&self, level: Level) -> Level {
        self.0.get(&level).copied().unwrap_or(level)
    }

    fn add_run(&mut self, from: Level, to: Level, count: usize) {
        self.0.extend((from.0..).map(Level).zip((to.0..).map(Level)).take(count));
    }
}

impl<'a> Checker<'a> {
    /// The term for a leaf at which `row` has matched.
    pub(super) fn reach(
        &mut self,
        tree: &mut Tree,
        row: &Row<'_>,
        expected: Expected,
        leaf: Leaf<'_, 'a>,
    ) -> Term {
        if row.own_steps.len() == tree.path.len() || self.clauses.is_by_cases(row.span) {
            return self.leaf(row, expected, leaf);
        }
        if !tree.bodies.contains_key(&row.clause) {
            let body = self.check_once(tree, row, leaf);
            tree.bodies.insert(row.clause, body);
        }
        let Some(body) = &tree.bodies[&row.clause] else { return self.leaf(row, expected, leaf) };
        let Some(renaming) = renaming_to_leaf(body, tree) else {
            return self.leaf(row, expected, leaf);
        };
        let is_informative = |(place, step): (u32, &Step)| {
            !matches!(step, Step::Split { case: Case::Other, .. })
                && row.own_steps.binary_search(&place).is_err()
        };
        if self.is_typed() && (0..).zip(&tree.path).any(is_informative) {
            self.clauses.has_finer_cases(row.span);
        }
        if let Err(halt) = self.machine.spend(LEAF_COST + u64::from(body.term.size())) {
            let excuse = self.halted(halt);
            return self.excused(excuse).0;
        }
        body.term.replace_loose(&mut |used, depth| {
            let level = renaming.of(Level(body.size - 1 - used.index().0));
            let index = Index(self.context.size() - 1 - level.0 + depth);
            if used.is_annotation() { Use::annotation(index) } else { Use::value(index) }.term()
        })
    }

    /// `None` if the row's own patterns make sense only thanks to those of another row.
    fn check_once(&mut self, tree: &Tree, row: &Row<'_>, leaf: Leaf<'_, 'a>) -> Option<Body> {
        let (start, mut expected) = tree.start.clone()?;
        let at_leaf = std::mem::replace(&mut self.context, start);
        let (mut renaming, mut steps) = (Renaming::default(), Vec::new());
        let hint = |level: Level| at_leaf.local(level).hint.clone();
        let mut replay = |step: &Step| {
            let next = Level(self.context.size());
            steps.push(match step {
                Step::Parameter(level, plicity) => {
                    expected.ty = match self.head(expected.ty) {
                        Head::Pi(pi) if pi.plicity == *plicity => self.enter(&hint(*level), &pi).1,
                        Head::Unknown(excuse) => {
                            self.bind(&hint(*level), excuse.ty());
                            excuse.ty()
                        }
                        _ => return None,
                    };
                    renaming.add_run(*level, next, 1);
                    Step::Parameter(next, *plicity)
                }
                Step::Split { level, case, first } => {
                    let own = renaming.of(*level);
                    match [self.context.local(own).ty, at_leaf.local(*level).ty]
                        .map(|it| self.head(it))
                    {
                        [Head::Family(a, _), Head::Family(b, _)] if a == b => {}
                        [Head::Unknown(_), _] => {}
                        _ => return None,
                    }
                    let hints: Vec<Name> =
                        (first.0..).take(case.fields()).map(|it| hint(Level(it))).collect();
                    self.assume_case(own, case, &hints, &mut expected.ty).ok()?;
                    renaming.add_run(*first, next, hints.len());
                    Step::Split { level: own, case: case.clone(), first: next }
                }
            });
            Some(())
        };
        let is_replayed = row.own_steps.iter().try_for_each(|it| replay(&tree.path[*it as usize]));
        let body = is_replayed.map(|()| {
            let mut row = row.clone();
            row.variables.iter_mut().for_each(|it| it.2 = renaming.of(it.2));
            let term = self.leaf(&row, expected, leaf);
            Body { term: self.with_all_notes(&term), steps, size: self.context.size() }
        });
        self.context = at_leaf;
        body
    }

    /// Gives a body with guards the tree of the `later` rows, if all its guards can fail.
    pub(super) fn fall_through(
        &mut self,
        tree: &mut Tree,
        body: &Term,
        later: Vec<Row<'_>>,
        expected: Expected,
        leaf: Leaf<'_, 'a>,
    ) -> Term {
        let Kind::Bind(Mark::Lambda, _, inner) = body.kind() else { return body.clone() };
        let mut rest = Term::free(LATER_CLAUSES);
        if inner.mentions(Index(0)) {
            // A misspelt `otherwise` is one mistake.
            if inner.any(|it| matches!(it, Kind::Ctor(Ctor::Error))) && self.is_typed() {
                tree.damaged = self.excuses.error().or(tree.damaged);
            }
            tree.failed_guards += 1;
            rest = with_stack(|| self.scoped(|this| this.branch(tree, later, expected, leaf)));
            tree.failed_guards -= 1;
        }
        let inner = handing_over(&self.with_all_notes(inner), 0, tree.role());
        inner.instantiate(&[self.with_all_notes(&rest)])
    }

    /// Checks the row's body in the current context. With guards, it is a function of what to do
    /// when they all fail.
    pub(super) fn leaf(&mut self, row: &Row<'_>, expected: Expected, leaf: Leaf<'_, 'a>) -> Term {
        if let Err(halt) = self.machine.spend(LEAF_COST) {
            let excuse = self.halted(halt);
            return self.excused(excuse).0;
        }
        self.scoped(|this| {
            for (name, node, level) in &row.variables {
                this.alias(name, *level, *node);
            }
            for ((name, node), excuse) in row.strays.iter().zip(row.broken.iter().cycle()) {
                let (term, ty) = this.excused(*excuse);
                let level = this.define(name, ty, term);
                this.alias(name, level, *node);
            }
            let Some(guards) = row.guards else { return leaf(this, row.clause, expected) };
            let level = this.define(&LATER_CLAUSES.into(), this.universe, Term::free("…"));
            this.fallthroughs.push((guards, level));
            let body = leaf(this, row.clause, expected);
            this.fallthroughs.pop();
            Term::lambda(Binder::plain(LATER_CLAUSES), body)
        })
    }
}

/// Gives `role` to the arm of the last guard, if that is the variable for the later clauses.
fn handing_over(body: &Term, later: u32, role: Role) -> Term {
    let within =
        |inner, bound: usize| with_stack(|| handing_over(inner, later + bound as u32, role));
    Term::new(match body.kind() {
        Kind::Let(binder, value, inner) => {
            Kind::Let(binder.clone(), value.clone(), within(inner, 1))
        }
        Kind::LetRec(group, inner) => Kind::LetRec(group.clone(), within(inner, group.len())),
        Kind::Match(guard) if guard.style == MatchStyle::Guard => {
            let mut arms = guard.arms.clone();
            match guard.arms[1].body.kind() {
                Kind::Var(index) if index.0 == later => arms[1].role = role,
                _ if arms[1].role == Role::NextGuard => {
                    arms[1].body = within(&guard.arms[1].body, 0)
                }
                _ => {}
            }
            Kind::Match(Match { arms, ..guard.clone() })
        }
        _ => return body.clone(),
    })
}

impl Case {
    pub(super) fn fields(&self) -> usize {
        if let Self::Data(constructor) = self { constructor.fields.len() } else { 0 }
    }
}

/// Maps the variables of `body` to those of the current leaf. `None` if the leaf has different
/// parameters, which a computed function type can cause.
fn renaming_to_leaf(body: &Body, tree: &Tree) -> Option<Renaming> {
    let mut parameters = tree.path.iter().filter_map(|step| match step {
        Step::Parameter(level, plicity) => Some((*level, *plicity)),
        Step::Split { .. } => None,
    });
    let with_fields = tree.splits().filter(|split| split.1.fields() > 0);
    let firsts: FxHashMap<Level, Level> =
        with_fields.map(|(level, _, first)| (level, first)).collect();
    let mut renaming = Renaming::default();
    for step in &body.steps {
        match step {
            Step::Parameter(own, plicity) => {
                let (level, _) = parameters.next().filter(|it| it.1 == *plicity)?;
                renaming.add_run(*own, level, 1);
            }
            Step::Split { case, .. } if case.fields() == 0 => {}
            Step::Split { level, case, first } => {
                renaming.add_run(*first, *firsts.get(&renaming.of(*level))?, case.fields());
            }
        }
    }
    parameters.next().is_none().then_some(renaming)
}
