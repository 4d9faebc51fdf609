//! Clauses and matches, compiled to case trees.
//!
//! The first row that can still match picks the variable to split. Each constructor is unified
//! with what is known of that variable, which refines the context or shows the case impossible.
//! `bodies` checks what is at the leaves.

mod bodies;
mod coverage;
mod facts;
mod refine;
mod shapes;
mod split;
mod tree;

use lazuli_engine::Level;
use lazuli_syntax::surface::{Argument, Clause, Definition, Expr, NodeId, Pattern};
use lazuli_term::{Binder, Kind, ModuleId, Name, Term};

pub(crate) use self::facts::Fact;
use self::shapes::Part;
pub use self::tree::conventional_name;
use self::tree::{Row, Tree};
use crate::checker::{Checker, Expected};
use crate::problem::ProblemKind;
use crate::rounds::Span;
use crate::zonk::SCRUTINEE;

type Leaf<'b, 'a> = &'b mut dyn FnMut(&mut Checker<'a>, usize, Expected) -> Term;

impl<'a> Checker<'a> {
    /// The clauses of a definition, under its parameters, of which `patterns` must match too.
    pub(crate) fn clauses(
        &mut self,
        definition: &Definition,
        patterns: &[(Level, NodeId)],
        expected: Expected,
    ) -> Term {
        let clauses = &definition.clauses;
        match &clauses[..] {
            [] if self.is_bodiless(definition) => return Term::free("_"),
            [] => {
                let name = definition.name.name.clone();
                return self.fail(definition.name.node, ProblemKind::NoDefinition { name }).0;
            }
            [only] if only.patterns.is_empty() && patterns.is_empty() => {
                return self.check(only.body, expected);
            }
            _ => {}
        }
        let rows = clauses
            .iter()
            .enumerate()
            .map(|(place, clause)| Row::new(place, Span::of(clause), patterns, &clause.patterns));
        let roots = patterns.iter().map(|it| it.0).collect();
        let function = Some(definition.name.name.clone());
        self.clause_tree(
            Tree::new(definition.name.node, function, roots),
            rows.collect(),
            clauses,
            expected,
        )
    }

    /// A postulate, or one of the prelude's primitives.
    fn is_bodiless(&self, definition: &Definition) -> bool {
        definition.is_postulate || self.subject.global.module == ModuleId::PRELUDE
    }

    fn clause_tree(
        &mut self,
        tree: Tree,
        mut rows: Vec<Row<'_>>,
        clauses: &[Clause],
        expected: Expected,
    ) -> Term {
        for (row, clause) in rows.iter_mut().zip(clauses) {
            row.guards = self.source.guards_of(clause);
        }
        self.case_tree(tree, rows, expected, &mut |this, place, expected| {
            let expected = if place == 0 { expected } else { this.like(expected, clauses[0].body) };
            this.check(clauses[place].body, expected)
        })
    }

    /// Matches each variable against its pattern, none of which may fail.
    pub(crate) fn match_all(
        &mut self,
        node: NodeId,
        patterns: &[(Level, NodeId)],
        expected: Expected,
        body: &mut dyn FnMut(&mut Self, Expected) -> Term,
    ) -> Term {
        self.match_all_or(node, patterns, None, expected, body)
    }

    /// With a `fallback`, which is a closed term, a pattern may fail.
    pub(crate) fn match_all_or(
        &mut self,
        node: NodeId,
        patterns: &[(Level, NodeId)],
        fallback: Option<Term>,
        expected: Expected,
        body: &mut dyn FnMut(&mut Self, Expected) -> Term,
    ) -> Term {
        let blamed = patterns.first().map_or(node, |it| it.1);
        let roots = patterns.iter().map(|it| it.0).collect();
        let tree = Tree { fallback, ..Tree::new(blamed, None, roots) };
        self.case_tree(
            tree,
            vec![Row::new(0, Span { left: blamed, body: blamed }, patterns, &[])],
            expected,
            &mut |this, _, it| body(this, it),
        )
    }

    pub(crate) fn check_match(
        &mut self,
        keyword: NodeId,
        scrutinee: NodeId,
        arms: &[Clause],
        expected: Expected,
    ) -> Term {
        let patterns: Vec<NodeId> = arms.iter().map(|arm| arm.patterns[0].node).collect();
        let (scrutinees, columns) = self.columns(scrutinee, &patterns);
        self.scoped(|this| {
            let mut lets = Vec::new();
            let mut level_of = |node: &NodeId| {
                let (term, ty) = this.infer_applied(*node);
                if let Kind::Var(index) = term.kind() {
                    return Level(this.context.size() - 1 - index.0);
                }
                let (level, term) = this.bind_scrutinee(term, ty);
                lets.push(term);
                level
            };
            let levels: Vec<Level> = scrutinees.iter().map(&mut level_of).collect();
            let rows = arms.iter().zip(columns).enumerate().map(|(place, (arm, patterns))| {
                Row::new(
                    place,
                    Span::of(arm),
                    &levels.iter().copied().zip(patterns).collect::<Vec<_>>(),
                    &[],
                )
            });
            let tree = Tree { is_tuple: true, ..Tree::new(keyword, None, levels.clone()) };
            let body = this.clause_tree(tree, rows.collect(), arms, expected);
            lets.into_iter().rfold(body, |body, value| {
                Term::new(Kind::Let(Binder::plain(SCRUTINEE), value, body))
            })
        })
    }

    /// `match (a, b) with | (p, q) => …` matches `a` and `b` themselves, so that both are refined.
    /// Gives the scrutinees and each arm's patterns for them; `_` has none.
    fn columns(&self, scrutinee: NodeId, patterns: &[NodeId]) -> (Vec<NodeId>, Vec<Vec<NodeId>>) {
        let mut scrutinees = vec![scrutinee];
        let mut rows: Vec<Vec<NodeId>> = patterns.iter().map(|pattern| vec![*pattern]).collect();
        while let Expr::Pair(first, second) = self.source.expr(scrutinees[scrutinees.len() - 1]) {
            let last = scrutinees.len() - 1;
            let splits = |row: &Vec<NodeId>| {
                row.get(last).is_none_or(|it| {
                    matches!(self.source.pattern(*it), Pattern::Pair(..) | Pattern::Wildcard)
                })
            };
            if !rows.iter().all(splits) {
                break;
            }
            scrutinees.splice(last.., [*first, *second]);
            for row in rows.iter_mut().filter(|row| row.len() > last) {
                if let Some(Pattern::Pair(first, second)) =
                    row.pop().map(|it| self.source.pattern(it))
                {
                    row.extend([*first, *second]);
                }
            }
        }
        (scrutinees, rows)
    }

    /// What to call a variable that `pattern` is matched against.
    pub(crate) fn name_for_pattern(&self, pattern: NodeId) -> Name {
        self.hint(Part::Node(pattern)).unwrap_or_else(|| "_".into())
    }
}

impl<'p> Row<'p> {
    fn new(
        clause: usize,
        span: Span,
        tests: &[(Level, NodeId)],
        arguments: &'p [Argument],
    ) -> Self {
        let tests = tests.iter().map(|(level, pattern)| (*level, Part::Node(*pattern))).collect();
        Self {
            clause,
            span,
            guards: None,
            tests,
            arguments,
            variables: Vec::new(),
            strays: Vec::new(),
            own_steps: Vec::new(),
            broken: None,
        }
    }
}
