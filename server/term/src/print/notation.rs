//! Applications, and the notation that some heads have: operators, lists, pairs and records.

use num_bigint::BigInt;

use super::Token;
use super::layout::{Level, Printer};
use crate::{ConstructorInfo, Ctor, Index, Kind, Mark, Plicity, Prim, Term, builtin};

type Arguments<'a> = [(&'a Term, Plicity)];

impl<'a> Printer<'a> {
    pub(super) fn application(&mut self, term: &'a Term, level: Level) {
        let (head, mut arguments) = term.spine();
        if let Kind::Ctor(Ctor::Data(constructor)) = head.kind()
            && constructor.fields.len() == arguments.len()
        {
            return self.data(term, constructor, &arguments, level);
        }
        let arity = match head.kind() {
            Kind::Ctor(Ctor::Note { variables, .. }) => Some(*variables as usize + 1),
            Kind::Prim(prim, _) => Some(prim.arity()),
            Kind::Ctor(Ctor::Focus) => Some(1),
            Kind::Ctor(Ctor::Ascription) => Some(2),
            Kind::Ctor(Ctor::Data(constructor)) => Some(constructor.fields.len()),
            _ => None,
        };
        if let Some(extra) =
            arity.and_then(|arity| arguments.get(arity..)).filter(|it| !it.is_empty())
        {
            let function = extra.iter().fold(term, |term, _| match term.kind() {
                Kind::App(function, ..) => function,
                _ => term,
            });
            return self.form(Level::Application, level, |this, _| {
                this.term(function, Level::Application);
                for (argument, plicity) in extra {
                    this.argument(*plicity, |this, level| this.term(argument, level));
                }
            });
        }
        if !self.options.implicits {
            arguments.retain(|(_, plicity)| *plicity == Plicity::Explicit);
        }
        match (head.kind(), operator(head), &arguments[..]) {
            (Kind::Ctor(Ctor::Focus), _, [(redex, _)]) => {
                self.text(super::FOCUS_EDGE);
                self.term(redex, level);
                self.text(super::FOCUS_EDGE);
            }
            (Kind::Ctor(Ctor::Note { .. } | Ctor::Ascription), _, [.., (inner, _)]) => {
                self.term(inner, level)
            }
            (_, Some(symbol), [(left, _), (right, _)]) => self.infix(level, left, symbol, right),
            (Kind::Prim(Prim::Negate, _), _, [(operand, _)])
                if !matches!(operand.kind(), Kind::Ctor(Ctor::Literal(_))) =>
            {
                self.form(Level::Negation, level, |this, _| {
                    this.text("-");
                    this.term(operand, Level::Application);
                });
            }
            (Kind::Prim(Prim::Negate, _), _, [(operand, _)]) => {
                self.form(Level::Negation, level, |this, _| {
                    this.text("-(");
                    this.term(operand, Level::Match);
                    this.text(")");
                });
            }
            (Kind::Ctor(Ctor::Type(family)), _, [(first, _), (second, _)])
                if family.is_prelude("Sigma")
                    && matches!(second.kind(), Kind::Bind(Mark::Lambda, ..)) =>
            {
                self.form(Level::Product, level, |this, _| this.pair_type(first, second));
            }
            (_, _, []) => self.head(head, level),
            _ => self.form(Level::Application, level, |this, _| {
                this.head(head, Level::Application);
                for (argument, plicity) in &arguments {
                    this.argument(*plicity, |this, level| this.term(argument, level));
                }
            }),
        }
    }

    fn head(&mut self, head: &'a Term, level: Level) {
        match (head.kind(), operator(head)) {
            (_, Some(symbol)) => self.text(format!("({symbol})")),
            (Kind::Global(global) | Kind::Ctor(Ctor::Type(global)), _) => {
                self.emit(Token::Constant(&global.name));
            }
            (Kind::Ctor(Ctor::Data(constructor)), _) => {
                self.emit(Token::Constant(&constructor.name))
            }
            (Kind::Prim(prim, _), _) => self.emit(Token::Constant(prim.name())),
            // `term` would hand these straight back.
            (Kind::Ctor(Ctor::Focus | Ctor::Note { .. } | Ctor::Ascription), _) => self.text("…"),
            _ => self.term(head, level),
        }
    }

    fn argument(&mut self, plicity: Plicity, argument: impl FnOnce(&mut Self, Level)) {
        match plicity {
            Plicity::Explicit => {
                self.text(" ");
                argument(self, Level::Atom);
            }
            Plicity::Implicit => {
                self.text(" {");
                argument(self, Level::Match);
                self.text("}");
            }
        }
    }

    pub(super) fn infix(&mut self, level: Level, left: &'a Term, symbol: &'a str, right: &'a Term) {
        let (own, of_left, of_right) = match symbol {
            "*" | "/" | "%" => (Level::Factor, Level::Factor, Level::Negation),
            "+" | "-" => (Level::Sum, Level::Sum, Level::Factor),
            "::" | "++" => (Level::Cons, Level::Sum, Level::Cons),
            "&&" => (Level::And, Level::Compare, Level::And),
            "||" => (Level::Or, Level::And, Level::Or),
            _ => (Level::Compare, Level::Cons, Level::Cons),
        };
        self.form(own, level, |this, _| {
            this.term(left, of_left);
            this.text(format!(" {symbol} "));
            this.term(right, of_right);
        });
    }

    fn pair_type(&mut self, first: &'a Term, family: &'a Term) {
        let Kind::Bind(_, binder, second) = family.kind() else { return };
        let is_dependent = second.mentions(Index(0));
        let id = self.binder(if is_dependent { &binder.name } else { "_" });
        if is_dependent {
            self.parameters(&[id], Plicity::Explicit, Some(first));
        } else {
            self.term(first, Level::Or);
        }
        self.text(" × ");
        self.open(id);
        self.term(second, Level::Product);
        self.close(1);
    }

    fn data(
        &mut self,
        term: &'a Term,
        constructor: &'a ConstructorInfo,
        fields: &Arguments<'a>,
        level: Level,
    ) {
        if constructor.same(&builtin::CONS) {
            return self.list(term, level);
        }
        let is_run = builtin::as_successors(term).is_some();
        if let (true, false, [count, rest]) =
            (constructor.same(&builtin::SUCCESSORS), is_run, fields)
        {
            return self.infix(level, count.0, "+", rest.0);
        }
        if is_run || constructor.same(&builtin::ZERO) || constructor.same(&builtin::SUC) {
            return self.natural(term, level);
        }
        let implicits = self.options.implicits;
        let shows_fields = fields.iter().any(|(_, it)| implicits || *it == Plicity::Explicit);
        let is_atom = !shows_fields || constructor.same(&builtin::PAIR);
        self.form(if is_atom { Level::Atom } else { Level::Application }, level, |this, _| {
            this.constructed(constructor, implicits, |this, place, level| {
                this.term(fields[place].0, level);
            });
        });
    }

    /// A constructor with all its fields, in a term or a pattern. `field` plans one of them.
    pub(super) fn constructed(
        &mut self,
        constructor: &'a ConstructorInfo,
        implicits: bool,
        mut field: impl FnMut(&mut Self, usize, Level),
    ) {
        if constructor.same(&builtin::NIL) {
            self.text("[]");
        } else if constructor.same(&builtin::UNIT) {
            self.text("()");
        } else if constructor.same(&builtin::CONS) {
            field(self, 0, Level::Sum);
            self.text(" :: ");
            field(self, 1, Level::Cons);
        } else if constructor.same(&builtin::PAIR) {
            self.text("(");
            field(self, 0, Level::Match);
            self.text(", ");
            field(self, 1, Level::Match);
            self.text(")");
        } else if constructor.is_record {
            self.text(format!("record {} {{", constructor.name));
            for (place, info) in constructor.fields.iter().enumerate() {
                self.text(format!("{} {} = ", if place == 0 { "" } else { "," }, info.name));
                field(self, place, Level::Match);
            }
            self.text(" }");
        } else {
            self.emit(Token::Constant(&constructor.name));
            for (place, info) in constructor.fields.iter().enumerate() {
                if implicits || info.plicity == Plicity::Explicit {
                    self.argument(info.plicity, |this, level| field(this, place, level));
                }
            }
        }
    }

    fn list(&mut self, term: &'a Term, level: Level) {
        let (elements, tail) = chain(term, &builtin::CONS);
        let ending = match tail.kind() {
            Kind::Ctor(Ctor::Data(it)) if it.same(&builtin::NIL) => "]",
            Kind::Ctor(Ctor::Elided) => ", …]",
            _ => {
                return self.form(Level::Cons, level, |this, _| {
                    for element in elements {
                        this.term(element, Level::Sum);
                        this.text(" :: ");
                    }
                    this.term(tail, Level::Cons);
                });
            }
        };
        for (place, element) in elements.into_iter().enumerate() {
            self.text(if place == 0 { "[" } else { ", " });
            self.term(element, Level::Match);
        }
        self.text(ending);
    }

    fn natural(&mut self, term: &'a Term, level: Level) {
        let (mut base, mut total, mut is_unary) = (term, BigInt::ZERO, true);
        loop {
            let (successors, rest) = chain(base, &builtin::SUC);
            (base, total) = (rest, total + successors.len());
            let Some((count, rest)) = builtin::as_successors(base) else { break };
            (base, total, is_unary) = (rest, total + count, false);
        }
        if matches!(base.kind(), Kind::Ctor(Ctor::Data(it)) if it.same(&builtin::ZERO)) {
            return self.text(total.to_string());
        }
        let (Ok(count), true) = (usize::try_from(&total), is_unary) else {
            return self.form(Level::Sum, level, |this, _| {
                this.text(format!("{total} + "));
                this.term(base, Level::Factor);
            });
        };
        self.form(Level::Application, level, |this, _| {
            for place in 0..count {
                this.text(if place == 0 { "" } else { "(" });
                this.emit(Token::Constant("suc"));
                this.text(" ");
            }
            this.term(base, Level::Atom);
            this.text(")".repeat(count - 1));
        });
    }
}

/// Follows `link` through its last field. Gives the first field of each link, and what ends them.
fn chain<'a>(mut term: &'a Term, link: &ConstructorInfo) -> (Vec<&'a Term>, &'a Term) {
    let mut firsts = Vec::new();
    loop {
        let (head, fields) = term.spine();
        match head.kind() {
            Kind::Ctor(Ctor::Data(it)) if it.same(link) && fields.len() == link.fields.len() => {
                firsts.push(fields[0].0);
                term = fields[fields.len() - 1].0;
            }
            _ => return (firsts, term),
        }
    }
}

fn operator(head: &Term) -> Option<&'static str> {
    match head.kind() {
        Kind::Prim(prim, _) => Some(prim.name()).filter(|it| !it.starts_with(char::is_alphabetic)),
        Kind::Global(global) if *global == builtin::APPEND => Some("++"),
        Kind::Global(global) => (builtin::NAT_OPERATORS.iter())
            .find(|(_, name)| global.is_prelude(name))
            .map(|(prim, _)| prim.name()),
        Kind::Ctor(Ctor::Data(constructor)) if constructor.same(&builtin::CONS) => Some("::"),
        _ => None,
    }
}
