//! The parameters of the function being applied at the cursor, and which of them comes next.

use lazuli_check::{InfoTable, Shown, Target};
use lazuli_db::file_at;
use lazuli_syntax::surface::{Expr, Name, Node, NodeId, Passing};
use lazuli_syntax::{TextRange, TextSize};
use lazuli_term::print::{Options, print};
use lazuli_term::{Kind, Mark, Plicity, Term};

use crate::Analysis;
use crate::answers::{Cancellable, Position};
use crate::source::documentation::documentation;
use crate::source::parameters::Header;
use crate::source::site::{Site, excerpt};
use crate::source::symbol::Symbol;

const PART_WIDTH: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignatureHelp {
    pub label: String,
    /// Ranges in the label.
    pub parameters: Vec<TextRange>,
    pub active: usize,
    pub docs: Option<String>,
}

struct Call<'db> {
    head: NodeId,
    /// The arguments before the cursor.
    passed: Vec<&'db Passing>,
    /// How the argument at the cursor is passed.
    current: &'db Passing,
}

#[derive(Default)]
struct Signature {
    label: String,
    parameters: Vec<(TextRange, Name, Plicity)>,
}

impl Analysis {
    pub fn signature_help(&self, position: Position<'_>) -> Cancellable<Option<SignatureHelp>> {
        self.ask(|db| {
            let (file, cursor) = (file_at(db, position.path), position.offset);
            let before = file.text(db).get(..cursor.into())?;
            // In column 0 a new item begins.
            let anchor =
                (!before.ends_with(['\n', '\r'])).then(|| TextSize::of(before.trim_end()))?;
            let (site, node) = Site::node_at(db, file, anchor.checked_sub(1.into())?)?;
            let around = site.lowered().map.ancestors(node);
            let calls: Vec<_> =
                around.filter_map(|it| site.call(it, anchor, cursor)).take(8).collect();
            if calls.is_empty() {
                return None;
            }
            self.prepare([site.global()]);
            let info_table = site.info_table(&calls.iter().map(|it| it.head).collect::<Vec<_>>());
            calls.iter().find_map(|call| site.help(call, &info_table))
        })
    }
}

impl<'db> Site<'db> {
    /// `anchor` is the end of the last token before the cursor, or the cursor if it is in a token.
    fn call(self, node: NodeId, anchor: TextSize, cursor: TextSize) -> Option<Call<'db>> {
        let expr = |node: NodeId| match self.lowered().node(node) {
            Node::Expr(expr) => Some(expr),
            _ => None,
        };
        let range = self.range(node);
        let text = self.file.text(self.db);
        let is_bracketed = text[..range.start().into()].trim_end().ends_with(['(', '{', '=']);
        let is_part_of_a_call = self.lowered().map.parent(node).is_some_and(|parent| {
            matches!(expr(parent), Some(Expr::Apply { function, .. })
                if *function == node || !(is_bracketed || self.lowered().is_infix(parent)))
        });
        let is_call =
            matches!(expr(node)?, Expr::Apply { .. } | Expr::Name(_) | Expr::Field { .. });
        if !is_call || is_part_of_a_call || anchor <= range.start() || range.end() < anchor {
            return None;
        }
        let mut call = Call { head: node, passed: Vec::new(), current: &Passing::Explicit };
        while let Some(Expr::Apply { function, argument }) = expr(call.head) {
            let end = self.range(call.head).end();
            if end < cursor && !is_unclosed(&text[TextRange::new(self.range(*function).end(), end)])
            {
                call.passed.push(&argument.passing);
            } else {
                call.current = &argument.passing;
            }
            call.head = *function;
        }
        call.passed.reverse();
        (self.range(call.head).end() < cursor).then_some(call)
    }

    fn help(self, call: &Call<'_>, info_table: &InfoTable) -> Option<SignatureHelp> {
        let target = info_table.names.get(&match self.declaration().expr(call.head) {
            Expr::Field { field, .. } => field.node,
            _ => call.head,
        });
        let mut signature = Signature { label: excerpt(self.text(call.head)), parameters: vec![] };
        match &info_table.by_node.get(&call.head)?.ty {
            Some(ty) => signature.add_type(ty),
            None => self.add_written(target?, &mut signature)?,
        }
        let mut rest = signature.parameters.iter().enumerate();
        let mut take = |passing: &Passing| {
            let found = rest.find(|(_, (_, name, plicity))| match passing {
                Passing::Explicit => *plicity == Plicity::Explicit,
                Passing::Implicit => true,
                Passing::Named(label) => label.name == *name,
            });
            found.map(|it| it.0)
        };
        call.passed.iter().try_for_each(|it| take(it).map(drop))?;
        Some(SignatureHelp {
            active: take(call.current)?,
            parameters: signature.parameters.iter().map(|it| it.0).collect(),
            label: signature.label,
            docs: target.and_then(|target| documentation(self.db, target)),
        })
    }

    /// Without types, the parameters are shown as they were declared.
    fn add_written(self, target: &Target, signature: &mut Signature) -> Option<()> {
        let Target::Top(reference) = target else { return None };
        let header = Header::of_symbol(self.db, &Symbol::Top(reference.clone()))?;
        for parameter in header.parameters(self.db).iter().filter(|it| !it.is_implicit) {
            let text = match excerpt(Site::of(self.db, parameter.item)?.text(parameter.pattern)) {
                text if text.is_empty() => "_".to_owned(),
                text if text.contains(' ') && !text.starts_with(['(', '[']) => format!("({text})"),
                text => text,
            };
            signature.label.push(' ');
            signature.add(&text, Name::default(), Plicity::Explicit);
        }
        Some(())
    }
}

fn is_unclosed(argument: &str) -> bool {
    // It may begin with the bracket that closes the function.
    let argument = argument.trim_start_matches([')', ' ']);
    let count = |brackets: [char; 3]| argument.matches(brackets).count();
    argument.starts_with(['(', '[', '{']) && count(['(', '[', '{']) > count([')', ']', '}'])
}

impl Signature {
    fn add(&mut self, text: &str, name: Name, plicity: Plicity) {
        let range = TextRange::at(TextSize::of(&self.label), TextSize::of(text));
        self.label.push_str(text);
        self.parameters.push((range, name, plicity));
    }

    fn add_type(&mut self, shown: &Shown) {
        let text = |term: &Term, names: &[Name]| print(term, names, Options::cut_at(PART_WIDTH));
        let (mut ty, mut names) = (&shown.term, shown.names.to_vec());
        self.label.push_str(" : ");
        while let Kind::Bind(Mark::Pi, binder, result) = ty.kind()
            && let Some(domain) = &binder.ty
        {
            let (name, written) = (&binder.name, text(domain, &names));
            let parameter = match binder.plicity {
                Plicity::Implicit => format!("{{{name} : {written}}}"),
                Plicity::Explicit if name != "_" => format!("({name} : {written})"),
                _ if matches!(domain.kind(), Kind::Bind(..)) => format!("({written})"),
                _ => written,
            };
            self.add(&parameter, name.clone(), binder.plicity);
            self.label.push_str(" → ");
            names.push(name.clone());
            ty = result;
        }
        self.label.push_str(&text(ty, &names));
    }
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use crate::tests::fixture::Fixture;

    fn check(base: &str, terms: &[&str], expect: Expect) {
        let answer = |term: &&str| {
            let fixture = Fixture::new(&format!("{base}\nx = {term}"));
            let help = fixture.host.analysis().signature_help(fixture.position()).unwrap();
            let shown = help.map_or("nothing".to_owned(), |mut help| {
                let active = help.parameters[help.active];
                help.label.insert(active.end().into(), '»');
                help.label.insert(active.start().into(), '«');
                help.label
            });
            format!("{term:?}  {shown}\n")
        };
        expect.assert_eq(&terms.iter().map(answer).collect::<String>());
    }

    #[test]
    fn the_active_parameter_follows_the_cursor() {
        check(
            "f : {A : Type} → (A → A) → A → A = λ g a. g a\ng (n : Int) : Int = n",
            &[
                "f $0",
                "f g$0",
                "f g $0",
                "f $0g 1",
                "f g (g $0",
                "f g (g $0)",
                "f (λ y. y) $0",
                "f g (g 1$0)",
                "f g ($0",
                "f g (1 + $0",
                "f {A = $0} g",
                "1 + g $0",
                "f g 1 $0",
                "f$0",
                "f\n$0",
            ],
            expect![[r#"
                "f $0"  f : {A : Type} → «(A → A)» → A → A
                "f g$0"  f : {A : Type} → «(A → A)» → A → A
                "f g $0"  f : {A : Type} → (A → A) → «A» → A
                "f $0g 1"  f : {A : Type} → «(A → A)» → A → A
                "f g (g $0"  g : «(n : Int)» → Int
                "f g (g $0)"  g : «(n : Int)» → Int
                "f (λ y. y) $0"  f : {A : Type} → (A → A) → «A» → A
                "f g (g 1$0)"  g : «(n : Int)» → Int
                "f g ($0"  f : {A : Type} → (A → A) → «A» → A
                "f g (1 + $0"  f : {A : Type} → (A → A) → «A» → A
                "f {A = $0} g"  f : «{A : Type}» → (A → A) → A → A
                "1 + g $0"  g : «(n : Int)» → Int
                "f g 1 $0"  nothing
                "f$0"  nothing
                "f\n$0"  nothing
            "#]],
        );
    }

    #[test]
    fn an_untyped_file_shows_the_names() {
        check(
            "--- Main.lam\ns f g = λ x. f x (g x)",
            &["s a b $0", "free $0"],
            expect![[r#"
            "s a b $0"  s f g «x»
            "free $0"  nothing
        "#]],
        );
    }
}
