//! The free names of a declaration. They decide its dependencies, and so what is recursive.

use std::collections::BTreeSet;

use crate::scoping::{Scope, Visitor, projections, walk};
use crate::surface::{Declaration, DeclarationKind, Expr, Ident, Name, NodeId, Passing, Pattern};

/// No module path is longer. Listing every prefix of an endless chain would take quadratic space.
pub const MAX_PATH_SEGMENTS: usize = 64;

/// Each list is sorted and has no duplicates. `A.B.c` is listed as `A`, `A.B` and `A.B.c`, and a
/// `do` block mentions `bind`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Mentions {
    /// In the parameters and the result type or sort.
    pub header: Vec<Name>,
    /// In the clauses, the members or the term of a directive.
    pub body: Vec<Name>,
    /// The heads of patterns, which may be constructors. A bare one also counts as a binder, so
    /// its uses are in neither list above.
    pub patterns: Vec<Name>,
    /// Those by which a record may have to be found: after a dot, or the first in braces.
    pub fields: Vec<Name>,
}

pub fn mentions(source: &Declaration) -> Mentions {
    let (header, body, patterns, fields) = Default::default();
    let mut found = Found { source, header, body, patterns, fields };
    walk(source, &mut found);
    if let DeclarationKind::Data(data) = &source.kind {
        // The checker warns of a bare parameter that has the name of a type.
        let params = data.members.iter().flat_map(|it| &it.params).filter(|it| it.ty.is_none());
        for pattern in params.filter(|it| it.passing == Passing::Explicit).map(|it| it.patterns[0])
        {
            if let Pattern::Variable(name) = source.pattern(pattern) {
                found.body.extend(name.starts_with(char::is_uppercase).then(|| name.clone()));
            }
        }
    }
    if let DeclarationKind::Fixity(names) = &source.kind {
        found.body.extend(names.iter().map(|it| it.name.clone()));
    }
    let [header, body, patterns, fields] =
        [found.header, found.body, found.patterns, found.fields].map(Vec::from_iter);
    Mentions { header, body, patterns, fields }
}

struct Found<'a> {
    source: &'a Declaration,
    header: BTreeSet<Name>,
    body: BTreeSet<Name>,
    patterns: BTreeSet<Name>,
    fields: BTreeSet<Name>,
}

impl Found<'_> {
    fn mention(&mut self, path: &str, scope: &Scope<'_>) {
        let root = path.split_once('.').map_or(path, |(root, _)| root);
        if scope.binder(root).is_none() {
            let free = if scope.is_in_header() { &mut self.header } else { &mut self.body };
            free.extend(prefixes(path));
        }
    }

    fn braces(&mut self, fields: &[(Ident, NodeId)]) {
        self.fields.extend(fields.first().map(|(field, _)| field.name.clone()));
    }
}

impl<'a> Visitor<'a> for Found<'a> {
    fn expr(&mut self, node: NodeId, scope: &Scope<'a>) {
        match self.source.expr(node) {
            Expr::Name(name) | Expr::TypeOf(Ident { name, .. }) => self.mention(name, scope),
            Expr::Field { .. } => {
                let (root, fields) = projections(self.source, node);
                let fields = fields.iter().map(|field| &field.name);
                self.fields.extend(fields.clone().cloned());
                if let Expr::Name(root) = self.source.expr(root) {
                    let path = fields.fold(root.to_string(), |path, field| path + "." + field);
                    self.mention(&path, scope);
                }
            }
            Expr::Record { name, fields } => {
                name.iter().for_each(|it| self.mention(&it.name, scope));
                self.braces(fields);
            }
            Expr::Update { fields, .. } => self.braces(fields),
            Expr::Do(_) => self.mention("bind", scope),
            _ => {}
        }
    }

    fn is_variable(&mut self, head: &'a Ident) -> bool {
        self.patterns.extend(prefixes(&head.name));
        true
    }

    fn variable(&mut self, name: &'a str, _: NodeId, _: Option<&'a Passing>) {
        // The checker takes `refl` for the constructor if its type is an equation, and warns of
        // the others, which were likely meant as patterns.
        if ["refl", "true", "false", "nothing", "zero"].contains(&name) {
            self.patterns.insert(name.into());
        }
    }

    fn pattern(&mut self, node: NodeId) {
        match self.source.pattern(node) {
            Pattern::Name { head, .. } => self.patterns.extend(prefixes(&head.name)),
            Pattern::Record { fields } => self.braces(fields),
            _ => {}
        }
    }
}

fn prefixes(path: &str) -> impl Iterator<Item = Name> {
    let ends = path.match_indices('.').map(|(dot, _)| dot).chain([path.len()]);
    ends.take(MAX_PATH_SEGMENTS).map(|end| path[..end].into())
}
