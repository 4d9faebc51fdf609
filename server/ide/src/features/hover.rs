//! What is at the cursor: a term's type, value and documentation, or a hole's goal.

use lazuli_check::{InfoTable, Reference, Target};
use lazuli_db::file_at;
use lazuli_engine::Form;
use lazuli_syntax::surface::{Clause, Definition, Expr, Node, NodeId, Passing};
use lazuli_term::{Kind, Term};

use crate::Analysis;
use crate::answers::{Budget, Cancellable, Hover, Inspected, Outcome, Position, Status};
use crate::evaluation::evaluate::Reached;
use crate::evaluation::memo::Evaluator;
use crate::features::holes::{broken_type, goal};
use crate::source::documentation::documentation;
use crate::source::site::{Site, excerpt};

impl Analysis {
    pub fn hover(&self, position: Position<'_>, budget: Budget) -> Cancellable<Option<Hover>> {
        self.ask(|db| {
            let (site, node) = Site::node_at(db, file_at(db, position.path), position.offset)?;
            self.prepare([site.global()]);
            let range = site.range(node);
            if let Some(hole) = site.checked().holes.iter().find(|it| site.range(it.node) == range)
            {
                let goal = Some(goal(hole, range, budget.options()));
                let (terms, docs, source, totality) = Default::default();
                return Some(Hover { range, goal, terms, docs, source, totality });
            }
            let (info_table, nodes) = site.terms_at(node);
            let terms: Vec<Inspected> =
                nodes.iter().map(|it| site.inspect(self, *it, &info_table, budget)).collect();
            let target = info_table.names.get(&node);
            let docs = target.and_then(|target| documentation(db, target));
            let source = target.and_then(|target| site.source_of(target, node));
            let totality = match target {
                Some(Target::Top(Reference::Item(item))) => super::totality::summary(db, item),
                _ => None,
            };
            Some(Hover { range: terms.first()?.range, goal: None, terms, docs, source, totality })
        })
    }
}

impl<'db> Site<'db> {
    /// The term that `node` is or belongs to, then the application that that is the head of.
    pub(crate) fn terms_at(self, node: NodeId) -> (InfoTable, Vec<NodeId>) {
        let (lowered, map) = (self.lowered(), &self.lowered().map);
        let is_field = |it: &NodeId| {
            let parent = lowered.parent_node(*it);
            matches!(parent, Some(Node::Expr(Expr::Field { field, .. })) if field.node == *it)
        };
        let head = if is_field(&node) { map.parent(node).unwrap_or(node) } else { node };
        let whole = Some(lowered.application_of(head)).filter(|whole| *whole != node);
        let wanted: Vec<NodeId> = map.ancestors(node).take(2).chain(whole).collect();
        let info_table = self.info_table(&wanted);
        let first = map.ancestors(node).take(2).find(|it| info_table.by_node.contains_key(it));
        // A field's name and the projection are one term, which the projection shows better.
        let first = first.filter(|it| !is_field(it) || whole.is_none());
        let mut nodes: Vec<NodeId> = first
            .into_iter()
            .chain(whole)
            .filter(|it| info_table.by_node.contains_key(it))
            .collect();
        nodes.dedup();
        (info_table, nodes)
    }

    /// The definition that a name in this declaration stands for, and the declaration that has it.
    fn definition_of(self, target: &Target) -> Option<(Self, &'db Definition)> {
        let (site, name) = match target {
            Target::Local(binder) => (self, *binder),
            Target::Top(reference @ Reference::Item(item)) => {
                let site = Site::of(self.db, item)?;
                (site, site.name_node(reference)?)
            }
            _ => return None,
        };
        Some((site, site.definitions().find(|it| it.name.node == name)?))
    }

    fn is_function(self, definition: &Definition) -> bool {
        let has_parameters = |it: &Clause| {
            !it.patterns.is_empty()
                || matches!(self.declaration().expr(it.body), Expr::Lambda { .. })
        };
        definition.clauses.first().is_none_or(has_parameters)
            || definition.params.iter().any(|it| it.passing == Passing::Explicit)
    }

    /// What `target` is declared as, unless the cursor's `node` is in that very text.
    fn source_of(self, target: &Target, node: NodeId) -> Option<String> {
        if let Some((site, definition)) = self.definition_of(target) {
            let is_wanted = site.is_function(definition)
                && !(site.item == self.item && declares(definition, node));
            return is_wanted.then(|| site.quoted_function(definition))?;
        }
        let Target::Top(Reference::Item(item)) = target else { return None };
        Site::of(self.db, item).filter(|it| it.item != self.item)?.quoted_type()
    }

    pub(crate) fn inspect(
        self,
        analysis: &Analysis,
        node: NodeId,
        info_table: &InfoTable,
        budget: Budget,
    ) -> Inspected {
        let node_info = &info_table.by_node[&node];
        let defined = info_table.names.get(&node).and_then(|target| self.definition_of(target));
        let own = defined
            .filter(|(site, definition)| site.item == self.item && declares(definition, node));
        let body = own.and_then(|it| it.1.clauses.first()).map(|it| it.body);
        let says_more = |value: &str| {
            let squeezed = |text: &str| text.split_whitespace().collect::<String>();
            [node].into_iter().chain(body).all(|it| squeezed(self.text(it)) != squeezed(value))
        };
        // A function is known by its name, its type and its clauses.
        let term = if !defined.is_some_and(|it| it.0.is_function(it.1)) {
            node_info.term.as_ref()
        } else {
            None
        };
        let evaluated =
            |form| Some(Evaluator::new(analysis, self.global()).evaluate(term?, form, budget));
        let weak = evaluated(Form::Weak);
        let is_function =
            node_info.ty.as_ref().is_some_and(|it| matches!(it.term.kind(), Kind::Bind(..)));
        let may_go_further = |Reached { evaluated: weak, term: reached }: &&Reached| match reached {
            _ if weak.outcome.status != Status::Value => false,
            // A call that lacks arguments would only be given a λ for each.
            Some(term) if is_function => matches!(term.kind(), Kind::Bind(..) | Kind::Let(..)),
            _ => !reached.as_ref().is_some_and(Term::is_closed_data),
        };
        let whole =
            weak.as_ref().filter(may_go_further).and_then(|Reached { evaluated: weak, .. }| {
                let Outcome { status, value, .. } = evaluated(Form::Normal)?.evaluated.outcome;
                (status == Status::Value && value != weak.outcome.value && says_more(&value))
                    .then_some(value)
            });
        let value = weak.map(|it| it.evaluated.located(self.db));
        Inspected {
            text: excerpt(self.text(node)),
            range: self.range(node),
            ty: node_info.ty.as_ref().map(|ty| broken_type(ty, budget.options())),
            value: value.filter(|it| it.status != Status::Value || says_more(&it.value)),
            whole,
        }
    }
}

/// Whether `node` is its name in its signature or before one of its clauses.
fn declares(definition: &Definition, node: NodeId) -> bool {
    definition.name.node == node || definition.clauses.iter().any(|it| it.name == Some(node))
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use crate::tests::fixture::{BUDGET, Fixture};

    fn check(source: &str, expect: Expect) {
        let fixture = Fixture::new(source);
        let hover = fixture.host.analysis().hover(fixture.position(), BUDGET).unwrap().unwrap();
        let mut lines = Vec::new();
        if let Some(goal) = &hover.goal {
            lines.extend(goal.scope.iter().map(ToString::to_string));
            lines.push(format!("⊢ {} {:?}", goal.ty.as_deref().unwrap_or("-"), goal.forced));
        }
        for term in &hover.terms {
            lines.push(format!("{} : {}", term.text, term.ty.as_deref().unwrap_or("-")));
            lines.extend(term.value.iter().map(|it| format!("  {:?} {}", it.status, it.value)));
            lines.extend(term.whole.iter().map(|it| format!("  in all {it}")));
        }
        lines.extend(hover.docs.into_iter().chain(hover.source));
        expect.assert_eq(&(lines.join("\n") + "\n"));
    }

    #[test]
    fn the_head_of_an_application_shows_the_whole_too() {
        check(
            "-- | Twice it.\ndouble (n : Int) : Int = n + n\nx = $0double 21",
            expect![[r#"
                double : Int → Int
                double 21 : Int
                  Value 42
                Twice it.
                double (n : Int) : Int = n + n
            "#]],
        );
    }

    #[test]
    fn an_operator_under_binders_knows_the_lets() {
        check(
            "f (y : Int) = let k = 20 in (k + 1) $0* y",
            expect![[r#"
            (k + 1) * y : Int
              Value 21 * y
        "#]],
        );
    }

    #[test]
    fn a_weak_head_normal_form_shows_sharing() {
        check(
            "p = let x = 1 + 2 in (x, x)\n#check $0p",
            expect![[r#"
                p : Int × Int
                  Value let x = 1 + 2 in (x, x)
                  in all (3, 3)
            "#]],
        );
    }

    #[test]
    fn an_endless_term_shows_how_far_it_got() {
        check(
            "spin (n : Int) : Int = if n < 0 then 0 else spin (n + 1)\nx = $0spin 0",
            expect![[r#"
                spin : Int → Int
                spin 0 : Int
                  Paused(Steps) spin (499999 + 1)
                spin (n : Int) : Int = if n < 0 then 0 else spin (n + 1)
            "#]],
        );
    }

    #[test]
    fn a_local_recursive_function_can_be_run_in_its_own_body() {
        check(
            "x = letrec go : Int → Int = λ n. if n < 2 then 1 else n * $0go 1 in go 5",
            expect![[r#"
                go : Int → Int
                go 1 : Int
                  Value 1
                go : Int → Int = λ n. if n < 2 then 1 else n * go 1
            "#]],
        );
    }

    #[test]
    fn a_hole_in_an_arm_has_refined_types() {
        let source = "app : {A n m} → Vec A n → Vec A m → Vec A (n + m)\napp vnil ys = ys\napp (vcons x xs) ys = $0?\n";
        check(
            source,
            expect![[r#"
            A : Type
            m : Nat
            x : A
            n : Nat
            xs : Vec A n
            ys : Vec A m
            ⊢ Vec A (suc (n + m)) None
        "#]],
        );
    }

    #[test]
    fn a_hole_in_a_type_says_what_it_must_be() {
        check(
            "v : Vec Int $0?n = vcons 1 vnil",
            expect![[r#"
            ⊢ Nat Some("1")
        "#]],
        );
    }

    #[test]
    fn a_variable_in_an_arm_has_the_value_that_the_pattern_revealed() {
        check(
            "f (xs : List Int) : Int = match xs with | [] => 0 | y :: _ => $0head xs",
            expect![[r#"
                head : {A : Type} → List A → A
                head xs : Int
                  Value y
                The first element. It fails on `[]`.
                head [] = error "`head` of an empty list"
                head (x :: _) = x
            "#]],
        );
    }

    #[test]
    fn fields_constructors_and_statements() {
        let point = "record Point\n  -- | Across.\n  | x : Int\n  | y : Int\norigin = record { x = 3, y = 4 }\n";
        check(
            &format!("{point}a = origin.$0x"),
            expect![[r#"
            origin.x : Int
              Value 3
            Across.
        "#]],
        );
        check(
            "f : Maybe Int → Int\nf ($0just n) = n\nf _ = 0",
            expect![[r#"
            just : {A : Type} → A → Maybe A
        "#]],
        );
        check(
            "main = do\n  $0line ← getLine\n  putStrLn line",
            expect![[r#"
            line : String
        "#]],
        );
    }

    #[test]
    fn the_rest_of_an_ill_typed_definition_has_values() {
        check(
            "x : Int = \"no\" + $0length [1, 2]",
            expect![[r#"
                length : {A : Type} → List A → Int
                length [1, 2] : Int
                  Value 2
                The number of elements.
                length {A : Type} (xs : List A) : Int = lengthPlus 0 xs
            "#]],
        );
    }

    #[test]
    fn an_untyped_file_has_values_only() {
        check(
            "--- Main.lam\ntwice f x = f (f x)\n$0twice g",
            expect![[r#"
                twice : -
                twice g : -
                  Value λ x. g (g x)
                twice f x = f (f x)
            "#]],
        );
    }

    #[test]
    fn operators_and_the_names_of_a_where_have_types_and_values() {
        check(
            "x = [5, 6] $0!! 1",
            expect![[r#"
                !! : {A : Type} → List A → Int → A
                [5, 6] !! 1 : Int
                  Value 6
                The element at an index from 0. It fails if there is none.
            "#]],
        );
        check(
            "x = 12 `$0gcd` 18",
            expect![[r#"
                gcd : Int → Int → Int
                12 `gcd` 18 : Int
                  Value 6
                The greatest common divisor.
                gcd (a b : Int) : Int = if b == 0 then abs a else gcd b (a % b)
            "#]],
        );
        check(
            "f (n : Int) | $0k > 0 = 1 | otherwise = 0 where k = 2 * 3",
            expect![[r#"
            k : Int
              Value 6
        "#]],
        );
    }
}
