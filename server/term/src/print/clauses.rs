//! Matches and local functions with the patterns and guards that the programmer wrote.

use super::layout::Printer;
use super::notation::Usage;
use super::notation::level_of_constructed;
use super::precedence::Level;
use super::{BinderId, Token};
use crate::clauses::{Clause, Clauses, Subject, Test};
use crate::{Binder, Index, Kind, Mark, Match, MatchStyle, Pattern, Plicity, Role, Term, builtin};

/// The variables around the values of one clause: any parameters, then what its tests bind.
struct Variables {
    ids: Vec<BinderId>,
    is_used: Vec<bool>,
    parameters: usize,
}

/// A function whose body is a case tree on its parameters alone.
struct Function<'a> {
    parameters: Vec<&'a Binder>,
    /// For each parameter, its column if it is matched.
    columns: Vec<Option<usize>>,
    clauses: Vec<Clause<'a>>,
}

impl<'a> Printer<'a> {
    fn is_used(&self, clause: &Clause<'a>, index: usize) -> bool {
        let mut terms = clause.values.iter().flat_map(|(guard, value)| guard.iter().chain([value]));
        terms.any(|it| {
            it.mentions_where(Index(index as u32), |parent, part| self.options.shows(parent, part))
        })
    }

    /// Whether the clause uses only variables that its own patterns can bind.
    fn can_write(&self, clause: &Clause<'a>) -> bool {
        clause.tests.iter().all(|test| {
            let is_reachable = |place: usize| match &test.arm.pattern {
                Pattern::Data(it) if test.is_own => {
                    self.options.implicits || it.fields[place].plicity == Plicity::Explicit
                }
                _ => false,
            };
            (0..test.arm.names.len()).all(|place| {
                let number = test.first + place;
                let is_matched =
                    clause.tests.iter().any(|it| it.is_own && it.subject == Subject::Field(number));
                is_reachable(place)
                    || !(is_matched || self.is_used(clause, clause.bound() - 1 - number))
            })
        })
    }

    fn clauses_of(&self, cases: &'a Match<Term>) -> Option<Clauses<'a>> {
        Clauses::of(cases).filter(|all| all.clauses.iter().all(|it| self.can_write(it)))
    }

    fn variables(&mut self, parameters: &[&'a Binder], clause: &Clause<'a>) -> Variables {
        let fields = clause.tests.iter().flat_map(|test| &test.arm.names);
        let names: Vec<&str> =
            parameters.iter().map(|it| &it.name).chain(fields).map(|it| it.as_str()).collect();
        let is_used: Vec<bool> =
            (0..names.len()).rev().map(|index| self.is_used(clause, index)).collect();
        let ids = names
            .iter()
            .zip(&is_used)
            .map(|(name, is_used)| self.binder(if *is_used { name } else { "_" }));
        Variables { ids: ids.collect(), is_used, parameters: parameters.len() }
    }

    /// `variable` is the place among `variables` of the one that names the whole.
    fn written_pattern(
        &mut self,
        (clause, variables): (&Clause<'a>, &Variables),
        subject: Option<Subject>,
        variable: Option<usize>,
        mut level: Level,
    ) {
        let test = clause.tests.iter().find(|it| it.is_own && Some(it.subject) == subject);
        match (variable.filter(|it| variables.is_used[*it]), test) {
            (None, None) => self.text("_"),
            (None, Some(_)) => {}
            (Some(variable), _) => {
                self.emit(Token::Declare(variables.ids[variable]));
                self.text(if test.is_some() { "@" } else { "" });
                level = Level::Atom;
            }
        }
        let Some(test) = test else { return };
        match &test.arm.pattern {
            _ if let Some(elements) = listed(clause, variables, test) => {
                for (place, number) in elements.into_iter().enumerate() {
                    self.text(if place == 0 { "[" } else { ", " });
                    let variable = Some(variables.parameters + number);
                    self.written_pattern(
                        (clause, variables),
                        Some(Subject::Field(number)),
                        variable,
                        Level::Match,
                    );
                }
                self.text("]");
            }
            Pattern::Data(constructor) => {
                let implicits = self.options.implicits;
                self.form(level_of_constructed(constructor, implicits), level, |this, _| {
                    this.constructed(
                        constructor,
                        Usage::Pattern,
                        implicits,
                        |this, place, level| {
                            let (number, both) = (test.first + place, (clause, variables));
                            let variable = Some(variables.parameters + number);
                            this.written_pattern(
                                both,
                                Some(Subject::Field(number)),
                                variable,
                                level,
                            );
                        },
                    );
                });
            }
            Pattern::Literal(literal) => self.literal(literal, level),
            Pattern::Default => self.text("_"),
        }
    }

    fn in_scope(&mut self, variables: &Variables, inside: impl FnOnce(&mut Self)) {
        variables.ids.iter().for_each(|id| self.open(*id));
        inside(self);
        self.close(variables.ids.len());
    }

    /// Plans the match if its arms can be shown as they were written, and says so.
    pub(super) fn match_as_written(&mut self, cases: &'a Match<Term>, level: Level) -> bool {
        // A choice reads as an `if`, unless patterns follow.
        let goes_on = |it: &crate::Arm<Term>| matches!(it.role, Role::Split { .. });
        let is_match = cases.style == MatchStyle::Match
            || (cases.style == MatchStyle::If && cases.arms.iter().any(goes_on));
        let Some(Clauses { columns, clauses, .. }) =
            is_match.then(|| self.clauses_of(cases)).flatten()
        else {
            return false;
        };
        self.form(Level::Match, level, |this, _| {
            this.text("match ");
            this.tuple(columns.len(), Level::Binder, |this, place, level| {
                let ((column, under), unused) = (columns[place], this.binder("_"));
                (0..under).for_each(|_| this.open(unused));
                this.term(column, level);
                this.close(under);
            });
            this.text(" with");
            let arms: Vec<_> = clauses
                .iter()
                .flat_map(|it| it.values.iter().map(move |value| (it, value)))
                .collect();
            for (place, (clause, (guard, value))) in arms.iter().enumerate() {
                let variables = this.variables(&[], clause);
                this.broken(2, " ");
                this.group(|this| {
                    this.text("| ");
                    let count =
                        if clause.tests.iter().any(|it| it.is_own) { columns.len() } else { 1 };
                    this.tuple(count, Level::Match, |this, place, level| {
                        this.written_pattern(
                            (clause, &variables),
                            Some(Subject::Column(place)),
                            None,
                            level,
                        );
                    });
                    this.in_scope(&variables, |this| {
                        if let Some(guard) = guard {
                            this.text(" if ");
                            this.term(guard, Level::Operation);
                        }
                        this.text(" =>");
                        this.wrapped(4, " ");
                        this.term(
                            value,
                            if place + 1 == arms.len() { Level::Match } else { Level::Binder },
                        );
                    });
                });
            }
        });
        true
    }

    /// One part alone stands at `level`.
    fn tuple(&mut self, count: usize, level: Level, mut part: impl FnMut(&mut Self, usize, Level)) {
        if count == 1 {
            return part(self, 0, level);
        }
        for place in 0..count {
            self.text(if place == 0 { "(" } else { ", " });
            part(self, place, Level::Match);
        }
        self.text(")");
    }

    /// It has at most `most` parameters, and no implicit one is shown.
    fn as_function(&self, mut term: &'a Term, most: usize) -> Option<Function<'a>> {
        let mut parameters = Vec::new();
        while let Kind::Bind(Mark::Lambda, binder, body) = term.kind()
            && parameters.len() < most
        {
            parameters.push(binder);
            term = body;
        }
        let Kind::Match(cases) = term.kind() else { return None };
        let is_plain =
            !self.options.annotates(term) && !self.options.implicits && !self.is_highlighted(term);
        if !is_plain {
            return None;
        }
        let Clauses { columns, clauses, .. } = self.clauses_of(cases)?;
        let mut column_of = vec![None; parameters.len()];
        for (column, (scrutinee, under)) in columns.iter().enumerate() {
            let Kind::Var(Index(index)) = *scrutinee.kind() else { return None };
            column_of[parameters.len().checked_sub(index as usize - under + 1)?] = Some(column);
        }
        let is_needed = |place: usize| {
            column_of[place].is_some()
                || clauses
                    .iter()
                    .any(|it| self.is_used(it, it.bound() + parameters.len() - 1 - place))
        };
        let mut places = 0..parameters.len();
        let is_written = parameters.iter().any(|it| it.plicity == Plicity::Explicit)
            && !places
                .any(|place| parameters[place].plicity == Plicity::Implicit && is_needed(place));
        is_written.then_some(Function { parameters, columns: column_of, clauses })
    }

    /// Plans the patterns of one clause, each after a blank but the first.
    fn parameter_patterns(
        &mut self,
        function: &Function<'a>,
        clause: &Clause<'a>,
        level: Level,
    ) -> Variables {
        let variables = self.variables(&function.parameters, clause);
        let explicit = (0..function.parameters.len())
            .filter(|it| function.parameters[*it].plicity == Plicity::Explicit);
        for (number, place) in explicit.enumerate() {
            self.text(if number == 0 { "" } else { " " });
            self.written_pattern(
                (clause, &variables),
                function.columns[place].map(Subject::Column),
                Some(place),
                level,
            );
        }
        variables
    }

    /// The function and its value, if it has one clause, with patterns and without guards.
    fn with_one_clause(&self, term: &'a Term, most: usize) -> Option<(Function<'a>, &'a Term)> {
        let function = self.as_function(term, most)?;
        let [Clause { values, .. }] = &function.clauses[..] else { return None };
        let [(None, value)] = values[..] else { return None };
        Some((function, value))
    }

    /// Plans the function if it is like `λ (a, b). e`, and says so.
    pub(super) fn lambda_with_patterns(&mut self, term: &'a Term, level: Level) -> bool {
        let Some((function, value)) = self.with_one_clause(term, usize::MAX) else { return false };
        self.form(Level::Binder, level, |this, last| {
            this.text("λ ");
            let variables = this.parameter_patterns(&function, &function.clauses[0], Level::Atom);
            this.text(".");
            this.wrapped(2, " ");
            this.in_scope(&variables, |this| this.term(value, last));
        });
        true
    }

    /// Plans the pattern of such a function of one parameter. Gives its variables and its value.
    pub(super) fn only_pattern(&mut self, term: &'a Term) -> Option<(Vec<BinderId>, &'a Term)> {
        let (function, value) = self.with_one_clause(term, 1)?;
        Some((self.parameter_patterns(&function, &function.clauses[0], Level::Match).ids, value))
    }

    /// Plans the binding if its value is a function by clauses, and says so.
    pub(super) fn definition_by_clauses(
        &mut self,
        id: BinderId,
        indent: u8,
        ty: Option<&'a Term>,
        value: &'a Term,
    ) -> bool {
        let function =
            if !self.is_highlighted(value) { self.as_function(value, usize::MAX) } else { None };
        let Some(function) = function else { return false };
        if ty.is_some() {
            self.emit(Token::Declare(id));
            self.annotation(ty);
        }
        for (place, clause) in function.clauses.iter().enumerate() {
            if place > 0 || ty.is_some() {
                self.text(";");
                self.broken(indent, " ");
            }
            self.group(|this| {
                this.emit(Token::Declare(id));
                this.text(" ");
                let variables = this.parameter_patterns(&function, clause, Level::Atom);
                this.in_scope(&variables, |this| this.guarded_values(clause));
            });
        }
        true
    }

    fn guarded_values(&mut self, clause: &Clause<'a>) {
        for (guard, value) in &clause.values {
            if guard.is_some() || clause.values.len() > 1 {
                self.broken(2, " | ");
                match guard {
                    Some(guard) => self.term(guard, Level::Operation),
                    None => self.emit(Token::Constant("otherwise")),
                }
            }
            self.text(" =");
            self.wrapped(4, " ");
            self.term(value, Level::Binder);
        }
    }
}

/// The variables for the elements, if the test begins a pattern such as `[x, y]`.
fn listed<'a>(
    clause: &'a Clause<'a>,
    variables: &Variables,
    mut test: &'a Test<'a>,
) -> Option<Vec<usize>> {
    let mut elements = Vec::new();
    loop {
        let Pattern::Data(constructor) = &test.arm.pattern else { return None };
        if !constructor.same(&builtin::CONS) {
            return (constructor.same(&builtin::NIL) && !elements.is_empty()).then_some(elements);
        }
        let tail = test.first + 1;
        elements.push(test.first);
        let is_next = |it: &&Test<'_>| it.is_own && it.subject == Subject::Field(tail);
        test = clause
            .tests
            .iter()
            .find(is_next)
            .filter(|_| !variables.is_used[variables.parameters + tail])?;
    }
}
