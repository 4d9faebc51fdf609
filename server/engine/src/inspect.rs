//! The outside of a value in the checker's machine.

use std::sync::Arc;

use lazuli_term::{
    Binder, Constructor, Dtor, Index, Kind, Literal, Name, Plicity, Term, Use, wind,
};
use smallvec::SmallVec;

use crate::code::{Recursion, Unit};
use crate::compile::plicity_in;
use crate::halt::Halt;
use crate::link::Key;
use crate::machine::Machine;
use crate::stuck::{AtomId, Blocker, FailureId};
use crate::value::{Level, Tag, Value};

pub type Arguments = SmallVec<[(Value, Plicity); 6]>;

/// The outside of an evaluated value.
#[derive(Clone, Debug)]
pub enum View {
    /// Apply the value to see its body.
    Lambda {
        name: Name,
        plicity: Plicity,
    },
    /// Apply the value to get its codomain.
    Pi {
        name: Name,
        plicity: Plicity,
        domain: Value,
        is_dependent: bool,
    },
    Data {
        constructor: Constructor,
        fields: SmallVec<[Value; 4]>,
    },
    Literal(Literal),
    Array(Vec<Value>),
    Neutral(Neutral),
}

#[derive(Clone, Debug)]
pub struct Neutral {
    pub head: NeutralHead,
    pub arguments: Arguments,
    pub blocker: Blocker,
}

#[derive(Clone, Debug)]
pub enum NeutralHead {
    Variable(Level),
    /// A type, hole, primitive, meta, shared term or global. A global is either not unfolded
    /// yet or a recursive function that got stuck, as the blocker tells.
    Leaf(Term),
    /// See [`Machine::open_arm`] for the arms of `stuck`.
    Match {
        stuck: Value,
        scrutinee: Value,
        cases: Arc<Dtor>,
    },
    /// A local recursive function that got stuck. See [`Machine::lifted`].
    Recursive(Value),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Annotations {
    Kept,
    /// With whatever only they capture.
    Erased,
}

impl Machine<'_> {
    fn spine(&self, mut value: Value) -> (Value, Arguments) {
        let mut arguments = Arguments::new();
        while self.heap.tag(value) == Some(Tag::STUCK_CALL) {
            let (implicit, parts) = (self.heap.header(value).info(), self.parts(value));
            let last_first = parts[1..].iter().enumerate().rev();
            arguments.extend(last_first.map(|(place, it)| (*it, plicity_in(implicit, place))));
            value = parts[0];
        }
        arguments.reverse();
        (value, arguments)
    }

    /// `value` must be evaluated.
    #[inline]
    pub fn view(&self, value: Value) -> View {
        if self.heap.tag(value) == Some(Tag::PI) {
            let fields = self.heap.fields(value);
            let parameter = self.unit_of(fields[1]).parameter(0);
            let (name, plicity) = (parameter.name.clone(), parameter.plicity);
            return View::Pi { name, plicity, domain: fields[0], is_dependent: parameter.is_used };
        }
        if let Some(blocker) = self.blocker(value) {
            return View::Neutral(self.view_neutral(value, blocker));
        }
        if let Some((id, fields)) = self.heap.as_data(value) {
            return View::Data { constructor: self.constructor(id), fields: fields.into() };
        }
        if let Some((code, held)) = self.heap.as_function(value) {
            let parameter = self.unit_of(code).parameter(held.len());
            return View::Lambda { name: parameter.name.clone(), plicity: parameter.plicity };
        }
        if let Some(literal) = self.heap.as_literal(value) {
            return View::Literal(literal);
        }
        View::Array(self.heap.fields(value).to_vec())
    }

    fn view_neutral(&self, value: Value, blocker: Blocker) -> Neutral {
        let (head, mut arguments) = self.spine(value);
        let program = &self.program;
        let explicit = |values: &[Value]| {
            values.iter().map(|it| (*it, Plicity::Explicit)).collect::<Arguments>()
        };
        let head = match (head.as_variable(), self.heap.tag(head)) {
            (Some(level), _) => NeutralHead::Variable(level),
            (_, None) => NeutralHead::Leaf(program.atoms[head.index()].clone()),
            (_, Some(tag)) => {
                let (info, parts) = (self.heap.header(head).info() as usize, self.parts(head));
                match tag {
                    Tag::NAMED => NeutralHead::Leaf(program.atoms[info].clone()),
                    Tag::STUCK_PRIM => {
                        arguments.insert_many(0, explicit(self.stuck_operands(head)));
                        NeutralHead::Leaf(program.prim_calls[info].term.clone())
                    }
                    Tag::STUCK_MATCH => {
                        let cases = program.cases[info].dtor.clone();
                        NeutralHead::Match { stuck: head, scrutinee: parts[0], cases }
                    }
                    _ => {
                        let unit = self.unit_of(parts[1]);
                        let own = parts[2..].iter().enumerate();
                        arguments
                            .insert_many(0, own.map(|(at, it)| (*it, unit.parameter(at).plicity)));
                        unit.label
                            .clone()
                            .map_or(NeutralHead::Recursive(parts[1]), NeutralHead::Leaf)
                    }
                }
            }
        };
        Neutral { head, arguments, blocker }
    }

    /// Whether it is stuck in a match or a primitive, and is no mere call of a variable or constant.
    #[inline]
    pub fn is_computation(&self, mut value: Value) -> bool {
        while self.heap.tag(value) == Some(Tag::STUCK_CALL) {
            value = self.parts(value)[0];
        }
        matches!(self.heap.tag(value), Some(Tag::STUCK_MATCH | Tag::STUCK_PRIM | Tag::FOLDED))
    }

    /// For showing: a stuck primitive with `length xs` as its operand, and not what that unfolds to.
    pub fn with_operands_as_written(&mut self, value: Value) -> Value {
        if self.heap.tag(value) != Some(Tag::STUCK_PRIM) {
            return value;
        }
        let Some(blocker) = self.blocker(value) else {
            return value;
        };
        let written = self.parts(value)[self.stuck_operands(value).len()..].to_vec();
        let call = self.heap.header(value).info();
        if written.is_empty() {
            value
        } else {
            self.neutral(Tag::STUCK_PRIM, call, blocker, &written, &[])
        }
    }

    /// The hole or error term that blocks a value.
    pub fn atom(&self, atom: AtomId) -> &Term {
        &self.program.atoms[atom.0 as usize]
    }

    pub fn failure(&self, failure: FailureId) -> &Halt {
        &self.failures[failure.0 as usize]
    }

    /// What a recursive call that stayed folded is inside, applied to any further arguments.
    pub fn stuck_body(&mut self, value: Value) -> Option<Value> {
        let (head, arguments) = self.spine(value);
        let parts = (self.heap.tag(head)? == Tag::FOLDED).then(|| self.parts(head).to_vec())?;
        let body = match parts[..] {
            [Value::NONE, function, ref own @ ..] => {
                let function = self.never_folded(function);
                self.heap.allocate(Tag::APPLIED, 0, &[&[function], own])
            }
            _ => parts[0],
        };
        Some(self.apply(body, &arguments))
    }

    /// The same function, except that its own frame gets stuck like any other.
    fn never_folded(&mut self, function: Value) -> Value {
        let id = self.heap.header(function).info();
        let copy = self.intern(Key::Unfolding(id), |this, _| {
            let unit = &this.program.units[id as usize];
            let copy: Unit = unit.beside(unit.stack.clone(), unit.start, unit.captures.clone());
            let arity = this.program.entries[id as usize].arity;
            Value::small(this.program.add_unit(copy, arity).into())
        });
        let (copy, captures) = (self.constant(copy), self.heap.fields(function).to_vec());
        self.heap.allocate(Tag::FUNCTION, copy.as_small() as u32, &[&captures])
    }

    /// A local recursive function as the closed term `λ captures. letrec … in f`, and the values to
    /// apply that to.
    pub fn lifted(&self, function: Value, annotations: Annotations) -> (Term, Arguments) {
        let unit = self.unit_of(function);
        let Recursion::Local { group, index } = &unit.recursion else {
            unreachable!("only a recursive function is folded")
        };
        let size = group.len() as u32;
        let members = group.iter().filter_map(|binding| {
            let ty = if annotations == Annotations::Kept { binding.ty.as_ref() } else { None };
            let ty = ty.map(|ty| ty.stack.unwind_needed(0));
            let binder = Binder::new(binding.name.clone(), Plicity::Explicit, ty);
            Some((binder, binding.rhs.value()?.stack.unwind_needed(0)))
        });
        let mut letrec = Term::new(Kind::LetRec(members.collect(), Term::var(*index)));
        if annotations == Annotations::Erased {
            letrec = letrec.erased();
        }
        let uses = &wind(&letrec).uses;
        let captures = unit.captures.iter().zip(self.heap.fields(function));
        let outer: Vec<_> = captures
            .filter(|((used, _), _)| used.index().0 >= size && uses.contains(&used.outside(size)))
            .collect();
        let body = letrec.replace_loose(&mut |used, depth| {
            let place = outer.iter().position(|((it, _), _)| *it == used.inside(size));
            Use::value(Index(place.unwrap_or(0) as u32)).inside(depth).term()
        });
        let term = outer.iter().fold(body, |body, ((_, variable), _)| {
            Term::lambda(Binder::plain(self.program.names[variable.name as usize].clone()), body)
        });
        (term, outer.iter().rev().map(|(_, value)| (**value, Plicity::Explicit)).collect())
    }
}
