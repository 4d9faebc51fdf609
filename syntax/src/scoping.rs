//! Which binders are in scope where: the one walk over a declaration that follows those rules.

use rustc_hash::FxHashMap;

use crate::surface::{
    Binding, Clause, Data, Declaration, DeclarationKind, Definition, Expr, Ident, NodeId, Param,
    Passing, Pattern, Statement,
};
use crate::{Letter, with_stack};

/// Is shown each expression and pattern after its parts.
pub trait Visitor<'a> {
    /// A chain such as `a.b.c` may be a qualified name, so it is shown whole, and `a` is not.
    fn expr(&mut self, node: NodeId, scope: &Scope<'a>);

    /// Whether a lone name in a pattern is a variable and no constructor.
    fn is_variable(&mut self, name: &'a Ident) -> bool;

    /// `passing` is that of the parameter that it is, or is a part of.
    fn variable(&mut self, name: &'a str, node: NodeId, passing: Option<&'a Passing>);

    /// Any pattern but a variable.
    fn pattern(&mut self, node: NodeId);

    fn param(&mut self, _: &'a Param) {}

    /// The letters that a signature binds for lack of another meaning, if the visitor can tell.
    fn implicit_letters(
        &mut self,
        _params: &'a [Param],
        _result: Option<NodeId>,
        _: &Scope<'a>,
    ) -> Vec<Letter<'a>> {
        Vec::new()
    }

    /// Visits a definition of a `let`, a `letrec` or a `where`, as it comes into scope.
    fn local_definition(&mut self, _: &'a Definition) {}
}

#[derive(Default)]
pub struct Scope<'a> {
    innermost: FxHashMap<&'a str, NodeId>,
    /// The names in scope, outermost first, each with the binder that it hides.
    bound: Vec<(&'a str, Option<NodeId>)>,
    definitions: Vec<&'a Definition>,
    is_in_header: bool,
}

impl<'a> Scope<'a> {
    /// The variable, local definition or earlier field that `name` means here.
    pub fn binder(&self, name: &str) -> Option<NodeId> {
        self.innermost.get(name).copied()
    }

    /// The definitions whose clauses enclose this place, outermost first.
    pub fn definitions(&self) -> &[&'a Definition] {
        &self.definitions
    }

    /// Whether this place is in the parameters, result type or sort of the whole declaration.
    pub(crate) fn is_in_header(&self) -> bool {
        self.is_in_header
    }

    fn bind(&mut self, name: &'a str, node: NodeId) {
        self.bound.push((name, self.innermost.insert(name, node)));
    }

    fn truncate(&mut self, size: usize) {
        for (name, hidden) in self.bound.drain(size..).rev() {
            match hidden {
                Some(binder) => self.innermost.insert(name, binder),
                None => self.innermost.remove(name),
            };
        }
    }
}

pub fn walk<'a>(source: &'a Declaration, visitor: &mut impl Visitor<'a>) {
    let mut walk = Walk { source, visitor, scope: Scope::default() };
    match &source.kind {
        DeclarationKind::Definition(definition) => {
            walk.header(&definition.params, definition.result);
            walk.clauses(definition);
        }
        DeclarationKind::Data(data) | DeclarationKind::Record(data) => {
            walk.header(&data.params, data.sort);
            walk.members(data, matches!(source.kind, DeclarationKind::Record(_)));
        }
        DeclarationKind::Directive { term, .. } => walk.expr(*term),
        DeclarationKind::Import { .. } | DeclarationKind::Fixity(_) => {}
        DeclarationKind::Unreadable => {}
    }
}

/// Walks one signature, with nothing in scope around it.
pub fn walk_signature<'a>(
    source: &'a Declaration,
    params: &'a [Param],
    result: Option<NodeId>,
    visitor: &mut impl Visitor<'a>,
) {
    Walk { source, visitor, scope: Scope::default() }.under(params, result);
}

/// What a chain of projections begins with, and its fields from left to right.
pub fn projections(source: &Declaration, mut node: NodeId) -> (NodeId, Vec<&Ident>) {
    let mut fields = Vec::new();
    while let Expr::Field { record, field } = source.expr(node) {
        fields.push(field);
        node = *record;
    }
    fields.reverse();
    (node, fields)
}

/// Each method leaves what it binds in scope, unless it says `scoped`.
struct Walk<'a, 'v, V> {
    source: &'a Declaration,
    visitor: &'v mut V,
    scope: Scope<'a>,
}

impl<'a, V: Visitor<'a>> Walk<'a, '_, V> {
    fn scoped(&mut self, inside: impl FnOnce(&mut Self)) {
        let outer = self.scope.bound.len();
        inside(self);
        self.scope.truncate(outer);
    }

    fn header(&mut self, params: &'a [Param], result: Option<NodeId>) {
        self.scope.is_in_header = true;
        self.signature(params, result);
        self.scope.is_in_header = false;
    }

    fn signature(&mut self, params: &'a [Param], result: Option<NodeId>) {
        for letter in self.visitor.implicit_letters(params, result, &self.scope) {
            self.scope.bind(letter.name, letter.first_use);
        }
        self.under(params, result);
    }

    fn under(&mut self, params: &'a [Param], inner: Option<NodeId>) {
        for param in params {
            self.visitor.param(param);
            self.exprs(param.ty);
            param.patterns.iter().for_each(|it| self.pattern(*it, Some(&param.passing)));
        }
        self.exprs(inner);
    }

    fn members(&mut self, data: &'a Data, are_fields: bool) {
        let mut previous = None;
        for member in &data.members {
            let is_shared = member.ty.is_some() && member.ty == previous;
            previous = member.ty;
            if !is_shared {
                self.scoped(|walk| walk.signature(&member.params, member.ty));
            }
            if are_fields {
                self.scope.bind(&member.name.name, member.name.node);
            }
        }
    }

    fn clauses(&mut self, definition: &'a Definition) {
        self.scope.definitions.push(definition);
        definition.clauses.iter().for_each(|clause| self.clause(clause, true));
        self.scope.definitions.pop();
    }

    fn clause(&mut self, clause: &'a Clause, has_parameters: bool) {
        self.scoped(|walk| {
            for argument in &clause.patterns {
                walk.pattern(argument.node, has_parameters.then_some(&argument.passing));
            }
            walk.expr(clause.body);
        });
    }

    fn definition(&mut self, definition: &'a Definition) {
        self.scoped(|walk| {
            walk.signature(&definition.params, definition.result);
            walk.clauses(definition);
        });
    }

    fn bind_definition(&mut self, definition: &'a Definition) {
        self.scope.bind(&definition.name.name, definition.name.node);
        self.visitor.local_definition(definition);
    }

    fn binding(&mut self, binding: &'a Binding) {
        match binding {
            Binding::Definition(definition) => {
                self.definition(definition);
                self.bind_definition(definition);
            }
            Binding::Pattern { pattern, value } => {
                self.expr(*value);
                self.pattern(*pattern, None);
            }
        }
    }

    fn recursive(&mut self, bindings: &'a [Binding]) {
        for binding in bindings {
            match binding {
                Binding::Definition(definition) => self.bind_definition(definition),
                Binding::Pattern { pattern, .. } => self.pattern(*pattern, None),
            }
        }
        for binding in bindings {
            match binding {
                Binding::Definition(definition) => self.definition(definition),
                Binding::Pattern { value, .. } => self.expr(*value),
            }
        }
    }

    fn statement(&mut self, statement: &'a Statement) {
        match statement {
            Statement::Bind { pattern, action } => {
                self.expr(*action);
                self.pattern(*pattern, None);
            }
            Statement::Let(binding) => self.binding(binding),
            Statement::Run(action) => self.expr(*action),
        }
    }

    fn variable(&mut self, name: &'a str, node: NodeId, passing: Option<&'a Passing>) {
        self.scope.bind(name, node);
        self.visitor.variable(name, node, passing);
    }

    fn pattern(&mut self, node: NodeId, passing: Option<&'a Passing>) {
        match self.source.pattern(node) {
            Pattern::Variable(name) => return self.variable(name, node, passing),
            Pattern::Name { head, arguments } => {
                if arguments.is_empty() && self.visitor.is_variable(head) {
                    return self.variable(&head.name, head.node, passing);
                }
                self.patterns(arguments.iter().map(|it| it.node), passing);
            }
            Pattern::Pair(left, right) | Pattern::Cons(left, right) | Pattern::As(left, right) => {
                self.patterns([*left, *right], passing);
            }
            Pattern::List(elements) => self.patterns(elements.iter().copied(), passing),
            Pattern::Record { fields } => self.patterns(fields.iter().map(|it| it.1), passing),
            Pattern::Missing | Pattern::Wildcard | Pattern::Literal(_) | Pattern::Unit => {}
        }
        self.visitor.pattern(node);
    }

    fn patterns(&mut self, nodes: impl IntoIterator<Item = NodeId>, passing: Option<&'a Passing>) {
        with_stack(|| nodes.into_iter().for_each(|node| self.pattern(node, passing)));
    }

    fn exprs(&mut self, nodes: impl IntoIterator<Item = NodeId>) {
        nodes.into_iter().for_each(|node| self.expr(node));
    }

    fn expr(&mut self, node: NodeId) {
        with_stack(|| self.scoped(|walk| walk.parts(node)));
        self.visitor.expr(node, &self.scope);
    }

    fn parts(&mut self, node: NodeId) {
        match self.source.expr(node) {
            Expr::Missing | Expr::Universe | Expr::Infer | Expr::Unit => {}
            Expr::Hole(_) | Expr::Literal(_) | Expr::Name(_) | Expr::TypeOf(_) => {}
            Expr::Apply { function, argument } => self.exprs([*function, argument.node]),
            Expr::Lambda { params, body }
            | Expr::Pi { params, body }
            | Expr::Sigma { params, body } => self.under(params, Some(*body)),
            Expr::Let { bindings, body } => {
                bindings.iter().for_each(|binding| self.binding(binding));
                self.expr(*body);
            }
            Expr::LetRec { bindings, body } | Expr::Where { bindings, body } => {
                self.recursive(bindings);
                self.expr(*body);
            }
            Expr::Guarded(guards) => self.exprs(guards.iter().flat_map(|it| [it.test, it.value])),
            Expr::Range { first, second, last } => {
                self.exprs([*first].into_iter().chain(*second).chain(*last));
            }
            Expr::Comprehension { qualifiers, element } => {
                qualifiers.iter().for_each(|it| self.statement(it));
                self.expr(*element);
            }
            Expr::Calc { first, steps } => {
                self.expr(*first);
                self.exprs(steps.iter().flat_map(|it| [it.relation, it.term, it.reason]));
            }
            Expr::Annotated { term: left, ty: right }
            | Expr::Binary { left, right, .. }
            | Expr::RightSection { operator: left, operand: right }
            | Expr::Rewrite { proof: left, body: right }
            | Expr::Pair(left, right) => self.exprs([*left, *right]),
            Expr::Section { left, right, .. } => self.exprs(left.iter().chain(right).copied()),
            Expr::Negate(operand) => self.expr(*operand),
            Expr::If { condition, then, otherwise } => self.exprs([*condition, *then, *otherwise]),
            Expr::Match { scrutinee, arms, .. } => {
                self.expr(*scrutinee);
                arms.iter().for_each(|arm| self.clause(arm, false));
            }
            Expr::List(elements) => self.exprs(elements.iter().copied()),
            Expr::Field { .. } => {
                let (root, _) = projections(self.source, node);
                if !matches!(self.source.expr(root), Expr::Name(_)) {
                    self.expr(root);
                }
            }
            Expr::Record { fields, .. } => self.exprs(fields.iter().map(|field| field.1)),
            Expr::Update { record, fields } => {
                self.expr(*record);
                self.exprs(fields.iter().map(|field| field.1));
            }
            Expr::Do(statements) => statements.iter().for_each(|it| self.statement(it)),
        }
    }
}
