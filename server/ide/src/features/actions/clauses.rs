//! Completing a definition: its clauses from its signature, its signature, or its missing cases.

use lazuli_check::{Focus, Split};
use lazuli_db::qualified;
use lazuli_syntax::surface::{DeclarationKind, Definition, Expr, Node, NodeId};
use lazuli_syntax::{TextRange, TextSize};
use lazuli_term::print::{Options, prefix_name, print};
use lazuli_term::{Kind, Name, Term, with_stack};

use super::writing::{Phrase, Reach, Taken, insertion};
use super::{ActionKind, Offers};
use crate::answers::Edit;
use crate::features::diagnostics::Variables;
use crate::source::draft::Draft;

const MOST_SPLITS: usize = 3;
/// A longer type would not be read.
const SIGNATURE_WIDTH: usize = 2_000;

impl Offers<'_> {
    pub(super) fn on_header(&mut self, range: TextRange) {
        let DeclarationKind::Definition(definition) = &self.site.declaration().kind else { return };
        let name = self.site.range(definition.name.node);
        if definition.clauses.is_empty() && !definition.is_postulate {
            self.write_clauses(definition, ActionKind::Fix(name));
        } else if definition.result.is_none() && name.contains_inclusive(range.start()) {
            self.add_signature(definition);
        }
    }

    fn write_clauses(&mut self, definition: &Definition, kind: ActionKind) {
        let (name, end) = (&definition.name.name, self.site.bottom());
        let clause =
            |patterns: &[String]| format!("\n{} = ?", Phrase::application(name, patterns).text);
        let refinements = |patterns: &[String]| {
            let draft = Draft::new(self.site, &[insertion(end, clause(patterns))])?;
            let focus = Focus { node: draft.new_hole()?, globals: &[], is_detailed: true };
            draft.check_draft(self.analysis, Some(focus)).refinements
        };
        let Some(bare) = refinements(&[]) else { return };
        let mut taken = self.names_in_use(Some(&bare));
        let variables: Vec<String> =
            taken.all_fresh(&bare.parameters).iter().map(Name::to_string).collect();
        let splits = refinements(&variables).map(|it| it.splits).unwrap_or_default();
        self.offer(
            format!("Write a clause for {name}"),
            kind,
            [insertion(end, clause(&variables))],
        );

        let is_worthwhile = |split: &&Split| split.cases.iter().any(|case| !case.0.is_record);
        for split in splits.iter().rev().filter(is_worthwhile).take(MOST_SPLITS) {
            let Some(place) = variables.iter().position(|it| *it == split.name) else { continue };
            let clauses = split.cases.iter().map(|(constructor, hints)| {
                let (mut patterns, mut taken) = (variables.clone(), taken.clone());
                taken.names.remove(&split.name);
                let fields = taken.all_fresh(hints);
                patterns[place] =
                    Phrase::built(taken.viewpoint, constructor, &fields).within(Reach::Atom);
                clause(&patterns)
            });
            let title = format!("Write clauses for {name} by cases on {}", split.name);
            self.offer(title, kind, [insertion(end, clauses.collect())]);
        }
    }

    fn add_signature(&mut self, definition: &Definition) {
        let signature = self.site.checked().signature.as_ref();
        if !self.site.file.is_typed(self.site.db) {
            return;
        }
        let Some(signature) = signature else {
            return;
        };
        let start = self.site.first_range().start();
        let ways = [false, true].map(|implicits| {
            let ty = print(
                &qualified(self.site.db, self.site.global(), signature.ty.term()),
                &[],
                Options { implicits, ..Options::cut_at(SIGNATURE_WIDTH) },
            );
            insertion(start, format!("{} : {ty}\n", prefix_name(&definition.name.name)))
        });
        let kind = ActionKind::Fix(self.site.range(definition.name.node));
        self.offer("Add the inferred signature".to_owned(), kind, ways);
    }

    /// `node` is the name of the function, or the keyword of the match.
    pub(super) fn add_cases(&mut self, node: NodeId, function: Option<&Name>, rows: &[Vec<Term>]) {
        let scope = self
            .refinements(self.site.lowered().map.parent(node).unwrap_or(node), &Default::default());
        let taken = self.names_in_use(scope.as_ref());
        let cases = rows.iter().map(|row| {
            let mut taken = taken.clone();
            let spelt =
                |pattern| qualified(self.site.db, self.site.global(), &named(pattern, &mut taken));
            let row: Vec<Term> = row.iter().map(spelt).collect();
            crate::features::diagnostics::case_text(function, &row, Variables::Named)
        });
        let (site, lowered) = (self.site, self.site.lowered());
        let local = lowered.local_definitions().find(|it| it.name.node == node);
        let ways = match (function, lowered.parent_node(node)) {
            _ if let Some(last) = local.and_then(|it| it.clauses.last()) => {
                let separator = site.break_to(site.range(last.node).start());
                let (text, end) =
                    (cases.map(|it| format!("{separator}{it} = ?")), site.range(last.body).end());
                let text: String = text.collect();
                vec![insertion(site.line(end).end(), text.clone()), insertion(end, text)]
            }
            (Some(_), _) => {
                vec![insertion(self.site.bottom(), cases.map(|it| format!("\n{it} = ?")).collect())]
            }
            (None, Some(Node::Expr(Expr::Match { arms, .. }))) => {
                self.arms(node, arms.last().map(|arm| arm.node), &cases.collect::<Vec<_>>())
            }
            _ => return,
        };
        let title = format!("Add the missing {}", if rows.len() == 1 { "case" } else { "cases" });
        self.offer(title, ActionKind::Fix(self.site.range(node)), ways);
    }

    fn arms(&self, keyword: NodeId, last: Option<NodeId>, cases: &[String]) -> Vec<Edit> {
        let (site, text) = (self.site, self.site.file.text(self.site.db));
        let end = site.range(site.lowered().map.parent(keyword).unwrap_or(keyword)).end();
        let first_line = site.line(site.range(keyword).start());
        let separator = match last.map(|arm| site.range(arm).start()) {
            Some(arm) if first_line.contains(arm) => " ".to_owned(),
            Some(arm) => format!("\n{}", site.indentation(arm)),
            None => format!("\n{}  ", site.indentation(first_line.start())),
        };
        // A comment after the last arm stays with it.
        let rest = &text[TextRange::new(end, site.line(end).end())];
        let skips = separator != " " && rest.trim_start().starts_with("--");
        let at = end + if skips { TextSize::of(rest) } else { 0.into() };
        vec![insertion(at, cases.iter().map(|case| format!("{separator}| {case} => ?")).collect())]
    }
}

/// The pattern with a name of its own for each variable.
fn named(pattern: &Term, taken: &mut Taken<'_>) -> Term {
    match pattern.kind() {
        Kind::Free(free) if free.name != "_" && !free.name.is_empty() => {
            Term::free(taken.fresh(&free.name))
        }
        Kind::Free(_) => Term::free("_"),
        Kind::App(function, _, lazuli_term::Plicity::Implicit) => {
            with_stack(|| named(function, taken))
                .app(Term::free("_"), lazuli_term::Plicity::Implicit)
        }
        _ => with_stack(|| pattern.map_parts(|part, _| named(part, taken))),
    }
}
