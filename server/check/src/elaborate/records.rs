//! Records and pairs: building, projecting and updating.

use lazuli_engine::Value;
use lazuli_syntax::surface::{Ident, NodeId, Operator};
use lazuli_term::{Binder, Constructor, Global, Kind, Name, Plicity, Term, builtin};

use crate::checker::{Checker, Expected, Head, Pi};
use crate::environment::{Reference, Resolution};
use crate::excuse::Excuse;
use crate::problem::{ProblemKind, Reason, Unknown};
use crate::recording::Target;

/// A record's constructor, and its type after the parameters: a function of the fields.
pub(crate) struct Shape {
    pub(crate) constructor: Constructor,
    fields: Value,
}

impl Checker<'_> {
    /// The type of constructor `tag` of the family that `ty` is, at `ty`'s parameters.
    pub(crate) fn member_type_at(
        &mut self,
        family: &Global,
        arguments: &[Value],
        tag: u32,
    ) -> Option<(Constructor, Value)> {
        let family = self.environment.family(family)?;
        let member = family.members.get(tag as usize)?;
        let parameters =
            arguments.iter().take(family.parameters as usize).map(|it| (*it, Plicity::Implicit));
        let ty = self.machine.suspend_shared(&member.ty);
        Some((member.constructor.clone(), self.machine.apply(ty, &parameters.collect::<Vec<_>>())))
    }

    /// `family` applied to new metas. A pair whose type has to be guessed is not dependent.
    pub(crate) fn fresh_instance(&mut self, node: NodeId, family: &Global) -> Value {
        if family.is_prelude("Sigma") {
            let [first, second] = [(); 2].map(|()| self.fresh_type(node, Unknown::Type).0);
            let second = Term::lambda(Binder::plain("_"), second.shift(1));
            return self.value(&builtin::named_type("Sigma").apply([first, second]));
        }
        let (former, mut sort) = self.reference(node, &Reference::Item(family.clone()));
        let mut ty = self.value(&former);
        while let Head::Pi(pi) = self.head(sort) {
            let (_, argument) =
                self.fresh(node, Unknown::Argument { name: pi.name.clone() }, pi.domain);
            sort = self.apply(pi.value, argument, pi.plicity);
            ty = self.apply(ty, argument, pi.plicity);
        }
        ty
    }

    /// The shape of the record type `ty`. If `ty` is still unknown, `guess` picks the record. An
    /// `Err` with an excuse needs no further report.
    pub(crate) fn record_shape(
        &mut self,
        node: NodeId,
        ty: Value,
        guess: impl FnOnce(&Self) -> Option<Global>,
    ) -> Result<Shape, Option<Excuse>> {
        let (family, arguments) = match self.known_head(ty) {
            Head::Family(family, arguments) => (family, arguments),
            head @ (Head::Flexible(_) | Head::Unknown(_)) => {
                let excuse = match head {
                    Head::Unknown(excuse) if self.is_typed() => Some(self.lean_on(node, excuse)),
                    _ => None,
                };
                let family = guess(self).ok_or(excuse)?;
                let instance = self.fresh_instance(node, &family);
                match self.head(instance) {
                    Head::Family(_, arguments) if self.convertible(ty, instance) => {
                        (family, arguments)
                    }
                    Head::Unknown(_) => (family, Vec::new()),
                    _ => return Err(None),
                }
            }
            _ => return Err(None),
        };
        if !self.is_typed() && family.is_prelude("Sigma") {
            return Ok(Shape { constructor: builtin::PAIR.clone(), fields: self.untyped().ty() });
        }
        let member = self.member_type_at(&family, &arguments, 0).filter(|it| it.0.is_record);
        member.map(|(constructor, fields)| Shape { constructor, fields }).ok_or(None)
    }

    pub(crate) fn record_for_field(&self, field: &Name) -> Option<Global> {
        let is_pair = matches!(field.as_str(), "1" | "2")
            || (!self.is_typed() && field_place(&builtin::PAIR, field).is_some());
        self.environment.record_with_field(field).or(is_pair.then(|| Global::prelude("Sigma")))
    }

    fn not_a_record(&mut self, node: NodeId, ty: Value, excuse: Option<Excuse>) -> (Term, Value) {
        if let Some(excuse) = excuse {
            return self.excused(excuse);
        }
        let problem = match self.head(ty) {
            Head::Flexible(meta) if !self.metas[meta].is_numeric => ProblemKind::UnknownRecord,
            Head::Unknown(_) => ProblemKind::UnknownRecord,
            _ => ProblemKind::NotARecord { ty: self.show(ty) },
        };
        self.fail(node, problem)
    }

    /// The place of a field, after reporting it if the record has none of that name.
    pub(crate) fn find_field(
        &mut self,
        constructor: &Constructor,
        ty: Value,
        field: &Ident,
    ) -> Result<usize, Excuse> {
        let Some(place) = field_place(constructor, &field.name) else {
            let fields = constructor.fields.iter().map(|it| it.name.clone()).collect();
            let ty = if self.is_typed() { self.show(ty) } else { constructor.name.to_string() };
            return Err(self.report(
                field.node,
                ProblemKind::NoField { field: field.name.clone(), ty, fields },
            ));
        };
        self.record_name(field.node, || Target::Field(constructor.family.clone(), place as u32));
        Ok(place)
    }

    /// The next field in the type of a constructor, which has one for each unless it is ill formed.
    pub(crate) fn next_field(&mut self, ty: Value) -> Result<Pi, Excuse> {
        match self.head(ty) {
            Head::Pi(pi) => Ok(pi),
            Head::Unknown(excuse) => Err(excuse),
            _ => Err(self.report(self.node, ProblemKind::CannotInfer(Unknown::Type))),
        }
    }

    /// Goes through the fields in order. `field` gives the term of each, given its type.
    fn each_field(
        &mut self,
        shape: &Shape,
        count: usize,
        mut field: impl FnMut(&mut Self, usize, Value) -> Term,
    ) -> Vec<Term> {
        let mut rest = shape.fields;
        let one = |place| {
            let pi = match self.next_field(rest) {
                Ok(pi) => pi,
                Err(excuse) => return field(self, place, excuse.ty()),
            };
            let term = field(self, place, pi.domain);
            rest = self.codomain(&pi, &term);
            term
        };
        (0..count).map(one).collect()
    }

    /// Field `place` of `record`, whose type `ty` is the record that `constructor` builds.
    pub(crate) fn project(
        &mut self,
        node: NodeId,
        record: &Term,
        ty: Value,
        constructor: &Constructor,
        place: usize,
    ) -> (Term, Value) {
        let shape = match self.record_shape(node, ty, |_| Some(constructor.family.clone())) {
            Ok(shape) => shape,
            Err(excuse) => return self.not_a_record(node, ty, excuse),
        };
        let (record, mut found) = (self.with_own_type(record.clone(), ty), shape.fields);
        self.each_field(&shape, place + 1, |_, earlier, ty| {
            found = ty;
            record.clone().project(constructor, earlier as u32)
        });
        (self.located(node, record.clone().project(constructor, place as u32)), found)
    }

    /// The names and types of the fields of `record`, if its type `ty` is a record.
    pub(crate) fn field_types(
        &mut self,
        node: NodeId,
        record: &Term,
        ty: Value,
    ) -> Vec<(Name, Value)> {
        let Ok(shape) = self.record_shape(node, ty, |_| None) else { return Vec::new() };
        let (fields, mut found) = (&shape.constructor.fields, Vec::new());
        self.each_field(&shape, fields.len(), |_, place, ty| {
            found.push((fields[place].name.clone(), ty));
            record.clone().project(&shape.constructor, place as u32)
        });
        found
    }

    pub(super) fn field(&mut self, node: NodeId, record: NodeId, field: &Ident) -> (Term, Value) {
        let qualified =
            self.qualified_name(node).map(|name| (self.environment.resolve(&name), name));
        let (term, ty) = match qualified {
            Some((resolution, name)) if resolution != Resolution::Unknown => {
                self.resolved(field.node, &name, resolution)
            }
            Some((_, name))
                if let Some(operator) = name.strip_prefix("Prelude.").and_then(Operator::named) =>
            {
                self.section(node, operator, None, None)
            }
            _ => {
                let (term, ty) = self.infer_applied(record);
                match self.record_shape(node, ty, |this| this.record_for_field(&field.name)) {
                    Ok(Shape { constructor, .. }) => match self.find_field(&constructor, ty, field)
                    {
                        Ok(place) => self.project(node, &term, ty, &constructor, place),
                        Err(excuse) => self.excused(excuse),
                    },
                    Err(excuse) => self.not_a_record(field.node, ty, excuse),
                }
            }
        };
        self.record(field.node, &term, ty);
        (term, ty)
    }

    pub(super) fn check_pair(
        &mut self,
        node: NodeId,
        first: NodeId,
        second: NodeId,
        expected: Expected,
    ) -> Term {
        let is_known = self.head(expected.ty).is("Sigma");
        let ty = if is_known {
            expected.ty
        } else {
            self.fresh_instance(node, &Global::prelude("Sigma"))
        };
        let reason = if is_known { expected.reason } else { Reason::Unstated };
        let shape = match self.record_shape(node, ty, |_| Some(Global::prelude("Sigma"))) {
            Ok(shape) => shape,
            Err(excuse) => return self.not_a_record(node, ty, excuse).0,
        };
        let parts = self.each_field(&shape, 2, |this, place, ty| {
            this.check([first, second][place], Expected::new(ty, reason))
        });
        self.coerce(node, (Term::data(&builtin::PAIR).apply(parts), ty), expected)
    }

    /// The value written for each field of the record, by its place, and any error in their names.
    fn written_fields(
        &mut self,
        shape: &Shape,
        ty: Value,
        fields: &[(Ident, NodeId)],
    ) -> (Vec<Option<(NodeId, NodeId)>>, Option<Excuse>) {
        let mut written = vec![None; shape.constructor.fields.len()];
        let mut error = None;
        for (field, value) in fields {
            error = Some(match self.find_field(&shape.constructor, ty, field) {
                Ok(place) if written[place].is_none() => {
                    written[place] = Some((field.node, *value));
                    continue;
                }
                Ok(_) => self
                    .report(field.node, ProblemKind::RepeatedMember { name: field.name.clone() }),
                Err(excuse) => excuse,
            });
            self.infer(*value);
        }
        (written, error)
    }

    fn check_field(&mut self, (name, value): (NodeId, NodeId), ty: Value) -> Term {
        let term = self.check(value, Expected::new(ty, Reason::Field(name)));
        self.record(name, &term, ty);
        term
    }

    pub(super) fn check_record(
        &mut self,
        node: NodeId,
        name: Option<&Ident>,
        fields: &[(Ident, NodeId)],
        expected: Expected,
    ) -> Term {
        let named = name.map(|name| self.name(name.node, &name.name).0);
        let named = named.and_then(|former| match former.kind() {
            Kind::Ctor(lazuli_term::Ctor::Type(family)) => Some(family.clone()),
            _ => None,
        });
        let is_expected = matches!(self.head(expected.ty), Head::Family(family, _) if named.as_ref().is_none_or(|it| *it == family));
        let guess =
            |this: &Self| named.clone().or_else(|| this.record_for_field(&fields.first()?.0.name));
        let ty = match guess(self) {
            Some(family) if !is_expected => self.fresh_instance(node, &family),
            _ => expected.ty,
        };
        let shape = match self.record_shape(node, ty, guess) {
            Ok(shape) => shape,
            Err(excuse) => {
                fields.iter().for_each(|(_, value)| _ = self.infer(*value));
                return self.not_a_record(node, ty, excuse).0;
            }
        };
        let (written, mut error) = self.written_fields(&shape, ty, fields);
        let all = shape.constructor.fields.iter().zip(&written);
        let missing: Vec<Name> =
            all.filter(|it| it.1.is_none()).map(|it| it.0.name.clone()).collect();
        let record = &shape.constructor.name;
        let values =
            self.each_field(&shape, written.len(), |this, place, ty| match written[place] {
                Some(field) => this.check_field(field, ty),
                None => {
                    let problem = || ProblemKind::MissingFields {
                        record: record.clone(),
                        fields: missing.clone(),
                    };
                    let excuse = *error.get_or_insert_with(|| this.report(node, problem()));
                    this.excused(excuse).0
                }
            });
        self.coerce(node, (Term::data(&shape.constructor).apply(values), ty), expected)
    }

    pub(super) fn update(&mut self, record: NodeId, fields: &[(Ident, NodeId)]) -> (Term, Value) {
        let (value, ty) = self.infer_applied(record);
        let value = self.with_own_type(value, ty);
        let shape = match self
            .record_shape(record, ty, |this| this.record_for_field(&fields.first()?.0.name))
        {
            Ok(shape) => shape,
            Err(excuse) => {
                fields.iter().for_each(|(_, value)| _ = self.infer(*value));
                return self.not_a_record(record, ty, excuse);
            }
        };
        let (written, _) = self.written_fields(&shape, ty, fields);
        let constructor = &shape.constructor;
        let values = self.scoped(|this| {
            this.define(&"_".into(), ty, value.clone());
            this.each_field(&shape, written.len(), |this, place, wanted| {
                if let Some(field) = written[place] {
                    return this.check_field(field, wanted);
                }
                // A field that is kept must still have its type, which may mention a changed one.
                let (kept, found) = this.project(record, &Term::var(0), ty, constructor, place);
                if this.convertible(found, wanted) {
                    return kept;
                }
                this.fail(
                    record,
                    ProblemKind::StaleField { field: constructor.fields[place].name.clone() },
                )
                .0
            })
        });
        (
            Term::new(Kind::Let(
                Binder::plain("old"),
                value,
                Term::data(constructor).apply(values),
            )),
            ty,
        )
    }
}

/// Fields can also be counted, from 1.
fn field_place(constructor: &Constructor, name: &str) -> Option<usize> {
    let counted =
        || name.parse::<usize>().ok()?.checked_sub(1).filter(|it| *it < constructor.fields.len());
    constructor.fields.iter().position(|field| field.name == name).or_else(counted)
}
