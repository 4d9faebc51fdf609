//! Building the case tree.

use lazuli_engine::{Level, Value};
use lazuli_syntax::surface::{Argument, Expr, NodeId, Passing, Pattern as Written};
use lazuli_term::{Binder, Constructor, Literal, Name, Plicity, Role, Term, with_stack};
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Leaf;
use super::bodies::Body;
use super::shapes::{Part, Shape, take_argument};
use crate::checker::{Checker, Expected, Head, Pi};
use crate::context::Context;
use crate::elaborate::{Codomain, plicity_of};
use crate::excuse::Excuse;
use crate::problem::{Problem, ProblemKind};
use crate::rounds::Span;

/// What a variable is found to be in one arm.
#[derive(Clone)]
pub(super) enum Case {
    Data(Constructor),
    Literal(Literal),
    /// A `Nat` that is too large to match one constructor at a time.
    Numeral(BigInt),
    Other,
}

/// A part of the way from the root of the tree to a node.
#[derive(Clone)]
pub(super) enum Step {
    Parameter(Level, Plicity),
    /// A constructor's fields are the variables from `first` on.
    Split {
        level: Level,
        case: Case,
        first: Level,
    },
}

/// A clause, as far as it has been matched on the way to a node of the tree.
#[derive(Clone)]
pub(super) struct Row<'p> {
    pub(super) clause: usize,
    pub(super) span: Span,
    /// Its [`Expr::Guarded`], if it has guards.
    pub(super) guards: Option<NodeId>,
    pub(super) tests: Vec<(Level, Part)>,
    /// Patterns for parameters that are not bound yet.
    pub(super) arguments: &'p [Argument],
    pub(super) variables: Vec<(Name, NodeId, Level)>,
    /// The variables of patterns that had a mistake.
    pub(super) strays: Vec<(Name, NodeId)>,
    /// The indices in [`Tree::path`] of the steps that this row's own patterns require.
    pub(super) own_steps: Vec<u32>,
    pub(super) broken: Option<Excuse>,
}

pub(super) struct Tree {
    pub(super) node: NodeId,
    pub(super) function: Option<Name>,
    /// The variables that are written as patterns; for a match, the parts of one tuple.
    pub(super) roots: Vec<Level>,
    pub(super) is_tuple: bool,
    pub(super) path: Vec<Step>,
    /// The context and the goal at the root, if there are several clauses.
    pub(super) start: Option<(Context, Expected)>,
    /// By clause, the body that is elaborated once for all its leaves; `None` if it cannot be.
    pub(super) bodies: FxHashMap<usize, Option<Body>>,
    pub(super) missing: Vec<Vec<Term>>,
    /// How many cases are missing besides those in `missing`.
    pub(super) unlisted: usize,
    pub(super) reached: FxHashSet<usize>,
    pub(super) clauses: usize,
    /// After a mistake in a pattern, what is missing or unreachable cannot be told.
    pub(super) damaged: Option<Excuse>,
    /// A closed term for the cases that no clause covers, which are then not missing.
    pub(super) fallback: Option<Term>,
    /// How many clauses have had their guards fail on the way here.
    pub(super) failed_guards: usize,
    pub(super) is_missing_after_guards: bool,
    /// The role for an arm around the subtree that was built last. [`Self::role`] sets its depth.
    pub(super) last_built: Role,
}

impl Tree {
    pub(super) fn new(node: NodeId, function: Option<Name>, roots: Vec<Level>) -> Self {
        let (path, bodies, missing, reached) = Default::default();
        Self {
            node,
            function,
            roots,
            is_tuple: false,
            path,
            start: None,
            bodies,
            missing,
            unlisted: 0,
            reached,
            clauses: 0,
            damaged: None,
            fallback: None,
            failed_guards: 0,
            is_missing_after_guards: false,
            last_built: Role::Plain,
        }
    }

    /// For an arm of a match at this place in the tree, around the part that was built last.
    pub(super) fn role(&self) -> Role {
        let depth = self.path.len() as u8;
        match self.last_built {
            _ if self.path.len() >= u64::BITS as usize => Role::Plain,
            Role::Split { .. } => Role::Split { depth },
            Role::Clause { node, tested, is_guarded, .. } => {
                Role::Clause { depth, node, tested, is_guarded }
            }
            role => role,
        }
    }

    /// The splits on the way here: the variable, what it is, and its first field.
    pub(super) fn splits(&self) -> impl DoubleEndedIterator<Item = (Level, &Case, Level)> {
        self.path.iter().filter_map(|step| match step {
            Step::Split { level, case, first } => Some((*level, case, *first)),
            Step::Parameter(..) => None,
        })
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
        tree.start = (rows.len() > 1).then(|| (self.context.clone(), expected));
        let term = self.scoped(|this| this.branch(&mut tree, rows.clone(), expected, leaf));
        self.report_missing(&mut tree);
        for mut row in rows {
            if tree.reached.contains(&row.clause) {
                // An earlier case of the enclosing clause may have found this row unreachable.
                if self.clauses.were_reached.insert(row.span.left, true) == Some(false) {
                    let warning = Problem { node: row.span.left, kind: ProblemKind::Unreachable };
                    self.problems.retain(|it| *it != warning);
                }
                continue;
            }
            if *self.clauses.were_reached.entry(row.span.left).or_insert(false) {
                continue;
            }
            if tree.damaged.is_none() {
                self.remark(row.span.left, ProblemKind::Unreachable);
            }
            // Its holes and names are still of interest.
            self.abandon(&mut row);
            self.never_run(|this, excuse| {
                row.broken = Some(excuse);
                this.leaf(&row, expected.with(excuse.ty()), leaf);
            });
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
                rows[0].broken = Some(self.no_parameter(extra.node, &extra.passing, expected));
                self.abandon(&mut rows[0]);
            }
            let row = rows.remove(0);
            let is_new = tree.reached.insert(row.clause);
            let Some(excuse) = row.broken else {
                // A variable bound twice was meant as a test, which later rows rely on.
                tree.damaged = self.repeated_variable(&row).or(tree.damaged);
                let mut body = self.reach(tree, &row, expected, leaf);
                let mut is_guarded = false;
                if let Some(Expr::Guarded(guards)) = row.guards.map(|it| self.source.expr(it)) {
                    body = self.fall_through(tree, &body, rows, expected, leaf);
                    is_guarded = self.starts_with_guard(&body, guards);
                }
                let tested =
                    row.own_steps.iter().map(|it| 1_u64.unbounded_shl(*it)).fold(0, |a, b| a | b);
                tree.last_built =
                    Role::Clause { depth: 0, node: row.span.left.0, tested, is_guarded };
                return body;
            };
            tree.damaged = Some(excuse);
            if is_new {
                self.leaf(&row, expected.with(excuse.ty()), leaf);
            }
        }
        tree.last_built = Role::Plain;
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
        let pi =
            match self.as_function(wanted.node, expected.ty, &wanted.passing, Codomain::Constant) {
                Head::Pi(pi) if pi.plicity == Plicity::Implicit || plicity == Plicity::Explicit => {
                    pi
                }
                Head::Unknown(excuse) => {
                    let name = if let Passing::Named(it) = &wanted.passing {
                        it.name.clone()
                    } else {
                        "_".into()
                    };
                    Pi {
                        value: excuse.ty(),
                        name,
                        plicity,
                        domain: excuse.ty(),
                        is_dependent: false,
                    }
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
        let name = match (hint, pi.plicity) {
            (Some(hint), Plicity::Explicit) => hint,
            _ => pi.name.clone(),
        };
        let name = if name == "_" { self.name_for_type(pi.domain) } else { name };
        let codomain = self.enter(&name, &pi).1;
        let afforded = self.machine.spend(100).map(|()| codomain);
        let codomain = self.or_reported(afforded);
        let roots = tree.roots.len();
        tree.roots.extend((pi.plicity == Plicity::Explicit).then_some(level));
        rows.iter_mut().for_each(|row| row.own_steps.push(tree.path.len() as u32));
        tree.path.push(Step::Parameter(level, pi.plicity));
        let body = with_stack(|| self.branch(tree, rows, expected.with(codomain), leaf));
        tree.path.pop();
        tree.roots.truncate(roots);
        tree.last_built = Role::Plain;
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
            Written::As(variable, _) => self.hint(Part::Node(*variable)),
            Written::Name { head, arguments }
                if arguments.is_empty() && !self.is_constructor(&head.name) =>
            {
                Some(head.name.clone())
            }
            _ => None,
        }
    }

    /// Binds the `xs` of a test `xs@pattern`, and leaves the test of the pattern.
    pub(super) fn bind_aliases(&mut self, row: &mut Row<'_>, place: usize) {
        while let (level, Part::Node(node)) = row.tests[place]
            && let Written::As(variable, pattern) = *self.source.pattern(node)
        {
            row.variables.extend(self.hint(Part::Node(variable)).map(|it| (it, variable, level)));
            row.tests[place].1 = Part::Node(pattern);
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
            Shape::Broken(excuse) => {
                self.variables_of(part, &mut row.strays);
                row.broken = Some(excuse);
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
        while !row.tests.is_empty() {
            self.bind_aliases(row, 0);
            let test = row.tests[0];
            if !matches!(self.take_test(row, 0, is_alone), Shape::Any) {
                row.tests.insert(0, test);
                return Some(test.0);
            }
        }
        None
    }

    fn repeated_variable(&mut self, row: &Row<'_>) -> Option<Excuse> {
        let (mut seen, mut error) = (FxHashSet::default(), None);
        for (name, node, _) in &row.variables {
            if !seen.insert(name) && self.is_typed() {
                error =
                    Some(self.report(*node, ProblemKind::RepeatedVariable { name: name.clone() }));
            }
        }
        error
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
