//! Renaming across files. It is refused unless every name still means what it meant.
//!
//! That is found out by trying: the edits are made in a copy of the project, and the declarations
//! that spell either name are compared with what they were.

use std::fmt;
use std::path::PathBuf;

use lazuli_check::Reference;
use lazuli_syntax::surface::{DeclarationKind, Name};
use lazuli_syntax::{FileKind, KEYWORDS, TextRange, is_name, normalize_name};
use lazuli_term::ModuleId;

use crate::answers::{Cancellable, Edit, Location, Position};
use crate::database::{Db, File, file_at, file_of};
use crate::queries::{layout, names, reached};
use crate::references::Sought;
use crate::site::Site;
use crate::symbol::{Occurrence, Spelling, Symbol};
use crate::{Analysis, AnalysisHost, Workspace};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    NoName,
    Module,
    Prelude(Name),
    Keyword(Name),
    InvalidName(String),
    AlreadyDeclared {
        name: Name,
        at: Line,
    },
    /// A use of the renamed name would mean something else.
    Captured {
        new: Name,
        at: Line,
    },
    /// A use of the new name, which is there already, would mean something else.
    Captures {
        new: Name,
        at: Line,
    },
    BecomesConstructor {
        name: Name,
        at: Line,
    },
    UsedByDo {
        at: Line,
    },
    Breaks {
        at: Line,
    },
}

/// A place, as a message gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    path: PathBuf,
    number: usize,
}

/// Edits that have yet to be tried. It holds no snapshot, so trying them holds up no change.
pub struct Renaming {
    /// For each file, in the order of its text.
    pub edits: Vec<(PathBuf, Vec<Edit>)>,
    copy: AnalysisHost,
    witnesses: Vec<Witness>,
}

/// A declaration as it was before the edits.
struct Witness {
    path: PathBuf,
    entry: usize,
    at: Line,
    errors: usize,
    /// Each name's meaning, and what to say if that changes.
    names: Vec<(Option<Identity>, Suspect)>,
}

struct Suspect {
    new: Name,
    at: Line,
    is_renamed: bool,
    is_implied: bool,
    is_binder: bool,
}

/// A symbol, told without its name: its file, the number of its declaration, and its place there.
#[derive(PartialEq, Eq)]
struct Identity(PathBuf, usize, Part);

#[derive(PartialEq, Eq)]
enum Part {
    Whole,
    Constructor(u32),
    Field(u32),
    Variable(usize),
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
            let prelude = file_of(db, ModuleId::PRELUDE).path(db).clone();
            let copy = AnalysisHost::new(db.shared().loader.clone(), prelude);
            let mut renaming = Renaming { edits: Vec::new(), copy, witnesses: Vec::new() };
            if new == sought.name {
                return Ok(renaming);
            }
            if let Some(at) = rival(db, &sought.symbol, &new).and_then(|it| it.declared_at(db)) {
                return Err(Refusal::AlreadyDeclared { name: new, at: Line::of(db, &at) });
            }
            let files = self.files_that_see(db, &sought, workspace);
            for file in reached(db, files.iter().copied()) {
                renaming.copy.set_text(file.path(db), file.text(db));
            }
            for file in files {
                let uses = self.uses(db, file, &sought).into_iter();
                let edits: Vec<Edit> = uses.map(|(site, it)| edit(site, it, &new)).collect();
                if !edits.is_empty() {
                    renaming.copy.set_text(file.path(db), &edited(file.text(db), &edits));
                    renaming.edits.push((file.path(db).clone(), edits));
                }
                renaming.witnesses.extend(self.witnesses(db, file, &sought, &new));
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

    fn witnesses(&self, db: &dyn Db, file: File, sought: &Sought, new: &Name) -> Vec<Witness> {
        let text = file.text(db);
        let breaks = line_breaks(text);
        let line = |range: TextRange| Line {
            path: file.path(db).clone(),
            number: 1 + breaks.partition_point(|it| *it < range.start().into()),
        };
        let is_affected = |site: &Site<'_>| match &sought.symbol {
            Symbol::Local(item, _) if !self.can_be_a_label(db, &sought.symbol) => {
                site.global() == item
            }
            _ => [&sought.name, new]
                .iter()
                .any(|name| site.spells(name) || (*name == "bind" && site.spells("do"))),
        };
        let witness = |(entry, site): (usize, Site<'_>)| {
            let describe = |it: &Occurrence| {
                let suspect = Suspect {
                    new: new.clone(),
                    at: line(site.name_range(it)),
                    is_renamed: it.symbol.as_ref() == Some(&sought.symbol),
                    is_implied: it.spelling == Spelling::Implied,
                    is_binder: it.symbol == Some(Symbol::Local(site.global().clone(), it.node)),
                };
                (self.identity(db, it), suspect)
            };
            Witness {
                path: file.path(db).clone(),
                entry,
                at: line(site.first_range()),
                errors: self.errors(site),
                names: self.names_in(site).iter().map(describe).collect(),
            }
        };
        Site::all(db, file).enumerate().filter(|it| is_affected(&it.1)).map(witness).collect()
    }

    fn errors(&self, site: Site<'_>) -> usize {
        self.prepare([site.global()]);
        site.checked().problems.len() + site.parses().map(|it| it.1.errors().len()).sum::<usize>()
    }

    fn identity(&self, db: &dyn Db, occurrence: &Occurrence) -> Option<Identity> {
        let symbol = occurrence.symbol.as_ref()?;
        let site = Site::of(db, symbol.item()?)?;
        let part = match symbol {
            Symbol::Top(Reference::Item(_)) | Symbol::Module(_) => Part::Whole,
            Symbol::Top(Reference::Constructor(_, place)) => Part::Constructor(*place),
            Symbol::Field(_, place) => Part::Field(*place),
            Symbol::Local(_, node) => {
                Part::Variable(self.names_in(site).partition_point(|it| it.node < *node))
            }
        };
        Some(Identity(site.file.path(db).clone(), site.entry.chunks[0], part))
    }
}

impl Renaming {
    pub fn verify(&self) -> Result<(), Refusal> {
        let copy = self.copy.analysis();
        let compare = |db: &dyn Db| {
            let sites = self.witnesses.iter().map(|before| {
                let entry = layout(db, file_at(db, &before.path)).entries.get(before.entry);
                let site = entry.and_then(|it| Site::of(db, &it.global));
                Ok((before, site.ok_or_else(|| before.broken())?))
            });
            let sites: Vec<_> = sites.collect::<Result<_, Refusal>>()?;
            for (before, site) in &sites {
                for ((meant, suspect), now) in before.names.iter().zip(copy.names_in(*site)) {
                    if *meant != copy.identity(db, now) {
                        return Err(suspect.refusal(now));
                    }
                }
            }
            let broken = sites.iter().find(|(before, site)| copy.errors(*site) > before.errors);
            broken.map_or(Ok(()), |(before, _)| Err(before.broken()))
        };
        copy.ask(compare).expect("nothing changes the copy")
    }
}

impl Witness {
    fn broken(&self) -> Refusal {
        Refusal::Breaks { at: self.at.clone() }
    }
}

impl Suspect {
    fn refusal(&self, now: &Occurrence) -> Refusal {
        let (new, at) = (self.new.clone(), self.at.clone());
        if self.is_implied {
            Refusal::UsedByDo { at }
        } else if self.is_binder && !matches!(now.symbol, Some(Symbol::Local(..))) {
            Refusal::BecomesConstructor { name: new, at }
        } else if self.is_renamed {
            Refusal::Captured { new, at }
        } else {
            Refusal::Captures { new, at }
        }
    }
}

fn valid_name(text: &str) -> Result<Name, Refusal> {
    if KEYWORDS.iter().any(|(keyword, _)| *keyword == text) {
        return Err(Refusal::Keyword(text.into()));
    }
    is_name(text).then(|| normalize_name(text)).ok_or_else(|| Refusal::InvalidName(text.to_owned()))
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
    let range = site.name_range(occurrence);
    let old = &site.file.text(site.db)[range];
    let text = match occurrence.spelling {
        Spelling::PunnedField => format!("{new} = {old}"),
        Spelling::PunnedValue => format!("{old} = {new}"),
        _ => new.to_owned(),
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

/// The offset of the last byte of each line ending.
pub(crate) fn line_breaks(text: &str) -> Vec<usize> {
    let ends = text.match_indices(['\n', '\r']).map(|it| it.0);
    ends.filter(|end| !text[*end..].starts_with("\r\n")).collect()
}

impl Line {
    fn of(db: &dyn Db, Location { path, range }: &Location) -> Self {
        let before = &file_at(db, path).text(db)[..range.start().into()];
        Self { path: path.clone(), number: 1 + line_breaks(before).len() }
    }
}

impl fmt::Display for Line {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.path.file_name().unwrap_or_default();
        write!(out, "line {} of {}", self.number, name.display())
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoName => write!(out, "there is no declared name here to rename"),
            Self::Module => write!(out, "a module is named after its file; rename the file"),
            Self::Prelude(name) => write!(out, "`{name}` is built in, and cannot be renamed"),
            Self::Keyword(name) => write!(out, "`{name}` is a keyword"),
            Self::InvalidName(text) => write!(
                out,
                "`{text}` is not a name: begin with a letter, and go on with letters, digits, `_` or `'`"
            ),
            Self::AlreadyDeclared { name, at } => {
                write!(out, "`{name}` is already declared on {at}")
            }
            Self::Captured { new, at } => {
                write!(out, "the use on {at} would be captured by another `{new}`")
            }
            Self::Captures { new, at } => {
                write!(out, "the `{new}` on {at} would no longer mean what it does now")
            }
            Self::BecomesConstructor { name, at } => {
                write!(
                    out,
                    "the variable in the pattern on {at} would become the constructor `{name}`"
                )
            }
            Self::UsedByDo { at } => write!(out, "the `do` on {at} would use another `bind`"),
            Self::Breaks { at } => write!(out, "the declaration on {at} would get a new error"),
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use super::*;
    use crate::fixture::Fixture;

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

                refused: `two words` is not a name: begin with a letter, and go on with letters, digits, `_` or `'`

                refused: `` is not a name: begin with a letter, and go on with letters, digits, `_` or `'`

                refused: `length` is built in, and cannot be renamed

                refused: there is no declared name here to rename

                refused: a module is named after its file; rename the file
            "#]],
        );
    }
}
