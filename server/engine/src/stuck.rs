//! Evaluation that meets an unknown: building neutral values, and going on when one unblocks.

use lazuli_term::{Dtor, Index, Kind, Match, MetaId, Pattern, Stack, Term, Use, wind};
use smallvec::SmallVec;

use crate::code::{Cases, Operand, Slot};
use crate::halt::{Failure, Halt};
use crate::machine::{Continuation, Control, Machine};
use crate::value::{Level, Tag, Value};

/// Why a neutral value is not reduced further.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blocker {
    /// A variable, a constant or a type: nothing will change it.
    Rigid,
    /// A hole or an error, which could stand for anything. See [`Machine::atom`].
    Hole(AtomId),
    /// A primitive that failed where it may not be needed. See [`Machine::failure`].
    Failed(FailureId),
    /// A definition that has not been unfolded.
    Folded,
    Meta(MetaId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AtomId(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FailureId(pub(crate) u32);

impl Blocker {
    /// Metas count up from 0. Holes and failures take turns from -3 down.
    pub(crate) fn word(self) -> Value {
        Value::small(match self {
            Self::Meta(meta) => meta.0.into(),
            Self::Rigid => -1,
            Self::Folded => -2,
            Self::Hole(atom) => -3 - 2 * i64::from(atom.0),
            Self::Failed(failure) => -4 - 2 * i64::from(failure.0),
        })
    }

    fn from_word(word: Value) -> Self {
        match word.as_small() {
            meta @ 0.. => Self::Meta(MetaId(meta as u32)),
            -1 => Self::Rigid,
            -2 => Self::Folded,
            odd if odd & 1 == 1 => Self::Hole(AtomId(((-3 - odd) / 2) as u32)),
            even => Self::Failed(FailureId(((-4 - even) / 2) as u32)),
        }
    }

    /// Of several that block one primitive, the lowest is the likeliest to go away.
    pub(crate) fn rank(self) -> u8 {
        match self {
            Self::Hole(_) => 0,
            Self::Meta(_) => 1,
            Self::Rigid | Self::Folded => 2,
            Self::Failed(_) => 3,
        }
    }
}

/// Where the fields of a neutral object begin, after its blocker and its unfolding.
pub(crate) const PARTS: usize = 2;

/// An operand keeps its folded form unless reaching its value takes more unfoldings than this.
const LONGEST_CHAIN_KEPT: u64 = 4;

impl Machine<'_> {
    /// `None` if the evaluated `value` is not neutral.
    #[inline]
    pub fn blocker(&self, value: Value) -> Option<Blocker> {
        if value.is_atom() {
            let is_hole = self.program.atoms[value.index()].kind().acts_as_hole();
            let atom = AtomId(value.index() as u32);
            return Some(if is_hole { Blocker::Hole(atom) } else { Blocker::Rigid });
        }
        match self.heap.tag(value) {
            None => value.as_variable().map(|_| Blocker::Rigid),
            Some(tag) => tag.is_neutral().then(|| Blocker::from_word(self.heap.field(value, 0))),
        }
    }

    pub(crate) fn neutral(
        &mut self,
        tag: Tag,
        info: u32,
        blocker: Blocker,
        first: &[Value],
        rest: &[Value],
    ) -> Value {
        self.heap.allocate(tag, info, &[&[blocker.word(), Value::NONE], first, rest])
    }

    pub(crate) fn parts(&self, neutral: Value) -> &[Value] {
        &self.heap.fields(neutral)[PARTS..]
    }

    /// Those of a stuck primitive, as far as they are unfolded.
    pub(crate) fn stuck_operands(&self, stuck: Value) -> &[Value] {
        let call = &self.program.prim_calls[self.heap.header(stuck).info() as usize];
        &self.parts(stuck)[..call.operands.count as usize]
    }

    #[inline]
    pub fn can_unfold(&self, value: Value) -> bool {
        match self.blocker(value) {
            Some(Blocker::Folded) => true,
            Some(Blocker::Meta(meta)) => self.links.metas[meta.0 as usize].1.is_some(),
            _ => false,
        }
    }

    pub(crate) fn set_unfolding(&mut self, neutral: Value, unfolding: Value) {
        self.heap.set_field(neutral, 1, unfolding);
    }

    pub(crate) fn known_unfolding(&self, neutral: Value) -> Option<Value> {
        let value = self.heap.field(neutral, 1);
        (value != Value::NONE).then_some(value)
    }

    /// Starts one step of unfolding a value for which [`Self::can_unfold`] holds.
    pub(crate) fn start_unfolding(&mut self, mut neutral: Value) -> Control {
        loop {
            self.steps += 1;
            if let Some(unfolding) = self.known_unfolding(neutral) {
                return Control::Return(unfolding);
            }
            let header = self.heap.header(neutral);
            let parts = SmallVec::<[Value; 8]>::from_slice(self.parts(neutral));
            self.push_frame(Continuation::UNFOLD, 0, &[neutral]);
            return match header.tag() {
                Tag::STUCK_CALL => {
                    self.push_frame(Continuation::APPLY, header.info(), &parts[1..]);
                    neutral = parts[0];
                    continue;
                }
                Tag::NAMED => Control::Enter(self.body_of(header.info())),
                Tag::STUCK_MATCH => {
                    let (whole, _) = self.whole_match(header.info()).clone();
                    let values = [&parts[1..], &parts[..1]].concat();
                    Control::Enter(self.in_cases(header.info(), whole, &values))
                }
                Tag::STUCK_PRIM => {
                    let leaf = self.program.prim_calls[header.info() as usize].term.clone();
                    let function = self.leaf_value(&leaf);
                    self.call(function, &parts[..self.stuck_operands(neutral).len()], 0)
                }
                _ => self.call(parts[1], &parts[2..], 0),
            };
        }
    }

    fn body_of(&mut self, atom: u32) -> Value {
        let leaf = self.program.atoms[atom as usize].clone();
        match leaf.kind() {
            Kind::Shared(term) => self.closed(wind(term)),
            Kind::Meta(meta) => {
                let solution = self.links.metas[meta.0 as usize].1.as_ref();
                self.closed(wind(solution.expect("only a solved meta is unfolded")))
            }
            _ => {
                let own = self.program.add_constant(Value::NONE);
                let body = self.load(&leaf, own);
                self.program.constants[own.constant_index()] = body;
                body
            }
        }
    }

    /// A closure for `stack`, a part of match `cases`, whose uses have `values`.
    pub(crate) fn in_cases(&mut self, cases: u32, stack: Stack, values: &[Value]) -> Value {
        let captures = self.nameless(&stack.uses);
        let around = &self.program.units[self.program.cases[cases as usize].unit as usize];
        self.instance(around.beside(stack, 0, captures), values)
    }

    pub(crate) fn whole_match(&self, cases: u32) -> &(Stack, Use) {
        let Cases { dtor, captures, whole, .. } = &self.program.cases[cases as usize];
        whole.get_or_init(|| {
            let index = Index(captures.last().map_or(0, |(used, _)| used.index().0 + 1));
            let arms = dtor.map(|part, _| part.stack.unwind_needed(0));
            let term = Term::new(Kind::Match(Match { scrutinee: Term::var(index.0), ..arms }));
            (wind(&term), Use::value(index))
        })
    }

    /// Whether an arm of the match calls the definition that it is in.
    pub(crate) fn has_recursive_arms(&self, id: u32) -> bool {
        let cases = &self.program.cases[id as usize];
        *cases.is_recursive.get_or_init(|| {
            let cycle = self.program.units[cases.unit as usize].cycle.as_deref().unwrap_or(&[]);
            let recurs = |kind: &Kind| matches!(kind, Kind::Global(it) if cycle.contains(it));
            cases.captures.iter().any(|(_, variable)| variable.is_recursive)
                || (!cycle.is_empty() && self.whole_match(id).0.unwind().any(recurs))
        })
    }

    /// The operand, ready for something strict. If it needs more work first, the first `size`
    /// slots wait to `retry` at `site`, and the transition to make is given instead.
    #[inline]
    pub(crate) fn demand(
        &mut self,
        operand: Operand,
        retry: u32,
        site: u32,
        size: Slot,
    ) -> Result<Value, Control> {
        let (mut value, first_step) = (self.heap.follow(self.read(operand)), self.steps);
        // `a = a` unfolds to itself, so following unfoldings must use up steps.
        while self.can_unfold(value) && self.steps < self.next_poll {
            let Some(unfolding) = self.known_unfolding(value) else { break };
            (value, self.steps) = (unfolding, self.steps + 1);
        }
        // With the slot overwritten, a long chain of unfoldings is walked only once.
        let is_long = self.steps - first_step > LONGEST_CHAIN_KEPT || self.steps >= self.next_poll;
        if let Some(slot) = operand.as_slot()
            && self.is_glued()
            && is_long
        {
            self.stack[self.base + slot as usize] = value;
        }
        if self.heap.is_evaluated(value) && !self.can_unfold(value) {
            return Ok(value);
        }
        self.wait(retry, site, size);
        Err(if self.can_unfold(value) {
            self.start_unfolding(value)
        } else {
            Control::Enter(value)
        })
    }

    /// The general case of a match.
    pub(crate) fn dispatch(
        &mut self,
        pc: u32,
        scrutinee: Slot,
        free: Slot,
        id: u32,
    ) -> Result<Result<u32, Control>, Halt> {
        let site = self.program.cases[id as usize].site;
        let value = match self.demand(Operand::slot(scrutinee), pc, site, free) {
            Ok(value) => value,
            Err(control) => return Ok(Err(control)),
        };
        self.end_guard(Some(id));
        if let Some(blocker) = self.blocker(value) {
            return Ok(self.get_stuck(id, value, blocker));
        }
        let value = self.peeled(value);
        let taken = self.arm_for(&self.program.cases[id as usize].dtor, value);
        if self.stops_in_frame(|this| this.choice(id, taken), pc, site, free) {
            return Ok(Err(Control::Return(value)));
        }
        let cases = &self.program.cases[id as usize];
        if let Some(arm) = taken {
            let fields = self.heap.as_data(value).map_or(&[][..], |it| it.1);
            let count = cases.dtor.arms[arm].names.len();
            self.stack[self.base + free as usize..][..count].copy_from_slice(&fields[..count]);
            return Ok(Ok(cases.arms[arm]));
        }
        let failure =
            if cases.dtor.style.is_choice() { Failure::NotABoolean } else { Failure::NoArm };
        let halt = failure(self.describe(value)).at(cases.dtor.origin.clone());
        self.wait(pc, site, free);
        Err(halt)
    }

    /// The arm that an evaluated and [`Self::peeled`] value takes.
    fn arm_for(&self, cases: &Dtor, value: Value) -> Option<usize> {
        let data = self.heap.as_data(value).map(|(id, _)| self.constructor(id));
        let literal = std::cell::LazyCell::new(|| self.heap.as_literal(value));
        cases.arms.iter().position(|arm| match &arm.pattern {
            Pattern::Data(wanted) => data.as_ref().is_some_and(|found| wanted.same(found)),
            Pattern::Literal(wanted) => Some(wanted) == (*literal).as_ref(),
            Pattern::Default => true,
        })
    }

    /// What a stuck match gives if its scrutinee is `value`, which is evaluated and not neutral.
    pub fn take_arm(&mut self, stuck: Value, value: Value) -> Option<Value> {
        let value = self.peeled(value);
        let cases = &self.program.cases[self.heap.header(stuck).info() as usize].dtor;
        let arm = self.arm_for(cases, value)?;
        let fields = self.heap.as_data(value).map_or(&[][..], |it| it.1);
        let fields = fields.get(..cases.arms[arm].names.len())?.to_vec();
        Some(self.open_arm(stuck, arm, &fields))
    }

    fn get_stuck(&mut self, id: u32, scrutinee: Value, blocker: Blocker) -> Result<u32, Control> {
        let Cases { captures, unit, join, .. } = &self.program.cases[id as usize];
        let (unit, join) = (*unit, *join);
        let captures: Vec<Value> =
            captures.iter().map(|(_, it)| self.stack[self.base + it.slot as usize]).collect();
        let stuck = self.neutral(Tag::STUCK_MATCH, id, blocker, &[scrutinee], &captures);
        let (call, unfolding) = match join {
            None => (self.folded_call(id), stuck),
            Some(_) if self.has_recursive_arms(id) => (self.recursive_call(unit), Value::NONE),
            Some(_) => (None, stuck),
        };
        if call.is_some() {
            self.end_guard(None);
        }
        match (call, join) {
            (Some(call), _) => {
                Err(Control::Return(self.neutral(Tag::FOLDED, 0, blocker, &[unfolding], &call)))
            }
            (None, None) => Err(Control::Return(stuck)),
            (None, Some((slot, pc))) => {
                self.stack[self.base + slot as usize] = stuck;
                Ok(pc)
            }
        }
    }

    /// The body of arm `arm` of a stuck match, with its pattern's variables bound to `fields`.
    pub fn open_arm(&mut self, stuck: Value, arm: usize, fields: &[Value]) -> Value {
        let cases = &self.program.cases[self.heap.header(stuck).info() as usize];
        self.open_part(stuck, cases.dtor.arms[arm].body.stack.clone(), fields)
    }

    /// The same with variables for fields, from level `first` on.
    pub fn open_arm_from(&mut self, stuck: Value, arm: usize, first: Level) -> Value {
        let cases = &self.program.cases[self.heap.header(stuck).info() as usize];
        let levels = (first.0..).take(cases.dtor.arms[arm].names.len());
        let fields: Vec<Value> = levels.map(|level| Value::variable(Level(level))).collect();
        self.open_arm(stuck, arm, &fields)
    }

    /// The type that a stuck match is annotated with.
    pub fn match_type(&mut self, stuck: Value) -> Option<Value> {
        let cases = &self.program.cases[self.heap.header(stuck).info() as usize];
        Some(self.open_part(stuck, cases.dtor.ty.as_ref()?.stack.clone(), &[]))
    }

    fn open_part(&mut self, stuck: Value, body: Stack, fields: &[Value]) -> Value {
        let id = self.heap.header(stuck).info();
        let cases = &self.program.cases[id as usize];
        let bound = fields.len() as u32;
        let value = |used: &Use| match bound.checked_sub(used.index().0 + 1) {
            Some(place) => fields[place as usize],
            None => {
                let place = cases.captures.iter().position(|it| it.0 == used.outside(bound));
                self.parts(stuck)[1 + place.expect("a match captures what its arms use")]
            }
        };
        let values: Vec<Value> = body.uses.iter().map(value).collect();
        self.in_cases(id, body, &values)
    }
}
