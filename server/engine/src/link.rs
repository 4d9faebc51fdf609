//! Gives each leaf of a term its one value in a machine: globals, constructors, literals, atoms.

use std::sync::Arc;

use lazuli_term::{
    Binder, Constructor, Ctor, Free, Global, Kind, Mark, ModuleId, Plicity, Prim, Stack, Term,
    builtin, wind,
};
use rustc_hash::FxHashMap;

use crate::code::{Captures, Op, Operand, Recursion, Shape, Unit};
use crate::host::Definition;
use crate::machine::Machine;
use crate::mode::Openness;
use crate::stuck::Blocker;
use crate::value::{Tag, Value};

/// The numbers of the constructors of [`builtin::constructors`], which every machine starts with.
pub(crate) mod known {
    pub(crate) const FALSE: u32 = 0;
    pub(crate) const TRUE: u32 = 1;
    pub(crate) const ZERO: u32 = 2;
    pub(crate) const SUC: u32 = 3;
    pub(crate) const NIL: u32 = 4;
    pub(crate) const CONS: u32 = 5;
    pub(crate) const NOTHING: u32 = 6;
    pub(crate) const JUST: u32 = 7;
    pub(crate) const UNIT: u32 = 8;
    pub(crate) const PAIR: u32 = 9;
    pub(crate) const SUCCESSORS: u32 = 12;

    pub(crate) fn boolean(value: bool) -> crate::Value {
        crate::Value::constructor(if value { TRUE } else { FALSE })
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Global(Global),
    Free(Free),
    Ctor(Ctor),
    /// The address of a term or definition that [`Links::held`] keeps alive.
    Address(usize),
    /// A function that does a primitive's work on the fields of a constructor.
    Structural(Prim, u32),
    /// The code of this unit once more, as a function that never stays folded.
    Unfolding(u32),
}

#[derive(Default)]
pub(crate) struct Links {
    constants: FxHashMap<Key, Operand>,
    constructors: FxHashMap<(Global, u32), u32>,
    families: FxHashMap<Global, u32>,
    /// The constructors that have a function which forces their fields, and those functions.
    pub(crate) forcing: Vec<(u32, Operand)>,
    held: Vec<Term>,
    /// Each meta's `Tag::NAMED` object and its solution.
    pub(crate) metas: Vec<(Operand, Option<Term>)>,
}

impl Machine<'_> {
    pub(crate) fn constant(&self, operand: Operand) -> Value {
        self.program.constants[operand.constant_index()]
    }

    /// The constant for `key`, which `make` builds the first time. `make` is told which it is.
    pub(crate) fn intern(
        &mut self,
        key: Key,
        make: impl FnOnce(&mut Self, Operand) -> Value,
    ) -> Operand {
        if let Some(operand) = self.links.constants.get(&key) {
            return *operand;
        }
        let operand = self.program.add_constant(Value::NONE);
        self.links.constants.insert(key, operand);
        self.program.constants[operand.constant_index()] = make(self, operand);
        operand
    }

    pub(crate) fn intern_term(
        &mut self,
        term: &Term,
        make: impl FnOnce(&mut Self) -> Value,
    ) -> Operand {
        self.intern(Key::Address(term.address()), |this, _| {
            this.links.held.push(term.clone());
            make(this)
        })
    }

    pub(crate) fn constructor_id(&mut self, constructor: &Constructor) -> u32 {
        self.link_known_constructors();
        let known = self.links.constructors.get(&(constructor.family.clone(), constructor.tag));
        known.copied().unwrap_or_else(|| self.add_constructor(constructor))
    }

    /// Most of the checker's machines never need them.
    pub(crate) fn link_known_constructors(&mut self) {
        if self.program.constructors.is_empty() {
            builtin::constructors().into_iter().for_each(|it| _ = self.add_constructor(it));
        }
    }

    fn add_constructor(&mut self, constructor: &Constructor) -> u32 {
        let (id, family) = (self.program.constructors.len() as u32, &constructor.family);
        self.links.constructors.insert((family.clone(), constructor.tag), id);
        self.program.shapes.push(Shape {
            tag: constructor.tag,
            family: *self.links.families.entry(family.clone()).or_insert(id),
            is_plain: id != known::SUCCESSORS
                && !family.is_prelude("Map")
                && constructor.fields.iter().all(|it| it.plicity == Plicity::Explicit),
        });
        self.program.constructors.push(constructor.clone());
        id
    }

    /// The constructor numbered `id`. Primitives use the [`known`] ones without linking them.
    pub(crate) fn constructor(&self, id: u32) -> Constructor {
        let linked = self.program.constructors.get(id as usize);
        linked.unwrap_or_else(|| builtin::constructors()[id as usize]).clone()
    }

    /// The constant for a term without parts that is not a variable.
    pub(crate) fn link(&mut self, leaf: &Term) -> Operand {
        match leaf.kind() {
            Kind::Global(global) => self.intern(Key::Global(global.clone()), |this, own| {
                if this.is_glued() {
                    this.named(leaf, Blocker::Folded)
                } else {
                    this.load(leaf, own)
                }
            }),
            Kind::Shared(inner) => self.intern_term(leaf, |this| {
                if this.is_glued() {
                    this.named(leaf, Blocker::Folded)
                } else {
                    this.closed(wind(inner))
                }
            }),
            Kind::Meta(meta) => self.links.metas[meta.0 as usize].0,
            Kind::Free(free) => self.intern(Key::Free(free.clone()), |this, _| this.unknown(leaf)),
            Kind::Ctor(Ctor::Literal(literal)) => {
                let value = self.heap.literal(literal.clone());
                self.program.add_constant(value)
            }
            Kind::Ctor(Ctor::Data(constructor)) if constructor.fields.is_empty() => {
                let id = self.constructor_id(constructor);
                self.program.add_constant(Value::constructor(id))
            }
            Kind::Ctor(ctor) => self.intern(Key::Ctor(ctor.clone()), |this, _| match ctor {
                Ctor::Data(it) => this.wrapper(leaf, it.fields.iter().map(|field| field.plicity)),
                Ctor::Universe | Ctor::Type(_) => Value::atom(this.add_atom(leaf)),
                _ => this.unknown(leaf),
            }),
            Kind::Prim(prim, _) => {
                let operands = std::iter::repeat_n(Plicity::Explicit, prim.arity());
                self.intern_term(leaf, |this| this.wrapper(leaf, operands))
            }
            _ => unreachable!("only leaves are linked"),
        }
    }

    /// The globals that have been linked, with their values.
    pub(crate) fn globals(&self) -> impl Iterator<Item = (&Global, Value)> {
        self.links.constants.iter().filter_map(|(key, operand)| match key {
            Key::Global(global) if global.module != ModuleId::BUILTIN => {
                Some((global, self.constant(*operand)))
            }
            _ => None,
        })
    }

    pub(crate) fn leaf_value(&mut self, leaf: &Term) -> Value {
        let operand = self.link(leaf);
        self.constant(operand)
    }

    fn add_atom(&mut self, leaf: &Term) -> u32 {
        self.program.atoms.push(leaf.clone());
        self.program.atoms.len() as u32 - 1
    }

    /// An atom that a match can get stuck on.
    fn unknown(&mut self, leaf: &Term) -> Value {
        let remembers = |op: &Op| matches!(op, Op::RememberCall(_));
        if !self.is_open() {
            let is_late = self.program.ops.iter().any(remembers);
            self.openness = if is_late { Openness::OpenedLate } else { Openness::Open };
        }
        Value::atom(self.add_atom(leaf))
    }

    pub(crate) fn named(&mut self, leaf: &Term, blocker: Blocker) -> Value {
        let atom = self.add_atom(leaf);
        self.neutral(Tag::NAMED, atom, blocker, &[], &[])
    }

    /// The unfolding of a global, whose constant is `own`.
    pub(crate) fn load(&mut self, leaf: &Term, own: Operand) -> Value {
        let Kind::Global(global) = leaf.kind() else { unreachable!("only globals are loaded") };
        let definition = if global.module == ModuleId::BUILTIN {
            builtin::definition(global).map(|it| Definition::recursive(it, [global.clone()].into()))
        } else {
            self.host.definition(global)
        };
        let Some(definition) = definition else { return self.unknown(leaf) };
        let is_glued = self.is_glued();
        let stack = match &mut self.simplifier {
            Some(simplifier) => simplifier.stack(definition.term(), Some(global)),
            None if is_glued => definition.annotated_stack().clone(),
            None => definition.stack().clone(),
        };
        let mut unit = Unit::new(stack, 0, Captures::new());
        (unit.home, unit.own) = (Some(global.clone().into()), Some(own));
        unit.visibility = self.visibility(global);
        unit.label = Some(leaf.clone());
        unit.name = Some(self.program.add_name(&global.name));
        if !definition.cycle.is_empty() {
            unit.cycle = Some(Arc::clone(&definition.cycle));
            if lambda_arity(&unit.stack, 0) > 0 {
                unit.recursion = Recursion::Global;
            }
        }
        self.instance(unit, &[])
    }

    pub(crate) fn closed(&mut self, stack: Stack) -> Value {
        self.instance(Unit::new(stack, 0, Captures::new()), &[])
    }

    /// A function or thunk for a new unit.
    pub(crate) fn instance(&mut self, unit: Unit, captures: &[Value]) -> Value {
        let arity = lambda_arity(&unit.stack, unit.start);
        let id = self.program.add_unit(unit, arity);
        if arity == 0 {
            self.heap.thunk(id, captures)
        } else {
            self.heap.allocate(Tag::FUNCTION, id, &[captures])
        }
    }

    /// `λ x y. leaf x y`, for a constructor or primitive that lacks arguments.
    fn wrapper(&mut self, leaf: &Term, plicities: impl Iterator<Item = Plicity>) -> Value {
        let plicities: Vec<_> = plicities.collect();
        let indices = (0..plicities.len() as u32).rev();
        let call = (indices.zip(&plicities))
            .fold(leaf.clone(), |call, (index, plicity)| call.app(Term::var(index), *plicity));
        let term = (plicities.iter())
            .rfold(call, |body, plicity| Term::lambda(Binder::new("x", *plicity, None), body));
        let mut unit = Unit::new(wind(&term), 0, Captures::new());
        unit.label = Some(leaf.clone());
        self.instance(unit, &[])
    }
}

/// How many open λ binders follow one another from `start`.
pub(crate) fn lambda_arity(stack: &Stack, start: u32) -> u32 {
    let binders = stack.context[start as usize..].iter();
    binders.take_while(|it| it.is_open() && it.mark == Mark::Lambda).count() as u32
}
