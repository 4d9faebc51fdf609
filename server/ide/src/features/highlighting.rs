//! What kind of thing each name is, for colouring. Keywords and literals need no analysis, and are
//! left to the editor's grammar.

use std::path::Path;

use lazuli_check::Reference;
use lazuli_db::{Db, Item, Lowered, file_at};
use lazuli_syntax::TextRange;
use lazuli_syntax::surface::NodeId;
use lazuli_term::ModuleId;

use crate::answers::Cancellable;
use crate::features::outline::kind_of;
use crate::source::occurrences::occurrences;
use crate::source::site::Site;
use crate::source::symbol::{Occurrence, Role, Spelling, Symbol};
use crate::{Analysis, NameKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub range: TextRange,
    pub kind: NameKind,
    pub is_declaration: bool,
    pub is_from_prelude: bool,
}

/// A token whose range is that of its node, in one of the declaration's chunks.
#[derive(Debug, PartialEq, Eq)]
struct Relative {
    item: usize,
    spelling: Spelling,
    token: Token,
}

impl Analysis {
    /// The names that touch `range`, in the order of the file. None overlaps another.
    pub fn tokens(&self, path: &Path, range: TextRange) -> Cancellable<Vec<Token>> {
        self.ask(|db| {
            let file = file_at(db, path);
            let (text, mut all) = (file.text(db), Vec::new());
            for site in Site::all(db, file).filter(|site| site.touches(range)) {
                self.prepare_names(site);
                let starts: Vec<_> = site.chunks().map(|it| it.range.start()).collect();
                all.extend(tokens(db, site.item).iter().map(|it| Token {
                    range: it.spelling.narrow(text, it.token.range + starts[it.item]),
                    ..it.token
                }));
            }
            all.retain(|token| token.range.intersect(range).is_some());
            all.sort_by_key(|token| token.range.start());
            all.dedup_by(|later, earlier| later.range.start() < earlier.range.end());
            all
        })
    }
}

#[salsa::tracked]
fn tokens<'db>(db: &'db dyn Db, item: Item<'db>) -> Vec<Relative> {
    let lowered = Lowered::of(db, item);
    let all = occurrences(db, item);
    let role_of =
        |node: &NodeId| Some(all[all.binary_search_by_key(node, |it| it.node).ok()?].role);
    let token = |it: &Occurrence| {
        let symbol = it.symbol.as_ref()?;
        let kind = match symbol {
            Symbol::Module(_) => NameKind::Module,
            Symbol::Field(..) => NameKind::Field,
            Symbol::Top(Reference::Constructor(..)) => NameKind::Constructor,
            Symbol::Top(Reference::Item(global)) => {
                Item::of(db, global).map_or(NameKind::Constant, |it| kind_of(db, it))
            }
            Symbol::Local(owner, _) if owner != item.global(db) => NameKind::ImplicitParameter,
            Symbol::Local(_, binder) => match role_of(binder)? {
                Role::Parameter { is_implicit: true } => NameKind::ImplicitParameter,
                Role::Parameter { is_implicit: false } => NameKind::Parameter,
                _ => NameKind::Variable,
            },
        };
        let is_from_prelude = !matches!(symbol, Symbol::Local(..))
            && symbol.item().is_some_and(|it| it.module == ModuleId::PRELUDE);
        let location = lowered.map.location(it.node);
        let is_declaration = it.role != Role::Use;
        let token = Token { range: location.range, kind, is_declaration, is_from_prelude };
        Some(Relative { item: location.item, spelling: it.spelling, token })
    };
    let is_shown =
        |it: &&Occurrence| !matches!(it.spelling, Spelling::Implied | Spelling::PunnedField);
    all.iter().filter(is_shown).filter_map(token).collect()
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use super::*;
    use crate::tests::fixture::Fixture;

    fn show(fixture: &Fixture, range: TextRange) -> String {
        let tokens = fixture.host.analysis().tokens(&fixture.path, range).unwrap();
        let line = |it: &Token| {
            let declared = if it.is_declaration { " declared" } else { "" };
            let prelude = if it.is_from_prelude { " prelude" } else { "" };
            format!("{} {:?}{declared}{prelude}\n", &fixture.text[it.range], it.kind)
        };
        tokens.iter().map(line).collect()
    }

    fn check(source: &str, expect: Expect) {
        let fixture = Fixture::new(source);
        expect.assert_eq(&show(&fixture, fixture.range));
    }

    #[test]
    fn each_kind_of_name() {
        check(
            "$0import B\nf : {A} → A → T → Int\nf a B.leaf = let p = record { x = unknown } in p.x + ($1\n--- B.lzl\ndata T\n  | leaf\nrecord P\n  | x : Int",
            expect![[r#"
                B Module
                f Function declared
                A ImplicitParameter declared
                A ImplicitParameter
                T Data
                Int Type prelude
                f Function declared
                a Parameter declared
                B Module
                leaf Constructor
                p Variable declared
                x Field
                p Variable
                x Field
            "#]],
        );
    }

    #[test]
    fn a_range_of_an_untyped_file() {
        check(
            "--- Main.lam\nk x y = x\n$0i = k free$1\nj = i",
            expect![[r#"
            i Constant declared
            k Function
        "#]],
        );
    }

    #[test]
    fn an_edit_moves_the_tokens_after_it_and_can_change_their_kind() {
        let mut fixture = Fixture::new("a = 1\nb = a");
        let all = TextRange::up_to(100.into());
        assert_eq!(show(&fixture, all), "a Constant declared\nb Constant declared\na Constant\n");
        fixture.replace("a = 1", "a _ = 1");
        assert_eq!(show(&fixture, all), "a Function declared\nb Constant declared\na Function\n");
    }
}
