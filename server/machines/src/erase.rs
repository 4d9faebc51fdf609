//! From core terms to [`crate::code`].

use std::rc::Rc;
use std::sync::Arc;

use lazuli_engine::{self as engine, Failure, Host};
use lazuli_term::{
    self as core, Arm, Binder, Ctor, Global, Mark, Match, ModuleId, Name, Plicity, Prim, Term,
    builtin, with_stack,
};
use rustc_hash::FxHashMap;

use crate::code::{Cases, Definition, Expr, GlobalId, Kind, Literal, Program};
use crate::delta::{NoDefinitions, Op};
use crate::stand_ins::{MISSING, PI};

/// Bounds the nodes that `typeof` copies: an annotation may use `typeof` twice, or refer to itself.
const MOST_COPIED_NODES: u64 = 100_000;

impl Program {
    /// `term` must be closed and have no metas.
    pub fn erase(host: &dyn Host, term: &Term) -> Rc<Self> {
        let mut eraser = Eraser::new(host);
        let main = eraser.erase(term);
        let mut definitions = Vec::new();
        while let Some((name, reference, source)) = eraser.found.get(definitions.len()).cloned() {
            (eraser.cycle, eraser.copied) = (source.cycle.clone(), 0);
            definitions.push(Definition { name, reference, body: eraser.erase(source.term()) });
        }
        Rc::new(Self { main, definitions })
    }
}

/// For a term that mentions no definition. It may have loose variables.
pub(crate) fn erase_alone(term: &Term) -> Expr {
    Eraser::new(&NoDefinitions).erase(term)
}

struct Variable {
    name: Name,
    /// With the size of the scope that it is written in.
    annotation: Option<(Term, usize)>,
    /// Whether it is of a `letrec` whose bindings are being erased.
    is_being_defined: bool,
}

struct Eraser<'h> {
    host: &'h dyn Host,
    globals: FxHashMap<Global, Option<GlobalId>>,
    shared: FxHashMap<usize, GlobalId>,
    found: Vec<(Name, Term, Arc<engine::Definition>)>,
    scope: Vec<Variable>,
    cycle: Arc<[Global]>,
    /// The outermost recursive variable used since this field was reset: its position in `scope`
    /// counting from 1, or 0 for a global.
    outermost_recursion: usize,
    copied: u64,
}

impl<'h> Eraser<'h> {
    fn new(host: &'h dyn Host) -> Self {
        let (globals, shared, found, scope, cycle) = Default::default();
        let outermost_recursion = usize::MAX;
        Self { host, globals, shared, found, scope, cycle, outermost_recursion, copied: 0 }
    }

    fn erase(&mut self, term: &Term) -> Expr {
        with_stack(|| {
            // These machines count in unary, and `toNat` gives one `suc` at a time.
            if let Some((count, rest)) = builtin::as_successors(term) {
                let count = Term::prim(Prim::IntToNat).apply([Term::int(count.clone())]);
                return self.erase(&match rest.kind() {
                    core::Kind::Ctor(Ctor::Data(it)) if it.same(&builtin::ZERO) => count,
                    _ => Term::global(Global::prelude("natAdd")).apply([count, rest.clone()]),
                });
            }
            let (head, arguments) = term.spine();
            let mut arguments = &arguments[..];
            let function = match head.kind() {
                core::Kind::Ctor(Ctor::Data(it)) => {
                    let plicities = it.fields.iter().map(|field| field.plicity).collect();
                    self.saturated(plicities, &mut arguments, |parts| Kind::Data(it.clone(), parts))
                }
                core::Kind::Prim(prim, origin) => {
                    let plicities = vec![Plicity::Explicit; prim.arity()];
                    let call = |parts| Op::call(*prim, origin.clone(), parts);
                    self.saturated(plicities, &mut arguments, call)
                }
                _ => self.head(head),
            };
            arguments.iter().fold(function, |function, (argument, plicity)| {
                Expr::new(Kind::App(function, self.erase(argument), *plicity))
            })
        })
    }

    /// Takes what `build` needs from `arguments`, or if there are too few makes a function of it.
    fn saturated(
        &mut self,
        plicities: Vec<Plicity>,
        arguments: &mut &[(&Term, Plicity)],
        build: impl FnOnce(Box<[Expr]>) -> Kind,
    ) -> Expr {
        if let Some((own, rest)) = arguments.split_at_checked(plicities.len()) {
            *arguments = rest;
            return Expr::new(build(own.iter().map(|it| self.erase(it.0)).collect()));
        }
        let variables = (0..plicities.len() as u32).rev().map(|it| Expr::new(Kind::Var(it)));
        plicities.iter().rfold(Expr::new(build(variables.collect())), |body, plicity| {
            Expr::new(Kind::Lambda(MISSING.into(), *plicity, body))
        })
    }

    fn head(&mut self, term: &Term) -> Expr {
        Expr::new(match term.kind() {
            core::Kind::Var(index) => {
                let place = self.scope.len().checked_sub(index.0 as usize + 1);
                if let Some(place) = place.filter(|it| self.scope[*it].is_being_defined) {
                    self.outermost_recursion = self.outermost_recursion.min(place + 1);
                }
                Kind::Var(index.0)
            }
            core::Kind::TypeOf(index) => return self.annotation(index.0 as usize),
            core::Kind::Global(global) => match self.global(global, term) {
                Some(id) => Kind::Global(id, term.clone()),
                None => Kind::Atom(term.clone()),
            },
            core::Kind::Shared(inner) => {
                let id = *self.shared.entry(inner.address()).or_insert_with(|| {
                    let definition = engine::Definition::new(inner.clone());
                    self.found.push(("shared".into(), term.clone(), definition));
                    GlobalId(self.found.len() - 1)
                });
                Kind::Global(id, term.clone())
            }
            core::Kind::Ctor(Ctor::Literal(_)) => Kind::Literal(Literal::new(term.clone())),
            core::Kind::Bind(mark, binder, body) => {
                let function =
                    Kind::Lambda(binder.name.clone(), binder.plicity, self.under(binder, body));
                match &binder.ty {
                    Some(domain) if *mark == Mark::Pi => {
                        Kind::Data(PI.clone(), [self.erase(domain), Expr::new(function)].into())
                    }
                    _ => function,
                }
            }
            core::Kind::Let(binder, value, body) => {
                Kind::Let(binder.name.clone(), self.erase(value), self.under(binder, body))
            }
            core::Kind::LetRec(group, body) => self.letrec(group, body),
            core::Kind::Match(cases) => self.cases(cases),
            _ => Kind::Atom(term.clone()),
        })
    }

    fn global(&mut self, global: &Global, reference: &Term) -> Option<GlobalId> {
        if self.cycle.contains(global) {
            self.outermost_recursion = 0;
        }
        *self.globals.entry(global.clone()).or_insert_with(|| {
            let definition = if global.module == ModuleId::BUILTIN {
                engine::Definition::recursive(builtin::definition(global)?, [global.clone()].into())
            } else {
                self.host.definition(global)?
            };
            self.found.push((global.name.clone(), reference.clone(), definition));
            Some(GlobalId(self.found.len() - 1))
        })
    }

    fn annotation(&mut self, index: usize) -> Expr {
        let Variable { name, annotation, .. } = &self.scope[self.scope.len() - 1 - index];
        match annotation {
            None => Op::failing(Failure::NoAnnotation(name.clone())),
            Some(_) if self.copied > MOST_COPIED_NODES => {
                Op::failing(Failure::Loop(Some(format!("typeof {name}").into())))
            }
            Some((ty, scope)) => {
                self.copied += u64::from(ty.size());
                self.erase(&ty.shift((self.scope.len() - scope) as u32))
            }
        }
    }

    fn bind(&mut self, binder: &Binder, scope: usize, is_being_defined: bool) {
        let annotation = binder.ty.clone().map(|ty| (ty, scope));
        self.scope.push(Variable { name: binder.name.clone(), annotation, is_being_defined });
    }

    fn under(&mut self, binder: &Binder, body: &Term) -> Expr {
        self.bind(binder, self.scope.len(), false);
        let body = self.erase(body);
        self.scope.pop();
        body
    }

    fn letrec(&mut self, group: &[(Binder, Term)], body: &Term) -> Kind {
        let outer = self.scope.len();
        group.iter().for_each(|(binder, _)| self.bind(binder, outer + group.len(), true));
        let bindings = group.iter().map(|(it, value)| (it.name.clone(), self.erase(value)));
        let bindings = bindings.collect();
        self.scope[outer..].iter_mut().for_each(|it| it.is_being_defined = false);
        let body = self.erase(body);
        self.scope.truncate(outer);
        if self.outermost_recursion > outer {
            self.outermost_recursion = usize::MAX;
        }
        Kind::LetRec(bindings, body)
    }

    fn cases(&mut self, cases: &Match<Term>) -> Kind {
        let scrutinee = self.erase(&cases.scrutinee);
        let outer = self.scope.len();
        let before = std::mem::replace(&mut self.outermost_recursion, usize::MAX);
        let arms = cases.arms.iter().map(|arm| {
            arm.names.iter().for_each(|name| self.bind(&Binder::plain(name.clone()), outer, false));
            let body = self.erase(&arm.body);
            self.scope.truncate(outer);
            Arm::new(arm.pattern.clone(), arm.names.clone(), body)
        });
        let arms = arms.collect();
        let is_recursive = self.outermost_recursion <= outer;
        self.outermost_recursion = self.outermost_recursion.min(before);
        let (style, origin) = (cases.style, cases.origin.clone());
        Kind::Match(scrutinee, Rc::new(Cases { arms, is_recursive, style, origin }))
    }
}
