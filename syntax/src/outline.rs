//! What an item is, in a summary that most edits leave equal, and which items belong together.

use rowan::ast::AstChildren;
use rustc_hash::FxHashMap;

use crate::surface::{Directive, Name};
use crate::{Fixity, Parse, SyntaxToken, ast, normalize_name};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Outline {
    /// Only comments and blanks.
    Blank,
    Unreadable,
    Definition {
        name: Name,
        form: DefinitionForm,
    },
    Data {
        name: Name,
        constructors: Vec<Name>,
    },
    Record {
        name: Name,
        fields: Vec<Name>,
    },
    Import {
        path: Vec<Name>,
    },
    Fixity {
        fixity: Fixity,
        names: Vec<Name>,
    },
    Directive(Directive),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DefinitionForm {
    /// `f : T`
    Signature,
    /// `f p q = e`
    Clause,
    /// `f = e` or `f (x : A) = e`: it can complete a signature, but takes no further clause.
    Value,
    /// `f : T = e`, or a postulate.
    Complete,
}

impl Outline {
    /// The name it declares, not counting constructors and fields.
    pub fn name(&self) -> Option<&Name> {
        match self {
            Self::Definition { name, .. } | Self::Data { name, .. } | Self::Record { name, .. } => {
                Some(name)
            }
            _ => None,
        }
    }

    /// Its name and those of its constructors.
    pub fn terms(&self) -> impl Iterator<Item = &Name> {
        let constructors = match self {
            Self::Data { constructors, .. } => &constructors[..],
            _ => &[],
        };
        self.name().into_iter().chain(constructors)
    }
}

impl Parse {
    pub fn outline(&self) -> Outline {
        let is_blank = || self.errors().is_empty();
        match self.declaration() {
            Some(declaration) => outline(&declaration).unwrap_or(Outline::Unreadable),
            None if is_blank() => Outline::Blank,
            None => Outline::Unreadable,
        }
    }
}

pub(crate) fn outline(declaration: &ast::Declaration) -> Option<Outline> {
    let name = |token: Option<SyntaxToken>| Some(normalize_name(token?.text()));
    let names = |members: AstChildren<ast::Member>| {
        members.flat_map(|it| it.names()).map(|it| normalize_name(it.text())).collect()
    };
    Some(match declaration {
        ast::Declaration::Definition(it) => {
            Outline::Definition { name: name(it.name())?, form: it.form() }
        }
        ast::Declaration::Data(it) => {
            Outline::Data { name: name(it.name())?, constructors: names(it.members()) }
        }
        ast::Declaration::Record(it) => {
            Outline::Record { name: name(it.name())?, fields: names(it.members()) }
        }
        ast::Declaration::Import(it) => Outline::Import { path: it.path()?.names() },
        ast::Declaration::Fixity(it) => Outline::Fixity {
            fixity: it.fixity()?,
            names: it.names().map(|it| normalize_name(it.text())).collect(),
        },
        ast::Declaration::Directive(it) => Outline::Directive(it.directive()),
    })
}

impl ast::Definition {
    pub fn form(&self) -> DefinitionForm {
        match self.annotation() {
            _ if self.postulate().is_some() => DefinitionForm::Complete,
            Some(_) if self.has_value() => DefinitionForm::Complete,
            Some(_) => DefinitionForm::Signature,
            _ if self.has_types() || self.params().next().is_none() => DefinitionForm::Value,
            _ => DefinitionForm::Clause,
        }
    }

    pub(crate) fn has_value(&self) -> bool {
        self.body().is_some() || self.guards().next().is_some()
    }

    /// Whether the result or any parameter is annotated.
    pub(crate) fn has_types(&self) -> bool {
        self.annotation().is_some() || self.params().any(|param| param.annotation().is_some())
    }
}

/// The indices of the items of each declaration, in the order in which the declarations start.
///
/// A signature takes the later clauses of its name, wherever they are. Without a signature, only
/// neighbouring clauses join. Any other item of the same name is a new declaration.
pub fn group<'a>(outlines: impl IntoIterator<Item = &'a Outline>) -> Vec<Vec<usize>> {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    let mut signatures: FxHashMap<&Name, usize> = FxHashMap::default();
    let mut previous_clause: Option<(&Name, usize)> = None;
    for (index, outline) in outlines.into_iter().enumerate() {
        let fresh = groups.len();
        let group = match outline {
            Outline::Blank => continue,
            // It may be a clause that is still being typed, so it parts no others.
            Outline::Unreadable => fresh,
            Outline::Definition { name, form: DefinitionForm::Clause } => {
                let neighbour = previous_clause.filter(|it| it.0 == name).map(|it| it.1);
                let group = signatures.get(name).copied().or(neighbour).unwrap_or(fresh);
                previous_clause = Some((name, group));
                group
            }
            _ => {
                previous_clause = None;
                let signature = outline.name().and_then(|name| signatures.remove(name));
                match outline {
                    Outline::Definition { name, form: DefinitionForm::Signature } => {
                        signatures.insert(name, fresh);
                        fresh
                    }
                    Outline::Definition { form: DefinitionForm::Value, .. } => {
                        signature.filter(|&group| groups[group].len() == 1).unwrap_or(fresh)
                    }
                    _ => fresh,
                }
            }
        };
        match groups.get_mut(group) {
            Some(items) => items.push(index),
            None => groups.push(vec![index]),
        }
    }
    groups
}
