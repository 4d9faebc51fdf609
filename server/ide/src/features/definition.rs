//! Going to where a name is declared, or to where its type is.

use lazuli_check::{NodeInfo, Reference};
use lazuli_db::file_at;
use lazuli_term::{Ctor, Kind, Mark};

use crate::Analysis;
use crate::answers::{Cancellable, Location, Position};
use crate::source::site::Site;
use crate::source::symbol::Symbol;

impl Analysis {
    /// The `x` of `record { x }` has two: a variable and a field.
    pub fn definitions(&self, position: Position<'_>) -> Cancellable<Vec<Location>> {
        self.ask(|db| {
            let names = self.names_at(db, file_at(db, position.path), position.offset);
            names.iter().filter_map(|(_, it)| it.symbol.as_ref()?.declared_at(db)).collect()
        })
    }

    /// For a function it is the type of the result.
    pub fn type_definition(&self, position: Position<'_>) -> Cancellable<Option<Location>> {
        self.ask(|db| {
            let (site, node) = Site::node_at(db, file_at(db, position.path), position.offset)?;
            self.prepare([site.global()]);
            let nodes: Vec<_> = site.lowered().map.ancestors(node).take(2).collect();
            let info_table = site.info_table(&nodes);
            let node_info = nodes.iter().find_map(|node| info_table.by_node.get(node))?;
            head_of_type(site, node_info)?.declared_at(db)
        })
    }
}

fn head_of_type(site: Site<'_>, node_info: &NodeInfo) -> Option<Symbol> {
    let shown = node_info.ty.as_ref()?;
    let (mut ty, mut binders) = (&shown.term, 0);
    loop {
        match ty.kind() {
            Kind::Bind(Mark::Pi, _, result) => (ty, binders) = (result, binders + 1),
            Kind::App(inner, ..) | Kind::Shared(inner) => ty = inner,
            Kind::Global(item) | Kind::Ctor(Ctor::Type(item)) => {
                return Some(Symbol::Top(Reference::Item(item.clone())));
            }
            Kind::Var(index) => {
                let name = shown.names.iter().rev().nth(index.0.checked_sub(binders)? as usize)?;
                let binder = node_info.scope.iter().find(|it| it.name == *name)?.node?;
                return Some(Symbol::Local(site.global().clone(), binder));
            }
            _ => return None,
        }
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use expect_test::{Expect, expect};

    use super::*;
    use crate::tests::fixture::Fixture;

    /// The file's name, and the line with the range in brackets.
    pub(crate) fn show(analysis: &Analysis, Location { path, range }: &Location) -> String {
        let text = analysis.text(path).unwrap().unwrap();
        let before = text[..range.start().into()].rsplit('\n').next().unwrap();
        let after = text[range.end().into()..].split('\n').next().unwrap();
        format!("{}: {before}«{}»{after}\n", path.file_name().unwrap().display(), &text[*range])
    }

    fn check(find: fn(&Analysis, Position<'_>) -> Vec<Location>, sources: &[&str], expect: Expect) {
        let answer = |source: &&str| {
            let fixture = Fixture::new(source);
            let analysis = fixture.host.analysis();
            let found = find(&analysis, fixture.position());
            let shown: String = found.iter().map(|it| show(&analysis, it)).collect();
            if shown.is_empty() { "nothing\n".to_owned() } else { shown }
        };
        expect.assert_eq(&sources.iter().map(answer).collect::<String>());
    }

    #[test]
    fn definitions() {
        check(
            |analysis, position| analysis.definitions(position).unwrap(),
            &[
                "x = 1\nf (x : Int) = x$0 + (",
                "f : Int → Int\nf _ = 0\nf unreached = $0unreached",
                "x = $0true",
                "import A.$0B\n--- A/B.lzl\nb = 1",
                "import A.B\nx = B.$0b\n--- A/B.lzl\nb = 1",
                "record P\n  | x : Int\nf : P → Int\nf (record { $0x }) = x",
                "f : {A} → A → A\nf x = (x : $0A)",
                "Id = {A : Type} → A → A\nf : Id = λ x. x\ny = f {$0A = Int}",
                "--- Main.stt\nn : U = U\nn : U = $0n",
                "--- Main.lam\nk x y = x\n$0k free",
                "--- Main.lam\nk x y = x\nk $0free",
            ],
            expect![[r#"
                Main.lzl: f («x» : Int) = x + (
                Main.lzl: f «unreached» = unreached
                Prelude.lzl:   | «true» : Bool
                B.lzl: «»b = 1
                B.lzl: «b» = 1
                Main.lzl: f (record { «x» }) = x
                Main.lzl:   | «x» : Int
                Main.lzl: f : {«A»} → A → A
                Main.lzl: Id = {«A» : Type} → A → A
                Main.stt: «n» : U = U
                Main.lam: «k» x y = x
                nothing
            "#]],
        );
    }

    #[test]
    fn type_definitions() {
        check(
            |analysis, position| Vec::from_iter(analysis.type_definition(position).unwrap()),
            &[
                "data T\n  | leaf\nf (n : Int) : T = leaf\nx = $0f 1 +",
                "x = $0true",
                "f {A : Type} (a : A) = $0a",
                "--- Main.lam\nx = $01",
            ],
            expect![[r#"
                Main.lzl: data «T»
                Prelude.lzl: data «Bool» : Type
                Main.lzl: f {«A» : Type} (a : A) = a
                nothing
            "#]],
        );
    }
}
