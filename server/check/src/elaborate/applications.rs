//! Applications, and the implicit arguments that the checker supplies.

use lazuli_engine::Value;
use lazuli_syntax::surface::{Argument, Expr, NodeId, Passing};
use lazuli_term::{Binder, Ctor, Index, Kind, Mark, Plicity, Prim, Term, builtin};
use smallvec::SmallVec;

use crate::checker::{Checker, Expected, Head, Pi, error_term};
use crate::problem::{ProblemKind, Reason, Unknown};

/// An argument that has been given its place in a call.
enum Passed {
    Done(Term, Plicity),
    /// No type depends on it, and it waits for the rest of the call to tell its own: a λ for the
    /// types of its parameters, a pair to learn whether it is dependent, `refl` for its sides.
    Waiting(NodeId, Expected, Plicity),
}

/// A call in the making.
struct Call {
    function: NodeId,
    arguments: SmallVec<[Passed; 8]>,
    ty: Value,
    /// Explicit arguments so far.
    taken: usize,
    is_broken: bool,
}

/// A constructor or primitive, and how many implicit arguments it is waiting to ignore.
fn erasing(mut term: &Term) -> Option<(&Kind, usize)> {
    let mut count = 0;
    while let Kind::Bind(Mark::Lambda, Binder { plicity: Plicity::Implicit, .. }, body) =
        term.kind()
    {
        (term, count) = (body, count + 1);
    }
    matches!(term.kind(), Kind::Ctor(Ctor::Data(_)) | Kind::Prim(..)).then(|| (term.kind(), count))
}

fn pair_field(function: &Term) -> Option<usize> {
    let Kind::Global(global) = function.kind() else { return None };
    ["fst", "snd"].iter().position(|name| global.is_prelude(name))
}

/// Applies `function`, dropping an implicit argument that it ignores.
pub(super) fn pass(function: Term, argument: Term, plicity: Plicity) -> Term {
    match (function.kind(), plicity) {
        (Kind::Bind(_, _, body), Plicity::Implicit) if erasing(&function).is_some() => body.clone(),
        _ => builtin::inline_seq(function.app(argument, plicity)),
    }
}

impl Checker<'_> {
    /// Supplies the implicit arguments that the type of `node` begins with.
    pub(crate) fn insert(
        &mut self,
        node: NodeId,
        (mut term, mut ty): (Term, Value),
    ) -> (Term, Value) {
        while let Some(pi) = self.implicit_function(ty) {
            let argument;
            (argument, ty) = self.implicit_argument(node, &pi);
            term = pass(term, argument, Plicity::Implicit);
        }
        (term, ty)
    }

    /// A meta for the parameter of `pi`, and the codomain at it.
    fn implicit_argument(&mut self, node: NodeId, pi: &Pi) -> (Term, Value) {
        // A prelude function that can fail is given `error` as its caller would have written it.
        if pi.name == "callSite" && self.is_call_site(pi.domain) {
            let term = Term::new(Kind::Prim(Prim::Fail, self.origin(node)));
            return (term.clone(), self.codomain(pi, &term));
        }
        let (term, value) = self.fresh(node, Unknown::Argument { name: pi.name.clone() });
        self.metas.newest().ty = Some(pi.domain);
        self.record_implicit(node, &pi.name, value);
        // A type may have implicit parameters without end.
        let cost = 1_000 + 50 * u64::from(self.metas.newest().scope);
        let spent = self.machine.spend(cost).map(|()| self.apply(pi.value, value, pi.plicity));
        (term, self.or_unknown(spent))
    }

    fn is_call_site(&mut self, ty: Value) -> bool {
        matches!(self.quote(ty).kind(), Kind::Global(global) if global.is_prelude("CallSite"))
    }

    /// A head with any number of arguments. With `expected`, the term returned has that type.
    pub(super) fn application(
        &mut self,
        node: NodeId,
        expected: Option<Expected>,
    ) -> (Term, Value) {
        let (mut function, mut arguments) = (node, SmallVec::<[(NodeId, &Argument); 8]>::new());
        while let Expr::Apply { function: inner, argument } = self.source.expr(function) {
            arguments.push((function, argument));
            function = *inner;
        }
        let (mut head, ty) = self.infer(function);
        let mut call =
            Call { function, arguments: SmallVec::new(), ty, taken: 0, is_broken: false };
        let is_explicit = arguments.last().is_none_or(|first| first.1.passing == Passing::Explicit);
        if let (Some(expected), true) = (expected, is_explicit) {
            self.take_parameters(&head, &mut call, expected.ty);
        }
        if let Some(place) = pair_field(&head).filter(|_| is_explicit)
            && let Some((prefix, pair)) = arguments.pop()
        {
            (head, call.ty) = self.part_of_pair(&mut call, head, pair.node, place);
            self.record(prefix, &head, call.ty);
        }
        // For each shorter application: its node, how many arguments it has, and its type.
        let mut prefixes = SmallVec::<[_; 2]>::new();
        for (prefix, argument) in arguments.into_iter().rev() {
            self.argument(&mut call, argument);
            if self.is_wanted(prefix) {
                prefixes.push((prefix, call.arguments.len(), call.ty));
            }
        }
        let mut fits = true;
        if let Some(expected) = expected {
            self.supply_implicits(&mut call, None);
            fits = self.require(node, call.ty, expected);
        }

        for passed in &mut call.arguments {
            if let Passed::Waiting(node, expected, plicity) = *passed
                && matches!(self.source.expr(node), Expr::Pair(..))
            {
                *passed = Passed::Done(self.check(node, expected), plicity);
            }
        }
        let mut term = head;
        for (place, passed) in call.arguments.into_iter().enumerate() {
            term = match passed {
                Passed::Done(argument, plicity) => pass(term, argument, plicity),
                Passed::Waiting(node, expected, plicity) => {
                    pass(term, self.check(node, expected), plicity)
                }
            };
            for (prefix, _, ty) in prefixes.iter().filter(|prefix| prefix.1 == place + 1) {
                self.record(*prefix, &term, *ty);
            }
        }
        (if fits && !call.is_broken { term } else { error_term() }, call.ty)
    }

    /// The prelude's `fst` and `snd` are for plain pairs, so that `map fst` can be inferred. Given
    /// a dependent one, they are its projections.
    fn part_of_pair(
        &mut self,
        call: &mut Call,
        head: Term,
        node: NodeId,
        place: usize,
    ) -> (Term, Value) {
        let (pair, ty) = self.infer_applied(node);
        call.taken = 1;
        if let Some(&[_, second]) = self.known_head(ty).as_prelude("Sigma")
            && !matches!(self.quote(second).kind(), Kind::Bind(_, _, body) if !body.mentions(Index(0)))
        {
            return self.project(node, &pair, ty, &builtin::PAIR, place);
        }
        let (head, function) = self.insert(call.function, (head, call.ty));
        let Head::Pi(pi) = self.head(function) else { return (error_term(), self.unknown) };
        let reason = Reason::Argument { function: call.function, place: 0 };
        let pair = self.coerce(node, (pair, ty), Expected::new(pi.domain, reason));
        let result = self.codomain(&pi, &pair);
        (head.apply([pair]), result)
    }

    /// A constructor takes the parameters of its family from the type that is expected of it.
    fn take_parameters(&mut self, head: &Term, call: &mut Call, expected: Value) {
        if let Expr::Name(_) = self.source.expr(call.function)
            && let Some((Kind::Ctor(Ctor::Data(constructor)), parameters)) = erasing(head)
            && let Head::Family(family, arguments) = self.head(expected)
            && family == constructor.family
        {
            for argument in arguments.into_iter().take(parameters) {
                let Head::Pi(pi) = self.head(call.ty) else { break };
                self.record_implicit(call.function, &pi.name, argument);
                call.ty = self.apply(pi.value, argument, Plicity::Implicit);
                call.arguments.push(Passed::Done(error_term(), Plicity::Implicit));
            }
        }
    }

    /// Supplies implicit arguments, up to the one called `until` if there is one.
    fn supply_implicits(&mut self, call: &mut Call, until: Option<&str>) {
        while let Some(pi) = self.implicit_function(call.ty).filter(|pi| Some(&*pi.name) != until) {
            let argument;
            (argument, call.ty) = self.implicit_argument(call.function, &pi);
            call.arguments.push(Passed::Done(argument, Plicity::Implicit));
        }
    }

    fn argument(&mut self, call: &mut Call, Argument { node, passing }: &Argument) {
        let before = call.ty;
        let (plicity, name) = match passing {
            Passing::Explicit => (Plicity::Explicit, None),
            Passing::Implicit => (Plicity::Implicit, None),
            Passing::Named(name) => (Plicity::Implicit, Some(&name.name)),
        };
        if *passing != Passing::Implicit {
            self.supply_implicits(call, name.map(|it| it.as_str()));
        }
        let is_variable =
            matches!(self.source.expr(*node), Expr::Name(it) if self.context.lookup(it).is_some());
        let pi = match self.as_function(call.function, call.ty, passing, is_variable) {
            Head::Pi(pi) if pi.plicity == plicity => Some(pi),
            Head::Unknown => None,
            _ => {
                let problem = match plicity {
                    Plicity::Explicit => {
                        let ty = self.show(call.ty);
                        ProblemKind::NotAFunction { function: call.function, ty, taken: call.taken }
                    }
                    Plicity::Implicit => ProblemKind::NoImplicitParameter {
                        name: name.cloned(),
                        ty: self.show(before),
                    },
                };
                self.report(*node, problem);
                call.is_broken = true;
                None
            }
        };
        let reason = Reason::Argument { function: call.function, place: call.taken };
        call.taken += usize::from(plicity == Plicity::Explicit);
        let expected = Expected::new(pi.as_ref().map_or(self.unknown, |pi| pi.domain), reason);
        let can_wait = match self.source.expr(*node) {
            Expr::Lambda { .. } | Expr::Do(_) => true,
            Expr::Name(name) => name == "refl" && !is_variable,
            Expr::Pair(..) => matches!(self.head(expected.ty), Head::Flexible(_)),
            _ => false,
        };
        let passed = match pi {
            Some(pi) if can_wait && !pi.is_dependent => {
                call.ty = self.apply(pi.value, self.unknown, plicity);
                Passed::Waiting(*node, expected, plicity)
            }
            _ => {
                let term = self.check(*node, expected);
                call.ty = pi.map_or(self.unknown, |pi| self.codomain(&pi, &term));
                Passed::Done(term, plicity)
            }
        };
        call.arguments.push(passed);
    }

    /// The head of `ty`, which is made a function type if it is still open.
    pub(crate) fn as_function(
        &mut self,
        node: NodeId,
        ty: Value,
        passing: &Passing,
        is_dependent: bool,
    ) -> Head {
        let head = self.known_head(ty);
        if let Head::Other = head {
            return self.with_facts([ty]).map_or(head, |[ty]| self.head(ty));
        }
        let Head::Flexible(_) = head else { return head };
        let (domain, value) = self.fresh(node, Unknown::Type);
        let codomain = if is_dependent {
            self.scoped(|this| {
                this.bind(&"x".into(), value);
                this.fresh(node, Unknown::Type).0
            })
        } else {
            self.fresh(node, Unknown::Type).0.shift(1)
        };
        // Under another name it would be skipped, and the search would go on without end.
        let (name, plicity) = match passing {
            Passing::Explicit => ("x", Plicity::Explicit),
            Passing::Implicit => ("x", Plicity::Implicit),
            Passing::Named(it) => (it.name.as_str(), Plicity::Implicit),
        };
        let function = self.value(&Term::pi(name, plicity, domain, codomain));
        if self.convertible(ty, function) { self.head(function) } else { Head::Other }
    }
}
