//! Michael Thyer, "Lazy Specialization": graph reduction with three degrees of sharing. Numbers in
//! comments are the thesis's sections and figures.
//!
//! The machines have one [`heap`] and the rules of [`evaluate`] in common. They differ in what a
//! β does to the body of its λ, which is in [`full`], [`complete`] and [`optimal`].

mod collect;
mod complete;
mod describe;
mod evaluate;
mod full;
mod heap;
mod instantiate;
mod normalise;
mod optimal;
mod read_back;

use std::rc::Rc;

use lazuli_engine::Halt;
use lazuli_term::Term;

use self::complete::Substitution;
use self::heap::{Address, Heap};
use self::instantiate::Instantiation;
use self::normalise::Normalising;
use self::optimal::Wave;
use crate::{Goal, Machine, Meter, Program, Step};

type Rule = &'static str;

/// How much the heap may grow beyond doubling before it is collected.
const SLACK_BYTES: usize = 16 * 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Degree {
    Full,
    Complete,
    Optimal,
}

pub(crate) fn full(program: Rc<Program>, goal: Goal) -> Box<dyn Machine> {
    Box::new(Evaluator::new(Degree::Full, program, goal))
}

pub(crate) fn complete(program: Rc<Program>, goal: Goal) -> Box<dyn Machine> {
    Box::new(Evaluator::new(Degree::Complete, program, goal))
}

pub(crate) fn optimal(program: Rc<Program>, goal: Goal) -> Box<dyn Machine> {
    Box::new(Evaluator::new(Degree::Optimal, program, goal))
}

struct Evaluator {
    degree: Degree,
    program: Rc<Program>,
    goal: Goal,
    heap: Heap,
    definitions: Vec<Address>,
    root: Address,
    /// The nodes being evaluated. Each needs the next.
    stack: Vec<Address>,
    /// Substitutions in progress, whose result will replace the node on top of `stack`.
    wave: Option<Wave>,
    normalising: Normalising,
    collect_at_bytes: usize,
}

impl Evaluator {
    fn new(degree: Degree, program: Rc<Program>, goal: Goal) -> Self {
        let mut heap = Heap::new();
        let definitions: Vec<_> = program.definitions.iter().map(|_| heap.hole(0)).collect();
        let (variables, scopes) = Default::default();
        let mut builder =
            Instantiation { heap: &mut heap, definitions: &definitions, variables, scopes };
        for (hole, definition) in definitions.iter().zip(&program.definitions) {
            let body = builder.graph(&definition.body, 0);
            builder.heap.link(*hole, body);
        }
        let root = builder.graph(&program.main, 0);
        if degree == Degree::Full {
            let roots = [&definitions[..], &[root]].concat();
            full::shrink_scopes(builder.heap, &roots, &builder.scopes);
        }
        Self {
            degree,
            program,
            goal,
            collect_at_bytes: 2 * heap.bytes() + SLACK_BYTES,
            heap,
            definitions,
            root,
            stack: Vec::new(),
            wave: None,
            normalising: Normalising::new(root),
        }
    }

    fn collect(&mut self) {
        let mut roots = [&self.definitions[..], &self.stack, &[self.root]].concat();
        roots.extend(self.normalising.roots());
        if let Some(wave) = &self.wave {
            roots.extend(wave.substitutions.iter().flat_map(|it| it.parts(wave.front)));
        }
        collect::collect(&mut self.heap, roots);
        // A sweep visits the free nodes too, so a heap that was once large is collected less often.
        let swept = self.heap.extent() * size_of::<heap::Node>();
        self.collect_at_bytes = (2 * self.heap.bytes()).max(swept / 2) + SLACK_BYTES;
    }
}

impl Machine for Evaluator {
    fn step(&mut self, meter: &mut Meter) -> Result<Step, Halt> {
        if self.heap.bytes() > self.collect_at_bytes {
            self.collect();
        }
        Ok(match (self.wave.take(), self.stack.last()) {
            (Some(wave), _) => Step::Rule(self.advance(wave, meter)),
            (None, Some(&top)) => Step::Rule(self.evaluate(top, meter)?),
            (None, None) => self.normalise()?.map_or(Step::Done, Step::Rule),
        })
    }

    fn bytes(&self) -> usize {
        let wave = self.wave.as_ref().map_or(0, |wave| wave.substitutions.len());
        self.heap.bytes()
            + self.stack.len() * size_of::<Address>()
            + wave * size_of::<Substitution>()
            + self.normalising.bytes()
    }

    fn read_back(&self) -> Term {
        read_back::read_back(self).unwrap_or_else(|| self.program.term())
    }

    fn describe(&self, characters: usize) -> String {
        describe::describe(self, characters)
    }
}
