//! `E ::= [] | E T | let x be T in E | let x be E in E[x]`, in a form in which (C) and (A) move any
//! number of `let`s at once.

use std::mem::take;

use lazuli_term::Name;

use super::Calculus;
use crate::closures::{Closure, Context, Frame, Var};
use crate::code::GlobalId;

#[derive(Clone)]
pub(super) struct LetContext {
    pub(super) calculus: Calculus,
    /// Every `let` of the term, by its variable. The [`Run`]s say where it stands.
    pub(super) lets: Vec<Let>,
    /// The variable of each global that has been needed, unless its body is already a value.
    pub(super) definitions: Vec<Option<Var>>,
    pub(super) outermost: Run,
    /// Each frame with the `let`s just inside it, outermost first. After a [`Frame::Needed`] come
    /// those in the definiens, and before it those that wait for the value.
    pub(super) frames: Vec<(Frame, Run)>,
}

#[derive(Clone)]
pub(super) struct Let {
    pub(super) name: Name,
    pub(super) definiens: Option<Closure>,
    /// What (A) has lifted out of the definiens, and so stands just before this.
    pub(super) lifted: Run,
    /// The group's size, on a `letrec`'s first binding. The rest follow it, and are in no run.
    pub(super) group: u32,
    pub(super) next: Option<Var>,
}

/// The first and last of some directly nested `let`s.
#[derive(Clone, Copy, Default)]
pub(super) struct Run(pub(super) Option<(Var, Var)>);

impl LetContext {
    pub(super) fn new(calculus: Calculus, definitions: usize) -> Self {
        let (lets, outermost, frames) = Default::default();
        Self { calculus, lets, definitions: vec![None; definitions], outermost, frames }
    }

    /// From `let x be T in E[x]` to `let x be [] in E[x]`, and `T`.
    pub(super) fn enter_definiens(&mut self, var: Var) -> Closure {
        self.push(Frame::Needed([var].into_iter().collect()));
        self.lets[var as usize].definiens.take().expect("it is not being evaluated")
    }

    pub(super) fn define(&mut self, id: GlobalId, name: &Name, body: Closure) -> Var {
        let var = self.definitions[id.0].unwrap_or_else(|| self.add(name.clone(), body));
        *self.definitions[id.0].insert(var)
    }

    /// (C) or (A), if there are `let`s inside the innermost frame.
    pub(super) fn lift_out_of_frame(&mut self) -> Option<&Frame> {
        let (frame, inside) = self.frames.last_mut().filter(|(_, inside)| inside.0.is_some())?;
        let inside = take(inside);
        if let Frame::Needed(needed) = frame {
            let var = needed[0] as usize;
            self.lets[var].lifted = self.join(self.lets[var].lifted, inside);
        } else {
            self.append(self.frames.len() - 1, inside);
        }
        self.frames.last().map(|(frame, _)| frame)
    }

    /// (C) by name, if there are `let`s inside the innermost frame.
    pub(super) fn lift_out_of_all_frames(&mut self) -> bool {
        let inside = self.frames.last_mut().map(|(_, inside)| take(inside)).unwrap_or_default();
        self.append(0, inside);
        inside.0.is_some()
    }

    pub(super) fn bytes(&self) -> usize {
        self.lets.capacity() * size_of::<Let>() + self.frames.capacity() * size_of::<(Frame, Run)>()
    }

    fn add(&mut self, name: Name, definiens: Closure) -> Var {
        let (definiens, lifted) = (Some(definiens), Run(None));
        self.lets.push(Let { name, definiens, lifted, group: 0, next: None });
        self.fresh() - 1
    }

    /// Puts `run` innermost among the `let`s that are inside so many `frames`.
    fn append(&mut self, frames: usize, run: Run) {
        match frames.checked_sub(1) {
            Some(place) => self.frames[place].1 = self.join(self.frames[place].1, run),
            None => self.outermost = self.join(self.outermost, run),
        }
    }

    fn join(&mut self, outer: Run, inner: Run) -> Run {
        let (Some((first, end)), Some((start, last))) = (outer.0, inner.0) else {
            return Run(outer.0.or(inner.0));
        };
        self.lets[end as usize].next = Some(start);
        Run(Some((first, last)))
    }
}

impl Context for LetContext {
    fn push(&mut self, frame: Frame) {
        if self.calculus == Calculus::Name {
            self.lift_out_of_all_frames();
        }
        self.frames.push((frame, Run(None)));
    }

    fn pop(&mut self) -> Option<Frame> {
        self.lift_out_of_frame();
        self.frames.pop().map(|(frame, _)| frame)
    }

    fn fresh(&self) -> Var {
        self.lets.len() as Var
    }

    fn bind(&mut self, name: Name, definiens: Closure) -> Var {
        let var = self.add(name, definiens);
        self.append(self.frames.len(), Run(Some((var, var))));
        var
    }

    fn bind_recursively(&mut self, group: Vec<(Name, Closure)>) {
        let first = self.fresh();
        for (name, definiens) in group {
            self.add(name, definiens);
        }
        let size = self.fresh() - first;
        if size > 0 {
            self.lets[first as usize].group = size;
            self.append(self.frames.len(), Run(Some((first, first))));
        }
    }

    fn binding(&self, var: Var) -> (&Name, Option<&Closure>) {
        let it = &self.lets[var as usize];
        (&it.name, it.definiens.as_ref())
    }

    fn resume(&mut self, needed: &[Var], definiens: Closure) -> Var {
        self.lets[needed[0] as usize].definiens = Some(definiens);
        needed[0]
    }
}
