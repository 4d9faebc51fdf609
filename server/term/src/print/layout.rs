//! Binders, brackets and matches. Applications and their sugar are in `notation`, and what is
//! written with patterns in `clauses`.

use std::borrow::Cow;

use super::highlights::Places;
use super::lines;
use super::notation::Usage;
use super::operators::lazy_operator;
use super::precedence::Level;
use super::{BinderId, Layout, Options, Token, literal, prefix_name};
use crate::{
    Arm, Binder, Ctor, Index, Kind, Literal, Mark, Match, MatchStyle, Name, OPERAND_MARK, Pattern,
    Plicity, Term,
};

/// Shared terms past this many print as `…`, since nesting them can make the text exponential.
const MOST_SHARED: u32 = 50_000;

/// Arrows are laid out this many at a time, so that a long type which is cut short costs little.
const MOST_ARROWS_IN_A_GROUP: usize = 100;

pub(super) enum Task<'a> {
    Term(&'a Term, Level),
    Emit(Token<'a>),
}

pub(super) struct Printer<'a> {
    pub(super) options: Options,
    binders: Vec<&'a str>,
    passed_by_name: Vec<BinderId>,
    scope: Vec<BinderId>,
    /// What the current node consists of, in reading order.
    plan: Vec<Task<'a>>,
    shared_left: u32,
    pub(super) places: &'a Places,
}

pub(super) fn lay_out<'a>(
    term: &'a Term,
    scope: &'a [Name],
    options: Options,
    places: &'a Places,
) -> Layout<'a> {
    let (binders, passed_by_name, plan) = Default::default();
    let mut printer = Printer {
        options,
        binders,
        passed_by_name,
        scope: Vec::new(),
        plan,
        shared_left: MOST_SHARED,
        places,
    };
    // Those further out are never mentioned, and there may be thousands.
    for name in &scope[scope.len().saturating_sub(term.loose() as usize)..] {
        let binder = printer.binder(name);
        printer.open(binder);
    }
    let outer = printer.binders.len();
    printer.term(term, Level::Match);

    let (mut tokens, mut tasks, mut length) = (Vec::new(), Vec::new(), 0);
    while options.limit.is_none_or(|limit| length <= limit) {
        tasks.extend(printer.plan.drain(..).rev());
        match tasks.pop() {
            None => break,
            Some(Task::Term(term, level)) => printer.plan_highlighted(term, level),
            Some(Task::Emit(token)) => {
                match &token {
                    Token::Open(binder) => printer.scope.push(*binder),
                    Token::Close => drop(printer.scope.pop()),
                    Token::Text(text) => length += text.chars().count(),
                    Token::Constant(_) | Token::Declare(_) | Token::Refer(_) => length += 1,
                    _ => {}
                }
                tokens.push(token);
            }
        }
    }
    Layout { tokens, binders: printer.binders, outer, passed_by_name: printer.passed_by_name }
}

impl<'a> Printer<'a> {
    pub(super) fn text(&mut self, text: impl Into<Cow<'a, str>>) {
        self.emit(Token::Text(text.into()));
    }

    pub(super) fn emit(&mut self, token: Token<'a>) {
        self.plan.push(Task::Emit(token));
    }

    pub(super) fn term(&mut self, term: &'a Term, level: Level) {
        self.plan.push(Task::Term(term, level));
    }

    pub(super) fn binder(&mut self, name: &'a str) -> BinderId {
        self.binders.push(name.trim_end_matches(OPERAND_MARK));
        BinderId(self.binders.len() - 1)
    }

    pub(super) fn open(&mut self, binder: BinderId) {
        self.emit(Token::Open(binder));
    }

    pub(super) fn close(&mut self, count: usize) {
        (0..count).for_each(|_| self.emit(Token::Close));
    }

    /// Plans a form of level `own` where `needed` is asked for. `form` is given the level that
    /// its last part needs if that part extends as far right as it can.
    pub(super) fn form(&mut self, own: Level, needed: Level, form: impl FnOnce(&mut Self, Level)) {
        if !own.fits(needed) {
            self.text("(");
            self.group(|this| form(this, Level::Match));
            self.text(")");
        } else {
            self.group(|this| form(this, needed));
        }
    }

    fn signal(&mut self, signal: char) {
        if self.options.width.is_some() {
            self.emit(Token::Signal(signal));
        }
    }

    pub(super) fn group(&mut self, inside: impl FnOnce(&mut Self)) {
        self.signal(lines::BEGIN);
        inside(self);
        self.signal(lines::END);
    }

    /// `text` begins with a blank, which is a new line if the group does not fit on one.
    pub(super) fn broken(&mut self, indent: u8, text: &'a str) {
        self.signal(lines::break_with_group(indent));
        self.text(text);
    }

    /// `text` begins with a blank, which is a new line if what follows does not fit.
    pub(super) fn wrapped(&mut self, indent: u8, text: &'a str) {
        self.signal(lines::wrap(indent));
        self.text(text);
    }

    /// Plans an end of each highlight that `term` has.
    pub(super) fn edges(&mut self, term: &Term) {
        self.places.at(term).iter().for_each(|it| self.emit(Token::Signal(it.edge())));
    }

    pub(super) fn is_highlighted(&self, term: &Term) -> bool {
        !self.places.at(term).is_empty()
    }

    fn plan_highlighted(&mut self, term: &'a Term, level: Level) {
        self.edges(term);
        self.plan_term(term, level);
        self.edges(term);
    }

    fn plan_term(&mut self, term: &'a Term, level: Level) {
        match term.kind() {
            Kind::Var(index) => self.variable(*index),
            Kind::TypeOf(index) => self.form(Level::Application, level, |this, _| {
                this.text("typeof ");
                this.variable(*index);
            }),
            Kind::Shared(_) if self.shared_left == 0 => self.text("…"),
            Kind::Shared(inner) => {
                self.shared_left -= 1;
                self.term(inner, level);
            }
            Kind::Meta(meta) => self.text(format!("_{}", meta.0)),
            Kind::Free(free) => self.emit(Token::Constant(&free.name)),
            Kind::Ctor(Ctor::Universe) => self.text("Type"),
            Kind::Ctor(Ctor::Literal(literal)) => self.literal(literal, level),
            Kind::Ctor(Ctor::Hole(hole)) => self.text(format!("?{}", hole.name)),
            Kind::Ctor(Ctor::Error) => self.text("?error"),
            Kind::Ctor(Ctor::Elided) => self.text("…"),
            Kind::Global(_) | Kind::Ctor(_) | Kind::Prim(..) | Kind::App(..) => {
                self.application(term, level);
            }
            Kind::Bind(Mark::Lambda, ..) => self.lambda(term, level),
            Kind::Bind(Mark::Pi, ..) => {
                self.form(Level::Binder, level, |this, last| this.function_type(term, last));
            }
            Kind::Let(..) => self.form(Level::Binder, level, |this, last| this.lets(term, last)),
            Kind::LetRec(group, body) => {
                self.form(Level::Binder, level, |this, last| this.letrec(group, body, last));
            }
            Kind::Match(cases) => self.cases(cases, level),
        }
    }

    /// The name that the programmer gave a variable.
    pub(super) fn name_of(&self, index: Index) -> Option<&'a str> {
        self.scope.iter().rev().nth(index.0 as usize).map(|binder| self.binders[binder.0])
    }

    pub(super) fn variable(&mut self, index: Index) {
        match self.scope.iter().rev().nth(index.0 as usize) {
            Some(binder) => self.emit(Token::Refer(*binder)),
            None => self.text(format!("#{}", index.0 as usize - self.scope.len())),
        }
    }

    pub(super) fn literal(&mut self, value: &Literal, level: Level) {
        let limit = self.options.limit;
        let text = match value {
            Literal::Int(value) => literal::integer(value, limit),
            Literal::Float(bits) => literal::float(f64::from_bits(*bits)),
            Literal::String(text) => {
                let end = limit.and_then(|limit| text.char_indices().nth(limit));
                literal::quoted(end.map_or(text, |(end, _)| &text[..end]))
            }
            Literal::Bytes(bytes) => {
                let shown = &bytes[..bytes.len().min(limit.unwrap_or(usize::MAX))];
                return self.form(Level::Application, level, |this, _| {
                    this.emit(Token::Constant("pack"));
                    this.text(format!(" {shown:?}"));
                });
            }
        };
        let own = if text.starts_with('-') { Level::Negation } else { Level::Atom };
        self.form(own, level, |this, _| this.text(text));
    }

    fn lambda(&mut self, term: &'a Term, level: Level) {
        if self.section(term) || self.lambda_with_patterns(term, level) {
            return;
        }
        let options = self.options;
        let (mut parameters, mut body) = (Vec::new(), term);
        while let Kind::Bind(Mark::Lambda, binder, inner) = body.kind() {
            parameters.push((binder, inner));
            body = inner;
        }
        // An implicit binder is shown if it is needed, or keeps a needed one in its place.
        let mut shown = vec![true; parameters.len()];
        let mut next_is_needed = false;
        for ((binder, scope), shown) in parameters.iter().zip(&mut shown).rev() {
            let is_implicit = binder.plicity == Plicity::Implicit;
            *shown = !is_implicit
                || options.implicits
                || next_is_needed
                || scope.mentions_where(Index(0), |parent, part| options.shows(parent, part));
            next_is_needed = is_implicit && *shown;
        }

        let any_shown = shown.contains(&true);
        self.form(if any_shown { Level::Binder } else { Level::Atom }, level, |this, last| {
            if any_shown {
                this.text("λ");
            }
            for ((binder, scope), shown) in parameters.iter().zip(shown) {
                let id = this.binder(if shown { &binder.name } else { "_" });
                if shown {
                    this.text(" ");
                    let ty = if options.annotates(scope) { binder.ty.as_ref() } else { None };
                    this.parameters(&[id], binder.plicity, ty);
                }
                this.open(id);
            }
            if any_shown {
                this.text(".");
                this.wrapped(2, " ");
            }
            this.term(body, last);
            this.close(parameters.len());
        });
    }

    pub(super) fn parameters(&mut self, ids: &[BinderId], plicity: Plicity, ty: Option<&'a Term>) {
        let (open, close) = match (plicity, ty) {
            (Plicity::Implicit, _) => ("{", "}"),
            (Plicity::Explicit, Some(_)) => ("(", ")"),
            (Plicity::Explicit, None) => ("", ""),
        };
        if plicity == Plicity::Implicit {
            self.passed_by_name.extend(ids);
        }
        for (place, id) in ids.iter().enumerate() {
            self.text(if place == 0 { open } else { " " });
            self.emit(Token::Declare(*id));
        }
        self.annotation(ty);
        self.text(close);
    }

    pub(super) fn annotation(&mut self, ty: Option<&'a Term>) {
        if let Some(ty) = ty {
            self.text(" : ");
            self.term(ty, Level::Match);
        }
    }

    fn function_type(&mut self, mut term: &'a Term, last: Level) {
        let mut bound = 0;
        while matches!(term.kind(), Kind::Bind(Mark::Pi, ..)) && bound < MOST_ARROWS_IN_A_GROUP {
            term = self.arrow(term, &mut bound);
        }
        self.term(term, last);
        self.close(bound);
    }

    /// Plans one arrow, with all the named parameters that stand before it, and gives what follows.
    fn arrow(&mut self, term: &'a Term, opened: &mut usize) -> &'a Term {
        let named = |term: &'a Term| match term.kind() {
            Kind::Bind(Mark::Pi, binder, body)
                if binder.plicity == Plicity::Implicit || body.mentions(Index(0)) =>
            {
                Some((binder, body))
            }
            _ => None,
        };
        let (mut rest, mut bound) = (term, 0);
        let mut next = named(term);
        while let Some((first, body)) = next {
            let mut ids = vec![self.binder(&first.name)];
            (rest, next) = (body, named(body));
            while let Some((binder, body)) = next.filter(|(it, _)| groups(first, it, ids.len())) {
                ids.push(self.binder(&binder.name));
                (rest, next) = (body, named(body));
            }
            if bound > 0 {
                self.wrapped(0, " ");
            }
            self.parameters(&ids, first.plicity, first.ty.as_ref());
            ids.iter().for_each(|id| self.open(*id));
            bound += ids.len();
        }
        if let (0, Kind::Bind(_, Binder { ty: Some(domain), .. }, body)) = (bound, term.kind()) {
            self.term(domain, Level::Product);
            let id = self.binder("_");
            self.open(id);
            (rest, bound) = (body, 1);
        }
        self.text(" →");
        self.wrapped(0, " ");
        *opened += bound;
        rest
    }

    fn lets(&mut self, term: &'a Term, last: Level) {
        let (mut rest, mut bound) = (term, 0);
        while let Kind::Let(binder, value, body) = rest.kind() {
            self.before_binding("let ", bound);
            let id = self.binder(&binder.name);
            let ty = if self.options.annotates(body) { binder.ty.as_ref() } else { None };
            self.binding(id, "let ".len() as u8, ty, value);
            self.open(id);
            (rest, bound) = (body, bound + 1);
        }
        self.broken(0, " in ");
        self.term(rest, last);
        self.close(bound);
    }

    fn letrec(&mut self, group: &'a [(Binder, Term)], body: &'a Term, last: Level) {
        let ids: Vec<_> = group.iter().map(|(binder, _)| self.binder(&binder.name)).collect();
        ids.iter().for_each(|id| self.open(*id));
        for (place, (binder, value)) in group.iter().enumerate() {
            self.before_binding("letrec ", place);
            // The names of a group must differ even where one of them is never used.
            self.emit(Token::Use(ids[place]));
            self.binding(ids[place], "letrec ".len() as u8, binder.ty.as_ref(), value);
        }
        self.broken(0, " in ");
        self.term(body, last);
        self.close(ids.len());
    }

    /// The keyword before the first binding. The others line up with that.
    pub(super) fn before_binding(&mut self, keyword: &'a str, place: usize) {
        if place == 0 {
            self.text(keyword);
        } else {
            self.text(";");
            self.broken(keyword.len() as u8, " ");
        }
    }

    /// `indent` is that of the bindings.
    pub(super) fn binding(
        &mut self,
        id: BinderId,
        indent: u8,
        ty: Option<&'a Term>,
        value: &'a Term,
    ) {
        if !self.definition_by_clauses(id, indent, ty, value) {
            self.plain_binding(id, ty, value);
        }
    }

    pub(super) fn plain_binding(&mut self, id: BinderId, ty: Option<&'a Term>, value: &'a Term) {
        self.group(|this| {
            this.emit(Token::Declare(id));
            this.annotation(ty);
            this.text(" =");
            this.wrapped(2, " ");
            this.term(value, Level::Match);
        });
    }

    fn cases(&mut self, cases: &'a Match<Term>, level: Level) {
        let scrutinee = &cases.scrutinee;
        match (cases.style, &*cases.arms) {
            _ if self.match_as_written(cases, level) => {}
            _ if let Some((symbol, right)) = lazy_operator(cases) => {
                self.infix(level, scrutinee, symbol, right);
            }
            (style, [then, otherwise]) if style.is_choice() => {
                self.form(Level::Binder, level, |this, last| {
                    this.text("if ");
                    this.term(scrutinee, Level::Match);
                    this.broken(2, " then ");
                    this.term(&then.body, Level::Match);
                    this.broken(2, " else ");
                    this.term(&otherwise.body, last);
                });
            }
            (MatchStyle::Seq, [only]) => self.form(Level::Application, level, |this, _| {
                this.emit(Token::Constant("seq"));
                for part in [scrutinee, &only.body] {
                    this.argument(Plicity::Explicit, |this, level| this.term(part, level));
                }
            }),
            (MatchStyle::Field(field), [Arm { pattern: Pattern::Data(record), .. }]) => {
                self.term(scrutinee, Level::Atom);
                self.text(format!(".{}", prefix_name(&record.fields[field as usize].name)));
            }
            _ => self.form(Level::Match, level, |this, _| {
                this.text("match ");
                this.term(scrutinee, Level::Binder);
                this.text(" with");
                for (place, arm) in cases.arms.iter().enumerate() {
                    let ids: Vec<_> = arm.names.iter().map(|name| this.binder(name)).collect();
                    this.broken(2, " ");
                    let is_last = place + 1 == cases.arms.len();
                    this.group(|this| {
                        this.text("| ");
                        this.pattern(arm, &ids);
                        this.text(" =>");
                        this.wrapped(4, " ");
                        ids.iter().for_each(|id| this.open(*id));
                        this.term(&arm.body, if is_last { Level::Match } else { Level::Binder });
                    });
                    this.close(ids.len());
                }
            }),
        }
    }

    fn pattern(&mut self, arm: &'a Arm<Term>, ids: &[BinderId]) {
        let constructor = match &arm.pattern {
            Pattern::Default => return self.text("_"),
            Pattern::Literal(literal) => return self.literal(literal, Level::Match),
            Pattern::Data(constructor) => constructor,
        };
        self.constructed(
            constructor,
            Usage::Pattern,
            self.shows_implicit_fields(arm),
            |this, place, _| {
                this.emit(Token::Declare(ids[place]));
            },
        );
    }

    pub(super) fn shows_implicit_fields(&self, arm: &Arm<Term>) -> bool {
        let (Pattern::Data(constructor), options) = (&arm.pattern, self.options) else {
            return false;
        };
        let is_needed = |place: usize| {
            let index = Index((arm.names.len() - 1 - place) as u32);
            arm.body.mentions_where(index, |parent, part| options.shows(parent, part))
        };
        options.implicits
            || (constructor.fields.iter().enumerate())
                .any(|(place, field)| field.plicity == Plicity::Implicit && is_needed(place))
    }
}

/// Whether `later`, `distance` binders after `first`, can share its brackets.
fn groups(first: &Binder, later: &Binder, distance: usize) -> bool {
    const WORTH_COMPARING: u32 = 256;
    let same_type = |(a, b): (&Term, &Term)| {
        a.size() == b.size() && a.size() < WORTH_COMPARING && a.shift(distance as u32).alpha_eq(b)
    };
    first.plicity == later.plicity
        && first.ty.as_ref().zip(later.ty.as_ref()).is_some_and(same_type)
}
