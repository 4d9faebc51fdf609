//! The free names of a declaration. They decide its dependencies, and so what is recursive.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::surface::{
    Binding, Clause, Data, Declaration, DeclarationKind, Definition, Expr, Name, NodeId, Param,
    Pattern, Statement,
};
use crate::with_stack;

/// No module path is longer. Listing every prefix of an endless chain would take quadratic space.
const MAX_PATH_SEGMENTS: usize = 64;

/// Each list is sorted and has no duplicates. `A.B.c` is listed as `A`, `A.B` and `A.B.c`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Mentions {
    /// In the parameters and the result type or sort.
    pub header: Vec<Name>,
    /// In the clauses, the members or the term of a directive.
    pub body: Vec<Name>,
    /// The heads of patterns, which may be constructors. A bare one also counts as a binder, so
    /// its uses are in neither list above.
    pub patterns: Vec<Name>,
}

pub fn mentions(declaration: &Declaration) -> Mentions {
    let mut walk = Walk {
        declaration,
        scope: Vec::new(),
        binder_counts: FxHashMap::default(),
        free: BTreeSet::new(),
        heads: BTreeSet::new(),
    };
    let mut header = BTreeSet::new();
    match &declaration.kind {
        DeclarationKind::Definition(definition) => {
            walk.header(&definition.params, definition.result);
            header = std::mem::take(&mut walk.free);
            walk.clauses(&definition.clauses);
        }
        DeclarationKind::Data(data) | DeclarationKind::Record(data) => {
            walk.header(&data.params, data.sort);
            header = std::mem::take(&mut walk.free);
            walk.members(data, matches!(declaration.kind, DeclarationKind::Record(_)));
        }
        DeclarationKind::Directive { term, .. } => walk.expr(*term),
        DeclarationKind::Import { .. } | DeclarationKind::Unreadable => {}
    }
    Mentions {
        header: Vec::from_iter(header),
        body: Vec::from_iter(walk.free),
        patterns: Vec::from_iter(walk.heads),
    }
}

struct Walk<'a> {
    declaration: &'a Declaration,
    scope: Vec<&'a str>,
    /// How often each name is in `scope`, so that a lookup does not search it.
    binder_counts: FxHashMap<&'a str, usize>,
    free: BTreeSet<Name>,
    heads: BTreeSet<Name>,
}

impl<'a> Walk<'a> {
    fn bind(&mut self, name: &'a str) {
        self.scope.push(name);
        *self.binder_counts.entry(name).or_default() += 1;
    }

    fn scoped(&mut self, walk: impl FnOnce(&mut Self)) {
        let outer = self.scope.len();
        walk(self);
        for name in self.scope.drain(outer..) {
            self.binder_counts.entry(name).and_modify(|count| *count -= 1);
        }
    }

    fn mention(&mut self, path: &str) {
        let root = path.split_once('.').map_or(path, |(root, _)| root);
        if self.binder_counts.get(root).is_none_or(|&count| count == 0) {
            self.free.extend(prefixes(path));
        }
    }

    /// Leaves the parameters in scope.
    fn header(&mut self, params: &'a [Param], result: Option<NodeId>) {
        for param in params {
            self.exprs(param.ty);
            param.patterns.iter().for_each(|&pattern| self.pattern(pattern));
        }
        self.exprs(result);
    }

    fn members(&mut self, data: &'a Data, are_fields: bool) {
        for member in &data.members {
            self.scoped(|walk| walk.header(&member.params, member.ty));
            if are_fields {
                self.bind(&member.name.name);
            }
        }
    }

    fn clauses(&mut self, clauses: &'a [Clause]) {
        for clause in clauses {
            self.scoped(|walk| {
                clause.patterns.iter().for_each(|pattern| walk.pattern(pattern.node));
                walk.expr(clause.body);
            });
        }
    }

    fn definition(&mut self, definition: &'a Definition) {
        self.scoped(|walk| {
            walk.header(&definition.params, definition.result);
            walk.clauses(&definition.clauses);
        });
    }

    fn binding(&mut self, binding: &'a Binding) {
        match binding {
            Binding::Definition(definition) => {
                self.definition(definition);
                self.bind(&definition.name.name);
            }
            Binding::Pattern { pattern, value } => {
                self.expr(*value);
                self.pattern(*pattern);
            }
        }
    }

    fn statement(&mut self, statement: &'a Statement) {
        match statement {
            Statement::Bind { pattern, action } => {
                self.expr(*action);
                self.pattern(*pattern);
            }
            Statement::Let(binding) => self.binding(binding),
            Statement::Run(action) => self.expr(*action),
        }
    }

    fn pattern(&mut self, pattern: NodeId) {
        let mut pending = vec![pattern];
        while let Some(pattern) = pending.pop() {
            match self.declaration.pattern(pattern) {
                Pattern::Missing | Pattern::Wildcard | Pattern::Literal(_) | Pattern::Unit => {}
                // The checker takes it for the constructor if its type is an equation.
                Pattern::Variable(name) if name == "refl" => {
                    self.heads.extend(prefixes(name));
                    self.bind(name);
                }
                Pattern::Variable(name) => self.bind(name),
                Pattern::Name { head, arguments } => {
                    self.heads.extend(prefixes(&head.name));
                    if arguments.is_empty() {
                        self.bind(&head.name);
                    }
                    pending.extend(arguments.iter().map(|argument| argument.node));
                }
                Pattern::Pair(left, right) | Pattern::Cons(left, right) => {
                    pending.extend([left, right]);
                }
                Pattern::List(elements) => pending.extend(elements),
                Pattern::Record { fields } => pending.extend(fields.iter().map(|field| field.1)),
            }
        }
    }

    fn exprs(&mut self, exprs: impl IntoIterator<Item = NodeId>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn expr(&mut self, expr: NodeId) {
        with_stack(|| self.scoped(|walk| walk.expr_leaving_binders(expr)));
    }

    fn expr_leaving_binders(&mut self, expr: NodeId) {
        match self.declaration.expr(expr) {
            Expr::Missing | Expr::Universe | Expr::Infer | Expr::Unit => {}
            Expr::Hole(_) | Expr::Literal(_) => {}
            Expr::Name(name) => self.mention(name),
            Expr::TypeOf(ident) => self.mention(&ident.name),
            Expr::Apply { function, argument } => self.exprs([*function, argument.node]),
            Expr::Lambda { params, body }
            | Expr::Pi { params, body }
            | Expr::Sigma { params, body } => self.header(params, Some(*body)),
            Expr::Let { bindings, body } => {
                bindings.iter().for_each(|binding| self.binding(binding));
                self.expr(*body);
            }
            Expr::LetRec { definitions, body } => {
                definitions.iter().for_each(|definition| self.bind(&definition.name.name));
                definitions.iter().for_each(|definition| self.definition(definition));
                self.expr(*body);
            }
            Expr::Annotated { term: left, ty: right }
            | Expr::Binary { left, right, .. }
            | Expr::Pair(left, right) => self.exprs([*left, *right]),
            Expr::Section { left, right, .. } => self.exprs(left.iter().chain(right).copied()),
            Expr::Negate(operand) => self.expr(*operand),
            Expr::If { condition, then, otherwise } => self.exprs([*condition, *then, *otherwise]),
            Expr::Match { scrutinee, arms, .. } => {
                self.expr(*scrutinee);
                self.clauses(arms);
            }
            Expr::List(elements) => self.exprs(elements.iter().copied()),
            Expr::Field { .. } => self.projections(expr),
            Expr::Record { name, fields } => {
                name.iter().for_each(|name| self.mention(&name.name));
                self.exprs(fields.iter().map(|field| field.1));
            }
            Expr::Update { record, fields } => {
                self.expr(*record);
                self.exprs(fields.iter().map(|field| field.1));
            }
            Expr::Do(statements) => statements.iter().for_each(|it| self.statement(it)),
        }
    }

    fn projections(&mut self, mut expr: NodeId) {
        let mut segments = Vec::new();
        while let Expr::Field { record, field } = self.declaration.expr(expr) {
            segments.push(field.name.as_str());
            expr = *record;
        }
        let Expr::Name(root) = self.declaration.expr(expr) else { return self.expr(expr) };
        segments.push(root);
        segments.reverse();
        self.mention(&segments.join("."));
    }
}

fn prefixes(path: &str) -> impl Iterator<Item = Name> {
    let ends = path.match_indices('.').map(|(dot, _)| dot).chain([path.len()]);
    ends.take(MAX_PATH_SEGMENTS).map(|end| path[..end].into())
}
