use lazuli_term::generate::any_term;
use lazuli_term::*;
use proptest::prelude::*;

proptest! {
    #![proptest_config(lazuli_term::generate::seeded(2000))]

    #[test]
    fn unwind_after_wind_is_the_identity(term in any_term()) {
        prop_assert_eq!(wind(&term).unwind(), term);
    }

    #[test]
    fn winding_gives_a_valid_stack(term in any_term()) {
        prop_assert_eq!(wind(&term).check_invariants(0), Ok(()));
    }
}

fn lambda(name: &str, body: Term) -> Term {
    Term::lambda(Binder::plain(name), body)
}

fn let_in(name: &str, value: Term, body: Term) -> Term {
    Term::new(Kind::Let(Binder::plain(name), value, body))
}

/// `λ f. (λ x y. let z = 3 in f 4) 1 2 5`: context `f x y z`, pending `4 5`.
fn sample() -> Spine {
    let body = let_in("z", Term::int(3), Term::var(3).apply([Term::int(4)]));
    let term = lambda("f", lambda("x", lambda("y", body)).apply([1, 2, 5].map(Term::int)));
    (*wind(&term)).clone()
}

fn paired_end(spine: &mut Spine, place: usize) -> &mut u32 {
    let Rhs::Paired(pending) = &mut spine.context[place].rhs else { panic!("not paired") };
    &mut pending.argument.end
}

#[test]
fn winding_pairs_binders_and_sets_end_pointers() {
    let spine = sample();
    let ends: Vec<_> = spine.context.iter().map(|it| it.rhs.value().map(|sub| sub.end)).collect();
    assert_eq!(ends, [None, Some(1), Some(1), Some(3)]);
    assert_eq!(spine.pending.iter().map(|it| it.argument.end).collect::<Vec<_>>(), [4, 1]);
}

#[test]
fn each_invariant_can_fail() {
    let broken = |damage: &dyn Fn(&mut Spine)| {
        let mut spine = sample();
        damage(&mut spine);
        spine.check_invariants(0).unwrap_err()
    };
    assert_eq!(broken(&|it| *paired_end(it, 1) = 2), Violation::EndOutsideContext);
    assert_eq!(broken(&|it| it.head = Head::Var(Index(4))), Violation::UnreachableVariable);
    let choice = Term::branch(MatchStyle::If, Term::int(0), Term::int(1), Term::int(2));
    assert_eq!(broken(&|it| it.head = wind(&choice).head.clone()), Violation::HeadEndsEarly);
    assert_eq!(broken(&|it| *paired_end(it, 2) = 0), Violation::CrossedPairing);
    assert_eq!(broken(&|it| it.pending.reverse()), Violation::PendingOutOfOrder);
    assert_eq!(broken(&|it| it.pending[1].argument.end = 2), Violation::PendingInsidePair);
    assert_eq!(broken(&|it| it.pending[1].argument.end = 0), Violation::OpenBinderUnreachable);
}

#[test]
fn the_type_of_a_stack_is_its_heads_type_under_the_same_binders() {
    let typed = |name: &str, ty| Binder::new(name, Plicity::Explicit, Some(ty));
    let identity = Term::lambda(
        typed("A", Term::ctor(Ctor::Universe)),
        Term::lambda(typed("x", Term::var(0)), Term::var(0)),
    );
    let ty = wind(&identity).type_of(&|_| None).unwrap();
    assert_eq!(ty.to_string(), "(A : Type) (x : A) → typeof x");
    assert_eq!(wind(&ty).type_of(&|_| None).unwrap().to_string(), "Type");
    assert_eq!(wind(&lambda("x", Term::var(0))).type_of(&|_| None), None);
}
