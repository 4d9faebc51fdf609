//! From an expression to a graph (Figure 5.4). A `let` is only sharing, and a `letrec` a cycle.

use std::rc::Rc;

use lazuli_term::{Name, Plicity, with_stack};

use super::heap::{Address, Depth, Heap, Parts, Value};
use crate::code::{Expr, Kind};

/// A λ and its variable.
pub(super) type Scope = (Address, Address);

pub(super) struct Instantiation<'a> {
    pub(super) heap: &'a mut Heap,
    pub(super) definitions: &'a [Address],
    /// The innermost is last.
    pub(super) variables: Vec<Address>,
    /// Each comes after those inside it.
    pub(super) scopes: Vec<Scope>,
}

impl Instantiation<'_> {
    pub(super) fn graph(&mut self, expr: &Expr, depth: Depth) -> Address {
        with_stack(|| match expr.kind() {
            Kind::Var(index) => self.variables[self.variables.len() - 1 - *index as usize],
            Kind::Global(id, _) => self.definitions[id.0],
            Kind::Atom(term) => self.heap.add(Value::Atom(term.clone()), &[], 0),
            Kind::Literal(literal) => self.heap.add(Value::Literal(literal.clone()), &[], 0),
            Kind::Lambda(name, plicity, body) => {
                self.function(std::slice::from_ref(name), *plicity, body, depth)
            }
            Kind::App(function, argument, plicity) => {
                self.node(Value::Apply(*plicity), [function, argument], depth)
            }
            Kind::Let(_, value, body) => {
                let value = self.graph(value, depth);
                self.under(&[value], |this| this.graph(body, depth))
            }
            Kind::LetRec(group, body) => {
                let holes: Parts = group.iter().map(|_| self.heap.hole(depth)).collect();
                self.under(&holes, |this| {
                    for (hole, (_, value)) in holes.iter().zip(group) {
                        let value = this.graph(value, depth);
                        this.heap.link(*hole, value);
                    }
                    this.graph(body, depth)
                })
            }
            Kind::Data(constructor, fields) => {
                let depth = if fields.is_empty() { 0 } else { depth };
                self.node(Value::Data(constructor.clone()), fields, depth)
            }
            Kind::Prim(op, operands) => {
                self.node(Value::Primitive(Rc::new(op.clone())), operands, depth)
            }
            Kind::Match(scrutinee, cases) => {
                let mut parts = vec![self.graph(scrutinee, depth)];
                for arm in &cases.arms {
                    parts.push(self.function(&arm.names, Plicity::Explicit, &arm.body, depth));
                }
                self.heap.add(Value::Match(cases.clone()), &parts, depth)
            }
        })
    }

    fn node<'e>(
        &mut self,
        value: Value,
        parts: impl IntoIterator<Item = &'e Expr>,
        depth: Depth,
    ) -> Address {
        let parts: Parts = parts.into_iter().map(|part| self.graph(part, depth)).collect();
        self.heap.add(value, &parts, depth)
    }

    fn function(&mut self, names: &[Name], plicity: Plicity, body: &Expr, depth: Depth) -> Address {
        let depths = (depth + 1..).take(names.len());
        let variables: Parts = depths.map(|it| self.heap.add(Value::Variable, &[], it)).collect();
        let body = self.under(&variables, |this| this.graph(body, depth + names.len() as Depth));
        names.iter().zip(variables).rfold(body, |body, (name, variable)| {
            let value = Value::Lambda(Rc::new((name.clone(), plicity)));
            let lambda = self.heap.add(value, &[body], self.heap[variable].depth - 1);
            self.scopes.push((lambda, variable));
            lambda
        })
    }

    fn under(&mut self, bound: &[Address], build: impl FnOnce(&mut Self) -> Address) -> Address {
        self.variables.extend(bound);
        let built = build(self);
        self.variables.truncate(self.variables.len() - bound.len());
        built
    }
}
