//! A term as a user could have written it: the prelude's internals become the public calls that
//! have the same meaning, or else `…`.

use crate::builtin::{self, APPEND, CONS, NIL, PAIR, UNIT, is_internal};
use crate::machinery::{is_builder, is_generator, is_monad_record};
use crate::{
    ConstructorInfo, Ctor, Global, Hole, Index, Kind, Mark, Match, MatchStyle, ModuleId, Name,
    OPERAND_MARK, Pattern, Plicity, Prim, Term, with_stack,
};

/// The implicit parameter that the checker fills in with the place of a call.
const CALL_SITE: &str = "callSite";

fn is_internal_constructor(constructor: &ConstructorInfo) -> bool {
    is_internal(constructor.family.module, &constructor.name)
}

fn first_constructor(cases: &Match<Term>) -> Option<&ConstructorInfo> {
    match &cases.arms.first()?.pattern {
        Pattern::Data(constructor) => Some(constructor),
        _ => None,
    }
}

impl Kind {
    /// Whether [`Term::public`] may have to change this node, or the call that it is the head of.
    #[inline]
    pub(crate) fn is_internal(&self) -> bool {
        match self {
            Self::Global(global) => {
                is_internal(global.module, &global.name)
                    || global.is_prelude("failAt")
                    || is_generator(global)
            }
            Self::Prim(prim, _) => is_internal(ModuleId::PRELUDE, prim.name()),
            Self::Ctor(Ctor::Data(constructor)) => is_internal_constructor(constructor),
            Self::Ctor(Ctor::Error) => true,
            Self::Bind(Mark::Pi, binder, _) => binder.name == CALL_SITE,
            Self::Bind(Mark::Lambda, binder, _) => binder.name.ends_with(OPERAND_MARK),
            Self::Match(cases) => first_constructor(cases)
                .is_some_and(|it| is_monad_record(it) || is_internal_constructor(it)),
            Self::Shared(inner) => inner.has_internals(),
            _ => false,
        }
    }
}

impl Term {
    /// With `implicits`, the parameters for call sites stay.
    pub fn public(&self, implicits: bool) -> Self {
        let mut term = self.clone();
        while term.has_internals()
            && let Some(next) = rewritten(&term, implicits)
        {
            term = next;
        }
        if !term.has_internals() {
            return term;
        }
        let part = |part: &Self| with_stack(|| part.public(implicits));
        match term.spine() {
            // The head has been looked at with all its arguments.
            (head, arguments) if !arguments.is_empty() => (arguments.iter())
                .fold(part(head), |call, (argument, plicity)| call.app(part(argument), *plicity)),
            _ => term.map_parts(|it, _| part(it)),
        }
    }
}

fn call(name: impl Into<Name>, arguments: impl IntoIterator<Item = Term>) -> Term {
    Term::global(Global::new(ModuleId::PRELUDE, name.into())).apply(arguments)
}

fn explicit_arguments(term: &Term) -> (&Term, Vec<Term>) {
    let (head, arguments) = term.spine();
    let explicit = arguments.into_iter().filter(|it| it.1 == Plicity::Explicit);
    (head, explicit.map(|it| it.0.clone()).collect())
}

fn internal_name(head: &Term) -> Option<&str> {
    match head.kind() {
        _ if !head.kind().is_internal() => None,
        Kind::Global(global) => Some(&global.name),
        Kind::Ctor(Ctor::Data(constructor)) => Some(&constructor.name),
        Kind::Prim(prim, _) => Some(prim.name()),
        _ => None,
    }
}

/// One change at the root of the term, if it needs any.
fn rewritten(term: &Term, implicits: bool) -> Option<Term> {
    let (head, arguments) = explicit_arguments(term);
    if matches!(head.kind(), Kind::Global(it) if is_generator(it)) {
        let is_spent = matches!(&arguments[..], [list, _]
            if matches!(list.kind(), Kind::Ctor(Ctor::Data(it)) if it.same(&NIL)));
        return is_spent.then(|| Term::data(&NIL));
    }
    if let Some(name) = internal_name(head) {
        return Some(public_call(name, head, arguments));
    }
    match head.kind() {
        Kind::Ctor(Ctor::Error) => Some(
            Term::ctor(Ctor::Hole(Hole { name: Name::default(), origin: None })).apply(arguments),
        ),
        Kind::Shared(inner) if arguments.is_empty() && inner.size() < 1_000 => Some(inner.clone()),
        Kind::Bind(Mark::Pi, binder, body) if arguments.is_empty() => {
            let is_hidden = binder.name == CALL_SITE && binder.plicity == Plicity::Implicit;
            (is_hidden && !implicits && !body.mentions(Index(0)))
                .then(|| body.instantiate(&[Term::data(&UNIT)]))
        }
        // `(+ 1) x` is `x + 1`.
        Kind::Bind(Mark::Lambda, binder, body) if binder.name.ends_with(OPERAND_MARK) => {
            if !is_used_once(body) {
                return None;
            }
            let (operand, rest) = arguments.split_first()?;
            Some(body.instantiate(std::slice::from_ref(operand)).apply(rest.iter().cloned()))
        }
        Kind::Match(cases) => Some(public_match(cases)?.apply(arguments)),
        _ => None,
    }
}

/// Evaluating the body of a section may have copied its operand.
fn is_used_once(body: &Term) -> bool {
    let mut uses = 0;
    body.replace_loose(&mut |used, depth| {
        uses += u32::from(used.index() == Index(0));
        used.inside(depth).term()
    });
    uses <= 1
}

fn public_match(cases: &Match<Term>) -> Option<Term> {
    let (head, operands) = explicit_arguments(&cases.scrutinee);
    match (cases.style, first_constructor(cases), head.kind()) {
        (MatchStyle::Seq, _, Kind::Prim(Prim::Force, _)) if operands.len() == 1 => {
            Some(call("deepSeq", [operands[0].clone(), cases.arms[0].body.clone()]))
        }
        (_, Some(constructor), _) if is_internal_constructor(constructor) => {
            Some(Term::ctor(Ctor::Elided))
        }
        (MatchStyle::Field(place), Some(record), _) if is_monad_record(record) => {
            monad_field(head, &operands, record, place as usize)
        }
        _ => None,
    }
}

/// `monadMaybe.bind` is `bindMaybe`.
fn monad_field(
    head: &Term,
    fields: &[Term],
    record: &ConstructorInfo,
    place: usize,
) -> Option<Term> {
    if let Kind::Global(global) = head.kind() {
        if global.module != ModuleId::PRELUDE {
            return None;
        }
        let monad = global.name.strip_prefix("monad")?;
        return Some(
            match (record.fields[place].name.as_str(), monad.trim_start_matches("Zero")) {
                ("failure", "Maybe") => Term::data(&builtin::NOTHING),
                ("failure", _) => Term::data(&NIL),
                (field, monad) => call(format!("{field}{monad}"), []),
            },
        );
    }
    if !matches!(head.kind(), Kind::Ctor(Ctor::Data(_))) {
        return None;
    }
    let mut field = fields.get(place)?;
    let mut parameters = 0;
    while let Kind::Bind(Mark::Lambda, binder, body) = field.kind() {
        (field, parameters) = (body, parameters + u32::from(binder.plicity == Plicity::Explicit));
    }
    let (function, arguments) = explicit_arguments(field);
    let passes_them_on = arguments.into_iter().eq((0..parameters).rev().map(Term::var));
    (passes_them_on && function.loose() == 0).then(|| function.clone())
}

fn public_call(name: &str, head: &Term, arguments: Vec<Term>) -> Term {
    let whole = || head.clone().apply(arguments.iter().cloned());
    match (name, &arguments[..]) {
        ("failAt", [_, rest @ ..]) => Term::prim(Prim::Fail).apply(rest.iter().cloned()),
        ("failAt", []) => call("const", [Term::prim(Prim::Fail)]),
        ("primCoerce", [value, rest @ ..]) => value.clone().apply(rest.iter().cloned()),
        ("primTip", []) | ("primNode", [_, _, _, _, _])
            if let Some(entries) = entries(&whole()) =>
        {
            let pair = |entry: Option<[Term; 2]>| entry.map(|it| Term::data(&PAIR).apply(it));
            call("mapFromList", [list_of(entries.into_iter().map(pair))])
        }
        ("primNode", [_, left, key, value, right])
        | ("primBranch" | "primBalance", [left, key, value, right]) => {
            let rest = call("mapInsert", [key, value, right].map(Term::clone));
            call("mapUnion", [left.clone(), rest])
        }
        ("primSet" | "primSetOf", [map]) => {
            let keys =
                entries(map).map(|all| list_of(all.into_iter().map(|it| Some(it?[0].clone()))));
            call("setFromList", [keys.unwrap_or_else(|| call("mapKeys", [map.clone()]))])
        }
        ("primAppend", [front, back])
            if let Some(front) = with_stack(|| rewritten(front, false)) =>
        {
            call(name, [front, back.clone()])
        }
        ("primAppend", [front, back]) => match explicit_arguments(front) {
            (head, fields) if let Kind::Ctor(Ctor::Data(_)) = head.kind() => match &fields[..] {
                [first, rest] => Term::data(&CONS)
                    .apply([first.clone(), call(name, [rest.clone(), back.clone()])]),
                _ => back.clone(),
            },
            _ => Term::global(APPEND).apply(arguments),
        },
        ("primEntries" | "primKeys" | "primValues", [map, later]) => listed(name, map, later),
        ("primForce", [value]) => call("deepSeq", [value.clone(), Term::data(&UNIT)]),
        ("primArray", [_, elements]) => call("arrayFromList", [elements.clone()]),
        ("primRender", _) => call("show", arguments),
        ("primJoin", _) => call("join", arguments),
        ("primPack", _) => call("pack", arguments),
        ("primDone", _) => call("pureIO", arguments),
        ("primThen", _) => call("bindIO", arguments),
        ("primRef", _) => Term::free("<reference>"),
        ("primRow", _) => Term::free("<array>"),
        // An action is named after the function that builds it.
        _ if matches!(head.kind(), Kind::Ctor(Ctor::Data(_))) => {
            let (initial, rest) = name["prim".len()..].split_at(1);
            let builder = Global::new(ModuleId::PRELUDE, (initial.to_lowercase() + rest).into());
            let is_known = is_builder(&builder);
            if is_known { Term::global(builder).apply(arguments) } else { Term::ctor(Ctor::Elided) }
        }
        _ => Term::ctor(Ctor::Elided),
    }
}

/// The entries, keys or values of a map, and then the list `later`.
fn listed(name: &str, map: &Term, later: &Term) -> Term {
    let (public, part): (_, fn([Term; 2]) -> Term) = match name {
        "primKeys" => ("mapKeys", |[key, _]| key),
        "primValues" => ("mapValues", |[_, value]| value),
        _ => ("mapToList", |entry| Term::data(&PAIR).apply(entry)),
    };
    match entries(map).and_then(|all| all.into_iter().collect::<Option<Vec<_>>>()) {
        Some(all) => all
            .into_iter()
            .rfold(later.clone(), |tail, it| Term::data(&CONS).apply([part(it), tail])),
        None => Term::global(APPEND).apply([call(public, [map.clone()]), later.clone()]),
    }
}

/// The keys and values of a map in order, with `None` for a part that was left out. There are none
/// unless its whole tree is evaluated.
fn entries(map: &Term) -> Option<Vec<Option<[Term; 2]>>> {
    fn add(map: &Term, all: &mut Vec<Option<[Term; 2]>>) -> Option<()> {
        let (head, fields) = explicit_arguments(map.highlighted().map_or(map, |it| it.1));
        match (internal_name(head), &fields[..]) {
            (Some("primTip"), []) => {}
            (Some("primNode"), [_, left, key, value, right]) => {
                with_stack(|| add(left, all))?;
                all.push(Some([key.clone(), value.clone()]));
                with_stack(|| add(right, all))?;
            }
            _ => matches!(head.kind(), Kind::Ctor(Ctor::Elided)).then(|| all.push(None))?,
        }
        Some(())
    }
    let mut all = Vec::new();
    add(map, &mut all).map(|()| all)
}

/// It ends in `…` at the first `None`.
fn list_of(elements: impl Iterator<Item = Option<Term>>) -> Term {
    let (mut known, mut end) = (Vec::new(), Term::data(&NIL));
    for element in elements {
        let Some(element) = element else {
            end = Term::ctor(Ctor::Elided);
            break;
        };
        known.push(element);
    }
    known.into_iter().rfold(end, |tail, head| Term::data(&CONS).apply([head, tail]))
}
