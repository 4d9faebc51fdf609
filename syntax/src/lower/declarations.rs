//! Lowering declarations, and the local definitions that share their form.

use rowan::TextRange;
use rowan::ast::{AstChildren, AstNode};

use super::{Lowering, patterns::Names, range_of};
use crate::surface::{
    Binding, Clause, Data, DeclarationKind, Definition, Directive, Expr, Guard, Member, Node,
    NodeId,
};
use crate::{
    DefinitionForm, FileKind, Outline, Parse, SyntaxKind, SyntaxToken, ast, group, normalize_name,
    outline::outline, with_stack,
};

/// A signature or clause, with the index of the item that holds it.
type Part = (usize, ast::Definition);

/// Whether each of some local bindings sees only those before it, or all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scope {
    Sequential,
    Recursive,
}

/// A clause's place in a definition. A first one that has no signature declares the name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Position {
    Only,
    First,
    Later,
}

impl Lowering {
    pub(super) fn declaration(&mut self, items: &[&Parse]) -> Option<DeclarationKind> {
        Some(match items.first()?.declaration()? {
            ast::Declaration::Definition(_) => {
                let parts = items.iter().enumerate().filter_map(|(index, item)| {
                    match item.declaration()? {
                        ast::Declaration::Definition(part) => Some((index, part)),
                        _ => None,
                    }
                });
                DeclarationKind::Definition(self.definition(&parts.collect::<Vec<_>>())?)
            }
            ast::Declaration::Data(it) => {
                let mut data = self.data_head(&it.name()?, it.params(), it.annotation());
                data.members = it.members().flat_map(|it| self.members(&it, false)).collect();
                DeclarationKind::Data(data)
            }
            ast::Declaration::Record(it) => {
                let needs_type = self.file != FileKind::Untyped;
                let mut data = self.data_head(&it.name()?, it.params(), it.annotation());
                data.members = it.members().flat_map(|it| self.members(&it, needs_type)).collect();
                DeclarationKind::Record(data)
            }
            ast::Declaration::Import(it) => {
                let path = it.path()?;
                DeclarationKind::Import { path: path.names(), node: self.path(&path).node }
            }
            ast::Declaration::Fixity(it) => {
                DeclarationKind::Fixity(it.names().map(|name| self.ident(&name)).collect())
            }
            ast::Declaration::Directive(it) if it.directive() == Directive::Total => {
                let first_child = self.next_id();
                let names = Expr::List(it.names().map(|name| self.expr(name)).collect());
                let term = self.add(Node::Expr(names), range_of(&it), first_child);
                DeclarationKind::Directive { directive: Directive::Total, term }
            }
            ast::Declaration::Directive(it) => DeclarationKind::Directive {
                directive: it.directive(),
                term: self.with_locals(it.locals(), |this| this.required(it.term(), range_of(&it))),
            },
        })
    }

    fn data_head(
        &mut self,
        name: &SyntaxToken,
        params: AstChildren<ast::Param>,
        sort: Option<ast::TypeAnnotation>,
    ) -> Data {
        Data {
            name: self.ident(name),
            params: self.params(params),
            sort: self.annotation(sort),
            members: Vec::new(),
        }
    }

    fn members(&mut self, member: &ast::Member, needs_type: bool) -> Vec<Member> {
        let names: Vec<_> = member.names().map(|name| self.ident(&name)).collect();
        let param = |field| match field {
            ast::MemberField::Named(param) => self.param(&param),
            ast::MemberField::Unnamed(ty) => self.unnamed_param(Some(ty.clone()), range_of(&ty)),
        };
        let params: Vec<_> = member.fields().map(param).collect();
        let ty = (self.annotation(member.annotation()))
            .or_else(|| needs_type.then(|| self.required(None, range_of(member))));
        names.into_iter().map(|name| Member { name, params: params.clone(), ty }).collect()
    }

    pub(super) fn annotation(&mut self, annotation: Option<ast::TypeAnnotation>) -> Option<NodeId> {
        annotation.map(|it| self.required(it.ty(), range_of(&it)))
    }

    fn definition(&mut self, parts: &[Part]) -> Option<Definition> {
        let ((_, first), later) = parts.split_first()?;
        let name = self.ident(&first.name()?);
        let is_postulate = first.postulate().is_some();
        let mut definition =
            Definition { name, params: vec![], result: None, clauses: vec![], is_postulate };
        if first.has_types() || is_postulate {
            definition.params = self.params(first.params());
            definition.result = self.annotation(first.annotation());
            if first.has_value() {
                let node = self.leaf(Node::Mark, left_side(first));
                let body = self.right_side(first);
                definition.clauses.push(Clause { node, name: None, patterns: vec![], body });
            }
        } else {
            definition.clauses.push(
                self.clause(first, if later.is_empty() { Position::Only } else { Position::First }),
            );
        }
        for (item, part) in later {
            self.item = *item;
            definition.clauses.push(self.clause(part, Position::Later));
        }
        Some(definition)
    }

    fn clause(&mut self, clause: &ast::Definition, position: Position) -> Clause {
        let (first_child, is_alone) = (self.next_id(), position == Position::Only);
        let name = match position {
            Position::Later => clause.name().map(|name| self.ident(&name).node),
            Position::Only | Position::First => None,
        };
        let mut patterns = Vec::new();
        if !clause.has_types() {
            clause.params().for_each(|param| self.clause_patterns(&param, is_alone, &mut patterns));
        }
        let node = self.add(Node::Mark, left_side(clause), first_child);
        let body =
            if clause.has_types() { self.typed_clause(clause) } else { self.right_side(clause) };
        Clause { node, name, patterns, body }
    }

    /// Patterns carry no types, so after a signature `f (x : A) = e` is `f = λ (x : A). e`.
    fn typed_clause(&mut self, clause: &ast::Definition) -> NodeId {
        let (first_child, whole) = (self.next_id(), range_of(clause));
        let params = self.params(clause.params());
        let body = self.annotated(clause.annotation(), whole, |this| this.right_side(clause));
        let Some(first) = clause.params().next() else { return body };
        let range = TextRange::new(range_of(&first).start(), whole.end());
        self.add(Node::Expr(Expr::Lambda { params, body }), range, first_child)
    }

    fn body(&mut self, body: Option<ast::Body>, owner: TextRange) -> NodeId {
        self.required(body.and_then(|body| body.value()), owner)
    }

    /// The value or the guards of a clause, inside its `where`.
    fn right_side(&mut self, clause: &ast::Definition) -> NodeId {
        self.with_locals(clause.locals(), |this| {
            let first_child = this.next_id();
            let Some(range) = clause.guards().map(|it| range_of(&it)).reduce(TextRange::cover)
            else {
                return this.body(clause.body(), range_of(clause));
            };
            let guard = |it: ast::Guard| Guard {
                test: this.required(it.test(), range_of(&it)),
                value: this.required(it.value(), range_of(&it)),
            };
            let guards = clause.guards().map(guard).collect();
            this.add(Node::Expr(Expr::Guarded(guards)), range, first_child)
        })
    }

    /// Signatures and clauses join as they do at the top level.
    fn with_locals(
        &mut self,
        block: Option<ast::WhereBlock>,
        body: impl FnOnce(&mut Self) -> NodeId,
    ) -> NodeId {
        let Some(block) = block else { return body(self) };
        let first_child = self.next_id();
        let written: Vec<ast::Binding> = block.bindings().collect();
        let definition = |index: usize| match &written[index] {
            ast::Binding::Definition(it) => Some(it.clone()),
            ast::Binding::Pattern(_) => None,
        };
        let outlines: Vec<Outline> = (0..written.len())
            .map(|index| outline(&ast::Declaration::Definition(definition(index)?)))
            .map(|outline| outline.unwrap_or(Outline::Unreadable))
            .collect();
        let binding = |indices: Vec<usize>| match &written[indices[0]] {
            ast::Binding::Pattern(it) => Some(self.pattern_binding(it)),
            ast::Binding::Definition(_) => {
                let parts = indices.into_iter().filter_map(definition).map(|it| (self.item, it));
                self.definition(&parts.collect::<Vec<_>>()).map(Binding::Definition)
            }
        };
        let bindings = with_stack(|| group(&outlines).into_iter().filter_map(binding).collect());
        let body = body(self);
        let range = self.map.location(body).range.cover(range_of(&block));
        self.add(Node::Expr(Expr::Where { bindings, body }), range, first_child)
    }

    fn pattern_binding(&mut self, binding: &ast::PatternBinding) -> Binding {
        let whole = range_of(binding);
        let value = |this: &mut Self| {
            this.with_locals(binding.locals(), |it| it.body(binding.body(), whole))
        };
        Binding::Pattern {
            pattern: self.required_pattern(binding.pattern(), Names::Bind, whole),
            value: self.annotated(binding.annotation(), whole, value),
        }
    }

    fn annotated(
        &mut self,
        annotation: Option<ast::TypeAnnotation>,
        owner: TextRange,
        term: impl FnOnce(&mut Self) -> NodeId,
    ) -> NodeId {
        let first_child = self.next_id();
        let start = annotation.as_ref().map_or(owner, range_of).start();
        let ty = self.annotation(annotation);
        let term = term(self);
        let Some(ty) = ty else { return term };
        let range = TextRange::new(start, owner.end());
        self.add(Node::Expr(Expr::Annotated { term, ty }), range, first_child)
    }

    /// A signature takes the clause after it, and further clauses join.
    pub(super) fn bindings(
        &mut self,
        bindings: AstChildren<ast::Binding>,
        visibility: Scope,
    ) -> Vec<Binding> {
        let mut lowered = Vec::new();
        let mut bindings = bindings.peekable();
        while let Some(binding) = bindings.next() {
            match binding {
                ast::Binding::Pattern(it) => lowered.push(self.pattern_binding(&it)),
                ast::Binding::Definition(mut last) => {
                    let mut parts = vec![(self.item, last.clone())];
                    while let Some(ast::Binding::Definition(next)) =
                        bindings.next_if(|next| continues(&last, next, visibility))
                    {
                        parts.push((self.item, next.clone()));
                        last = next;
                    }
                    lowered.extend(self.local_definition(&parts).map(Binding::Definition));
                }
            }
        }
        lowered
    }

    fn local_definition(&mut self, parts: &[Part]) -> Option<Definition> {
        let mut definition = self.definition(parts)?;
        if definition.clauses.is_empty() {
            let signature = range_of(&parts[0].1);
            let (node, body) = (self.leaf(Node::Mark, signature), self.required(None, signature));
            definition.clauses.push(Clause { node, name: None, patterns: vec![], body });
        }
        Some(definition)
    }
}

fn continues(last: &ast::Definition, next: &ast::Binding, visibility: Scope) -> bool {
    let ast::Binding::Definition(next) = next else { return false };
    let name = |it: &ast::Definition| it.name().map(|name| normalize_name(name.text()));
    name(last) == name(next)
        && match (last.form(), next.form()) {
            (_, DefinitionForm::Signature) => false,
            (DefinitionForm::Signature, _) => true,
            (DefinitionForm::Clause, DefinitionForm::Clause) => {
                visibility == Scope::Recursive || !hides(next, last)
            }
            _ => false,
        }
}

/// Whether `next` shadows `last` in a `let`, as in `f x = x + 1; f y = f y * 2`, or is a further
/// clause. If it could be either, only the checker knows whether `last` matches on constructors.
fn hides(next: &ast::Definition, last: &ast::Definition) -> bool {
    let name = next.name().map(|name| normalize_name(name.text()));
    let tokens = next.body().into_iter().flat_map(|it| it.syntax().descendants_with_tokens());
    let mut names =
        tokens.filter_map(|it| it.into_token()).filter(|it| it.kind() == SyntaxKind::Name);
    let can_fail = |clause: &ast::Definition| {
        let mut nodes = clause.params().flat_map(|it| it.syntax().descendants());
        use SyntaxKind::{BinaryPattern, ListPattern, LiteralPattern};
        clause.guards().next().is_some()
            || nodes.any(|it| matches!(it.kind(), LiteralPattern | ListPattern | BinaryPattern))
    };
    let has_constructor = |param: ast::Param| {
        let mut nested = param.syntax().descendants().filter_map(ast::NamePattern::cast);
        (param.patterns().count() > 1 && param.brace().is_none())
            || nested.any(|it| it.arguments().next().is_some())
    };
    let is_refutable = can_fail(last) || can_fail(next) || next.params().any(has_constructor);
    let has_parameters = last.params().next().is_some() && next.params().next().is_some();
    !has_parameters || (!is_refutable && names.any(|it| Some(normalize_name(it.text())) == name))
}

/// The name and the parameters.
fn left_side(definition: &ast::Definition) -> TextRange {
    let whole = range_of(definition);
    let name = definition.name().map_or(whole, |name| name.text_range());
    let last = definition.params().last().map_or(name, |last| name.cover(range_of(&last)));
    // A bracket may close after the name, as in `(⊕) = …`.
    let tokens = definition.syntax().children_with_tokens().filter_map(|it| it.into_token());
    let closers = tokens.filter(|it| it.kind() == SyntaxKind::RightParen).map(|it| it.text_range());
    closers.fold(TextRange::new(whole.start(), last.end()), TextRange::cover)
}
