//! Classifying a line of REPL input, and the scope that such lines build up.

use std::path::Path;

use lazuli_check::{Resolution, Target};
use lazuli_db::{Viewpoint, extension, file_at, operators};
use lazuli_syntax::ast::{self, AstNode};
use lazuli_syntax::surface::Operator;
use lazuli_syntax::{DefinitionForm, FileKind, Operators, Outline};

use crate::Analysis;
use crate::answers::Cancellable;
use crate::source::documentation::documentation;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Typed {
    /// The text as a file would have it, unless it is a term.
    pub declarations: Option<String>,
    /// Whether more lines could be meant to follow.
    pub is_unfinished: bool,
    /// Whether it stops in the middle of a term.
    pub is_cut_short: bool,
}

impl Typed {
    fn classify(text: &str, kind: FileKind, operators: &Operators) -> Self {
        let as_term = lazuli_syntax::parse_term(text, kind, operators);
        let as_item = lazuli_syntax::parse_item(text, kind, operators);
        let (is_declaration, awaits_more) = match as_item.outline() {
            Outline::Fixity { .. } => (true, false),
            _ if as_term.errors().is_empty() => (false, false),
            _ if let Some(declarations) = bindings_of_let(text, kind, operators) => {
                return Self {
                    declarations: Some(declarations),
                    is_unfinished: false,
                    is_cut_short: false,
                };
            }
            Outline::Definition { form: DefinitionForm::Signature, .. } => (true, true),
            Outline::Definition { .. } => (as_item.progress() > as_term.progress(), false),
            Outline::Data { constructors: members, .. }
            | Outline::Record { fields: members, .. } => (true, members.is_empty()),
            Outline::Directive(_) => (text.trim_start().starts_with('#'), false),
            Outline::Import { .. } | Outline::Blank => (true, false),
            Outline::Unreadable => (false, false),
        };
        let parse = if is_declaration { &as_item } else { &as_term };
        let is_cut_short = parse.errors().first().is_some_and(|it| it.is_cut_short());
        let declarations = is_declaration.then(|| text.to_owned());
        Self { declarations, is_unfinished: awaits_more || is_cut_short, is_cut_short }
    }
}

/// The bindings of a `let` that lacks only its body, each as a definition at the left margin.
fn bindings_of_let(text: &str, kind: FileKind, operators: &Operators) -> Option<String> {
    let whole = format!("{text}\nin ()");
    let parse = lazuli_syntax::parse_term(&whole, kind, operators);
    let Some(ast::Declaration::Directive(directive)) = parse.declaration() else { return None };
    if !parse.errors().is_empty() {
        return None;
    }
    let Some(ast::Expr::Let(expr)) = directive.term() else {
        return None;
    };
    if usize::from(expr.body()?.syntax().text_range().start()) < text.len() {
        return None;
    }
    let definitions = expr.bindings().flat_map(|binding| {
        let range = binding.syntax().text_range();
        let before = &text[..range.start().into()];
        let column = before.chars().rev().take_while(|c| *c != '\n').count();
        let written = text[range].replace(&format!("\n{}", " ".repeat(column + 1)), "\n ");
        let ast::Binding::Pattern(binding) = binding else { return vec![written] };
        let parts = binding.pattern().into_iter().flat_map(|it| it.syntax().descendants());
        let is_variable = |it: &ast::NamePattern| it.arguments().next().is_none();
        let variables = parts.filter_map(ast::NamePattern::cast).filter(is_variable);
        variables.map(|it| format!("{0} = let {written} in {0}", it.syntax())).collect()
    });
    Some(definitions.collect::<Vec<_>>().join("\n"))
}

/// A note on the other types of an overloaded operator, which alone shows only its default type.
fn range_of_types(operator: Operator) -> Option<&'static str> {
    match operator.symbol() {
        "::" | "&&" | "||" => None,
        "++" => Some("It also joins two lists."),
        "+" | "-" | "*" | "/" | "%" => Some("It also works on two `Float`s or two `Nat`s."),
        _ => Some("It also compares two values of any other type of data."),
    }
}

impl Analysis {
    /// What `text` is, at a prompt with the names of the file.
    pub fn classify(&self, path: &Path, text: &str) -> Cancellable<Typed> {
        self.ask(|db| {
            let file = file_at(db, path);
            Typed::classify(text, file.kind(db), operators(db, file))
        })
    }

    /// The documentation of what `name` means at the end of the file.
    pub fn documentation(&self, path: &Path, name: &str) -> Cancellable<Option<String>> {
        self.ask(|db| {
            let name = lazuli_syntax::normalize_name(name);
            match Viewpoint::after_all(db, file_at(db, path)).resolve(&name) {
                Resolution::Found(reference) => documentation(db, &Target::Top(reference)),
                _ => Operator::named(&name).and_then(range_of_types).map(str::to_owned),
            }
        })
    }

    /// Adds a file that sees all the names of `outer`, and cannot change their meaning there.
    /// `path` must be new.
    pub fn extend(&self, outer: Option<&Path>, path: &Path, text: &str) -> Cancellable<()> {
        self.ask(|db| extension(db, outer.map(|outer| file_at(db, outer)), path, text))
    }

    /// The names that a term at the end of the file can use, in alphabetical order.
    pub fn visible_names(&self, path: &Path) -> Cancellable<Vec<String>> {
        self.ask(|db| {
            let viewpoint = Viewpoint::after_all(db, file_at(db, path));
            let mut names: Vec<String> =
                viewpoint.visible_names().map(|it| it.to_string()).collect();
            names.sort_unstable();
            names.dedup();
            names
        })
    }
}
