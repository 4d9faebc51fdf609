//! The protocol buffers of format version 1. Files with these tags are in users' hands, so a tag
//! never changes its meaning.

/// Closed terms: the body of each definition, and then any others.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Code {
    /// Each term's nodes, parts first, so that no nesting of messages follows that of a term.
    #[prost(message, repeated, tag = "1")]
    pub(crate) nodes: Vec<Node>,
    /// Those of bound variables.
    #[prost(string, repeated, tag = "2")]
    pub(crate) names: Vec<String>,
    #[prost(message, repeated, tag = "3")]
    pub(crate) globals: Vec<Global>,
    #[prost(message, repeated, tag = "4")]
    pub(crate) constructors: Vec<Constructor>,
    #[prost(message, repeated, tag = "5")]
    pub(crate) matches: Vec<Match>,
    #[prost(message, repeated, tag = "6")]
    pub(crate) definitions: Vec<Definition>,
    #[prost(message, repeated, tag = "7")]
    pub(crate) cycles: Vec<Cycle>,
}

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Node {
    #[prost(
        oneof = "Form",
        tags = "1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23"
    )]
    pub(crate) form: Option<Form>,
}

#[derive(Clone, PartialEq, prost::Oneof)]
pub(crate) enum Form {
    /// A de Bruijn index.
    #[prost(uint32, tag = "1")]
    Var(u32),
    #[prost(uint32, tag = "2")]
    TypeOf(u32),
    /// A place in [`Code::globals`], as is that of a type.
    #[prost(uint32, tag = "3")]
    Global(u32),
    #[prost(uint32, tag = "4")]
    Type(u32),
    /// Makes the last term a shared one, and numbers it.
    #[prost(bool, tag = "5")]
    Share(bool),
    #[prost(uint32, tag = "6")]
    Reuse(u32),
    #[prost(message, tag = "7")]
    Free(Free),
    #[prost(bool, tag = "8")]
    Universe(bool),
    #[prost(uint32, tag = "9")]
    Constructor(u32),
    /// In two's complement, little-endian.
    #[prost(bytes = "vec", tag = "10")]
    Int(Vec<u8>),
    #[prost(fixed64, tag = "11")]
    Float(u64),
    #[prost(string, tag = "12")]
    Text(String),
    #[prost(bytes = "vec", tag = "13")]
    Bytes(Vec<u8>),
    #[prost(string, tag = "14")]
    Hole(String),
    #[prost(bool, tag = "15")]
    Error(bool),
    #[prost(bool, tag = "16")]
    Elided(bool),
    /// By its name in the language.
    #[prost(string, tag = "17")]
    Primitive(String),
    /// Whether the argument is implicit.
    #[prost(bool, tag = "18")]
    Apply(bool),
    #[prost(message, tag = "19")]
    Lambda(Binder),
    #[prost(message, tag = "20")]
    Pi(Binder),
    #[prost(message, tag = "21")]
    Let(Binder),
    #[prost(message, tag = "22")]
    LetRec(Group),
    /// A place in [`Code::matches`].
    #[prost(uint32, tag = "23")]
    Match(u32),
}

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Binder {
    #[prost(uint32, tag = "1")]
    pub(crate) name: u32,
    #[prost(bool, tag = "2")]
    pub(crate) is_implicit: bool,
    #[prost(bool, tag = "3")]
    pub(crate) has_type: bool,
}

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Group {
    #[prost(message, repeated, tag = "1")]
    pub(crate) binders: Vec<Binder>,
}

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Free {
    #[prost(string, tag = "1")]
    pub(crate) name: String,
    #[prost(uint32, tag = "2")]
    pub(crate) id: u32,
}

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Global {
    #[prost(uint32, tag = "1")]
    pub(crate) module: u32,
    #[prost(string, tag = "2")]
    pub(crate) name: String,
    #[prost(uint32, tag = "3")]
    pub(crate) occurrence: u32,
    /// For an operator, its level, plus 10 if it groups to the right or 20 if to neither side.
    #[prost(uint32, optional, tag = "4")]
    pub(crate) fixity: Option<u32>,
}

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Constructor {
    #[prost(uint32, tag = "1")]
    pub(crate) family: u32,
    #[prost(uint32, tag = "2")]
    pub(crate) tag: u32,
    #[prost(string, tag = "3")]
    pub(crate) name: String,
    #[prost(string, repeated, tag = "4")]
    pub(crate) fields: Vec<String>,
    #[prost(bool, repeated, tag = "5")]
    pub(crate) are_implicit: Vec<bool>,
    #[prost(bool, tag = "6")]
    pub(crate) is_record: bool,
    /// As in [`Global`].
    #[prost(uint32, optional, tag = "7")]
    pub(crate) fixity: Option<u32>,
}

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Match {
    /// 0 `match`, 1 `if`, 2 `&&`, 3 `||`, 4 `seq`, and from 5 on the projection of a field.
    #[prost(uint32, tag = "1")]
    pub(crate) style: u32,
    #[prost(message, repeated, tag = "2")]
    pub(crate) arms: Vec<Arm>,
}

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Arm {
    /// A constructor, a literal, or for any other value nothing.
    #[prost(message, required, tag = "1")]
    pub(crate) pattern: Node,
    #[prost(uint32, repeated, tag = "2")]
    pub(crate) names: Vec<u32>,
}

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Definition {
    #[prost(uint32, tag = "1")]
    pub(crate) global: u32,
    #[prost(uint32, optional, tag = "2")]
    pub(crate) cycle: Option<u32>,
}

/// Definitions that are recursive with each other.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Cycle {
    #[prost(uint32, repeated, tag = "1")]
    pub(crate) globals: Vec<u32>,
}

/// A paused evaluation. The last term of its code is a tuple of the term reached and of the `evaluated`.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct SavedState {
    #[prost(message, required, tag = "1")]
    pub(crate) code: Code,
    #[prost(message, repeated, tag = "2")]
    pub(crate) evaluated: Vec<Global>,
    #[prost(bool, tag = "3")]
    pub(crate) is_weak: bool,
    #[prost(bool, tag = "4")]
    pub(crate) shows_implicits: bool,
    #[prost(uint32, tag = "5")]
    pub(crate) line: u32,
    #[prost(string, optional, tag = "6")]
    pub(crate) ty: Option<String>,
    #[prost(uint64, tag = "7")]
    pub(crate) steps: u64,
    #[prost(uint64, tag = "8")]
    pub(crate) betas: u64,
}

/// The result of a task, or an entry of the content store.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Answer {
    /// The hash of what was asked.
    #[prost(bytes = "vec", tag = "1")]
    pub(crate) question: Vec<u8>,
    #[prost(message, required, tag = "2")]
    pub(crate) code: Code,
    #[prost(bool, tag = "3")]
    pub(crate) is_cut: bool,
    #[prost(uint64, tag = "4")]
    pub(crate) steps: u64,
    #[prost(uint64, tag = "5")]
    pub(crate) betas: u64,
    /// The fingerprint of the engine that gave it.
    #[prost(string, tag = "6")]
    pub(crate) engine: String,
}

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Task {
    /// The hash of the [`Code`] that has its definitions.
    #[prost(bytes = "vec", tag = "1")]
    pub(crate) program: Vec<u8>,
    #[prost(message, required, tag = "2")]
    pub(crate) state: SavedState,
    #[prost(uint64, tag = "3")]
    pub(crate) fuel: u64,
    #[prost(uint64, tag = "4")]
    pub(crate) most_parts: u64,
    /// If the result is for showing, how much of it is.
    #[prost(uint64, optional, tag = "5")]
    pub(crate) most_nodes: Option<u64>,
    /// The fingerprint of the engine that may do it.
    #[prost(string, tag = "6")]
    pub(crate) engine: String,
}

/// What is in the queue.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Envelope {
    /// The subject on which whoever wants the result listens.
    #[prost(string, tag = "1")]
    pub(crate) owner: String,
    #[prost(bytes = "vec", tag = "2")]
    pub(crate) hash: Vec<u8>,
    /// Left out if it is too large for a message, and is then an object.
    #[prost(bytes = "vec", optional, tag = "3")]
    pub(crate) task: Option<Vec<u8>>,
}
