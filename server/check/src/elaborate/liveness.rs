//! Keeps metavariables small in a long `do` block. Each statement binds a variable, and a
//! metavariable is applied to all those in scope, so the dead variables are left out.

use lazuli_engine::{Level, Value};
use lazuli_syntax::surface::{Declaration, Expr, Node, NodeId};
use lazuli_term::{Name, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::checker::Checker;
use crate::context::{Context, LocalKind};
use crate::display::Calls;

/// Dead variables are looked for each time a block has bound this many more.
const INTERVAL: u32 = 24;
const TYPE_NODES: usize = 1_000;

pub(super) struct Liveness {
    /// The level of the block's first variable. Levels below `examined` are already scanned.
    first: u32,
    examined: u32,
    /// The action of the previous statement. The remaining statements have higher node ids.
    passed: NodeId,
    last_uses: Option<FxHashMap<Name, u32>>,
    /// The variables that occur in the type or the definition of another variable.
    needed: FxHashSet<Level>,
}

impl Liveness {
    pub(super) fn new(context: &Context) -> Self {
        let (first, needed) = (context.size(), FxHashSet::default());
        Self { first, examined: first, passed: NodeId(0), last_uses: None, needed }
    }

    pub(super) fn reach(&mut self, action: NodeId) {
        self.passed = action;
    }

    /// `term` is over the first `size` variables.
    fn need(&mut self, term: &Term, size: u32) {
        term.replace_loose(&mut |used, depth| {
            self.needed.insert(Level(size - 1 - used.index().0));
            used.inside(depth).term()
        });
    }
}

fn last_uses(source: &Declaration) -> FxHashMap<Name, u32> {
    let used = |(node, place): (&Node, u32)| match node {
        Node::Expr(Expr::Name(name)) => Some((name.clone(), place)),
        Node::Expr(Expr::TypeOf(it)) => Some((it.name.clone(), place)),
        _ => None,
    };
    source.nodes.iter().zip(0..).filter_map(used).collect()
}

impl Checker<'_> {
    pub(super) fn retire_unused(&mut self, block: &mut Liveness, goal: Value) {
        let size = self.context.size();
        if size < block.examined + INTERVAL {
            return;
        }
        let mut types = vec![goal];
        for level in std::mem::replace(&mut block.examined, size)..size {
            let local = self.context.local(Level(level));
            types.push(local.ty);
            if let LocalKind::Defined(term) = &local.kind {
                block.need(term, level);
            }
        }
        for ty in types {
            self.shown(ty, size, TYPE_NODES, Calls::AsWritten).inspect(|it| block.need(it, size));
        }

        let last_uses = block.last_uses.get_or_insert_with(|| last_uses(self.source));
        let (mut seen, mut named) = (FxHashSet::default(), FxHashSet::default());
        for alias in self.context.aliases.iter().rev() {
            let is_used = last_uses.get(&alias.name).is_some_and(|last| *last > block.passed.0);
            if is_used && seen.insert(&alias.name) {
                named.insert(alias.level);
            }
        }
        self.context
            .parameters
            .retain(|it| it.0 < block.first || block.needed.contains(it) || named.contains(it));
    }
}
