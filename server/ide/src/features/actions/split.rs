//! Splitting on a variable: one case for each constructor that can have built it.

use lazuli_check::{ProblemKind, Resolution, Split};
use lazuli_syntax::surface::{Clause, DeclarationKind, Expr, Node, NodeId, Pattern};
use lazuli_syntax::{TextRange, TextSize};
use lazuli_term::{Constructor, Name};

use super::writing::{Phrase, Reach, Taken};
use super::{ActionKind, Offers};
use crate::answers::Edit;
use crate::source::draft::Draft;

impl<'a> Offers<'a> {
    pub(super) fn split(&mut self, hole: NodeId, split: &Split, taken: &Taken<'_>) {
        let cases =
            |taken: &Taken<'_>, wanted: &[&(Constructor, Vec<Name>)]| -> Vec<(Phrase, String)> {
                let cases = (1..).zip(wanted).map(|(number, (constructor, hints))| {
                    let names = taken.clone().for_fields(constructor, hints);
                    let hole = match self.site.text(hole) {
                        named if named != "?" && wanted.len() > 1 => format!("{named}{number}"),
                        same => same.to_owned(),
                    };
                    (Phrase::built(taken.viewpoint, constructor, &names), hole)
                });
                cases.collect()
            };
        // An in-place split removes the variable, so a field can reuse its name.
        let mut without = taken.clone();
        without.names.remove(&split.name);
        let in_place =
            |wanted: &[_]| self.copies_of_clause(hole, split.node, &cases(&without, wanted));
        let (title, mut wanted) =
            (format!("Split on {}", split.name), Vec::from_iter(&split.cases));
        let (whole, matches) =
            (in_place(&wanted), self.matches(hole, split, &cases(taken, &wanted)));
        if whole.as_ref().is_some_and(|it| self.is_sound(std::slice::from_ref(it))) {
            return self.accept(title, ActionKind::Rewrite, Vec::from_iter(whole));
        }
        // The clauses above a catch-all have dealt with some cases already.
        wanted.retain(|case| in_place(&[case]).is_some_and(|edit| !self.is_unreachable(edit)));
        let ways = in_place(&wanted).into_iter().chain(matches);
        self.offer(title, ActionKind::Rewrite, ways);
    }

    /// Whether the clause that the edit writes would never be used.
    fn is_unreachable(&self, edit: Edit) -> bool {
        Draft::new(self.site, &[edit]).is_some_and(|draft| {
            let problems = draft.check_draft(self.analysis, None).problems;
            let mut unreachable = problems.iter().filter(|it| it.kind == ProblemKind::Unreachable);
            unreachable.any(|it| draft.edited.contains(draft.range(it.node).start()))
        })
    }

    /// Copies the clause or arm for each case, if the hole is its whole body and its patterns bind
    /// the variable.
    fn copies_of_clause(
        &self,
        hole: NodeId,
        variable: NodeId,
        cases: &[(Phrase, String)],
    ) -> Option<Edit> {
        let (site, text) = (self.site, self.site.file.text(self.site.db));
        let gives_hole = |clauses: &'a [Clause]| {
            clauses[clauses.iter().position(|clause| clause.body == hole)?..].split_first()
        };
        let ((clause, later), is_arm) =
            match (site.lowered().parent_node(hole), &site.declaration().kind) {
                (Some(Node::Expr(Expr::Match { arms, .. })), _) => (gives_hole(arms)?, true),
                (None, DeclarationKind::Definition(it)) => (gives_hole(&it.clauses)?, false),
                (Some(Node::Expr(Expr::Where { .. } | Expr::LetRec { .. })), _) => (
                    site.lowered().local_definitions().find_map(|it| gives_hole(&it.clauses))?,
                    false,
                ),
                _ => return None,
            };
        let (name, body) = (site.range(variable), site.range(hole));
        // Patterns are matched from the left. An argument that fails a later one goes on to the next
        // clause, and must not have the variable forced on its way.
        let rest = TextRange::new(name.end(), body.start());
        if !later.is_empty() && self.has_test_within(rest) {
            return None;
        }
        let whole = clause.patterns.iter().find(|it| site.range(it.node).contains_range(name))?;
        let pattern = site
            .lowered()
            .map
            .ancestors(variable)
            .take_while(|it| site.range(*it) == name)
            .last()?;
        let room =
            if pattern == whole.node && !is_arm { Reach::Atom } else { site.room_at(pattern) };

        let left = site.range(clause.node).start();
        let start =
            if is_arm { TextSize::try_from(text[..left.into()].rfind('|')?).ok()? } else { left };
        let range = TextRange::new(start, body.end());
        let begins_line = site.line(start).start() + TextSize::of(site.indentation(start)) == start;
        let separator = if begins_line || !is_arm { site.break_to(start) } else { " ".to_owned() };
        let between = text[TextRange::new(name.end(), body.start())]
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        let copies = cases.iter().map(|(pattern, hole)| {
            format!(
                "{}{}{between}{hole}",
                &text[TextRange::new(start, name.start())],
                pattern.within(room)
            )
        });
        let copies: Vec<String> = copies.collect();
        (!copies.is_empty()).then(|| Edit { range, text: copies.join(&separator) })
    }

    /// Whether a pattern there looks at its value.
    fn has_test_within(&self, range: TextRange) -> bool {
        let viewpoint = self.site.viewpoint();
        let is_test = |pattern: &Pattern| match pattern {
            Pattern::Wildcard | Pattern::Variable(_) => false,
            Pattern::Name { head, .. } => {
                viewpoint.resolve_constructor(&head.name) != Resolution::Unknown
            }
            _ => true,
        };
        (0..).map(NodeId).zip(&self.site.declaration().nodes).any(|(id, node)| {
            matches!(node, Node::Pattern(it) if range.contains_range(self.site.range(id)) && is_test(it))
        })
    }

    /// On several lines, and failing that on one.
    fn matches(&self, hole: NodeId, split: &Split, cases: &[(Phrase, String)]) -> Vec<Edit> {
        let indented = format!("\n{}  ", self.site.indentation(self.site.range(hole).start()));
        let layouts = [indented.as_str(), " "].map(|separator| {
            let arms = cases
                .iter()
                .map(|(pattern, hole)| format!("{separator}| {} => {hole}", pattern.text));
            Phrase::new(
                format!("match {} with{}", split.name, arms.collect::<String>()),
                Reach::Open,
            )
        });
        layouts.iter().flat_map(|phrase| self.site.replacements(hole, phrase)).collect()
    }
}
