//! Building the case tree.

use lazuli_engine::{Level, Value};
use lazuli_syntax::surface::{Argument, NodeId, Passing, Pattern as Written};
use lazuli_term::{Binder, Name, Pattern, Plicity, Term, with_stack};
use rustc_hash::FxHashSet;

use super::Leaf;
use super::shapes::{Part, Shape, take_argument};
use crate::checker::{Checker, Expected, Head, Pi, error_term};
use crate::elaborate::plicity_of;
use crate::problem::ProblemKind;

/// A leaf counts as this many steps, which bounds a tree that grows exponentially.
const LEAF_COST: u64 = 5_000;

/// A clause, as far as it has been matched on the way to a node of the tree.
#[derive(Clone)]
pub(super) struct Row<'p> {
    pub(super) clause: usize,
    pub(super) node: NodeId,
    pub(super) tests: Vec<(Level, Part)>,
    /// Patterns for parameters that are not bound yet.
    pub(super) arguments: &'p [Argument],
    pub(super) variables: Vec<(Name, NodeId, Level)>,
    /// The variables of patterns that had a mistake.
    pub(super) strays: Vec<(Name, NodeId)>,
    pub(super) is_broken: bool,
}

pub(super) struct Tree {
    pub(super) node: NodeId,
    pub(super) function: Option<Name>,
    /// The variables that are written as patterns; for a match, the parts of one tuple.
    pub(super) roots: Vec<Level>,
    pub(super) is_tuple: bool,
    /// What each variable was found to be on the way here. A constructor's fields are the
    /// variables from that level on.
    pub(super) splits: Vec<(Level, Pattern, Level)>,
    pub(super) missing: Vec<Vec<Term>>,
    /// How many more cases are missing.
    pub(super) unlisted: usize,
    pub(super) reached: FxHashSet<usize>,
    pub(super) clauses: usize,
    /// After a mistake in a pattern, what is missing or unreachable cannot be told.
    pub(super) is_damaged: bool,
}

impl Tree {
    pub(super) fn new(node: NodeId, function: Option<Name>, roots: Vec<Level>) -> Self {
        let (splits, missing, reached) = Default::default();
        Self {
            node,
            function,
            roots,
            is_tuple: false,
            splits,
            missing,
            unlisted: 0,
            reached,
            clauses: 0,
            is_damaged: false,
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn case_tree(
        &mut self,
        mut tree: Tree,
        rows: Vec<Row<'_>>,
        expected: Expected,
        leaf: Leaf<'_, 'a>,
    ) -> Term {
        tree.clauses = rows.len();
        let term = self.scoped(|this| this.branch(&mut tree, rows.clone(), expected, leaf));
        self.report_missing(&mut tree);
        for mut row in rows.into_iter().filter(|row| !tree.reached.contains(&row.clause)) {
            if !tree.is_damaged {
                self.report(row.node, ProblemKind::Unreachable);
            }
            // Its holes and names are still of interest.
            self.abandon(&mut row);
            self.leaf(&row, expected.with(self.unknown), leaf);
        }
        term
    }

    /// Gives up on the patterns that a row has left. Their variables get no types.
    fn abandon(&mut self, row: &mut Row<'_>) {
        let arguments = std::mem::take(&mut row.arguments).iter().map(|it| Part::Node(it.node));
        for part in row.tests.drain(..).map(|it| it.1).chain(arguments) {
            self.variables_of(part, &mut row.strays);
        }
    }

    pub(super) fn branch(
        &mut self,
        tree: &mut Tree,
        mut rows: Vec<Row<'_>>,
        expected: Expected,
        leaf: Leaf<'_, 'a>,
    ) -> Term {
        // Binding every parameter before the first match lets a stuck recursive call stay folded.
        let wants_parameter = !rows.is_empty() && rows.iter().all(|row| !row.arguments.is_empty());
        if wants_parameter && let Some(term) = self.parameter(tree, &mut rows, expected, leaf) {
            return term;
        }
        while let Some(first) = rows.first_mut() {
            if let Some(level) = self.first_test(first, tree.clauses == 1) {
                return with_stack(|| self.split(tree, rows, level, expected, leaf));
            }
            if let Some(extra) = first.arguments.first() {
                if let Some(term) = self.parameter(tree, &mut rows, expected, leaf) {
                    return term;
                }
                self.no_parameter(extra.node, &extra.passing, expected);
                self.abandon(&mut rows[0]);
                rows[0].is_broken = true;
            }
            let row = rows.remove(0);
            let is_new = tree.reached.insert(row.clause);
            if !row.is_broken {
                // A variable bound twice was meant as a test, which later rows rely on.
                let mut names = FxHashSet::default();
                tree.is_damaged |=
                    self.is_typed() && !row.variables.iter().all(|it| names.insert(&it.0));
                return self.leaf(&row, expected, leaf);
            }
            tree.is_damaged = true;
            if is_new {
                self.leaf(&row, expected.with(self.unknown), leaf);
            }
        }
        self.uncovered(tree, expected)
    }

    /// Binds the next parameter and goes on, if the type has one that the first row can take.
    fn parameter(
        &mut self,
        tree: &mut Tree,
        rows: &mut Vec<Row<'_>>,
        expected: Expected,
        leaf: Leaf<'_, 'a>,
    ) -> Option<Term> {
        let wanted = rows.first()?.arguments.first()?;
        let plicity = plicity_of(&wanted.passing);
        let pi = match self.as_function(wanted.node, expected.ty, &wanted.passing, false) {
            Head::Pi(pi) if pi.plicity == Plicity::Implicit || plicity == Plicity::Explicit => pi,
            Head::Unknown => {
                let name = if let Passing::Named(it) = &wanted.passing {
                    it.name.clone()
                } else {
                    "_".into()
                };
                Pi { value: self.unknown, name, plicity, domain: self.unknown, is_dependent: false }
            }
            _ => return None,
        };
        let level = Level(self.context.size());
        let mut rows = std::mem::take(rows);
        let mut hint = None;
        rows.retain_mut(|row| match take_argument(&mut row.arguments, &pi.name, pi.plicity) {
            Some(pattern) => {
                hint = hint.take().or_else(|| self.hint(Part::Node(pattern)));
                row.tests.push((level, Part::Node(pattern)));
                true
            }
            None => pi.plicity == Plicity::Implicit,
        });
        let name =
            hint.filter(|_| pi.plicity == Plicity::Explicit).unwrap_or_else(|| pi.name.clone());
        let name = if name == "_" { self.name_for_type(pi.domain) } else { name };
        let entered = self.machine.spend(100).map(|()| self.enter(&name, &pi).1);
        let codomain = self.or_unknown(entered);
        let roots = tree.roots.len();
        tree.roots.extend((pi.plicity == Plicity::Explicit).then_some(level));
        let body = with_stack(|| self.branch(tree, rows, expected.with(codomain), leaf));
        tree.roots.truncate(roots);
        Some(Term::lambda(Binder::new(name, pi.plicity, None), body))
    }

    pub(crate) fn name_for_type(&mut self, ty: Value) -> Name {
        match self.head(ty) {
            Head::Family(family, _) => conventional_name(&family.name),
            Head::Pi(_) => "f".into(),
            Head::Universe => "A".into(),
            _ => "x".into(),
        }
    }

    /// The name that a pattern gives to the whole of what it matches.
    pub(super) fn hint(&self, part: Part) -> Option<Name> {
        let Part::Node(node) = part else { return None };
        match self.source.pattern(node) {
            Written::Variable(name) => Some(name.clone()),
            Written::Name { head, arguments }
                if arguments.is_empty() && !self.is_constructor(&head.name) =>
            {
                Some(head.name.clone())
            }
            _ => None,
        }
    }

    /// Takes one test out of a row. What is a variable or a mistake is dealt with, and is `Any`.
    pub(super) fn take_test(&mut self, row: &mut Row<'_>, place: usize, is_alone: bool) -> Shape {
        let (level, part) = row.tests.remove(place);
        let ty = self.context.local(level).ty;
        if let Part::Node(node) = part {
            self.node = node;
        }
        match self.shape(part, ty, is_alone) {
            Shape::Variable(name, node) => row.variables.push((name, node, level)),
            Shape::Broken => {
                self.variables_of(part, &mut row.strays);
                row.is_broken = true;
            }
            shape => {
                if let Part::Node(node) = part {
                    self.record(node, &self.context.variable(level), ty);
                }
                return shape;
            }
        }
        Shape::Any
    }

    /// The first variable that the row has to look at.
    fn first_test(&mut self, row: &mut Row<'_>, is_alone: bool) -> Option<Level> {
        while let Some(&test) = row.tests.first() {
            if !matches!(self.take_test(row, 0, is_alone), Shape::Any) {
                row.tests.insert(0, test);
                return Some(test.0);
            }
        }
        None
    }

    fn leaf(&mut self, row: &Row<'_>, expected: Expected, leaf: Leaf<'_, 'a>) -> Term {
        if let Err(halt) = self.machine.spend(LEAF_COST) {
            self.halted(halt);
            return error_term();
        }
        self.scoped(|this| {
            let mut seen = FxHashSet::default();
            for (name, node, level) in &row.variables {
                if !seen.insert(name) && this.is_typed() {
                    this.report(*node, ProblemKind::RepeatedVariable { name: name.clone() });
                }
                this.alias(name, *level, *node);
            }
            for (name, node) in &row.strays {
                let level = this.define(name, this.unknown, error_term());
                this.alias(name, level, *node);
            }
            leaf(this, row.clause, expected)
        })
    }
}

/// What a programmer would call a variable of the type with this name.
pub fn conventional_name(ty: &str) -> Name {
    match ty {
        "Int" | "Nat" => "n".into(),
        "List" | "Vec" => "xs".into(),
        "Float" => "x".into(),
        "Sigma" | "Eq" => "p".into(),
        _ => ty
            .chars()
            .next()
            .filter(|it| it.is_uppercase() && *it != 'Λ')
            .map_or("x".into(), |it| it.to_lowercase().collect()),
    }
}
