//! Every name written in a declaration, and what it stands for.
//!
//! Scopes come from the syntax and not from the checker, which skips the clauses that cannot be
//! reached. The checker is asked only what types decide: fields, and constructors in patterns.

use lazuli_check::{Environment, Reference, Resolution, Target};
use lazuli_db::{Db, Item, Lowered, Surroundings, file_of, imports, meaning};
use lazuli_syntax::scoping::{Scope, Visitor, projections, walk};
use lazuli_syntax::surface::{
    Data, Declaration, DeclarationKind, Definition, Expr, Ident, Name, NodeId, Param, Passing,
    Pattern,
};
use lazuli_syntax::{Letter, MAX_PATH_SEGMENTS, free_letters};
use lazuli_term::Global;
use rustc_hash::FxHashMap;

use crate::source::parameters::{Header, declaration_of};
use crate::source::symbol::{Occurrence, Role, Spelling, Symbol};

/// Whether finding the occurrences needs the declaration to be checked.
#[salsa::tracked(returns(copy))]
pub(crate) fn needs_types<'db>(db: &'db dyn Db, item: Item<'db>) -> bool {
    let (mentions, around) = (&meaning(db, item).mentions, Surroundings::of(db, item));
    let is_constructor = |it: &Name| around.resolve_constructor(it) != Resolution::Unknown;
    !mentions.fields.is_empty() || mentions.patterns.iter().any(is_constructor)
}

/// In the order of their nodes, which renaming does not change.
#[salsa::tracked]
pub(crate) fn occurrences<'db>(db: &'db dyn Db, item: Item<'db>) -> Vec<Occurrence> {
    let (lowered, around) = (Lowered::of(db, item), Surroundings::of(db, item));
    let info_table =
        needs_types(db, item).then(|| lazuli_check::info_table(&around, around.subject(), &[]));
    let source = &lowered.meaning.declaration;
    let mut finder = Finder {
        db,
        global: item.global(db),
        lowered,
        source,
        around,
        checked: info_table.unwrap_or_default().names,
        headers: FxHashMap::default(),
        heads: vec![None; source.nodes.len()],
        found: Vec::new(),
    };
    finder.declared_names();
    walk(source, &mut finder);
    finder.found.sort_by_key(|it| it.node);
    finder.found
}

struct Finder<'db> {
    db: &'db dyn Db,
    global: &'db Global,
    lowered: &'db Lowered,
    source: &'db Declaration,
    around: Surroundings<'db>,
    checked: FxHashMap<NodeId, Target>,
    /// Those of the local variables and definitions, by their binders.
    headers: FxHashMap<NodeId, Header<'db>>,
    /// For each node, the place in `found` of the name that it is, or is an application of.
    heads: Vec<Option<usize>>,
    found: Vec<Occurrence>,
}

impl<'db> Visitor<'db> for Finder<'db> {
    fn expr(&mut self, node: NodeId, scope: &Scope<'db>) {
        match self.source.expr(node) {
            Expr::Name(name) if scope.binder(name) == Some(node) => {
                self.note(node, Some(self.local(node)), Role::Parameter { is_implicit: true });
            }
            Expr::Name(name) => self.note(node, self.lookup(name, scope), Role::Use),
            Expr::TypeOf(it) => self.note(it.node, self.lookup(&it.name, scope), Role::Use),
            Expr::Field { field, .. } => {
                self.projections(node, scope);
                self.heads[node.0 as usize] = self.heads[field.node.0 as usize];
            }
            Expr::Apply { function, argument } => {
                let head = self.heads[function.0 as usize];
                self.heads[node.0 as usize] = head;
                if let Passing::Named(_) = argument.passing {
                    let owner = head.and_then(|it| self.header_of(self.found[it].symbol.as_ref()?));
                    self.label(&argument.passing, owner);
                }
            }
            Expr::Record { name, fields } => {
                name.iter().for_each(|it| self.note_path(it, self.lookup(&it.name, scope)));
                self.fields(fields);
            }
            Expr::Update { fields, .. } => self.fields(fields),
            Expr::Do(_) => self.note_use(node, self.lookup("bind", scope), Spelling::Implied),
            _ => {}
        }
    }

    fn is_variable(&mut self, Ident { name, node }: &'db Ident) -> bool {
        if let Some(target) = self.checked.get(node) {
            return matches!(target, Target::Local(_));
        }
        match self.around.resolve_constructor(name) {
            _ if name.contains('.') => false,
            Resolution::Found(constructor) => Header::of_symbol(self.db, &Symbol::Top(constructor))
                .is_some_and(|it| it.parameters(self.db).iter().any(|it| !it.is_implicit)),
            Resolution::Ambiguous(_) => false,
            _ => {
                file_of(self.db, self.global.module).is_typed(self.db)
                    || !matches!(name.as_str(), "true" | "false")
            }
        }
    }

    fn variable(&mut self, _: &'db str, node: NodeId, passing: Option<&'db Passing>) {
        let parameter = |it: &Passing| Role::Parameter { is_implicit: *it != Passing::Explicit };
        self.note(node, Some(self.local(node)), passing.map_or(Role::Declaration, parameter));
    }

    fn pattern(&mut self, node: NodeId) {
        match self.source.pattern(node) {
            Pattern::Name { head, arguments } => {
                let symbol = match self.checked.get(&head.node) {
                    Some(Target::Top(reference)) => Some(Symbol::Top(reference.clone())),
                    _ => found(self.around.resolve_constructor(&head.name)),
                };
                let owner = symbol.as_ref().and_then(|it| self.header_of(it));
                self.note_path(head, symbol);
                arguments.iter().for_each(|it| self.label(&it.passing, owner));
            }
            Pattern::Record { fields } => self.fields(fields),
            _ => {}
        }
    }

    fn param(&mut self, param: &'db Param) {
        let header = Header::of_type(self.global, self.source, param.ty);
        self.headers.extend(param.patterns.iter().map(|pattern| (*pattern, header)));
    }

    fn implicit_letters(
        &mut self,
        params: &'db [Param],
        result: Option<NodeId>,
        scope: &Scope<'db>,
    ) -> Vec<Letter<'db>> {
        let is_typed = file_of(self.db, self.global.module).is_typed(self.db);
        let mut letters = free_letters(self.source, params, result);
        letters.retain(|it| {
            let is_unknown = self.around.resolve(it.name) == Resolution::Unknown && it.name != "U";
            is_typed && is_unknown && self.lookup(it.name, scope).is_none()
        });
        letters
    }

    fn local_definition(&mut self, definition: &'db Definition) {
        self.headers.insert(definition.name.node, self.header(definition));
        self.definition(definition, &self.local(definition.name.node));
    }
}

impl<'db> Finder<'db> {
    fn note(&mut self, node: NodeId, symbol: Option<Symbol>, role: Role) {
        self.heads[node.0 as usize] = Some(self.found.len());
        self.found.push(Occurrence { node, symbol, role, spelling: Spelling::Plain });
    }

    fn note_use(&mut self, node: NodeId, symbol: Option<Symbol>, spelling: Spelling) {
        self.found.push(Occurrence { node, symbol, role: Role::Use, spelling });
    }

    /// A name whose node also covers its module, if it is qualified.
    fn note_path(&mut self, Ident { name, node }: &Ident, symbol: Option<Symbol>) {
        if name.contains('.') {
            self.note_use(*node, module_of(symbol.as_ref()), Spelling::Qualifier);
            self.note_use(*node, symbol, Spelling::Qualified);
        } else {
            self.note_use(*node, symbol, Spelling::Plain);
        }
    }

    /// The `A` of `{A = …}`. `owner` has the parameter that it names.
    fn label(&mut self, passing: &Passing, owner: Option<Header<'db>>) {
        if let Passing::Named(label) = passing {
            let named = |it: Header<'db>| {
                it.implicit(self.db, &label.name).or_else(|| it.letter(self.db, &label.name))
            };
            let symbol = owner.and_then(named);
            self.note(label.node, symbol, Role::Use);
        }
    }

    fn local(&self, node: NodeId) -> Symbol {
        Symbol::Local(self.global.clone(), node)
    }

    /// In a record's declaration a binder may be one of its fields.
    fn bound_by(&self, binder: NodeId) -> Symbol {
        if let DeclarationKind::Record(record) = &self.source.kind
            && let Ok(place) = record.members.binary_search_by_key(&binder, |it| it.name.node)
        {
            return Symbol::Field(self.global.clone(), place as u32);
        }
        self.local(binder)
    }

    fn lookup(&self, name: &str, scope: &Scope<'db>) -> Option<Symbol> {
        if let Some(binder) = scope.binder(name) {
            return Some(self.bound_by(binder));
        }
        match self.around.resolve(name) {
            // The implicit parameters of a signature can be used without binding them again.
            Resolution::Unknown if file_of(self.db, self.global.module).is_typed(self.db) => {
                let mut signed = scope.definitions().iter().rev().filter(|it| it.result.is_some());
                signed.find_map(|it| self.header(it).implicit(self.db, name))
            }
            resolution => found(resolution),
        }
    }

    fn header(&self, definition: &'db Definition) -> Header<'db> {
        Header::of_definition(self.global, self.source, definition)
    }

    fn header_of(&self, symbol: &Symbol) -> Option<Header<'db>> {
        match symbol {
            Symbol::Local(item, node) if item == self.global => self.headers.get(node).copied(),
            _ => Header::of_symbol(self.db, symbol),
        }
    }

    fn declared_names(&mut self) {
        let (global, own) = (self.global, Symbol::Top(Reference::Item(self.global.clone())));
        match &self.source.kind {
            DeclarationKind::Definition(definition) => self.definition(definition, &own),
            DeclarationKind::Data(data) => {
                self.family(data, own, |it| Symbol::Top(Reference::Constructor(global.clone(), it)))
            }
            DeclarationKind::Record(data) => {
                self.family(data, own, |it| Symbol::Field(global.clone(), it))
            }
            DeclarationKind::Import { node, .. } => {
                let all = imports(self.db, file_of(self.db, global.module));
                let target = all.iter().find(|it| it.item == *global);
                let file = target.and_then(|it| it.target.as_ref().ok());
                self.note(*node, file.map(|it| Symbol::Module(it.module(self.db))), Role::Use);
            }
            DeclarationKind::Fixity(names) => {
                for Ident { name, node } in names {
                    self.note(*node, found(self.around.resolve(name)), Role::Use);
                }
            }
            DeclarationKind::Directive { .. } | DeclarationKind::Unreadable => {}
        }
    }

    fn family(&mut self, data: &Data, own: Symbol, member_at: impl Fn(u32) -> Symbol) {
        self.note(data.name.node, Some(own), Role::Declaration);
        for (place, member) in (0..).zip(&data.members) {
            self.note(member.name.node, Some(member_at(place)), Role::Declaration);
        }
    }

    /// Its name, and the labels with which its clauses take its parameters.
    fn definition(&mut self, definition: &'db Definition, own: &Symbol) {
        let owner = Some(self.header(definition));
        self.note(definition.name.node, Some(own.clone()), Role::Declaration);
        for clause in &definition.clauses {
            clause.name.iter().for_each(|it| self.note(*it, Some(own.clone()), Role::Clause));
            clause.patterns.iter().for_each(|it| self.label(&it.passing, owner));
            let mut body = clause.body;
            while let Expr::Lambda { params, body: inner } = self.source.expr(body) {
                params.iter().for_each(|it| self.label(&it.passing, owner));
                body = *inner;
            }
        }
    }

    fn fields(&mut self, fields: &[(Ident, NodeId)]) {
        for (field, value) in fields {
            let (symbol, mut spelling) = (self.field(field), Spelling::Plain);
            if self.lowered.map.location(*value) == self.lowered.map.location(field.node)
                && let Some(variable) = self.heads[value.0 as usize].map(|it| &mut self.found[it])
            {
                // In a record's own declaration the two can be one field.
                if symbol.is_some() && variable.symbol == symbol {
                    continue;
                }
                (variable.spelling, spelling) = (Spelling::PunnedValue, Spelling::PunnedField);
            }
            self.note_use(field.node, symbol, spelling);
        }
    }

    fn field(&self, field: &Ident) -> Option<Symbol> {
        if let Some(Target::Field(record, place)) = self.checked.get(&field.node) {
            return Some(Symbol::Field(record.clone(), *place));
        }
        let record = self.around.record_with_field(&field.name)?;
        let DeclarationKind::Record(data) = &declaration_of(self.db, &record)?.kind else {
            return None;
        };
        let place = data.members.iter().position(|it| it.name.name == field.name)?;
        Some(Symbol::Field(record, place as u32))
    }

    /// `r.x.y`, which may begin with a qualified name.
    fn projections(&mut self, node: NodeId, scope: &Scope<'db>) {
        let (root, fields) = projections(self.source, node);
        let mut taken = 0;
        if let Expr::Name(name) = self.source.expr(root) {
            let qualified = scope.binder(name).is_none().then(|| self.qualified(name, &fields));
            if let Some((length, symbol)) = qualified.flatten() {
                let qualifiers = fields[..length - 1].iter().map(|it| it.node).chain([root]);
                qualifiers.for_each(|it| self.note(it, module_of(symbol.as_ref()), Role::Use));
                self.note(fields[length - 1].node, symbol, Role::Use);
                taken = length;
            } else {
                self.note(root, self.lookup(name, scope), Role::Use);
            }
        }
        // The `1` of `p.1` is no name.
        for field in
            fields[taken..].iter().filter(|it| !it.name.starts_with(|c: char| c.is_ascii_digit()))
        {
            self.note(field.node, self.field(field), Role::Use);
        }
    }

    /// How many of the fields belong to the longest qualified name, and what that stands for.
    fn qualified(&self, root: &str, fields: &[&Ident]) -> Option<(usize, Option<Symbol>)> {
        let parts = [root].into_iter().chain(fields.iter().map(|it| it.name.as_str()));
        let parts: Vec<&str> = parts.take(MAX_PATH_SEGMENTS).collect();
        (1..parts.len()).rev().find_map(|length| {
            let resolution = self.around.resolve(&parts[..=length].join("."));
            (resolution != Resolution::Unknown).then(|| (length, found(resolution)))
        })
    }
}

fn found(resolution: Resolution) -> Option<Symbol> {
    let Resolution::Found(reference) = resolution else { return None };
    Some(Symbol::Top(reference))
}

fn module_of(symbol: Option<&Symbol>) -> Option<Symbol> {
    Some(Symbol::Module(symbol?.item()?.module))
}
