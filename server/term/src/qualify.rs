//! Giving a top-level name its module, where it would mean something else without.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::print::has_notation;
use crate::{
    Constructor, ConstructorInfo, Ctor, Global, Kind, Match, MatchStyle, Name, Pattern, Term,
    builtin, with_stack,
};

/// What a top-level name stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Named {
    pub name: Name,
    pub item: Global,
    /// For a constructor of `item`.
    pub tag: Option<u32>,
}

impl Named {
    fn item(global: &Global) -> Self {
        Self { name: global.name.clone(), item: global.clone(), tag: None }
    }

    /// A record is built under the name of its type.
    fn constructor(it: &ConstructorInfo) -> Self {
        Self {
            name: it.name.clone(),
            item: it.family.clone(),
            tag: (!it.is_record).then_some(it.tag),
        }
    }

    /// The names that the printer spells for this node itself.
    fn all_in(kind: &Kind, mut visit: impl FnMut(Self)) {
        match kind {
            Kind::Global(it) | Kind::Ctor(Ctor::Type(it)) if !has_notation(it) => {
                visit(Self::item(it))
            }
            Kind::Ctor(Ctor::Data(it)) => visit(Self::constructor(it)),
            Kind::Prim(prim, _) if !crate::print::is_operator(prim.name()) => {
                visit(Self::item(&Global::prelude(prim.name())));
            }
            Kind::Match(cases) if cases.style == MatchStyle::Seq => {
                visit(Self::item(&Global::prelude("seq")));
            }
            Kind::Match(cases) => cases.arms.iter().for_each(|arm| {
                if let Pattern::Data(constructor) = &arm.pattern {
                    visit(Self::constructor(constructor));
                }
            }),
            _ => {}
        }
    }
}

type Spellings = FxHashMap<Named, Name>;

impl Term {
    /// Whether it has only constructors and literals, in lists, arrays and cycles too.
    pub fn is_closed_data(&self) -> bool {
        !self.any(|kind| match kind {
            Kind::Global(global) => !global.is_prelude("arrayFromList"),
            Kind::Ctor(Ctor::Hole(_) | Ctor::Error) => true,
            Kind::Bind(..) | Kind::Match(_) | Kind::Prim(..) | Kind::Free(_) => true,
            _ => false,
        })
    }

    /// The term with the names that `spelling` changes. It is good only for printing.
    pub fn qualified(&self, mut spelling: impl FnMut(&Named) -> Option<Name>) -> Self {
        let mut all = FxHashMap::default();
        self.any(|kind| {
            Named::all_in(kind, |named| _ = all.entry(named).or_insert_with_key(&mut spelling));
            false
        });
        let changed: Spellings =
            all.into_iter().filter_map(|(named, it)| Some((named, it?))).collect();
        if changed.is_empty() { self.clone() } else { renamed(self, &changed) }
    }
}

fn renamed(term: &Term, spellings: &Spellings) -> Term {
    let global = |it: &Global| {
        let name = spellings.get(&Named::item(it)).unwrap_or(&it.name).clone();
        Global { name, ..it.clone() }
    };
    let constructor = |it: &Constructor| match spellings.get(&Named::constructor(it)) {
        Some(name) if !it.same(&builtin::PAIR) && !it.same(&builtin::UNIT) => {
            Arc::new(ConstructorInfo { name: name.clone(), ..ConstructorInfo::clone(it) })
        }
        _ => it.clone(),
    };
    let hidden = |name: &'static str| {
        let item = Global::prelude(name);
        spellings.contains_key(&Named::item(&item)).then(|| Term::global(global(&item)))
    };
    let term = with_stack(|| term.map_parts(|part, _| renamed(part, spellings)));
    match term.kind() {
        Kind::Global(it) => Term::global(global(it)),
        Kind::Ctor(Ctor::Type(it)) => Term::ctor(Ctor::Type(global(it))),
        Kind::Ctor(Ctor::Data(it)) => Term::data(&constructor(it)),
        Kind::Prim(prim, _) => hidden(prim.name()).unwrap_or(term),
        Kind::Match(cases)
            if cases.style == MatchStyle::Seq
                && let Some(seq) = hidden("seq") =>
        {
            seq.apply([cases.scrutinee.clone(), cases.arms[0].body.clone()])
        }
        Kind::Match(cases) => {
            let mut arms = cases.arms.clone();
            for arm in &mut arms {
                if let Pattern::Data(it) = &mut arm.pattern {
                    *it = constructor(it);
                }
            }
            Term::new(Kind::Match(Match { arms, ..cases.clone() }))
        }
        _ => term,
    }
}
