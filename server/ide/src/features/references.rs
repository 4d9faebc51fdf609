//! Every place where a name is used: in its own file, or in the whole workspace.

use lazuli_db::{Db, File, file_at, reaching};
use lazuli_syntax::surface::{DeclarationKind, Name, NodeId};
use lazuli_syntax::{TextRange, normalize_name};
use lazuli_term::{Global, ModuleId};

use crate::answers::{Cancellable, Location, Position};
use crate::source::site::Site;
use crate::source::symbol::{Occurrence, Role, Spelling, Symbol};
use crate::{Analysis, Workspace};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mention {
    pub location: Location,
    /// It declares the name, or begins one of its clauses.
    pub is_declaration: bool,
}

/// The name at the cursor.
pub(crate) struct Sought {
    pub(crate) symbol: Symbol,
    pub(crate) name: Name,
    pub(crate) range: TextRange,
    /// Where the cursor is.
    pub(crate) file: File,
    /// For a variable that no other declaration can name, the declaration that binds it.
    pub(crate) confined_to: Option<Global>,
}

impl Analysis {
    pub fn references(
        &self,
        position: Position<'_>,
        workspace: &Workspace,
    ) -> Cancellable<Vec<Mention>> {
        self.mentions(position, |db, sought| sought.files_that_see(db, workspace))
    }

    /// The references in the cursor's own file.
    pub fn highlights(&self, position: Position<'_>) -> Cancellable<Vec<Mention>> {
        self.mentions(position, |_, sought| vec![sought.file])
    }

    fn mentions(
        &self,
        position: Position<'_>,
        files: impl FnOnce(&dyn Db, &Sought) -> Vec<File>,
    ) -> Cancellable<Vec<Mention>> {
        self.ask(|db| {
            let Some(sought) = self.sought(db, position) else { return Vec::new() };
            let mention = |(site, it): (Site<'_>, &Occurrence)| Mention {
                location: Location { path: site.file.path(db).clone(), range: site.name_range(it) },
                is_declaration: it.role != Role::Use,
            };
            let uses = |file| self.uses(db, file, &sought);
            files(db, &sought).into_iter().flat_map(uses).map(mention).collect()
        })
    }

    pub(crate) fn sought(&self, db: &dyn Db, position: Position<'_>) -> Option<Sought> {
        let file = file_at(db, position.path);
        self.names_at(db, file, position.offset).into_iter().find_map(|(range, it)| {
            let name = normalize_name(&file.text(db)[range]);
            let symbol = it.symbol.clone()?;
            let confined_to = match &symbol {
                Symbol::Local(item, node) if !self.can_be_a_label(db, item, *node) => {
                    Some(item.clone())
                }
                _ => None,
            };
            Some(Sought { symbol, name, range, file, confined_to })
        })
    }

    /// In the order of the file.
    pub(crate) fn uses<'db>(
        &self,
        db: &'db dyn Db,
        file: File,
        sought: &Sought,
    ) -> Vec<(Site<'db>, &'db Occurrence)> {
        let may_use = |site: &Site<'_>| match &sought.confined_to {
            Some(item) => site.global() == item,
            None => matches!(sought.symbol, Symbol::Module(_)) || site.spells(&sought.name),
        };
        let mut uses = Vec::new();
        for site in Site::all(db, file).filter(may_use) {
            let is_use = |it: &&Occurrence| {
                it.symbol.as_ref() == Some(&sought.symbol) && it.spelling != Spelling::Implied
            };
            uses.extend(self.names_in(site).iter().filter(is_use).map(|it| (site, it)));
        }
        uses.sort_by_cached_key(|(site, it)| site.name_range(it).start());
        uses
    }

    /// Whether other declarations can name a variable, as the `A` of `{A = …}`.
    fn can_be_a_label(&self, db: &dyn Db, item: &Global, binder: NodeId) -> bool {
        Site::of(db, item).is_some_and(|site| {
            let names = self.names_in(site);
            let role = names.binary_search_by_key(&binder, |it| it.node).map(|it| names[it].role);
            role == Ok(Role::Parameter { is_implicit: true })
                || matches!(site.declaration().kind, DeclarationKind::Data(_))
        })
    }
}

impl Sought {
    /// The declaring file, and those that import it, directly or not.
    pub(crate) fn files_that_see(&self, db: &dyn Db, workspace: &Workspace) -> Vec<File> {
        let Some(home) = self.symbol.file(db) else { return vec![self.file] };
        if self.confined_to.is_some() {
            return vec![home];
        }
        let files = workspace.source_files(db, &[home, self.file]);
        if home.module(db) == ModuleId::PRELUDE { files } else { reaching(db, files, home) }
    }
}

impl Site<'_> {
    /// Whether the name is one of its tokens.
    pub(crate) fn spells(self, name: &str) -> bool {
        let text = self.file.text(self.db);
        let may_hold = |range: TextRange| !name.is_ascii() || text[range].contains(name);
        let mut is_found = false;
        for placed in self.chunks().filter(|it| may_hold(it.range)) {
            placed
                .chunk
                .parse()
                .for_each_token(|_, token, _| is_found |= normalize_name(token) == name);
        }
        is_found
    }
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use crate::Workspace;
    use crate::features::definition::tests::show;
    use crate::tests::fixture::Fixture;

    fn check(source: &str, expect: Expect) {
        let fixture = Fixture::new(source);
        let analysis = fixture.host.analysis();
        let mut found = analysis.references(fixture.position(), &Workspace::default()).unwrap();
        let line = |it: &super::Mention| {
            let mark = if it.is_declaration { "declared" } else { "used" };
            format!("{mark} {}", show(&analysis, &it.location))
        };
        expect.assert_eq(&found.iter().map(line).collect::<String>());
        found.retain(|it| it.location.path == fixture.path);
        assert_eq!(analysis.highlights(fixture.position()).unwrap(), found);
    }

    #[test]
    fn across_files_and_past_shadows() {
        check(
            "f : Int → Int\n$0f 0 = f 1 + \"no\"\ng f = f\n--- B.lzl\nimport Main\nx = Main.f (f\n--- C.lzl\nf = 1",
            expect![[r#"
                used B.lzl: x = Main.«f» (f
                used B.lzl: x = Main.f («f»
                declared Main.lzl: «f» : Int → Int
                declared Main.lzl: «f» 0 = f 1 + "no"
                used Main.lzl: f 0 = «f» 1 + "no"
            "#]],
        );
    }

    #[test]
    fn through_a_module_that_is_not_imported_directly() {
        check(
            "record P\n  | $0x : Int\n--- B.lzl\nimport Main\np = record { x = 1 }\n--- C.lzl\nimport B\ny = p.x",
            expect![[r#"
                used B.lzl: p = record { «x» = 1 }
                used C.lzl: y = p.«x»
                declared Main.lzl:   | «x» : Int
            "#]],
        );
    }

    #[test]
    fn a_field_is_told_from_another_by_its_type() {
        check(
            "record P\n  | $0x : Type\n  | y : x\nrecord Q\n  | x : Int\nf (p : P) (q : Q) = (p.x, q.x)",
            expect![[r#"
                declared Main.lzl:   | «x» : Type
                used Main.lzl:   | y : «x»
                used Main.lzl: f (p : P) (q : Q) = (p.«x», q.x)
            "#]],
        );
    }

    #[test]
    fn a_module() {
        check(
            "import $0B\nf B.leaf = B.leaf\n--- B.lzl\ndata T\n  | leaf",
            expect![[r#"
            used Main.lzl: import «B»
            used Main.lzl: f «B».leaf = B.leaf
            used Main.lzl: f B.leaf = «B».leaf
        "#]],
        );
    }
}
