//! Applications, and the implicit arguments that the checker supplies.

use lazuli_engine::Value;
use lazuli_syntax::surface::{Argument, Expr, NodeId, Operator, Passing};
use lazuli_term::{Binder, Ctor, Index, Kind, Mark, Plicity, Prim, Term, builtin};
use smallvec::SmallVec;

use crate::checker::{Checker, Expected, Head, Pi};
use crate::excuse::Excuse;
use crate::problem::{ProblemKind, Reason, Unknown};

/// An argument that has been given its place in a call.
enum Passed {
    Done(Term, Plicity),
    /// An argument that no type depends on, postponed until the rest of the call fixes its type. A
    /// λ needs the types of its parameters, a pair whether it is dependent, `refl` its sides, and a
    /// match the goal that its arms refine.
    Waiting(NodeId, Expected, Plicity),
}

/// Whether the codomain of an invented function type may depend on its parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Codomain {
    Constant,
    Dependent,
}

impl Passed {
    fn onto(function: Term, passed: Self) -> Term {
        match passed {
            Self::Done(argument, plicity) => pass(function, argument, plicity),
            Self::Waiting(..) => unreachable!("no argument waits when the call is built"),
        }
    }
}

fn are_explicit(arguments: [&Argument; 2]) -> bool {
    arguments.iter().all(|it| it.passing == Passing::Explicit)
}

/// An application whose arguments are still being elaborated.
struct Call {
    function: NodeId,
    arguments: SmallVec<[Passed; 8]>,
    ty: Value,
    /// Explicit arguments so far.
    taken: usize,
    /// Why the call is ill formed, if it is.
    broken: Option<Excuse>,
    /// The head is a primitive whose type argument is erased, so its operands must be inferable.
    needs_own_types: bool,
}

/// The constructor or primitive under implicit λs whose arguments are erased, and their number.
fn erasing(mut term: &Term) -> Option<(&Kind, usize)> {
    let mut count = 0;
    while let Kind::Bind(Mark::Lambda, Binder { plicity: Plicity::Implicit, .. }, body) =
        term.kind()
    {
        (term, count) = (body, count + 1);
    }
    matches!(term.kind(), Kind::Ctor(Ctor::Data(_)) | Kind::Prim(..)).then(|| (term.kind(), count))
}

fn is_match(expr: &Expr) -> bool {
    matches!(expr, Expr::Match { .. } | Expr::If { .. } | Expr::Rewrite { .. })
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

impl<'a> Checker<'a> {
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
        if let Some(term) = self.monad_argument(node, pi) {
            return (term.clone(), self.codomain(pi, &term));
        }
        let (term, value) =
            self.fresh(node, Unknown::Argument { name: pi.name.clone() }, pi.domain);
        self.record_implicit(node, &pi.name, value);
        // Charge steps, since a type may have infinitely many implicit parameters.
        let cost = 1_000 + 50 * u64::from(self.metas.newest().scope);
        let spent = self.machine.spend(cost).map(|()| self.apply(pi.value, value, pi.plicity));
        (term, self.or_reported(spent))
    }

    fn is_call_site(&mut self, ty: Value) -> bool {
        matches!(self.quote(ty).kind(), Kind::Global(global) if global.is_prelude("CallSite"))
    }

    /// The head of an application, and its arguments from the last to the first, each with the node
    /// that it is applied to. `f $ x` is `f x`, so that `f` may have any type.
    fn spine(&mut self, node: NodeId) -> (NodeId, SmallVec<[(NodeId, &'a Argument); 8]>) {
        let (mut function, mut arguments) = (node, SmallVec::<[(NodeId, &Argument); 8]>::new());
        loop {
            while let Expr::Apply { function: inner, argument } = self.source.expr(function) {
                arguments.push((function, argument));
                function = *inner;
            }
            match arguments[..] {
                [.., (_, operand), (_, applied)]
                    if are_explicit([operand, applied]) && self.names_prelude(function, "$") =>
                {
                    self.infer(function);
                    function = applied.node;
                    arguments.pop();
                }
                _ => return (function, arguments),
            }
        }
    }

    fn start_call(&mut self, function: NodeId) -> (Term, Call) {
        let (mut head, ty) = self.infer(function);
        let needs_own_types =
            matches!(erasing(&head), Some((Kind::Prim(prim, _), 1..)) if *prim != Prim::Fail);
        if erasing(&head).is_none() && !matches!(self.source.expr(function), Expr::Name(_)) {
            head = self.with_own_type(head, ty);
        }
        let arguments = SmallVec::new();
        (head, Call { function, arguments, ty, taken: 0, broken: None, needs_own_types })
    }

    /// `(⊕ b)` is `λ x. x ⊕ b`.
    pub(super) fn right_section(&mut self, operator: NodeId, operand: NodeId) -> (Term, Value) {
        let (head, mut call) = self.start_call(operator);
        let (head, ty) = self.insert(operator, (head, call.ty));
        let pi = match self.as_function(operator, ty, &Passing::Explicit, Codomain::Constant) {
            Head::Pi(pi) => Ok(pi),
            Head::Unknown(excuse) => Err(excuse),
            _ => {
                let ty = self.show(ty);
                let problem = ProblemKind::NotAFunction { function: operator, ty, taken: 0 };
                Err(*call.broken.insert(self.report(operand, problem)))
            }
        };
        let domain = pi.as_ref().map_or_else(|it| it.ty(), |pi| pi.domain);
        let (body, result) = self.scoped(|this| {
            this.bind(&"_".into(), domain);
            call.ty = pi.map_or_else(Excuse::ty, |pi| this.codomain(&pi, &Term::var(0)));
            call.taken = 1;
            this.argument(&mut call, &Argument { node: operand, passing: Passing::Explicit });
            this.stop_waiting(&mut call, |_| true);
            let head = pass(this.with_all_notes(&head).shift(1), Term::var(0), Plicity::Explicit);
            let body = call.arguments.drain(..).fold(head, Passed::onto);
            (body, this.quote(call.ty))
        });
        if let Some(excuse) = call.broken {
            return self.excused(excuse);
        }
        let ty = Term::pi("x", Plicity::Explicit, self.quote(domain), result);
        (Term::lambda(Binder::operand("x"), body), self.value(&ty))
    }

    /// A head with any number of arguments. With `expected`, the term returned has that type.
    pub(super) fn application(
        &mut self,
        node: NodeId,
        expected: Option<Expected>,
    ) -> (Term, Value) {
        let (function, mut arguments) = self.spine(node);
        // The declaration hides a built-in operator somewhere, but not here.
        if let [(_, right), (_, left)] = arguments[..]
            && let Expr::Name(name) = self.source.expr(function)
            && let Some(operator) = Operator::named(name)
            && are_explicit([left, right])
            && self.is_undeclared(name)
        {
            let (term, ty) = self.binary(node, operator, left.node, right.node, expected);
            return (expected.map_or(term.clone(), |it| self.coerce(node, (term, ty), it)), ty);
        }
        let (mut head, mut call) = self.start_call(function);
        let is_explicit = arguments.last().is_none_or(|first| first.1.passing == Passing::Explicit);
        if let (Some(expected), true) = (expected, is_explicit) {
            self.take_parameters(&head, &mut call, expected.ty);
        }
        if let Some(place) = pair_field(&head)
            && is_explicit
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
        if let Some(expected) = expected {
            self.supply_implicits(&mut call, None);
            call.broken = self.require(node, call.ty, expected).err().or(call.broken);
        }

        self.stop_waiting(&mut call, |it| matches!(it, Expr::Pair(..)));
        self.stop_waiting(&mut call, |_| true);
        let mut term = head;
        for (place, passed) in call.arguments.into_iter().enumerate() {
            term = Passed::onto(term, passed);
            for (prefix, _, ty) in prefixes.iter().filter(|prefix| prefix.1 == place + 1) {
                self.record(*prefix, &term, *ty);
            }
        }
        (call.broken.map_or(term, |excuse| self.excused(excuse).0), call.ty)
    }

    /// Checks the waiting arguments that are `wanted`.
    fn stop_waiting(&mut self, call: &mut Call, wanted: fn(&Expr) -> bool) {
        for place in 0..call.arguments.len() {
            if let Passed::Waiting(node, expected, plicity) = call.arguments[place]
                && wanted(self.source.expr(node))
            {
                call.arguments[place] =
                    Passed::Done(self.check_argument(call, node, expected, plicity), plicity);
            }
        }
    }

    fn check_argument(
        &mut self,
        call: &Call,
        node: NodeId,
        expected: Expected,
        plicity: Plicity,
    ) -> Term {
        let term = self.check(node, expected);
        if call.needs_own_types && plicity == Plicity::Explicit {
            self.with_own_type(term, expected.ty)
        } else {
            term
        }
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
        let pi = match self.head(function) {
            Head::Pi(pi) => pi,
            Head::Unknown(excuse) => return self.excused(excuse),
            _ => unreachable!("`fst` and `snd` are functions"),
        };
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
                // `pass` drops it.
                call.arguments.push(Passed::Done(Term::data(&builtin::UNIT), Plicity::Implicit));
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
        let is_waiting = call.arguments.iter().any(|it| matches!(it, Passed::Waiting(..)));
        if is_waiting && matches!(self.head(call.ty), Head::Flexible(_)) {
            // A match may be all that says which function this is.
            self.stop_waiting(call, is_match);
            if *passing != Passing::Implicit {
                self.supply_implicits(call, name.map(|it| it.as_str()));
            }
        }
        let is_variable =
            matches!(self.source.expr(*node), Expr::Name(it) if self.context.lookup(it).is_some());
        let pi = match self.as_function(
            call.function,
            call.ty,
            passing,
            if is_variable { Codomain::Dependent } else { Codomain::Constant },
        ) {
            Head::Pi(pi) if pi.plicity == plicity => Ok(pi),
            Head::Unknown(excuse) => Err(excuse),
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
                Err(*call.broken.insert(self.report(*node, problem)))
            }
        };
        let reason = Reason::Argument { function: call.function, place: call.taken };
        call.taken += usize::from(plicity == Plicity::Explicit);
        let expected = Expected::new(pi.as_ref().map_or_else(|it| it.ty(), |pi| pi.domain), reason);
        let can_wait = match self.source.expr(*node) {
            Expr::Lambda { .. } | Expr::Do(_) => true,
            Expr::Name(name) => name == "refl" && !is_variable,
            Expr::Pair(..) => matches!(self.head(expected.ty), Head::Flexible(_)),
            expr => is_match(expr),
        };
        let passed = match pi {
            Ok(pi) if can_wait && !pi.is_dependent => {
                call.ty = self.apply(pi.value, self.irrelevant, plicity);
                Passed::Waiting(*node, expected, plicity)
            }
            _ => {
                let term = self.check_argument(call, *node, expected, plicity);
                call.ty = pi.map_or_else(Excuse::ty, |pi| self.codomain(&pi, &term));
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
        codomain_kind: Codomain,
    ) -> Head {
        let head = self.known_head(ty);
        if let Head::Unknown(excuse) = head {
            self.lean_on(node, excuse);
        }
        let Head::Flexible(_) = head else { return head };
        let (domain, value) = self.fresh_type(node, Unknown::Type);
        let codomain = if codomain_kind == Codomain::Dependent {
            self.scoped(|this| {
                this.bind(&"x".into(), value);
                this.fresh_type(node, Unknown::Type).0
            })
        } else {
            self.fresh_type(node, Unknown::Type).0.shift(1)
        };
        // A named argument would skip a parameter of any other name, and the search for its
        // parameter would never end.
        let (name, plicity) = match passing {
            Passing::Explicit => ("x", Plicity::Explicit),
            Passing::Implicit => ("x", Plicity::Implicit),
            Passing::Named(it) => (it.name.as_str(), Plicity::Implicit),
        };
        let function = self.value(&Term::pi(name, plicity, domain, codomain));
        if self.convertible(ty, function) { self.head(function) } else { Head::Other }
    }
}
