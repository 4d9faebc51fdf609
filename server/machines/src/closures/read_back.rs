//! From a state to a term, without the bindings that nothing uses.

use lazuli_term::Term;
use lazuli_term::graph::NodeId;
use rustc_hash::FxHashMap;

use super::{Closure, Code, Configuration, Context, Frame};

impl<C: Context> Configuration<C> {
    pub(crate) fn read_back(&self) -> Term {
        let Some(hole) = self.output.hole else { return self.output.term() };
        let (mut state, mut parts) = (self.clone(), Vec::new());
        while let Some(frame) = state.context.pop() {
            match frame {
                Frame::Part(hole, part) => parts.push((hole, part)),
                frame => state.absorb(frame),
            }
        }
        parts.push((hole, state.control.clone()));
        state.copy_out(&parts);
        state.output.term()
    }

    /// Fills each hole with its closure as it stands, and tells how much work that was.
    /// No variable may be waiting for its value.
    pub(super) fn copy_out(&mut self, parts: &[(NodeId, Closure)]) -> u64 {
        let mut todo: Vec<_> = parts.iter().map(|(hole, part)| (*hole, part)).collect();
        let (mut nodes, mut work) = (FxHashMap::default(), 0);
        while let Some((hole, closure)) = todo.pop() {
            if let Code::Bound(variable, _) = closure.code {
                self.output.alias(hole, variable);
                continue;
            }
            let template = closure.template();
            work += u64::from(template.size());
            self.output.fill(hole, template, |output, index| {
                let var = closure.var(index as u32);
                *nodes.entry(var).or_insert_with(|| {
                    let (name, definiens) = self.context.binding(var);
                    let definiens = definiens.expect("no variable is being evaluated");
                    if let Code::Bound(variable, _) = definiens.code {
                        return variable;
                    }
                    let node = output.reserve();
                    output.name(node, name);
                    todo.push((node, definiens));
                    node
                })
            });
        }
        work
    }
}
