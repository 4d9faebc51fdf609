//! Lowering expressions.

use rowan::TextRange;
use rowan::ast::AstChildren;

use super::declarations::Scope;
use super::{Lowering, Sign, literal_value, patterns::Names, range_of};
use crate::surface::{
    Argument, CalcStep, Clause, Expr, Guard, Ident, Node, NodeId, Param, Passing, Pattern,
    Statement,
};
use crate::{SyntaxKind, ast, normalize_name, with_stack};

impl Lowering {
    /// An absent expression is [`Expr::Missing`] at the end of its `owner`.
    pub(super) fn required(&mut self, expr: Option<ast::Expr>, owner: TextRange) -> NodeId {
        match expr {
            Some(expr) => self.expr(expr),
            None => self.leaf(Node::Expr(Expr::Missing), TextRange::empty(owner.end())),
        }
    }

    pub(super) fn expr(&mut self, expr: ast::Expr) -> NodeId {
        with_stack(|| {
            let (first_child, range) = (self.next_id(), range_of(&expr));
            let lowered = match &expr {
                ast::Expr::Apply(it) => return self.application(it),
                ast::Expr::Name(it) if let Some(name) = it.name() => {
                    let node = Node::Expr(Expr::Name(normalize_name(name.text())));
                    return self.name_leaf(node, &name, range);
                }
                ast::Expr::Paren(it) => {
                    let pair = |first, second| Node::Expr(Expr::Pair(first, second));
                    match self.tuple(range, it.elements(), Self::expr, pair) {
                        Some(node) => return node,
                        None => Expr::Unit,
                    }
                }
                _ => self.single_node(&expr, range).unwrap_or(Expr::Missing),
            };
            self.add(Node::Expr(lowered), range, first_child)
        })
    }

    /// The forms that lower to exactly one node of their own.
    fn single_node(&mut self, expr: &ast::Expr, range: TextRange) -> Option<Expr> {
        Some(match expr {
            ast::Expr::Missing(_) | ast::Expr::Apply(_) | ast::Expr::Paren(_) => return None,
            ast::Expr::Name(_) => return None,
            ast::Expr::Universe(_) => Expr::Universe,
            ast::Expr::Infer(_) => Expr::Infer,
            ast::Expr::Hole(it) => Expr::Hole(normalize_name(&it.hole()?.text()[1..])),
            ast::Expr::Literal(it) => Expr::Literal(literal_value(&it.token()?, Sign::Positive)?),
            ast::Expr::TypeOf(it) => Expr::TypeOf(self.ident(&it.name()?)),
            ast::Expr::Lambda(it) => Expr::Lambda {
                params: self.params(it.params()),
                body: self.required(it.body(), range),
            },
            ast::Expr::Pi(it) => {
                let (params, body) = self.quantifier(it.params(), it.operands(), range);
                Expr::Pi { params, body }
            }
            ast::Expr::Sigma(it) => {
                let (params, body) = self.quantifier(it.params(), it.operands(), range);
                Expr::Sigma { params, body }
            }
            ast::Expr::Let(it) => self.let_expression(it),
            ast::Expr::Annotated(it) => Expr::Annotated {
                term: self.required(it.term(), range),
                ty: self.annotation(it.annotation())?,
            },
            ast::Expr::Binary(it) => self.binary(it)?,
            ast::Expr::Section(it) => self.section(it)?,
            ast::Expr::Negate(it) => self.negation(it.operand()?)?,
            ast::Expr::If(it) => Expr::If {
                condition: self.required(it.condition(), range),
                then: self.required(it.then(), range),
                otherwise: self.required(it.otherwise(), range),
            },
            ast::Expr::Match(it) => Expr::Match {
                keyword: self.leaf(Node::Mark, it.keyword()?.text_range()),
                scrutinee: self.required(it.scrutinee(), range),
                arms: it.arms().map(|arm| self.arm(&arm)).collect(),
            },
            ast::Expr::List(it) => Expr::List(it.elements().map(|it| self.expr(it)).collect()),
            ast::Expr::Field(it) => Expr::Field {
                record: self.required(it.record(), range),
                field: self.ident(&it.field()?),
            },
            ast::Expr::Record(it) => self.record(it),
            ast::Expr::Do(it) => {
                let statements = self.statements(it.statements(), Names::Bind);
                (!statements.is_empty()).then_some(Expr::Do(statements))?
            }
            ast::Expr::Range(it) => self.range(it)?,
            ast::Expr::Comprehension(it) => Expr::Comprehension {
                qualifiers: self.statements(it.qualifiers(), Names::Match),
                element: self.required(it.element(), range),
            },
            ast::Expr::Rewrite(it) => Expr::Rewrite {
                proof: self.required(it.proof(), range),
                body: self.required(it.body(), range),
            },
            ast::Expr::Calc(it) => Expr::Calc {
                first: self.required(it.first(), range),
                steps: it.steps().filter_map(|it| self.calc_step(&it)).collect(),
            },
        })
    }

    fn application(&mut self, application: &ast::ApplyExpr) -> NodeId {
        let (first_child, whole) = (self.next_id(), range_of(application));
        let mut function = self.required(application.function(), whole);
        for argument in application.arguments() {
            let range = TextRange::new(whole.start(), range_of(&argument).end());
            let argument = match argument {
                ast::Argument::Explicit(it) => {
                    Argument { passing: Passing::Explicit, node: self.expr(it) }
                }
                ast::Argument::Implicit(it) => Argument {
                    passing: self.implicit(it.label()),
                    node: self.required(it.value(), range),
                },
            };
            function = self.add(Node::Expr(Expr::Apply { function, argument }), range, first_child);
        }
        function
    }

    /// The parameters and the body of a function or pair type.
    fn quantifier(
        &mut self,
        params: AstChildren<ast::Param>,
        mut operands: AstChildren<ast::Expr>,
        range: TextRange,
    ) -> (Vec<Param>, NodeId) {
        let mut params = self.params(params);
        if params.is_empty() {
            params = vec![self.unnamed_param(operands.next(), range)];
        }
        (params, self.required(operands.next(), range))
    }

    pub(super) fn unnamed_param(&mut self, ty: Option<ast::Expr>, owner: TextRange) -> Param {
        let unnamed = self.leaf(Node::Pattern(Pattern::Wildcard), TextRange::empty(owner.start()));
        let ty = Some(self.required(ty, owner));
        Param { patterns: vec![unnamed], passing: Passing::Explicit, ty }
    }

    fn let_expression(&mut self, expr: &ast::LetExpr) -> Expr {
        let is_recursive = expr.letrec().is_some();
        let scope = if is_recursive { Scope::Recursive } else { Scope::Sequential };
        let bindings = self.bindings(expr.bindings(), scope);
        let body = self.required(expr.body(), range_of(expr));
        if is_recursive { Expr::LetRec { bindings, body } } else { Expr::Let { bindings, body } }
    }

    fn range(&mut self, range: &ast::RangeExpr) -> Option<Expr> {
        let dots = range.dots()?.text_range().start();
        let (mut before, mut last) = (Vec::new(), None);
        for bound in range.bounds() {
            if range_of(&bound).start() <= dots {
                before.push(self.expr(bound));
            } else {
                last = Some(self.expr(bound));
            }
        }
        Some(Expr::Range { first: *before.first()?, second: before.get(1).copied(), last })
    }

    fn calc_step(&mut self, step: &ast::CalcStep) -> Option<CalcStep> {
        Some(CalcStep {
            relation: self.operator(&[step.relation()?])?,
            term: self.required(step.term(), range_of(step)),
            reason: self.required(step.reason(), range_of(step)),
        })
    }

    fn negation(&mut self, operand: ast::Expr) -> Option<Expr> {
        if let ast::Expr::Literal(literal) = &operand
            && let Some(token) = literal.token().filter(|it| it.kind() != SyntaxKind::String)
        {
            return literal_value(&token, Sign::Negative).map(Expr::Literal);
        }
        Some(Expr::Negate(self.expr(operand)))
    }

    fn arm(&mut self, arm: &ast::Arm) -> Clause {
        let (first_child, range) = (self.next_id(), range_of(arm));
        let left_side = arm.pattern().map_or(range, |it| range_of(&it));
        let pattern = self.required_pattern(arm.pattern(), Names::Match, range);
        let node = self.add(Node::Mark, left_side, first_child);
        let first_child = self.next_id();
        let test = arm.guard().map(|it| (self.required(it.test(), range_of(&it)), range_of(&it)));
        let mut body = self.required(arm.body(), range);
        if let Some((test, guard)) = test {
            let guarded = Node::Expr(Expr::Guarded(vec![Guard { test, value: body }]));
            body = self.add(guarded, TextRange::new(guard.start(), range.end()), first_child);
        }
        let patterns = vec![Argument { node: pattern, passing: Passing::Explicit }];
        Clause { node, name: None, patterns, body }
    }

    fn record(&mut self, record: &ast::RecordExpr) -> Expr {
        let name = record.name().map(|path| self.path(&path));
        let base = record.base().map(|base| self.expr(base));
        let fields = record.fields().filter_map(|field| self.field_value(&field)).collect();
        match base {
            Some(record) => Expr::Update { record, fields },
            None => Expr::Record { name, fields },
        }
    }

    /// The value comes first, so that the cursor on a lone `x` finds the variable.
    fn field_value(&mut self, field: &ast::FieldValue) -> Option<(Ident, NodeId)> {
        let name = field.name()?;
        let value = match field.value() {
            Some(value) => self.expr(value),
            None => {
                self.leaf(Node::Expr(Expr::Name(normalize_name(name.text()))), name.text_range())
            }
        };
        Some((self.ident(&name), value))
    }

    fn statements(
        &mut self,
        written: impl Iterator<Item = ast::Statement>,
        names: Names,
    ) -> Vec<Statement> {
        let mut statements = Vec::new();
        for statement in written {
            let range = range_of(&statement);
            match statement {
                ast::Statement::Run(action) => statements.push(Statement::Run(self.expr(action))),
                ast::Statement::Let(it) => {
                    let bindings = self.bindings(it.bindings(), Scope::Sequential);
                    statements.extend(bindings.into_iter().map(Statement::Let));
                }
                ast::Statement::Bind(it) => statements.push(Statement::Bind {
                    pattern: self.required_pattern(it.pattern(), names, range),
                    action: self.required(it.action(), range),
                }),
            }
        }
        statements
    }
}
