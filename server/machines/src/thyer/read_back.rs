//! From the graph to a term, without evaluating or changing it.
//!
//! A node is read in a scope, which says what the variable of each depth stands for. A delayed
//! substitution is its body read in another scope. One that lies in its own body would unfold for
//! ever, so from its second scope on it is a call of a function of the whole scope.

use lazuli_term::graph::{self, Edge, Forest, Graph, NodeId};
use lazuli_term::{Binder, Index, Kind, Plicity, Term, Use, with_stack};
use rustc_hash::FxHashMap;

use super::Evaluator;
use super::complete::Substitution;
use super::heap::{Address, Depth, Heap, Value};
use super::optimal::passers;
use crate::code::{data_term, lambda_term};

/// The work budget for read-back, plus [`WORK_PER_BYTE`] for each heap byte. Past it, read-back
/// gives `None`.
const LEAST_WORK: usize = 20_000_000;
const WORK_PER_BYTE: usize = 4;
/// The work charged for an allocation, where following a pointer costs 1.
const WORK_TO_STORE: usize = 16;
/// An arm under a substitution is expanded in at most this many scopes, and then read as a call.
const MOST_OPENINGS: u32 = 16;

/// A place in [`Reader::scopes`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Scope(usize);

const TOP: Scope = Scope(0);

#[derive(Clone, Copy)]
struct Binding {
    outer: Scope,
    depth: Depth,
    value: NodeId,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Reading {
    address: Address,
    scope: Scope,
    /// Whether it is reached as a part of the normal form.
    is_normal: bool,
}

/// A part of a template, and the variables that the template binds around it.
type Part = (NodeId, Vec<NodeId>);

struct Reader<'a> {
    machine: &'a Evaluator,
    heap: &'a Heap,
    names: FxHashMap<Address, &'a Term>,
    graph: Graph,
    scopes: Vec<Binding>,
    extensions: FxHashMap<(Scope, NodeId), Scope>,
    known: FxHashMap<Reading, NodeId>,
    waiting: Vec<(Reading, NodeId)>,
    /// The substitutions that have been read, and the functions of those read twice.
    functions: FxHashMap<Address, Option<NodeId>>,
    /// How often each substitution around an arm has been read.
    openings: FxHashMap<Address, u32>,
    /// What each node turned out to be the same as.
    aliases: FxHashMap<NodeId, NodeId>,
    work_left: usize,
}

pub(super) fn read_back(machine: &Evaluator) -> Option<Term> {
    let heap = &machine.heap;
    let names = machine.definitions.iter().zip(&machine.program.definitions).rev();
    let names = names.map(|(address, it)| (heap.end(*address), &it.reference));
    let mut reader = Reader {
        machine,
        heap,
        names: names.filter(|(address, _)| !heap[*address].parts.is_empty()).collect(),
        graph: Graph::default(),
        scopes: vec![Binding { outer: TOP, depth: 0, value: NodeId(0) }],
        extensions: FxHashMap::default(),
        known: FxHashMap::default(),
        waiting: Vec::new(),
        functions: FxHashMap::default(),
        openings: FxHashMap::default(),
        aliases: FxHashMap::default(),
        work_left: LEAST_WORK + WORK_PER_BYTE * heap.bytes(),
    };
    let address = heap.end(machine.root);
    let is_normal = machine.normalising.visited.contains_key(&address);
    let root = reader.unfolded(Reading { address, scope: TOP, is_normal })?;
    while let Some((reading, id)) = reader.waiting.pop() {
        reader.fill(reading, id)?;
    }
    let root = reader.without_aliases(root);
    let sharing = machine.goal.sharing(machine.normalising.waiting.is_empty());
    Some(reader.graph.to_term(root, sharing, machine.goal.implicits))
}

impl Reader<'_> {
    fn read(&mut self, address: Address, scope: Scope) -> Option<NodeId> {
        let address = self.heap.end(address);
        if let Some(name) = self.names.get(&address) {
            return self.add(template((*name).clone(), Vec::new()));
        }
        let scope = self.up_to(scope, self.heap[address].depth)?;
        if let Value::Variable = self.heap[address].value {
            return Some(self.scopes[scope.0].value);
        }
        self.unfolded(Reading { address, scope, is_normal: false })
    }

    fn read_normal(&mut self, address: Address) -> Option<NodeId> {
        let address = self.heap.end(address);
        if !self.machine.normalising.visited.contains_key(&address) {
            return self.read(address, TOP);
        }
        self.unfolded(Reading { address, scope: TOP, is_normal: true })
    }

    /// The node is filled in later, so that nothing recurses.
    fn unfolded(&mut self, reading: Reading) -> Option<NodeId> {
        if let Some(id) = self.known.get(&reading) {
            return Some(*id);
        }
        let id = self.variable()?;
        self.known.insert(reading, id);
        self.waiting.push((reading, id));
        Some(id)
    }

    fn fill(&mut self, reading: Reading, id: NodeId) -> Option<()> {
        let node = &self.heap[reading.address];
        let variables = |count: usize| (0..count as u32).map(Term::var);
        let term = match &node.value {
            Value::Parameter => return Some(()),
            Value::Substitution(_) => return self.substitution(reading, id),
            Value::Atom(term) => term.clone(),
            Value::Literal(literal) => literal.term(),
            Value::Lambda(binder) => lambda_term(&binder.0, binder.1, Term::var(1)),
            Value::Apply(plicity) => Term::var(0).app(Term::var(1), *plicity),
            Value::Bind => Term::var(0).apply([Term::var(1)]),
            Value::Data(constructor) => data_term(constructor, variables(node.parts.len())),
            Value::Primitive(op) => op.term(variables(node.parts.len())),
            Value::Match(cases) => {
                let arms = cases.arms.iter().zip(1..);
                let arms = arms.map(|(arm, place)| Term::var(place + arm.names.len() as u32));
                cases.term(Term::var(0), arms)
            }
            _ => Term::new(Kind::LetRec([(Binder::plain("x"), Term::var(0))].into(), Term::var(0))),
        };
        let parts = (0..node.parts.len()).map(|place| self.part(reading, place));
        let parts = parts.collect::<Option<_>>()?;
        self.graph.nodes[id.0 as usize] = template(term, parts);
        Some(())
    }

    fn part(&mut self, reading: Reading, place: usize) -> Option<Part> {
        let Reading { address, scope, is_normal } = reading;
        if is_normal && let Some(opened) = &self.machine.normalising.visited[&address][place] {
            let parameters = opened.parameters.iter().map(|it| self.read(*it, TOP));
            let parameters = parameters.collect::<Option<_>>()?;
            return Some((self.read_normal(opened.body)?, parameters));
        }
        let node = &self.heap[address];
        match (&node.value, place) {
            (Value::Lambda(_), _) => self.body(address, scope, 1),
            (Value::Match(cases), 1..) => {
                self.body(node.parts[place], scope, cases.arms[place - 1].names.len())
            }
            _ => self.body(node.parts[place], scope, 0),
        }
    }

    /// What is under so many λ, each of which may be under substitutions.
    fn body(&mut self, mut address: Address, mut scope: Scope, binders: usize) -> Option<Part> {
        let mut variables = Vec::new();
        while variables.len() < binders {
            address = self.heap.end(address);
            scope = self.up_to(scope, self.heap[address].depth)?;
            scope = match Substitution::at(self.heap, address) {
                Some((substitution, body)) if self.may_open(address) => {
                    self.around(body, substitution, scope)?
                }
                Some(_) => {
                    let rest = (variables.len()..binders).map(|_| self.variable());
                    let rest = rest.collect::<Option<Vec<_>>>()?;
                    let arm = self.read(address, scope)?;
                    variables.extend(&rest);
                    return Some((self.add(call(arm, rest))?, variables));
                }
                None => {
                    let variable = self.variable()?;
                    variables.push(variable);
                    self.extend(scope, variable)?
                }
            };
            address = self.heap[address].parts[0];
        }
        Some((self.read(address, scope)?, variables))
    }

    fn may_open(&mut self, substitution: Address) -> bool {
        let openings = self.openings.entry(substitution).or_default();
        *openings += 1;
        *openings <= MOST_OPENINGS
    }

    fn substitution(&mut self, Reading { address, scope, .. }: Reading, id: NodeId) -> Option<()> {
        let function = match self.functions.get(&address) {
            Some(Some(function)) => *function,
            Some(None) => self.function(address)?,
            None => {
                self.functions.insert(address, None);
                let body = self.substituted(address, scope)?;
                self.aliases.insert(id, body);
                return Some(());
            }
        };
        let arguments = self.values(scope, 0)?;
        self.graph.nodes[id.0 as usize] = call(function, arguments);
        Some(())
    }

    fn substituted(&mut self, address: Address, scope: Scope) -> Option<NodeId> {
        let (substitution, body) = Substitution::at(self.heap, address)?;
        let scope = self.around(body, substitution, scope)?;
        self.read(body, scope)
    }

    /// A substitution node as a function of every variable in its scope.
    fn function(&mut self, address: Address) -> Option<NodeId> {
        let depth = self.heap[address].depth;
        let variables = (0..depth).map(|_| self.variable()).collect::<Option<Vec<_>>>()?;
        let scope = variables.iter().try_fold(TOP, |scope, it| self.extend(scope, *it))?;
        let body = self.substituted(address, scope)?;
        let lambda = |body, _| lambda_term(&"x".into(), Plicity::Explicit, body);
        let term = (0..depth).fold(Term::var(depth), lambda);
        let function = self.add(template(term, vec![(body, variables)]))?;
        self.graph.names.push((function, "f".into()));
        self.functions.insert(address, Some(function));
        Some(function)
    }

    /// The scope of `body`, which is under `substitution`.
    fn around(&mut self, body: Address, substitution: Substitution, scope: Scope) -> Option<Scope> {
        if self.heap[self.heap.end(body)].depth < substitution.bind {
            return Some(scope);
        }
        self.below(substitution, scope)
    }

    fn below(&mut self, substitution: Substitution, scope: Scope) -> Option<Scope> {
        // A swap leaves the argument as it was, so what passed is still to be done to it.
        let of_argument = passers(self.heap, substitution)
            .try_fold(scope, |scope, passer| with_stack(|| self.below(passer, scope)))?;
        let argument = self.read(substitution.argument(self.heap), of_argument)?;
        let deeper = self.values(scope, substitution.shifted(self.heap, substitution.bind))?;
        let shallower = self.up_to(scope, substitution.bind - 1)?;
        [argument].into_iter().chain(deeper).try_fold(shallower, |it, value| self.extend(it, value))
    }

    fn up_to(&mut self, mut scope: Scope, depth: Depth) -> Option<Scope> {
        if depth == 0 {
            return Some(TOP);
        }
        let deeper = self.scopes[scope.0].depth.checked_sub(depth)?;
        self.spend(1 + deeper as usize)?;
        (0..deeper).for_each(|_| scope = self.scopes[scope.0].outer);
        Some(scope)
    }

    /// Those of the variables deeper than `depth`, outermost first.
    fn values(&mut self, scope: Scope, depth: Depth) -> Option<Vec<NodeId>> {
        let bindings =
            std::iter::successors(Some(self.scopes[scope.0]), |it| Some(self.scopes[it.outer.0]));
        let mut values: Vec<_> =
            bindings.take_while(|it| it.depth > depth).map(|it| it.value).collect();
        values.reverse();
        self.spend(WORK_TO_STORE * values.len())?;
        Some(values)
    }

    fn extend(&mut self, outer: Scope, value: NodeId) -> Option<Scope> {
        self.spend(WORK_TO_STORE)?;
        Some(*self.extensions.entry((outer, value)).or_insert_with(|| {
            self.scopes.push(Binding { outer, depth: self.scopes[outer.0].depth + 1, value });
            Scope(self.scopes.len() - 1)
        }))
    }

    fn variable(&mut self) -> Option<NodeId> {
        self.add(graph::Node::Variable)
    }

    fn add(&mut self, node: graph::Node) -> Option<NodeId> {
        self.spend(WORK_TO_STORE)?;
        self.graph.nodes.push(node);
        Some(NodeId(self.graph.nodes.len() as u32 - 1))
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work_left = self.work_left.checked_sub(work)?;
        Some(())
    }

    /// Points every edge past the aliases, and gives the new root.
    fn without_aliases(&mut self, root: NodeId) -> NodeId {
        let mut ends = Forest::new(self.graph.nodes.len());
        for (alias, target) in &self.aliases {
            ends.attach(alias.0, target.0);
            // This is left only of a cycle of aliases, which is a value that needs itself.
            self.graph.nodes[alias.0 as usize] =
                template(Term::var(0), vec![(*target, Vec::new())]);
        }
        for node in &mut self.graph.nodes {
            if let graph::Node::Template { edges, .. } = node {
                edges.iter_mut().for_each(|edge| edge.target = NodeId(ends.root(edge.target.0)));
            }
        }
        NodeId(ends.root(root.0))
    }
}

fn call(function: NodeId, arguments: Vec<NodeId>) -> graph::Node {
    let term = Term::var(0).apply((1..=arguments.len() as u32).map(Term::var));
    template(term, [function].into_iter().chain(arguments).map(|it| (it, Vec::new())).collect())
}

/// Loose variable 0 of `term` stands for the first part, and so on.
fn template(term: Term, parts: Vec<Part>) -> graph::Node {
    let edges = parts.into_iter().zip(0..).map(|((target, binds), index)| Edge {
        from: Use::value(Index(index)),
        target,
        name: None,
        binds: binds.into(),
    });
    graph::Node::Template { term, edges: edges.collect() }
}
