//! Normal-order reduction by substitution: slow, and too simple to share a bug with the engine.

use lazuli_term::*;

/// `None` if it takes too long.
pub(crate) fn normalise(term: &Term) -> Option<Term> {
    Reducer { fuel: 400 }.normal(term)
}

struct Reducer {
    fuel: u32,
}

impl Reducer {
    fn normal(&mut self, term: &Term) -> Option<Term> {
        let term = self.weak(term)?;
        let mut finished = true;
        let normal = term.map_parts(|part, _| {
            self.normal(part).unwrap_or_else(|| {
                finished = false;
                part.clone()
            })
        });
        finished.then_some(normal)
    }

    fn reduce(&mut self, reduct: Term) -> Option<Term> {
        self.fuel = self.fuel.checked_sub(1).filter(|_| reduct.size() < 20_000)?;
        with_stack(|| self.weak(&reduct))
    }

    fn weak(&mut self, term: &Term) -> Option<Term> {
        match term.kind() {
            Kind::Let(_, value, body) => self.reduce(body.instantiate(std::slice::from_ref(value))),
            Kind::LetRec(group, body) => {
                let again =
                    |it: &(Binder, Term)| Term::new(Kind::LetRec(group.clone(), it.1.clone()));
                self.reduce(body.instantiate(&group.iter().map(again).collect::<Vec<_>>()))
            }
            Kind::App(function, argument, plicity) => {
                let function = self.weak(function)?;
                if let Kind::Bind(_, _, body) = function.kind() {
                    return self.reduce(body.instantiate(std::slice::from_ref(argument)));
                }
                self.primitive(function.app(argument.clone(), *plicity))
            }
            Kind::Match(cases) => {
                let scrutinee = self.weak(&cases.scrutinee)?;
                let (head, fields) = scrutinee.spine();
                let Kind::Ctor(Ctor::Data(constructor)) = head.kind() else {
                    let scrutinee = scrutinee.clone();
                    return Some(Term::new(Kind::Match(Match { scrutinee, ..cases.clone() })));
                };
                let arm = cases
                    .arms
                    .iter()
                    .find(|it| it.pattern == Pattern::Data(constructor.clone()))?;
                let fields: Vec<Term> = fields.iter().map(|it| it.0.clone()).collect();
                self.reduce(arm.body.instantiate(&fields))
            }
            _ => Some(term.clone()),
        }
    }

    fn primitive(&mut self, call: Term) -> Option<Term> {
        let (head, operands) = call.spine();
        let (Kind::Prim(prim, _), [left, right]) = (head.kind(), &operands[..]) else {
            return Some(call.clone());
        };
        let (left, right) = (self.weak(left.0)?, self.weak(right.0)?);
        let (
            Kind::Ctor(Ctor::Literal(Literal::Int(a))),
            Kind::Ctor(Ctor::Literal(Literal::Int(b))),
        ) = (left.kind(), right.kind())
        else {
            return Some(head.clone().apply([left, right]));
        };
        Some(match prim {
            Prim::Add => Term::int(a + b),
            Prim::Subtract => Term::int(a - b),
            Prim::Multiply => Term::int(a * b),
            Prim::Equal => Term::data(builtin::boolean(a == b)),
            Prim::Less => Term::data(builtin::boolean(a < b)),
            other => panic!("{other:?} is not generated"),
        })
    }
}
