//! On a hole whose goal is an equation: rewriting with another equation, and starting a `calc`.

use lazuli_check::{Declarations, Reference, Refinements, Shown};
use lazuli_db::Program;
use lazuli_syntax::surface::NodeId;
use lazuli_term::print::{Options, print};
use lazuli_term::{Ctor, Kind, Mark, Plicity, Term, builtin, with_stack};

use super::fill::Globals;
use super::writing::{Phrase, Reach};
use super::{ActionKind, Offers};
use crate::source::site::excerpt;

const MOST_OFFERED: usize = 8;
/// Each is checked, which takes as long as the whole declaration does.
const MOST_TRIED: usize = 16;

/// The sides of `Eq a b` or `a ≡ b`.
fn sides(ty: &Term) -> Option<[&Term; 2]> {
    let (head, arguments) = ty.spine();
    let is_equality = match head.kind() {
        Kind::Ctor(Ctor::Type(it)) => it.is_prelude("Eq"),
        Kind::Global(it) => *it == builtin::infix_equality(),
        _ => false,
    };
    match arguments[..] {
        [_, (left, _), (right, _)] if is_equality => Some([left, right]),
        _ => None,
    }
}

/// For the goal `f a ≡ f b`, the start of its usual proof, which a blind search reaches late.
pub(super) fn congruence(refinements: &Refinements) -> Option<Phrase> {
    let goal = refinements.node_info.as_ref()?.ty.as_ref()?;
    match sides(&goal.term)?.map(Term::kind) {
        [Kind::App(function, left, Plicity::Explicit), Kind::App(other, right, _)]
            if function.alpha_eq(other) && !left.alpha_eq(right) =>
        {
            Some(Phrase::application("cong", &[as_argument(function, goal).as_str(), "?"]))
        }
        _ => None,
    }
}

impl Offers<'_> {
    /// Gives the titles of the rewrites that use a hypothesis or the induction hypothesis.
    pub(super) fn on_equation(
        &mut self,
        hole: NodeId,
        refinements: &Refinements,
        globals: &Globals,
    ) -> Vec<String> {
        let Some(node_info) = &refinements.node_info else { return Vec::new() };
        let Some((goal, [left, right])) =
            node_info.ty.as_ref().and_then(|it| Some((it, sides(&it.term)?)))
        else {
            return Vec::new();
        };
        let program = Program(self.site.db);
        let hypotheses = node_info.scope.iter().rev().filter(|it| !it.name.contains('✝'));
        let hypotheses =
            hypotheses.filter_map(|it| Some((it.name.as_str(), it.ty.as_ref()?.term.clone())));
        let lemmas =
            globals.names.iter().zip(&globals.references).filter_map(|(name, reference)| {
                let Reference::Item(global) = reference else { return None };
                let is_internal = builtin::is_internal(global.module, &global.name);
                (!is_internal)
                    .then(|| Some((name.as_str(), program.signature(global)?.ty.term().clone())))?
            });
        let (mut proofs, mut direct) = (Vec::<String>::new(), Vec::new());
        let title = |proof: &str| format!("Rewrite with {}", excerpt(proof));
        for (name, ty) in hypotheses.chain(lemmas) {
            // The termination check excuses a recursive call with a hole, but nothing suggests it.
            let is_recursive = self.site.global().name == name;
            let is_direct = is_recursive || node_info.scope.iter().any(|it| it.name == name);
            let instances = instances(name, &ty, goal, [left, right]).into_iter();
            for proof in instances.filter(|it| !(is_recursive && it.contains('?'))) {
                direct.extend(is_direct.then(|| title(&proof)));
                proofs.extend((!proofs.contains(&proof)).then_some(proof));
            }
        }
        proofs.sort_by_key(|it| (!direct.contains(&title(it)), it.matches(' ').count()));
        let (rest, mut room) = (self.site.text(hole), MOST_OFFERED);
        for proof in proofs.into_iter().take(MOST_TRIED) {
            let rewritten = Phrase::new(format!("rewrite {proof} in {rest}"), Reach::Open);
            let ways = self.site.replacements(hole, &rewritten);
            if room == 0 || !self.keeps_totality(ways[1].clone()) {
                continue;
            }
            // It may be the whole proof.
            let filling = format!("Fill with {}", excerpt(&proof));
            if !proof.contains('?') && self.actions.iter().all(|it| it.title != filling) {
                let reach = if proof.contains(' ') { Reach::Application } else { Reach::Atom };
                let [whole, _] = self.site.replacements(hole, &Phrase::new(&proof, reach));
                // As a whole clause it would only restate the lemma, which is seldom what is meant.
                let is_step = self.site.lowered().parent_node(hole).is_some();
                let kind = if is_step { ActionKind::Fill } else { ActionKind::Rewrite };
                // The check above saw nothing of the proof if the `rewrite` was ill typed.
                if self.keeps_totality(whole.clone()) {
                    self.offer(filling, kind, [whole]);
                }
            }
            room -= usize::from(self.offer(title(&proof), ActionKind::Rewrite, ways));
        }

        let [left, right] = [left, right].map(|it| print(it, &goal.names, Options::default()));
        let (site, range) = (self.site, self.site.range(hole));
        let under = format!("{}  ", site.break_to(range.start()));
        let chains = [
            format!("calc {left}{under}≡ {right} by {rest}"),
            format!("calc ({left}){under}≡ ({right}) by {rest}"),
            format!("calc ({left}) ≡ ({right}) by {rest}"),
        ];
        let ways =
            chains.iter().flat_map(|it| site.replacements(hole, &Phrase::new(it, Reach::Open)));
        self.offer("Start a calc chain".to_owned(), ActionKind::Rewrite, ways);
        direct
    }
}

/// `name` applied so that its left side is a part of the goal, for each way in which it can be.
/// `ty` is in the scope of the goal.
fn instances(name: &str, mut ty: &Term, goal: &Shown, goal_sides: [&Term; 2]) -> Vec<String> {
    let mut plicities = Vec::new();
    while let Kind::Bind(Mark::Pi, binder, codomain) = ty.kind() {
        plicities.push(binder.plicity);
        ty = codomain;
    }
    let Some([left, right]) = sides(ty) else { return Vec::new() };
    // A left side that is only a parameter would fit anything.
    let is_parameter =
        matches!(left.spine().0.kind(), Kind::Var(it) if (it.0 as usize) < plicities.len());
    if is_parameter || left.alpha_eq(right) {
        return Vec::new();
    }
    let (mut found, mut parts) = (Vec::new(), vec![goal_sides[1], goal_sides[0]]);
    while let Some(part) = parts.pop() {
        parts.extend(
            part.spine().1.iter().rev().filter(|it| it.1 == Plicity::Explicit).map(|it| it.0),
        );
        let mut values = vec![None; plicities.len()];
        if !matches(left, part, &mut values) {
            continue;
        }
        let explicit = values.iter().rev().zip(&plicities).filter(|it| *it.1 == Plicity::Explicit);
        let arguments: Vec<String> = explicit
            .map(|it| it.0.as_ref().map_or("?".to_owned(), |it| as_argument(it, goal)))
            .collect();
        found.push(Phrase::application(name, &arguments).text);
    }
    found
}

/// First-order matching. The innermost variables of `pattern` are solved for, one for each of `values`.
fn matches(pattern: &Term, term: &Term, values: &mut [Option<Term>]) -> bool {
    let count = values.len() as u32;
    match (pattern.kind(), term.kind()) {
        (Kind::Var(index), _) if index.0 < count => {
            values[index.0 as usize].get_or_insert_with(|| term.clone()).alpha_eq(term)
        }
        (Kind::App(function, argument, _), Kind::App(other_function, other, _)) => {
            with_stack(|| {
                matches(function, other_function, values) && matches(argument, other, values)
            })
        }
        (Kind::Prim(prim, _), Kind::Prim(other, _)) => prim == other,
        _ => pattern.alpha_eq(&term.shift(count)),
    }
}

fn as_argument(term: &Term, goal: &Shown) -> String {
    let call = print(&Term::free("f").apply([term.clone()]), &goal.names, Options::default());
    call.split_once(' ').map_or(call.clone(), |it| it.1.to_owned())
}
