//! From [`Code`] to terms. The engine trusts its terms, so all that it assumes is checked here.

use std::sync::Arc;

use lazuli_engine::Definition;
use lazuli_term::{
    Arm, Associativity, Binder, Constructor, ConstructorInfo, Ctor, Field, Fixity, Free, Global,
    Hole, Index, Kind, Literal, Mark, Match, MatchStyle, ModuleId, Name, Pattern, Plicity, Prim,
    Term, builtin,
};
use rustc_hash::FxHashMap;

use super::Refusal::{self, Malformed};
use super::schema::{self, Code, Form};

/// The engine's 2²² bits, and a sign. Arithmetic on more could not be interrupted in time.
const MOST_NUMBER_BYTES: usize = (1 << 19) + 1;

pub(crate) struct Decoded {
    pub(crate) definitions: Vec<(Global, Arc<Definition>)>,
    pub(crate) others: Vec<Term>,
    pub(crate) constructors: Vec<Constructor>,
}

type Checked<T> = Result<T, Refusal>;

impl Decoded {
    pub(crate) fn only_term(&self) -> Checked<Term> {
        match &self.others[..] {
            [only] => Ok(only.clone()),
            _ => Err(Malformed("it does not hold one term")),
        }
    }
}

/// `known` are the constructors of the terms that these will be evaluated with.
pub(crate) fn decode(code: &Code, known: &[Constructor]) -> Checked<Decoded> {
    let globals: Vec<Global> = code.globals.iter().map(global_of).collect();
    let constructors = code
        .constructors
        .iter()
        .map(|it| constructor(it, &globals))
        .collect::<Checked<Vec<_>>>()?;
    let mut shapes = FxHashMap::default();
    for it in builtin::constructors().into_iter().chain(known).chain(&constructors) {
        if *shapes.entry((&it.family, it.tag)).or_insert(it.fields.len()) != it.fields.len() {
            return Err(Malformed("two constructors have one identity"));
        }
    }
    let names = code.names.iter().map(Name::from).collect();
    let mut decoder = Decoder {
        code,
        names,
        globals,
        constructors,
        shared: Vec::new(),
        terms: Vec::new(),
        matches: 0,
    };
    for node in &code.nodes {
        let term =
            decoder.term(node.form.as_ref().ok_or(Malformed("a node is of no known kind"))?)?;
        decoder.terms.push(term);
    }
    let Decoder { globals, constructors, mut terms, .. } = decoder;
    if terms.len() < code.definitions.len() || terms.iter().any(|term| term.loose() > 0) {
        return Err(Malformed("a term is missing, or has a variable that nothing binds"));
    }
    let others = terms.split_off(code.definitions.len());
    let cycle =
        |it: &schema::Cycle| it.globals.iter().map(|place| pick(&globals, *place)).collect();
    let cycles: Vec<Arc<[Global]>> = code.cycles.iter().map(cycle).collect::<Checked<_>>()?;
    let definitions = code.definitions.iter().zip(terms).map(|(it, term)| {
        let cycle = it.cycle.map(|place| pick(&cycles, place)).transpose()?.unwrap_or_default();
        Ok((pick(&globals, it.global)?, Definition::recursive(term, cycle)))
    });
    Ok(Decoded { definitions: definitions.collect::<Checked<_>>()?, others, constructors })
}

pub(crate) fn global_of(global: &schema::Global) -> Global {
    Global {
        module: ModuleId(global.module),
        name: global.name.as_str().into(),
        occurrence: global.occurrence,
        fixity: global.fixity.map(fixity_of),
    }
}

fn fixity_of(number: u32) -> Fixity {
    let associativity = match number / 10 {
        0 => Associativity::Left,
        1 => Associativity::Right,
        _ => Associativity::Neither,
    };
    Fixity::new(associativity, (number % 10) as u8)
}

fn pick<T: Clone>(table: &[T], place: u32) -> Checked<T> {
    table.get(place as usize).cloned().ok_or(Malformed("it refers to an entry that is not there"))
}

fn plicity(is_implicit: bool) -> Plicity {
    if is_implicit { Plicity::Implicit } else { Plicity::Explicit }
}

fn constructor(it: &schema::Constructor, globals: &[Global]) -> Checked<Constructor> {
    let fields = it
        .fields
        .iter()
        .zip(&it.are_implicit)
        .map(|(name, it)| Field { name: name.into(), plicity: plicity(*it) });
    let (family, name) = (pick(globals, it.family)?, it.name.as_str().into());
    Ok(Arc::new(ConstructorInfo {
        family,
        tag: it.tag,
        name,
        fixity: it.fixity.map(fixity_of),
        fields: fields.collect(),
        is_record: it.is_record,
    }))
}

fn literal(form: &Form) -> Checked<Literal> {
    Ok(match form {
        Form::Int(bytes) if bytes.len() > MOST_NUMBER_BYTES => {
            return Err(Malformed("a number is too large"));
        }
        Form::Int(bytes) => Literal::Int(num_bigint::BigInt::from_signed_bytes_le(bytes)),
        Form::Float(bits) => Literal::Float(*bits),
        Form::Text(text) => Literal::String(text.as_str().into()),
        Form::Bytes(bytes) => Literal::Bytes(bytes.as_slice().into()),
        _ => return Err(Malformed("a pattern is of no known kind")),
    })
}

struct Decoder<'c> {
    code: &'c Code,
    names: Vec<Name>,
    globals: Vec<Global>,
    constructors: Vec<Constructor>,
    shared: Vec<Term>,
    /// The operand stack: decoded terms that are not yet part of a parent node.
    terms: Vec<Term>,
    /// The next match to decode. Each is used once and in order, so input size bounds term size.
    matches: u32,
}

impl Decoder<'_> {
    fn pop(&mut self) -> Checked<Term> {
        self.terms.pop().ok_or(Malformed("a node lacks a part"))
    }

    fn binder(&mut self, binder: &schema::Binder) -> Checked<Binder> {
        let ty = binder.has_type.then(|| self.pop()).transpose()?;
        Ok(Binder::new(pick(&self.names, binder.name)?, plicity(binder.is_implicit), ty))
    }

    /// Parts are taken from the last to the first.
    fn term(&mut self, form: &Form) -> Checked<Term> {
        Ok(Term::new(match form {
            Form::Var(index) | Form::TypeOf(index) if *index >= 1 << 28 => {
                return Err(Malformed("a variable is out of range"));
            }
            Form::Var(index) => Kind::Var(Index(*index)),
            Form::TypeOf(index) => Kind::TypeOf(Index(*index)),
            Form::Global(place) => Kind::Global(pick(&self.globals, *place)?),
            Form::Type(place) => Kind::Ctor(Ctor::Type(pick(&self.globals, *place)?)),
            Form::Share(_) => {
                let inner = Some(self.pop()?)
                    .filter(|it| it.loose() == 0)
                    .ok_or(Malformed("a shared term is not closed"))?;
                self.shared.push(Term::new(Kind::Shared(inner)));
                return pick(&self.shared, self.shared.len() as u32 - 1);
            }
            Form::Reuse(place) => return pick(&self.shared, *place),
            Form::Free(free) => Kind::Free(Free { name: free.name.as_str().into(), id: free.id }),
            Form::Universe(_) => Kind::Ctor(Ctor::Universe),
            Form::Constructor(place) => Kind::Ctor(Ctor::Data(pick(&self.constructors, *place)?)),
            Form::Int(_) | Form::Float(_) | Form::Text(_) | Form::Bytes(_) => {
                Kind::Ctor(Ctor::Literal(literal(form)?))
            }
            Form::Hole(name) => Kind::Ctor(Ctor::Hole(Hole { name: name.into(), origin: None })),
            Form::Error(_) => Kind::Ctor(Ctor::Error),
            Form::Elided(_) => Kind::Ctor(Ctor::Elided),
            Form::Primitive(name) => Kind::Prim(
                Prim::named(name).ok_or(Malformed("it uses an unknown primitive"))?,
                None,
            ),
            Form::Apply(is_implicit) => {
                let argument = self.pop()?;
                Kind::App(self.pop()?, argument, plicity(*is_implicit))
            }
            Form::Pi(binder) if !binder.has_type => {
                return Err(Malformed("a function type has no domain"));
            }
            Form::Lambda(binder) | Form::Pi(binder) => {
                let (body, mark) = (
                    self.pop()?,
                    if matches!(form, Form::Pi(_)) { Mark::Pi } else { Mark::Lambda },
                );
                Kind::Bind(mark, self.binder(binder)?, body)
            }
            Form::Let(binder) => {
                let (body, value) = (self.pop()?, self.pop()?);
                Kind::Let(self.binder(binder)?, value, body)
            }
            Form::LetRec(group) if group.binders.is_empty() => {
                return Err(Malformed("a `letrec` is empty"));
            }
            Form::LetRec(group) => {
                let body = self.pop()?;
                let members = group.binders.iter().rev().map(|binder| {
                    let value = self.pop()?;
                    Ok((self.binder(binder)?, value))
                });
                let mut members = members.collect::<Checked<Box<[_]>>>()?;
                members.reverse();
                Kind::LetRec(members, body)
            }
            Form::Match(place) => Kind::Match(self.cases(*place)?),
        }))
    }

    fn cases(&mut self, place: u32) -> Checked<Match<Term>> {
        let is_next = std::mem::replace(&mut self.matches, place.wrapping_add(1)) == place;
        let cases = self
            .code
            .matches
            .get(place as usize)
            .filter(|_| is_next)
            .ok_or(Malformed("a match is out of order"))?;
        let mut arms =
            cases.arms.iter().rev().map(|arm| self.arm(arm)).collect::<Checked<Box<[_]>>>()?;
        arms.reverse();
        let patterns: Vec<&Pattern> = arms.iter().map(|arm| &arm.pattern).collect();
        let style = match (cases.style, &patterns[..]) {
            (0, all) if !all.iter().rev().skip(1).any(|it| **it == Pattern::Default) => {
                MatchStyle::Match
            }
            (1..=3, [Pattern::Data(a), Pattern::Data(b)])
                if a.same(&builtin::TRUE) && b.same(&builtin::FALSE) =>
            {
                [MatchStyle::If, MatchStyle::And, MatchStyle::Or][cases.style as usize - 1]
            }
            (4, [Pattern::Default]) => MatchStyle::Seq,
            (5.., [Pattern::Data(it)]) if (cases.style as usize - 5) < it.fields.len() => {
                MatchStyle::Field(cases.style - 5)
            }
            _ => return Err(Malformed("a match has arms that its kind cannot have")),
        };
        Ok(Match { style, scrutinee: self.pop()?, arms, ty: None, origin: None })
    }

    fn arm(&mut self, arm: &schema::Arm) -> Checked<Arm<Term>> {
        let pattern = match &arm.pattern.form {
            None => Pattern::Default,
            Some(Form::Constructor(place)) => Pattern::Data(pick(&self.constructors, *place)?),
            Some(other) => Pattern::Literal(literal(other)?),
        };
        if arm.names.len() != if let Pattern::Data(it) = &pattern { it.fields.len() } else { 0 } {
            return Err(Malformed("an arm does not bind the fields of its constructor"));
        }
        let names =
            arm.names.iter().map(|place| pick(&self.names, *place)).collect::<Checked<_>>()?;
        Ok(Arm { pattern, names, body: self.pop()?, role: Default::default() })
    }
}
