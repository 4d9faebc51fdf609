//! From terms to [`Code`]. Positions in the source are left out.

use std::hash::Hash;
use std::sync::Arc;

use lazuli_engine::Definition;
use lazuli_term::{
    Associativity, Binder, Constructor, Ctor, Fixity, Global, Kind, Literal, Mark, Match,
    MatchStyle, Name, Pattern, Plicity, Term, with_stack,
};
use rustc_hash::FxHashMap;

use super::schema::{self, Code, Form, Node};

pub(crate) fn encode(definitions: &[(Global, Arc<Definition>)], others: &[&Term]) -> Code {
    let mut encoder = Encoder::default();
    for (global, definition) in definitions {
        encoder.term(definition.term());
        let cycle = definition.cycle.first().map(|first| {
            number(
                &mut encoder,
                first,
                |it| &mut it.cycles,
                |it| {
                    let globals = definition.cycle.iter().map(|global| it.global(global)).collect();
                    it.code.cycles.push(schema::Cycle { globals });
                },
            )
        });
        let global = encoder.global(global);
        encoder.code.definitions.push(schema::Definition { global, cycle });
    }
    others.iter().for_each(|term| encoder.term(term));
    encoder.code
}

pub(crate) fn global_message(global: &Global) -> schema::Global {
    schema::Global {
        module: global.module.0,
        name: global.name.to_string(),
        occurrence: global.occurrence,
        fixity: global.fixity.map(fixity_number),
    }
}

fn fixity_number(fixity: Fixity) -> u32 {
    let grouping = match fixity.associativity {
        Associativity::Left => 0,
        Associativity::Right => 10,
        Associativity::Neither => 20,
    };
    grouping + u32::from(fixity.level)
}

#[derive(Default)]
struct Encoder {
    code: Code,
    names: FxHashMap<Name, u32>,
    globals: FxHashMap<Global, u32>,
    constructors: FxHashMap<Constructor, u32>,
    /// `cycles` is keyed by a cycle's first member, and `shared` by a term's address.
    cycles: FxHashMap<Global, u32>,
    shared: FxHashMap<usize, u32>,
}

/// The place of `key` in a table. `add` writes its entry the first time.
fn number<K: Clone + Eq + Hash>(
    encoder: &mut Encoder,
    key: &K,
    table: fn(&mut Encoder) -> &mut FxHashMap<K, u32>,
    add: impl FnOnce(&mut Encoder),
) -> u32 {
    if let Some(place) = table(encoder).get(key) {
        return *place;
    }
    add(encoder);
    let place = table(encoder).len() as u32;
    table(encoder).insert(key.clone(), place);
    place
}

impl Encoder {
    fn term(&mut self, term: &Term) {
        // A list is as deep as it is long.
        let mut todo = vec![(term, false)];
        while let Some((term, has_parts)) = todo.pop() {
            if has_parts {
                let form = self.form(term);
                self.code.nodes.push(Node { form: Some(form) });
            } else {
                todo.push((term, true));
                let first = todo.len();
                term.kind().for_each_part(|part, _| todo.push((part, false)));
                todo[first..].reverse();
            }
        }
    }

    fn form(&mut self, term: &Term) -> Form {
        match term.kind() {
            Kind::Var(index) => Form::Var(index.0),
            Kind::TypeOf(index) => Form::TypeOf(index.0),
            Kind::Global(global) => Form::Global(self.global(global)),
            Kind::Shared(inner) => match self.shared.get(&term.address()) {
                Some(place) => Form::Reuse(*place),
                None => {
                    with_stack(|| self.term(inner));
                    self.shared.insert(term.address(), self.shared.len() as u32);
                    Form::Share(true)
                }
            },
            Kind::Free(free) => {
                Form::Free(schema::Free { name: free.name.to_string(), id: free.id })
            }
            Kind::Ctor(Ctor::Universe) => Form::Universe(true),
            Kind::Ctor(Ctor::Type(global)) => Form::Type(self.global(global)),
            Kind::Ctor(Ctor::Data(constructor)) => Form::Constructor(self.constructor(constructor)),
            Kind::Ctor(Ctor::Literal(value)) => literal(value),
            Kind::Ctor(Ctor::Hole(hole)) => Form::Hole(hole.name.to_string()),
            Kind::Ctor(Ctor::Elided) => Form::Elided(true),
            Kind::Meta(_)
            | Kind::Ctor(Ctor::Error | Ctor::Ascription | Ctor::Focus | Ctor::Note { .. }) => {
                Form::Error(true)
            }
            Kind::Prim(prim, _) => Form::Primitive(prim.name().to_owned()),
            Kind::App(.., plicity) => Form::Apply(*plicity == Plicity::Implicit),
            Kind::Bind(Mark::Lambda, binder, _) => Form::Lambda(self.binder(binder)),
            Kind::Bind(Mark::Pi, binder, _) => Form::Pi(self.binder(binder)),
            Kind::Let(binder, ..) => Form::Let(self.binder(binder)),
            Kind::LetRec(group, _) => Form::LetRec(schema::Group {
                binders: group.iter().map(|it| self.binder(&it.0)).collect(),
            }),
            Kind::Match(cases) => Form::Match(self.cases(cases)),
        }
    }

    fn cases(&mut self, cases: &Match<Term>) -> u32 {
        let arms = cases.arms.iter().map(|arm| {
            let form = match &arm.pattern {
                Pattern::Data(constructor) => {
                    Some(Form::Constructor(self.constructor(constructor)))
                }
                Pattern::Literal(value) => Some(literal(value)),
                Pattern::Default => None,
            };
            schema::Arm {
                pattern: Node { form },
                names: arm.names.iter().map(|name| self.name(name)).collect(),
            }
        });
        let arms = arms.collect();
        let style = match cases.style {
            MatchStyle::Match => 0,
            MatchStyle::If | MatchStyle::Guard => 1,
            MatchStyle::And => 2,
            MatchStyle::Or => 3,
            MatchStyle::Seq => 4,
            MatchStyle::Field(place) => 5 + place,
        };
        self.code.matches.push(schema::Match { style, arms });
        self.code.matches.len() as u32 - 1
    }

    fn binder(&mut self, binder: &Binder) -> schema::Binder {
        let (is_implicit, has_type) = (binder.plicity == Plicity::Implicit, binder.ty.is_some());
        schema::Binder { name: self.name(&binder.name), is_implicit, has_type }
    }

    fn name(&mut self, name: &Name) -> u32 {
        number(self, name, |it| &mut it.names, |it| it.code.names.push(name.to_string()))
    }

    fn global(&mut self, global: &Global) -> u32 {
        number(
            self,
            global,
            |it| &mut it.globals,
            |it| it.code.globals.push(global_message(global)),
        )
    }

    fn constructor(&mut self, constructor: &Constructor) -> u32 {
        number(
            self,
            constructor,
            |it| &mut it.constructors,
            |it| {
                let message = schema::Constructor {
                    family: it.global(&constructor.family),
                    tag: constructor.tag,
                    name: constructor.name.to_string(),
                    fields: constructor.fields.iter().map(|field| field.name.to_string()).collect(),
                    are_implicit: constructor
                        .fields
                        .iter()
                        .map(|field| field.plicity == Plicity::Implicit)
                        .collect(),
                    is_record: constructor.is_record,
                    fixity: constructor.fixity.map(fixity_number),
                };
                it.code.constructors.push(message);
            },
        )
    }
}

fn literal(literal: &Literal) -> Form {
    match literal {
        Literal::Int(value) => Form::Int(value.to_signed_bytes_le()),
        Literal::Float(bits) => Form::Float(*bits),
        Literal::String(text) => Form::Text(text.to_string()),
        Literal::Bytes(bytes) => Form::Bytes(bytes.to_vec()),
    }
}
