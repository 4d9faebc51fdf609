//! The reduction semantics of the pure λlet calculi: decompose, contract, recompose. It is the
//! specification that the storeless machine is tested against.

use lazuli_term::{Binder, Index, Kind, Term};

use super::Calculus;

/// Of a context, outermost first.
enum Frame {
    /// `[] T`
    Argument(Term),
    /// `let x be T in []`
    Body(Binder, Term),
    /// `let x be [] in E[x]`, with `E[x]`.
    Definiens(Binder, Term),
}

/// Each holds the parts of the left side of its axiom, in order.
enum Redex {
    I(Binder, Term, Term),
    C(Binder, Term, Term, Term),
    N(Binder, Term, Vec<Frame>),
    V(Binder, Term, Vec<Frame>),
    A(Binder, Binder, Term, Term, Term),
}

/// The axiom that applies to a closed term and its result, or `None` for an answer.
pub(super) fn reduce(calculus: Calculus, term: &Term) -> Option<(&'static str, Term)> {
    let (context, redex) = decompose(calculus, term)?;
    let (axiom, contractum) = contract(redex);
    Some((axiom, recompose(context, contractum)))
}

fn decompose(calculus: Calculus, term: &Term) -> Option<(Vec<Frame>, Redex)> {
    let (mut context, mut term) = (Vec::new(), term.clone());
    let redex = loop {
        term = match term.kind().clone() {
            Kind::App(function, argument, _) => match function.kind().clone() {
                Kind::Bind(_, x, body) => break Redex::I(x, body, argument),
                Kind::Let(x, definiens, body) if calculus == Calculus::Name || is_answer(&body) => {
                    break Redex::C(x, definiens, body, argument);
                }
                _ => {
                    context.push(Frame::Argument(argument));
                    function
                }
            },
            Kind::Let(x, definiens, body) => {
                context.push(Frame::Body(x, definiens));
                body
            }
            Kind::Var(index) => {
                let (x, definiens, inner) = split_at_binder(&mut context, index);
                match (calculus, definiens.kind().clone()) {
                    (Calculus::Name, _) => break Redex::N(x, definiens, inner),
                    (_, Kind::Bind(..)) => break Redex::V(x, definiens, inner),
                    (_, Kind::Let(y, lifted, answer)) if is_answer(&answer) => {
                        break Redex::A(x, y, lifted, answer, recompose(inner, term));
                    }
                    _ => context.push(Frame::Definiens(x, recompose(inner, term))),
                }
                definiens
            }
            _ => return None,
        };
    };
    Some((context, redex))
}

fn contract(redex: Redex) -> (&'static str, Term) {
    let substitute = |x, definiens: Term, inner: Vec<Frame>| {
        let binders = inner.iter().filter(|frame| matches!(frame, Frame::Body(..))).count();
        let copy = definiens.shift(binders as u32 + 1);
        let_in(x, definiens, recompose(inner, copy))
    };
    match redex {
        Redex::I(x, body, argument) => ("I", let_in(x, argument, body)),
        Redex::C(x, definiens, body, argument) => {
            ("C", let_in(x, definiens, body.apply([argument.shift(1)])))
        }
        Redex::N(x, definiens, inner) => ("N", substitute(x, definiens, inner)),
        Redex::V(x, value, inner) => ("V", substitute(x, value, inner)),
        Redex::A(x, y, lifted, answer, body) => {
            let body = body.replace_loose(&mut |used, depth| {
                used.inside(depth + u32::from(used.index().0 > 0)).term()
            });
            ("A", let_in(y, lifted, let_in(x, answer, body)))
        }
    }
}

fn recompose(context: Vec<Frame>, term: Term) -> Term {
    context.into_iter().rfold(term, |inside, frame| match frame {
        Frame::Argument(argument) => inside.apply([argument]),
        Frame::Body(x, definiens) => let_in(x, definiens, inside),
        Frame::Definiens(x, body) => let_in(x, inside, body),
    })
}

/// Leaves in `context` what is outside the `let`, and gives its parts and what is inside.
fn split_at_binder(context: &mut Vec<Frame>, index: Index) -> (Binder, Term, Vec<Frame>) {
    let mut binders = context.iter().enumerate().rev().filter_map(|(place, frame)| match frame {
        Frame::Body(x, definiens) => Some((place, x.clone(), definiens.clone())),
        _ => None,
    });
    let (place, x, definiens) = binders.nth(index.0 as usize).expect("the term is closed");
    (x, definiens, context.drain(place..).skip(1).collect())
}

fn is_answer(mut term: &Term) -> bool {
    while let Kind::Let(_, _, body) = term.kind() {
        term = body;
    }
    matches!(term.kind(), Kind::Bind(..))
}

fn let_in(x: Binder, definiens: Term, body: Term) -> Term {
    Term::new(Kind::Let(x, definiens, body))
}
