//! Whether the values of a type can be compared. A comparison fails if it meets a function or a type.

use lazuli_engine::{Halt, Level, Neutral, NeutralHead, Value, View};
use lazuli_term::{Ctor, Global, Kind, Mark, Plicity, Term, with_stack};
use rustc_hash::FxHashSet;

use crate::context::{Context, Kernel};
use crate::environment::{Family, Member};
use crate::typing::{Arguments, Shape};

/// For one type. Past this, it is not known to be comparable.
const MOST_STEPS: u64 = 100_000;

#[derive(Default)]
struct Search {
    /// The declaration's own type parameters that have been met.
    parameters: Vec<u32>,
    /// The families whose constructors have been or are being looked at.
    families: FxHashSet<Global>,
    /// The variables that stand for the parameters of those.
    assumed: FxHashSet<Level>,
}

impl Kernel<'_, '_> {
    /// `ty` is comparable if these type parameters of the declaration are.
    pub(super) fn comparable(&mut self, context: &Context, ty: Value) -> Option<Vec<u32>> {
        let mut search = Search::default();
        let holds = self.within(MOST_STEPS, |this| this.is_comparable(context, ty, &mut search))?;
        holds.then_some(search.parameters)
    }

    /// [`Self::comparable`] for each argument that the function type `ty` takes as a type.
    pub(super) fn comparable_arguments(
        &mut self,
        context: &Context,
        mut ty: &Term,
        arguments: &Arguments<'_>,
    ) -> Vec<(u32, Vec<u32>)> {
        let mut found = Vec::new();
        for (number, (argument, _)) in (0..).zip(arguments) {
            let Kind::Bind(Mark::Pi, binder, codomain) = ty.kind() else { break };
            if let Some(Kind::Ctor(Ctor::Universe)) = binder.ty.as_ref().map(Term::kind) {
                let value = self.value(context, argument);
                found.extend(self.comparable(context, value).map(|it| (number, it)));
            }
            ty = codomain;
        }
        found
    }

    fn is_comparable(
        &mut self,
        context: &Context,
        ty: Value,
        search: &mut Search,
    ) -> Result<bool, Halt> {
        self.machine.spend(1)?;
        let ty = self.whnf(ty, &context.facts)?;
        match self.machine.view(ty) {
            // A family of types, such as the second parameter of a pair's type.
            View::Lambda { .. } => {
                let body = self.opened(ty)?;
                return with_stack(|| self.is_comparable(context, body, search));
            }
            View::Neutral(Neutral { head: NeutralHead::Variable(level), .. }) => {
                let caller = self.observer.as_ref().map(|it| &it.caller);
                let own = caller
                    .and_then(|it| it.parameters[..it.outermost].iter().position(|it| *it == ty));
                search.parameters.extend(own.map(|it| it as u32));
                return Ok(own.is_some() || search.assumed.contains(&level));
            }
            _ => {}
        }
        let Shape::Family(name, arguments) = self.shape(ty, &context.facts)? else {
            return Ok(false);
        };
        let parts = if ["Int", "Float", "String", "Bytes"].iter().any(|it| name.is_prelude(it)) {
            Some(Vec::new())
        } else if name.is_prelude("Array") {
            arguments.first().map(|element| vec![*element])
        } else {
            self.compared_parts(context, &name, &arguments, search)?
        };
        let Some(parts) = parts else { return Ok(false) };
        for part in parts {
            if !with_stack(|| self.is_comparable(context, part, search))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The parameters of a data type that are types. The first time, also its explicit fields, for
    /// any comparable parameters, so that a nested data type is looked at only once.
    fn compared_parts(
        &mut self,
        context: &Context,
        name: &Global,
        arguments: &[Value],
        search: &mut Search,
    ) -> Result<Option<Vec<Value>>, Halt> {
        let (Some(family), Some(signature)) =
            (self.declarations.family(name), self.declarations.signature(name))
        else {
            return Ok(None);
        };
        let Some(arguments) = arguments.get(..family.parameters as usize) else { return Ok(None) };
        let (mut sort, mut parts, mut generic) =
            (self.machine.suspend_shared(&signature.ty), Vec::new(), Vec::new());
        for argument in arguments {
            let Shape::Pi(pi) = self.shape(sort, &context.facts)? else { return Ok(None) };
            let variable = self.bind(context, pi.domain)?.1;
            let mut result = pi.domain;
            while let Shape::Pi(pi) = self.shape(result, &context.facts)? {
                result = self.opened(pi.value)?;
            }
            if let Shape::Universe = self.shape(result, &context.facts)? {
                search.assumed.extend(variable.as_variable());
                parts.push(*argument);
            }
            generic.push(variable);
            sort = self.apply(pi.value, variable);
        }
        if search.families.insert(name.clone()) {
            for member in &family.members {
                let Some(types) = self.field_types(context, &family, member, &generic)? else {
                    return Ok(None);
                };
                let fields = member.constructor.fields.iter().zip(types);
                parts.extend(fields.filter(|it| it.0.plicity == Plicity::Explicit).map(|it| it.1));
            }
        }
        Ok(Some(parts))
    }

    /// The types of a constructor's fields, at the parameters with which `arguments` begin.
    pub(super) fn field_types(
        &mut self,
        context: &Context,
        family: &Family,
        member: &Member,
        arguments: &[Value],
    ) -> Result<Option<Vec<Value>>, Halt> {
        let (mut ty, mut fields) = (self.member_type(family, member, arguments), Vec::new());
        for _ in &member.constructor.fields {
            let Shape::Pi(pi) = self.shape(ty, &context.facts)? else { return Ok(None) };
            fields.push(pi.domain);
            ty = self.opened(pi.value)?;
        }
        Ok(Some(fields))
    }

    /// The body of a λ or a Π, at a new variable.
    pub(super) fn opened(&mut self, function: Value) -> Result<Value, Halt> {
        self.machine.spend(1)?;
        let variable = Value::variable(self.reserve_levels(1)?);
        Ok(self.apply(function, variable))
    }
}
