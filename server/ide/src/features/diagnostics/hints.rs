//! What the programmer probably meant, going by the source around a problem.

use std::cell::Cell;

use lazuli_check::{Mismatch, Reason, Resolution};
use lazuli_db::{file_at, names, operators};
use lazuli_syntax::surface::{
    Binding, Clause, Declaration, DeclarationKind, Definition, Expr, Ident, Node, NodeId, Operator,
    Passing, Pattern,
};
use lazuli_syntax::{is_operator, local_uses};
use lazuli_term::Name;

use super::Text;
use super::suggestions::{closest, for_name};
use crate::answers::{Diagnostic, Severity};

/// The precedence of `==` and `≡`, which are meant to bind more tightly than `×`.
const LEVEL_OF_RELATIONS: u8 = 4;

/// How many more searches may be made for the hints of a file. Each takes time in proportion to the
/// file, which may have thousands of errors, and nobody reads that far.
pub(crate) struct Searches(Cell<u32>);

impl Default for Searches {
    fn default() -> Self {
        Self(Cell::new(200))
    }
}

impl Searches {
    pub(super) fn spend(&self) -> bool {
        self.0.replace(self.0.get().saturating_sub(1)) > 0
    }
}

/// Whether the unknown `name` at `node` is the `xs` of Haskell's `f (x:xs) = …`.
pub(super) fn is_tail_of_list(declaration: &Declaration, node: NodeId, name: &str) -> bool {
    let DeclarationKind::Definition(definition) = &declaration.kind else { return false };
    // After a signature, typed parameters become a λ.
    let body = definition.clauses.first().map(|clause| declaration.expr(clause.body));
    let params = match (definition.result, body) {
        (None, _) => &definition.params,
        (Some(_), Some(Expr::Lambda { params, .. })) => params,
        _ => return false,
    };
    let is_plural = name.len() > 1 && (name.ends_with('s') || name == "rest");
    is_plural
        && name.starts_with(char::is_lowercase)
        && params.iter().any(|param| param.ty == Some(node))
}

impl Text<'_> {
    fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.declaration.nodes.iter().filter_map(|node| match node {
            Node::Expr(expr) => Some(expr),
            _ => None,
        })
    }

    pub(super) fn expression(&self, node: NodeId) -> Option<&Expr> {
        match self.declaration.nodes.get(node.0 as usize)? {
            Node::Expr(expr) => Some(expr),
            _ => None,
        }
    }

    pub(super) fn is_operator(&self, node: NodeId) -> bool {
        matches!(self.expression(node), Some(Expr::Name(name)) if is_operator(name))
    }

    fn bindings(&self) -> impl Iterator<Item = &Binding> {
        self.expressions().flat_map(|it| match it {
            Expr::Let { bindings, .. }
            | Expr::LetRec { bindings, .. }
            | Expr::Where { bindings, .. } => &bindings[..],
            _ => &[],
        })
    }

    /// Whether it is the left side of a local definition.
    pub(super) fn is_bound_pattern(&self, node: NodeId) -> bool {
        self.bindings().any(|it| matches!(it, Binding::Pattern { pattern, .. } if *pattern == node))
    }

    /// `let just x = m` defines a function, where Haskell would match on `m`.
    pub(super) fn unbracketed_pattern(&self) -> Option<Diagnostic> {
        let is_meant_as_pattern = |it: &&Definition| {
            it.clauses.iter().any(|clause| !clause.patterns.is_empty())
                && matches!(self.viewpoint.resolve_constructor(&it.name.name), Resolution::Found(_))
                && local_uses(self.declaration).iter().all(|used| used.binder != it.name.node)
        };
        let mut definitions = self.bindings().filter_map(|binding| match binding {
            Binding::Definition(definition) => Some(definition),
            Binding::Pattern { .. } => None,
        });
        let Ident { name, node } = &definitions.find(is_meant_as_pattern)?.name;
        let message = format!("this defines a function called `{name}`, and takes nothing apart");
        let error = Diagnostic::new((self.range)(*node), Severity::Error, message);
        Some(error.help(format!("a pattern needs brackets here: `({name} …) = …`")))
    }

    /// Says how `A × B ⊎ C` is read, if the declaration has such a type: in Agda `×` goes first.
    pub(super) fn loose_product(&self) -> Option<String> {
        let table = operators(self.db, file_at(self.db, self.path));
        let callee = |node: NodeId| match self.expression(node)? {
            Expr::Apply { function, .. } => Some(*function),
            _ => None,
        };
        let loose_operator = |operand: NodeId| {
            let Expr::Name(name) = self.expression(callee(callee(operand)?)?)? else { return None };
            let range = (self.range)(operand);
            let (before, after) =
                (&self.text[..range.start().into()], &self.text[range.end().into()..]);
            let is_bare =
                !(before.trim_end().ends_with('(') && after.trim_start().starts_with(')'));
            let is_loose = is_operator(name) && table.fixity(name)?.level < LEVEL_OF_RELATIONS;
            (is_bare && is_loose).then(|| (name, self.quote(operand)))
        };
        let (name, operand) = self.expressions().find_map(|it| match it {
            Expr::Sigma { params, body } => {
                params.iter().filter_map(|it| it.ty).chain([*body]).find_map(loose_operator)
            }
            _ => None,
        })?;
        Some(format!(
            "`×` binds more loosely than `{name}`, so `{operand}` is one side of a product"
        ))
    }

    /// The explicit arguments that `function` is given.
    fn arguments(&self, function: NodeId) -> Vec<NodeId> {
        let (mut call, mut arguments) = (function, Vec::new());
        // A node comes after its parts.
        for (place, node) in (0..).zip(&self.declaration.nodes) {
            if let Node::Expr(Expr::Apply { function, argument }) = node
                && *function == call
            {
                call = NodeId(place);
                arguments.extend((argument.passing == Passing::Explicit).then_some(argument.node));
            }
        }
        arguments
    }

    /// For a name that is unknown for some other reason than its spelling.
    pub(super) fn name_hint(&self, node: NodeId, name: &Name) -> Option<String> {
        let range = (self.range)(node);
        let is_own_value = |binding: &Binding| {
            matches!(binding, Binding::Definition(it) if it.name.name == *name
                && it.clauses.iter().any(|clause| (self.range)(clause.body).contains_range(range)))
        };
        let is_recursive = self.expressions().any(
            |it| matches!(it, Expr::Let { bindings, .. } if bindings.iter().any(is_own_value)),
        );
        Some(match name.as_str() {
            _ if is_recursive => "a `let` cannot use itself: write `letrec`".to_owned(),
            "case" => {
                "there is no `case … of`: write `match e with | pattern => result`".to_owned()
            }
            "calc" => "write `calc a ≡ b by reason`, with `≡` and `by` in each step".to_owned(),
            "rewrite" => {
                "write `rewrite equation in proof`; as a `let`'s value or an argument it needs brackets"
                    .to_owned()
            }
            "where" => "indented definitions must follow it: `where name = value`".to_owned(),
            ">>=" | ">>" => "chain actions in a `do` block, or with `bind`".to_owned(),
            "by" => "there are no tactics: write the proof as a term, or `?` for now".to_owned(),
            _ if is_tail_of_list(self.declaration, node, name) => {
                format!("`:` gives a type; to take a list apart, write `(x :: {name})`")
            }
            _ if self.viewpoint.record_with_field(name).is_some() => {
                let record = self.arguments(node).first().map_or("r".into(), |it| self.quote(*it));
                format!("`{name}` is a field of a record: write `{record}.{name}`")
            }
            _ => return None,
        })
    }

    /// A definition whose name is nearly that of a signature.
    pub(super) fn misspelt_definition(&self, name: &Name) -> Option<Name> {
        let file = self.searches.spend().then(|| file_at(self.db, self.path))?;
        closest(name, names(self.db, file).terms.keys()).into_iter().min()
    }

    pub(super) fn mismatch_hint(&self, node: NodeId, mismatch: &Mismatch) -> Option<String> {
        let expr = self.expression(node)?;
        if !self.searches.spend() {
            return None;
        }
        let source = self.quote(node);
        let is_subtracted_from = || {
            self.expressions().any(|it| {
                matches!(it, Expr::Binary { operator: Operator::Subtract, left, .. } if *left == node)
            })
        };
        let hint = match (mismatch.expected.as_str(), expr, mismatch.reason) {
            ("Type", Expr::List(elements), _) if elements.len() == 1 => {
                let element = self.quote(elements[0]);
                let element = if element.contains(' ') { format!("({element})") } else { element };
                return Some(format!("the type of lists is written `List {element}`"));
            }
            ("Type", Expr::Pair(first, second), _) => {
                let (first, second) = (self.quote(*first), self.quote(*second));
                return Some(format!("the type of pairs is written `{first} × {second}`"));
            }
            ("Type", Expr::Name(name), _) if name == "Set" => {
                "the type of types is `Type`; `Set A` is a finite set of values"
            }
            ("Type", Expr::Unit, _) => "the type of `()` is written `Unit`",
            ("Type", Expr::Binary { operator: Operator::Equal, .. }, _) => {
                "`==` computes a `Bool`; the claim that `a` equals `b` is the type `a ≡ b`"
            }
            ("Bool", _, _) if mismatch.found == "Type" && source.contains('≡') => {
                "`a ≡ b` is a claim to prove; `a == b` compares. Around `&&` or `||`, `≡` needs brackets"
            }
            (expected, Expr::Pair(..), Reason::Argument { function, .. })
                if !expected.contains('×') && !self.is_operator(function) =>
            {
                "arguments are separated by blanks: write `f a b`, not `f(a, b)`"
            }
            _ if mismatch.missing_arguments > 0 && is_subtracted_from() => {
                "this reads as a subtraction; a negative argument needs brackets, as in `f (-1)`"
            }
            (expected, _, Reason::Argument { function, place }) => {
                let is_infix = self.is_operator(function);
                let arguments = if is_infix { Vec::new() } else { self.arguments(function) };
                let next = if arguments.get(place) == Some(&node) {
                    arguments.get(place + 1)
                } else {
                    None
                };
                let is_function = |it: &NodeId| {
                    matches!(self.expression(*it), Some(Expr::Lambda { .. } | Expr::Section { .. }))
                };
                match next {
                    _ if mismatch.found == "Type" && expected != "Type" && !is_infix => {
                        return Some(format!(
                            "an implicit argument is left out, or given as `{{{source}}}`"
                        ));
                    }
                    Some(next) if mismatch.missing_arguments == 1 && !mismatch.is_infinite => {
                        let next = self.quote(*next);
                        return Some(format!("a call needs brackets here: `({source} {next})`"));
                    }
                    Some(next) if expected.contains('→') && is_function(next) => {
                        "the function comes first: are the arguments the wrong way round?"
                    }
                    _ => return None,
                }
            }
            _ => return None,
        };
        Some(hint.to_owned())
    }

    /// Points at what takes the values of the unreachable clause `node`, where that can be told.
    pub(super) fn with_catch_all(&self, diagnostic: Diagnostic, node: NodeId) -> Diagnostic {
        if !self.searches.spend() {
            return diagnostic;
        }
        if self.expression(node).is_some() {
            return diagnostic.help("the guard above it always holds, so put that one last");
        }
        let earlier = self.clauses_before(node);
        let is_constructor =
            |name: &Name| self.viewpoint.resolve_constructor(name) != Resolution::Unknown;
        let variable = |pattern: NodeId| match self.declaration.pattern(pattern) {
            Pattern::Name { head, arguments } if arguments.is_empty() => {
                Some(&head.name).filter(|name| !is_constructor(name))
            }
            Pattern::Variable(name) => Some(name),
            _ => None,
        };
        let misspelt = earlier.iter().flat_map(|clause| &clause.patterns).find_map(|pattern| {
            let name = variable(pattern.node).filter(|name| name.chars().count() > 1)?;
            let meant = for_name(&self.viewpoint, name, &[]).into_iter().find(is_constructor)?;
            Some((pattern.node, name, meant))
        });
        if let Some((pattern, name, meant)) = misspelt {
            let text =
                format!("`{name}` is no constructor, so it is a variable and matches anything");
            return diagnostic
                .related(self.location(pattern), text)
                .help(format!("did you mean `{meant}`?"));
        }
        let matches_all = |clause: &&Clause| {
            self.declaration.guards_of(clause).is_none()
                && clause.patterns.iter().all(|it| {
                    variable(it.node).is_some()
                        || matches!(self.declaration.pattern(it.node), Pattern::Wildcard)
                })
        };
        match earlier.iter().find(matches_all) {
            Some(clause) => diagnostic
                .related(self.location(clause.node), "this matches everything")
                .help("cases are tried from the top, so put the most general one last"),
            None => diagnostic
                .note("the cases above it, or the types, leave nothing for it to match")
                .help("remove it"),
        }
    }

    fn clauses_before(&self, node: NodeId) -> &[Clause] {
        let own = match &self.declaration.kind {
            DeclarationKind::Definition(definition) => Some(&definition.clauses[..]),
            _ => None,
        };
        let arms = self.expressions().filter_map(|expr| match expr {
            Expr::Match { arms, .. } => Some(&arms[..]),
            _ => None,
        });
        let mut groups = own.into_iter().chain(arms);
        groups
            .find_map(|all| Some(&all[..all.iter().position(|it| it.node == node)?]))
            .unwrap_or_default()
    }
}
