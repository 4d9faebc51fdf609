//! Lowering operators. Only the built-in ones have forms of their own; the others are applied.

use rowan::TextRange;

use super::{Lowering, range_of};
use crate::ast::{self, Infix};
use crate::surface::{Argument, Expr, Node, NodeId, Passing};
use crate::{SyntaxToken, normalize_name};

fn apply(function: NodeId, argument: NodeId) -> Expr {
    Expr::Apply { function, argument: Argument { node: argument, passing: Passing::Explicit } }
}

impl Lowering {
    fn unless_rebound(&self, infix: Infix) -> Infix {
        match infix {
            Infix::BuiltIn(it, token) if self.rebound.contains(&it) => Infix::Named(vec![token]),
            infix => infix,
        }
    }

    /// An operator, or a name between backticks, as an expression.
    pub(super) fn operator(&mut self, segments: &[SyntaxToken]) -> Option<NodeId> {
        let (first_child, (root, fields)) = (self.next_id(), segments.split_first()?);
        let name = Node::Expr(Expr::Name(normalize_name(root.text())));
        let mut record = self.leaf(name, root.text_range());
        for field in fields {
            let node = Node::Expr(Expr::Field { record, field: self.ident(field) });
            record = self.add(node, root.text_range().cover(field.text_range()), first_child);
        }
        Some(record)
    }

    pub(super) fn binary(&mut self, binary: &ast::BinaryExpr) -> Option<Expr> {
        let (first_child, whole) = (self.next_id(), range_of(binary));
        let left = self.required(binary.left(), whole);
        Some(match self.unless_rebound(binary.operator()) {
            Infix::BuiltIn(operator, _) => {
                Expr::Binary { operator, left, right: self.required(binary.right(), whole) }
            }
            Infix::Named(segments) => {
                let partial = Node::Expr(apply(self.operator(&segments)?, left));
                let range = TextRange::new(whole.start(), segments.last()?.text_range().end());
                let partial = self.add(partial, range, first_child);
                apply(partial, self.required(binary.right(), whole))
            }
        })
    }

    pub(super) fn section(&mut self, section: &ast::SectionExpr) -> Option<Expr> {
        let infix = self.unless_rebound(section.operator());
        let start = match &infix {
            Infix::BuiltIn(_, token) => token.text_range().start(),
            Infix::Named(segments) => segments.first()?.text_range().start(),
        };
        let (mut left, mut right) = (None, None);
        if let Some(operand) = section.operand() {
            let is_left = range_of(&operand).start() < start;
            *(if is_left { &mut left } else { &mut right }) = Some(self.expr(operand));
        }
        Some(match (infix, left, right) {
            (Infix::BuiltIn(operator, _), ..) => Expr::Section { operator, left, right },
            (Infix::Named(name), Some(left), _) => apply(self.operator(&name)?, left),
            (Infix::Named(name), _, Some(operand)) => {
                Expr::RightSection { operator: self.operator(&name)?, operand }
            }
            (Infix::Named(name), ..) => Expr::Name(normalize_name(name.first()?.text())),
        })
    }
}
