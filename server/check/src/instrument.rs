//! A declaration's term with notes in it, so that an evaluation can be traced back to the source.
//!
//! The checker reads the terms that it makes, so the notes are kept aside, by the address of the
//! term that each belongs to, and go in when the metas come out.

use std::sync::Arc;

use lazuli_engine::{Definition, Level};
use lazuli_syntax::surface::{Expr, NodeId};
use lazuli_term::{Name, Term, with_stack};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::checker::Checker;
use crate::elaborate::Checked;
use crate::environment::{Environment, Subject};
use crate::rounds::Rounds;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interest {
    /// Note number `first + n` says that node `n` is evaluated.
    Demand { first: u32 },
    /// Note 0 gets the value of an expression or a variable; for a hole, those of all in scope.
    Values(NodeId),
    /// Note number `n` says that a term, or a type, comes from node `n`.
    Places,
}

/// What an expression is there for. Only code is run, and so only code gets notes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Usage {
    Code,
    Type,
}

pub struct Instrumented {
    pub definition: Option<Arc<Definition>>,
    /// The nodes that have a note. Others, such as types, leave no term to evaluate.
    pub noted: FxHashSet<NodeId>,
    /// For a hole, the variables of its note.
    pub variables: Vec<Name>,
}

pub(crate) struct Instrumentation {
    interest: Interest,
    /// Each holds its term, so that the address stays taken.
    notes: FxHashMap<usize, Note>,
    /// The address of the latest note of each node, and how many notes came before it.
    latest: FxHashMap<NodeId, (usize, usize)>,
    count: usize,
    /// The variable of interest, from where it is bound until the next expression.
    bound: Option<Level>,
    types: u32,
    noted: FxHashSet<NodeId>,
    variables: Vec<Name>,
}

struct Note {
    _term: Term,
    node: NodeId,
    /// `None` to note the term's own value.
    variables: Option<Vec<Term>>,
    is_void: bool,
}

pub fn instrument(
    environment: &dyn Environment,
    subject: Subject<'_>,
    interest: Interest,
) -> Instrumented {
    let (checked, Instrumentation { noted, variables, .. }) =
        with_notes(environment, subject, interest);
    Instrumented { definition: checked.definition, noted, variables }
}

pub(crate) fn with_notes(
    environment: &dyn Environment,
    subject: Subject<'_>,
    interest: Interest,
) -> (Checked, Instrumentation) {
    let Rounds { checker, checked, .. } = Rounds::run(environment, subject, &|checker| {
        let (notes, latest, count, bound, types, noted, variables) = Default::default();
        let it = Instrumentation { interest, notes, latest, count, bound, types, noted, variables };
        checker.instrumentation = Some(Box::new(it));
    });
    (checked, *checker.instrumentation.expect("it was set"))
}

impl Checker<'_> {
    pub(crate) fn instrument_binder(&mut self, node: NodeId, level: Level) {
        if let Some(it) =
            self.instrumentation.as_mut().filter(|it| it.interest == Interest::Values(node))
        {
            it.bound = Some(level);
        }
    }

    /// Elaborates the expression `node`, and gives it a note if it is of interest.
    #[inline]
    pub(crate) fn instrumented<T>(
        &mut self,
        node: NodeId,
        usage: Usage,
        elaborate: impl FnOnce(&mut Self) -> (Term, T),
    ) -> (Term, T) {
        let Some(it) = &mut self.instrumentation else { return elaborate(self) };
        it.types += u32::from(usage == Usage::Type);
        let is_code = it.types == 0 || it.interest == Interest::Places;
        let (bound, before) = (it.bound.take_if(|_| is_code), it.count);
        let (term, rest) = elaborate(self);
        let it = self.instrumentation.as_mut().expect("it was set");
        it.types -= u32::from(usage == Usage::Type);
        let variables = match (it.interest, bound) {
            _ if !is_code => return (term, rest),
            (_, Some(level)) if level.0 < self.context.size() => {
                Some(vec![self.context.variable(level)])
            }
            (Interest::Demand { .. } | Interest::Places, _) => Some(Vec::new()),
            (Interest::Values(wanted), _) if wanted != node => return (term, rest),
            _ if matches!(self.source.expr(node), Expr::Hole(_)) => {
                let context = &self.context;
                let reachable = context.aliases.iter().filter(|it| {
                    context.lookup(&it.name).is_some_and(|found| found.node == it.node)
                });
                it.variables = reachable.clone().map(|alias| alias.name.clone()).collect();
                Some(reachable.map(|alias| context.variable(alias.level)).collect())
            }
            _ => None,
        };
        // Checking a node may infer it too, and then the outer note stands for both.
        if let Some((inner, _)) = it.latest.get(&node).filter(|latest| latest.1 >= before) {
            it.notes.entry(*inner).and_modify(|note| note.is_void = true);
        }
        // A name's term may be shared with its other uses.
        let term = Term::new(term.kind().clone());
        it.latest.insert(node, (term.address(), it.count));
        it.notes
            .insert(term.address(), Note { _term: term.clone(), node, variables, is_void: false });
        it.count += 1;
        (term, rest)
    }

    /// Does `work` on terms without their notes, which the kernel would refuse.
    pub(crate) fn unnoted(&mut self, work: impl FnOnce(&mut Self)) {
        let Some(instrumentation) = self.instrumentation.take() else { return work(self) };
        self.metas.forget_zonked();
        work(self);
        self.metas.forget_zonked();
        self.instrumentation = Some(instrumentation);
    }

    /// For a term that is about to be copied, after which its parts would not be recognised.
    pub(crate) fn with_all_notes(&mut self, term: &Term) -> Term {
        if self.instrumentation.is_none() {
            return term.clone();
        }
        let parts = with_stack(|| term.map_parts(|part, _| self.with_all_notes(part)));
        // A term without parts would keep its address, and be noted twice.
        self.with_note(term, Term::new(parts.kind().clone()))
    }

    /// `finished` is `term` without its metas.
    pub(crate) fn with_note(&mut self, term: &Term, finished: Term) -> Term {
        let Some(it) = &mut self.instrumentation else { return finished };
        let Some(note) = it.notes.get(&term.address()).filter(|note| !note.is_void) else {
            return finished;
        };
        it.noted.insert(note.node);
        let id = match it.interest {
            Interest::Demand { first } => first + note.node.0,
            Interest::Values(_) => 0,
            Interest::Places => note.node.0,
        };
        match &note.variables {
            Some(variables) => finished.noting(id, variables.clone()),
            None => finished.noted(id),
        }
    }
}
