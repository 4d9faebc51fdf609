//! Comparing two values in weak head normal form by their outsides.

use lazuli_engine::{
    Annotations, Decomposed, Env, Level, Machine, Neutral, NeutralHead, Value, View,
};
use lazuli_term::{Constructor, Kind, Pattern, Plicity, Term};
use smallvec::{SmallVec, smallvec};

/// Two values to compare, under so many new variables.
#[derive(Clone, Copy)]
pub struct Part {
    pub sides: [Value; 2],
    pub binders: u32,
}

type Parts = SmallVec<[Part; 6]>;

fn part(left: Value, right: Value) -> Part {
    Part { sides: [left, right], binders: 0 }
}

/// The pairs that must be equal for these to be, from left to right; `None` if the outsides differ.
/// New variables are numbered from `first`.
///
/// ```text
/// A ≡ A′    B x ≡ B′ x          f x ≡ g x      as ≡ bs         a₁ ≡ r.1  …  aₙ ≡ r.n
/// ──────────────────────────    ─────────      ───────────     ───────────────────── c a record's
/// (x : A) → B ≡ (x : A′) → B′   f ≡ g          c as ≡ c bs     c a₁ … aₙ ≡ r
/// ```
pub fn parts(machine: &mut Machine<'_>, left: Value, right: Value, first: Level) -> Option<Parts> {
    if let Some(decomposed) = machine.decompose(left, right) {
        let Decomposed::Parts(pairs) = decomposed else { return None };
        return Some(pairs.into_iter().map(|[left, right]| part(left, right)).collect());
    }
    let bodies = |machine: &mut Machine<'_>, plicity: Plicity| {
        let variable = [(Value::variable(first), plicity)];
        Part { sides: [left, right].map(|it| machine.apply(it, &variable)), binders: 1 }
    };
    Some(match (machine.view(left), machine.view(right)) {
        (View::Neutral(of_left), View::Neutral(of_right)) => {
            return neutral_parts(machine, (left, &of_left), (right, &of_right), first);
        }
        (View::Pi { plicity, domain, .. }, View::Pi { plicity: other, domain: of_right, .. })
            if plicity == other =>
        {
            smallvec![part(domain, of_right), bodies(machine, plicity)]
        }
        (View::Lambda { plicity, .. }, View::Lambda { .. } | View::Neutral(_))
        | (View::Neutral(_), View::Lambda { plicity, .. }) => smallvec![bodies(machine, plicity)],
        (View::Data { constructor, fields }, View::Neutral(_)) if constructor.is_record => {
            let fields = fields.into_iter().enumerate();
            fields.map(|(at, it)| part(it, project(machine, right, &constructor, at))).collect()
        }
        (View::Neutral(_), View::Data { constructor, fields }) if constructor.is_record => {
            let fields = fields.into_iter().enumerate();
            fields.map(|(at, it)| part(project(machine, left, &constructor, at), it)).collect()
        }
        _ => return None,
    })
}

/// ```text
/// as ≡ bs          s ≡ s′    each arm ≡ its fellow
/// ───────────      ───────────────────────────────────
/// h as ≡ h bs      match s with … ≡ match s′ with …
/// ```
/// A recursive call that stayed folded equals the match that it is stuck on.
fn neutral_parts(
    machine: &mut Machine<'_>,
    (left, of_left): (Value, &Neutral),
    (right, of_right): (Value, &Neutral),
    first: Level,
) -> Option<Parts> {
    let mut parts = match (&of_left.head, &of_right.head) {
        (NeutralHead::Match { .. }, NeutralHead::Leaf(_) | NeutralHead::Recursive(_)) => {
            return Some(smallvec![part(left, machine.stuck_body(right)?)]);
        }
        (NeutralHead::Leaf(_) | NeutralHead::Recursive(_), NeutralHead::Match { .. }) => {
            return Some(smallvec![part(machine.stuck_body(left)?, right)]);
        }
        _ if of_left.arguments.len() != of_right.arguments.len() => return None,
        (NeutralHead::Variable(a), NeutralHead::Variable(b)) if a == b => Parts::new(),
        (NeutralHead::Leaf(_), _) if same_leaf(of_left, of_right) => Parts::new(),
        (NeutralHead::Recursive(a), NeutralHead::Recursive(b)) => local_parts(machine, *a, *b)?,
        (a, b) => match_parts(machine, a, b, first)?,
    };
    parts.extend(of_left.arguments.iter().zip(&of_right.arguments).map(|(a, b)| part(a.0, b.0)));
    Some(parts)
}

/// Local recursive functions are equal if their code is, and what they captured.
fn local_parts(machine: &Machine<'_>, left: Value, right: Value) -> Option<Parts> {
    if left == right {
        return Some(Parts::new());
    }
    let [left, right] = [left, right].map(|it| machine.lifted(it, Annotations::Erased));
    let captures = left.1.iter().zip(&right.1).map(|(a, b)| part(a.0, b.0));
    left.0.alpha_eq(&right.0).then(|| captures.collect())
}

fn match_parts(
    machine: &mut Machine<'_>,
    left: &NeutralHead,
    right: &NeutralHead,
    first: Level,
) -> Option<Parts> {
    let (
        NeutralHead::Match { stuck: left, scrutinee: of_left, cases },
        NeutralHead::Match { stuck: right, scrutinee: of_right, cases: others },
    ) = (left, right)
    else {
        return None;
    };
    if left == right {
        return Some(Parts::new());
    }
    let mut patterns = cases.arms.iter().zip(&others.arms).map(|(a, b)| (&a.pattern, &b.pattern));
    let are_alike = patterns.all(|patterns| match patterns {
        (Pattern::Data(a), Pattern::Data(b)) => a.same(b),
        (a, b) => a == b,
    });
    if !are_alike || cases.arms.len() != others.arms.len() {
        return None;
    }
    let arms = cases.arms.iter().enumerate().map(|(place, arm)| Part {
        sides: [*left, *right].map(|stuck| machine.open_arm_from(stuck, place, first)),
        binders: arm.names.len() as u32,
    });
    Some([part(*of_left, *of_right)].into_iter().chain(arms).collect())
}

/// Whether both are one constant with as many arguments.
pub fn same_leaf(left: &Neutral, right: &Neutral) -> bool {
    let (NeutralHead::Leaf(a), NeutralHead::Leaf(b)) = (&left.head, &right.head) else {
        return false;
    };
    let is_shared = matches!(a.kind(), Kind::Shared(_));
    left.arguments.len() == right.arguments.len()
        && (a.address() == b.address() || (!is_shared && a.alpha_eq(b)))
}

pub fn project(
    machine: &mut Machine<'_>,
    record: Value,
    constructor: &Constructor,
    field: usize,
) -> Value {
    let env = machine.extend(Env::EMPTY, record);
    machine.suspend(&Term::var(0).project(constructor, field as u32), env)
}
