//! Searching for terms that fill a hole.
//!
//! An attempt is text with holes. Its first hole is refined in every way that fits, cheapest
//! attempt first, and the checker itself judges each one.

use std::collections::BTreeMap;
use std::sync::Arc;

use lazuli_check::totality::Judge;
use lazuli_check::{Candidate, Fit, Focus, InfoTable, Reference, Refinements, Target};
use lazuli_db::{findings, judge};
use lazuli_syntax::surface::{Clause, DeclarationKind, Expr, Node, NodeId, Passing, Pattern};
use lazuli_term::{ModuleId, Name};
use rustc_hash::{FxHashMap, FxHashSet};

use super::fill::{Globals, lambda};
use super::writing::{Phrase, Reach, Taken, room};
use super::{ActionKind, Offers, Search};
use crate::answers::Edit;
use crate::source::draft::Draft;
use crate::source::site::{excerpt, item_of};

const MOST_ATTEMPTS: usize = 600;
/// A [`Search::Brief`] has this share of the attempts and the steps.
const BRIEF_SHARE: usize = 15;
/// Each attempt checks the whole declaration, which may be a slow one. This is a second or two.
const MOST_STEPS: u64 = 40_000_000;
/// Checking a node takes about as long as so many steps.
const STEPS_A_NODE: u64 = 100;
const MOST_ANSWERS: usize = 4;
/// The search ends with this many, and offers those that use the most variables.
const ENOUGH: usize = 40;
const MOST_GLOBALS: usize = 24;
const LEMMAS: [&str; 4] = ["sym", "trans", "cong", "absurd"];

struct Attempt<'db> {
    phrase: Phrase,
    taken: Taken<'db>,
    /// That of its names; each hole will cost at least one more.
    cost: usize,
}

struct Answers<'db> {
    answers: Vec<Attempt<'db>>,
    /// The search stopped for lack of attempts or steps.
    has_more: bool,
}

impl<'a> Offers<'a> {
    /// Gives the terms that it offered. `likely` is a start to try before the others.
    pub(super) fn search(
        &mut self,
        hole: NodeId,
        all: &Globals,
        taken: &Taken<'a>,
        likely: Option<Phrase>,
        search: Search,
    ) -> Vec<Phrase> {
        if !self.site.file.is_typed(self.site.db) {
            return Vec::new();
        }
        let is_useful = |(name, reference): &(&Name, &Reference)| {
            item_of(reference).module != ModuleId::PRELUDE || LEMMAS.contains(&name.as_str())
        };
        let (prelude, own): (Vec<_>, Vec<_>) =
            (all.names.iter().zip(&all.references).filter(is_useful))
                .partition(|it| item_of(it.1).module == ModuleId::PRELUDE);
        let useful = own.into_iter().take(MOST_GLOBALS).chain(prelude);
        let (names, references) = useful.map(|it| (it.0.clone(), it.1.clone())).unzip();
        let Answers { mut answers, has_more } =
            self.answers(hole, &Globals { names, references }, taken, likely, search);

        let mut seen = FxHashSet::default();
        answers.retain_mut(|answer| {
            let shorter = eta_reduced(&answer.phrase);
            if shorter != answer.phrase && self.is_sound(&[self.filling(hole, &shorter)]) {
                (answer.phrase, answer.cost) = (shorter, answer.cost.saturating_sub(2));
            }
            seen.insert(answer.phrase.text.clone())
        });
        // A term that uses what it was given is more likely the one that is meant.
        answers.sort_by_cached_key(|it| {
            let words: Vec<&str> = it.phrase.text.split(|c: char| " .,(){}".contains(c)).collect();
            let uses = |name: &Name| words.iter().filter(|word| *word == name).count();
            let mentions = &self.site.lowered().meaning.mentions;
            let is_global =
                |name: &Name| mentions.header.contains(name) || mentions.body.contains(name);
            let is_variable = |name: &&Name| !is_global(name) || **name == self.site.global().name;
            let merit = |name: &Name| match (taken.names.contains(name), uses(name)) {
                (true, 1..) => 1,
                // It is bound by a new λ, and ignored.
                (false, 1) => -1,
                _ => 0,
            };
            it.cost as isize
                - 4 * it.taken.names.iter().filter(is_variable).map(merit).sum::<isize>()
        });
        // One proof is as good as another, so detours through the lemmas are not worth showing.
        let is_detour = |it: &Attempt<'_>| {
            LEMMAS.iter().any(|lemma| it.phrase.text.contains(&format!("{lemma} ")))
        };
        let total =
            answers.into_iter().filter(|it| self.keeps_totality(self.filling(hole, &it.phrase)));
        let shown = total.enumerate().filter(|(rank, it)| *rank == 0 || !is_detour(it));
        let answers: Vec<_> = shown.map(|it| it.1).take(MOST_ANSWERS).collect();
        for answer in &answers {
            let title = format!("Fill with {}", excerpt(&answer.phrase.text));
            self.accept(title, ActionKind::Fill, vec![self.filling(hole, &answer.phrase)]);
        }
        if has_more && answers.is_empty() && search == Search::Brief {
            self.accept(
                "Fill by a longer search".to_owned(),
                ActionKind::SearchFurther,
                Vec::new(),
            );
        }
        answers.into_iter().map(|answer| answer.phrase).collect()
    }

    /// Whether the edit adds nothing that keeps the declaration from being total, such as a call
    /// that may not terminate.
    pub(super) fn keeps_totality(&self, edit: Edit) -> bool {
        let (db, own) = (self.site.db, self.site.global());
        let Some(draft) = Draft::new(self.site, &[edit]) else { return false };
        let mut new = draft.findings(self.analysis);
        if judge(db).verdict(own).is_obstructed() {
            let old = findings(db, own);
            new.obstacles.retain(|it| !old.obstacles.contains(it));
            new.calls.retain(|it| !old.calls.contains(it));
            new.uses.retain(|it| !old.uses.contains(it));
        }
        let new = Arc::new(new);
        let mut judge =
            Judge::new(|global| if global == own { new.clone() } else { findings(db, global) });
        !judge.verdict(own).is_obstructed()
    }

    fn filling(&self, hole: NodeId, phrase: &Phrase) -> Edit {
        Edit { range: self.site.range(hole), text: phrase.within(self.site.room_at(hole)) }
    }

    fn answers(
        &self,
        hole: NodeId,
        globals: &Globals,
        taken: &Taken<'a>,
        likely: Option<Phrase>,
        search: Search,
    ) -> Answers<'a> {
        let smaller = self.smaller_variables(hole);
        let starts = [Phrase::new("?", Reach::Atom)].into_iter().chain(likely).enumerate();
        let start =
            |(place, phrase)| ((0, place), Attempt { phrase, taken: taken.clone(), cost: 0 });
        let mut queue: BTreeMap<_, _> = starts.map(start).collect();
        let (mut answers, mut queued, mut steps) = (Vec::new(), queue.len(), 0);
        let share = if search == Search::Brief { BRIEF_SHARE } else { 1 };
        for _ in 0..MOST_ATTEMPTS / share {
            if answers.len() >= ENOUGH || steps >= MOST_STEPS / share as u64 {
                break;
            }
            let Some((_, attempt)) = queue.pop_first() else { break };
            self.site.db.unwind_if_cancelled();
            let edit = self.filling(hole, &attempt.phrase);
            let Some(draft) = Draft::new(self.site, std::slice::from_ref(&edit)) else { continue };
            let next = draft.new_hole();
            let focus =
                next.map(|node| Focus { node, globals: &globals.references, is_detailed: false });
            let checked = draft.check_draft(self.analysis, focus);
            steps += checked.steps + STEPS_A_NODE * draft.declaration().nodes.len() as u64;
            let errors = draft.errors(&checked);
            if !errors.are_within(self.errors()) {
                continue;
            }
            let Some(next) = next else {
                answers.extend(errors.are_within_for_good(self.errors()).then_some(attempt));
                continue;
            };
            let Some(refinements) = &checked.refinements else { continue };
            let place = draft.range(next) - draft.edited.start();
            let room = room(&draft.lowered, next, &edit.text, place);
            let mut taken = attempt.taken.clone();
            for (step, cost) in self.steps(refinements, globals, &smaller, &mut taken) {
                let phrase = match attempt.phrase.text.as_str() {
                    "?" => step,
                    text => {
                        Phrase::new(text.replacen('?', &step.within(room), 1), attempt.phrase.reach)
                    }
                };
                let (cost, holes) = (attempt.cost + cost, phrase.text.matches('?').count());
                queued += 1;
                queue
                    .insert((cost + holes, queued), Attempt { phrase, taken: taken.clone(), cost });
            }
        }
        Answers { has_more: !queue.is_empty() && answers.len() < ENOUGH, answers }
    }

    /// What can replace a hole, and the cost of each.
    fn steps(
        &self,
        refinements: &Refinements,
        globals: &Globals,
        smaller: &FxHashMap<Name, usize>,
        taken: &mut Taken<'_>,
    ) -> Vec<(Phrase, usize)> {
        let mut steps = Vec::new();
        let is_function = !refinements.parameters.is_empty();
        if is_function {
            steps.push((lambda(&taken.all_fresh(&refinements.parameters), "?"), 1));
        }
        let own = Reference::Item(self.site.global().clone());
        // Under a λ a partial application would be found again.
        for fit in refinements.fits.iter().filter(|fit| !is_function || fit.arguments == 0) {
            let cost = match &fit.candidate {
                Candidate::Global(place) if globals.references[*place] == own => {
                    steps.extend(self.recursive_calls(fit, smaller).map(|call| (call, 1)));
                    continue;
                }
                Candidate::Global(place) if fit.is_vague && globals.names[*place] != "absurd" => {
                    continue;
                }
                Candidate::Global(_) => 2 + 2 * usize::from(fit.is_vague),
                _ => 1,
            };
            steps.push((self.refinement(fit, globals), cost));
        }
        steps
    }

    /// Only calls on a part of a parameter, since any other could run for ever.
    fn recursive_calls(
        &self,
        fit: &Fit,
        smaller: &FxHashMap<Name, usize>,
    ) -> impl Iterator<Item = Phrase> {
        let mut usable: Vec<_> = smaller.iter().filter(|it| *it.1 < fit.arguments).collect();
        usable.sort();
        usable.into_iter().map(|(variable, place)| {
            let mut arguments = vec!["?"; fit.arguments];
            arguments[*place] = variable;
            Phrase::application(&self.site.global().name, &arguments)
        })
    }

    /// The variables that a pattern takes out of a parameter, with the place of that parameter.
    fn smaller_variables(&self, hole: NodeId) -> FxHashMap<Name, usize> {
        let info_table = self.site.info_table(&[hole]);
        let scope = info_table.by_node.get(&hole).into_iter().flat_map(|it| &it.scope);
        let smaller =
            scope.filter_map(|variable| match self.parameter_of(variable.node?, &info_table)? {
                (place, true) => Some((variable.name.clone(), place)),
                _ => None,
            });
        smaller.collect()
    }

    /// The explicit parameter that the variable is or comes out of, and whether it is only a part.
    fn parameter_of(&self, mut binder: NodeId, info_table: &InfoTable) -> Option<(usize, bool)> {
        let (declaration, mut is_part) = (self.site.declaration(), false);
        let DeclarationKind::Definition(definition) = &declaration.kind else { return None };
        let header = definition.params.iter().filter(|it| it.passing == Passing::Explicit);
        let header: Vec<NodeId> = header.flat_map(|it| it.patterns.iter().copied()).collect();
        loop {
            let is_pattern = |it: &NodeId| {
                *it == binder || matches!(declaration.nodes[it.0 as usize], Node::Pattern(_))
            };
            let whole = self.site.lowered().map.ancestors(binder).take_while(is_pattern).last()?;
            // `all@(x :: xs)` is no smaller than `all`.
            let is_alias =
                |it: &NodeId| *it == binder || matches!(declaration.pattern(*it), Pattern::As(..));
            let patterns = self.site.lowered().map.ancestors(binder).take_while(is_pattern);
            let named = patterns
                .take_while(|it| is_alias(it) || self.site.range(*it) == self.site.range(binder));
            is_part |= named.last() != Some(whole);
            let place_in = |clause: &Clause| {
                let explicit = clause.patterns.iter().filter(|it| it.passing == Passing::Explicit);
                explicit.into_iter().position(|it| it.node == whole)
            };
            let in_clause = || Some(header.len() + definition.clauses.iter().find_map(place_in)?);
            if let Some(place) = header.iter().position(|it| *it == whole).or_else(in_clause) {
                return Some((place, is_part));
            }
            let scrutinee = declaration.nodes.iter().find_map(|node| match node {
                Node::Expr(Expr::Match { scrutinee, arms, .. }) => {
                    arms.iter().find_map(place_in).and(Some(scrutinee))
                }
                _ => None,
            });
            let Target::Local(outer) = info_table.names.get(scrutinee?)? else { return None };
            binder = *outer;
        }
    }
}

/// With `f` for each `(λ x. f x)`.
fn eta_reduced(phrase: &Phrase) -> Phrase {
    let mut parts = phrase.text.split("(λ ");
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (inside, rest) = part.split_once(')').unwrap_or_default();
        text += &match inside.split(' ').collect::<Vec<_>>()[..] {
            [binder, function, argument] if binder.strip_suffix('.') == Some(argument) => {
                format!("{function}{rest}")
            }
            _ => format!("(λ {part}"),
        };
    }
    Phrase::new(text, phrase.reach)
}
