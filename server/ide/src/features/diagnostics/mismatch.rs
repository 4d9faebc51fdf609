//! Two types that should be the same: what each is, where they differ, and who asked for it.

use lazuli_check::{Mismatch, Reason, Resolution};
use lazuli_syntax::surface::{Expr, NodeId, Operator};

use super::Text;
use super::problems::counted;
use crate::answers::{Diagnostic, Severity};
use crate::source::site::declared_at;

/// Types longer than this together are put one above the other.
const ONE_LINE: usize = 70;

impl Text<'_> {
    pub(super) fn mismatch(&self, node: NodeId, mismatch: &Mismatch) -> Diagnostic {
        let Mismatch { expected, found, difference, reason, missing_arguments, .. } = mismatch;
        let error = |message: String| Diagnostic::new((self.range)(node), Severity::Error, message);
        if let (Some((left, right)), false) = (&mismatch.sides, mismatch.is_undecided) {
            let diagnostic = error(format!("`refl` does not prove `{expected}`"))
                .label(format!("one side computes to `{left}`, the other to `{right}`"))
                .note("`refl` needs both sides to compute to the same thing")
                .help("if they are equal all the same, match on a variable that blocks them, and use `rewrite` or `cong`");
            return self.with_reason(diagnostic, *reason, expected);
        }
        let mut diagnostic = if mismatch.is_infinite {
            error(format!("`{}` would need a type that contains itself", self.quote(node)))
        } else if *reason == Reason::IsType && *missing_arguments == 0 {
            error(format!(
                "expected a type, but `{}` is a value of type `{found}`",
                self.quote(node)
            ))
        } else {
            error(format!("expected `{expected}`, found `{found}`"))
        };
        if expected.chars().count() + found.chars().count() > ONE_LINE {
            diagnostic = diagnostic.note(format!("expected: {expected}\n   found: {found}"));
        } else {
            diagnostic = diagnostic.label(format!("this has type `{found}`"));
        }
        if mismatch.is_infinite {
            diagnostic = diagnostic
                .note(format!("`{expected}` would have to be the same as `{found}`"))
                .help("look for a missing or extra argument; to apply a function to itself, use a `.lam` file");
        } else if mismatch.is_undecided {
            let note =
                diagnostic.note("they might be equal, but nothing determines the parts marked `_`");
            diagnostic =
                note.help("add a type annotation, or give the implicit arguments in `{ }`");
        } else if let (Some((expected, found)), 0) = (difference, missing_arguments) {
            diagnostic =
                diagnostic.note(format!("it has `{found}` where `{expected}` is expected"));
        }
        let diagnostic = self.with_reason(diagnostic, *reason, expected);
        match self.mismatch_hint(node, mismatch).or_else(|| self.advice(node, mismatch)) {
            Some(advice) => diagnostic.help(advice),
            None => diagnostic,
        }
    }

    pub(super) fn with_reason(
        &self,
        diagnostic: Diagnostic,
        reason: Reason,
        expected: &str,
    ) -> Diagnostic {
        match reason {
            Reason::Unstated | Reason::IsType => diagnostic,
            Reason::Annotation(node) => {
                diagnostic.related(self.location(node), "expected because of this type")
            }
            Reason::Like(node) => {
                diagnostic.related(self.location(node), "expected because of this")
            }
            Reason::Field(node) => {
                diagnostic.note(format!("the field `{}` has type `{expected}`", self.quote(node)))
            }
            Reason::Operand(operator) => {
                diagnostic.note(format!("it is an operand of `{}`", operator.symbol()))
            }
            Reason::Condition => diagnostic.note("a condition is a `Bool`"),
            Reason::Generator => diagnostic.note("a generator draws from a list"),
            Reason::Bound => diagnostic.note("the bounds of a range are `Int`s"),
            Reason::Rewritten(node) => {
                diagnostic.related(self.location(node), "the goal was rewritten by this")
            }
            Reason::Step(node) => {
                diagnostic.related(self.location(node), "it has to justify the step to this")
            }
            Reason::Argument { function, place: place @ (0 | 1) } if self.is_operator(function) => {
                let (side, operator) = (["left", "right"][place], self.quote(function));
                let text = format!("it is the {side} operand of `{operator}`");
                self.with_declaration(diagnostic.note(text), function)
            }
            Reason::Assertion => diagnostic.note("`#assert` takes a `Bool`"),
            Reason::Statement => {
                diagnostic.note("each statement of a `do` block is an action of the same kind")
            }
            Reason::Argument { function, place } => {
                let text = format!(
                    "it is the {} argument of `{}`",
                    ordinal(place + 1),
                    self.quote(function)
                );
                self.with_declaration(diagnostic.note(text), function)
            }
        }
    }

    /// Points at the declaration of `function` if that is in this file.
    pub(super) fn with_declaration(&self, diagnostic: Diagnostic, function: NodeId) -> Diagnostic {
        let Expr::Name(name) = self.declaration.expr(function) else { return diagnostic };
        if !self.searches.spend() {
            return diagnostic;
        }
        let is_local = self.declaration.nodes.iter().any(|node| {
            use lazuli_syntax::surface::{Node, Pattern};
            matches!(node, Node::Pattern(Pattern::Variable(it) | Pattern::Name { head: lazuli_syntax::surface::Ident { name: it, .. }, .. }) if it == name)
        });
        let declared = match self.viewpoint.resolve(name) {
            Resolution::Found(reference) if !is_local => declared_at(self.db, &reference),
            _ => None,
        };
        match declared.filter(|at| at.path == self.path) {
            Some(at) => diagnostic.related(at, format!("`{name}` is declared here")),
            None => diagnostic,
        }
    }

    fn advice(&self, node: NodeId, mismatch: &Mismatch) -> Option<String> {
        if mismatch.missing_arguments > 0 && !mismatch.is_infinite {
            let count = counted(mismatch.missing_arguments, "more argument");
            return Some(format!("`{}` needs {count}", self.quote(node)));
        }
        let (expected, found) = (mismatch.expected.as_str(), mismatch.found.as_str());
        let is_list_of = |list: &str, element: &str| {
            list.strip_prefix("List ").is_some_and(|it| it.trim_matches(['(', ')']) == element)
        };
        let advice = match (expected, found, mismatch.reason) {
            (_, _, Reason::Operand(Operator::Add))
                if found == "String" || found.starts_with("List ") =>
            {
                "`++` joins strings and lists"
            }
            ("Float", "Int", _) => "`toFloat` turns an `Int` into a `Float`",
            ("Int", "Float", _) => "`floor` and `round` turn a `Float` into an `Int`",
            ("Nat", "Int", _) => "`toNat` turns an `Int` into a `Nat`",
            ("Int", "Nat", _) => "`fromNat` turns a `Nat` into an `Int`",
            ("String", "Int" | "Float" | "Bool" | "Nat", _) => {
                "`show` turns a value into a `String`"
            }
            ("Bool", "Int", _) => "compare it with something, as in `n != 0`",
            (_, _, Reason::Statement)
                if found.starts_with("Maybe ") || found.starts_with("Either ") =>
            {
                "take it apart with `match`, or name it with `let x = …`"
            }
            (_, _, Reason::Statement) if !found.starts_with("IO ") => {
                "to name a plain value, write `let x = …`"
            }
            _ if found.strip_prefix("IO ") == Some(expected) => {
                "run the action first, with `x ← …` in a `do` block"
            }
            _ if expected.strip_prefix("IO ") == Some(found) => {
                "`pure` turns a value into an action"
            }
            _ if found.strip_prefix("Maybe ") == Some(expected) => {
                "it may be `nothing`: use `match` or `fromMaybe`"
            }
            (_, _, Reason::Annotation(_)) if expected.ends_with(&format!(" → {found}")) => {
                "a function is expected here: is a parameter missing before the `=`?"
            }
            _ if is_list_of(expected, found) => "`[x]` is the list with one element",
            _ => return None,
        };
        Some(advice.to_owned())
    }
}

fn ordinal(number: usize) -> String {
    match (number % 10, number % 100) {
        (1, 11) | (2, 12) | (3, 13) => format!("{number}th"),
        (1, _) => format!("{number}st"),
        (2, _) => format!("{number}nd"),
        (3, _) => format!("{number}rd"),
        _ => format!("{number}th"),
    }
}
