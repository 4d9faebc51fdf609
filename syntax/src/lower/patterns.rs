//! Lowering patterns and parameters.

use rowan::TextRange;
use rowan::ast::AstChildren;

use super::{Lowering, Sign, literal_value, range_of};
use crate::surface::{Argument, Ident, Node, NodeId, Param, Passing, Pattern};
use crate::{SyntaxToken, ast, normalize_name, with_stack};

/// What a bare name in a pattern can be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Names {
    /// Only a variable.
    Bind,
    /// A constructor, if there is one of that name.
    Match,
}

impl Lowering {
    pub(super) fn params(&mut self, params: AstChildren<ast::Param>) -> Vec<Param> {
        let mut params: Vec<_> = params.map(|param| self.param(&param)).collect();
        params.shrink_to_fit();
        params
    }

    pub(super) fn param(&mut self, param: &ast::Param) -> Param {
        let passing = self.passing(param);
        let mut patterns: Vec<_> =
            param.patterns().map(|it| self.pattern(it, Names::Bind)).collect();
        if patterns.is_empty() {
            patterns.push(self.required_pattern(None, Names::Bind, range_of(param)));
        }
        Param { patterns, passing, ty: self.annotation(param.annotation()) }
    }

    fn passing(&mut self, param: &ast::Param) -> Passing {
        if param.brace().is_some() { self.implicit(param.label()) } else { Passing::Explicit }
    }

    pub(super) fn implicit(&mut self, label: Option<SyntaxToken>) -> Passing {
        label.map_or(Passing::Implicit, |label| Passing::Named(self.ident(&label)))
    }

    /// `{a b}` is a constructor with an argument, as in `{suc n}`. Only in a clause that `is_alone`,
    /// with no signature and no other clause, is it two parameters.
    pub(super) fn clause_patterns(
        &mut self,
        param: &ast::Param,
        is_alone: bool,
        lowered: &mut Vec<Argument>,
    ) {
        let passing = self.passing(param);
        let patterns: Vec<_> = param.patterns().collect();
        if let [ast::Pattern::Name(first), arguments @ ..] = patterns.as_slice()
            && let (Some(head), Some(last), false) = (first.head(), arguments.last(), is_alone)
        {
            let first_child = self.next_id();
            let arguments = arguments.iter().cloned().map(ast::PatternArgument::Explicit);
            let pattern = Node::Pattern(self.constructor(&head, arguments));
            let node = self.add(pattern, range_of(first).cover(range_of(last)), first_child);
            return lowered.push(Argument { node, passing });
        }
        for pattern in patterns {
            let node = self.pattern(pattern, Names::Match);
            lowered.push(Argument { node, passing: passing.clone() });
        }
    }

    /// An absent pattern is [`Pattern::Missing`] at the end of its `owner`.
    pub(super) fn required_pattern(
        &mut self,
        pattern: Option<ast::Pattern>,
        names: Names,
        owner: TextRange,
    ) -> NodeId {
        match pattern {
            Some(pattern) => self.pattern(pattern, names),
            None => self.leaf(Node::Pattern(Pattern::Missing), TextRange::empty(owner.end())),
        }
    }

    fn pattern(&mut self, pattern: ast::Pattern, names: Names) -> NodeId {
        with_stack(|| {
            let (first_child, range) = (self.next_id(), range_of(&pattern));
            let lowered = match pattern {
                ast::Pattern::Missing(_) => Pattern::Missing,
                ast::Pattern::Wildcard(_) => Pattern::Wildcard,
                ast::Pattern::Name(it) => match (lone_name(&it), it.head()) {
                    (Some(name), _) if names == Names::Bind => {
                        let variable = Pattern::Variable(normalize_name(name.text()));
                        return self.name_leaf(Node::Pattern(variable), &name, range);
                    }
                    (_, Some(head)) => self.constructor(&head, it.arguments()),
                    _ => Pattern::Missing,
                },
                ast::Pattern::As(it) => Pattern::As(
                    self.required_pattern(it.variable(), Names::Bind, range),
                    self.required_pattern(it.pattern(), Names::Match, range),
                ),
                ast::Pattern::Literal(it) => (it.token())
                    .and_then(|token| {
                        literal_value(
                            &token,
                            if it.minus().is_some() { Sign::Negative } else { Sign::Positive },
                        )
                    })
                    .map_or(Pattern::Missing, Pattern::Literal),
                ast::Pattern::Paren(it) => {
                    let pair = |first, second| Node::Pattern(Pattern::Pair(first, second));
                    match self.tuple(range, it.elements(), |this, it| this.pattern(it, names), pair)
                    {
                        Some(node) => return node,
                        None => Pattern::Unit,
                    }
                }
                ast::Pattern::List(it) => {
                    Pattern::List(it.elements().map(|it| self.pattern(it, Names::Match)).collect())
                }
                ast::Pattern::Binary(it) => self.binary_pattern(&it),
                ast::Pattern::Record(it) => Pattern::Record {
                    fields: it.fields().filter_map(|it| self.field_pattern(&it, names)).collect(),
                },
            };
            self.add(Node::Pattern(lowered), range, first_child)
        })
    }

    fn binary_pattern(&mut self, pattern: &ast::BinaryPattern) -> Pattern {
        let [left, right] = [pattern.left(), pattern.right()]
            .map(|side| self.required_pattern(side, Names::Match, range_of(pattern)));
        let ast::Infix::Named(segments) = pattern.operator() else {
            return Pattern::Cons(left, right);
        };
        let whole = segments.iter().map(SyntaxToken::text_range).reduce(TextRange::cover);
        let head = self.dotted(&segments, whole.unwrap_or(range_of(pattern)));
        let arguments = [left, right].map(|node| Argument { node, passing: Passing::Explicit });
        Pattern::Name { head, arguments: arguments.into() }
    }

    fn constructor(
        &mut self,
        head: &ast::Path,
        arguments: impl Iterator<Item = ast::PatternArgument>,
    ) -> Pattern {
        let head = self.path(head);
        let arguments = arguments.map(|argument| match argument {
            ast::PatternArgument::Explicit(it) => {
                Argument { passing: Passing::Explicit, node: self.pattern(it, Names::Match) }
            }
            ast::PatternArgument::Implicit(it) => Argument {
                passing: self.implicit(it.label()),
                node: self.required_pattern(it.pattern(), Names::Match, range_of(&it)),
            },
        });
        Pattern::Name { head, arguments: arguments.collect() }
    }

    fn field_pattern(
        &mut self,
        field: &ast::FieldPattern,
        names: Names,
    ) -> Option<(Ident, NodeId)> {
        let name = field.name()?;
        let pattern = match field.pattern() {
            Some(pattern) => self.pattern(pattern, names),
            None => {
                let variable = Pattern::Variable(normalize_name(name.text()));
                self.leaf(Node::Pattern(variable), name.text_range())
            }
        };
        Some((self.ident(&name), pattern))
    }
}

/// The name, if the pattern has no arguments and is not qualified.
fn lone_name(pattern: &ast::NamePattern) -> Option<SyntaxToken> {
    let mut segments = pattern.head()?.segments();
    let first = segments.next()?;
    (segments.next().is_none() && pattern.arguments().next().is_none()).then_some(first)
}
