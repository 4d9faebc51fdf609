//! Where the nodes of a lowered declaration are in its items, and the way back.

use rowan::{TextRange, TextSize};

use crate::surface::NodeId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    /// An index into the items that were lowered together.
    pub item: usize,
    /// Relative to that item.
    pub range: TextRange,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SourceMap {
    /// Indexed by node. A child comes before its parent.
    pub(crate) entries: Vec<Entry>,
    /// The brackets that lowering dropped, each with the node inside.
    pub(crate) brackets: Vec<(Location, NodeId)>,
    /// For each item, the ranges of the tokens that are not trivia.
    pub(crate) tokens: Vec<Vec<TextRange>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub(crate) location: Location,
    pub(crate) parent: Option<NodeId>,
    pub(crate) is_expr: bool,
}

impl SourceMap {
    /// Brackets that only group the node are not part of it.
    pub fn location(&self, node: NodeId) -> Location {
        self.entry(node).location
    }

    /// An item from its first token to its last, without the blanks and comments around them.
    pub fn extent(&self, item: usize) -> TextRange {
        let tokens = &self.tokens[item];
        tokens
            .first()
            .zip(tokens.last())
            .map(|(first, last)| first.cover(*last))
            .unwrap_or_default()
    }

    /// Those that are not trivia, relative to their item.
    pub fn tokens_in(&self, Location { item, range }: Location) -> &[TextRange] {
        let tokens = &self.tokens[item];
        let first = tokens.partition_point(|it| it.start() < range.start());
        &tokens[first..tokens.partition_point(|it| it.end() <= range.end()).max(first)]
    }

    /// The next larger node. The mark of a clause is the parent of its patterns, not of its body.
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.entry(node).parent
    }

    /// The node and those around it, from the inside out.
    pub fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::successors(Some(node), |&node| self.parent(node))
    }

    /// The innermost node at an offset. A cursor just after a token counts as on it, unless
    /// another token starts there. An operator or a bracket leads to the node it belongs to.
    pub fn node_at(&self, item: usize, offset: TextSize) -> Option<NodeId> {
        let tokens = self.tokens.get(item)?;
        let started = &tokens[..tokens.partition_point(|token| token.start() <= offset)];
        let token = started.last().filter(|token| offset <= token.end());
        self.smallest(item, token.copied().unwrap_or(TextRange::empty(offset)), |_| true)
    }

    /// The smallest expression that covers a selection, less the blanks and comments at its ends.
    /// An empty selection is a cursor.
    pub fn expr_covering(&self, item: usize, range: TextRange) -> Option<NodeId> {
        if range.is_empty() {
            let node = self.node_at(item, range.start())?;
            return self.ancestors(node).find(|&node| self.entry(node).is_expr);
        }
        let tokens = self.tokens.get(item)?;
        let first = tokens.partition_point(|token| token.end() <= range.start());
        let end = tokens.partition_point(|token| token.start() < range.end());
        let selected = tokens.get(first..end)?;
        self.smallest(item, selected.first()?.cover(*selected.last()?), |entry| entry.is_expr)
    }

    fn entry(&self, node: NodeId) -> &Entry {
        &self.entries[node.0 as usize]
    }

    fn smallest(&self, item: usize, range: TextRange, keep: fn(&Entry) -> bool) -> Option<NodeId> {
        let nodes = self.entries.iter().zip(0..).map(|(entry, id)| (entry.location, NodeId(id)));
        nodes
            .chain(self.brackets.iter().copied())
            .filter(|(at, _)| at.item == item && at.range.contains_range(range))
            .filter(|&(at, node)| !at.range.is_empty() && keep(self.entry(node)))
            .min_by_key(|&(at, node)| (at.range.len(), node))
            .map(|(_, node)| node)
    }
}
