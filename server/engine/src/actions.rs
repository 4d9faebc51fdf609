//! Performing an `IO` action. Nothing else in the engine can reach the world, so any other
//! evaluation of an action is harmless.

use std::sync::Arc;

use lazuli_term::{Ctor, Global, Kind, Literal, Plicity, Term, builtin};

use crate::halt::{Failure, Halt};
use crate::host::{Host, Limits};
use crate::link::known;
use crate::machine::{Control, Machine, Optimisation};
use crate::mode::Mode;
use crate::simplify::{Audience, Simplifier};
use crate::value::Value;

/// What a program can do. An `Err` holds the reason, in words for its user.
pub trait World {
    /// `false` ends the program quietly: nobody reads the stream any more.
    fn write(&mut self, stream: Stream, text: &str) -> Result<bool, String>;
    fn read_line(&mut self) -> Result<Option<String>, String>;
    fn read_text(&mut self, path: &str) -> Result<String, String>;
    fn read_bytes(&mut self, path: &str) -> Result<Vec<u8>, String>;
    fn write_bytes(&mut self, path: &str, bytes: &[u8], append: bool) -> Result<(), String>;
    fn arguments(&self) -> &[String];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Output,
    Error,
}

/// Performs the closed term `action`, and gives the exit status.
pub fn perform(
    host: &dyn Host,
    action: &Term,
    limits: Limits,
    optimisation: Optimisation,
    world: &mut dyn World,
) -> Result<u8, Halt> {
    let mut machine = Machine::new(host, limits);
    machine.mode = if optimisation == Optimisation::On { Mode::Optimised } else { Mode::Lazy };
    machine.simplifier = machine.optimises().then(|| Simplifier::new(host, Audience::Nobody));
    let mut action = machine.simplified(action);
    // The roots are the functions that wait for a result, then the operands of this action.
    loop {
        let waiting = machine.roots.len();
        let value = machine.needed_by_action(action)?;
        let (id, fields) = machine.heap.as_data(value).ok_or_else(|| machine.unusable(value))?;
        let constructor = machine.constructor(id);
        let explicit = constructor.fields.iter().map(|it| it.plicity == Plicity::Explicit);
        let operands: Vec<Value> =
            fields.iter().zip(explicit).filter(|it| it.1).map(|it| *it.0).collect();
        let result = match (constructor.name.as_str(), &operands[..]) {
            _ if constructor.family != Global::prelude("IO") => return Err(machine.unusable(value)),
            ("primDone", &[result]) => result,
            _ if constructor.fields.first().is_some_and(|it| it.name == "meaning") => {
                action = fields[0];
                continue;
            }
            ("primThen", &[first, next]) => {
                machine.roots.push(next);
                action = first;
                continue;
            }
            (name, _) => {
                machine.roots.extend(&operands);
                let operands = (waiting..machine.roots.len()).map(|root| machine.operand(root));
                let operands = operands.collect::<Result<Vec<_>, _>>()?;
                machine.roots.truncate(waiting);
                match machine.effect(name, &operands, world).map_err(|it| it.at(None))? {
                    Effect::Gives(result) => result,
                    Effect::Ends(status) => return Ok(status),
                }
            }
        };
        let Some(next) = machine.roots.pop() else { return Ok(0) };
        action = machine.heap.allocate(crate::value::Tag::APPLIED, 0, &[&[next, result]]);
    }
}

enum Operand {
    Literal(Literal),
    Flag(bool),
}

enum Effect {
    Gives(Value),
    Ends(u8),
}

impl Machine<'_> {
    fn needed_by_action(&mut self, value: Value) -> Result<Value, Halt> {
        self.begin();
        self.run(Control::Enter(value))
    }

    fn operand(&mut self, root: usize) -> Result<Operand, Halt> {
        let value = self.needed_by_action(self.roots[root])?;
        match (self.heap.as_literal(value), self.heap.as_data(value)) {
            (Some(literal), _) => Ok(Operand::Literal(literal)),
            (_, Some((id, _))) => Ok(Operand::Flag(id == known::TRUE)),
            _ => Err(self.unusable(value)),
        }
    }

    /// A value that an action needs is stuck, which in a checked program means on a hole.
    fn unusable(&self, value: Value) -> Halt {
        let mut hole = None;
        self.preview(value, 10_000).any(|kind| {
            if let Kind::Ctor(Ctor::Hole(found)) = kind {
                hole = Some(found.clone());
            }
            hole.is_some()
        });
        match hole {
            Some(hole) => Failure::NeedsHole(hole.name).at(hole.origin),
            None => Failure::CannotPerform(self.describe(value)).at(None),
        }
    }

    fn effect(
        &mut self,
        name: &str,
        operands: &[Operand],
        world: &mut dyn World,
    ) -> Result<Effect, Failure> {
        use Literal::{Bytes, Int, String};
        use Operand::{Flag, Literal as Is};
        let unit = Value::constructor(known::UNIT);
        Ok(Effect::Gives(match (name, operands) {
            ("putStr" | "putError", [Is(String(text))]) => {
                let stream = if name == "putStr" { Stream::Output } else { Stream::Error };
                if !world.write(stream, text).map_err(Failure::Raised)? {
                    return Ok(Effect::Ends(0));
                }
                unit
            }
            ("tryGetLine", []) => {
                let line = world.read_line().map_err(Failure::Raised)?;
                let line = line.map(|line| self.heap.string(&line));
                self.maybe(line)
            }
            ("tryReadFile", [Is(String(path))]) => {
                let text = world.read_text(path).map(|text| self.heap.string(&text));
                self.either(text)
            }
            ("tryReadBytes", [Is(String(path))]) => {
                let bytes = world.read_bytes(path);
                let bytes = bytes.map(|bytes| self.heap.literal(Bytes(Arc::from(bytes))));
                self.either(bytes)
            }
            ("tryWriteBytes", [Flag(append), Is(String(path)), Is(Bytes(bytes))]) => {
                self.either(world.write_bytes(path, bytes, *append).map(|()| unit))
            }
            ("getArgs", []) => {
                let all: Vec<Value> =
                    world.arguments().iter().map(|it| self.heap.string(it)).collect();
                self.list(&all)
            }
            ("exit", [Is(Int(status))]) => {
                let refusal = || format!("an exit status is from 0 to 255, but this is {status}");
                return u8::try_from(status)
                    .map(Effect::Ends)
                    .map_err(|_| Failure::Raised(refusal()));
            }
            _ => return Err(Failure::CannotPerform(name.to_owned())),
        }))
    }

    fn either(&mut self, outcome: Result<Value, String>) -> Value {
        match outcome {
            Ok(value) => self.construct(&builtin::RIGHT, &[value]),
            Err(reason) => {
                let reason = self.heap.string(&reason);
                self.construct(&builtin::LEFT, &[reason])
            }
        }
    }
}
