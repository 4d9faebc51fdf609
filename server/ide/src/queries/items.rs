//! A file as declarations, each parsed and lowered alone.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use lazuli_syntax::surface::{Binding, Declaration, Definition, Expr, Node, NodeId, Pattern};
use lazuli_syntax::{FileKind, Mentions, Operators, Outline, Parse, SourceMap, TextRange};
use lazuli_term::{Global, Name};
use rustc_hash::{FxHashMap, FxHasher};

use super::fixities::{core_fixity, operators};
use crate::database::{Db, File, file_of};

/// A declaration, by the name that it keeps while its text changes.
#[salsa::interned(debug)]
pub(crate) struct Item<'db> {
    pub(crate) global: Global,
}

impl<'db> Item<'db> {
    pub(crate) fn of(db: &'db dyn Db, global: &Global) -> Self {
        Self::new(db, global.clone())
    }

    pub(crate) fn file(self, db: &dyn Db) -> File {
        file_of(db, self.global(db).module)
    }
}

/// The text of one item, from column 0 to the next.
#[salsa::interned(debug)]
pub(crate) struct Chunk<'db> {
    #[returns(deref)]
    text: String,
    #[returns(copy)]
    kind: FileKind,
    /// Only those that occur in it, so that a change to another does not parse it again.
    operators: Operators,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Parsed {
    pub(crate) parse: Parse,
    pub(crate) outline: Outline,
    /// A hash of its tokens without comments and blanks.
    fingerprint: u64,
}

#[salsa::tracked]
fn parsed<'db>(db: &'db dyn Db, chunk: Chunk<'db>) -> Arc<Parsed> {
    let parse = lazuli_syntax::parse_item(chunk.text(db), chunk.kind(db), chunk.operators(db));
    let mut hasher = FxHasher::default();
    parse.for_each_token(|_, text, _| text.hash(&mut hasher));
    Arc::new(Parsed { outline: parse.outline(), fingerprint: hasher.finish(), parse })
}

fn parsed_with(db: &dyn Db, file: File, range: TextRange, operators: Operators) -> &Arc<Parsed> {
    parsed(db, Chunk::new(db, &file.text(db)[range], file.kind(db), operators))
}

/// As it reads with no operator declared, which is enough to tell what it declares or imports.
pub(crate) fn parsed_alone(db: &dyn Db, file: File, range: TextRange) -> &Arc<Parsed> {
    parsed_with(db, file, range, Operators::default())
}

#[salsa::tracked(no_eq)]
pub(super) fn items_alone(db: &dyn Db, file: File) -> Vec<(TextRange, Arc<Parsed>)> {
    let item = |range: TextRange| (range, parsed_alone(db, file, range).clone());
    lazuli_syntax::split(file.text(db)).into_iter().map(item).collect()
}

/// One declaration: a signature and its clauses are several items of text.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub(crate) global: Global,
    pub(crate) fingerprint: u64,
    /// Indices into [`Layout::chunks`].
    pub(crate) chunks: Vec<usize>,
}

#[derive(Debug, Default)]
pub(crate) struct Layout {
    /// They tile the text.
    pub(crate) chunks: Vec<(TextRange, Arc<Parsed>)>,
    pub(crate) entries: Vec<Entry>,
    /// The entry that each chunk belongs to, if any.
    pub(crate) owners: Vec<Option<usize>>,
    places: FxHashMap<Global, usize>,
    fingerprints: FxHashMap<u64, usize>,
}

impl Layout {
    pub(crate) fn entry(&self, global: &Global) -> Option<&Entry> {
        self.places.get(global).map(|place| &self.entries[*place])
    }

    pub(crate) fn with_fingerprint(&self, fingerprint: u64) -> Option<&Entry> {
        self.fingerprints.get(&fingerprint).map(|place| &self.entries[*place])
    }

    pub(crate) fn outline(&self, entry: &Entry) -> &Outline {
        &self.chunks[entry.chunks[0]].1.outline
    }
}

#[salsa::tracked(no_eq)]
pub(crate) fn layout(db: &dyn Db, file: File) -> Layout {
    let (module, operators) = (file.module(db), operators(db, file));
    let mut chunks = items_alone(db, file).clone();
    for (range, parsed) in chunks.iter_mut().filter(|it| !it.1.parse.symbols().is_empty()) {
        let relevant = operators.relevant_to(parsed.parse.symbols());
        if !relevant.is_empty() {
            *parsed = parsed_with(db, file, *range, relevant).clone();
        }
    }
    let mut layout = Layout { owners: vec![None; chunks.len()], ..Layout::default() };
    let mut occurrences = FxHashMap::<Name, u32>::default();
    for group in lazuli_syntax::group(chunks.iter().map(|chunk| &chunk.1.outline)) {
        let mut hasher = FxHasher::default();
        group.iter().for_each(|chunk| chunks[*chunk].1.fingerprint.hash(&mut hasher));
        // A directive has no name, so it is known by what it says.
        let name = chunks[group[0]].1.outline.name().cloned();
        let name = name.unwrap_or_else(|| format!("#{:x}", hasher.finish()).into());
        let count = occurrences.entry(name.clone()).or_default();
        let (occurrence, fixity) = (*count, core_fixity(operators, &name));
        *count += 1;
        let global = Global { module, name, occurrence, fixity };
        global.occurrence.hash(&mut hasher);
        group.iter().for_each(|chunk| layout.owners[*chunk] = Some(layout.entries.len()));
        layout.places.insert(global.clone(), layout.entries.len());
        layout.fingerprints.insert(hasher.finish(), layout.entries.len());
        layout.entries.push(Entry { global, fingerprint: hasher.finish(), chunks: group });
    }
    Layout { chunks, ..layout }
}

/// The items of text of one declaration. Unchanged text is the same allocation, so that is all
/// that is compared.
#[derive(Debug)]
struct Source(Vec<Arc<Parsed>>);

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        self.0.iter().map(Arc::as_ptr).eq(other.0.iter().map(Arc::as_ptr))
    }
}

#[salsa::tracked]
fn source<'db>(db: &'db dyn Db, item: Item<'db>) -> Source {
    let layout = layout(db, item.file(db));
    let chunks = layout.entry(item.global(db)).into_iter().flat_map(|entry| &entry.chunks);
    Source(chunks.map(|chunk| layout.chunks[*chunk].1.clone()).collect())
}

#[derive(Debug)]
pub(crate) struct Lowered {
    pub(crate) meaning: Arc<Meaning>,
    pub(crate) map: SourceMap,
}

/// All of a declaration that does not change with its layout.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Meaning {
    pub(crate) declaration: Declaration,
    pub(crate) mentions: Mentions,
}

impl Lowered {
    pub(crate) fn new(parses: &[&Parse], kind: FileKind) -> Self {
        let (declaration, map) = lazuli_syntax::lower(parses, kind);
        let mentions = lazuli_syntax::mentions(&declaration);
        Self { meaning: Arc::new(Meaning { declaration, mentions }), map }
    }

    /// `None` if the item is no longer in its file.
    pub(crate) fn of<'db>(db: &'db dyn Db, item: Item<'db>) -> Option<&'db Self> {
        lowered(db, item).as_ref()
    }

    pub(crate) fn node(&self, node: NodeId) -> &Node {
        &self.meaning.declaration.nodes[node.0 as usize]
    }

    pub(crate) fn parent_node(&self, node: NodeId) -> Option<&Node> {
        self.map.parent(node).map(|parent| self.node(parent))
    }

    /// The whole application that `node` is the head of, or else `node`.
    pub(crate) fn application_of(&self, mut node: NodeId) -> NodeId {
        while let Some(parent) = self.map.parent(node)
            && let Node::Expr(Expr::Apply { function, .. }) = self.node(parent)
            && *function == node
        {
            node = parent;
        }
        node
    }

    /// Whether the node is `a ⊕ b` or a part of it, with an operator that is not built in.
    pub(crate) fn is_infix(&self, node: NodeId) -> bool {
        // The left operand is lowered before its operator.
        let is_partial = |node: NodeId| match self.node(node) {
            Node::Expr(Expr::Apply { function, argument }) => argument.node < *function,
            Node::Pattern(Pattern::Name { head, arguments }) => {
                arguments.first().is_some_and(|left| left.node < head.node)
            }
            _ => false,
        };
        is_partial(node)
            || matches!(self.node(node), Node::Expr(Expr::Apply { function, .. }) if is_partial(*function))
    }

    /// The local definitions, wherever they are.
    pub(crate) fn local_definitions(&self) -> impl Iterator<Item = &Definition> {
        let bindings = self.meaning.declaration.nodes.iter().flat_map(|node| match node {
            Node::Expr(
                Expr::Let { bindings, .. }
                | Expr::LetRec { bindings, .. }
                | Expr::Where { bindings, .. },
            ) => &bindings[..],
            _ => &[],
        });
        bindings.filter_map(|binding| match binding {
            Binding::Definition(definition) => Some(definition),
            Binding::Pattern { .. } => None,
        })
    }

    pub(crate) fn holes(&self) -> impl Iterator<Item = NodeId> {
        let nodes = (0..).map(NodeId).zip(&self.meaning.declaration.nodes);
        nodes.filter(|it| matches!(it.1, Node::Expr(Expr::Hole(_)))).map(|it| it.0)
    }
}

#[salsa::tracked(no_eq)]
fn lowered<'db>(db: &'db dyn Db, item: Item<'db>) -> Option<Lowered> {
    let parses: Vec<&Parse> = source(db, item).0.iter().map(|chunk| &chunk.parse).collect();
    (!parses.is_empty()).then(|| Lowered::new(&parses, item.file(db).kind(db)))
}

#[salsa::tracked]
pub(super) fn meaning<'db>(db: &'db dyn Db, item: Item<'db>) -> Option<Arc<Meaning>> {
    Lowered::of(db, item).map(|lowered| lowered.meaning.clone())
}
