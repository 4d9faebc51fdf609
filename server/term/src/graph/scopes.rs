//! Which λ each node of a graph belongs under.

use super::Forest;

/// A variable's vertex, and that of the λ which binds it.
#[derive(Clone, Copy)]
pub struct Scope {
    pub variable: u32,
    pub binder: u32,
}

/// Pairs each vertex that reaches a variable with the scope of the innermost such variable.
///
/// `parents` has the vertices that point at each one, and `scopes` is innermost first. The result
/// has the members of inner scopes first. Listing each vertex's free variables would be quadratic,
/// so this climbs from each variable to its binder, and jumps over the scopes that are settled.
pub fn innermost_scopes(
    parents: &[impl AsRef<[u32]>],
    scopes: impl Iterator<Item = Scope>,
) -> Vec<(u32, Scope)> {
    // The root of a vertex is the outermost binder whose settled scope holds it.
    let mut settled = Forest::new(parents.len());
    let (mut is_placed, mut members) = (vec![false; parents.len()], Vec::new());
    for scope in scopes {
        let mut todo = vec![scope.variable];
        while let Some(vertex) = todo.pop() {
            let vertex = settled.root(vertex);
            if vertex != scope.binder && !std::mem::replace(&mut is_placed[vertex as usize], true) {
                settled.attach(vertex, scope.binder);
                members.push((vertex, scope));
                todo.extend_from_slice(parents[vertex as usize].as_ref());
            }
        }
    }
    members
}
