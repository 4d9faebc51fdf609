//! How tightly each operator binds. A file's table comes from its own items and its imports.

use std::collections::BTreeMap;
use std::fmt;

use crate::surface::{Name, Operator};
use crate::{Outline, is_operator};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Associativity {
    Left,
    Right,
    Neither,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fixity {
    pub associativity: Associativity,
    /// From 0 to 9; higher binds tighter. `×` and `→` are below 0.
    pub level: u8,
}

impl Associativity {
    pub(crate) fn named(keyword: &str) -> Option<Self> {
        [Self::Left, Self::Right, Self::Neither].into_iter().find(|it| it.keyword() == keyword)
    }

    fn keyword(self) -> &'static str {
        match self {
            Self::Left => "infixl",
            Self::Right => "infixr",
            Self::Neither => "infix",
        }
    }
}

impl Fixity {
    pub const TIGHTEST_LEVEL: u8 = 9;

    /// The default fixity, for an operator without a fixity declaration.
    pub fn usual(name: &str) -> Self {
        let tightest = Self { associativity: Associativity::Left, level: Self::TIGHTEST_LEVEL };
        Operator::named(name).map_or(tightest, Operator::fixity)
    }

    /// The loosest level that its right operand may have without brackets.
    pub(crate) fn of_right_operand(self) -> u8 {
        self.level + u8::from(self.associativity != Associativity::Right)
    }

    /// Whether `a first b second c` has no grouping.
    pub(crate) fn clashes_with(self, second: Self) -> bool {
        self.level == second.level
            && (self != second || self.associativity == Associativity::Neither)
    }
}

/// As it is declared.
impl fmt::Display for Fixity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.associativity.keyword(), self.level)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Entry {
    fixity: Fixity,
    /// If false, the name has only a fixity, which applies to parameters and fields of that name.
    is_defined: bool,
}

/// The declared operators, and the names that have a fixity between backticks. A built-in operator
/// is here only if a definition hides it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Operators(BTreeMap<Name, Entry>);

impl Operators {
    /// Those that a file declares itself. Its items may have been parsed with any table.
    pub fn declared<'o>(outlines: impl Iterator<Item = &'o Outline> + Clone) -> Self {
        Self::default().declared_after(outlines)
    }

    /// Like [`Self::declared`], but a definition inherits a fixity that `self` has for a still
    /// undefined operator, as when the REPL gets the fixity declaration first.
    fn declared_after<'o>(&self, outlines: impl Iterator<Item = &'o Outline> + Clone) -> Self {
        let mut table = BTreeMap::new();
        for outline in outlines.clone() {
            if let Outline::Fixity { fixity, names } = outline {
                for name in names {
                    table
                        .entry(name.clone())
                        .or_insert(Entry { fixity: *fixity, is_defined: false });
                }
            }
        }
        for name in outlines.flat_map(Outline::terms) {
            if let Some(entry) = table.get_mut(name) {
                entry.is_defined = true;
            } else if is_operator(name) {
                let waiting = if !self.defines(name) { self.fixity(name) } else { None };
                let fixity = waiting.unwrap_or_else(|| Fixity::usual(name));
                table.insert(name.clone(), Entry { fixity, is_defined: true });
            }
        }
        table.retain(|name, entry| entry.is_defined || Operator::named(name).is_none());
        Self(table)
    }

    /// The table for a file with these items, to which `self` is imported.
    pub fn within<'o>(mut self, outlines: impl Iterator<Item = &'o Outline> + Clone) -> Self {
        let own = self.declared_after(outlines.clone());
        for name in outlines.flat_map(Outline::terms) {
            self.0.remove(name);
        }
        self.import(&own);
        self
    }

    /// Adds `nearer`, whose definitions hide those that are here.
    pub fn import(&mut self, nearer: &Self) {
        for (name, entry) in &nearer.0 {
            if entry.is_defined || !self.defines(name) {
                self.0.insert(name.clone(), *entry);
            }
        }
    }

    pub fn fixity(&self, name: &str) -> Option<Fixity> {
        self.0.get(name).map(|entry| entry.fixity)
    }

    pub fn defines(&self, name: &str) -> bool {
        self.0.get(name).is_some_and(|entry| entry.is_defined)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The entries that can matter to an item with these [`symbols`](crate::Parse::symbols).
    pub fn relevant_to(&self, symbols: &[Name]) -> Self {
        let occurs = |name: &Name| symbols.iter().any(|run| run.contains(name.as_str()));
        let entries = self.0.iter().filter(|(name, _)| occurs(name));
        Self(entries.map(|(name, entry)| (name.clone(), *entry)).collect())
    }
}
