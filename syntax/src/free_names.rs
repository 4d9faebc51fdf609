//! What the checker has to know of names before it meets them.

use rustc_hash::FxHashSet;

use crate::scoping::{Scope, Visitor, projections, walk, walk_signature};
use crate::surface::{Binding, Declaration, Definition, Expr, Ident, Node, NodeId, Param, Passing};

/// A name of one letter that a signature uses and does not bind.
#[derive(Clone, Copy)]
pub struct Letter<'a> {
    pub name: &'a str,
    pub first_use: NodeId,
}

/// `ℕ` and its like always name one particular set.
fn can_be_variable(letter: char) -> bool {
    letter.is_alphabetic() && !"ℕℤℚℝℂ𝔹".contains(letter)
}

/// In the order of their first uses. Those that mean nothing become implicit parameters.
pub fn free_letters<'a>(
    source: &'a Declaration,
    params: &'a [Param],
    result: Option<NodeId>,
) -> Vec<Letter<'a>> {
    let (mut letters, mut seen) = (Vec::new(), FxHashSet::default());
    let on_use = |name: &'a str, first_use, binder: Option<NodeId>| {
        let mut chars = name.chars();
        let is_letter = chars.next().is_some_and(can_be_variable) && chars.next().is_none();
        // The `M` of `M.name` may be a module.
        let is_alone = matches!(source.expr(first_use), Expr::Name(_));
        if is_letter && is_alone && binder.is_none() && seen.insert(name) {
            letters.push(Letter { name, first_use });
        }
    };
    walk_signature(source, params, result, &mut Uses { source, on_use });
    letters
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LocalUse {
    pub node: NodeId,
    pub binder: NodeId,
}

/// Every use of a variable or a local definition, in the order of the nodes.
pub fn local_uses(source: &Declaration) -> Vec<LocalUse> {
    let mut uses = Vec::new();
    let on_use = |_, node, binder: Option<NodeId>| {
        uses.extend(binder.map(|binder| LocalUse { node, binder }));
    };
    walk(source, &mut Uses { source, on_use });
    uses.sort_unstable();
    uses
}

struct Uses<'a, F> {
    source: &'a Declaration,
    /// Is given a name, the expression that uses it, and its binder.
    on_use: F,
}

impl<'a, F: FnMut(&'a str, NodeId, Option<NodeId>)> Visitor<'a> for Uses<'a, F> {
    fn expr(&mut self, node: NodeId, scope: &Scope<'a>) {
        let name = match self.source.expr(projections(self.source, node).0) {
            Expr::Name(name) | Expr::TypeOf(Ident { name, .. }) => name,
            Expr::Do(_) => "bind",
            _ => return,
        };
        (self.on_use)(name, node, scope.binder(name));
    }

    fn is_variable(&mut self, _: &'a Ident) -> bool {
        true
    }

    fn variable(&mut self, _: &'a str, _: NodeId, _: Option<&'a Passing>) {}

    fn pattern(&mut self, _: NodeId) {}
}

/// The names of the local definitions that nothing but themselves uses.
pub fn unused_definitions(source: &Declaration) -> Vec<&Ident> {
    let mut definitions = Vec::new();
    for node in &source.nodes {
        if let Node::Expr(
            Expr::Let { bindings, .. }
            | Expr::LetRec { bindings, .. }
            | Expr::Where { bindings, .. },
        ) = node
        {
            definitions.extend(bindings.iter().filter_map(|it| match it {
                Binding::Definition(definition) => Some(definition),
                Binding::Pattern { .. } => None,
            }));
        }
    }
    if definitions.is_empty() || source.has_syntax_errors {
        return Vec::new();
    }
    let mut uses: Vec<(NodeId, NodeId)> =
        local_uses(source).iter().map(|it| (it.binder, it.node)).collect();
    uses.sort_unstable();
    let is_unused = |definition: &&Definition| {
        let (name, start) =
            (&definition.name, uses.partition_point(|it| it.0 < definition.name.node));
        let is_own =
            |node: NodeId| definition.clauses.iter().any(|it| it.node < node && node <= it.body);
        let mut users = uses[start..].iter().take_while(|it| it.0 == name.node);
        !name.name.starts_with('_') && users.all(|it| is_own(it.1))
    };
    definitions.into_iter().filter(is_unused).map(|it| &it.name).collect()
}
