//! Where brackets are needed.

use crate::Associativity::{Left, Neither, Right};
use crate::{Associativity, Ctor, Fixity, Kind, Prim, Term, builtin};

/// How tightly a form binds, or must bind to stand in some place without brackets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Level {
    /// Only here may a `match` stand bare: no `|` of an outer one follows.
    Match,
    Binder,
    Product,
    /// Only ever asked for: any operator will do.
    Operation,
    Infix(Fixity),
    /// Between the levels 7 and 8.
    Negation,
    Application,
    Atom,
}

pub(super) const CONS: Fixity = Fixity::new(Right, 5);
pub(super) const SUM: Fixity = Fixity::new(Left, 6);
pub(super) const POWER: Fixity = Fixity::new(Right, 8);

impl Level {
    fn rank(self) -> u8 {
        match self {
            Self::Match => 0,
            Self::Binder => 1,
            Self::Product => 2,
            Self::Operation => 3,
            Self::Infix(fixity) => 4 + 2 * fixity.level,
            Self::Negation => 19,
            Self::Application => 24,
            Self::Atom => 25,
        }
    }

    /// Whether a form of this level needs no brackets where `needed` is asked for.
    pub(super) fn fits(self, needed: Self) -> bool {
        match (self, needed) {
            (Self::Infix(own), Self::Infix(other)) if own.level == other.level => {
                own == other && own.associativity != Neither
            }
            _ => self.rank() >= needed.rank(),
        }
    }

    /// What the operand on one `side` of an operator needs.
    pub(super) fn of_operand(fixity: Fixity, side: Associativity) -> Self {
        let associativity = if fixity.associativity == side { side } else { Neither };
        Self::Infix(Fixity { associativity, ..fixity })
    }
}

pub(super) fn built_in_fixity(symbol: &str) -> Fixity {
    match symbol {
        "^" => POWER,
        "*" | "/" | "%" => Fixity::new(Left, 7),
        "+" | "-" => SUM,
        "::" | "++" => CONS,
        "&&" => Fixity::new(Right, 3),
        "||" => Fixity::new(Right, 2),
        _ => Fixity::new(Neither, 4),
    }
}

/// The operator that a primitive, or one of the prelude's functions, is written as.
pub(super) fn built_in_symbol(head: &Term) -> Option<&'static str> {
    match head.kind() {
        Kind::Prim(Prim::Power, _) => Some("^"),
        Kind::Prim(prim, _) if is_operator(prim.name()) => Some(prim.name()),
        Kind::Global(global) if *global == builtin::APPEND => Some("++"),
        Kind::Global(global) if global.is_prelude("natPower") => Some("^"),
        Kind::Global(global) => (builtin::NAT_OPERATORS.iter())
            .find(|(_, name)| global.is_prelude(name))
            .map(|(prim, _)| prim.name()),
        Kind::Ctor(Ctor::Data(constructor)) if constructor.same(&builtin::CONS) => Some("::"),
        _ => None,
    }
}

/// Whether a name of the language is made of symbols.
pub fn is_operator(name: &str) -> bool {
    // Stand-ins such as `#0` and `<function>` only begin as one does.
    name.starts_with(|c: char| !c.is_alphanumeric() && !"_⊥⊤¬□◇⋆…".contains(c))
        && !name.contains(|c: char| c.is_ascii_alphanumeric())
}

/// The name, which may be qualified, as it is written before its arguments.
pub fn prefix_name(name: &str) -> String {
    let (module, last) = name.split_at(name.rfind('.').map_or(0, |dot| dot + 1));
    if is_operator(last) { format!("{module}({last})") } else { name.to_owned() }
}
