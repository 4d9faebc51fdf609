//! The λlet term that a state of the storeless machine is.

use lazuli_term::{Binder, Kind, Term};
use rustc_hash::FxHashMap;

use super::context::{LetContext, Run};
use crate::closures::{Closure, Frame, Var};

enum Binding {
    Let(Var),
    LetRec(Vec<Var>),
}

/// How many binders are around a variable's own, and around its definiens.
#[derive(Clone, Copy, Default)]
struct Depths {
    binder: u32,
    definiens: u32,
}

impl LetContext {
    pub(super) fn recompose(&self, control: &Closure) -> Term {
        let mut runs = vec![self.bindings(self.outermost)];
        runs.extend(self.frames.iter().map(|(_, inside)| self.bindings(*inside)));
        if self.definitions.iter().any(Option::is_some) {
            runs[0].insert(0, self.letrec(self.definitions.iter().flatten().copied()));
        }
        let (depths, ends) = self.depths(&runs);
        let depths = &depths;
        let seen_from = |depth| move |var: Var| Term::var(depth - 1 - depths[var as usize].binder);

        let mut term = control.term(&seen_from(ends[runs.len() - 1]));
        let mut in_progress = FxHashMap::default();
        for (place, run) in runs.iter().enumerate().rev() {
            let mut binding = |var: Var| {
                let it = &self.lets[var as usize];
                let definiens = match &it.definiens {
                    Some(definiens) => definiens.term(&seen_from(depths[var as usize].definiens)),
                    None => in_progress.remove(&var).expect("a frame further in has it"),
                };
                (Binder::plain(it.name.clone()), definiens)
            };
            term = run.iter().rfold(term, |body, it| match it {
                Binding::Let(var) => {
                    let (binder, definiens) = binding(*var);
                    Term::new(Kind::Let(binder, definiens, body))
                }
                Binding::LetRec(group) => {
                    Term::new(Kind::LetRec(group.iter().map(|var| binding(*var)).collect(), body))
                }
            });
            let Some(outer) = place.checked_sub(1) else { break };
            term = match &self.frames[outer].0 {
                Frame::Needed(needed) => {
                    in_progress.insert(needed[0], term);
                    seen_from(ends[outer])(needed[0])
                }
                frame => frame.plug(term, &seen_from(ends[outer])),
            };
        }
        term
    }

    /// Those of each variable, and the depth inside each run.
    fn depths(&self, runs: &[Vec<Binding>]) -> (Vec<Depths>, Vec<u32>) {
        let (mut depths, mut ends) = (vec![Depths::default(); self.lets.len()], Vec::new());
        let mut depth = 0;
        for (place, run) in runs.iter().enumerate() {
            if let Some(Frame::Needed(it)) = place.checked_sub(1).map(|it| &self.frames[it].0) {
                depth = depths[it[0] as usize].definiens;
            }
            for binding in run {
                let (group, definiens) = match binding {
                    Binding::Let(var) => (std::slice::from_ref(var), depth),
                    Binding::LetRec(group) => (&group[..], depth + group.len() as u32),
                };
                for var in group {
                    depths[*var as usize] = Depths { binder: depth, definiens };
                    depth += 1;
                }
            }
            ends.push(depth);
        }
        (depths, ends)
    }

    /// Outermost first.
    fn bindings(&self, run: Run) -> Vec<Binding> {
        let (mut todo, mut found) = (self.members(run).collect::<Vec<_>>(), Vec::new());
        while let Some(var) = todo.pop() {
            let it = &self.lets[var as usize];
            if it.group > 0 {
                found.push(self.letrec(var..var + it.group));
            } else {
                found.push(Binding::Let(var));
                todo.extend(self.members(it.lifted));
            }
        }
        found.reverse();
        found
    }

    /// These bindings, and all that has been lifted out of them.
    fn letrec(&self, group: impl Iterator<Item = Var>) -> Binding {
        let (mut todo, mut found) = (group.collect::<Vec<_>>(), Vec::new());
        while let Some(var) = todo.pop() {
            found.push(var);
            for first in self.members(self.lets[var as usize].lifted) {
                todo.extend(first..first + self.lets[first as usize].group.max(1));
            }
        }
        found.reverse();
        Binding::LetRec(found)
    }

    fn members(&self, run: Run) -> impl Iterator<Item = Var> {
        std::iter::successors(run.0.map(|(first, _)| first), |var| self.lets[*var as usize].next)
    }
}
