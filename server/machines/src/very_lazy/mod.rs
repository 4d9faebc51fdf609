//! `very-lazy`: the machine of Rochel, "Very Lazy Evaluation", by the rules of its Figure 17. No
//! argument is passed. A function that needs a parameter requests it from the tokens below its own,
//! until one serves it. As in the thesis nothing is shared, and the evaluation stack only grows.
//!
//! Added to the thesis, whose programs are closed and typed and end in a constant:
//! - A register that counts the arguments which the leftmost atom could request. A function that
//!   has too few is a value, and is not entered. One that is entered counts a β for each parameter.
//! - Neutral terms, the results of primitives that look into data, and normal forms, in [`values`].

mod flat;
mod read_back;
mod values;

use std::rc::Rc;

use lazuli_term::Term;
use lazuli_term::graph::NodeId;

use self::flat::{Atom, Flat, Function, FunctionId, Place, Type};
use self::values::{Stuck, Value};
use crate::delta::{self, Op};
use crate::output::Output;
use crate::{Goal, Halt, Machine, Meter, Program, Step};

struct VeryLazy {
    flat: Flat,
    status: Status,
    /// Counts tokens from 1.
    position: usize,
    evaluation: Vec<Token>,
    continuations: Vec<Continuation>,
    /// How many arguments can be requested from the topmost token.
    available: usize,
    /// Whether the status is a value that is entered again to normalise it, which is no β.
    is_reopened: bool,
    stuck: Vec<Stuck>,
    /// The parts of the normal form that are evaluated later.
    parts: Vec<(NodeId, Value)>,
    /// What the values in `stuck`, `parts` and `continuations` have taken.
    value_bytes: usize,
    output: Output,
}

enum Status {
    /// `Aᵢ`
    Request(usize),
    /// `Fᶠ`, `Pᵢᶠ`, `O` or `C`
    Served(Atom),
}

#[derive(Clone, Copy)]
struct Token {
    function: FunctionId,
    parent: usize,
}

struct Continuation {
    token: usize,
    waiting: Waiting,
    /// How many arguments the result is applied to.
    surplus: usize,
}

enum Waiting {
    Case,
    Operator { op: Op, arity: usize, operands: Vec<Value> },
}

pub(crate) fn start(program: Rc<Program>, goal: Goal) -> Box<dyn Machine> {
    let (flat, main) = Flat::new(&program);
    Box::new(VeryLazy {
        flat,
        status: Status::Served(Atom::Function(main)),
        position: 0,
        evaluation: Vec::new(),
        continuations: Vec::new(),
        available: 0,
        is_reopened: false,
        stuck: Vec::new(),
        parts: Vec::new(),
        value_bytes: 0,
        output: Output::new(goal),
    })
}

impl VeryLazy {
    fn token(&self, position: usize) -> Token {
        self.evaluation[position - 1]
    }

    fn function_at(&self, position: usize) -> &Function {
        &self.flat[self.token(position).function]
    }

    /// (Push) and (Scrutinise)
    fn push(&mut self, id: FunctionId) -> &'static str {
        self.evaluation.push(Token { function: id, parent: self.position });
        (self.status, self.position) = (Status::Request(0), self.evaluation.len());
        let function = &self.flat[id];
        let surplus = self.available - function.parameters.len();
        self.available = function.atoms.len() - 1;
        if function.alternatives.is_none() {
            self.available += surplus;
            return "push";
        }
        let (token, waiting) = (self.position, Waiting::Case);
        self.continuations.push(Continuation { token, waiting, surplus });
        "scrutinise"
    }

    /// (Curry) and (Redirect): where a request goes that its token cannot serve.
    fn forward(&self, Place { token, index }: Place) -> Option<(Place, &'static str)> {
        let function = self.function_at(token);
        let beyond = index.checked_sub(function.atoms.len())? + 1;
        let (callee, rule) = match function.ty {
            Type::Alternative => (self.token(token).parent, "redirect"),
            _ => (token, "curry"),
        };
        let index = beyond + self.function_at(callee).parameters.len();
        Some((Place { token: callee - 1, index }, rule))
    }

    fn request(&mut self, Place { token, index }: Place) {
        (self.status, self.position) = (Status::Request(index), token);
    }

    /// Gives the value in the status register to the topmost continuation.
    fn continue_with(&mut self, head: Atom, meter: &mut Meter) -> Result<Step, Halt> {
        if let Some(field) = self.applied_field(&head)? {
            self.apply_field(field, meter);
            return Ok(Step::Rule("apply"));
        }
        let Some(mut continuation) = self.continuations.pop() else {
            return Ok(self.normalise(head, meter));
        };
        let token = continuation.token;
        Ok(Step::Rule(match (&mut continuation.waiting, values::shape(&head)) {
            (Waiting::Case, Some(shape)) => {
                let alternatives = self.alternatives_at(token);
                meter.charge(alternatives.functions.len() as u64 / 16);
                let taken = alternatives.functions[delta::select(&alternatives.cases, shape)?];
                self.available = self.flat[taken].parameters.len() + continuation.surplus;
                self.position = token;
                self.push(taken);
                "alternative"
            }
            (Waiting::Case, None) => {
                let scrutinee = self.value(head, meter);
                self.get_stuck(Stuck::Match { scrutinee, token }, &continuation, meter)
            }
            (Waiting::Operator { arity, operands, .. }, _) => {
                operands.push(self.value(head, meter));
                if operands.len() == *arity {
                    return self.apply_operator(&continuation, meter).map(Step::Rule);
                }
                self.request(Place { token, index: operands.len() + 1 });
                self.available = 0;
                self.continuations.push(continuation);
                "next operand"
            }
        }))
    }

    fn alternatives_at(&self, token: usize) -> &flat::Alternatives {
        self.function_at(token).alternatives.as_ref().expect("it pushed a case continuation")
    }
}

impl Machine for VeryLazy {
    fn step(&mut self, meter: &mut Meter) -> Result<Step, Halt> {
        let is_reopened = std::mem::take(&mut self.is_reopened);
        let position = self.position;
        Ok(Step::Rule(match self.status {
            Status::Request(index) => match self.forward(Place { token: position, index }) {
                Some((place, rule)) => {
                    self.request(place);
                    rule
                }
                None => {
                    self.status = Status::Served(self.function_at(position).atoms[index].0.clone());
                    "serve"
                }
            },
            Status::Served(Atom::Parameter(of, _)) if self.token(position).function != of => {
                self.position = self.token(position).parent;
                "backtrack"
            }
            Status::Served(Atom::Parameter(_, index)) => {
                self.request(Place { token: position - 1, index });
                "request"
            }
            Status::Served(Atom::At(place)) => {
                self.request(place);
                "request"
            }
            Status::Served(Atom::Function(id)) => {
                let arity = self.flat[id].parameters.len();
                if !is_reopened {
                    (0..arity.min(self.available)).for_each(|_| meter.beta());
                }
                if arity > self.available {
                    return self.continue_with(Atom::Function(id), meter);
                }
                self.push(id)
            }
            Status::Served(Atom::Operator(ref op, arity)) => {
                let waiting = Waiting::Operator { op: op.clone(), arity, operands: Vec::new() };
                let surplus = std::mem::take(&mut self.available) - arity;
                self.continuations.push(Continuation { token: position, waiting, surplus });
                self.request(Place { token: position, index: 1 });
                "first operand"
            }
            Status::Served(ref constant) => return self.continue_with(constant.clone(), meter),
        }))
    }

    fn bytes(&self) -> usize {
        self.evaluation.capacity() * size_of::<Token>()
            + self.continuations.capacity() * size_of::<Continuation>()
            + self.continuations.len() * 4 * size_of::<Value>()
            + self.stuck.capacity() * size_of::<Stuck>()
            + self.parts.capacity() * size_of::<(NodeId, Value)>()
            + self.value_bytes
            + self.flat.bytes
            + self.output.bytes()
    }

    fn read_back(&self) -> Term {
        read_back::state(self)
    }

    /// The stacks grow to the left. A subfunction's token has its parent after `^`.
    fn describe(&self, characters: usize) -> String {
        let status = match &self.status {
            Status::Request(index) | Status::Served(Atom::At(Place { index, .. })) => {
                format!("A{index}")
            }
            Status::Served(Atom::Parameter(of, index)) => {
                format!("P{index} {}", self.flat[*of].name)
            }
            Status::Served(Atom::Function(id)) => format!("F {}", self.flat[*id].name),
            Status::Served(Atom::Operator(op, _)) => format!("O {}", op.name()),
            Status::Served(Atom::Literal(literal)) => format!("C {literal:?}"),
            Status::Served(Atom::Constructor(constructor)) => format!("C {}", constructor.name),
            Status::Served(Atom::Neutral(term)) => format!("neutral {term}"),
            Status::Served(Atom::Bound(_) | Atom::Stuck(_)) => "neutral".to_owned(),
        };
        let tokens = self.evaluation.iter().rev().map(|it| match &self.flat[it.function] {
            Function { name, ty: Type::TopLevel, .. } => name.to_string(),
            Function { name, .. } => format!("{name}^{}", it.parent),
        });
        let continuations = self.continuations.iter().rev().map(|it| match &it.waiting {
            Waiting::Case => format!("C^{}", it.token),
            Waiting::Operator { op, .. } => format!("O({})^{}", op.name(), it.token),
        });
        let (tokens, continuations) = (row(tokens, characters), row(continuations, characters));
        format!("SR = {status}\nSP = {}\nES = {tokens}\nCS = {continuations}", self.position)
    }
}

/// The top of a stack, in a part of the `characters` that leaves room for the other registers.
fn row(mut items: impl Iterator<Item = String>, characters: usize) -> String {
    let mut text = items.next().unwrap_or_else(|| "ε".to_owned());
    for item in items {
        if text.len() > characters / 3 {
            return text + " …";
        }
        text += " ";
        text += &item;
    }
    text
}
