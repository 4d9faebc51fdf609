//! What is written in square brackets: lists, ranges and comprehensions.

use rustc_hash::FxHashMap;

use super::layout::Printer;
use super::notation::Usage;
use super::notation::{Arguments, chain, level_of_constructed};
use super::precedence::{CONS, Level};
use super::{BinderId, Token};
use crate::Associativity::{Left, Right};
use crate::{Arm, Binder, Ctor, Index, Kind, Mark, MatchStyle, Pattern, Plicity, Term, builtin};

/// A pattern with more constructors is left as the matches that it stands for.
const LARGEST_PATTERN: usize = 32;

fn is_nil(term: &Term) -> bool {
    matches!(term.kind(), Kind::Ctor(Ctor::Data(it)) if it.same(&builtin::NIL))
}

/// The list, and the parameter and the body of the function.
fn as_generator<'a>(
    head: &Term,
    arguments: &Arguments<'a>,
) -> Option<(&'a Term, &'a Binder, &'a Term)> {
    let mut explicit = arguments.iter().filter(|it| it.1 == Plicity::Explicit).map(|it| it.0);
    let (list, function) = (explicit.next()?, explicit.next()?);
    match (head.kind(), function.kind(), explicit.next()) {
        (Kind::Global(global), Kind::Bind(Mark::Lambda, binder, body), None)
            if *global == builtin::GENERATOR =>
        {
            Some((list, binder, body))
        }
        _ => None,
    }
}

/// The matches that a generator's pattern became. Its variables are numbered as they are bound.
#[derive(Default)]
struct Unpacking<'a> {
    variables: Vec<BinderId>,
    /// For a variable that is taken apart, the arm that goes on and the number of its first field.
    splits: FxHashMap<usize, (&'a Arm<Term>, usize)>,
}

impl<'a> Printer<'a> {
    pub(super) fn list(&mut self, term: &'a Term, level: Level) {
        let (elements, tail) = chain(term, &builtin::CONS);
        // A highlight on a later cell goes from its element to the end.
        let cells = std::iter::successors(Some(term), |cell| match cell.kind() {
            Kind::App(_, rest, _) => Some(rest),
            _ => None,
        });
        let cells: Vec<&Term> = cells.take(elements.len()).collect();
        let highlighted: Vec<&Term> =
            cells[1..].iter().copied().filter(|it| self.is_highlighted(it)).collect();
        let element = |this: &mut Self, place: usize, level| {
            if place > 0 {
                this.edges(cells[place]);
            }
            this.term(elements[place], level);
        };
        let ending = match tail.kind() {
            _ if is_nil(tail) => "]",
            Kind::Ctor(Ctor::Elided) => ", …]",
            _ => {
                return self.form(Level::Infix(CONS), level, |this, _| {
                    for place in 0..elements.len() {
                        element(this, place, Level::of_operand(CONS, Left));
                        this.wrapped(2, " :: ");
                    }
                    this.term(tail, Level::of_operand(CONS, Right));
                    highlighted.iter().for_each(|cell| this.edges(cell));
                });
            }
        };
        self.group(|this| {
            this.text("[");
            for place in 0..elements.len() {
                if place > 0 {
                    this.text(",");
                    this.wrapped(1, " ");
                }
                element(this, place, Level::Match);
            }
            highlighted.iter().for_each(|cell| this.edges(cell));
            this.text(ending);
        });
    }

    /// Plans the application if it is a range or a comprehension, and says so.
    pub(super) fn list_notation(&mut self, head: &'a Term, arguments: &Arguments<'a>) -> bool {
        let Kind::Global(global) = head.kind() else { return false };
        if let Some(generator) = as_generator(head, arguments)
            && !self.options.implicits
        {
            self.group(|this| this.comprehension(generator));
            return true;
        }
        let (first, second, last) = match *arguments {
            [first] if *global == builtin::FROM => (first, None, None),
            [first, last] if *global == builtin::FROM_TO => (first, None, Some(last)),
            [first, second] if *global == builtin::FROM_THEN => (first, Some(second), None),
            [first, second, last] if *global == builtin::FROM_THEN_TO => {
                (first, Some(second), Some(last))
            }
            _ => return false,
        };
        self.text("[");
        self.term(first.0, Level::Product);
        if let Some((second, _)) = second {
            self.text(", ");
            self.term(second, Level::Product);
        }
        self.text(" ..");
        if let Some((last, _)) = last {
            self.text(" ");
            self.term(last, Level::Match);
        }
        self.text("]");
        true
    }

    fn comprehension(&mut self, first: (&'a Term, &'a Binder, &'a Term)) {
        self.text("[");
        self.emit(Token::Qualifiers);
        self.wrapped(1, " | ");
        let mut bound = 0;
        let mut rest = self.generator(first, &mut bound);
        let element = loop {
            let (elements, end) = chain(rest, &builtin::CONS);
            if let ([element], true) = (&elements[..], is_nil(end)) {
                break Some(*element);
            }
            self.text(",");
            self.wrapped(3, " ");
            let (head, arguments) = rest.spine();
            rest = match (rest.kind(), as_generator(head, &arguments)) {
                (_, Some(generator)) => self.generator(generator, &mut bound),
                (Kind::Match(cases), _)
                    if let (MatchStyle::If, [then, otherwise]) = (cases.style, &*cases.arms)
                        && is_nil(&otherwise.body) =>
                {
                    self.term(&cases.scrutinee, Level::Product);
                    &then.body
                }
                (Kind::Let(binder, value, body), _) => {
                    let id = self.binder(&binder.name);
                    self.text("let ");
                    self.plain_binding(id, None, value);
                    self.open(id);
                    bound += 1;
                    body
                }
                _ => break None,
            };
        };
        match element {
            Some(element) => {
                self.emit(Token::Element);
                self.term(element, Level::Binder);
            }
            // Evaluation has made something else of it, whose elements are taken as they are.
            None => {
                let id = self.binder("y");
                self.emit(Token::Declare(id));
                self.text(" ← ");
                self.term(rest, Level::Match);
                self.open(id);
                bound += 1;
                self.emit(Token::Element);
                self.emit(Token::Refer(id));
            }
        }
        self.emit(Token::EndOfElement);
        self.close(bound);
        self.text("]");
    }

    /// Plans `pattern ← list`, opens its variables, and gives what follows it.
    fn generator(
        &mut self,
        (list, binder, mut rest): (&'a Term, &'a Binder, &'a Term),
        bound: &mut usize,
    ) -> &'a Term {
        let mut unpacking = Unpacking::default();
        unpacking.variables.push(self.binder(&binder.name));
        while let Some((index, arm)) = only_way_on(rest)
            && let Some(variable) = unpacking.variables.len().checked_sub(index.0 as usize + 1)
            && unpacking.splits.len() < LARGEST_PATTERN
        {
            unpacking.splits.insert(variable, (arm, unpacking.variables.len()));
            unpacking.variables.extend(arm.names.iter().map(|name| self.binder(name)));
            rest = &arm.body;
        }
        self.unpacked(&unpacking, 0, Level::Match);
        self.text(" ← ");
        self.term(list, Level::Match);
        unpacking.variables.iter().for_each(|id| self.open(*id));
        *bound += unpacking.variables.len();
        rest
    }

    fn unpacked(&mut self, unpacking: &Unpacking<'a>, variable: usize, level: Level) {
        let Some(&(arm, first)) = unpacking.splits.get(&variable) else {
            return self.emit(Token::Declare(unpacking.variables[variable]));
        };
        match &arm.pattern {
            Pattern::Data(constructor) => {
                let implicits = self.shows_implicit_fields(arm);
                self.form(level_of_constructed(constructor, implicits), level, |this, _| {
                    this.constructed(
                        constructor,
                        Usage::Pattern,
                        implicits,
                        |this, place, level| {
                            this.unpacked(unpacking, first + place, level);
                        },
                    );
                });
            }
            Pattern::Literal(literal) => self.literal(literal, level),
            Pattern::Default => self.text("_"),
        }
    }
}

/// The variable that is matched and the one arm that does not give `[]`, if that needs only fields.
fn only_way_on(term: &Term) -> Option<(Index, &Arm<Term>)> {
    let Kind::Match(cases) = term.kind() else { return None };
    let Kind::Var(index) = *cases.scrutinee.kind() else { return None };
    let mut others = cases.arms.iter().filter(|arm| !is_nil(&arm.body));
    let (Some(arm), None) = (others.next(), others.next()) else { return None };
    let is_still_used = arm.body.mentions(Index(index.0 + arm.names.len() as u32));
    (arm.pattern != Pattern::Default && !is_still_used).then_some((index, arm))
}
