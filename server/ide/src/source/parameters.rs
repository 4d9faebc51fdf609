//! The parameters of a function as they are written, for what has to point at their names.

use lazuli_check::{Environment, Reference, Resolution};
use lazuli_db::{Db, Item, Surroundings, meaning};
use lazuli_syntax::free_letters;
use lazuli_syntax::surface::{
    Clause, Declaration, DeclarationKind, Definition, Expr, NodeId, Param, Passing, Pattern,
};
use lazuli_term::Global;

use crate::source::symbol::Symbol;

/// Abbreviations of types may go round in a circle.
const MOST_ABBREVIATIONS: usize = 16;

/// Where the parameters of something are written.
#[derive(Clone, Copy)]
pub(crate) struct Header<'db> {
    item: &'db Global,
    source: &'db Declaration,
    /// Those of a constructor's family, which it takes implicitly.
    family: &'db [Param],
    params: &'db [Param],
    ty: Option<NodeId>,
    /// It has the parameters if no type is written.
    clause: Option<&'db Clause>,
}

pub(crate) struct Parameter<'db> {
    pub(crate) item: &'db Global,
    pub(crate) pattern: NodeId,
    pub(crate) is_implicit: bool,
}

pub(crate) fn declaration_of<'db>(db: &'db dyn Db, item: &Global) -> Option<&'db Declaration> {
    Some(&meaning(db, Item::of(db, item)?).declaration)
}

impl<'db> Header<'db> {
    pub(crate) fn of_type(item: &'db Global, source: &'db Declaration, ty: Option<NodeId>) -> Self {
        Self { item, source, family: &[], params: &[], ty, clause: None }
    }

    pub(crate) fn of_definition(
        item: &'db Global,
        source: &'db Declaration,
        Definition { params, result, clauses, .. }: &'db Definition,
    ) -> Self {
        Self { params, clause: clauses.first(), ..Self::of_type(item, source, *result) }
    }

    /// `None` for a local variable.
    pub(crate) fn of_symbol(db: &'db dyn Db, symbol: &Symbol) -> Option<Self> {
        let (item, source) = (symbol.item()?, declaration_of(db, symbol.item()?)?);
        let item = Item::of(db, item)?.global(db);
        let typed = |ty| Self::of_type(item, source, ty);
        Some(match (symbol, &source.kind) {
            (Symbol::Top(_), DeclarationKind::Definition(it)) => {
                Self::of_definition(item, source, it)
            }
            (
                Symbol::Top(Reference::Item(_)),
                DeclarationKind::Data(it) | DeclarationKind::Record(it),
            ) => Self { params: &it.params, ..typed(it.sort) },
            (Symbol::Top(Reference::Constructor(_, place)), DeclarationKind::Data(it)) => {
                let member = it.members.get(*place as usize)?;
                Self { family: &it.params, params: &member.params, ..typed(member.ty) }
            }
            (Symbol::Field(_, place), DeclarationKind::Record(it)) => {
                let member = it.members.get(*place as usize)?;
                Self { params: &member.params, ..typed(member.ty) }
            }
            _ => return None,
        })
    }

    pub(crate) fn parameters(self, db: &'db dyn Db) -> Vec<Parameter<'db>> {
        let Self { mut item, mut source, .. } = self;
        let written = |item, params: &'db [Param]| {
            params.iter().flat_map(move |param| {
                let is_implicit = param.passing != Passing::Explicit;
                param.patterns.iter().map(move |&pattern| Parameter { item, pattern, is_implicit })
            })
        };
        let inherited = written(item, self.family).map(|it| Parameter { is_implicit: true, ..it });
        let mut all: Vec<_> = inherited.chain(written(item, self.params)).collect();
        if let (None, Some(clause)) = (self.ty, self.clause) {
            all.extend(clause.patterns.iter().map(|it| Parameter {
                item,
                pattern: it.node,
                is_implicit: it.passing != Passing::Explicit,
            }));
            let mut body = clause.body;
            while let Expr::Lambda { params, body: inner } = source.expr(body) {
                all.extend(written(item, params));
                body = *inner;
            }
        }
        let (mut rest, mut abbreviations) = (self.ty, 0..MOST_ABBREVIATIONS);
        while let Some(ty) = rest.take() {
            match source.expr(ty) {
                Expr::Pi { params, body } => {
                    all.extend(written(item, params));
                    rest = Some(*body);
                }
                Expr::Apply { function: inner, .. } | Expr::Lambda { body: inner, .. } => {
                    rest = Some(*inner);
                }
                Expr::Name(name) if abbreviations.next().is_some() => {
                    if let Some(meant) = abbreviation(db, item, name) {
                        (item, source) = (meant.item, meant.source);
                        rest = meant.clause.map(|clause| clause.body);
                    }
                }
                _ => {}
            }
        }
        all
    }

    /// The first use of `name`, if it is a letter that the signature binds for lack of a meaning.
    pub(crate) fn letter(self, db: &'db dyn Db, name: &str) -> Option<Symbol> {
        let around = Surroundings::of(db, Item::of(db, self.item)?);
        let letters = free_letters(self.source, self.params, self.ty).into_iter();
        let mut unknown = letters.filter(|it| around.resolve(it.name) == Resolution::Unknown);
        unknown.find(|it| it.name == name).map(|it| Symbol::Local(self.item.clone(), it.first_use))
    }

    /// The binder of the implicit parameter with this name.
    pub(crate) fn implicit(self, db: &'db dyn Db, name: &str) -> Option<Symbol> {
        self.parameters(db).into_iter().filter(|it| it.is_implicit).find_map(|it| {
            let binder = match declaration_of(db, it.item)?.pattern(it.pattern) {
                Pattern::Variable(written) if written == name => it.pattern,
                Pattern::Name { head, .. } if head.name == name => head.node,
                _ => return None,
            };
            Some(Symbol::Local(it.item.clone(), binder))
        })
    }
}

fn abbreviation<'db>(db: &'db dyn Db, user: &Global, name: &str) -> Option<Header<'db>> {
    let Resolution::Found(reference) = Surroundings::of(db, Item::of(db, user)?).resolve(name)
    else {
        return None;
    };
    Header::of_symbol(db, &Symbol::Top(reference))
}
