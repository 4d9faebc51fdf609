//! Constructors and fields.
//!
//! A bare name after a member's own can be three things:
//!
//! | Member | The name is |
//! |---|---|
//! | `sized n (v : Vec Int n)` | A parameter, since a type after it uses it |
//! | `x y : Float` | A further member |
//! | `fork Tree Tree` | The type of a field without a name |

use rustc_hash::{FxHashMap, FxHashSet};

use super::atoms::Names;
use super::{Parser, Spelling};
use crate::{ErrorKind, Expected, FileKind, Habit, SyntaxKind, SyntaxKind::*};

/// The name of a type and those of its parameters.
type Head = FxHashSet<Spelling>;

/// What a member consists of, after its name.
#[derive(Default)]
struct Parts {
    /// The indices of the names that stand alone before any `:`.
    bare: Vec<usize>,
    /// The index of the last use of each name in brackets or after the `:`.
    last_uses: FxHashMap<Spelling, usize>,
    has_groups: bool,
    /// Something there is no name and no group of parameters, so it can only be a type.
    has_unnamed: bool,
    has_type: bool,
}

impl Parser<'_> {
    /// The parameters of a type or a field, which cannot be patterns.
    pub(super) fn binders(&mut self) {
        while self.at_param() && self.at_binder() {
            self.param(Names::Bare);
        }
        self.forgive_double_colon();
    }

    fn at_binder(&self) -> bool {
        matches!(self.peek(0), Name | Underscore) || self.is_binder_group(self.position)
    }

    /// The names from `start` up to here, but for those in types.
    pub(super) fn names_bound_from(&self, start: usize) -> Head {
        let parts = self.same_level_from(start).take_while(|it| *it < self.position);
        let binders = parts.flat_map(|index| match self.token(index).kind {
            Name => index..index + 1,
            _ => index + 1..self.after_names(index + 1).min(self.after(index)),
        });
        binders.map(|index| self.token(index).name(self.text)).collect()
    }

    pub(super) fn members(&mut self, declaration: SyntaxKind, head: &Head) {
        let mut is_first = true;
        loop {
            let at_member = |p: &Self| p.at(Bar) || (p.at(Name) && p.at_fence());
            if !(at_member(self) || (is_first && self.layout.block.is_some())) {
                if self.at(End) {
                    return;
                }
                self.expected(Expected::Member);
                self.skip_until(at_member);
                if !at_member(self) {
                    return;
                }
            }
            self.member(declaration, head);
            is_first = false;
        }
    }

    fn member(&mut self, declaration: SyntaxKind, head: &Head) {
        let has_haskell_form = ErrorKind::Habit(Habit::DataEquals);
        if self.errors.last().is_none_or(|error| error.kind != has_haskell_form) {
            self.start_afresh();
        }
        let marker = self.start();
        self.eat(Bar);
        if self.at_mixfix() {
            self.habit(Habit::Mixfix);
        }
        if self.at_name_with_symbols() {
            self.habit(Habit::SymbolsInName);
            self.bump();
            self.skip_to(self.position + 2);
            self.type_annotation();
        } else if declaration == DataDeclaration && self.at_infix_constructor() {
            self.infix_field();
            if self.current().fixity.is_some() {
                self.reinterpret(Name);
                self.bump();
                self.infix_field();
                self.type_annotation();
            }
        } else if self.expect(Name, Expected::Name) {
            self.fields(declaration, head);
            let needs_type = declaration == RecordDeclaration && self.file != FileKind::Untyped;
            if !self.type_annotation() && needs_type {
                self.expected(Expected::FieldType);
            }
        }
        self.finish(marker, Member);
    }

    /// The tokens of the rest of the member. A group in brackets counts as its first.
    fn rest_of_member(&self, start: usize) -> impl Iterator<Item = usize> {
        let mut is_in_match = false;
        self.same_level_from(start).take_while(move |index| {
            let token = self.token(*index);
            is_in_match |= token.kind == Match;
            let is_aligned = self.layout.block.is_some_and(|it| token.column <= it);
            (token.kind != Bar || is_in_match) && !(token.starts_line && is_aligned)
        })
    }

    /// Agda's `z≤n : …`
    fn at_name_with_symbols(&self) -> bool {
        let [left, operator, right] = [0, 1, 2].map(|it| self.token(self.position + it));
        (left.kind, right.kind, self.peek(3)) == (Name, Name, Colon)
            && operator.fixity.is_some()
            && left.range.end() == operator.range.start()
            && left.name(self.text).starts_with(char::is_lowercase)
    }

    /// `| Sum :+: Sum`
    fn at_infix_constructor(&self) -> bool {
        let rest = self.rest_of_member(self.after(self.position)).map(|it| self.token(it));
        self.at_atom()
            && (rest.take_while(|it| !matches!(it.kind, Colon | ColonColon)))
                .any(|it| it.fixity.is_some())
    }

    fn infix_field(&mut self) {
        if self.is_binder_group(self.position) {
            self.param(Names::Bare);
        } else if self.at_atom() {
            self.application();
        } else {
            self.missing_expression(Expected::Type);
        }
    }

    fn parts(&self) -> Parts {
        let mut parts = Parts::default();
        for index in self.rest_of_member(self.position) {
            match self.token(index).kind {
                Colon | ColonColon => parts.has_type = true,
                Name | Underscore if !parts.has_type => {
                    parts.bare.push(index);
                    continue;
                }
                _ if parts.has_type => {}
                _ if self.is_binder_group(index) => parts.has_groups = true,
                _ => parts.has_unnamed = true,
            }
            for inner in (index..self.after(index)).filter(|it| self.token(*it).kind == Name) {
                parts.last_uses.insert(self.token(inner).name(self.text), inner);
            }
        }
        parts
    }

    /// What stands between the name of a member and its type.
    fn fields(&mut self, declaration: SyntaxKind, head: &Head) {
        if self.file == FileKind::Untyped {
            return self.binders();
        }
        let parts = self.parts();
        let name = |index: usize| self.token(index).name(self.text);
        let is_used =
            |index: usize| parts.last_uses.get(&name(index)).is_some_and(|it| *it > index);
        let is_like_type = |index: usize| {
            head.contains(&name(index)) || name(index).starts_with(char::is_uppercase)
        };
        let mut bare = parts.bare.iter().copied();

        let is_list = parts.has_type && !parts.has_groups && !parts.has_unnamed;
        let is_member = |index: usize| {
            self.token(index).kind == Name
                && !is_used(index)
                && (declaration == RecordDeclaration || !is_like_type(index))
        };
        if is_list && bare.clone().all(is_member) {
            while self.at(Name) && !self.at_fence() {
                self.bump();
            }
            return self.forgive_double_colon();
        }
        // A bare name is a parameter only if it is used, or else its type would be unknown. It must
        // also not shadow the type or its parameters, which a result type needs.
        let mut seen = FxHashSet::default();
        let can_be_parameter = |index: usize| {
            is_used(index)
                && seen.insert(name(index))
                && !(parts.has_type && head.contains(&name(index)))
        };
        let are_parameters = !parts.has_unnamed && bare.clone().all(can_be_parameter);
        if are_parameters || declaration == RecordDeclaration {
            return self.binders();
        }
        let parameters: FxHashSet<usize> =
            bare.by_ref().filter(|it| is_used(*it) && !is_like_type(*it)).collect();
        while !self.at_fence() {
            if self.is_binder_group(self.position) || parameters.contains(&self.position) {
                self.param(Names::Bare);
            } else if self.at_atom() {
                self.projections();
            } else {
                break;
            }
        }
        self.forgive_double_colon();
    }
}
