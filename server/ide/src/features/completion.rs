//! The names that could be written at the cursor, with those that fit the expected type first.
//!
//! The word being typed is replaced by a marker, and the parser then says what kind of place it is.

use lazuli_check::{Candidate, Focus, Reference, Refinements, Resolution, Target};
use lazuli_db::{Db, File, Viewpoint, file_at, importable, imports, names};
use lazuli_syntax::surface::{DeclarationKind, Expr, Ident, Node, NodeId, Pattern};
use lazuli_syntax::{KEYWORDS, SOFT_KEYWORDS, TextRange, TextSize};
use lazuli_term::print::{Options, prefix_name, print};
use lazuli_term::{Constructor, Global, Kind, Mark, Name};
use rustc_hash::FxHashSet;

use crate::Analysis;
use crate::answers::{Cancellable, Edit, Position};
use crate::source::documentation::documentation;
use crate::source::draft::Draft;
use crate::source::site::{Site, excerpt, item_of};

const MARKER: &str = "lazuliCursor";
/// With more names than this, the nearest are offered and the client asks again as the word grows.
const MOST_GLOBALS: usize = 1_000;
const TYPE_WIDTH: usize = 200;
const ITEM_KEYWORDS: [&str; 7] =
    ["data", "record", "import", "postulate", "infixl", "infixr", "infix"];
const DIRECTIVES: [&str; 5] = ["eval", "whnf", "check", "assert", "total"];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Completions {
    /// The part of the word before the cursor.
    pub range: TextRange,
    /// The best first.
    pub items: Vec<Completion>,
    pub is_incomplete: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    pub name: String,
    pub kind: CompletionKind,
    pub ty: Option<String>,
    pub docs: Option<String>,
    /// Whether it, or an application of it, has the type that is expected.
    pub fits: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    Variable,
    Function,
    Value,
    Type,
    Constructor,
    Field,
    Module,
    Keyword,
}

impl Completion {
    fn plain(name: impl Into<String>, kind: CompletionKind) -> Self {
        Self { name: name.into(), kind, ty: None, docs: None, fits: false }
    }
}

impl Analysis {
    pub fn completions(&self, position: Position<'_>) -> Cancellable<Completions> {
        self.ask(|db| {
            let file = file_at(db, position.path);
            let Some((before, after)) = file.text(db).split_at_checked(position.offset.into())
            else {
                return Completions::default();
            };
            let lead = before.trim_end_matches(lazuli_syntax::continues_name);
            let range = TextRange::new(TextSize::of(lead), position.offset);
            let rest = TextSize::of(after)
                - TextSize::of(after.trim_start_matches(lazuli_syntax::continues_name));
            let word = TextRange::new(range.start(), range.end() + rest);
            let prefix = before[lead.len()..].to_lowercase();
            let mut completer = Completer {
                analysis: self,
                db,
                file,
                prefix,
                found: Completions { range, ..Completions::default() },
            };
            if !completer.prefix.starts_with(|it: char| it.is_ascii_digit()) {
                completer.complete(lead.rsplit(['\n', '\r']).next().unwrap_or(""), word);
            }
            completer.found
        })
    }
}

struct Completer<'a> {
    analysis: &'a Analysis,
    db: &'a dyn Db,
    file: File,
    /// In lower case.
    prefix: String,
    found: Completions,
}

impl<'a> Completer<'a> {
    /// `line` is what comes before the word on its line.
    fn complete(&mut self, line: &str, word: TextRange) -> Option<()> {
        if let Some(path) = line.strip_prefix("import ") {
            let modules = importable(self.db, self.file);
            let rests = modules.iter().filter_map(|it| it.0.strip_prefix(path.trim_start()));
            return self.add_plain(rests, CompletionKind::Module);
        }
        if line == "#" {
            return self.add_plain(DIRECTIVES, CompletionKind::Keyword);
        }
        let (site, ..) = Site::at(self.db, self.file, word.start())?;
        if line.is_empty() {
            let own =
                names(self.db, self.file).terms.keys().filter(|it| **it != site.global().name);
            let mut own: Vec<&str> = own
                .map(Name::as_str)
                .filter(|it| lazuli_syntax::is_name(it) && self.matches(it))
                .collect();
            own.sort_unstable();
            self.add_plain(own, CompletionKind::Function);
            return self.add_plain(ITEM_KEYWORDS, CompletionKind::Keyword);
        }
        let draft = Draft::new(site, &[Edit { range: word, text: MARKER.to_owned() }])?;
        let node = draft
            .node_at(draft.edited.start())
            .filter(|node| draft.range(*node) == draft.edited)?;
        let parent = draft.lowered.map.parent(node);
        let viewpoint = site.viewpoint();
        let names_field = |fields: &[(Ident, NodeId)]| {
            fields.iter().any(|it| draft.range(it.0.node) == draft.edited)
        };
        match (draft.lowered.node(node), draft.lowered.parent_node(node)) {
            (Node::Mark, Some(Node::Expr(Expr::Field { record, .. }))) => {
                self.add_qualified(viewpoint, draft.text(*record));
                self.add_fields(&self.refinements(&draft, *record)?.record?, &[]);
            }
            (
                _,
                Some(
                    Node::Expr(Expr::Record { fields, .. } | Expr::Update { fields, .. })
                    | Node::Pattern(Pattern::Record { fields }),
                ),
            ) if names_field(fields) => {
                let whole = match draft.lowered.node(parent?) {
                    Node::Expr(Expr::Update { record, .. }) => *record,
                    _ => parent?,
                };
                let by_field =
                    || self.record(&viewpoint.record_with_field(&fields.first()?.0.name)?);
                let record =
                    self.refinements(&draft, whole).and_then(|it| it.record).or_else(by_field)?;
                self.add_fields(&record, fields);
            }
            (Node::Mark, Some(Node::Pattern(Pattern::Name { .. }))) => {
                let refinements =
                    self.refinements(&draft, node).or_else(|| self.refinements(&draft, parent?));
                let constructors =
                    self.globals(viewpoint, |it| matches!(it, Reference::Constructor(..)));
                self.add_ranked(constructors, &refinements.unwrap_or_default());
            }
            (Node::Expr(Expr::Name(_)), _) => {
                self.add_terms(&draft, node, viewpoint, site.global())
            }
            _ => {}
        }
        Some(())
    }

    fn refinements(&self, draft: &Draft<'_>, node: NodeId) -> Option<Refinements> {
        draft
            .check_draft(self.analysis, Some(Focus { node, globals: &[], is_detailed: false }))
            .refinements
    }

    fn record(&self, family: &Global) -> Option<Constructor> {
        self.analysis.prepare([family]);
        Some(Site::of(self.db, family)?.checked().family.as_ref()?.as_record()?.constructor.clone())
    }

    /// Whether the letters of the prefix come in the name in their order, as editors filter.
    fn matches(&self, name: &str) -> bool {
        let mut letters = name.chars().flat_map(char::to_lowercase);
        self.prefix.chars().all(|wanted| letters.any(|it| it == wanted))
    }

    fn globals(
        &mut self,
        viewpoint: Viewpoint<'a>,
        is_wanted: fn(&Reference) -> bool,
    ) -> Vec<(&'a Name, Reference)> {
        let mut all = viewpoint.meanings();
        all.retain(|it| is_wanted(&it.1) && self.matches(it.0));
        self.found.is_incomplete = all.len() > MOST_GLOBALS;
        all.truncate(MOST_GLOBALS);
        all
    }

    fn add_plain<'n>(
        &mut self,
        names: impl IntoIterator<Item = &'n str>,
        kind: CompletionKind,
    ) -> Option<()> {
        self.found.items.extend(names.into_iter().map(|name| Completion::plain(name, kind)));
        Some(())
    }

    fn add_terms(
        &mut self,
        draft: &Draft<'_>,
        node: NodeId,
        viewpoint: Viewpoint<'a>,
        own: &Global,
    ) {
        // The head of an application is chosen by what the whole must be.
        let node = draft.lowered.application_of(node);
        let mut declaration = draft.declaration().clone();
        declaration.nodes[node.0 as usize] = Node::Expr(Expr::Hole(Name::default()));
        let mut globals = self.globals(viewpoint, |_| true);
        // The definition itself always fits its own body, and is seldom what is meant.
        globals.sort_by_key(|it| *item_of(&it.1) == *own);
        let references: Vec<Reference> = globals.iter().map(|it| it.1.clone()).collect();
        let focus = Focus { node, globals: &references, is_detailed: true };
        let refinements = draft
            .check_as(self.analysis, &declaration, Some(focus))
            .refinements
            .unwrap_or_default();

        let scope = refinements.node_info.iter().flat_map(|it| it.scope.iter().rev());
        let written = scope.filter(|it| it.node.is_some() && !it.name.contains('✝'));
        let variables: Vec<_> = written.filter(|it| self.matches(&it.name)).collect();
        let fitting: FxHashSet<&Name> = (refinements.fits.iter().filter(|fit| !fit.is_vague))
            .filter_map(|fit| match &fit.candidate {
                Candidate::Variable(name, _) => Some(name),
                _ => None,
            })
            .collect();
        for variable in variables {
            self.found.items.push(Completion {
                ty: variable.ty.as_ref().map(|ty| ty.print(Options::cut_at(TYPE_WIDTH))),
                fits: fitting.contains(&variable.name),
                ..Completion::plain(prefix_name(&variable.name), CompletionKind::Variable)
            });
        }
        self.add_ranked(globals, &refinements);
        let modules =
            imports(self.db, self.file).iter().filter_map(|it| it.name.rsplit('.').next());
        self.add_plain(modules, CompletionKind::Module);
        let keywords = KEYWORDS.iter().map(|it| it.0).chain(SOFT_KEYWORDS);
        let keywords = keywords.filter(|it| *it == "record" || !ITEM_KEYWORDS.contains(it));
        self.add_plain(keywords, CompletionKind::Keyword);
        let mut items = std::mem::take(&mut self.found.items);
        items.retain(|it| self.matches(&it.name));
        self.found.items = items;
    }

    /// After the variables that are there already, except that all that fits comes first.
    fn add_ranked(&mut self, globals: Vec<(&Name, Reference)>, refinements: &Refinements) {
        let fitting: FxHashSet<Reference> = (refinements.fits.iter().filter(|fit| !fit.is_vague))
            .filter_map(|fit| match &fit.candidate {
                Candidate::Global(place) => Some(globals[*place].1.clone()),
                Candidate::Constructor(it) => {
                    Some(Reference::Constructor(it.family.clone(), it.tag))
                }
                _ => None,
            })
            .collect();
        let hidden: FxHashSet<String> = self.found.items.iter().map(|it| it.name.clone()).collect();
        let mut globals: Vec<_> =
            globals.into_iter().filter(|it| !hidden.contains(it.0.as_str())).collect();
        // A constructor of the goal comes before the many functions that could also give one.
        globals.sort_by_key(|it| {
            !(fitting.contains(&it.1) && matches!(it.1, Reference::Constructor(..)))
        });
        for (name, reference) in globals {
            let fits = fitting.contains(&reference);
            self.found
                .items
                .extend(self.global(name, reference).map(|it| Completion { fits, ..it }));
        }
        self.found.items.sort_by_key(|it| !it.fits);
    }

    fn global(&self, name: &str, reference: Reference) -> Option<Completion> {
        self.analysis.prepare([item_of(&reference)]);
        let site = Site::of(self.db, item_of(&reference))?;
        let checked = site.checked();
        let (kind, ty) = match &reference {
            Reference::Constructor(_, tag) => (
                CompletionKind::Constructor,
                &checked.family.as_ref()?.members.get(*tag as usize)?.ty,
            ),
            Reference::Item(_) => {
                let signature = checked.signature.as_ref()?;
                let kind = match (signature.head.kind(), signature.ty.term().kind()) {
                    (Kind::Ctor(_), _) | (_, Kind::Ctor(lazuli_term::Ctor::Universe)) => {
                        CompletionKind::Type
                    }
                    (_, Kind::Bind(Mark::Pi, ..)) => CompletionKind::Function,
                    _ => CompletionKind::Value,
                };
                (kind, &signature.ty)
            }
        };
        Some(Completion {
            ty: site
                .file
                .is_typed(self.db)
                .then(|| print(ty.term(), &[], Options::cut_at(TYPE_WIDTH))),
            docs: documentation(self.db, &Target::Top(reference)),
            ..Completion::plain(prefix_name(name), kind)
        })
    }

    fn add_qualified(&mut self, viewpoint: Viewpoint<'_>, module: &str) {
        let mut seen = FxHashSet::default();
        for name in viewpoint.visible_names().filter(|name| seen.insert(*name)) {
            if let Resolution::Found(reference) = viewpoint.resolve(&format!("{module}.{name}")) {
                self.found.items.extend(self.global(name, reference));
            }
        }
    }

    fn add_fields(&mut self, record: &Constructor, written: &[(Ident, NodeId)]) {
        let site = Site::of(self.db, &record.family);
        for (place, field) in (0..).zip(&record.fields) {
            if written.iter().all(|it| it.0.name != field.name) {
                self.found.items.push(Completion {
                    ty: site.and_then(|site| site.field_type(place)),
                    docs: documentation(self.db, &Target::Field(record.family.clone(), place)),
                    ..Completion::plain(prefix_name(&field.name), CompletionKind::Field)
                });
            }
        }
    }
}

impl Site<'_> {
    /// As it is written.
    fn field_type(self, place: u32) -> Option<String> {
        let DeclarationKind::Record(record) = &self.declaration().kind else { return None };
        Some(excerpt(self.text(record.members.get(place as usize)?.ty?)))
    }
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use crate::tests::fixture::Fixture;

    /// The first few, with a `*` on those that fit.
    fn check(source: &str, count: usize, expect: Expect) {
        let fixture = Fixture::new(source);
        let found = fixture.host.analysis().completions(fixture.position()).unwrap();
        let lines = found.items.iter().take(count).map(|it| {
            let ty = it.ty.as_ref().map(|ty| format!(" : {ty}")).unwrap_or_default();
            format!("{}{}{ty}", if it.fits { "*" } else { "" }, it.name)
        });
        expect.assert_eq(&lines.collect::<Vec<_>>().join(", "));
    }

    const POINT: &str = "record Point\n  | x : Int\n  | y : Float\n";

    #[test]
    fn what_fits_comes_first_even_in_broken_code() {
        let source = "double (n : Int) = n + n\ndoubt = true\nf (dour : String) (doubled : Int) : Int = 1 + (dou$0";
        check(
            source,
            4,
            expect!["*doubled : Int, *double : Int → Int, dour : String, doubt : Bool"],
        );
        check(
            "f (s : String) (n : Int) : Bool = if $0 then",
            3,
            expect!["*false : Bool, *true : Bool, *all : {A : Type} → (A → Bool) → List A → Bool"],
        );
        check(
            "g (n : Int) : String = \"\"\nh = 1\nx : String = $0 1",
            1,
            expect!["*g : Int → String"],
        );
    }

    #[test]
    fn a_variable_hides_a_global_of_its_name() {
        check("wobble = 1\nf (wobble : String) = wobbl$0", 2, expect!["wobble : String"]);
    }

    #[test]
    fn fields_after_a_dot_and_in_braces() {
        check(&format!("{POINT}f (p : Point) = p.$0"), 9, expect!["x : Int, y : Float"]);
        check(&format!("{POINT}p = record {{ x = 1, $0 }}"), 9, expect!["y : Float"]);
        check(&format!("{POINT}p : Point = record {{ $0 }}"), 9, expect!["x : Int, y : Float"]);
        check(
            &format!("{POINT}f (p : Point) = record {{ p with $0 }}"),
            9,
            expect!["x : Int, y : Float"],
        );
    }

    #[test]
    fn constructors_in_a_pattern() {
        check(
            "f (m : Maybe Int) : Int = match m with | $0 => 1",
            3,
            expect![
                "*just : {A : Type} → A → Maybe A, *nothing : {A : Type} → Maybe A, cons : {A : Type} → A → List A → List A"
            ],
        );
    }

    #[test]
    fn many_definitions_do_not_crowd_out_the_constructors() {
        let many: String = (0..super::MOST_GLOBALS).map(|n| format!("d{n} = 1\n")).collect();
        let source = format!("{many}f (b : Bool) : Int = match b with | $0 => 1");
        check(&source, 2, expect!["*false : Bool, *true : Bool"]);
    }

    #[test]
    fn modules_and_their_names() {
        let library = "\n--- Geo/Shapes.lzl\narea = 1\n--- Other.lzl\n";
        check(&format!("--- Main.lzl\nimport $0{library}"), 9, expect!["Geo.Shapes, Other"]);
        check(&format!("--- Main.lzl\nimport Geo.S$0{library}"), 9, expect!["Shapes"]);
        check(
            &format!("--- Main.lzl\nimport Geo.Shapes\nx = Shapes.$0{library}"),
            9,
            expect!["area : Int"],
        );
    }

    #[test]
    fn directives_and_untyped_files() {
        check("#e$0", 9, expect!["eval, whnf, check, assert, total"]);
        check("--- Main.lam\ntwice f x = f (f x)\ng tweak = tw$0", 2, expect!["tweak, twice"]);
    }

    #[test]
    fn nothing_in_comments_strings_numbers_or_binders() {
        for source in ["x = 1 -- ma$0", "x = \"ma$0\"", "x = 12$0", "x = λ ma$0. 1", "x = ?ma$0"] {
            check(source, 9, expect![""]);
        }
    }

    #[test]
    fn the_names_of_a_where_a_generator_and_a_signature_are_offered() {
        check("f (n : Int) : Int = hel$0\n  where helper = n", 1, expect!["*helper : Int"]);
        check("x = [ele$0 | element ← [1 .. 3]]", 1, expect!["element : Int"]);
        check("x = 12 `gc$0", 1, expect!["gcd : Int → Int → Int"]);
    }
}
