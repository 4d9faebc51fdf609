//! What a file declares, and searching the declarations of the workspace by name.

use std::path::{Path, PathBuf};

use lazuli_db::{Db, Item, file_at, meaning};
use lazuli_syntax::TextRange;
use lazuli_syntax::surface::{DeclarationKind, Definition, Expr, Ident, NodeId};

use crate::answers::Cancellable;
use crate::source::site::{Site, excerpt};
use crate::{Analysis, Workspace};

const MOST_MATCHES: usize = 1_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameKind {
    Module,
    Data,
    Record,
    /// A definition whose result is a type.
    Type,
    Constructor,
    Field,
    Function,
    Constant,
    Variable,
    Parameter,
    ImplicitParameter,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declared {
    pub name: String,
    pub kind: NameKind,
    /// Its parameters and type as written.
    pub detail: Option<String>,
    pub range: TextRange,
    pub name_range: TextRange,
    pub members: Vec<Declared>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Match {
    pub path: PathBuf,
    /// The type that a constructor or field belongs to.
    pub container: Option<String>,
    pub declared: Declared,
}

impl Analysis {
    pub fn outline(&self, path: &Path) -> Cancellable<Vec<Declared>> {
        self.ask(|db| Site::all(db, file_at(db, path)).filter_map(Site::declared).collect())
    }

    /// The names that have the letters of `query` in order, the closest first.
    pub fn find_declared(&self, query: &str, workspace: &Workspace) -> Cancellable<Vec<Match>> {
        self.ask(|db| {
            let (query, mut found) = (query.trim().to_lowercase(), Vec::new());
            for file in workspace.source_files(db, &[]) {
                let mut offer = |declared: Declared, container: Option<&String>| {
                    if let Some(distance) = distance(&query, &declared.name.to_lowercase()) {
                        let (path, container) = (file.path(db).clone(), container.cloned());
                        found.push((distance, Match { path, container, declared }));
                    }
                };
                for mut declared in Site::all(db, file).filter_map(Site::declared) {
                    let members = std::mem::take(&mut declared.members);
                    members.into_iter().for_each(|it| offer(it, Some(&declared.name)));
                    offer(declared, None);
                }
            }
            found.sort_by_key(|it| (it.0, it.1.declared.name.len()));
            found.into_iter().take(MOST_MATCHES).map(|it| it.1).collect()
        })
    }
}

fn distance(query: &str, name: &str) -> Option<usize> {
    let mut letters = name.chars();
    let is_scattered = query.chars().all(|wanted| letters.any(|it| it == wanted));
    [name.starts_with(query), name.contains(query), is_scattered].iter().position(|it| *it)
}

/// Told from how it is written, so that it needs no checking.
#[salsa::tracked(returns(copy))]
pub(crate) fn kind_of<'db>(db: &'db dyn Db, item: Item<'db>) -> NameKind {
    let source = &meaning(db, item).declaration;
    let Definition { params, result, clauses, .. } = match &source.kind {
        DeclarationKind::Definition(definition) => definition,
        DeclarationKind::Record(_) => return NameKind::Record,
        _ => return NameKind::Data,
    };
    let (mut ty, mut is_function) = (result.map(|it| source.expr(it)), !params.is_empty());
    while let Some(Expr::Pi { body, .. }) = ty {
        (ty, is_function) = (Some(source.expr(*body)), true);
    }
    let clause = clauses.first();
    is_function |= clause.is_some_and(|it| !it.patterns.is_empty());
    match (ty, clause.map(|it| source.expr(it.body))) {
        (Some(Expr::Universe), _) | (_, Some(Expr::Pi { .. } | Expr::Sigma { .. })) => {
            NameKind::Type
        }
        (Some(Expr::Name(name)), _) if name == "U" || name == "⋆" => NameKind::Type,
        (_, Some(Expr::Lambda { .. })) => NameKind::Function,
        _ if is_function => NameKind::Function,
        _ => NameKind::Constant,
    }
}

impl Site<'_> {
    fn declared(self) -> Option<Declared> {
        let (name, ty, members, member_kind) = match &self.declaration().kind {
            DeclarationKind::Definition(it) => (&it.name, it.result, &[][..], NameKind::Field),
            DeclarationKind::Data(it) => {
                (&it.name, it.sort, &it.members[..], NameKind::Constructor)
            }
            DeclarationKind::Record(it) => (&it.name, it.sort, &it.members[..], NameKind::Field),
            _ => return None,
        };
        let members = members.iter().map(|it| self.heading(&it.name, it.ty, member_kind));
        let heading = self.heading(name, ty, kind_of(self.db, self.item));
        Some(Declared {
            range: self.extent().cover(heading.range),
            members: members.collect(),
            ..heading
        })
    }

    fn heading(self, name: &Ident, ty: Option<NodeId>, kind: NameKind) -> Declared {
        let name_range = self.range(name.node);
        let mut range = ty.map_or(name_range, |ty| name_range.cover(self.range(ty)));
        let text = self.file.text(self.db);
        // Brackets that only group are no part of a node.
        let unclosed = |it: &str| it.matches('(').count() > it.matches(')').count();
        if unclosed(&text[range]) && text[range.end().into()..].starts_with(')') {
            range = range.cover_offset(range.end() + lazuli_syntax::TextSize::of(')'));
        }
        let detail =
            excerpt(text[TextRange::new(name_range.end(), range.end())].trim_start_matches(')'));
        let detail = (!detail.is_empty()).then_some(detail);
        Declared { name: name.name.to_string(), kind, detail, range, name_range, members: vec![] }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::*;
    use crate::tests::fixture::Fixture;

    const SOURCE: &str = "data Tree (A : Type) : Type\n  | leaf\n  | node : A → Tree A\nrecord P\n  | x : Int\nsize : Int → Int\nsize 0 = (\nsize n = 1\nName : Type = String\n#eval 1\ntee = 1\n--- B.lam\ntwice f x = f (f x)";

    #[test]
    fn the_outline_of_a_file_with_errors() {
        let fixture = Fixture::new(SOURCE);
        let all = fixture.host.analysis().outline(&fixture.path).unwrap();
        let line = |it: &Declared| {
            format!("{:?} {} {:?} {:?}\n", it.kind, it.name, it.detail, &fixture.text[it.range])
        };
        let all = all.iter().flat_map(|it| [it].into_iter().chain(&it.members));
        expect![[r#"
            Data Tree Some("(A : Type) : Type") "data Tree (A : Type) : Type\n  | leaf\n  | node : A → Tree A"
            Constructor leaf None "leaf"
            Constructor node Some(": A → Tree A") "node : A → Tree A"
            Record P None "record P\n  | x : Int"
            Field x Some(": Int") "x : Int"
            Function size Some(": Int → Int") "size : Int → Int\nsize 0 = (\nsize n = 1"
            Type Name Some(": Type") "Name : Type = String"
            Constant tee None "tee = 1"
        "#]].assert_eq(&all.map(line).collect::<String>());
    }

    #[test]
    fn the_closest_match_comes_first() {
        let fixture = Fixture::new(SOURCE);
        let workspace = Workspace { folders: vec!["/project".into()], files: Vec::new() };
        let found = fixture.host.analysis().find_declared("TE", &workspace).unwrap();
        let names: Vec<_> = found.iter().map(|it| &it.declared.name).collect();
        assert_eq!(names, ["tee", "Tree", "twice"]);
    }
}
