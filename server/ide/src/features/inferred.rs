//! What the checker worked out and the program does not say: types, and implicit arguments.

use std::path::Path;

use lazuli_check::Shown;
use lazuli_db::{Db, Item, Surroundings, file_at};
use lazuli_syntax::surface::{
    Binding, Declaration, DeclarationKind, Definition, Expr, Node, NodeId, Param, Pattern,
    Statement,
};
use lazuli_syntax::{TextRange, TextSize, is_operator};
use lazuli_term::{Ctor, Kind};

use crate::Analysis;
use crate::answers::Cancellable;
use crate::features::holes::type_text;
use crate::source::site::Site;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Inferred {
    Type(String),
    Argument { name: String, value: String },
}

impl Analysis {
    /// Each with the place that it belongs at, in the order of the file.
    pub fn inferred(
        &self,
        path: &Path,
        range: TextRange,
    ) -> Cancellable<Vec<(TextSize, Inferred)>> {
        self.ask(|db| {
            let (file, mut all) = (file_at(db, path), Vec::new());
            for site in Site::all(db, file).filter(|it| file.is_typed(db) && it.touches(range)) {
                self.prepare([site.global()]);
                let found = inferred(db, site.item).iter();
                all.extend(found.map(|(node, it)| (site.range(*node).end(), it.clone())));
            }
            all.retain(|it| range.contains_inclusive(it.0));
            all.sort_by_key(|it| it.0);
            all
        })
    }
}

/// Each with the node that it comes after.
#[salsa::tracked]
fn inferred<'db>(db: &'db dyn Db, item: Item<'db>) -> Vec<(NodeId, Inferred)> {
    let around = Surroundings::of(db, item);
    let source = around.subject().declaration;
    let gaps = Gaps::of(source);
    let typed: Vec<NodeId> = gaps.iter().map(|it| it.typed).collect();
    let found = lazuli_check::inferences(&around, around.subject(), &typed);
    let is_known = |it: &&Shown| !matches!(it.term.kind(), Kind::Ctor(Ctor::Error) | Kind::Free(_));
    let types = gaps.iter().filter_map(|gap| {
        Some((gap.after, Inferred::Type(type_text(found.types.get(&gap.typed).filter(is_known)?))))
    });
    let arguments = found.arguments.iter().filter_map(|(node, name, value)| {
        // An infix operator has no place to show implicit arguments.
        let is_name = match &source.nodes[node.0 as usize] {
            Node::Expr(Expr::Name(name)) => !is_operator(name),
            node => matches!(node, Node::Expr(Expr::Field { .. })),
        };
        let value = type_text(Some(value).filter(|it| is_name && is_known(it))?);
        Some((*node, Inferred::Argument { name: name.to_string(), value }))
    });
    types.chain(arguments).collect()
}

/// A place where a type could be written.
struct Gap {
    after: NodeId,
    /// The node that has that type.
    typed: NodeId,
}

struct Gaps<'a> {
    source: &'a Declaration,
    found: Vec<Gap>,
}

impl<'a> Gaps<'a> {
    fn of(source: &'a Declaration) -> Vec<Gap> {
        let mut gaps = Self { source, found: Vec::new() };
        if let DeclarationKind::Definition(definition) = &source.kind {
            gaps.definition(definition);
        }
        for node in &source.nodes {
            match node {
                Node::Expr(Expr::Lambda { params, .. }) => gaps.params(params),
                Node::Expr(
                    Expr::Let { bindings, .. }
                    | Expr::LetRec { bindings, .. }
                    | Expr::Where { bindings, .. },
                ) => bindings.iter().for_each(|it| gaps.binding(it)),
                Node::Expr(
                    Expr::Do(statements) | Expr::Comprehension { qualifiers: statements, .. },
                ) => statements.iter().for_each(|it| match it {
                    Statement::Bind { pattern, .. } => gaps.variables(*pattern),
                    Statement::Let(binding) => gaps.binding(binding),
                    Statement::Run(_) => {}
                }),
                _ => {}
            }
        }
        gaps.found
    }

    fn binding(&mut self, binding: &Binding) {
        match binding {
            Binding::Definition(definition) => self.definition(definition),
            Binding::Pattern { pattern, value } => {
                if !matches!(self.source.expr(*value), Expr::Annotated { .. }) {
                    self.variables(*pattern);
                }
            }
        }
    }

    fn definition(&mut self, definition: &Definition) {
        let (None, Some(clause)) = (definition.result, definition.clauses.first()) else {
            return self.params(&definition.params);
        };
        // After a bare parameter, the type of the result would read as that parameter's.
        let name = definition.name.node;
        let gap = match definition.params.last() {
            Some(Param { ty: Some(_), .. }) => {
                self.params(&definition.params);
                Gap { after: clause.node, typed: clause.body }
            }
            _ if is_operator(&definition.name.name) => return,
            _ => Gap { after: name, typed: name },
        };
        self.found.push(gap);
    }

    fn params(&mut self, params: &[Param]) {
        let patterns = params.iter().filter(|it| it.ty.is_none()).flat_map(|it| &it.patterns);
        patterns.for_each(|it| self.variables(*it));
    }

    fn variables(&mut self, pattern: NodeId) {
        let mut pending = vec![pattern];
        while let Some(node) = pending.pop() {
            match self.source.pattern(node) {
                Pattern::Variable(_) => self.found.push(Gap { after: node, typed: node }),
                Pattern::Name { head, arguments } if arguments.is_empty() => {
                    self.found.push(Gap { after: node, typed: head.node });
                }
                Pattern::Pair(first, second) => pending.extend([first, second]),
                _ => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use super::*;
    use crate::tests::fixture::Fixture;

    fn check(source: &str, expect: Expect) {
        let Fixture { host, path, mut text, .. } = Fixture::new(source);
        let all = host.analysis().inferred(&path, TextRange::up_to(TextSize::of(&text))).unwrap();
        for (offset, inferred) in all.iter().rev() {
            let hint = match inferred {
                Inferred::Type(ty) => format!("‹: {ty}›"),
                Inferred::Argument { name, value } => format!("‹{name} = {value}›"),
            };
            text.insert_str((*offset).into(), &hint);
        }
        expect.assert_eq(&(text + "\n"));
    }

    #[test]
    fn types_that_are_not_written() {
        check(
            "a = let (p, q) = (1, \"s\"); k : Int = 2 in p\nf (n : Int) = n < 1\ng n = n + 1\nbad = unknown\nmain = do\n  line ← getLine\n  putStrLn line\n  pure ()",
            expect![[r#"
                a‹: Int› = let (p‹: Int›, q‹: String›) = (1, "s"); k : Int = 2 in p
                f (n : Int)‹: Bool› = n < 1
                g‹: Int → Int› n = n + 1
                bad = unknown
                main‹: IO Unit› = do
                  line‹: String› ← getLine
                  putStrLn line
                  pure‹A = Unit› ()
            "#]],
        );
    }

    #[test]
    fn implicit_arguments() {
        check(
            "a : List Bool = map (λ n. n < 1) [1]\nb : Maybe Int = just (id {Int} \"no\")\nc {T : Type} (t : T) : T = id t",
            expect![[r#"
                a : List Bool = map‹A = Int›‹B = Bool› (λ n‹: Int›. n < 1) [1]
                b : Maybe Int = just‹A = Int› (id {Int} "no")
                c {T : Type} (t : T) : T = id‹A = T› t
            "#]],
        );
    }

    #[test]
    fn there_are_none_under_more_than_500_variables() {
        let lets: String = (0..600).map(|n| format!("  let x{n} = id {n} in\n")).collect();
        let Fixture { host, path, text, .. } =
            Fixture::new(&format!("a : Int =\n{lets}  0\nb = 1"));
        let all = host.analysis().inferred(&path, TextRange::up_to(TextSize::of(&text))).unwrap();
        let has_hint_after = |start: &str| {
            let end = text.find(start).unwrap() + start.len();
            all.iter().any(|it| usize::from(it.0) == end)
        };
        assert_eq!(["x499", "x499 = id", "\nb"].map(has_hint_after), [true; 3]);
        assert_eq!(["x501", "x501 = id", "x599"].map(has_hint_after), [false; 3]);
    }

    #[test]
    fn an_untyped_file_has_none() {
        check(
            "--- Main.lam\nk x = λ y. x",
            expect![[r#"
            k x = λ y. x
        "#]],
        );
    }
}
