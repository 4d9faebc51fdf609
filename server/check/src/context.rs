//! The variables in scope, and the names by which the program can reach them.

use lazuli_engine::{Env, Halt, Level, Value};
use lazuli_syntax::surface::NodeId;
use lazuli_term::{Name, Plicity, Term};

use crate::checker::{Checker, Pi};
use crate::excuse::Excuse;
use crate::patterns::Fact;
use crate::problem::ProblemKind;

/// A type with more consecutive implicit parameters than this is treated as infinite.
const MOST_IMPLICITS: usize = 1_000;

/// Work that is linear in the size of the scope is not charged for this many variables.
const FREE_VARIABLES: usize = 200;
/// The budget of one declaration for such work, in units of [`ScopeWork`]: about a gigabyte.
const MOST_SCOPE_WORK: usize = 10_000_000;

/// The fixed cost of a case of a match, as a number of extra variables in scope.
const CASE_OVERHEAD: usize = 8;

/// What is built for each variable in scope, with its relative cost in memory.
#[derive(Clone, Copy)]
pub(crate) enum ScopeWork {
    Copy = 1,
    /// A copy, with what a pattern has revealed substituted in it.
    Refinement = 3,
    /// An argument of a meta, or a line of a goal.
    Term = 10,
}

/// One binder of the core term being built.
#[derive(Clone)]
pub(crate) struct Local {
    /// What to call it if the program gives it no name.
    pub(crate) hint: Name,
    pub(crate) ty: Value,
    pub(crate) value: Value,
    pub(crate) kind: LocalKind,
    /// An implicit parameter that the checker inserted. The program can refer to it by `hint`.
    pub(crate) is_implicit: bool,
    /// In an untyped file, the type written on it, for `typeof`.
    pub(crate) annotation: Option<Term>,
    /// The values of this variable and those before it.
    pub(crate) env: Env,
    /// The types of this variable and those before it.
    pub(crate) types: Env,
}

#[derive(Clone)]
pub(crate) enum LocalKind {
    /// A parameter. Its value is itself.
    Bound,
    /// Bound by `let`, to a term over the variables before it.
    Defined(Term),
    /// A parameter whose value a pattern has revealed.
    Refined,
}

/// A source name for a variable. It is kept apart from the binder, since each clause may give the
/// same argument a different name.
#[derive(Clone)]
pub(crate) struct Alias {
    pub(crate) name: Name,
    pub(crate) level: Level,
    pub(crate) node: NodeId,
}

#[derive(Clone, Default)]
pub(crate) struct Context {
    pub(crate) locals: Vec<Local>,
    pub(crate) aliases: Vec<Alias>,
    /// The bound variables that a new metavariable may depend on, in order.
    pub(crate) parameters: Vec<Level>,
    /// The equations that enclosing matches give about terms other than parameters.
    pub(crate) facts: Vec<Fact>,
}

/// The size of a context, to go back to.
#[derive(Clone, Copy)]
pub(crate) struct Depth {
    locals: usize,
    aliases: usize,
    facts: usize,
}

impl Context {
    pub(crate) fn env(&self) -> Env {
        self.env_of(self.size())
    }

    /// The values of the first `count` variables.
    pub(crate) fn env_of(&self, count: u32) -> Env {
        self.locals[..count as usize].last().map_or(Env::EMPTY, |local| local.env)
    }

    pub(crate) fn for_kernel(&self) -> lazuli_kernel::Context {
        lazuli_kernel::Context {
            values: self.env(),
            types: self.types(),
            size: self.size(),
            facts: self.facts.last().map(|fact| fact.so_far.clone()).unwrap_or_default(),
            functions: Default::default(),
        }
    }

    fn types(&self) -> Env {
        self.locals.last().map_or(Env::EMPTY, |local| local.types)
    }

    pub(crate) fn size(&self) -> u32 {
        self.locals.len() as u32
    }

    pub(crate) fn depth(&self) -> Depth {
        Depth { locals: self.locals.len(), aliases: self.aliases.len(), facts: self.facts.len() }
    }

    pub(crate) fn restore(&mut self, depth: Depth) {
        self.locals.truncate(depth.locals);
        self.aliases.truncate(depth.aliases);
        self.facts.truncate(depth.facts);
        let kept = self.parameters.partition_point(|it| (it.0 as usize) < depth.locals);
        self.parameters.truncate(kept);
    }

    pub(crate) fn local(&self, level: Level) -> &Local {
        &self.locals[level.0 as usize]
    }

    pub(crate) fn is_bound(&self, level: Level) -> bool {
        self.locals.get(level.0 as usize).is_some_and(|it| matches!(it.kind, LocalKind::Bound))
    }

    pub(crate) fn variable(&self, level: Level) -> Term {
        Term::var(self.size() - 1 - level.0)
    }

    pub(crate) fn lookup(&self, name: &str) -> Option<&Alias> {
        self.aliases.iter().rev().find(|alias| alias.name == name)
    }

    /// What to call each variable in a message. One that the program cannot reach gets a `✝` if
    /// its name is taken.
    pub(crate) fn names(&self) -> Vec<Name> {
        let mut names: Vec<Option<Name>> = vec![None; self.locals.len()];
        let mut taken = rustc_hash::FxHashMap::<Name, usize>::default();
        let aliased = self.aliases.iter().rev().map(|it| (it.level.0 as usize, &it.name, true));
        // An implicit parameter can be used without being bound. What a `_` matched cannot.
        let hinted = self
            .locals
            .iter()
            .enumerate()
            .rev()
            .map(|(level, it)| (level, &it.hint, it.is_implicit));
        for (level, name, is_reachable) in aliased.chain(hinted) {
            if names[level].is_some() {
                continue;
            }
            let name = if name == "_" || name.is_empty() { "x".into() } else { name.clone() };
            let uses = taken.entry(name.clone()).or_default();
            *uses = (*uses).max(usize::from(!is_reachable));
            names[level] = Some(match std::mem::replace(uses, *uses + 1) {
                0 => name,
                1 => format!("{name}✝").into(),
                earlier => format!("{name}✝{earlier}").into(),
            });
        }
        names.into_iter().flatten().collect()
    }
}

impl Checker<'_> {
    /// Charges for work on `count` variables, and says whether the budget allows it. Thousands of
    /// metavariables or goals under thousands of variables would exhaust the memory.
    pub(crate) fn afford_scope(&mut self, count: usize, each: ScopeWork) -> bool {
        count <= FREE_VARIABLES || self.afford(count - FREE_VARIABLES, each).is_ok()
    }

    /// Charges for a case even in a small scope, since a few clauses can make exponentially many.
    pub(crate) fn afford_case(&mut self) -> Result<(), Excuse> {
        self.afford(self.context.locals.len() + CASE_OVERHEAD, ScopeWork::Refinement)
    }

    fn afford(&mut self, count: usize, each: ScopeWork) -> Result<(), Excuse> {
        let had_room = self.scope_work <= MOST_SCOPE_WORK;
        self.scope_work += count * each as usize;
        match self.excuses.error() {
            _ if self.scope_work <= MOST_SCOPE_WORK => Ok(()),
            Some(excuse) if !had_room => Err(excuse),
            _ => Err(self.report(self.node, ProblemKind::TooLarge)),
        }
    }

    fn push(&mut self, hint: &Name, ty: Value, value: Value, kind: LocalKind) -> Level {
        let env = self.machine.extend(self.context.env(), value);
        let types = self.machine.extend(self.context.types(), ty);
        self.context.locals.push(Local {
            hint: hint.clone(),
            ty,
            value,
            kind,
            is_implicit: false,
            annotation: None,
            env,
            types,
        });
        Level(self.context.size() - 1)
    }

    pub(crate) fn bind(&mut self, hint: &Name, ty: Value) -> Level {
        self.context.parameters.push(Level(self.context.size()));
        self.push(hint, ty, Value::variable(Level(self.context.size())), LocalKind::Bound)
    }

    /// Binds the parameter of `pi`, and gives its level and the codomain.
    pub(crate) fn enter(&mut self, hint: &Name, pi: &Pi) -> (Level, Value) {
        let level = self.bind(hint, pi.domain);
        self.context.locals[level.0 as usize].is_implicit = pi.plicity == Plicity::Implicit;
        if self.context.locals.iter().rev().take_while(|it| it.is_implicit).count() > MOST_IMPLICITS
        {
            return (level, self.report(self.node, ProblemKind::Halted(Halt::OutOfSteps)).ty());
        }
        if self.machine.is_hole(pi.value) {
            return (level, pi.value);
        }
        (level, self.apply(pi.value, Value::variable(level), pi.plicity))
    }

    pub(crate) fn define(&mut self, hint: &Name, ty: Value, term: Term) -> Level {
        let value = self.value(&term);
        self.push(hint, ty, value, LocalKind::Defined(term))
    }

    /// Lets the program call the variable at `level` by the name that `node` declares.
    pub(crate) fn alias(&mut self, name: &Name, level: Level, node: NodeId) {
        self.context.aliases.push(Alias { name: name.clone(), level, node });
        self.record_binder(node, level);
        self.instrument_binder(node, level);
    }

    pub(crate) fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.context.depth();
        let result = inside(self);
        self.context.restore(depth);
        result
    }
}
