//! Rewrites a definition before it is wound, in ways that nothing which is shown can tell. An implicit
//! argument that the callee never looks at becomes a constant, so that no closure has to keep it. Small
//! helpers are inlined, and the characters of a literal are listed once.

use std::sync::Arc;

use lazuli_term::builtin::is_internal;
use lazuli_term::{
    Binder, Ctor, Global, Kind, Mark, ModuleId, Plicity, Prim, Stack, Term, Use, machinery, wind,
    with_stack,
};
use rustc_hash::FxHashMap;

use crate::host::{Definition, Host};

/// The largest function body that is inlined, in nodes.
const LARGEST_INLINED: u32 = 40;

/// Who sees the code that is left to run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Audience {
    /// The code may appear in a result, so its calls stay as they are written.
    Reader,
    Nobody,
}

pub(crate) struct Simplifier<'h> {
    host: &'h dyn Host,
    audience: Audience,
    /// For each leading parameter, whether it is implicit and its value is never needed.
    absent: FxHashMap<Global, Arc<[bool]>>,
    /// The body of each global, if it is small enough to be inlined.
    inlined: FxHashMap<Global, Option<Term>>,
}

impl<'h> Simplifier<'h> {
    pub(crate) fn new(host: &'h dyn Host, audience: Audience) -> Self {
        Self { host, audience, absent: FxHashMap::default(), inlined: FxHashMap::default() }
    }

    /// `home` is the global that `term` is the body of.
    pub(crate) fn stack(&mut self, term: &Term, home: Option<&Global>) -> Stack {
        wind(&self.simplified(term, home))
    }

    fn simplified(&mut self, term: &Term, home: Option<&Global>) -> Term {
        if term.has_type_of() {
            return term.clone();
        }
        let is_hidden = home.is_some_and(|it| is_internal(it.module, &it.name));
        self.rewrite(term, Some(if is_hidden { Audience::Nobody } else { self.audience }))
    }

    /// Without an audience, nothing is inlined.
    fn rewrite(&mut self, term: &Term, audience: Option<Audience>) -> Term {
        if let Some(raised) = audience.and_then(|it| self.with_raised_arity(term, it)) {
            return with_stack(|| self.rewrite(&raised, audience));
        }
        if !matches!(term.kind(), Kind::App(..)) {
            return with_stack(|| term.map_parts(|part, _| self.rewrite(part, audience)));
        }
        let (head, arguments) = term.spine();
        let absent = match head.kind() {
            _ if arguments.iter().all(|it| it.1 == Plicity::Explicit) => Arc::default(),
            Kind::Global(global) => self.absent(global),
            // The types in the prelude's actions, which are named by capitals.
            Kind::Ctor(Ctor::Data(it)) if is_internal(it.family.module, &it.name) => {
                it.fields.iter().map(|it| it.name.starts_with(char::is_uppercase)).collect()
            }
            _ => Arc::default(),
        };
        let (mut rewritten, is_data) = (Vec::new(), matches!(head.kind(), Kind::Ctor(_)));
        for (place, (argument, plicity)) in arguments.into_iter().enumerate() {
            let is_absent = plicity == Plicity::Implicit && absent.get(place) == Some(&true);
            let argument = if is_absent {
                Term::ctor(Ctor::Universe)
            } else {
                with_stack(|| self.rewrite(argument, audience))
            };
            let is_shared = audience.is_some()
                && plicity == Plicity::Explicit
                && !is_data
                && is_constant_call(&argument);
            rewritten.push((
                if is_shared { Term::new(Kind::Shared(argument)) } else { argument },
                plicity,
            ));
        }
        if let (Kind::Global(global), Some(audience)) = (head.kind(), audience)
            && let Some(function) = self.inlined(global, audience)
            && let Some(reduced) = reduced(&function, &rewritten)
        {
            return reduced;
        }
        let head = with_stack(|| self.rewrite(head, audience));
        rewritten.into_iter().fold(head, |call, (argument, plicity)| call.app(argument, plicity))
    }

    /// `λ {A}. f {A}`, which is how a polymorphic field holds `f`, with the other parameters of `f` too.
    fn with_raised_arity(&mut self, term: &Term, audience: Audience) -> Option<Term> {
        let Kind::Bind(Mark::Lambda, binder, body) = term.kind() else { return None };
        let (head, arguments) = body.spine();
        let Kind::Global(global) = head.kind() else { return None };
        let are_types = arguments.iter().all(|it| it.1 == Plicity::Implicit)
            && binder.plicity == Plicity::Implicit;
        let function = are_types.then(|| self.inlined(global, audience))??;
        let missing = parameters(&function).0.into_iter().skip(arguments.len());
        let missing: Vec<_> =
            missing.map(|it| Binder::new(it.name.clone(), it.plicity, None)).collect();
        if missing.is_empty() {
            return None;
        }
        let count = missing.len() as u32;
        let variables = (0..count).rev().map(Term::var).zip(&missing);
        let call = variables
            .fold(body.shift(count), |call, (variable, it)| call.app(variable, it.plicity));
        Some(Term::lambda(
            binder.clone(),
            missing.into_iter().rfold(call, |body, it| Term::lambda(it, body)),
        ))
    }

    fn definition(&self, global: &Global) -> Option<Arc<Definition>> {
        let definition =
            (global.module != ModuleId::BUILTIN).then(|| self.host.definition(global))?;
        definition.filter(|it| !it.term().has_type_of())
    }

    /// Takes every implicit parameter in the global's cycle to be absent, and weakens that until it holds.
    fn absent(&mut self, global: &Global) -> Arc<[bool]> {
        if let Some(absent) = self.absent.get(global) {
            return absent.clone();
        }
        let cycle = self.definition(global).map(|it| it.cycle.clone()).unwrap_or_default();
        let mut members = Vec::new();
        for member in cycle.iter().filter(|it| *it != global).chain([global]) {
            let body = self.definition(member).map(|it| it.term().clone());
            let binders = body.iter().flat_map(|it| parameters(it).0);
            let absent: Arc<[bool]> = binders.map(|it| it.plicity == Plicity::Implicit).collect();
            if let Some(body) = body
                && absent.contains(&true)
            {
                members.push((member, body));
            }
            self.absent.insert(member.clone(), absent);
        }
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (member, body) in &members {
                let stack = wind(&with_stack(|| self.rewrite(body, None)));
                let assumed = self.absent[*member].iter().zip(&stack.context);
                let found: Arc<[bool]> =
                    assumed.map(|(is_absent, it)| *is_absent && !it.is_used).collect();
                has_changed |= !cycle.is_empty() && found != self.absent[*member];
                self.absent.insert((*member).clone(), found);
            }
        }
        self.absent[global].clone()
    }

    fn inlined(&mut self, global: &Global, audience: Audience) -> Option<Term> {
        if audience == Audience::Reader && !machinery::is_builder(global) {
            return None;
        }
        if !self.inlined.contains_key(global) {
            // Stops endless inlining if a recursive definition comes without its `cycle`.
            self.inlined.insert(global.clone(), None);
            let is_small = |it: &Term| parameters(it).1.size() <= LARGEST_INLINED;
            let definition =
                self.definition(global).filter(|it| it.cycle.is_empty() && is_small(it.term()));
            let body = definition.map(|it| with_stack(|| self.simplified(it.term(), Some(global))));
            self.inlined.insert(global.clone(), body.filter(is_small));
        }
        let function = self.inlined[global].clone()?;
        // An action of the prelude is printed as the call that builds it.
        let is_action = matches!(parameters(&function).1.spine().0.kind(),
            Kind::Ctor(Ctor::Data(it)) if it.family.is_prelude("ST") || it.family.is_prelude("IO"));
        (audience == Audience::Nobody || is_action).then_some(function)
    }
}

/// Whether it takes a literal apart, as `characters "aeiou"` does. The list is small enough to keep.
fn is_constant_call(term: &Term) -> bool {
    let (head, arguments) = term.spine();
    matches!(
        head.kind(),
        Kind::Prim(Prim::Characters | Prim::CodePoints | Prim::Words | Prim::Lines, _)
    ) && matches!(arguments[..], [(text, _)] if matches!(text.kind(), Kind::Ctor(Ctor::Literal(_))))
}

/// Those of the λs that it begins with, and what is under them.
fn parameters(mut term: &Term) -> (Vec<&Binder>, &Term) {
    let mut binders = Vec::new();
    while let Kind::Bind(Mark::Lambda, binder, body) = term.kind() {
        binders.push(binder);
        term = body;
    }
    (binders, term)
}

/// The call of a closed function, if it has all its arguments. One whose work could be repeated gets a `let`.
fn reduced(function: &Term, arguments: &[(Term, Plicity)]) -> Option<Term> {
    let (binders, body) = parameters(function);
    if binders.is_empty() {
        return None;
    }
    let (taken, rest) = arguments.split_at_checked(binders.len())?;
    let mut body = without_annotations(body);
    for (place, (binder, (argument, _))) in binders.iter().zip(taken).enumerate().rev() {
        let argument = argument.shift(place as u32);
        body = if argument.size() == 1 || uses(&body, 0) <= 1 {
            body.instantiate(&[argument])
        } else {
            Term::new(Kind::Let(Binder::plain(binder.name.clone()), argument, body))
        };
    }
    Some(rest.iter().fold(body, |call, (argument, plicity)| call.app(argument.clone(), *plicity)))
}

/// An annotation on a λ or a `let` does nothing at run time, but would count as a use.
fn without_annotations(term: &Term) -> Term {
    let bare = |it: &Binder| Binder::new(it.name.clone(), it.plicity, None);
    let term = match term.kind() {
        Kind::Bind(Mark::Lambda, binder, body) => Term::lambda(bare(binder), body.clone()),
        Kind::Let(binder, value, body) => {
            Term::new(Kind::Let(bare(binder), value.clone(), body.clone()))
        }
        _ => term.clone(),
    };
    term.map_parts(|part, _| without_annotations(part))
}

/// How often the variable occurs, where once under a λ counts as twice.
fn uses(term: &Term, index: u32) -> u32 {
    if term.loose() <= index {
        return 0;
    }
    let mut count = u32::from(Use::of(term.kind()).is_some_and(|it| it.index().0 == index));
    term.kind().for_each_part(|part, bound| count += with_stack(|| uses(part, index + bound)));
    if matches!(term.kind(), Kind::Bind(..)) { 2 * count.min(1) } else { count }
}
