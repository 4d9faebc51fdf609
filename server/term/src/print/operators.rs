//! Operators between their operands, and sections.

use super::layout::Printer;
use super::notation::Arguments;
use super::precedence::{Level, built_in_fixity, built_in_symbol};
use super::{Token, is_operator};
use crate::Associativity::{Left, Neither, Right};
use crate::{
    Arm, Ctor, Fixity, Index, Kind, Mark, Match, MatchStyle, OPERAND_MARK, Plicity, Term, builtin,
};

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

#[derive(Clone, Copy)]
enum Symbol<'a> {
    BuiltIn(&'static str),
    Named(&'a Term),
}

/// `&&` or `||` and its right operand, if the match is one.
pub(super) fn lazy_operator(cases: &Match<Term>) -> Option<(&'static str, &Term)> {
    let is = |arm: &Arm<Term>, value| matches!(arm.body.kind(), Kind::Ctor(Ctor::Data(it)) if it.same(builtin::boolean(value)));
    match (cases.style, &*cases.arms) {
        (MatchStyle::And, [then, otherwise]) if is(otherwise, false) => Some(("&&", &then.body)),
        (MatchStyle::Or, [then, otherwise]) if is(then, true) => Some(("||", &otherwise.body)),
        _ => None,
    }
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
        if !operands.iter().all(is_explicit) {
            return false;
        }
        let Some(grouping) = self.grouping(head) else {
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
                return if is_operator(&global.name) {
                    global.fixity.map(Grouping::of)
                } else {
                    None
                };
            }
            Kind::Ctor(Ctor::Data(it)) => {
                return if is_operator(&it.name) { it.fixity.map(Grouping::of) } else { None };
            }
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
        self.wrapped(2, " ");
        self.emit(Token::Infix);
        operator(self);
        self.text(" ");
    }

    /// Plans the function if it is a section that evaluation has left as it was, and says so.
    pub(super) fn section(&mut self, function: &'a Term) -> bool {
        let (mut body, mut count) = (function, 0);
        while let Kind::Bind(Mark::Lambda, binder, inner) = body.kind()
            && binder.name.ends_with(OPERAND_MARK)
        {
            (body, count) = (inner, count + 1);
        }
        if count == 0 {
            return false;
        }
        let Some((symbol, [left, right])) = self.as_operation(body) else {
            return false;
        };
        let is = |term: &Term, index| matches!(term.kind(), Kind::Var(it) if it.0 == index);
        let (before, after) = match count {
            2 if is(left, 1) && is(right, 0) && matches!(symbol, Symbol::BuiltIn(_)) => {
                (None, None)
            }
            // `(- 1)` is a number.
            1 if is(left, 0)
                && !right.mentions(Index(0))
                && !matches!(symbol, Symbol::BuiltIn("-")) =>
            {
                (None, Some(right))
            }
            1 if is(right, 0) && !left.mentions(Index(0)) => (Some(left), None),
            _ => return false,
        };
        let grouping = match symbol {
            Symbol::BuiltIn(symbol) => Some(Grouping::of(built_in_fixity(symbol))),
            Symbol::Named(head) => self.grouping(head),
        };
        let (tick, grouping) = grouping.map_or(("`", Grouping::UNKNOWN), |it| ("", it));
        let unused = self.binder("_");
        (0..count).for_each(|_| self.open(unused));
        self.text("(");
        if let Some(operand) = before {
            self.term(operand, grouping.left);
            self.text(" ");
        }
        self.text(tick);
        self.emit(Token::Infix);
        match symbol {
            Symbol::BuiltIn(symbol) => self.text(symbol),
            Symbol::Named(head) => self.operator_name(head),
        }
        self.text(tick);
        if let Some(operand) = after {
            self.text(" ");
            self.term(operand, grouping.right);
        }
        self.text(")");
        self.close(count);
        true
    }

    fn as_operation(&self, term: &'a Term) -> Option<(Symbol<'a>, [&'a Term; 2])> {
        if let Kind::Match(cases) = term.kind() {
            let (symbol, right) = lazy_operator(cases)?;
            return Some((Symbol::BuiltIn(symbol), [&cases.scrutinee, right]));
        }
        let (head, mut arguments) = term.spine();
        arguments.retain(|it| self.options.implicits || it.1 == Plicity::Explicit);
        let [(left, Plicity::Explicit), (right, Plicity::Explicit)] = arguments[..] else {
            return None;
        };
        let is_name = matches!(
            head.kind(),
            Kind::Global(_) | Kind::Prim(..) | Kind::Ctor(Ctor::Data(_) | Ctor::Type(_))
        );
        let symbol =
            built_in_symbol(head).map(Symbol::BuiltIn).or(is_name.then_some(Symbol::Named(head)));
        Some((symbol?, [left, right]))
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
