//! The typing rules, one file for each group of forms. This one has whole declarations.

mod applications;
mod bindings;
mod calc;
mod effects;
mod expressions;
mod families;
mod functions;
mod guards;
mod instances;
mod lists;
mod liveness;
pub(crate) mod names;
mod operators;
mod records;
mod recursion;
mod rewriting;
mod signatures;

use std::sync::Arc;

use lazuli_engine::{Definition, Env};
use lazuli_kernel::{Family, Signature};
use lazuli_syntax::surface::{self, DeclarationKind, Directive, NodeId};
use lazuli_term::{Ctor, Global, Kind, Mark, ModuleId, Plicity, Prim, Term};

pub(crate) use applications::Codomain;
pub(crate) use functions::plicity_of;
pub(crate) use operators::Overload;
pub(crate) use rewriting::Occurrences;

use self::families::FamilyForm;
use crate::checker::{Checker, Expected};
use crate::display::Calls;
use crate::environment::{Environment, Reference, Subject};
use crate::excuse::no_type;
use crate::goals::{HoleInfo, Shown};
use crate::problem::{Problem, Reason};
use crate::recording::Target;
use crate::rounds::Rounds;
use crate::unsolved::OpenTypes;

/// A directive's type is part of its result, so it is cut only where it could not be printed.
const DIRECTIVE_TYPE_NODES: usize = 1_000_000;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Checked {
    pub signature: Option<Arc<Signature>>,
    /// The body of a definition, or the term of a directive.
    pub definition: Option<Arc<Definition>>,
    pub family: Option<Arc<Family>>,
    /// The type of a directive's term.
    pub shown_type: Option<Shown>,
    /// The items that a `#total` names.
    pub claimed: Vec<(NodeId, Global)>,
    pub problems: Vec<Problem>,
    pub holes: Vec<HoleInfo>,
    /// Some of it passed only because of a hole or an error.
    pub(crate) is_excused: bool,
}

pub fn check(environment: &dyn Environment, subject: Subject<'_>) -> Checked {
    let mut rounds = Rounds::run(environment, subject, &|_| {});
    let is_excused = rounds.checker.excuses.are_used;
    let mut problems = std::mem::take(&mut rounds.checker.problems);
    // Any of the problems could be due to text that the parser skipped.
    if subject.declaration.has_syntax_errors {
        problems.clear();
    }
    Checked { problems, holes: rounds.holes(), is_excused, ..rounds.checked }
}

/// The signature from the header alone, for the other members of a cycle.
/// `None` if the header does not give the whole type.
pub fn declare(environment: &dyn Environment, subject: Subject<'_>) -> Option<Arc<Signature>> {
    let mut checker = Checker::new(environment, subject);
    let (head, ty) = match &subject.declaration.kind {
        DeclarationKind::Definition(definition) => {
            let header = checker.signature_header(&definition.params, Some(definition.result?));
            (Term::global(subject.global.clone()), header.function_type()?)
        }
        DeclarationKind::Data(data) | DeclarationKind::Record(data) => {
            let header = checker.family_header(data);
            checker.default_parameters(&header);
            (checker.own_former(), header.function_type()?)
        }
        _ => return None,
    };
    checker.finish(OpenTypes::Refused);
    Some(checker.signature(head, 0, &ty))
}

impl Checker<'_> {
    pub(crate) fn declaration(&mut self) -> Checked {
        match &self.source.kind {
            DeclarationKind::Definition(definition) => self.top_definition(definition),
            DeclarationKind::Data(data) => self.family(data, FamilyForm::Data),
            DeclarationKind::Record(record) => self.family(record, FamilyForm::Record),
            DeclarationKind::Directive { directive: Directive::Total, term } => self.claims(*term),
            DeclarationKind::Directive { directive, term } => self.directive(*directive, *term),
            DeclarationKind::Import { .. } | DeclarationKind::Fixity(_) => Checked::default(),
            DeclarationKind::Unreadable => Checked::default(),
        }
    }

    fn signature(&mut self, head: Term, erased: u32, ty: &Term) -> Arc<Signature> {
        let ty = if self.is_typed() { self.zonk(ty) } else { no_type() };
        Arc::new(Signature { head, erased, ty: Definition::new(ty) })
    }

    /// Others in the cycle see the header alone, so it must leave nothing for the body to decide.
    fn close_header(&mut self) {
        if self.subject.cycle.len() > 1 {
            self.settle();
            self.report_unsolved(OpenTypes::Refused);
        }
    }

    fn finish(&mut self, open_types: OpenTypes) {
        self.settle();
        self.report_unsolved(open_types);
        self.unnoted(Self::check_guesses);
    }

    fn record_own_name(&mut self, node: NodeId, head: &Term, ty: &Term) {
        let own = self.subject.global;
        self.record_name(node, || Target::Top(Reference::Item(own.clone())));
        if self.is_wanted(node) {
            let ty = self.value(ty);
            self.record(node, head, ty);
        }
    }

    fn top_definition(&mut self, definition: &surface::Definition) -> Checked {
        let name = &definition.name;
        self.node = name.node;
        let (body, ty) = self.definition(definition, |this, ty| {
            this.own_type = Some(this.machine.suspend(ty, Env::EMPTY));
            this.close_header();
        });
        let is_primitive =
            definition.clauses.is_empty() && self.subject.global.module == ModuleId::PRELUDE;
        self.finish(OpenTypes::Refused);

        let own = Term::global(self.subject.global.clone());
        let (head, erased) = match Prim::named(&name.name) {
            Some(prim) if is_primitive => (Term::prim(prim), leading_implicits(&ty)),
            _ if is_primitive && name.name.starts_with(char::is_uppercase) => {
                (self.own_former(), 0)
            }
            _ => (own, 0),
        };
        for node in definition.clauses.iter().filter_map(|clause| clause.name).chain([name.node]) {
            self.record_own_name(node, &head, &ty);
        }
        let cycle = self.subject.cycle.clone();
        Checked {
            signature: Some(self.signature(head, erased, &ty)),
            definition: (!definition.clauses.is_empty())
                .then(|| Definition::recursive(self.zonk(&body), cycle)),
            ..Checked::default()
        }
    }

    fn own_former(&self) -> Term {
        Term::ctor(Ctor::Type(self.subject.global.clone()))
    }

    fn directive(&mut self, directive: Directive, node: NodeId) -> Checked {
        let (term, ty) = match directive {
            Directive::Assert => {
                let boolean = self.named_type("Bool");
                (self.check(node, Expected::new(boolean, Reason::Assertion)), boolean)
            }
            _ => self.infer(node),
        };
        let term = self.with_own_type(term, ty);
        self.finish(OpenTypes::Allowed);
        let shown = self
            .is_typed()
            .then(|| self.shown(ty, 0, DIRECTIVE_TYPE_NODES, Calls::AsWritten))
            .flatten();
        Checked {
            definition: Some(Definition::new(self.zonk(&term))),
            shown_type: shown.map(|term| self.among(&term, &Arc::default())),
            ..Checked::default()
        }
    }
}

fn leading_implicits(mut ty: &Term) -> u32 {
    let mut count = 0;
    while let Kind::Bind(Mark::Pi, binder, body) = ty.kind()
        && binder.plicity == Plicity::Implicit
    {
        (ty, count) = (body, count + 1);
    }
    count
}
