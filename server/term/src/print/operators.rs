//! Operators between their operands.

use super::layout::Printer;
use super::notation::Arguments;
use super::precedence::{Level, built_in_fixity, built_in_symbol};
use super::{Token, is_operator};
use crate::Associativity::{Left, Neither, Right};
use crate::{Ctor, Fixity, Kind, Plicity, Term};

/// The level of an operation, and those that its operands need.
#[derive(Clone, Copy)]
struct Grouping {
    own: Level,
    left: Level,
    right: Level,
}

impl Grouping {
    fn of(fixity: Fixity) -> Self {
        let [left, right] = [Left, Right].map(|side| Level::of_operand(fixity, side));
        Self { own: Level::Infix(fixity), left, right }
    }

    /// A variable does not carry its fixity, and this reads back under any.
    const UNKNOWN: Self = Self {
        own: Level::Infix(Fixity::new(Neither, 0)),
        left: Level::Application,
        right: Level::Application,
    };
}

impl<'a> Printer<'a> {
    /// Plans the application if its head is an operator with explicit operands, and says so.
    pub(super) fn operation(
        &mut self,
        head: &'a Term,
        arguments: &Arguments<'a>,
        level: Level,
    ) -> bool {
        let is_explicit = |it: &(&Term, Plicity)| it.1 == Plicity::Explicit;
        let (operands, extra) = arguments.split_at(arguments.len().min(2));
        let Some(grouping) = self.grouping(head).filter(|_| operands.iter().all(is_explicit))
        else {
            return false;
        };
        let operator = |this: &mut Self| match built_in_symbol(head) {
            Some(symbol) => this.text(symbol),
            None => this.operator_name(head),
        };
        match (operands, extra) {
            // A built-in one would read back as a λ.
            ([(left, _)], _) if built_in_symbol(head).is_none() => {
                self.text("(");
                self.term(left, grouping.left);
                self.text(" ");
                self.emit(Token::Infix);
                operator(self);
                self.text(")");
            }
            ([(left, _), (right, _)], []) => self.between(level, grouping, [left, right], operator),
            ([(left, _), (right, _)], _) => self.form(Level::Application, level, |this, _| {
                this.between(Level::Application, grouping, [left, right], operator);
                for (argument, plicity) in extra {
                    this.argument(*plicity, |this, level| this.term(argument, level));
                }
            }),
            _ => return false,
        }
        true
    }

    fn grouping(&self, head: &Term) -> Option<Grouping> {
        if let Some(symbol) = built_in_symbol(head) {
            return Some(Grouping::of(built_in_fixity(symbol)));
        }
        let name = match head.kind() {
            Kind::Global(global) | Kind::Ctor(Ctor::Type(global)) => {
                return global.fixity.map(Grouping::of);
            }
            Kind::Ctor(Ctor::Data(constructor)) => return constructor.fixity.map(Grouping::of),
            Kind::Var(index) => self.name_of(*index)?,
            Kind::Free(free) => &free.name,
            _ => return None,
        };
        is_operator(name).then_some(Grouping::UNKNOWN)
    }

    /// Emits it at once, so that it directly follows a [`Token::Infix`].
    fn operator_name(&mut self, head: &'a Term) {
        match head.kind() {
            Kind::Var(index) => self.variable(*index),
            Kind::Free(free) => self.emit(Token::Constant(&free.name)),
            _ => self.head(head, Level::Atom),
        }
    }

    pub(super) fn spaced_operator(&mut self, operator: impl FnOnce(&mut Self)) {
        self.text(" ");
        self.emit(Token::Infix);
        operator(self);
        self.text(" ");
    }

    fn between(
        &mut self,
        level: Level,
        grouping: Grouping,
        [left, right]: [&'a Term; 2],
        operator: impl FnOnce(&mut Self),
    ) {
        self.form(grouping.own, level, |this, _| {
            this.term(left, grouping.left);
            this.spaced_operator(operator);
            this.term(right, grouping.right);
        });
    }

    /// For a built-in operator.
    pub(super) fn infix(&mut self, level: Level, left: &'a Term, symbol: &'a str, right: &'a Term) {
        let grouping = Grouping::of(built_in_fixity(symbol));
        self.between(level, grouping, [left, right], |this| this.text(symbol));
    }
}
