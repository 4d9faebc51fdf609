//! Showing a state after the one before: what replaced the redex, and what need not be repeated.

use crate::marks::Highlight;
use crate::{Binder, Ctor, Index, Kind, Mark, Name, Term, with_stack};

/// A state with its outermost `let`s taken off. They come and go as sharing changes, so a path to
/// the redex looks through them.
struct Unwrapped<'a> {
    /// Outermost first, each with how many of them are in its scope.
    shared: Vec<(&'a Binder, &'a Term, usize)>,
    body: &'a Term,
}

/// A subterm of a state, in the scope of `visible` shared values and then `bound` other variables.
#[derive(Clone, Copy)]
struct Place<'a> {
    term: &'a Term,
    visible: usize,
    bound: u32,
}

impl<'a> Unwrapped<'a> {
    fn of(mut body: &'a Term) -> Self {
        let mut shared = Vec::new();
        loop {
            body = match body.kind() {
                Kind::Let(binder, value, rest) => {
                    shared.push((binder, value, shared.len()));
                    rest
                }
                Kind::LetRec(group, rest) => {
                    let end = shared.len() + group.len();
                    shared.extend(group.iter().map(|(binder, value)| (binder, value, end)));
                    rest
                }
                _ => return Self { shared, body },
            };
        }
    }

    fn root(&self) -> Place<'a> {
        Place { term: self.body, visible: self.shared.len(), bound: 0 }
    }

    /// The number and the value of the shared term that `place` names.
    fn named_at(&self, place: Place<'a>) -> Option<(usize, Place<'a>)> {
        let Kind::Var(Index(index)) = *place.term.kind() else { return None };
        let number = place.visible.checked_sub(index.checked_sub(place.bound)? as usize + 1)?;
        let (_, term, visible) = self.shared[number];
        Some((number, Place { term, visible, bound: 0 }))
    }

    /// Leaves in `way` the number of each part on the way to the redex, last first.
    fn find_redex(&self, place: Place<'a>, seen: &mut [bool], way: &mut Vec<usize>) -> bool {
        if let Some((number, value)) = self.named_at(place) {
            return !std::mem::replace(&mut seen[number], true)
                && with_stack(|| self.find_redex(value, seen, way));
        }
        if matches!(place.term.highlighted(), Some((Highlight::Redex, _))) {
            return true;
        }
        let found =
            place.parts().into_iter().position(|it| with_stack(|| self.find_redex(it, seen, way)));
        way.extend(found);
        found.is_some()
    }

    /// Looks through marks and the names of shared terms.
    fn settled(&self, mut place: Place<'a>) -> Place<'a> {
        for _ in 0..=2 * self.shared.len() {
            place = match (self.named_at(place), place.term.highlighted()) {
                (Some((_, value)), _) => value,
                (_, Some((_, term))) => Place { term, ..place },
                _ => break,
            };
        }
        place
    }
}

impl<'a> Place<'a> {
    fn parts(self) -> Vec<Self> {
        let mut parts = Vec::new();
        self.term.kind().for_each_part(|term, bound| {
            parts.push(Self { term, bound: self.bound + bound, ..self });
        });
        parts
    }
}

impl Term {
    /// This state, with a mark on what replaced the redex of the `earlier` one.
    pub fn with_reduct(&self, earlier: &Self) -> Self {
        let (old, new, mut way) = (Unwrapped::of(earlier), Unwrapped::of(self), Vec::new());
        // The redex may be a `let` that the program wrote.
        if earlier.highlighted().is_some() {
            return self.as_reduct();
        }
        if !old.find_redex(old.root(), &mut vec![false; old.shared.len()], &mut way) {
            return self.clone();
        }
        let (mut before, mut after) = (old.root(), new.root());
        for part in way.into_iter().rev() {
            let (from, to) = (old.settled(before), new.settled(after));
            let is_alike = are_alike(from.term, to.term);
            if !is_alike {
                break;
            }
            let Some(next) = to.parts().get(part).copied() else { break };
            (before, after) = (from.parts()[part], next);
        }
        marked_at(self, new.named_at(after).map_or(after, |it| it.1).term)
    }
}

/// Whether both are the same form, or calls of the same name.
fn are_alike(before: &Term, after: &Term) -> bool {
    let is_same_form =
        |a: &Term, b: &Term| std::mem::discriminant(a.kind()) == std::mem::discriminant(b.kind());
    let (head, other) = (before.spine().0, after.spine().0);
    let is_constant = matches!(head.kind(), Kind::Global(_) | Kind::Ctor(Ctor::Data(_)));
    is_same_form(before, after) && (!is_constant || head.alpha_eq(other))
}

/// `place` is a part of `term` itself, and not merely equal to one.
fn marked_at(term: &Term, place: &Term) -> Term {
    if std::ptr::eq(term, place) {
        return term.as_reduct();
    }
    if term.size() <= place.size() {
        return term.clone();
    }
    with_stack(|| term.map_parts(|part, _| marked_at(part, place)))
}

impl Term {
    /// The names of the functions that the `let`s around all of a state define.
    pub fn local_functions(&self) -> Vec<Name> {
        let functions = Unwrapped::of(self).shared.into_iter().filter(|it| is_function(it.1));
        functions.map(|it| it.0.name.clone()).collect()
    }

    /// The state without the definitions of these functions, which are left as bare names.
    pub fn without_functions(&self, names: &[Name]) -> Self {
        let is_dropped =
            |binder: &Binder, value| names.contains(&binder.name) && is_function(value);
        let name = |binder: &Binder| Self::free(binder.name.clone());
        with_stack(|| match self.kind() {
            _ if names.is_empty() => self.clone(),
            Kind::Let(binder, value, body) if is_dropped(binder, value) => {
                body.instantiate(&[name(binder)]).without_functions(names)
            }
            Kind::LetRec(group, body) if group.iter().all(|it| is_dropped(&it.0, &it.1)) => {
                let members: Vec<Self> = group.iter().map(|it| name(&it.0)).collect();
                body.instantiate(&members).without_functions(names)
            }
            Kind::Let(binder, value, body) => {
                Self::new(Kind::Let(binder.clone(), value.clone(), body.without_functions(names)))
            }
            Kind::LetRec(group, body) => {
                Self::new(Kind::LetRec(group.clone(), body.without_functions(names)))
            }
            _ => self.clone(),
        })
    }
}

fn is_function(term: &Term) -> bool {
    matches!(term.kind(), Kind::Bind(Mark::Lambda, ..))
}
