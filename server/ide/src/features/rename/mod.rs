//! Renaming across files. It is refused unless every name still means what it meant.

mod refusal;
mod trial;

use std::path::PathBuf;

use lazuli_db::{Db, file_at, names, reached};
use lazuli_syntax::surface::{DeclarationKind, Name};
use lazuli_syntax::{
    FileKind, KEYWORDS, TextRange, TextSize, is_name, is_operator, normalize_name,
};
use lazuli_term::ModuleId;
use lazuli_term::print::prefix_name;

use self::refusal::Line;
pub use self::refusal::Refusal;
use self::trial::Trial;
use crate::answers::{Cancellable, Edit, Position};
use crate::features::references::Sought;
use crate::source::lines::Lines;
use crate::source::site::Site;
use crate::source::symbol::{Occurrence, Spelling, Symbol};
use crate::{Analysis, Workspace};

/// Edits that have yet to be tried. It holds no snapshot, so trying them holds up no change.
pub struct Renaming {
    /// For each file, in the order of its text.
    pub edits: Vec<(PathBuf, Vec<Edit>)>,
    trial: Trial,
}

impl Analysis {
    /// The range of the name that would be renamed.
    pub fn prepare_rename(
        &self,
        position: Position<'_>,
    ) -> Cancellable<Result<TextRange, Refusal>> {
        self.ask(|db| Ok(self.renameable(db, position)?.range))
    }

    pub fn rename(
        &self,
        position: Position<'_>,
        new: &str,
        workspace: &Workspace,
    ) -> Cancellable<Result<Renaming, Refusal>> {
        self.ask(|db| {
            let (sought, new) = (self.renameable(db, position)?, valid_name(new.trim())?);
            let mut renaming = Renaming { edits: Vec::new(), trial: Trial::new(db) };
            if new == sought.name {
                return Ok(renaming);
            }
            if let Some(at) = rival(db, &sought.symbol, &new).and_then(|it| it.declared_at(db)) {
                let number = Lines::of(file_at(db, &at.path).text(db)).number_at(at.range.start());
                return Err(Refusal::AlreadyDeclared {
                    name: new,
                    at: Line { path: at.path, number },
                });
            }
            let files = sought.files_that_see(db, workspace);
            for file in reached(db, files.iter().copied()) {
                renaming.trial.copy.set_text(file.path(db), file.text(db));
            }
            for file in files {
                let uses = self.uses(db, file, &sought).into_iter();
                let edits: Vec<Edit> = uses.map(|(site, it)| edit(site, it, &new)).collect();
                if !edits.is_empty() {
                    renaming.trial.copy.set_text(file.path(db), &edited(file.text(db), &edits));
                    renaming.edits.push((file.path(db).clone(), edits));
                }
                renaming.trial.baselines.extend(self.baselines(db, file, &sought, &new));
            }
            Ok(renaming)
        })
    }

    fn renameable(&self, db: &dyn Db, position: Position<'_>) -> Result<Sought, Refusal> {
        let sought = self.sought(db, position).ok_or(Refusal::NoName)?;
        match (&sought.symbol, sought.symbol.item()) {
            (Symbol::Module(_), _) => Err(Refusal::Module),
            (_, Some(item)) if item.module != ModuleId::PRELUDE => Ok(sought),
            _ => Err(Refusal::Prelude(sought.name)),
        }
    }
}

impl Renaming {
    pub fn verify(&self) -> Result<(), Refusal> {
        self.trial.verify()
    }
}

fn valid_name(text: &str) -> Result<Name, Refusal> {
    if KEYWORDS.iter().any(|(keyword, _)| *keyword == text) {
        return Err(Refusal::Keyword(text.into()));
    }
    let text = text.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(text);
    let is_valid = is_name(text) || is_operator(text);
    is_valid.then(|| normalize_name(text)).ok_or_else(|| Refusal::InvalidName(text.to_owned()))
}

/// What is declared beside the symbol with the name that it is to get.
fn rival(db: &dyn Db, symbol: &Symbol, new: &Name) -> Option<Symbol> {
    let site = Site::of(db, symbol.item()?)?;
    match (symbol, &site.declaration().kind) {
        // smalltt's programs redefine names freely.
        (Symbol::Top(_), _) if site.file.kind(db) != FileKind::Smalltt => {
            Some(Symbol::Top(names(db, site.file).terms.get(new)?.first()?.1.clone()))
        }
        (Symbol::Field(record, _), DeclarationKind::Record(data)) => {
            let place = data.members.iter().position(|it| it.name.name == *new)?;
            Some(Symbol::Field(record.clone(), place as u32))
        }
        _ => None,
    }
}

fn edit(site: Site<'_>, occurrence: &Occurrence, new: &str) -> Edit {
    let (file, range) = (site.file.text(site.db), site.name_range(occurrence));
    let old = &file[range];
    let is_between = |open: char, close: char| {
        file[..range.start().into()].ends_with(open)
            && file[range.end().into()..].starts_with(close)
    };
    let wider = || TextRange::new(range.start() - TextSize::new(1), range.end() + TextSize::new(1));
    // An operator has brackets where a name has nothing, and nothing where a name has backticks.
    let (range, text) = match (occurrence.spelling, is_operator(old), is_operator(new)) {
        (Spelling::PunnedField | Spelling::PunnedValue, was_operator, _) => {
            let range = if was_operator && is_between('(', ')') { wider() } else { range };
            let mut sides = [prefix_name(old), prefix_name(new)];
            if occurrence.spelling == Spelling::PunnedField {
                sides.reverse();
            }
            (range, sides.join(" = "))
        }
        (_, true, false) if is_between('(', ')') => (wider(), new.to_owned()),
        (_, true, false) => (range, format!("`{new}`")),
        (_, false, true) if is_between('`', '`') => (wider(), new.to_owned()),
        (_, false, true) => (range, prefix_name(new)),
        _ => (range, new.to_owned()),
    };
    Edit { range, text }
}

fn edited(text: &str, edits: &[Edit]) -> String {
    let (mut result, mut done) = (String::new(), 0);
    for edit in edits {
        result.extend([&text[done..edit.range.start().into()], &edit.text]);
        done = edit.range.end().into();
    }
    result + &text[done..]
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use super::*;
    use crate::tests::fixture::Fixture;

    /// Each case is a source and the new name. The answer is the changed files, or the refusal.
    fn check(cases: &[(&str, &str)], expect: Expect) {
        let answer = |(source, new): &(&str, &str)| {
            let fixture = Fixture::new(source);
            let analysis = fixture.host.analysis();
            let renaming = analysis.rename(fixture.position(), new, &Workspace::default()).unwrap();
            let text = |(path, edits): &(PathBuf, Vec<Edit>)| {
                edited(&analysis.text(path).unwrap().unwrap(), edits) + "\n"
            };
            match renaming.and_then(|it| it.verify().map(|()| it)) {
                Ok(renaming) => renaming.edits.iter().map(text).collect(),
                Err(refusal) => format!("refused: {refusal}\n"),
            }
        };
        expect.assert_eq(&cases.iter().map(answer).collect::<Vec<String>>().join("\n"));
    }

    #[test]
    fn clauses_constructors_and_qualified_names() {
        check(
            &[
                ("f : Int → Int\n$0f 0 = 1\nf n = f (n - \"no\") + (\ng f = f", "go"),
                ("x = letrec $0f : Int → Int; f 0 = 0; f n = f 0 in f 1", "go"),
                (
                    "data T\n  | $0leaf\n  | other\n--- B.lzl\nimport Main\nf : T → T\nf Main.leaf = Main.leaf\nf leaf = leaf\nf _ = other",
                    "tip",
                ),
                ("--- Main.lam\n$0k x y = x\nk a (λ k. k)", "const"),
                ("--- Main.stt\nn : U = U\n$0m : U = U\nk : U = m", "n"),
                ("$0f = 1\ng = f", "length"),
            ],
            expect![[r#"
                go : Int → Int
                go 0 = 1
                go n = go (n - "no") + (
                g f = f

                x = letrec go : Int → Int; go 0 = 0; go n = go 0 in go 1

                import Main
                f : T → T
                f Main.tip = Main.tip
                f tip = tip
                f _ = other
                data T
                  | tip
                  | other

                const x y = x
                const a (λ k. k)

                n : U = U
                n : U = U
                k : U = n

                length = 1
                g = length
            "#]],
        );
    }

    #[test]
    fn fields_and_puns() {
        let rest =
            "make (x : Int) : P = record { x }\nget : P → Int\nget (record { x }) = x + (make 1).x";
        check(
            &[
                (&format!("record P\n  | $0x : Int\n{rest}"), "y"),
                (&format!("record P\n  | x : Int\n{}", rest.replace("(x :", "($0x :")), "y"),
                (&format!("record P\n  | x : Int\n{}", rest.replace("= x +", "= $0x +")), "y"),
            ],
            expect![[r#"
                record P
                  | y : Int
                make (x : Int) : P = record { y = x }
                get : P → Int
                get (record { y = x }) = x + (make 1).y

                record P
                  | x : Int
                make (y : Int) : P = record { x = y }
                get : P → Int
                get (record { x }) = x + (make 1).x

                record P
                  | x : Int
                make (x : Int) : P = record { x }
                get : P → Int
                get (record { x = y }) = y + (make 1).x
            "#]],
        );
    }

    #[test]
    fn a_pun_that_is_one_field_twice_is_edited_once() {
        check(
            &[("record P\n  | $0x : Int\n  | y : record { x }", "z")],
            expect![[r#"
                record P
                  | z : Int
                  | y : record { z }
            "#]],
        );
    }

    #[test]
    fn named_implicit_arguments() {
        check(
            &[
                (
                    "f : {$0A} → A → A\nf {A = B} x = (x : B)\n--- B.lzl\nimport Main\ny = f {A = Int} 1",
                    "T",
                ),
                ("f : {A} → A → A = λ x. (x : $0A)", "T"),
                ("data Box ($0A : Type)\n  | box : A → Box A\nb = box {A = Int} 1", "T"),
                ("data S\n  | s : {n : Int} → S\nf : S → Int\nf (s {$0n = m}) = m", "k"),
            ],
            expect![[r#"
                import Main
                y = f {T = Int} 1
                f : {T} → T → T
                f {T = B} x = (x : B)

                f : {T} → T → T = λ x. (x : T)

                data Box (T : Type)
                  | box : T → Box T
                b = box {T = Int} 1

                data S
                  | s : {k : Int} → S
                f : S → Int
                f (s {k = m}) = m
            "#]],
        );
    }

    #[test]
    fn captures_are_refused() {
        check(
            &[
                ("f ($0x : Int) = λ (y : Int). x", "y"),
                ("f (x : Int) = λ ($0y : Int). x", "x"),
                ("$0a = 1\nf (b : Int) = a", "b"),
                ("$0a = 1\nb = 2", "b"),
                ("--- Main.stt\n$0a : U = U\nb : U = U\nc : U = a", "b"),
                ("$0a = 1\nb = length [1]", "length"),
                ("$0a = 1\n--- B.lzl\nb = 2\n--- C.lzl\nimport Main\nimport B\nc = b", "b"),
                ("$0a = 1\n--- C.lzl\nimport Main\nb = 2\nc = a", "b"),
                ("f : Bool → Int\nf true = 1\nf $0other = 0", "false"),
                ("data T\n  | $0a\n  | c\nf : T → Int\nf c = 1\nf b = 0", "b"),
                ("--- Main.lam\nλ $0x. y", "y"),
                ("record P\n  | $0x : Int\n  | y : Int", "y"),
                ("g (k : {$0A : Type} → A → A) = 1\nx = g (λ {A = B} y. y)", "T"),
            ],
            expect![[r#"
                refused: the use on line 1 of Main.lzl would be captured by another `y`

                refused: the `x` on line 1 of Main.lzl would no longer mean what it does now

                refused: the use on line 2 of Main.lzl would be captured by another `b`

                refused: `b` is already declared on line 2 of Main.lzl

                refused: the use on line 3 of Main.stt would be captured by another `b`

                refused: the `length` on line 2 of Main.lzl would no longer mean what it does now

                refused: the `b` on line 3 of C.lzl would no longer mean what it does now

                refused: the use on line 3 of C.lzl would be captured by another `b`

                refused: the variable in the pattern on line 3 of Main.lzl would become the constructor `false`

                refused: the variable in the pattern on line 6 of Main.lzl would become the constructor `b`

                refused: the `y` on line 1 of Main.lam would no longer mean what it does now

                refused: `y` is already declared on line 3 of Main.lzl

                refused: the declaration on line 2 of Main.lzl would get a new error
            "#]],
        );
    }

    #[test]
    fn a_new_length_must_not_change_what_the_columns_say() {
        let statements = "--- Main.lam\n$0main a b = do a\n              b";
        let arms = "--- Main.lam\nf $0long y = match y with\n  | 0 => match long with | 0 => 1\n                        | _ => 2";
        check(
            &[(statements, "m"), (statements, "both"), (arms, "x")],
            expect![[r#"
                refused: the declaration on line 1 of Main.lam would be read in another way, by its layout, its operators or a keyword

                both a b = do a
                              b

                refused: the declaration on line 1 of Main.lam would be read in another way, by its layout, its operators or a keyword
            "#]],
        );
    }

    #[test]
    fn bad_names_and_the_prelude_are_refused() {
        check(
            &[
                ("$0a = 1", "match"),
                ("$0a = 1", "two words"),
                ("$0a = 1", ""),
                ("a = $0length", "size"),
                ("a = $01", "b"),
                ("import $0B\n--- B.lzl\nb = 1", "C"),
            ],
            expect![[r#"
                refused: `match` is a keyword

                refused: `two words` is not a name: begin with a letter, and go on with letters, digits, `_` or `'`; or use symbols alone

                refused: `` is not a name: begin with a letter, and go on with letters, digits, `_` or `'`; or use symbols alone

                refused: `length` is built in, and cannot be renamed

                refused: there is no declared name here to rename

                refused: a module is named after its file; rename the file
            "#]],
        );
    }

    #[test]
    fn operators_letters_and_the_names_of_a_where() {
        let operator = "infixl 6 <+>\n(<+>) : Int → Int → Int\na $0<+> b = a\nx = foldr (<+>) (1 <+> 2) (map (<+> 1) [])";
        check(
            &[
                (operator, "⊕"),
                (operator, "plus"),
                ("plus (a b : Int) = a\nx = 1 `$0plus` plus 2 3", "<+>"),
                ("f : $0a → List a\nf x = [(x : a)]", "b"),
                ("f : $0a → List a\nf x = [x]", "element"),
                ("f : List Int → List Int\nf $0all@(_ :: _) = all\nf [] = []", "whole"),
                ("f n | $0k > 0 = k | otherwise = 0 where k = n + 1", "next"),
                ("x = [$0n | n ← [1 .. 3], let m = n, m > n]", "k"),
            ],
            expect![[r#"
                infixl 6 ⊕
                (⊕) : Int → Int → Int
                a ⊕ b = a
                x = foldr (⊕) (1 ⊕ 2) (map (⊕ 1) [])

                infixl 6 `plus`
                plus : Int → Int → Int
                a `plus` b = a
                x = foldr plus (1 `plus` 2) (map (`plus` 1) [])

                (<+>) (a b : Int) = a
                x = 1 <+> (<+>) 2 3

                f : b → List b
                f x = [(x : b)]

                refused: the declaration on line 1 of Main.lzl would get a new error

                f : List Int → List Int
                f whole@(_ :: _) = whole
                f [] = []

                f n | next > 0 = next | otherwise = 0 where next = n + 1

                x = [k | k ← [1 .. 3], let m = k, m > k]
            "#]],
        );
    }
}
