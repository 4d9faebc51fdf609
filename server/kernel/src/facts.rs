//! What the enclosing arms assume: equations that hold whenever the code inside them runs.
//!
//! Nothing is substituted. Evaluation gets stuck as usual, and `reduction` then looks here.

use std::cell::OnceCell;
use std::rc::Rc;

use lazuli_engine::{Level, Value};
use lazuli_term::with_stack;
use rustc_hash::FxHashMap;

use crate::context::Kernel;
use crate::indices::Leftovers;

#[derive(Clone, Copy)]
pub(crate) enum Fact {
    /// These are equal. They are not looked at until something is stuck, as most never matter.
    Unsolved([Value; 2]),
    /// A value that is stuck, and what it stands for.
    Rewrite([Value; 2]),
    /// These are equal though they cannot be, so the code never runs.
    Clash([Value; 2]),
}

/// A list that is shared with the arms further out.
#[derive(Clone, Default)]
pub struct Facts(Option<Rc<Node>>);

type Variables = FxHashMap<Level, Value>;

struct Node {
    variables: Rc<Variables>,
    newest: Option<(Fact, Facts)>,
    has_unsolved: bool,
    solved: OnceCell<Facts>,
}

impl Facts {
    fn new(variables: Rc<Variables>, newest: Option<(Fact, Self)>) -> Self {
        let has_unsolved = (newest.as_ref())
            .is_some_and(|(fact, older)| matches!(fact, Fact::Unsolved(_)) || older.has_unsolved());
        Self(Some(Rc::new(Node { variables, newest, has_unsolved, solved: OnceCell::new() })))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.address() == other.address()
    }

    pub(crate) fn address(&self) -> usize {
        self.0.as_ref().map_or(0, |it| Rc::as_ptr(it) as usize)
    }

    /// These, and that `left` is `right`.
    pub fn with_equation(&self, left: Value, right: Value) -> Self {
        self.with(Fact::Unsolved([left, right]))
    }

    pub(crate) fn with(&self, fact: Fact) -> Self {
        Self::new(self.variables(), Some((fact, self.clone())))
    }

    /// What was stuck may get further now, so the rewrites have to be solved again.
    pub(crate) fn with_variable(&self, level: Level, value: Value) -> Self {
        let mut variables = Rc::unwrap_or_clone(self.variables());
        variables.insert(level, value);
        self.oldest_first().map(|it| it.0).fold(Self::new(variables.into(), None), |older, fact| {
            match fact {
                Fact::Rewrite(sides) => older.with(Fact::Unsolved(sides)),
                fact => older.with(fact),
            }
        })
    }

    pub(crate) fn variable(&self, level: Level) -> Option<Value> {
        self.0.as_ref()?.variables.get(&level).copied()
    }

    /// Each with those that are older.
    pub(crate) fn newest_first(&self) -> impl Iterator<Item = &(Fact, Self)> {
        std::iter::successors(self.newest(), |(_, older)| older.newest())
    }

    pub(crate) fn oldest_first(&self) -> impl Iterator<Item = &(Fact, Self)> {
        Vec::from_iter(self.newest_first()).into_iter().rev()
    }

    /// Just the values of the variables.
    pub(crate) fn variables_only(&self) -> Self {
        Self::new(self.variables(), None)
    }

    fn variables(&self) -> Rc<Variables> {
        self.0.as_ref().map(|it| it.variables.clone()).unwrap_or_default()
    }

    fn newest(&self) -> Option<&(Fact, Self)> {
        self.0.as_ref()?.newest.as_ref()
    }

    fn has_unsolved(&self) -> bool {
        self.0.as_ref().is_some_and(|it| it.has_unsolved)
    }
}

impl Kernel<'_, '_> {
    /// The same facts with none unsolved. One that takes too long is forgotten, which is safe.
    pub(crate) fn solved(&mut self, facts: &Facts) -> Facts {
        let (Some(node), Some((fact, older)), true) =
            (&facts.0, facts.newest(), facts.has_unsolved())
        else {
            return facts.clone();
        };
        if let Some(solved) = node.solved.get() {
            return solved.clone();
        }
        let older = with_stack(|| self.solved(older));
        let solved = match *fact {
            Fact::Unsolved(sides) => {
                let unified = self.briefly(|it| it.unify(&older, vec![sides], Leftovers::Rewrite));
                with_stack(|| self.solved(&unified.unwrap_or(older)))
            }
            fact => older.with(fact),
        };
        self.machine.keep_values();
        node.solved.get_or_init(|| solved).clone()
    }

    /// The pairs that the facts make equal though they cannot be.
    pub fn clashes(&mut self, facts: &Facts) -> Vec<[Value; 2]> {
        self.solved(facts).clashes().collect()
    }
}

impl Facts {
    /// Those that have been found so far.
    pub(crate) fn clashes(&self) -> impl Iterator<Item = [Value; 2]> {
        self.newest_first().filter_map(|(fact, _)| match fact {
            Fact::Clash(sides) => Some(*sides),
            _ => None,
        })
    }
}
