//! Operands whose parts the prelude has forced for a primitive. A state that is restored has the same
//! parts as thunks, so the primitive must be ready to force them again.

use lazuli_term::{Arm, Binder, Kind, MatchStyle, Pattern, Plicity, Prim, Term, builtin, wind};

use super::{Outcome, Refusal};
use crate::halt::Failure;
use crate::link::{Key, known};
use crate::machine::{Control, Machine};
use crate::stuck::Blocker;
use crate::value::{Header, Value};

/// Bounds a chain of cached unfoldings, which may be cyclic: `a = a` unfolds to itself.
const MOST_KNOWN_UNFOLDINGS: usize = 1 << 20;

/// How much of a list the prelude has evaluated for a primitive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Forced {
    Spine,
    Elements,
}

impl Machine<'_> {
    /// The elements of a list. With [`Forced::Elements`] they must be evaluated too.
    pub(super) fn elements(&mut self, list: Value, depth: Forced) -> Outcome<Vec<Value>> {
        let (mut elements, mut rest) = (Vec::new(), list);
        while elements.len() < Header::MOST_FIELDS.min(self.room_for(size_of::<Value>())) {
            match self.heap.as_data(self.forced_part(rest)?) {
                Some((known::CONS, &[head, tail])) => {
                    elements.push(if depth == Forced::Elements {
                        self.forced_part(head)?
                    } else {
                        head
                    });
                    rest = tail;
                }
                Some((known::NIL, _)) => {
                    self.charge(size_of_val(&elements[..]));
                    return Ok(elements);
                }
                _ => return Err(Refusal::Operands),
            }
        }
        Err(Failure::NoRoom.into())
    }

    /// The parts must be asked for in the order in which they are forced. Then a thunk that comes before
    /// any neutral part is one that forcing again will evaluate.
    #[inline]
    pub(super) fn forced_part(&self, value: Value) -> Outcome {
        let value = self.unfolded(value);
        match self.blocker(value) {
            Some(Blocker::Folded) => Err(Refusal::Stuck(Blocker::Rigid)),
            Some(Blocker::Meta(_)) if self.can_unfold(value) => Err(Refusal::Stuck(Blocker::Rigid)),
            Some(blocker) => Err(Refusal::Stuck(blocker)),
            None if self.heap.is_evaluated(value) => Ok(value),
            // The checker comes here in an arm of the match that forcing got stuck in.
            None if self.is_glued() => Err(Refusal::Stuck(Blocker::Rigid)),
            None => Err(Refusal::Unevaluated),
        }
    }

    /// The call that evaluates what `prim` needs of its last operand.
    pub(super) fn force_again(&mut self, prim: Prim, operand: Value) -> Control {
        let function = self.intern(Key::Structural(prim, known::NIL), |this, _| match prim {
            Prim::ArrayFromList => this.closed(wind(&walk_to_end())),
            _ => this.leaf_value(&Term::prim(Prim::Force)),
        });
        self.call(self.constant(function), &[operand], 0)
    }

    /// The fields of data or the elements of an array that are shown and forced, last first.
    pub(super) fn push_parts(&self, value: Value, todo: &mut Vec<Value>) {
        if let Some((id, fields @ [_, ..])) = self.heap.as_data(value) {
            let constructor = self.constructor(id);
            let fields = constructor.fields.iter().zip(fields).rev();
            todo.extend(fields.filter(|it| it.0.plicity == Plicity::Explicit).map(|it| it.1));
        } else if let Ok(elements) = self.array(value) {
            todo.extend(elements.iter().rev());
        }
    }

    /// What a value that was demanded before turned out to be.
    #[inline]
    pub(crate) fn unfolded(&self, value: Value) -> Value {
        let mut value = self.heap.follow(value);
        for _ in 0..MOST_KNOWN_UNFOLDINGS {
            match self.can_unfold(value).then(|| self.known_unfolding(value)).flatten() {
                Some(next) if next != value => value = next,
                _ => break,
            }
        }
        value
    }
}

/// `letrec walk xs = match xs with _ :: rest => walk rest | _ => () in walk`
fn walk_to_end() -> Term {
    let arms = vec![
        Arm::new(
            Pattern::Data(builtin::CONS.clone()),
            ["_".into(), "rest".into()],
            Term::var(3).apply([Term::var(0)]),
        ),
        Arm::new(Pattern::Default, [], Term::data(&builtin::UNIT)),
    ];
    let walk =
        Term::lambda(Binder::plain("xs"), Term::matching(MatchStyle::Match, Term::var(0), arms));
    Term::new(Kind::LetRec([(Binder::plain("walk"), walk)].into(), Term::var(0)))
}
