//! The loose variables of a term: finding, renumbering and replacing them.

use crate::{Index, Kind, Term, Use, with_stack};

impl Term {
    /// Replaces each loose variable. `replace` is given the use as seen from outside the term,
    /// and the number of binders that its answer is put under.
    pub fn replace_loose(&self, replace: &mut impl FnMut(Use, u32) -> Self) -> Self {
        fn go(term: &Term, depth: u32, replace: &mut impl FnMut(Use, u32) -> Term) -> Term {
            if term.loose() <= depth {
                return term.clone();
            }
            match Use::of(term.kind()) {
                Some(used) => replace(used.outside(depth), depth),
                None => {
                    with_stack(|| term.map_parts(|part, bound| go(part, depth + bound, replace)))
                }
            }
        }
        go(self, 0, replace)
    }

    /// The same term under `binders` more binders.
    pub fn shift(&self, binders: u32) -> Self {
        if binders == 0 {
            return self.clone();
        }
        self.replace_loose(&mut |used, depth| used.inside(depth + binders).term())
    }

    /// Puts `arguments` for the innermost loose variables, the last for index 0.
    pub fn instantiate(&self, arguments: &[Self]) -> Self {
        let count = arguments.len() as u32;
        self.replace_loose(&mut |used, depth| match count.checked_sub(used.index().0 + 1) {
            Some(place) => arguments[place as usize].shift(depth),
            None => used.outside(count).inside(depth).term(),
        })
    }

    pub fn mentions(&self, index: Index) -> bool {
        self.mentions_where(index, |_, _| true)
    }

    /// Looks only into the parts for which `look(parent, part)` holds.
    pub(crate) fn mentions_where(&self, index: Index, look: impl Fn(&Kind, &Self) -> bool) -> bool {
        let mut todo = vec![(self, index.0)];
        while let Some((term, index)) = todo.pop() {
            if term.loose() <= index {
                continue;
            }
            if Use::of(term.kind()).is_some_and(|used| used.index().0 == index) {
                return true;
            }
            term.kind().for_each_part(|part, bound| {
                if look(term.kind(), part) {
                    todo.push((part, index + bound));
                }
            });
        }
        false
    }

    /// Whether `test` holds of any node.
    pub fn any(&self, mut test: impl FnMut(&Kind) -> bool) -> bool {
        let mut todo = vec![self];
        while let Some(term) = todo.pop() {
            if test(term.kind()) {
                return true;
            }
            term.kind().for_each_part(|part, _| todo.push(part));
        }
        false
    }
}
