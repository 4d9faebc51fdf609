//! The constructors and functions that have syntax of their own, or that primitives return.
//!
//! The prelude declares the same types; untyped files, which have no prelude, use these directly.

use std::sync::{Arc, LazyLock};

use num_bigint::BigInt;

use crate::{
    Arm, Associativity, Binder, Constructor, ConstructorInfo, Ctor, Field, Fixity, Global, Kind,
    Literal, MatchStyle, ModuleId, Name, Pattern, Plicity, Prim, Term,
};

macro_rules! constructors {
    ($($static:ident: $family:literal $tag:literal $name:literal $fields:expr, $record:literal;)*) => {
        $(pub static $static: LazyLock<Constructor> =
            LazyLock::new(|| constructor($family, $tag, $name, &$fields, $record));)*

        pub fn constructors() -> Vec<&'static Constructor> {
            vec![$(&*$static),*]
        }
    };
}

constructors! {
    FALSE: "Bool" 0 "false" [], false;
    TRUE: "Bool" 1 "true" [], false;
    ZERO: "Nat" 0 "zero" [], false;
    SUC: "Nat" 1 "suc" ["n"], false;
    NIL: "List" 0 "nil" [], false;
    CONS: "List" 1 "cons" ["x", "xs"], false;
    NOTHING: "Maybe" 0 "nothing" [], false;
    JUST: "Maybe" 1 "just" ["x"], false;
    UNIT: "Unit" 0 "Unit" [], true;
    PAIR: "Sigma" 0 "Sigma" ["fst", "snd"], true;
    LEFT: "Either" 0 "left" ["x"], false;
    RIGHT: "Either" 1 "right" ["y"], false;
    // `count` successors of `n`, where `count` is a positive `Int`. No pattern names it: a match
    // takes one `suc` off it.
    SUCCESSORS: "Nat" 2 "successors" ["count", "n"], false;
}

fn constructor(
    family: &'static str,
    tag: u32,
    name: &str,
    fields: &[&str],
    is_record: bool,
) -> Constructor {
    let field = |name: &&str| Field { name: (*name).into(), plicity: Plicity::Explicit };
    let fields = fields.iter().map(field).collect();
    Arc::new(ConstructorInfo {
        family: Global::prelude(family),
        tag,
        name: name.into(),
        fixity: None,
        fields,
        is_record,
    })
}

pub fn boolean(value: bool) -> &'static Constructor {
    if value { &TRUE } else { &FALSE }
}

/// Whether it is one of the prelude's helpers, which programs can name but are not told about.
pub fn is_internal(module: ModuleId, name: &str) -> bool {
    module == ModuleId::PRELUDE
        && name.strip_prefix("prim").is_some_and(|rest| rest.starts_with(char::is_uppercase))
}

/// A type that the prelude declares, such as `Int`.
pub fn named_type(name: &'static str) -> Term {
    Term::ctor(Ctor::Type(Global::prelude(name)))
}

pub fn list(elements: impl DoubleEndedIterator<Item = Term>) -> Term {
    let cons = Term::data(&CONS);
    elements.rfold(Term::data(&NIL), |tail, head| cons.clone().apply([head, tail]))
}

/// A `Nat` up to this is written out in `suc`s, and arithmetic on it goes one clause at a time.
pub const LARGEST_UNARY: u32 = 32;

/// The `Nat` of this size, which is not negative.
pub fn natural(value: &BigInt) -> Term {
    let zero = Term::data(&ZERO);
    match u32::try_from(value) {
        Ok(count) if count <= LARGEST_UNARY => {
            (0..count).fold(zero, |rest, _| Term::data(&SUC).apply([rest]))
        }
        _ => Term::data(&SUCCESSORS).apply([Term::int(value.clone()), zero]),
    }
}

/// The count and the rest, if the term is [`SUCCESSORS`] with both.
pub fn as_successors(term: &Term) -> Option<(&BigInt, &Term)> {
    let Kind::App(function, rest, _) = term.kind() else { return None };
    let Kind::App(head, count, _) = function.kind() else { return None };
    match (head.kind(), count.kind()) {
        (Kind::Ctor(Ctor::Data(constructor)), Kind::Ctor(Ctor::Literal(Literal::Int(count))))
            if constructor.same(&SUCCESSORS) && *count > BigInt::ZERO =>
        {
            Some((count, rest))
        }
        _ => None,
    }
}

/// `++`, which is lazy on lists and falls back on the primitive for anything else.
pub const APPEND: Global = Global::new(ModuleId::BUILTIN, Name::new_static("++"));

/// The prelude's `≡`.
pub fn infix_equality() -> Global {
    Global { fixity: Some(Fixity::new(Associativity::Neither, 4)), ..Global::prelude("≡") }
}

// The prelude's functions that the four forms of a range stand for.
pub const FROM: Global = Global::prelude("enumFrom");
pub const FROM_TO: Global = Global::prelude("enumFromTo");
pub const FROM_THEN: Global = Global::prelude("enumFromThen");
pub const FROM_THEN_TO: Global = Global::prelude("enumFromThenTo");

/// The prelude's function that a generator of a comprehension stands for.
pub const GENERATOR: Global = Global::prelude("comprehend");

/// The body of a global of [`ModuleId::BUILTIN`]. Each is recursive.
pub fn definition(global: &Global) -> Option<Term> {
    (*global == APPEND).then(|| {
        let arm = |pattern, names: &[&str], body| {
            Arm::new(pattern, names.iter().map(|name| Name::from(*name)).collect::<Vec<_>>(), body)
        };
        let rest = Term::global(APPEND).apply([Term::var(0), Term::var(2)]);
        let longer = Term::data(&CONS).apply([Term::var(1), rest]);
        let arms = vec![
            arm(Pattern::Data(CONS.clone()), &["x", "rest"], longer),
            arm(Pattern::Data(NIL.clone()), &[], Term::var(0)),
            arm(
                Pattern::Default,
                &[],
                Term::prim(Prim::Concat).apply([Term::var(1), Term::var(0)]),
            ),
        ];
        let body = Term::matching(MatchStyle::Match, Term::var(1), arms);
        Term::lambda(Binder::plain("xs"), Term::lambda(Binder::plain("ys"), body))
    })
}

/// If `node` is that of the prelude's `Map`, `λ m. …` for the list of a map's entries in order. Maps
/// are compared by these, since one set of entries can be many trees.
pub fn entries_of_map(node: &Constructor) -> Option<Term> {
    if !node.family.is_prelude("Map") || node.fields.len() != 5 {
        return None;
    }
    // Under `entries`, its two parameters and the five fields.
    let [entries, later, left, key, value, right] = [7, 5, 3, 2, 1, 0].map(Term::var);
    let rest = entries.clone().apply([right, later]);
    let middle = Term::data(&CONS).apply([Term::data(&PAIR).apply([key, value]), rest]);
    let names = ["size", "left", "key", "value", "right"].map(Name::from);
    let arms = vec![
        Arm::new(Pattern::Data(node.clone()), names, entries.apply([left, middle])),
        Arm::new(Pattern::Default, [], Term::var(0)),
    ];
    let body = Term::matching(MatchStyle::Match, Term::var(1), arms);
    let function = Term::lambda(Binder::plain("m"), Term::lambda(Binder::plain("later"), body));
    let call = Term::var(0).apply([Term::var(1), Term::data(&NIL)]);
    let group = [(Binder::plain("entries"), function)];
    Some(Term::lambda(Binder::plain("m"), Term::new(Kind::LetRec(group.into(), call))))
}

/// Evaluates `first`, and then is `second`.
pub fn seq(first: Term, second: Term) -> Term {
    let arm = Arm::new(Pattern::Default, [], second);
    Term::matching(MatchStyle::Seq, first, vec![arm])
}

/// A whole call of the prelude's `seq` becomes a match, which keeps its second argument a tail call.
pub fn inline_seq(call: Term) -> Term {
    let function = |term: &Term| match term.kind() {
        Kind::App(function, ..) => Some(function.clone()),
        _ => None,
    };
    let head = (0..4).try_fold(call.clone(), |term, _| function(&term));
    if !head.is_some_and(|it| matches!(it.kind(), Kind::Global(global) if global.is_prelude("seq")))
    {
        return call;
    }
    let arguments = call.spine().1;
    let [first_type, ty, first, second] = [0, 1, 2, 3].map(|place| arguments[place].0.clone());
    let arm = Arm::new(Pattern::Default, [], second);
    Term::new(Kind::Match(crate::Match {
        style: MatchStyle::Seq,
        scrutinee: first.ascribed(first_type),
        arms: [arm].into(),
        ty: Some(ty),
        origin: None,
    }))
}

/// The body of a prelude function that cannot be written in the language.
pub fn intrinsic(name: &str) -> Option<Term> {
    let lambda = |name: &str, plicity, body| Term::lambda(Binder::new(name, plicity, None), body);
    let body = match name {
        "seq" => lambda("y", Plicity::Explicit, seq(Term::var(1), Term::var(0))),
        "primCoerce" => Term::var(0),
        _ => return None,
    };
    let body = lambda("x", Plicity::Explicit, body);
    Some(lambda("A", Plicity::Implicit, lambda("B", Plicity::Implicit, body)))
}

/// The prelude's functions that operators on `Nat` stand for.
pub const NAT_OPERATORS: [(Prim, &str); 5] = [
    (Prim::Add, "natAdd"),
    (Prim::Subtract, "natSubtract"),
    (Prim::Multiply, "natMultiply"),
    (Prim::Divide, "natDivide"),
    (Prim::Remainder, "natRemainder"),
];
