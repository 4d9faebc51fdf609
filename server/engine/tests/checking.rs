//! What the checker needs of a halt: that it changes nothing.

use std::sync::Arc;

use lazuli_engine::{Definition, Env, Halt, Host, Limits, Machine, View};
use lazuli_term::{Binder, Global, Kind, Literal, MatchStyle, Prim, Term};

struct NoGlobals;

impl Host for NoGlobals {
    fn definition(&self, _: &Global) -> Option<Arc<Definition>> {
        None
    }
}

/// `letrec count n = if n == 0 then 0 else count (n - 1) + 1 in count size`
fn count(size: u32) -> Term {
    let call = |prim, left, right| Term::prim(prim).apply([left, Term::int(right)]);
    let rest = Term::var(1).apply([call(Prim::Subtract, Term::var(0), 1)]);
    let is_zero = call(Prim::Equal, Term::var(0), 0);
    let body = Term::branch(MatchStyle::If, is_zero, Term::int(0), call(Prim::Add, rest, 1));
    let group = [(Binder::plain("count"), Term::lambda(Binder::plain("n"), body))];
    Term::new(Kind::LetRec(group.into(), Term::var(0).apply([Term::int(size)])))
}

#[test]
fn a_thunk_goes_on_from_wherever_it_ran_out_of_steps() {
    for slice in [7, 50, 333] {
        let mut machine =
            Machine::for_checking(&NoGlobals, Limits { steps: slice, bytes: 1 << 26 });
        let shared = machine.suspend(&count(1_000), Env::EMPTY);
        let scope = machine.extend(Env::EMPTY, shared);
        let sum =
            machine.suspend(&Term::prim(Prim::Add).apply([Term::var(0), Term::var(0)]), scope);

        // Each try has too few steps for all of it, and starts from another thunk than the last.
        let mut halts = 0;
        while machine.force([sum, shared][halts % 2]) == Err(Halt::OutOfSteps) {
            machine.refuel(slice);
            halts += 1;
            assert!(halts < 10_000, "the work is lost at each halt");
        }
        assert!(halts > 1);
        machine.refuel(100);
        let value = machine.force(sum).unwrap();
        assert!(
            matches!(machine.view(value), View::Literal(Literal::Int(it)) if it == 2_000.into())
        );
    }
}
