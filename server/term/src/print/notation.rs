//! Applications, and the notation that some heads have: numerals, pairs and records.

use num_bigint::BigInt;
use smallvec::SmallVec;

use super::layout::Printer;
use super::precedence::{CONS, Level, POWER, SUM, built_in_symbol};
use super::{Token, is_operator, prefix_name};
use crate::Associativity::{Left, Right};
use crate::{
    ConstructorInfo, Ctor, Fixity, Global, Index, Kind, Mark, Plicity, Prim, Term, builtin,
    machinery,
};

pub(super) type Arguments<'a> = [(&'a Term, Plicity)];

/// Whether calls of it are written without its name.
pub(crate) fn has_notation(global: &Global) -> bool {
    let is_range = [builtin::FROM, builtin::FROM_TO, builtin::FROM_THEN, builtin::FROM_THEN_TO]
        .contains(global);
    built_in_symbol(&Term::global(global.clone())).is_some()
        || is_range
        || *global == builtin::GENERATOR
        || global.is_prelude("Sigma")
        || machinery::is_pure(global)
        || machinery::is_bind(global)
}

#[derive(Clone, Copy)]
pub(super) enum Usage {
    Term,
    Pattern,
}

impl<'a> Printer<'a> {
    /// As [`Term::spine`], but a function that is highlighted stays whole.
    fn spine(&self, term: &'a Term) -> (&'a Term, SmallVec<[(&'a Term, Plicity); 4]>) {
        let (mut head, mut arguments) = (term, SmallVec::new());
        while let Kind::App(function, argument, plicity) = head.kind()
            && (arguments.is_empty() || !self.is_highlighted(head))
        {
            arguments.push((argument, *plicity));
            head = function;
        }
        arguments.reverse();
        (head, arguments)
    }

    pub(super) fn application(&mut self, term: &'a Term, level: Level) {
        let (head, mut arguments) = self.spine(term);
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
        if self.operation(head, &arguments, level)
            || self.list_notation(head, &arguments)
            || self.monadic(term, head, &arguments, level)
        {
            return;
        }
        match (head.kind(), &arguments[..]) {
            (Kind::Ctor(Ctor::Focus | Ctor::Note { .. } | Ctor::Ascription), [.., (inner, _)]) => {
                self.term(inner, level)
            }
            (Kind::Prim(Prim::Negate, _), [(operand, _)])
                if !matches!(operand.kind(), Kind::Ctor(Ctor::Literal(_))) =>
            {
                self.form(Level::Negation, level, |this, _| {
                    this.text("-");
                    this.term(operand, Level::Infix(POWER));
                });
            }
            (Kind::Prim(Prim::Negate, _), [(operand, _)]) => {
                self.form(Level::Negation, level, |this, _| {
                    this.text("-(");
                    this.term(operand, Level::Match);
                    this.text(")");
                });
            }
            (Kind::Ctor(Ctor::Type(family)), [(first, _), (second, _)])
                if family.is_prelude("Sigma")
                    && matches!(second.kind(), Kind::Bind(Mark::Lambda, ..)) =>
            {
                self.form(Level::Product, level, |this, _| this.pair_type(first, second));
            }
            (_, []) => self.head(head, level),
            _ => self.form(Level::Application, level, |this, _| {
                match this.is_highlighted(head) {
                    true => this.term(head, Level::Application),
                    false => this.head(head, Level::Application),
                }
                for (argument, plicity) in &arguments {
                    this.argument(*plicity, |this, level| this.term(argument, level));
                }
            }),
        }
    }

    pub(super) fn head(&mut self, head: &'a Term, level: Level) {
        match (head.kind(), built_in_symbol(head)) {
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

    pub(super) fn argument(&mut self, plicity: Plicity, argument: impl FnOnce(&mut Self, Level)) {
        match plicity {
            Plicity::Explicit => {
                self.wrapped(2, " ");
                argument(self, Level::Atom);
            }
            Plicity::Implicit => {
                self.wrapped(2, " {");
                argument(self, Level::Match);
                self.text("}");
            }
        }
    }

    fn pair_type(&mut self, first: &'a Term, family: &'a Term) {
        let Kind::Bind(_, binder, second) = family.kind() else { return };
        let is_dependent = second.mentions(Index(0));
        let id = self.binder(if is_dependent { &binder.name } else { "_" });
        if is_dependent {
            self.parameters(&[id], Plicity::Explicit, Some(first));
        } else {
            self.term(first, Level::Operation);
        }
        self.text(" ×");
        self.wrapped(0, " ");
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
        self.form(level_of_constructed(constructor, implicits), level, |this, _| {
            this.constructed(constructor, Usage::Term, implicits, |this, place, level| {
                this.term(fields[place].0, level);
            });
        });
    }

    /// A constructor with all its fields, in a term or a pattern. `field` plans one of them.
    pub(super) fn constructed(
        &mut self,
        constructor: &'a ConstructorInfo,
        usage: Usage,
        implicits: bool,
        mut field: impl FnMut(&mut Self, usize, Level),
    ) {
        if constructor.same(&builtin::NIL) {
            self.text("[]");
        } else if constructor.same(&builtin::UNIT) {
            self.text("()");
        } else if constructor.same(&builtin::CONS) {
            field(self, 0, Level::of_operand(CONS, Left));
            self.text(" :: ");
            field(self, 1, Level::of_operand(CONS, Right));
        } else if let Some((fixity, [left, right])) = as_infix(constructor, implicits) {
            field(self, left, Level::of_operand(fixity, Left));
            self.spaced_operator(|this| this.emit(Token::Constant(&constructor.name)));
            field(self, right, Level::of_operand(fixity, Right));
        } else if constructor.same(&builtin::PAIR) {
            self.text("(");
            field(self, 0, Level::Match);
            self.text(",");
            self.wrapped(1, " ");
            field(self, 1, Level::Match);
            self.text(")");
        } else if constructor.is_record {
            self.text(match usage {
                Usage::Term => format!("record {} {{", prefix_name(&constructor.name)),
                Usage::Pattern => "record {".to_owned(),
            });
            for (place, info) in constructor.fields.iter().enumerate() {
                let separator = if place == 0 { "" } else { "," };
                self.text(separator);
                self.broken(2, " ");
                self.text(format!("{} = ", prefix_name(&info.name)));
                field(self, place, Level::Match);
            }
            self.broken(0, " }");
        } else {
            self.emit(Token::Constant(&constructor.name));
            for (place, info) in constructor.fields.iter().enumerate() {
                if implicits || info.plicity == Plicity::Explicit {
                    self.argument(info.plicity, |this, level| field(this, place, level));
                }
            }
        }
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
            return self.form(Level::Infix(SUM), level, |this, _| {
                this.text(format!("{total} + "));
                this.term(base, Level::of_operand(SUM, Right));
            });
        };
        let Kind::Ctor(Ctor::Data(successor)) = term.spine().0.kind() else { return };
        self.form(Level::Application, level, |this, _| {
            for place in 0..count {
                this.text(if place == 0 { "" } else { "(" });
                this.emit(Token::Constant(&successor.name));
                this.text(" ");
            }
            this.term(base, Level::Atom);
            this.text(")".repeat(count - 1));
        });
    }
}

/// Follows `link` through its last field. Gives the first field of each link, and what ends them.
pub(super) fn chain<'a>(mut term: &'a Term, link: &ConstructorInfo) -> (Vec<&'a Term>, &'a Term) {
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

/// The fixity and the places of the operands, if the constructor is written between two fields.
fn as_infix(constructor: &ConstructorInfo, implicits: bool) -> Option<(Fixity, [usize; 2])> {
    if constructor.is_record || !is_operator(&constructor.name) {
        return None;
    }
    let fixity = constructor.fixity?;
    let fields = constructor.fields.iter().enumerate();
    let explicit: Vec<usize> =
        fields.filter(|it| it.1.plicity == Plicity::Explicit).map(|it| it.0).collect();
    let hides_nothing = explicit.len() == constructor.fields.len();
    if hides_nothing || !implicits { Some((fixity, explicit.try_into().ok()?)) } else { None }
}

/// The level of what [`Printer::constructed`] plans.
pub(super) fn level_of_constructed(constructor: &ConstructorInfo, implicits: bool) -> Level {
    let mut fields = constructor.fields.iter();
    let shows_fields = fields.any(|it| implicits || it.plicity == Plicity::Explicit);
    match as_infix(constructor, implicits) {
        Some((fixity, _)) => Level::Infix(fixity),
        None if constructor.same(&builtin::CONS) => Level::Infix(CONS),
        None if shows_fields && !constructor.same(&builtin::PAIR) => Level::Application,
        None => Level::Atom,
    }
}
