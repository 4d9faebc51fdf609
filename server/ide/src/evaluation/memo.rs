//! Keeping the result of an evaluation until something that it looked at changes.
//!
//! These are no salsa queries, for two reasons. An interrupted evaluation has an answer that must
//! not be kept. And a query keyed by a budget would never be freed, whereas these go with their item.

use std::cell::RefCell;
use std::sync::{Arc, Mutex, PoisonError};

use lazuli_check::Shown;
use lazuli_db::{Db, Item, Program, qualified_by, spelling};
use lazuli_engine::{Definition, Form, Host};
use lazuli_syntax::surface::NodeId;
use lazuli_term::{Global, Name, Named, Term};
use rustc_hash::FxHashMap;

use super::evaluate::Evaluated;
use crate::Analysis;
use crate::answers::{Budget, Exhausted, Status};
use crate::source::site::Site;

/// The program as one evaluation sees it. It notes what the evaluation looks at.
pub(crate) struct Evaluator<'a> {
    pub(super) analysis: &'a Analysis,
    /// The item at which the result will be read.
    place: &'a Global,
    reads: RefCell<Reads>,
}

#[derive(Default)]
struct Reads {
    definitions: FxHashMap<Global, Option<Arc<Definition>>>,
    /// By the name, and by whether a variable shadows it.
    spellings: FxHashMap<(Named, bool), Option<Name>>,
}

impl Reads {
    fn still_hold(&self, db: &dyn Db, place: &Global) -> bool {
        self.definitions.iter().all(|(global, seen)| Program(db).definition(global) == *seen)
            && self.spellings.iter().all(|((named, is_shadowed), seen)| {
                spelling(db, place, named, *is_shadowed) == *seen
            })
    }
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(analysis: &'a Analysis, place: &'a Global) -> Self {
        Self { analysis, place, reads: RefCell::default() }
    }

    /// See [`lazuli_db::qualified`].
    pub(super) fn qualified(&self, term: &Term) -> Term {
        qualified_by(term, |named, is_shadowed| {
            let found = spelling(&self.analysis.db, self.place, named, is_shadowed);
            self.reads.borrow_mut().spellings.insert((named.clone(), is_shadowed), found.clone());
            found
        })
    }
}

impl Host for Evaluator<'_> {
    fn definition(&self, global: &Global) -> Option<Arc<Definition>> {
        let found = Program(&self.analysis.db).definition(global);
        self.reads.borrow_mut().definitions.insert(global.clone(), found.clone());
        found
    }

    fn is_cancelled(&self) -> bool {
        Program(&self.analysis.db).is_cancelled()
    }
}

/// What is asked of an item.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Question {
    Directive,
    Selection(NodeId, Form),
}

struct Memo {
    term: Term,
    ty: Option<Shown>,
    reads: Reads,
    evaluated: Evaluated,
}

type Memos = Mutex<FxHashMap<(Question, Budget), Arc<Memo>>>;

/// An item's memo table. The query has no dependencies, so it lasts exactly as long as the item.
#[salsa::tracked(no_eq)]
fn memos<'db>(_db: &'db dyn Db, _item: Item<'db>) -> Memos {
    Memos::default()
}

impl Analysis {
    /// What `evaluate` gives. That may depend only on the other arguments, and on its evaluator.
    pub(super) fn memoised(
        &self,
        site: Site<'_>,
        question: Question,
        budget: Budget,
        term: &Term,
        ty: Option<&Shown>,
        evaluate: impl FnOnce(&Evaluator<'_>) -> Evaluated,
    ) -> Evaluated {
        let memos = || memos(site.db, site.item).lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = memos().get(&(question, budget)).cloned();
        if let Some(memo) = earlier
            && (&memo.term, memo.ty.as_ref()) == (term, ty)
            && memo.reads.still_hold(site.db, site.global())
        {
            return memo.evaluated.clone();
        }
        site.db.shared().count_evaluation();
        let evaluator = Evaluator::new(self, site.global());
        let evaluated = evaluate(&evaluator);
        if evaluated.outcome.status != Status::Paused(Exhausted::Interrupted) {
            let (term, ty, reads) = (term.clone(), ty.cloned(), evaluator.reads.into_inner());
            let memo = Memo { term, ty, reads, evaluated: evaluated.clone() };
            memos().insert((question, budget), Arc::new(memo));
        }
        evaluated
    }
}
