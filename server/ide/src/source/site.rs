//! A declaration at its present place in a file: where offsets and nodes meet.

use lazuli_check::{Checked, InfoTable, NodeInfo, Reference};
use lazuli_db::{
    Db, Entry, File, Item, Lowered, Placed, Surroundings, Viewpoint, checked, file_of, layout,
    meaning,
};
use lazuli_engine::Form;
use lazuli_syntax::surface::{Declaration, DeclarationKind, Directive, NodeId};
use lazuli_syntax::{Parse, TextRange, TextSize};
use lazuli_term::{Global, Origin};

use crate::answers::{Fingerprint, Location};

#[derive(Clone, Copy)]
pub(crate) struct Site<'db> {
    pub(crate) db: &'db dyn Db,
    pub(crate) file: File,
    pub(crate) entry: &'db Entry<'db>,
    pub(crate) item: Item<'db>,
}

impl<'db> Site<'db> {
    pub(crate) fn new(db: &'db dyn Db, file: File, entry: &'db Entry<'db>) -> Self {
        Self { db, file, entry, item: entry.item }
    }

    /// In the order of the file.
    pub(crate) fn all(db: &'db dyn Db, file: File) -> impl Iterator<Item = Self> {
        layout(db, file).entries.iter().map(move |entry| Self::new(db, file, entry))
    }

    pub(crate) fn of(db: &'db dyn Db, global: &Global) -> Option<Self> {
        let file = file_of(db, global.module);
        Some(Self::new(db, file, layout(db, file).entry(global)?))
    }

    pub(crate) fn with_fingerprint(db: &'db dyn Db, file: File, id: Fingerprint) -> Option<Self> {
        Some(Self::new(db, file, layout(db, file).with_fingerprint(id.0)?))
    }

    /// The declaration at an offset, with the number of its chunk there and the offset in that.
    pub(crate) fn at(
        db: &'db dyn Db,
        file: File,
        offset: TextSize,
    ) -> Option<(Self, usize, TextSize)> {
        let layout = layout(db, file);
        let chunk =
            layout.chunks.partition_point(|chunk| chunk.range.start() <= offset).checked_sub(1)?;
        let entry = &layout.entries[layout.owners[chunk]?];
        let number = entry.chunks.iter().position(|it| *it == chunk)?;
        Some((Self::new(db, file, entry), number, offset - layout.chunks[chunk].range.start()))
    }

    pub(crate) fn node_at(db: &'db dyn Db, file: File, offset: TextSize) -> Option<(Self, NodeId)> {
        let (site, number, offset) = Self::at(db, file, offset)?;
        Some((site, site.lowered().map.node_at(number, offset)?))
    }

    pub(crate) fn global(self) -> &'db Global {
        &self.entry.global
    }

    pub(crate) fn fingerprint(self) -> Fingerprint {
        Fingerprint(self.entry.fingerprint)
    }

    pub(crate) fn viewpoint(self) -> Viewpoint<'db> {
        Viewpoint::of(self.db, self.global())
    }

    pub(crate) fn lowered(self) -> &'db Lowered {
        Lowered::of(self.db, self.item)
    }

    pub(crate) fn declaration(self) -> &'db Declaration {
        &meaning(self.db, self.item).declaration
    }

    pub(crate) fn checked(self) -> &'db Checked {
        checked(self.db, self.item)
    }

    pub(crate) fn info_table(self, nodes: &[NodeId]) -> InfoTable {
        let around = Surroundings::of(self.db, self.item);
        lazuli_check::info_table(&around, around.subject(), nodes)
    }

    pub(crate) fn node_info(self, node: NodeId) -> Option<NodeInfo> {
        self.info_table(&[node]).by_node.remove(&node)
    }

    pub(crate) fn chunks(self) -> impl Iterator<Item = &'db Placed> {
        let chunks = &layout(self.db, self.file).chunks;
        self.entry.chunks.iter().map(|chunk| &chunks[*chunk])
    }

    /// The trees of its chunks, which are made anew for each call.
    pub(crate) fn parses(self) -> impl Iterator<Item = Parse> {
        self.chunks().map(|it| it.chunk.parse())
    }

    pub(crate) fn range(self, node: NodeId) -> TextRange {
        let location = self.lowered().map.location(node);
        location.range
            + layout(self.db, self.file).chunks[self.entry.chunks[location.item]].range.start()
    }

    /// The first chunk, without the comments and blanks around it.
    pub(crate) fn first_range(self) -> TextRange {
        let start = layout(self.db, self.file).chunks[self.entry.chunks[0]].range.start();
        self.lowered().map.extent(0) + start
    }

    /// The first chunk and the clauses that follow it directly.
    pub(crate) fn extent(self) -> TextRange {
        let chunks = &self.entry.chunks;
        let last = chunks.windows(2).take_while(|pair| pair[0] + 1 == pair[1]).count();
        let start = self.chunks().nth(last).map(|it| it.range.start()).unwrap_or_default();
        self.first_range().cover(self.lowered().map.extent(last) + start)
    }

    pub(crate) fn touches(self, range: TextRange) -> bool {
        self.chunks().any(|it| it.range.intersect(range).is_some())
    }

    /// In bytes; 0 if the node touches `offset`.
    pub(crate) fn distance(self, node: NodeId, offset: TextSize) -> TextSize {
        let range = self.range(node);
        offset.checked_sub(range.end()).max(range.start().checked_sub(offset)).unwrap_or_default()
    }

    pub(crate) fn location(self, node: NodeId) -> Location {
        Location { path: self.file.path(self.db).clone(), range: self.range(node) }
    }

    pub(crate) fn text(self, node: NodeId) -> &'db str {
        &self.file.text(self.db)[self.range(node)]
    }

    /// How far it is evaluated, if it is a directive.
    pub(crate) fn form(self) -> Option<Form> {
        let DeclarationKind::Directive { directive, .. } = self.declaration().kind else {
            return None;
        };
        Some(if directive == Directive::Whnf { Form::Weak } else { Form::Normal })
    }

    /// The term of a directive, or the name of a definition.
    pub(crate) fn main_node(self) -> Option<NodeId> {
        match &self.declaration().kind {
            DeclarationKind::Directive { term, .. } => Some(*term),
            _ => self.name_node(&Reference::Item(self.global().clone())),
        }
    }

    /// The node that declares `reference`, which is this item or one of its constructors.
    pub(crate) fn name_node(self, reference: &Reference) -> Option<NodeId> {
        match (&self.declaration().kind, reference) {
            (DeclarationKind::Definition(it), _) => Some(it.name.node),
            (DeclarationKind::Data(it) | DeclarationKind::Record(it), Reference::Item(_)) => {
                Some(it.name.node)
            }
            (
                DeclarationKind::Data(it) | DeclarationKind::Record(it),
                Reference::Constructor(_, place),
            ) => Some(it.members.get(*place as usize)?.name.node),
            _ => None,
        }
    }
}

pub(crate) fn item_of(reference: &Reference) -> &Global {
    let (Reference::Item(item) | Reference::Constructor(item, _)) = reference;
    item
}

pub(crate) fn declared_at(db: &dyn Db, reference: &Reference) -> Option<Location> {
    let site = Site::of(db, item_of(reference))?;
    Some(site.location(site.name_node(reference)?))
}

pub(crate) fn locate_origin(db: &dyn Db, origin: &Origin) -> Option<Location> {
    let site = Site::of(db, &origin.item)?;
    ((origin.node as usize) < site.declaration().nodes.len())
        .then(|| site.location(NodeId(origin.node)))
}

/// Source text on one line, and not too long for a heading.
pub fn excerpt(text: &str) -> String {
    const WIDTH: usize = 60;
    let words: Vec<&str> = text.split_whitespace().take(WIDTH).collect();
    crate::cut(&words.join(" "), WIDTH).into_owned()
}
