//! The rules that the three machines share (Definitions 4.2 and 4.3). Each is about the node on
//! top of the stack.

use lazuli_engine::{Failure, Halt};
use smallvec::SmallVec;

use super::complete::Substitution;
use super::heap::{Address, Tag, Value};
use super::instantiate::Instantiation;
use super::{Degree, Evaluator, Rule, full};
use crate::Meter;
use crate::code::Cases;
use crate::delta::{self, Op};

impl Evaluator {
    pub(super) fn evaluate(&mut self, top: Address, meter: &mut Meter) -> Result<Rule, Halt> {
        match self.heap[top].value.clone() {
            Value::Apply(_) | Value::Bind => self.application(top, meter),
            Value::Primitive(op) => self.primitive(top, &op, meter),
            Value::Match(cases) => self.choice(top, &cases),
            Value::Substitution(_) => self.substitution(top),
            _ => Err(self.needs_itself(top)),
        }
    }

    fn application(&mut self, top: Address, meter: &mut Meter) -> Result<Rule, Halt> {
        let (function, argument) = (self.heap.part(top, 0), self.heap.part(top, 1));
        if self.demand(function)? {
            return Ok("eval app");
        }
        match self.heap[function].shape() {
            None => {
                self.finish(self.heap[function].tag);
                return Ok("eval app blocked");
            }
            Some(delta::Shape::Function) => {}
            Some(other) => {
                self.heap[top].parts[0] = self.heap[function].parts[delta::applied(other)?];
                return Ok("eval function type");
            }
        }
        let is_beta = matches!(self.heap[top].value, Value::Apply(_));
        let body = self.heap.part(function, 0);
        if self.degree == Degree::Full {
            let copy = full::copy(&mut self.heap, body, argument, meter);
            self.replace(copy);
        } else {
            let depth = self.heap[top].depth;
            let delayed = Substitution::new(&mut self.heap, function, argument, depth);
            self.rewrite(top, Value::Substitution(delayed.bind), &delayed.parts(body));
        }
        if is_beta {
            meter.beta();
        }
        Ok(if is_beta { "eval beta" } else { "eval bind" })
    }

    fn substitution(&mut self, top: Address) -> Result<Rule, Halt> {
        let body = self.heap.part(top, 0);
        let (substitution, _) = Substitution::at(&self.heap, top).expect("a substitution");
        Ok(if self.heap[body].depth < substitution.bind {
            self.substitute(substitution, body)
        } else if self.demand(body)? {
            "subst specialize"
        } else if self.degree == Degree::Optimal {
            self.substitute_if_needed(substitution, body)
        } else {
            self.substitute(substitution, body)
        })
    }

    fn primitive(&mut self, top: Address, op: &Op, meter: &mut Meter) -> Result<Rule, Halt> {
        for place in 0..self.heap[top].parts.len() {
            let operand = self.heap.part(top, place);
            if self.demand(operand)? {
                return Ok("prim in-progress");
            }
        }
        let operands = || self.heap[top].parts.iter().map(|operand| &self.heap[*operand]);
        let Some(shapes) = operands().map(|it| it.shape()).collect::<Option<SmallVec<[_; 3]>>>()
        else {
            let blocked = operands().map(|it| it.tag).find(|tag| *tag != Tag::Finished);
            self.finish(blocked.unwrap_or(Tag::Finished));
            return Ok("prim blocked");
        };
        let answer = delta::reduce(op, &shapes, meter)?;
        drop(shapes);
        let data = operands().filter(|it| matches!(it.value, Value::Data(_)));
        let variables = data.flat_map(|it| it.parts.iter().copied()).collect();
        let depth = self.heap[top].depth;
        let heap = &mut self.heap;
        let answer = Instantiation { heap, definitions: &[], variables, scopes: Vec::new() }
            .graph(&answer, depth);
        self.replace(answer);
        Ok("prim reduced")
    }

    fn choice(&mut self, top: Address, cases: &Cases) -> Result<Rule, Halt> {
        let scrutinee = self.heap.part(top, 0);
        if self.demand(scrutinee)? {
            return Ok("match in-progress");
        }
        let Some(shape) = self.heap[scrutinee].shape() else {
            self.finish(self.heap[scrutinee].tag);
            return Ok("match blocked");
        };
        let taken = delta::select(cases, shape)?;
        let fields = self.heap[scrutinee].parts.clone();
        let fields = &fields[..cases.arms[taken].names.len()];
        let arm = self.bind_all(self.heap[top].parts[1 + taken], fields, self.heap[top].depth);
        self.replace(arm);
        Ok("match reduced")
    }

    pub(super) fn bind_all(
        &mut self,
        function: Address,
        values: &[Address],
        depth: u32,
    ) -> Address {
        values.iter().fold(function, |it, value| self.heap.add(Value::Bind, &[it, *value], depth))
    }

    /// Puts a node on the stack unless it is evaluated, and says whether it did.
    pub(super) fn demand(&mut self, address: Address) -> Result<bool, Halt> {
        let node = &mut self.heap[address];
        if node.is_evaluated() {
            return Ok(false);
        }
        if std::mem::replace(&mut node.tag, Tag::Active) == Tag::Active {
            return Err(self.needs_itself(address));
        }
        self.stack.push(address);
        Ok(true)
    }

    /// The top node cannot be reduced.
    pub(super) fn finish(&mut self, tag: Tag) {
        let top = self.stack.pop().expect("a rule is about the top node");
        self.heap[top].tag = tag;
    }

    /// The top node is reduced to `result`, which takes its place on the stack.
    pub(super) fn replace(&mut self, result: Address) {
        let top = self.stack.pop().expect("a rule is about the top node");
        self.heap.link(top, result);
        let result = self.heap.follow(top);
        // An active result is left to the node below, which demands it and so finds the loop.
        if self.heap[result].tag == Tag::Unevaluated {
            self.heap[result].tag = Tag::Active;
            self.stack.push(result);
        }
    }

    fn rewrite(&mut self, top: Address, value: Value, parts: &[Address]) {
        self.heap.update(top, value, parts);
        self.heap[top].tag = Tag::Active;
    }

    fn needs_itself(&self, address: Address) -> Halt {
        let place = self.definitions.iter().position(|it| self.heap.end(*it) == address);
        delta::fail(Failure::Loop(place.map(|it| self.program.definitions[it].name.clone())))
    }
}
