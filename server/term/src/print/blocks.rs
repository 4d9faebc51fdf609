//! `do` blocks, and `pure`.

use super::Token;
use super::layout::Printer;
use super::notation::Arguments;
use super::precedence::Level;
use crate::{Binder, Index, Kind, Mark, Plicity, Term, machinery};

struct Statement<'a> {
    action: &'a Term,
    /// The function that takes the action's result, its parameter, and its body.
    next: &'a Term,
    result: &'a Binder,
    rest: &'a Term,
}

fn explicit_arguments(term: &Term) -> (&Term, Vec<&Term>) {
    let (head, arguments) = term.spine();
    (head, arguments.into_iter().filter(|it| it.1 == Plicity::Explicit).map(|it| it.0).collect())
}

fn as_statement(term: &Term) -> Option<Statement<'_>> {
    let (head, arguments) = explicit_arguments(term);
    let (Kind::Global(global), &[action, next]) = (head.kind(), &arguments[..]) else {
        return None;
    };
    let Kind::Bind(Mark::Lambda, result, rest) = next.kind() else { return None };
    let is_explicit = result.plicity == Plicity::Explicit;
    (is_explicit && machinery::is_bind(global)).then_some(Statement { action, next, result, rest })
}

impl<'a> Printer<'a> {
    /// Plans the call if it is one of `bind` or `pure` that has a notation, and says so.
    pub(super) fn monadic(
        &mut self,
        call: &'a Term,
        head: &'a Term,
        arguments: &Arguments<'a>,
        level: Level,
    ) -> bool {
        let Kind::Global(global) = head.kind() else { return false };
        if self.options.implicits {
            return false;
        }
        if as_statement(call).is_some() {
            self.form(Level::Match, level, |this, _| this.block(call));
            return true;
        }
        // Alone, `pure` and `bind` would be taken for those of `IO`.
        let (name, value) = match (global.name.as_str(), arguments) {
            _ if !machinery::is_pure(global) => return false,
            ("pureIO", [(value, _)]) => ("pure", value),
            ("pureMaybe", [(value, _)]) => ("just", value),
            ("pureEither", [(value, _)]) => ("right", value),
            ("pureList", [(value, _)]) => {
                self.text("[");
                self.term(value, Level::Match);
                self.text("]");
                return true;
            }
            _ => return false,
        };
        self.named_call(name, value, level);
        true
    }

    fn named_call(&mut self, name: &'a str, argument: &'a Term, level: Level) {
        self.form(Level::Application, level, |this, _| {
            this.emit(Token::Constant(name));
            this.argument(Plicity::Explicit, |this, level| this.term(argument, level));
        });
    }

    fn block(&mut self, mut rest: &'a Term) {
        self.text("do");
        let (mut bound, mut is_first) = (0, true);
        loop {
            self.broken(2, " ");
            rest = match (rest.kind(), as_statement(rest)) {
                _ if self.is_highlighted(rest) && !is_first => break,
                (_, Some(statement)) => self.statement(&statement, &mut bound),
                (Kind::Let(binder, value, body), _) => {
                    let id = self.binder(&binder.name);
                    self.text("let ");
                    self.plain_binding(id, None, value);
                    self.open(id);
                    bound += 1;
                    body
                }
                _ => break,
            };
            self.text(";");
            is_first = false;
        }
        match explicit_arguments(rest) {
            (head, arguments)
                if let (Kind::Global(global), &[value]) = (head.kind(), &arguments[..])
                    && machinery::is_pure(global) =>
            {
                self.edges(rest);
                self.named_call("pure", value, Level::Match);
                self.edges(rest);
            }
            _ => self.term(rest, Level::Match),
        }
        self.close(bound);
    }

    /// Opens the statement's variables, and gives what follows it.
    fn statement(&mut self, statement: &Statement<'a>, bound: &mut usize) -> &'a Term {
        let Statement { action, next, result, mut rest } = *statement;
        let mut variables = vec![self.binder(&result.name)];
        self.group(|this| {
            if let Some((pattern, body)) = this.only_pattern(next) {
                (variables, rest) = (pattern, body);
                this.text(" ← ");
            } else if rest.mentions(Index(0)) {
                this.emit(Token::Declare(variables[0]));
                this.text(" ← ");
            }
            this.term(action, Level::Binder);
        });
        variables.iter().for_each(|id| self.open(*id));
        *bound += variables.len();
        rest
    }
}
