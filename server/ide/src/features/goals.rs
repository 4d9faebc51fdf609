//! What the goals panel shows for a cursor.

use lazuli_check::{Calls, HoleInfo};
use lazuli_db::{Surroundings, file_at, judge};
use lazuli_syntax::surface::{Clause, Expr, Node, NodeId};
use lazuli_syntax::{TextRange, TextSize};
use lazuli_term::{Ctor, Kind};

use crate::Analysis;
use crate::answers::{Budget, Cancellable, Edit, Goals, Position, Severity};
use crate::features::diagnostics::of_site;
use crate::features::holes::{broken_type, goal, variable};
use crate::source::draft::Draft;
use crate::source::site::Site;

impl Analysis {
    /// `calls` says how far the goal and its scope are unfolded.
    pub fn goals(
        &self,
        position: Position<'_>,
        budget: Budget,
        calls: Calls,
    ) -> Cancellable<Goals> {
        let (holes, directives) = (self.holes(position.path)?, self.directives(position.path)?);
        self.ask(|db| {
            let (file, offset, options) =
                (file_at(db, position.path), position.offset, budget.options());
            let mut goals = Goals { holes, ..Goals::default() };
            let Some((site, ..)) = Site::at(db, file, offset) else { return goals };
            self.prepare([site.global()]);
            goals.directive = directives.into_iter().find(|it| it.id == site.fingerprint());
            goals.problems = of_site(site);
            goals.problems.extend(self.totality_diagnostics(site, &mut judge(db)));
            goals.problems.retain(|it| it.severity != Severity::Hole);
            goals.problems.sort_by_key(|it| it.range.start());

            let clauses = site.clauses_at(offset);
            let within = clauses
                .first()
                .map(|it| site.extent_of(it))
                .into_iter()
                .chain(site.case_at(offset));
            goals.goal = site.own_hole(within.min_by_key(|it| it.len()), offset).map(|hole| {
                let around = Surroundings::of(db, site.item);
                let again = if calls == Calls::Reduced {
                    Vec::new()
                } else {
                    lazuli_check::holes(&around, around.subject(), calls)
                };
                goal(
                    again.iter().find(|it| it.node == hole.node).unwrap_or(hole),
                    site.range(hole.node),
                    options,
                )
            });
            let node = Site::node_at(db, file, offset).map(|it| it.1);
            if goals.goal.is_none()
                && let Some(expected) = self.expected(site, node, clauses.first().copied(), calls)
            {
                goals.expected = expected.ty.as_ref().map(|ty| broken_type(ty, options));
                goals.scope = expected.scope.iter().map(|it| variable(it, options)).collect();
            }
            let Some((info_table, nodes)) = node.map(|it| site.terms_at(it)) else { return goals };
            if let Some(node) = nodes.last() {
                if goals.expected.is_none() {
                    goals.scope = info_table.by_node[node]
                        .scope
                        .iter()
                        .map(|it| variable(it, options))
                        .collect();
                }
                let is_hole =
                    goals.goal.as_ref().is_some_and(|goal| goal.range == site.range(*node));
                goals.term = (!is_hole).then(|| site.inspect(self, *node, &info_table, budget));
            }
            goals
        })
    }

    /// The goal that a hole would have in place of the term at the cursor, or else of the body of
    /// its clause. `None` if nothing is expected there.
    fn expected(
        &self,
        site: Site<'_>,
        node: Option<NodeId>,
        clause: Option<&Clause>,
        calls: Calls,
    ) -> Option<HoleInfo> {
        let lowered = site.lowered();
        let is_in_body = |node: &NodeId| {
            clause.is_none_or(|it| !site.range(it.node).contains_range(site.range(*node)))
        };
        let term = node.filter(is_in_body).and_then(|node| {
            lowered.map.ancestors(node).find(|it| matches!(lowered.node(*it), Node::Expr(_)))
        });
        let mut node = term.map(|it| lowered.application_of(it)).or(clause.map(|it| it.body))?;
        loop {
            node = match site.declaration().expr(node) {
                Expr::Where { body, .. } => *body,
                Expr::Guarded(guards) => guards.first()?.value,
                _ => break,
            };
        }
        let draft = Draft::new(site, &[Edit { range: site.range(node), text: "(?)".to_owned() }])?;
        let hole = draft.new_hole()?;
        let holes =
            draft.surrounded(self, |around| lazuli_check::holes(around, around.subject(), calls));
        let is_known = |ty: &lazuli_check::Shown| match ty.term.kind() {
            Kind::Free(it) => !it.name.starts_with('_'),
            _ => !ty.term.any(|it| matches!(it, Kind::Ctor(Ctor::Error))),
        };
        holes.into_iter().find(|it| it.node == hole && it.ty.as_ref().is_some_and(is_known))
    }
}

impl<'db> Site<'db> {
    fn extent_of(self, clause: &Clause) -> TextRange {
        self.range(clause.node).cover(self.range(clause.body))
    }

    /// Whether the cursor is in `extent`, or beside it on one of its lines with no code between.
    fn reaches(self, extent: TextRange, offset: TextSize) -> bool {
        let text = self.file.text(self.db);
        if offset < extent.start() {
            let before = &text[TextRange::new(offset, extent.start())];
            return before.chars().all(|it| matches!(it, ' ' | '\t' | '|'));
        }
        let after = &text[TextRange::new(extent.end().min(offset), offset)];
        !after.contains(['\n', '\r'])
            && (after.trim().is_empty() || after.trim_start().starts_with("--"))
    }

    /// The extent of the innermost guard or step of a `calc` around the cursor.
    fn case_at(self, offset: TextSize) -> Option<TextRange> {
        let ends = self.declaration().nodes.iter().flat_map(|node| match node {
            Node::Expr(Expr::Guarded(guards)) => {
                guards.iter().map(|it| [it.test, it.value]).collect()
            }
            Node::Expr(Expr::Calc { steps, .. }) => {
                steps.iter().map(|it| [it.relation, it.reason]).collect()
            }
            _ => Vec::new(),
        });
        let extents = ends.map(|[first, last]| self.range(first).cover(self.range(last)));
        extents.filter(|it| self.reaches(*it, offset)).min_by_key(|it| it.len())
    }

    /// The clauses and arms around the cursor, innermost first.
    fn clauses_at(self, offset: TextSize) -> Vec<&'db Clause> {
        let arms = self.declaration().nodes.iter().flat_map(|node| match node {
            Node::Expr(Expr::Match { arms, .. }) => &arms[..],
            _ => &[],
        });
        let is_around = |clause: &&Clause| self.reaches(self.extent_of(clause), offset);
        let mut clauses: Vec<&Clause> =
            self.definitions().flat_map(|it| &it.clauses).chain(arms).filter(is_around).collect();
        clauses.sort_by_key(|it| self.extent_of(it).len());
        clauses
    }

    /// The nearest hole `within` the cursor's own clause or the like, or else in the declaration.
    fn own_hole(self, within: Option<TextRange>, offset: TextSize) -> Option<&'db HoleInfo> {
        let holes = self.checked().holes.iter();
        let own =
            holes.filter(|it| within.is_none_or(|range| range.contains_range(self.range(it.node))));
        own.min_by_key(|it| self.distance(it.node, offset))
    }
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use crate::tests::fixture::{BUDGET, Fixture};
    use crate::*;

    fn panel(source: &str, budget: Budget, calls: Calls) -> String {
        let fixture = Fixture::new(source);
        let goals = fixture.host.analysis().goals(fixture.position(), budget, calls).unwrap();
        let scope = goals.goal.as_ref().map_or(&goals.scope, |it| &it.scope);
        let scope: Vec<String> = scope.iter().map(ToString::to_string).collect();
        let goal =
            goals.goal.as_ref().map(|it| format!("{} : {}", it.name, it.ty.as_deref().unwrap()));
        let expected = goals.expected.map(|it| format!("expected {it}"));
        let problems: String =
            goals.problems.iter().map(|it| format!(" ✗ {}", it.message)).collect();
        format!("{} ⊢ {}{problems}\n", scope.join(", "), goal.or(expected).unwrap_or_default())
    }

    fn check(sources: &[&str], expect: Expect) {
        expect.assert_eq(
            &sources.iter().map(|it| panel(it, BUDGET, Calls::Reduced)).collect::<String>(),
        );
    }

    #[test]
    fn the_goal_is_that_of_the_cursors_clause_or_arm() {
        let comm =
            |base: &str, step: &str| format!("comm : (m n : Nat) → m + n ≡ n + m\n{base}\n{step}");
        check(
            &[
                &comm("comm zero n = ?base", "$0comm (suc m) n = ?step"),
                &comm("comm zero n = ?base -- first$0", "comm (suc m) n = ?step"),
                &comm("comm $0zero n = sym (plusZero n)", "comm (suc m) n = ?step"),
                "f (m : Maybe Int) : Int = match m with\n  | nothing => ?none\n $0 | just   someLongName => ?some",
                "f (n : Int) : Int = g ?outer\n  where\n  $0  g (longParameter : Int) : Int = ?inner",
            ],
            expect![[r#"
                m : Nat, n : Nat ⊢ ?step : suc (m + n) ≡ n + suc m
                n : Nat ⊢ ?base : n ≡ n + 0
                n : Nat ⊢ expected n ≡ n + 0
                someLongName : Int, m : Maybe Int = just someLongName ⊢ ?some : Int
                n : Int, longParameter : Int ⊢ ?inner : Int
            "#]],
        );
    }

    #[test]
    fn the_goal_is_that_of_the_cursors_guard_or_step() {
        check(
            &[
                "f (n : Int) : Int\n  | n > 0 = ?a\n  | $0otherwise = ?b",
                "f (n : Int) : Int\n  | n > 0 = ?a\n  | otherwise = $03",
                "r (a b : Nat) : a + b + 0 ≡ b + a =\n  calc a + b + 0\n    ≡ a + b by ?x\n  $0  ≡ b + a by ?y",
            ],
            expect![[r#"
                n : Int ⊢ ?b : Int
                n : Int ⊢ expected Int
                a : Nat, b : Nat ⊢ ?y : a + b ≡ b + a
            "#]],
        );
    }

    #[test]
    fn the_scope_is_in_the_order_of_binding_and_marks_what_cannot_be_written() {
        check(
            &[
                "f : List Int → (b : Bool) → Maybe Int → Int\nf (x :: xs) _ (just y) = $0?\nf _ _ _ = 0",
                "look : {A} {n} → Fin n → Vec A n → A\nlook fzero v = $0?h\nlook _ _ = ?k",
                "f (x : Int) : Bool → Int = λ x. $0?",
            ],
            expect![[r#"
                b✝ : Bool, x : Int, xs : List Int, y : Int ⊢ ? : Int
                A : Type, n : Nat, v : Vec A (suc n) ⊢ ?h : A
                x✝ : Int, x : Bool ⊢ ? : Int
            "#]],
        );
    }

    #[test]
    fn without_a_hole_it_has_the_expected_type_and_the_errors() {
        check(
            &[
                "zeroRight (n : Nat) : n + 0 ≡ n = $0refl",
                "f (n : Int) : String = show (length ($0replicate n true)) ++ \"!\"",
                "f (n : Int) : Int\n  | $0n < 0 = 1\n  | otherwise = 2",
                "x = $01",
            ],
            expect![[r#"
                n : Nat ⊢ expected n + 0 ≡ n ✗ `refl` does not prove `n + 0 ≡ n`
                n : Int ⊢ expected List _A
                n : Int ⊢ expected Int
                 ⊢ 
            "#]],
        );
    }

    #[test]
    fn a_goal_is_shown_as_written_simplified_or_normalised() {
        let source =
            "twice (n : Nat) : Nat = n + n\nf (n : Nat) : Not (Eq (twice (suc n)) (1 + n)) = $0?";
        let forms = [Calls::AsWritten, Calls::Reduced, Calls::Normalised]
            .map(|it| panel(source, BUDGET, it));
        let implicit = panel(source, Budget { implicits: true, ..BUDGET }, Calls::AsWritten);
        expect![[r#"
            n : Nat ⊢ ? : Not (Eq (twice (suc n)) (1 + n))
            n : Nat ⊢ ? : Not (Eq (suc (n + suc n)) (suc n))
            n : Nat ⊢ ? : Eq (suc (n + suc n)) (suc n) → Empty
            n : Nat ⊢ ? : Not (Eq {Nat} (twice (suc n)) (1 + n))
        "#]]
        .assert_eq(&(forms.concat() + &implicit));
    }
}
