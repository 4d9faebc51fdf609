//! The machine as the checker uses it: one weak head normal form at a time, with globals and
//! metas kept folded beside their unfoldings.
//!
//! Each call collects only its own garbage, so values that the checker holds never move, except
//! in [`Machine::collect_above`].

use std::sync::Arc;

use lazuli_term::{
    Binder, Constructor, Dtor, Index, Kind, Literal, MetaId, Name, Plicity, Term, Use,
};
use smallvec::SmallVec;

use crate::code::{MOST_ARGUMENTS, Recursion};
use crate::compile::{implicit_mask, plicity_in};
use crate::halt::Halt;
use crate::heap::Watermark;
use crate::host::{Definition, Host, Limits};
use crate::machine::{Control, Machine};
use crate::stuck::Blocker;
use crate::value::{Level, Tag, Value};

/// The values of the variables in scope, as a list in the heap.
#[derive(Clone, Copy, Debug)]
pub struct Env(Value);

impl Env {
    pub const EMPTY: Self = Self(Value::NONE);
}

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
    /// A local recursive function that got stuck, as a closed term. The first arguments are
    /// the values that it captured.
    Recursive(Term),
}

/// Words that one call may allocate before it collects.
const ALLOWANCE: usize = 1 << 15;

impl<'h> Machine<'h> {
    pub fn for_checking(host: &'h dyn Host, limits: Limits) -> Self {
        Self { is_glued: true, is_open: true, ..Self::new(host, limits) }
    }

    /// Allows `steps` more steps from now on.
    pub fn refuel(&mut self, steps: u64) {
        self.limits.steps = self.steps.saturating_add(steps);
        self.next_poll = self.next_poll.min(self.limits.steps);
    }

    /// Counts work done outside the machine against its limits.
    pub fn spend(&mut self, steps: u64) -> Result<(), Halt> {
        self.steps += steps;
        if self.steps >= self.next_poll { self.check_limits() } else { Ok(()) }
    }

    pub fn steps_left(&self) -> u64 {
        self.limits.steps.saturating_sub(self.steps)
    }

    pub fn extend(&mut self, env: Env, value: Value) -> Env {
        Env(self.heap.allocate(Tag::ARRAY, 0, &[&[value, env.0]]))
    }

    /// The value of `term`, which is not looked at until it is needed. It may not hold `typeof`.
    pub fn suspend(&mut self, term: &Term, env: Env) -> Value {
        match term.kind() {
            Kind::Var(index) => {
                self.heap.field((0..index.0).fold(env.0, |cell, _| self.heap.field(cell, 1)), 0)
            }
            _ if term.size() == 1 => self.leaf_value(term),
            _ => {
                self.deferred.push(term.clone());
                self.heap.allocate(Tag::DEFERRED, self.deferred.len() as u32 - 1, &[&[env.0]])
            }
        }
    }

    /// The value of a closed term that other machines use too, such as a global's type.
    pub fn suspend_shared(&mut self, definition: &Definition) -> Value {
        if definition.term.size() == 1 {
            return self.leaf_value(&definition.term);
        }
        let operand =
            self.intern_term(&definition.term, |this| this.closed(definition.stack().clone()));
        self.constant(operand)
    }

    /// The application, which is not evaluated until it is needed.
    pub fn apply(&mut self, function: Value, arguments: &[(Value, Plicity)]) -> Value {
        arguments.chunks(MOST_ARGUMENTS).fold(function, |function, chunk| {
            let implicit = implicit_mask(chunk.iter().map(|it| it.1));
            let values: SmallVec<[Value; 8]> = chunk.iter().map(|it| it.0).collect();
            match self.blocker(function) {
                Some(blocker) => {
                    self.neutral(Tag::STUCK_CALL, implicit, blocker, &[function], &values)
                }
                None => self.heap.allocate(Tag::APPLIED, implicit, &[&[function], &values]),
            }
        })
    }

    pub fn construct(&mut self, constructor: &Constructor, fields: &[Value]) -> Value {
        let id = self.constructor_id(constructor);
        self.heap.data(id, fields)
    }

    pub fn new_meta(&mut self) -> (MetaId, Value) {
        let meta = MetaId(self.links.metas.len() as u32);
        let value = self.named(&Term::new(Kind::Meta(meta)), Blocker::Meta(meta));
        let constant = self.program.add_constant(value);
        self.links.metas.push((constant, None));
        (meta, value)
    }

    /// `solution` must be closed. It cannot be taken back, since unfoldings are remembered.
    pub fn solve(&mut self, meta: MetaId, solution: Term) {
        self.links.metas[meta.0 as usize].1 = Some(solution);
    }

    pub fn solution(&self, meta: MetaId) -> Option<&Term> {
        self.links.metas[meta.0 as usize].1.as_ref()
    }

    fn run_pinned(&mut self, start: impl FnOnce(&mut Self) -> Control) -> Result<Value, Halt> {
        self.heap.pin(self.heap.watermark(ALLOWANCE));
        self.begin();
        let control = start(self);
        let result = self.run(control);
        match result {
            Ok(_) => self.continuations.clear(),
            Err(_) => self.abandon(),
        }
        result
    }

    /// Weak head normal form, without unfolding a global or a meta at the head.
    pub fn evaluate(&mut self, value: Value) -> Result<Value, Halt> {
        let value = self.heap.follow(value);
        if self.heap.is_evaluated(value) {
            Ok(value)
        } else {
            self.run_pinned(|_| Control::Enter(value))
        }
    }

    /// One step of unfolding an evaluated value, if it is folded or its meta has been solved.
    pub fn unfold(&mut self, value: Value) -> Result<Option<Value>, Halt> {
        if !self.can_unfold(value) {
            return Ok(None);
        }
        self.spend(1)?;
        match self.known_unfolding(value) {
            Some(unfolding) => Ok(Some(unfolding)),
            None => self.run_pinned(|this| this.start_unfolding(value)).map(Some),
        }
    }

    /// Evaluates, and sees through solved metas but not through globals.
    pub fn resolve(&mut self, value: Value) -> Result<Value, Halt> {
        let mut value = self.evaluate(value)?;
        while let Some(Blocker::Meta(_)) = self.blocker(value) {
            let Some(unfolding) = self.unfold(value)? else { break };
            value = unfolding;
        }
        Ok(value)
    }

    /// Evaluates, and unfolds the head as far as it goes.
    pub fn force(&mut self, value: Value) -> Result<Value, Halt> {
        let mut value = self.evaluate(value)?;
        while let Some(unfolding) = self.unfold(value)? {
            value = unfolding;
        }
        Ok(value)
    }

    /// The match that a folded recursive call got stuck on, applied to any further arguments.
    pub fn stuck_body(&mut self, value: Value) -> Option<Value> {
        let (head, arguments) = self.spine(value);
        let body = (self.heap.tag(head)? == Tag::FOLDED).then(|| self.parts(head)[0])?;
        (body != Value::NONE).then(|| self.apply(body, &arguments))
    }

    pub fn watermark(&self) -> Watermark {
        self.heap.watermark(4 * ALLOWANCE)
    }

    /// If enough has been allocated since `mark`, frees what `roots` do not need of it. Any other
    /// value made since `mark` is then invalid.
    pub fn collect_above(&mut self, mark: &mut Watermark, roots: &mut [Value]) {
        if self.heap.is_due(mark) {
            self.collect(mark, roots);
            self.heap.resize(mark.words + mark.allowance);
        }
    }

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
    pub fn view(&self, value: Value) -> View {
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
        let fields = self.heap.fields(value);
        if self.heap.tag(value) != Some(Tag::PI) {
            return View::Array(fields.to_vec());
        }
        let parameter = self.unit_of(fields[1]).parameter(0);
        let (name, plicity) = (parameter.name.clone(), parameter.plicity);
        View::Pi { name, plicity, domain: fields[0], is_dependent: parameter.is_used }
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
                        arguments.insert_many(0, explicit(parts));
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
                        unit.label.clone().map(NeutralHead::Leaf).unwrap_or_else(|| {
                            let (term, captured) = self.lifted(parts[1]);
                            arguments.insert_many(0, explicit(&captured));
                            NeutralHead::Recursive(term)
                        })
                    }
                }
            }
        };
        Neutral { head, arguments, blocker }
    }

    /// A local recursive function as `λ captures. letrec … in f`, and the captured values.
    fn lifted(&self, function: Value) -> (Term, Vec<Value>) {
        let unit = self.unit_of(function);
        let Recursion::Local { group, index } = &unit.recursion else {
            unreachable!("only a recursive function is folded")
        };
        let size = group.len() as u32;
        let members = group.iter().filter_map(|binding| {
            Some((Binder::plain(binding.name.clone()), binding.rhs.value()?.stack.unwind_needed(0)))
        });
        let letrec = Term::new(Kind::LetRec(members.collect(), Term::var(*index)));
        let captures = unit.captures.iter().zip(self.heap.fields(function));
        let outer: Vec<_> = captures.filter(|((used, _), _)| used.index().0 >= size).collect();
        let body = letrec.replace_loose(&mut |used, depth| {
            let place = outer.iter().position(|((it, _), _)| *it == used.inside(size));
            Use::value(Index(place.unwrap_or(0) as u32)).inside(depth).term()
        });
        let term = outer.iter().fold(body, |body, ((_, variable), _)| {
            Term::lambda(Binder::plain(self.program.names[variable.name as usize].clone()), body)
        });
        (term, outer.iter().rev().map(|(_, value)| **value).collect())
    }
}
