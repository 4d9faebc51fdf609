//! The graph (5.2): nodes with a depth and a tag, and indirections that its users never see.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use lazuli_term::{Constructor, Name, Plicity, Term};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::code::{Cases, Literal};
use crate::delta::{self, Op};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Address(pub(super) u32);

impl Address {
    /// The empty list of [`Value::Passed`].
    pub(super) const NOTHING: Self = Self(0);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// How many λ a node is in the scope of. A λ binds the variable one deeper than itself.
pub(super) type Depth = u32;

pub(super) type Parts = SmallVec<[Address; 4]>;

/// Tells apart the substitutions of one family, by a hash of the depth that one binds and of the
/// families that have gone through it. Only under `optimal` do they differ.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Member(pub(super) u64);

/// From a node to the copy that one β-reduction made of it.
pub(super) type Memo = FxHashMap<(Address, Member), Address>;

#[derive(Clone)]
pub(super) struct Node {
    pub(super) value: Value,
    pub(super) parts: Parts,
    pub(super) depth: Depth,
    pub(super) tag: Tag,
}

/// A comment in brackets lists the node's parts.
#[derive(Clone)]
pub(super) enum Value {
    /// Known by its depth alone.
    Variable,
    /// What a λ is applied to in order to normalise it.
    Parameter,
    Atom(Term),
    Literal(Literal),
    /// (body)
    Lambda(Rc<(Name, Plicity)>),
    /// (function, argument)
    Apply(Plicity),
    /// (function, argument): an application that is no β, since it binds a field or a parameter.
    Bind,
    /// (fields)
    Data(Constructor),
    /// (operands)
    Primitive(Rc<Op>),
    /// (scrutinee, arms). An arm is a function of the fields that it names.
    Match(Rc<Cases>),
    /// (body, family, passed by), with the depth that it binds.
    Substitution(Depth),
    /// (argument), with the shift and the memo table: what the substitutions of one β share.
    Family(i32, Box<Memo>),
    /// (earlier ones, family, passed by): a substitution that has gone through another, with the
    /// depth that it binds and a hash of the families in the whole list.
    Passed(Depth, u64),
    Indirection(Address),
    /// An indirection to itself, or a node that is not filled in yet.
    BlackHole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tag {
    /// ✗
    Unevaluated,
    /// On the stack.
    Active,
    /// ✓: no substitution would let it reduce further.
    Finished,
    /// It can go on only once the variable of this depth is bound.
    Blocked(Depth),
    /// During one β of `full`.
    CopiedTo(Address),
}

impl Node {
    pub(super) fn new(value: Value, parts: &[Address], depth: Depth) -> Self {
        Self { tag: value.first_tag(depth), value, parts: Parts::from_slice(parts), depth }
    }

    pub(super) fn is_evaluated(&self) -> bool {
        matches!(self.tag, Tag::Finished | Tag::Blocked(_))
    }

    /// `None` if it is neutral or unevaluated.
    pub(super) fn shape(&self) -> Option<delta::Shape<'_>> {
        match &self.value {
            Value::Literal(literal) => Some(delta::Shape::Literal(literal)),
            Value::Data(constructor) => Some(delta::Shape::Data(constructor)),
            Value::Lambda(_) => Some(delta::Shape::Function),
            _ => None,
        }
    }

    fn bytes(&self) -> usize {
        let parts = if self.parts.spilled() { self.parts.capacity() } else { 0 };
        let memo = if let Value::Family(_, memo) = &self.value { memo_bytes(memo) } else { 0 };
        size_of::<Self>() + parts * size_of::<Address>() + memo
    }
}

fn memo_bytes(memo: &Memo) -> usize {
    size_of::<Memo>() + memo.capacity() * (size_of::<((Address, Member), Address)>() + 2)
}

impl Value {
    /// The thesis spends a step on tagging each value; here a value is made with its tag.
    pub(super) fn first_tag(&self, depth: Depth) -> Tag {
        match self {
            Self::Variable => Tag::Blocked(depth),
            Self::Parameter | Self::Atom(_) | Self::Literal(_) => Tag::Finished,
            Self::Lambda(_) | Self::Data(_) => Tag::Finished,
            _ => Tag::Unevaluated,
        }
    }
}

pub(super) struct Heap {
    nodes: Vec<Node>,
    free: Vec<Address>,
    bytes: usize,
}

impl Heap {
    pub(super) fn new() -> Self {
        Self { nodes: vec![Node::new(Value::BlackHole, &[], 0)], free: Vec::new(), bytes: 0 }
    }

    /// What the nodes that have not been freed hold.
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Every address is below this.
    pub(super) fn extent(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn add(&mut self, value: Value, parts: &[Address], depth: Depth) -> Address {
        let node = Node::new(value, parts, depth);
        self.bytes += node.bytes();
        if let Some(address) = self.free.pop() {
            self[address] = node;
            return address;
        }
        self.nodes.push(node);
        Address(self.nodes.len() as u32 - 1)
    }

    pub(super) fn hole(&mut self, depth: Depth) -> Address {
        self.add(Value::BlackHole, &[], depth)
    }

    /// Keeps the node's depth.
    pub(super) fn update(&mut self, address: Address, value: Value, parts: &[Address]) {
        let node = Node::new(value, parts, self[address].depth);
        self.bytes = self.bytes + node.bytes() - self[address].bytes();
        self[address] = node;
    }

    pub(super) fn link(&mut self, from: Address, to: Address) {
        let to = self.follow(to);
        self.update(from, if to == from { Value::BlackHole } else { Value::Indirection(to) }, &[]);
    }

    /// The node at the end of any indirections.
    pub(super) fn end(&self, mut address: Address) -> Address {
        while let Value::Indirection(next) = self[address].value {
            address = next;
        }
        address
    }

    /// [`Self::end`], which also shortens the chain (indirection elimination).
    pub(super) fn follow(&mut self, mut address: Address) -> Address {
        let end = self.end(address);
        while let Value::Indirection(next) = &mut self[address].value {
            address = std::mem::replace(next, end);
        }
        end
    }

    pub(super) fn part(&mut self, address: Address, place: usize) -> Address {
        let part = self.follow(self[address].parts[place]);
        self[address].parts[place] = part;
        part
    }

    pub(super) fn hash_of_passers(&self, list: Address) -> u64 {
        if let Value::Passed(_, hash) = self[list].value { hash } else { 0 }
    }

    pub(super) fn recall(
        &mut self,
        family: Address,
        original: (Address, Member),
    ) -> Option<Address> {
        let Value::Family(_, memo) = &self[family].value else { return None };
        memo.get(&original).copied().map(|copy| self.follow(copy))
    }

    pub(super) fn remember(&mut self, family: Address, original: (Address, Member), copy: Address) {
        if let Value::Family(_, memo) = &mut self.nodes[family.index()].value {
            self.bytes -= memo_bytes(memo);
            memo.insert(original, copy);
            self.bytes += memo_bytes(memo);
        }
    }

    /// Frees every node that is not live, and forgets its copies.
    pub(super) fn sweep(&mut self, is_live: &[bool]) {
        self.free.clear();
        self.bytes = 0;
        for (index, node) in self.nodes.iter_mut().enumerate().skip(1).rev() {
            if !is_live[index] {
                *node = Node::new(Value::BlackHole, &[], 0);
                self.free.push(Address(index as u32));
                continue;
            }
            if let Value::Family(_, memo) = &mut node.value {
                memo.retain(|(original, _), _| is_live[original.index()]);
                memo.shrink_to(2 * memo.len());
            }
            self.bytes += node.bytes();
        }
    }
}

impl Index<Address> for Heap {
    type Output = Node;

    fn index(&self, address: Address) -> &Node {
        &self.nodes[address.index()]
    }
}

impl IndexMut<Address> for Heap {
    fn index_mut(&mut self, address: Address) -> &mut Node {
        &mut self.nodes[address.index()]
    }
}
