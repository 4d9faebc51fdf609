//! Declarations of data types and records.

use std::sync::Arc;

use lazuli_engine::{Definition, Env, Level, Value};
use lazuli_kernel::{Family, Member};
use lazuli_syntax::surface::{self, Data, Expr, NodeId, Param, Passing};
use lazuli_term::{
    Binder, Constructor, ConstructorInfo, Ctor, Field, Kind, Mark, Name, Plicity, Term, builtin,
};
use rustc_hash::FxHashSet;

use super::Checked;
use super::functions::Header;
use crate::checker::{Checker, Head};
use crate::environment::Reference;
use crate::excuse::{Excuse, no_type};
use crate::metas::lambdas;
use crate::problem::{ProblemKind, Unknown};
use crate::recording::Target;
use crate::unsolved::OpenTypes;

/// A constructor's type may compute, but not without end.
const MOST_FIELDS: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FamilyForm {
    Data,
    Record,
}

impl Checker<'_> {
    /// Leaves the parameters in the context.
    pub(super) fn family_header(&mut self, data: &Data) -> Header {
        let mut header = self.signature_header(&data.params, data.sort);
        header.result.get_or_insert_with(|| Term::ctor(Ctor::Universe));
        header
    }

    /// Makes a type of each parameter whose own type nothing has decided, as in `data Rose a`.
    pub(super) fn default_parameters(&mut self, header: &Header) {
        self.advance();
        for ty in header.binders.iter().filter_map(|binder| binder.ty.as_ref()) {
            if let Kind::Meta(meta) = *ty.spine().0.kind()
                && self.solution(meta).is_none()
                && matches!(self.metas[meta].unknown, Unknown::BinderType { .. })
                && !self.metas[meta].is_numeric
            {
                self.assign(meta, lambdas(self.metas[meta].scope, Term::ctor(Ctor::Universe)));
            }
        }
    }

    pub(super) fn family(&mut self, data: &Data, form: FamilyForm) -> Checked {
        self.node = data.name.node;
        let header = self.family_header(data);
        let sort = header.function_type().expect("a family has a sort");
        self.own_type = Some(self.machine.suspend(&sort, Env::EMPTY));
        if self.subject.cycle.len() > 1 {
            self.default_parameters(&header);
        }
        self.close_header();
        if let (Some(node), Some(written), true) = (data.sort, &header.result, self.is_typed()) {
            self.check_sort(node, written, form);
        }
        let mut seen = FxHashSet::default();
        for member in data.members.iter().filter(|member| !seen.insert(&member.name.name)) {
            self.report(
                member.name.node,
                ProblemKind::RepeatedMember { name: member.name.name.clone() },
            );
        }

        let members: Vec<(Constructor, Term)> = if form == FamilyForm::Record {
            vec![self.scoped(|this| this.record_constructor(data, &header))]
        } else {
            (0..)
                .zip(&data.members)
                .map(|(tag, member)| self.constructor(tag, member, &header))
                .collect()
        };
        self.context = Default::default();
        self.default_parameters(&header);
        self.finish(OpenTypes::Refused);

        let implicit = |binder: &Binder| Binder { plicity: Plicity::Implicit, ..binder.clone() };
        let parameters =
            Header { binders: header.binders.iter().map(implicit).collect(), ..header };
        let members = members.into_iter().map(|(constructor, ty)| {
            let ty = if self.is_typed() { self.zonk(&parameters.around(ty)) } else { no_type() };
            Member { constructor, ty: Definition::new(ty) }
        });
        let members: Vec<Member> = members.collect();
        for (member, written) in
            members.iter().zip(&data.members).filter(|_| form != FamilyForm::Record)
        {
            let ty = self.value(&member.ty.annotated);
            self.record(written.name.node, &Term::data(&member.constructor), ty);
        }
        self.record_own_name(data.name.node, &self.own_former(), &sort);
        let parameters = if self.is_typed() { parameters.binders.len() as u32 } else { 0 };
        Checked {
            signature: Some(self.signature(self.own_former(), 0, &sort)),
            family: Some(Arc::new(Family { parameters, members })),
            ..Checked::default()
        }
    }

    /// What follows the colon must end in `Type`, and for a record be just that.
    fn check_sort(&mut self, node: NodeId, written: &Term, form: FamilyForm) {
        let sort = self.value(written);
        let is_sort = self.scoped(|this| {
            let (indices, end) = this.telescope(sort);
            let head = this.head(end);
            if let Head::Unknown(excuse) = head {
                this.lean_on(node, excuse);
            }
            matches!(head, Head::Universe | Head::Unknown(_))
                && (indices.is_empty() || form != FamilyForm::Record)
        });
        if !is_sort {
            let found = self.show(sort);
            self.report(node, ProblemKind::WrongSort { found });
        }
    }

    /// Binds all the parameters of a type, and gives them and what is left.
    fn telescope(&mut self, mut ty: Value) -> (Vec<Field>, Value) {
        let mut fields = Vec::new();
        while fields.len() < MOST_FIELDS
            && let Head::Pi(pi) = self.head(ty)
        {
            ty = self.enter(&pi.name, &pi).1;
            fields.push(Field { name: pi.name, plicity: pi.plicity });
        }
        (fields, ty)
    }

    /// The family applied to its parameters, which are the first variables in the context.
    fn own_instance(&self, header: &Header) -> Term {
        (0..).zip(&header.binders).fold(self.own_former(), |ty, (level, binder)| {
            ty.app(self.context.variable(Level(level)), binder.plicity)
        })
    }

    /// The engine and the printer know some of the prelude's constructors without reading it.
    fn new_constructor(
        &self,
        tag: u32,
        name: &Name,
        fields: Vec<Field>,
        form: FamilyForm,
    ) -> Constructor {
        let family = self.subject.global.clone();
        let (name, fixity) = (name.clone(), self.environment.fixity(name));
        let declared = ConstructorInfo {
            family,
            tag,
            name,
            fixity,
            fields,
            is_record: form == FamilyForm::Record,
        };
        let is_known =
            |it: &&Constructor| it.same(&declared) && it.fields.len() == declared.fields.len();
        builtin::constructors()
            .into_iter()
            .find(is_known)
            .cloned()
            .unwrap_or_else(|| Arc::new(declared))
    }

    /// Its type is under the family's parameters.
    fn constructor(
        &mut self,
        tag: u32,
        member: &surface::Member,
        family: &Header,
    ) -> (Constructor, Term) {
        let own = self.subject.global;
        self.node = member.name.node;
        self.record_name(member.name.node, || {
            Target::Top(Reference::Constructor(own.clone(), tag))
        });
        self.warn_of_hidden_types(member);
        let ty = self.scoped(|this| {
            let header = this.signature_header(&member.params, member.ty);
            header.function_type().unwrap_or_else(|| header.around(this.own_instance(family)))
        });
        let fields = if self.is_typed() {
            let value = self.value(&ty);
            let (fields, result) = self.scoped(|this| {
                let (fields, result) = this.telescope(value);
                (fields, this.check_result(member, family, result))
            });
            if let Err(excuse) = result {
                return (
                    self.new_constructor(tag, &member.name.name, fields, FamilyForm::Data),
                    with_result(&ty, self.excused(excuse).0),
                );
            }
            fields
        } else {
            written_fields(&ty)
        };
        (self.new_constructor(tag, &member.name.name, fields, FamilyForm::Data), ty)
    }

    /// In `| node A (rest : Tree A)` the first `A` is a parameter, since the later type uses it.
    fn warn_of_hidden_types(&mut self, member: &surface::Member) {
        let is_bare = |it: &&Param| it.ty.is_none() && it.passing == Passing::Explicit;
        for node in member.params.iter().filter(is_bare).map(|param| param.patterns[0]) {
            let name = self.pattern_name(node);
            let is_type = name.starts_with(char::is_uppercase) && !self.is_undeclared(&name);
            if self.is_typed() && (is_type || self.context.lookup(&name).is_some()) {
                self.remark(node, ProblemKind::ParameterHidesType { name });
            }
        }
    }

    /// A constructor must build its own family, at the parameters as they were declared.
    fn check_result(
        &mut self,
        member: &surface::Member,
        family: &Header,
        result: Value,
    ) -> Result<(), Excuse> {
        let mut node = member.ty.unwrap_or(member.name.node);
        while member.ty.is_some()
            && let Expr::Pi { body, .. } = self.source.expr(node)
        {
            node = *body;
        }
        let fits = match self.head(result) {
            Head::Family(found, arguments) if found == *self.subject.global => {
                if member.ty.is_none() {
                    let sort = family.result.as_ref().map(|sort| {
                        self.value(&sort.shift(self.context.size() - family.binders.len() as u32))
                    });
                    sort.is_none_or(|sort| !matches!(self.head(sort), Head::Pi(_)))
                } else {
                    let mut parameters = (0..family.binders.len() as u32).zip(arguments);
                    let varying = parameters
                        .find(|(level, it)| !self.convertible(Value::variable(Level(*level)), *it));
                    let Some((level, argument)) = varying else { return Ok(()) };
                    let parameter = family.binders[level as usize].name.clone();
                    let found = self.show(argument);
                    return Err(
                        self.report(node, ProblemKind::VaryingParameter { parameter, found })
                    );
                }
            }
            Head::Unknown(excuse) => {
                self.lean_on(node, excuse);
                true
            }
            _ => false,
        };
        if fits {
            return Ok(());
        }
        let expected = self.value(&self.own_instance(family));
        let (family, found) = (self.show(expected).into(), self.show(result));
        Err(self.report(node, ProblemKind::WrongResult { family, found }))
    }

    fn record_constructor(&mut self, record: &Data, family: &Header) -> (Constructor, Term) {
        let own = self.subject.global;
        let mut binders = Vec::<Binder>::new();
        let mut previous = None;
        for (place, member) in (0..).zip(&record.members) {
            let name = &member.name;
            let is_shared = member.ty.is_some() && member.ty == previous;
            previous = member.ty;
            let ty = self.scoped(|this| {
                if let (true, Some(Binder { ty: Some(shared), .. })) = (is_shared, binders.last()) {
                    return shared.shift(1);
                }
                let header = this.signature_header(&member.params, member.ty);
                let unknown = Unknown::BinderType { name: name.name.clone() };
                header
                    .function_type()
                    .unwrap_or_else(|| header.around(this.fresh_type(name.node, unknown).0))
            });
            let value = self.value(&ty);
            let level = self.bind(&name.name, value);
            self.record_name(name.node, || Target::Field(own.clone(), place));
            self.alias(&name.name, level, name.node);
            binders.push(Binder::new(name.name.clone(), Plicity::Explicit, Some(ty)));
        }
        let fields =
            binders.iter().map(|it| Field { name: it.name.clone(), plicity: it.plicity }).collect();
        let ty = Header { binders, patterns: Vec::new(), result: None }
            .around(self.own_instance(family));
        (self.new_constructor(0, &record.name.name, fields, FamilyForm::Record), ty)
    }
}

/// In an untyped file nothing is evaluated, and nothing would supply an implicit field.
fn written_fields(mut ty: &Term) -> Vec<Field> {
    let mut fields = Vec::new();
    while let Kind::Bind(Mark::Pi, binder, body) = ty.kind() {
        if binder.plicity == Plicity::Explicit {
            fields.push(Field { name: binder.name.clone(), plicity: binder.plicity });
        }
        ty = body;
    }
    fields
}

fn with_result(ty: &Term, result: Term) -> Term {
    match ty.kind() {
        Kind::Bind(Mark::Pi, binder, body) => Term::new(Kind::Bind(
            Mark::Pi,
            binder.clone(),
            lazuli_term::with_stack(|| with_result(body, result)),
        )),
        _ => result,
    }
}
