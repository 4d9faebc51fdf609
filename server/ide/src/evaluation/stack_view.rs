//! A state as the paper draws it in its Figure 3: stacks with their contexts, heads and pending
//! applications, from the whole term down to the one that holds the redex.

use std::fmt;

use lazuli_check::{Declarations, Shown, Variable};
use lazuli_db::{Lowered, Program, Viewpoint, operators, qualified};
use lazuli_syntax::surface::{Binding as Written, Expr, Node, NodeId, Pattern};
use lazuli_term::print::{Options, print};
use lazuli_term::{Ctor, Head, Kind, Match, Name, Rhs, Spine, Stack, Sub, Term, wind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::stack_types::{Bound, closed, type_of};
use crate::Analysis;
use crate::source::loose_terms::loose_global;

const WIDTH: usize = 120;
/// Once this many stacks are shown, one without binders is skipped unless it is the last. After
/// [`MOST_STACKS`], all are left out.
const MOST_PLAIN: usize = 5;
const MOST_STACKS: usize = 12;
const MOST_DEPTH: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StackView {
    pub context: Vec<BinderView>,
    pub head: HeadView,
    pub pending: Vec<SubView>,
    /// The number of the innermost binder outside it that is in its scope; 0 for none.
    pub end: u32,
    /// How many stacks were left out just before it.
    pub skipped: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BinderView {
    /// From 1, across all the stacks.
    pub number: u32,
    pub name: String,
    /// `open`, `paired` or `recursive`.
    pub kind: &'static str,
    pub ty: Option<String>,
    /// Whether its value is in weak head normal form.
    pub is_evaluated: Option<bool>,
    pub value: Option<SubView>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HeadView {
    /// The paper's name for it.
    pub kind: &'static str,
    pub text: String,
    pub binder: Option<u32>,
    pub scrutinee: Option<SubView>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SubView {
    pub text: String,
    pub end: u32,
    /// Whether the next stack is this one.
    pub is_active: bool,
}

/// Finds the types of the binders. The paper's fold gives most of them. Where the engine has dropped
/// what the fold needs, the state is printed and checked again.
pub(crate) struct Typing<'a> {
    analysis: &'a Analysis,
    viewpoint: Viewpoint<'a>,
    /// A text that gives the state its scope and type, with [`INNER`] for the state.
    frame: String,
}

/// Stands for the next stack in the text that is checked.
const INNER: &str = "\u{1}";
/// Ends the name of each binder that is shown, which sets it apart from any other in that text.
const SHOWN: char = 'ʹ';

impl<'a> Typing<'a> {
    pub(crate) fn new(
        analysis: &'a Analysis,
        viewpoint: Viewpoint<'a>,
        ty: Option<&Shown>,
        scope: &[Variable],
    ) -> Self {
        let text = |ty: Option<&Shown>| {
            ty.map(crate::features::holes::type_text).filter(|it| !it.contains(['✝', '…']))
        };
        let parameters =
            scope.iter().filter(|it| it.value.is_none() && lazuli_syntax::is_name(&it.name));
        let parameters = parameters
            .filter_map(|it| Some(format!("λ ({} : {}). ", it.name, text(it.ty.as_ref())?)));
        let annotation = text(ty).map(|ty| format!(" : {ty}")).unwrap_or_default();
        Self {
            analysis,
            viewpoint,
            frame: format!("{}({INNER}{annotation})", parameters.collect::<String>()),
        }
    }

    pub(crate) fn stacks(&self, state: &Term) -> Vec<StackView> {
        let Viewpoint { db, file, .. } = self.viewpoint;
        let (place, program) = (loose_global(db, file), Program(db));
        let mut descent = Descent {
            scope: Vec::new(),
            names: FxHashSet::default(),
            text: self.frame.clone(),
            known: if file.is_typed(db) { Some(&program) } else { None },
            show_type: &|ty| print(&qualified(db, &place, ty), &[], Options::cut_at(WIDTH)),
        };
        let (mut views, mut next, mut skipped) = (Vec::new(), Some(wind(state)), 0);
        for depth in 1..=MOST_DEPTH {
            if views.len() >= MOST_STACKS {
                break;
            }
            let Some(marked) = next else { break };
            // Its end pointers are about to be used as indices.
            if let Err(violation) = marked.check_invariants(descent.scope.len() as u32) {
                tracing::error!(?violation, "a state is not a well-formed stack");
                break;
            }
            let view;
            (view, next) = descent.level(&marked, depth == MOST_DEPTH);
            if view.context.is_empty() && next.is_some() && views.len() >= MOST_PLAIN {
                skipped += 1;
            } else {
                views.push(StackView { skipped: std::mem::take(&mut skipped), ..view });
            }
        }
        let binders = views.iter_mut().flat_map(|view| &mut view.context);
        let untyped: Vec<&mut BinderView> = binders.filter(|it| it.ty.is_none()).collect();
        if !untyped.is_empty() {
            let mut types = self.types_by_checking(&descent.text.replace(INNER, "?"));
            untyped.into_iter().for_each(|binder| binder.ty = types.remove(&binder.name));
        }
        views
    }

    fn types_by_checking(&self, text: &str) -> FxHashMap<String, String> {
        let kind = self.viewpoint.file.kind(self.viewpoint.db);
        let operators = operators(self.viewpoint.db, self.viewpoint.file);
        let lowered = Lowered::new(&[&lazuli_syntax::parse_term(text, kind, operators)], kind);
        let declaration = &lowered.meaning.declaration;
        let mut binders: Vec<(NodeId, &Name)> = Vec::new();
        for (id, node) in (0..).map(NodeId).zip(&declaration.nodes) {
            match node {
                Node::Pattern(Pattern::Variable(name)) => binders.push((id, name)),
                Node::Expr(Expr::Let { bindings, .. } | Expr::LetRec { bindings, .. }) => binders
                    .extend(bindings.iter().filter_map(|it| match it {
                        Written::Definition(it) => Some((it.name.node, &it.name.name)),
                        Written::Pattern { .. } => None,
                    })),
                _ => {}
            }
        }
        binders.retain(|it| it.1.ends_with(SHOWN));
        let nodes: Vec<NodeId> = binders.iter().map(|it| it.0).collect();
        let info_table = self.analysis.surround(self.viewpoint, &lowered, declaration, |around| {
            lazuli_check::info_table(around, around.subject(), &nodes)
        });
        let typed = binders.iter().filter_map(|(node, name)| {
            let is_known =
                |it: &&Shown| !it.term.any(|kind| matches!(kind, Kind::Ctor(Ctor::Error)));
            let ty = info_table
                .by_node
                .get(node)?
                .ty
                .as_ref()
                .filter(is_known)?
                .print(Options::cut_at(WIDTH));
            Some((name.replace(SHOWN, ""), ty.replace(SHOWN, "")))
        });
        typed.collect()
    }
}

struct Descent<'a> {
    /// The binders around the next stack.
    scope: Vec<Bound>,
    names: FxHashSet<Name>,
    text: String,
    /// `None` in an untyped file.
    known: Option<&'a dyn Declarations>,
    show_type: &'a dyn Fn(&Term) -> String,
}

impl Descent<'_> {
    /// The view of one stack, and the stack inside it that has the redex.
    fn level(&mut self, marked: &Stack, is_last: bool) -> (StackView, Option<Stack>) {
        let is_focus = |kind: &Kind| matches!(kind, Kind::Ctor(Ctor::Focus));
        let is_redex = matches!(&marked.head, Head::Ctor(leaf) if is_focus(leaf.kind()));
        // Up to the redex, the mark changes no stack's shape.
        let mut plain: Spine = (*wind(&marked.unwind().unmarked())).clone();
        let outer = self.scope.len();
        for binding in &mut plain.context {
            let stem =
                if lazuli_syntax::is_name(&binding.name) { binding.name.as_str() } else { "x" };
            let mut names =
                [stem.into()].into_iter().chain((1..).map(|it| Name::from(format!("{stem}{it}"))));
            let name = names
                .find(|name| self.names.insert(name.clone()))
                .expect("there are numbers without end");
            binding.name = format!("{name}{SHOWN}").into();
            self.scope.push(Bound { name, number: self.names.len() as u32, ty: None });
        }
        for (place, binding) in (outer..).zip(&plain.context) {
            let scope = |sub: &Sub| &self.scope[..outer + sub.end as usize];
            self.scope[place].ty = match (&binding.ty, binding.rhs.value(), self.known) {
                (Some(ty), ..) => closed(&ty.stack.unwind(), scope(ty)),
                (_, Some(value), Some(known)) => type_of(&value.stack, scope(value), known),
                _ => None,
            };
        }
        let active = if is_redex || is_last {
            None
        } else {
            subs(marked).enumerate().find(|(_, sub)| sub.stack.unwind().any(is_focus))
        };
        let view = self.view(&plain, outer, active.and_then(|it| subs(&plain).nth(it.0)));

        if let Some(sub) = active.and_then(|it| sub_mut(&mut plain, it.0)) {
            sub.stack = wind(&Term::free(INNER));
        }
        let around: Vec<Name> =
            self.scope[..outer].iter().map(|it| format!("{}{SHOWN}", it.name).into()).collect();
        self.text = self.text.replacen(
            INNER,
            &format!("({})", print(&plain.unwind(), &around, Options::default())),
            1,
        );
        self.scope.truncate(outer + active.map_or(0, |it| it.1.end as usize));
        (view, active.map(|it| it.1.stack.clone()))
    }

    fn view(&self, stack: &Spine, outer: usize, active: Option<&Sub>) -> StackView {
        let names: Vec<Name> = self.scope.iter().map(|it| it.name.clone()).collect();
        let end = |visible: usize| self.scope[..visible].last().map_or(0, |it| it.number);
        let text =
            |term: &Term, visible: usize| print(term, &names[..visible], Options::cut_at(WIDTH));
        let sub = |sub: &Sub| SubView {
            text: text(&sub.stack.unwind(), outer + sub.end as usize),
            end: end(outer + sub.end as usize),
            is_active: active.is_some_and(|it| std::ptr::eq(it, sub)),
        };
        let is_shown = |plicity| plicity == lazuli_term::Plicity::Explicit;
        let context =
            stack.context.iter().zip(&self.scope[outer..]).map(|(binding, bound)| BinderView {
                number: bound.number,
                name: bound.name.to_string(),
                kind: match binding.rhs {
                    Rhs::Open(_) => "open",
                    Rhs::Paired(_) | Rhs::Let(_) => "paired",
                    Rhs::Recursive { .. } => "recursive",
                },
                ty: bound.ty.as_ref().map(self.show_type),
                is_evaluated: binding.rhs.value().map(|value| match value.stack.context.first() {
                    Some(first) => first.is_open(),
                    None => matches!(&value.stack.head, Head::Ctor(_)),
                }),
                value: binding.rhs.value().map(sub),
            });
        let all = names.len();
        let variable = |index: lazuli_term::Index| {
            all.checked_sub(index.0 as usize + 1).map(|it| self.scope[it].number)
        };
        let (kind, term, binder, scrutinee) = match &stack.head {
            Head::Var(index) => ("Var", Term::var(index.0), variable(*index), None),
            Head::VarT(index) => ("VarT", Term::new(Kind::TypeOf(*index)), variable(*index), None),
            Head::Top(leaf) => ("Var", leaf.clone(), None, None),
            Head::Ctor(leaf) => ("Ctor", leaf.clone(), None, None),
            Head::Prim(leaf) => ("Prim", leaf.clone(), None, None),
            Head::Dtor(dtor) => {
                let cases = Match {
                    scrutinee: Term::free("□"),
                    ..dtor.map(|part, _| part.stack.unwind())
                };
                ("Dtor", Term::new(Kind::Match(cases)), None, Some(sub(&dtor.scrutinee)))
            }
        };
        StackView {
            context: context.collect(),
            head: HeadView { kind, text: text(&term, all), binder, scrutinee },
            pending: stack
                .pending
                .iter()
                .filter(|it| is_shown(it.plicity))
                .map(|it| sub(&it.argument))
                .collect(),
            end: end(outer),
            skipped: 0,
        }
    }
}

/// The binders' values, the pending arguments, and the scrutinee.
fn subs(stack: &Spine) -> impl Iterator<Item = &Sub> {
    let values = stack.context.iter().filter_map(|binding| binding.rhs.value());
    let scrutinee = if let Head::Dtor(dtor) = &stack.head { Some(&dtor.scrutinee) } else { None };
    values.chain(stack.pending.iter().map(|it| &it.argument)).chain(scrutinee)
}

fn sub_mut(stack: &mut Spine, place: usize) -> Option<&mut Sub> {
    let values = stack.context.iter_mut().filter_map(|binding| match &mut binding.rhs {
        Rhs::Open(_) => None,
        Rhs::Paired(pending) => Some(&mut pending.argument),
        Rhs::Let(value) | Rhs::Recursive { value, .. } => Some(value),
    });
    let scrutinee = if let Head::Dtor(dtor) = &mut stack.head {
        Some(&mut std::sync::Arc::make_mut(dtor).scrutinee)
    } else {
        None
    };
    values.chain(stack.pending.iter_mut().map(|it| &mut it.argument)).chain(scrutinee).nth(place)
}

impl fmt::Display for SubView {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}  ↑{}{}", self.text, self.end, if self.is_active { "  ◀" } else { "" })
    }
}

impl fmt::Display for StackView {
    /// `↑n` is an end pointer, and `◀` leads to the next stack.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.skipped > 0 {
            writeln!(out, "… {} more", self.skipped)?;
        }
        writeln!(out, "stack  ↑{}", self.end)?;
        for BinderView { number, name, kind, ty, is_evaluated, value } in &self.context {
            let state =
                is_evaluated.map_or("", |it| if it { ", evaluated" } else { ", not evaluated" });
            write!(out, "  {number}. {name}")?;
            ty.iter().try_for_each(|ty| write!(out, " : {ty}"))?;
            write!(out, " ({kind}{state})")?;
            value.iter().try_for_each(|value| write!(out, " = {value}"))?;
            writeln!(out)?;
        }
        writeln!(out, "  head {} {}", self.head.kind, self.head.text)?;
        self.head.scrutinee.iter().try_for_each(|sub| writeln!(out, "  where □ is {sub}"))?;
        self.pending.iter().try_for_each(|sub| writeln!(out, "  pending {sub}"))
    }
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use crate::tests::fixture::{BUDGET, Fixture};
    use crate::{Grain, Move, StepRequest, Stepping};

    fn check(source: &str, step: u64, expect: Expect) {
        let fixture = Fixture::new(source);
        let analysis = fixture.host.analysis();
        let selection = analysis.select_whole(&fixture.path, fixture.range).unwrap().unwrap();
        let stepping = Stepping { grain: Grain::Fine, has_stacks: true, ..Stepping::default() };
        let request = StepRequest { from: step, movement: Move::Stay, earlier: 0 };
        let view =
            analysis.step(&fixture.path, selection, &stepping, &request, BUDGET).unwrap().unwrap();
        expect.assert_eq(&view.trace[0].stacks.iter().map(ToString::to_string).collect::<String>());
    }

    #[test]
    fn a_shared_argument_is_a_paired_binder() {
        check(
            "double (n : Int) = n + n\n$0#eval double (double (1 + 2))",
            2,
            expect![[r#"
                stack  ↑0
                  1. n1 : Int (paired, not evaluated) = 1 + 2  ↑0  ◀
                  2. n : Int (paired, not evaluated) = n1 + n1  ↑1
                  head Prim (+)
                  pending n  ↑2
                  pending n  ↑2
                stack  ↑0
                  head Prim (+)
                  pending 1  ↑0
                  pending 2  ↑0
            "#]],
        );
    }

    #[test]
    fn open_and_recursive_binders_have_their_types() {
        let source = "f (k : Int) = $0λ (b : Bool). letrec xs : List Int = k :: xs in if null xs then xs else []$1";
        check(
            source,
            1,
            expect![[r#"
                stack  ↑0
                  1. xs : List Int (recursive, evaluated) = k :: xs  ↑1
                  2. b : Bool (open)
                  head Dtor if □ then xs else []
                  where □ is match xs with | [] => true | _ :: _ => false  ↑2  ◀
                stack  ↑2
                  head Dtor match □ with | [] => true | _ :: _ => false
                  where □ is xs  ↑2
            "#]],
        );
    }

    /// Checked again as text, `1 + 2` would be an `Int`.
    #[test]
    fn the_fold_types_a_value_whose_text_is_ambiguous() {
        check(
            "twice (n : Nat) = (show n, show n)\n$0#eval twice (1 + 2)",
            1,
            expect![[r#"
            stack  ↑0
              1. x : Nat (paired, not evaluated) = 1 + 2  ↑0  ◀
              head Ctor Sigma
              pending show x  ↑1
              pending show x  ↑1
            stack  ↑0
              head Var (+)
              pending 1  ↑0
              pending 2  ↑0
        "#]],
        );
    }

    #[test]
    fn an_untyped_redex_is_paired_already() {
        check(
            "--- Main.lam\n$0(λ x y. x y y) f (g z)",
            0,
            expect![[r#"
            stack  ↑0
              1. x (paired, not evaluated) = f  ↑0
              2. y (paired, not evaluated) = g z  ↑0
              head Var x
              pending y  ↑2
              pending y  ↑2
        "#]],
        );
    }
}
