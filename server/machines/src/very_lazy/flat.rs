//! The target language of Figure 15, and the translation to it. Every nested expression becomes a
//! subfunction, so that a right side is a list of atoms.

use std::rc::Rc;

use lazuli_term::graph::NodeId;
use lazuli_term::{Constructor, Name, Plicity, Term, with_stack};

use crate::Program;
use crate::code::{Cases, Expr, Kind, Literal};
use crate::delta::Op;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct FunctionId(usize);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    TopLevel,
    /// The body of an arm. Its parameters are the fields.
    Alternative,
    /// Any other subfunction, with the function that it is written in.
    Regular(FunctionId),
}

pub(super) struct Function {
    pub(super) name: Name,
    pub(super) ty: Type,
    pub(super) parameters: Vec<(Name, Plicity)>,
    /// The leftmost part, and then the arguments. With alternatives, they are the scrutinee.
    pub(super) atoms: Vec<(Atom, Plicity)>,
    pub(super) alternatives: Option<Alternatives>,
    /// What it was translated from.
    pub(super) source: Option<(Expr, Scope)>,
    /// What a definition reads back as.
    pub(super) reference: Option<Term>,
}

pub(super) struct Alternatives {
    pub(super) cases: Rc<Cases>,
    pub(super) functions: Vec<FunctionId>,
    pub(super) scope: Scope,
}

#[derive(Clone)]
pub(super) enum Atom {
    /// Counts from 1.
    Parameter(FunctionId, usize),
    Function(FunctionId),
    Literal(Literal),
    Constructor(Constructor),
    /// With its arity.
    Operator(Op, usize),
    /// A hole or a free constant.
    Neutral(Term),
    /// An atom elsewhere on the stack. This and the rest arise only at run time.
    At(Place),
    /// The variable of a λ or an arm that is being normalised.
    Bound(NodeId),
    /// Indexes the machine's stuck matches and operations.
    Stuck(usize),
}

/// An argument of a token on the evaluation stack, which counts from 1.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub(super) token: usize,
    pub(super) index: usize,
}

/// The innermost of some variables of the source.
#[derive(Clone, Copy)]
pub(super) struct Scope(Option<usize>);

#[derive(Default)]
pub(super) struct Flat {
    /// The definitions come first, in their order.
    functions: Vec<Function>,
    /// The atom of each variable, and the scope outside it.
    variables: Vec<(Atom, Scope)>,
    /// The variables around the expression that is being translated.
    around: Vec<usize>,
    pub(super) bytes: usize,
}

impl std::ops::Index<FunctionId> for Flat {
    type Output = Function;

    fn index(&self, id: FunctionId) -> &Function {
        &self.functions[id.0]
    }
}

impl Flat {
    /// With its `main`.
    pub(super) fn new(program: &Program) -> (Self, FunctionId) {
        let mut flat = Self::default();
        for definition in &program.definitions {
            let id = flat.declare(definition.name.clone(), Type::TopLevel, Some(&definition.body));
            flat.functions[id.0].reference = Some(definition.reference.clone());
        }
        for (id, definition) in program.definitions.iter().enumerate() {
            flat.define(FunctionId(id), &definition.body);
        }
        let main = flat.function("main".into(), Type::TopLevel, &program.main);
        (flat, main)
    }

    /// Translates the result of a primitive, whose variables are `fields`.
    pub(super) fn result(&mut self, expr: &Expr, fields: impl Iterator<Item = Place>) -> Atom {
        if expr.loose() > 0 {
            fields.for_each(|place| self.bind(Atom::At(place)));
        }
        let atom = self
            .atomic(expr)
            .unwrap_or_else(|| Atom::Function(self.function("δ".into(), Type::TopLevel, expr)));
        self.around.clear();
        atom
    }

    /// A function that is there only to serve these arguments.
    pub(super) fn supplier(&mut self, arguments: Vec<(Atom, Plicity)>) -> FunctionId {
        let id = self.declare("arguments".into(), Type::TopLevel, None);
        let unused_head = (Atom::Function(id), Plicity::Explicit);
        self.set_atoms(id, [unused_head].into_iter().chain(arguments).collect());
        id
    }

    /// From index 0 outwards.
    pub(super) fn variables(&self, scope: Scope) -> impl Iterator<Item = &Atom> {
        let places = std::iter::successors(scope.0, |place| self.variables[*place].1.0);
        places.map(|place| &self.variables[place].0)
    }

    fn scope(&self) -> Scope {
        Scope(self.around.last().copied())
    }

    fn bind(&mut self, atom: Atom) {
        self.bytes += size_of::<(Atom, Scope)>();
        self.variables.push((atom, self.scope()));
        self.around.push(self.variables.len() - 1);
    }

    fn declare(&mut self, name: Name, ty: Type, source: Option<&Expr>) -> FunctionId {
        let source = source.map(|expr| (expr.clone(), self.scope()));
        let (parameters, atoms, alternatives, reference) = Default::default();
        self.bytes += size_of::<Function>();
        self.functions.push(Function {
            name,
            ty,
            parameters,
            atoms,
            alternatives,
            source,
            reference,
        });
        FunctionId(self.functions.len() - 1)
    }

    fn function(&mut self, name: Name, ty: Type, expr: &Expr) -> FunctionId {
        let id = self.declare(name, ty, Some(expr));
        self.define(id, expr);
        id
    }

    fn define(&mut self, id: FunctionId, mut expr: &Expr) {
        let outer = self.around.len();
        while let Kind::Lambda(name, plicity, body) = expr.kind() {
            self.parameter(id, name, *plicity);
            expr = body;
        }
        with_stack(|| self.right_side(id, expr));
        self.around.truncate(outer);
    }

    fn alternative(&mut self, fields: &[Name], body: &Expr) -> FunctionId {
        let source = fields.iter().rfold(body.clone(), |body, name| {
            Expr::new(Kind::Lambda(name.clone(), Plicity::Explicit, body))
        });
        let (id, outer) =
            (self.declare("arm".into(), Type::Alternative, Some(&source)), self.around.len());
        fields.iter().for_each(|name| self.parameter(id, name, Plicity::Explicit));
        with_stack(|| self.right_side(id, body));
        self.around.truncate(outer);
        id
    }

    fn parameter(&mut self, id: FunctionId, name: &Name, plicity: Plicity) {
        self.functions[id.0].parameters.push((name.clone(), plicity));
        self.bind(Atom::Parameter(id, self[id].parameters.len()));
    }

    fn right_side(&mut self, id: FunctionId, expr: &Expr) {
        let mut expr = self.local_functions(id, expr);
        // (Redirect) skips one discrimination, so an alternative leaves its own to a subfunction.
        if let Kind::Match(scrutinee, cases) = expr.kind()
            && self[id].ty != Type::Alternative
        {
            let functions = cases.arms.iter().map(|arm| self.alternative(&arm.names, &arm.body));
            let (cases, functions, scope) = (cases.clone(), functions.collect(), self.scope());
            self.functions[id.0].alternatives = Some(Alternatives { cases, functions, scope });
            expr = scrutinee;
        }
        let mut arguments = Vec::new();
        while let Kind::App(function, argument, plicity) = expr.kind() {
            arguments.push((argument, *plicity));
            expr = function;
        }
        let head = match expr.kind() {
            Kind::Data(it, fields) => {
                arguments.extend(fields.iter().zip(it.fields.iter().map(|it| it.plicity)).rev());
                Atom::Constructor(it.clone())
            }
            Kind::Prim(op, operands) => {
                arguments.extend(operands.iter().map(|it| (it, Plicity::Explicit)).rev());
                Atom::Operator(op.clone(), operands.len())
            }
            _ => self.atom(id, None, expr),
        };
        let arguments = arguments.into_iter().rev();
        let arguments = arguments.map(|(it, plicity)| (self.atom(id, None, it), plicity));
        let atoms = [(head, Plicity::Explicit)].into_iter().chain(arguments).collect();
        self.set_atoms(id, atoms);
    }

    fn set_atoms(&mut self, id: FunctionId, atoms: Vec<(Atom, Plicity)>) {
        self.bytes += size_of_val(&atoms[..]);
        self.functions[id.0].atoms = atoms;
    }

    /// Makes subfunctions of the bindings at the start of `expr`, and gives what is under them.
    fn local_functions<'e>(&mut self, owner: FunctionId, mut expr: &'e Expr) -> &'e Expr {
        loop {
            expr = match expr.kind() {
                Kind::Let(name, value, body) => {
                    let atom = self.atom(owner, Some(name), value);
                    self.bind(atom);
                    body
                }
                Kind::LetRec(group, body) => {
                    let ids: Vec<_> =
                        (self.functions.len()..).take(group.len()).map(FunctionId).collect();
                    ids.iter().for_each(|id| self.bind(Atom::Function(*id)));
                    for (name, value) in group {
                        self.declare(name.clone(), Type::Regular(owner), Some(value));
                    }
                    ids.iter().zip(group).for_each(|(id, (_, value))| self.define(*id, value));
                    body
                }
                _ => return expr,
            };
        }
    }

    fn atom(&mut self, owner: FunctionId, name: Option<&Name>, expr: &Expr) -> Atom {
        self.atomic(expr).unwrap_or_else(|| {
            let name = name.cloned().unwrap_or_else(|| format!("s{}", self.functions.len()).into());
            Atom::Function(self.function(name, Type::Regular(owner), expr))
        })
    }

    fn atomic(&self, expr: &Expr) -> Option<Atom> {
        Some(match expr.kind() {
            Kind::Var(index) => {
                self.variables[self.around[self.around.len() - 1 - *index as usize]].0.clone()
            }
            Kind::Global(id, _) => Atom::Function(FunctionId(id.0)),
            Kind::Atom(term) => Atom::Neutral(term.clone()),
            Kind::Literal(literal) => Atom::Literal(literal.clone()),
            Kind::Data(it, fields) if fields.is_empty() => Atom::Constructor(it.clone()),
            _ => return None,
        })
    }
}
