//! Normal forms, computed in place: every part of a value is evaluated in turn, and a function or
//! stuck match is opened by evaluating its body on fresh variables.
//!
//! The parts still to do are the machine's roots after the first, as pairs of an object and a
//! field. So the heap is a valid term at every step, and normalising can stop and go on.

use lazuli_term::Plicity;
use smallvec::SmallVec;

use crate::code::Recursion;
use crate::compile::plicity_in;
use crate::machine::Machine;
use crate::mode::{Need, Openness};
use crate::stuck::PARTS;
use crate::value::{Level, Tag, Value};

type Fields = SmallVec<[usize; 8]>;

#[derive(Default)]
pub(crate) struct Normaliser {
    /// Whether implicit arguments will be shown, and so have to be computed.
    pub(crate) implicits: bool,
    /// How many objects have been visited.
    pub(crate) size: usize,
    /// How many functions were applied to a fresh variable, which is no β of the program's.
    pub(crate) opened: u64,
    variables: u32,
}

/// A field that is still to be normalised.
#[derive(Clone, Copy)]
pub(crate) struct Job {
    pub(crate) object: Value,
    pub(crate) field: usize,
    pub(crate) need: Need,
}

impl Machine<'_> {
    pub(crate) fn schedule(&mut self, object: Value, fields: &[usize], need: Need) {
        for field in fields.iter().rev() {
            self.roots.extend([object, Value::small(2 * *field as i64 + need as i64)]);
        }
    }

    pub(crate) fn next_job(&self) -> Option<Job> {
        let [_, .., object, code] = self.roots[..] else { return None };
        let code = code.as_small() as usize;
        Some(Job {
            object,
            field: code / 2,
            need: if code % 2 == 1 { Need::Conditional } else { Need::Certain },
        })
    }
}

impl Normaliser {
    pub(crate) fn new(implicits: bool) -> Self {
        Self { implicits, ..Self::default() }
    }

    /// Schedules the parts of `value`, which is what the job evaluated to.
    pub(crate) fn visit(&mut self, machine: &mut Machine<'_>, job: Job, value: Value) {
        let Job { object: parent, field, need } = job;
        let Some(tag) = machine.heap.tag(value) else { return };
        let header = machine.heap.header(value);
        if matches!(tag, Tag::FUNCTION | Tag::PARTIAL) {
            self.size += 1;
            return self.function(machine, job, value);
        }
        if header.is_visited() {
            return;
        }
        self.size += 1;
        let all = 0..header.length();
        let fields: Fields = match tag {
            Tag::DATA => {
                let constructor = machine.constructor(header.info());
                all.filter(|field| self.shows(constructor.fields[*field].plicity)).collect()
            }
            Tag::PI | Tag::ARRAY => all.collect(),
            Tag::STUCK_PRIM => all.skip(PARTS).collect(),
            Tag::STUCK_CALL => {
                let is_shown = |field: &usize| {
                    *field == PARTS || self.shows(plicity_in(header.info(), field - PARTS - 1))
                };
                all.skip(PARTS).filter(is_shown).collect()
            }
            Tag::FOLDED => {
                let unit = machine.unit_of(machine.parts(value)[1]);
                let arguments = all.skip(PARTS + 2);
                let shown =
                    arguments.filter(|it| self.shows(unit.parameter(it - PARTS - 2).plicity));
                std::iter::once(PARTS + 1).chain(shown).collect()
            }
            // Evaluating the arms would unfold the recursion for ever.
            Tag::STUCK_MATCH if machine.has_recursive_arms(header.info()) => {
                all.skip(PARTS).collect()
            }
            Tag::STUCK_MATCH => {
                let opened = self.open_match(machine, value);
                machine.heap.set_field(parent, field, opened);
                return machine.schedule(value, &[PARTS], Need::Conditional);
            }
            _ => return,
        };
        machine.heap.set_header(value, header.visited());
        machine.schedule(value, &fields, if tag.is_neutral() { Need::Conditional } else { need });
    }

    fn shows(&self, plicity: Plicity) -> bool {
        self.implicits || plicity == Plicity::Explicit
    }

    fn function(&mut self, machine: &mut Machine<'_>, job: Job, value: Value) {
        let Job { object: parent, field, need } = job;
        let Some((code, held)) = machine.heap.as_function(value) else { return };
        let (unit, held) = (machine.unit_of(code), held.len());
        // A recursive function is named by its `letrec` where that is being shown anyway.
        let is_named = match machine.heap.tag(parent) {
            Some(Tag::FOLDED) => field == PARTS + 1,
            Some(Tag::FUNCTION | Tag::STUCK_MATCH) => !matches!(unit.recursion, Recursion::None),
            _ => false,
        };
        let is_wrapper = unit.label.is_some() && unit.global().is_none();
        if is_named || is_wrapper {
            let header = machine.heap.header(value);
            if !header.is_visited() {
                machine.heap.set_header(value, header.visited());
                let first = usize::from(header.tag() == Tag::PARTIAL);
                machine.schedule(value, &(first..header.length()).collect::<Fields>(), need);
            }
            return;
        }
        let plicity = unit.parameter(held).plicity;
        let variable = self.fresh(machine);
        self.opened += 1;
        machine.watch.stepping.is_opening = true;
        let mask = u32::from(plicity == Plicity::Implicit);
        let body = machine.heap.allocate(Tag::APPLIED, mask, &[&[value, variable]]);
        let opened = machine.heap.allocate(Tag::OPENED, 0, &[&[value, variable, body]]);
        machine.heap.set_field(parent, field, opened);
        machine.schedule(opened, &[2], Need::Conditional);
    }

    /// Gives an object that holds the match, then the variables and the body of each arm.
    fn open_match(&mut self, machine: &mut Machine<'_>, stuck: Value) -> Value {
        let dtor = machine.program.cases[machine.heap.header(stuck).info() as usize].dtor.clone();
        let (mut parts, mut bodies) = (vec![stuck], Fields::new());
        for (place, arm) in dtor.arms.iter().enumerate() {
            let variables: Vec<Value> = arm.names.iter().map(|_| self.fresh(machine)).collect();
            let body = machine.open_arm(stuck, place, &variables);
            parts.extend(variables);
            bodies.push(parts.len());
            parts.push(body);
        }
        let opened = machine.heap.allocate(Tag::OPENED, 0, &[&parts]);
        machine.schedule(opened, &bodies, Need::Conditional);
        opened
    }

    fn fresh(&mut self, machine: &mut Machine<'_>) -> Value {
        if !machine.is_open() {
            machine.openness = Openness::Open;
        }
        self.variables += 1;
        Value::variable(Level(self.variables))
    }
}
