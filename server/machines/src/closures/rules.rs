//! The transitions that the papers lack: `letrec`, data, matches, primitives, neutral terms, and
//! going on from a weak head normal form to a normal form.

use std::rc::Rc;

use lazuli_term::graph::NodeId;
use lazuli_term::{Name, Plicity};

use super::{
    Closure, Code, Configuration, Context, Frame, Operands, VARIABLES_IN_A_STEP, Var, Vars,
};
use crate::code::{Cases, Expr, Kind};
use crate::counted::Counted;
use crate::output::{Body, Output};
use crate::{Form, Goal, Halt, Meter, Step, delta};

impl<C: Context> Configuration<C> {
    pub(crate) fn new(main: &Expr, context: C, goal: Goal) -> Self {
        Self { control: Closure::new(main, &[]), context, output: Output::new(goal) }
    }

    /// Pays for the copies of the control's variables that its parts will get.
    pub(crate) fn charge(&self, meter: &mut Meter) -> Result<(), Halt> {
        let (mut parts, mut copies) = (0, 0);
        if let Some(kind) = self.control.kind() {
            kind.for_each_part(|_, _| parts += 1);
            // These close all their parts at once, and each part may reach every variable.
            if matches!(kind, Kind::LetRec(..) | Kind::Data(..) | Kind::Prim(..)) {
                kind.for_each_part(|part, _| copies += part.loose() as usize);
            }
        }
        meter.reserve(copies * size_of::<Var>())?;
        let work = copies.max((parts + 1) * (self.control.vars.len() + 1));
        meter.charge((work / VARIABLES_IN_A_STEP / 4) as u64);
        Ok(())
    }

    /// Moves into a control that is neither a value nor a variable, and names the rule.
    pub(crate) fn descend(&mut self) -> &'static str {
        let (context, scope) = (&mut self.context, &self.control.vars);
        let close = |expr| Closure::new(expr, scope);
        let (rule, control) = match self.control.kind() {
            Some(Kind::App(function, argument, plicity)) => {
                context.push(Frame::Argument(close(argument), *plicity));
                ("arg", close(function))
            }
            Some(Kind::Let(name, definiens, body)) => {
                let var = context.bind(name.clone(), close(definiens));
                ("let", Closure::under(body, scope, &[var]))
            }
            Some(Kind::LetRec(group, body)) => {
                let members = (context.fresh()..).take(group.len());
                let scope: Vec<_> = scope.iter().copied().chain(members).collect();
                let group = group.iter().map(|(name, it)| (name.clone(), Closure::new(it, &scope)));
                context.bind_recursively(group.collect());
                ("letrec", Closure::new(body, &scope))
            }
            Some(Kind::Data(constructor, fields)) => {
                let fields = fields.iter().zip(&constructor.fields);
                let fields = fields.map(|(field, it)| match field.kind() {
                    Kind::Var(index) => self.control.var(*index),
                    _ => context.bind(it.name.clone(), close(field)),
                });
                ("fields", Closure::of(Code::Data(constructor.clone()), fields))
            }
            Some(Kind::Prim(op, operands)) => {
                let waiting = operands[1..].iter().rev().map(close).collect();
                let values = Vec::with_capacity(operands.len());
                let bytes = size_of::<Operands>() + 2 * operands.len() * size_of::<Closure>();
                let rest =
                    Operands { op: op.clone(), values, waiting, _bytes: Counted::new(bytes) };
                context.push(Frame::Operand(rest.into()));
                ("operand", close(&operands[0]))
            }
            Some(Kind::Match(scrutinee, cases)) => {
                context.push(Frame::Scrutinee(cases.clone(), scope.clone()));
                ("scrutinee", close(scrutinee))
            }
            _ => unreachable!("each machine has its own rules for values and variables"),
        };
        self.control = control;
        rule
    }

    /// Gives the value in control to the frame just popped, unless that is a β or a needed variable.
    pub(crate) fn answer(&mut self, frame: Option<Frame>, meter: &mut Meter) -> Result<Step, Halt> {
        let Some(frame) = frame else { return self.normalise(meter) };
        Ok(Step::Rule(match (frame, self.control.shape()) {
            (part @ Frame::Part(..), _) => {
                self.context.push(part);
                return self.normalise(meter);
            }
            (Frame::Operand(operands), _) => self.operand(operands, meter)?,
            (Frame::Scrutinee(cases, scope), Some(shape)) => {
                meter.charge((cases.arms.len() / VARIABLES_IN_A_STEP) as u64);
                let arm = &cases.arms[delta::select(&cases, shape)?];
                let fields = &self.control.fields()[..arm.names.len()];
                self.control = Closure::under(&arm.body, &scope, fields);
                "match"
            }
            (argument @ Frame::Argument(..), Some(shape)) => {
                let field = delta::applied(shape)?;
                self.control = Closure::variable(self.control.vars[field]);
                self.context.push(argument);
                "apply"
            }
            (frame, _) => {
                self.absorb(frame);
                "stuck"
            }
        }))
    }

    fn operand(&mut self, mut it: Box<Operands>, meter: &mut Meter) -> Result<&'static str, Halt> {
        if let Some(next) = it.waiting.pop() {
            it.values.push(std::mem::replace(&mut self.control, next));
            self.context.push(Frame::Operand(it));
            return Ok("operand");
        }
        let values = || it.values.iter().chain([&self.control]);
        let Some(shapes) = values().map(Closure::shape).collect::<Option<Vec<_>>>() else {
            self.absorb(Frame::Operand(it));
            return Ok("stuck");
        };
        let fields: Vec<_> = values().flat_map(Closure::fields).copied().collect();
        self.control = Closure::new(&delta::reduce(&it.op, &shapes, meter)?, &fields);
        Ok("δ")
    }

    /// Makes one closure of the control and the frame around it, and reduces nothing.
    pub(super) fn absorb(&mut self, frame: Frame) {
        let inside = self.control.clone();
        let mut bind = |part| self.context.bind("x".into(), part);
        self.control = match frame {
            Frame::Argument(argument, plicity) => {
                Closure::of(Code::StuckApp(plicity), [inside, argument].map(bind))
            }
            Frame::Scrutinee(cases, scope) => {
                Closure::of(Code::StuckMatch(cases), scope.iter().copied().chain([bind(inside)]))
            }
            Frame::Operand(it) => {
                let parts = it.values.into_iter().chain([inside]);
                let parts = parts.chain(it.waiting.into_iter().rev());
                Closure::of(Code::StuckPrim(it.op), parts.map(bind))
            }
            Frame::Needed(needed) => Closure::variable(self.context.resume(&needed, inside)),
            Frame::Part(..) => unreachable!("a part waits for the output, and not for a value"),
        };
    }

    /// Writes the outside of the value in control, and starts on the next part.
    fn normalise(&mut self, meter: &mut Meter) -> Result<Step, Halt> {
        if self.output.goal.form != Form::Normal {
            return Ok(Step::Done);
        }
        let Some(hole) = self.output.hole else {
            return Ok(Step::Done);
        };
        if let Code::StuckMatch(cases) = &self.control.code {
            let copies: usize = cases.arms.iter().map(|arm| arm.body.loose() as usize).sum();
            meter.reserve(copies * size_of::<Var>())?;
        }
        let parts = self.write(hole, meter);
        meter.charge(parts.len() as u64);
        for (hole, part) in parts.into_iter().rev() {
            self.context.push(Frame::Part(hole, part));
        }
        self.output.hole = None;
        if let Some(Frame::Part(hole, part)) = self.context.pop() {
            (self.output.hole, self.control) = (Some(hole), part);
        }
        Ok(Step::Rule("normalise"))
    }

    fn write(&mut self, hole: NodeId, meter: &mut Meter) -> Vec<(NodeId, Closure)> {
        let value = self.control.clone();
        let plicities = match (&value.code, value.kind()) {
            (_, Some(Kind::Lambda(name, plicity, body))) => {
                let opened = self.output.lambda(hole, name, *plicity);
                return vec![self.open(&opened, std::slice::from_ref(name), body, &value.vars)];
            }
            (Code::StuckMatch(cases), _) => {
                return self.write_match(hole, cases, &value.vars, meter);
            }
            (Code::Bound(variable, _), _) => {
                self.output.alias(hole, *variable);
                return Vec::new();
            }
            (Code::Data(it), _) => it.fields.iter().map(|field| field.plicity).collect(),
            (Code::StuckApp(plicity), _) => vec![Plicity::Explicit, *plicity],
            _ => vec![Plicity::Explicit; value.vars.len()],
        };
        let holes: Vec<_> = plicities.into_iter().map(|it| self.output.argument(it)).collect();
        self.output.fill(hole, value.template(), |_, index| holes[holes.len() - 1 - index].0);
        let shown = holes.iter().zip(value.vars.iter()).filter(|((_, is_shown), _)| *is_shown);
        shown.map(|((hole, _), var)| (*hole, Closure::variable(*var))).collect()
    }

    fn write_match(
        &mut self,
        hole: NodeId,
        cases: &Rc<Cases>,
        vars: &Vars,
        meter: &mut Meter,
    ) -> Vec<(NodeId, Closure)> {
        let (scrutinee, scope) = vars.split_last().expect("a match has a scrutinee");
        let first = (self.output.reserve(), Closure::variable(*scrutinee));
        let opened = self.output.cases(hole, first.0, cases);
        let arms = opened.iter().zip(&cases.arms);
        let mut arms: Vec<_> =
            arms.map(|(opened, arm)| self.open(opened, &arm.names, &arm.body, scope)).collect();
        meter.charge((arms.len() * scope.len() / VARIABLES_IN_A_STEP) as u64);
        if cases.is_recursive {
            meter.charge(self.copy_out(&std::mem::take(&mut arms)));
        }
        [first].into_iter().chain(arms).collect()
    }

    fn open(&mut self, it: &Body, names: &[Name], body: &Expr, scope: &[Var]) -> (NodeId, Closure) {
        let bound = names.iter().zip(&it.variables).map(|(name, variable)| {
            self.context.bind(name.clone(), Closure::of(Code::Bound(*variable, name.clone()), []))
        });
        (it.hole, Closure::under(body, scope, &bound.collect::<Vec<_>>()))
    }
}
