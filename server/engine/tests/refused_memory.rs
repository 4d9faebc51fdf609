//! In a process of its own, since a refusal holds for the whole process.

#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use std::sync::Arc;

use lazuli_engine::*;
use lazuli_term::{Binder, Global, Term};
use seccompiler::*;

struct NoGlobals;

impl Host for NoGlobals {
    fn definition(&self, _: &Global) -> Option<Arc<Definition>> {
        None
    }
}

/// From now on, this is what comes of asking to make memory executable.
fn answer_requests_with(action: SeccompAction) {
    let executable = libc::PROT_EXEC as u64;
    let asks = SeccompCondition::new(
        2,
        SeccompCmpArgLen::Dword,
        SeccompCmpOp::MaskedEq(executable),
        executable,
    );
    let rules = [(libc::SYS_mprotect, vec![SeccompRule::new(vec![asks.unwrap()]).unwrap()])];
    let filter = SeccompFilter::new(rules.into(), SeccompAction::Allow, action, TargetArch::x86_64);
    apply_filter(&BpfProgram::try_from(filter.unwrap()).unwrap()).unwrap();
}

#[test]
fn where_executable_memory_is_refused_it_interprets_and_never_asks_again() {
    let identity = Term::lambda(Binder::plain("x"), Term::var(0));
    let evaluates = || {
        let settings = Settings { jit: Jit::Always, ..Settings::new(Form::Normal) };
        let term = identity.clone().apply([identity.clone()]);
        let mut evaluation = Evaluation::new(&NoGlobals, &term, settings);
        assert_eq!(evaluation.run(Limits { steps: 1000, bytes: 1 << 26 }), Ok(Progress::Done));
        assert!(evaluation.term().alpha_eq(&identity));
    };
    evaluates();
    assert!(can_run_machine_code());
    answer_requests_with(SeccompAction::Errno(libc::EACCES as u32));
    evaluates();
    assert!(!can_run_machine_code());
    answer_requests_with(SeccompAction::KillProcess);
    evaluates();
}
