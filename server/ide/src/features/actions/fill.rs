//! One step into a hole: a λ for its parameters, or a function or constructor with new holes.

use lazuli_check::{Candidate, Fit, Focus, Reference, Refinements};
use lazuli_db::is_proof;
use lazuli_syntax::surface::NodeId;
use lazuli_term::{ModuleId, Name};

use super::writing::{Phrase, Reach, Taken};
use super::{ActionKind, Offers};
use crate::source::draft::Draft;
use crate::source::site::{excerpt, item_of};

/// Only this many of the names in scope, the nearest ones, are compared with a goal.
const MOST_CANDIDATES: usize = 600;
const MOST_REFINEMENTS: usize = 8;
const MOST_FROM_PRELUDE: usize = 5;

#[derive(Default)]
pub(super) struct Globals {
    pub(super) names: Vec<Name>,
    pub(super) references: Vec<Reference>,
}

pub(super) fn lambda(parameters: &[Name], body: &str) -> Phrase {
    Phrase::new(format!("λ {}. {body}", parameters.join(" ")), Reach::Open)
}

impl<'a> Offers<'a> {
    /// The constructors that could fit are found from the goal.
    pub(super) fn candidates(&self) -> Globals {
        let meanings = self.site.viewpoint().meanings().into_iter();
        let items = meanings.filter(|it| matches!(it.1, Reference::Item(_))).take(MOST_CANDIDATES);
        let (names, references) = items.map(|(name, reference)| (name.clone(), reference)).unzip();
        Globals { names, references }
    }

    pub(super) fn refinements(&self, node: NodeId, globals: &Globals) -> Option<Refinements> {
        let focus = Focus { node, globals: &globals.references, is_detailed: true };
        Draft::new(self.site, &[])?.check_draft(self.analysis, Some(focus)).refinements
    }

    /// The variables in scope, and the globals that the declaration mentions.
    pub(super) fn names_in_use(&self, refinements: Option<&Refinements>) -> Taken<'a> {
        let scope = refinements.iter().flat_map(|it| &it.node_info).flat_map(|it| &it.scope);
        let mentions = &self.site.lowered().meaning.mentions;
        let globals =
            mentions.header.iter().chain(&mentions.body).chain([&self.site.global().name]);
        let names = scope.map(|variable| &variable.name).chain(globals).cloned().collect();
        Taken { viewpoint: self.site.viewpoint(), names }
    }

    pub(super) fn introduce(&mut self, hole: NodeId, refinements: &Refinements, taken: &Taken<'_>) {
        if !refinements.parameters.is_empty() {
            let names = taken.clone().all_fresh(&refinements.parameters);
            let ways = self.site.replacements(hole, &lambda(&names, self.site.text(hole)));
            self.offer(format!("Introduce {}", names.join(" ")), ActionKind::Rewrite, ways);
        }
    }

    /// The candidate applied to holes.
    pub(super) fn refinement(&self, fit: &Fit, globals: &Globals) -> Phrase {
        let holes = vec!["?"; fit.arguments];
        match &fit.candidate {
            Candidate::Constructor(it) => Phrase::built(self.site.viewpoint(), it, &holes),
            Candidate::Variable(name, _) => Phrase::application(name, &holes),
            Candidate::Field(record, field) => {
                Phrase::application(&format!("{record}.{field}"), &holes)
            }
            Candidate::Global(place) => Phrase::application(&globals.names[*place], &holes),
        }
    }

    /// Leaves out what is among the `found` terms.
    pub(super) fn refine(
        &mut self,
        hole: NodeId,
        refinements: &Refinements,
        globals: &Globals,
        found: &[Phrase],
    ) {
        let own = Reference::Item(self.site.global().clone());
        let is_endless = |fit: &Fit| {
            fit.arguments == 0
                && matches!(fit.candidate, Candidate::Global(it) if globals.references[it] == own)
        };
        let is_from_prelude = |fit: &&Fit| matches!(fit.candidate, Candidate::Global(it) if item_of(&globals.references[it]).module == ModuleId::PRELUDE);
        let from_prelude =
            refinements.fits.iter().filter(|fit| !fit.is_vague).filter(is_from_prelude).count();
        let mut room = MOST_REFINEMENTS;
        for fit in
            refinements.fits.iter().filter(|fit| !fit.is_vague && !is_endless(fit)).take(3 * room)
        {
            let phrase = self.refinement(fit, globals);
            let title = format!("Refine with {}", excerpt(&phrase.text));
            // Where much of the prelude would do, completion is the better way to choose.
            let is_noise = is_from_prelude(&fit) && from_prelude > MOST_FROM_PRELUDE;
            if room > 0 && !found.contains(&phrase) && !is_noise {
                let ways = self.site.replacements(hole, &phrase);
                // A proof that is not total gets a warning.
                if is_proof(self.site.db, self.site.item) && !self.keeps_totality(ways[1].clone()) {
                    continue;
                }
                room -= usize::from(self.offer(title, ActionKind::Rewrite, ways));
            }
        }
    }
}
