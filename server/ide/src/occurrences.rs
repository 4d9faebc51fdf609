//! Every name written in a declaration, and what it stands for.
//!
//! Scopes are followed here and not taken from the checker, which skips the clauses that cannot
//! be reached. The checker is asked only what types decide: fields, and constructors in patterns.

use lazuli_check::{Environment, Reference, Resolution, Target};
use lazuli_syntax::surface::{
    Binding, Clause, Data, Declaration, DeclarationKind, Definition, Expr, Ident, Name, NodeId,
    Param, Passing, Pattern, Statement,
};
use lazuli_term::{Global, with_stack};
use rustc_hash::FxHashMap;

use crate::database::{Db, file_of};
use crate::parameters::{Header, declaration_of};
use crate::queries::{Item, Lowered, Surroundings, imports};
use crate::symbol::{Occurrence, Role, Spelling, Symbol};

/// No module path is longer.
const LONGEST_PATH: usize = 64;

/// Whether finding the occurrences needs the declaration to be checked.
#[salsa::tracked(returns(copy))]
pub(crate) fn needs_types<'db>(db: &'db dyn Db, item: Item<'db>) -> bool {
    Lowered::of(db, item).zip(Surroundings::of(db, item)).is_some_and(|(lowered, around)| {
        let is_constructor = |it: &Name| around.resolve_constructor(it) != Resolution::Unknown;
        !lowered.meaning.fields.is_empty()
            || lowered.meaning.mentions.patterns.iter().any(is_constructor)
    })
}

/// In the order of their nodes, which renaming does not change.
#[salsa::tracked]
pub(crate) fn occurrences<'db>(db: &'db dyn Db, item: Item<'db>) -> Vec<Occurrence> {
    let (Some(lowered), Some(around)) = (Lowered::of(db, item), Surroundings::of(db, item)) else {
        return Vec::new();
    };
    let survey =
        needs_types(db, item).then(|| lazuli_check::survey(&around, around.subject(), &[]));
    let mut walk = Walk {
        db,
        global: item.global(db),
        lowered,
        source: &lowered.meaning.declaration,
        around,
        checked: survey.unwrap_or_default().names,
        visible: FxHashMap::default(),
        bound: Vec::new(),
        enclosing: Vec::new(),
        headers: FxHashMap::default(),
        found: Vec::new(),
    };
    walk.declaration();
    walk.found.sort_by_key(|it| it.node);
    walk.found
}

struct Walk<'db> {
    db: &'db dyn Db,
    global: &'db Global,
    lowered: &'db Lowered,
    source: &'db Declaration,
    around: Surroundings<'db>,
    checked: FxHashMap<NodeId, Target>,
    /// The binders of each name, innermost last.
    visible: FxHashMap<&'db str, Vec<Symbol>>,
    bound: Vec<&'db str>,
    /// The definitions around this place. Their implicit parameters can be used without binding.
    enclosing: Vec<Header<'db>>,
    headers: FxHashMap<NodeId, Header<'db>>,
    found: Vec<Occurrence>,
}

impl<'db> Walk<'db> {
    fn note(&mut self, node: NodeId, symbol: Option<Symbol>, role: Role) {
        self.found.push(Occurrence { node, symbol, role, spelling: Spelling::Plain });
    }

    /// A name whose node also covers its module, if it is qualified.
    fn note_path(&mut self, Ident { name, node }: &Ident, symbol: Option<Symbol>) {
        let mut spelling = Spelling::Plain;
        if name.contains('.') {
            let (symbol, role) = (self.module_of(symbol.as_ref()), Role::Use);
            self.found.push(Occurrence {
                node: *node,
                symbol,
                role,
                spelling: Spelling::Qualifier,
            });
            spelling = Spelling::Qualified;
        }
        self.found.push(Occurrence { node: *node, symbol, role: Role::Use, spelling });
    }

    fn module_of(&self, symbol: Option<&Symbol>) -> Option<Symbol> {
        Some(Symbol::Module(symbol?.item()?.module))
    }

    fn bind(&mut self, name: &'db str, node: NodeId, symbol: Symbol, role: Role) {
        self.note(node, Some(symbol.clone()), role);
        self.visible.entry(name).or_default().push(symbol);
        self.bound.push(name);
    }

    fn local(&self, node: NodeId) -> Symbol {
        Symbol::Local(self.global.clone(), node)
    }

    fn scoped(&mut self, inside: impl FnOnce(&mut Self)) {
        let outer = self.bound.len();
        inside(self);
        for name in self.bound.drain(outer..) {
            self.visible.get_mut(name).and_then(Vec::pop);
        }
    }

    fn variable(&self, name: &str) -> Option<&Symbol> {
        self.visible.get(name)?.last()
    }

    fn lookup(&self, name: &str) -> Option<Symbol> {
        self.variable(name).cloned().or_else(|| match self.around.resolve(name) {
            Resolution::Unknown if file_of(self.db, self.global.module).is_typed(self.db) => {
                self.enclosing.iter().rev().find_map(|header| header.implicit(self.db, name))
            }
            resolution => found(resolution),
        })
    }

    fn declaration(&mut self) {
        let own = Symbol::Top(Reference::Item(self.global.clone()));
        match &self.source.kind {
            DeclarationKind::Definition(definition) => {
                self.note(definition.name.node, Some(own.clone()), Role::Declaration);
                self.definition(definition, &own);
            }
            DeclarationKind::Data(data) => self.family(data, own, false),
            DeclarationKind::Record(data) => self.family(data, own, true),
            DeclarationKind::Directive { term, .. } => self.expr(*term),
            DeclarationKind::Import { node, .. } => {
                let all = imports(self.db, file_of(self.db, self.global.module));
                let target = all.iter().find(|it| it.item == *self.global);
                let file = target.and_then(|it| it.target.as_ref().ok());
                self.note(*node, file.map(|it| Symbol::Module(it.module(self.db))), Role::Use);
            }
            DeclarationKind::Unreadable => {}
        }
    }

    fn family(&mut self, data: &'db Data, own: Symbol, is_record: bool) {
        self.note(data.name.node, Some(own), Role::Declaration);
        self.params(&data.params, None);
        self.exprs(data.sort);
        for (place, member) in (0..).zip(&data.members) {
            self.scoped(|walk| {
                walk.params(&member.params, None);
                walk.exprs(member.ty);
            });
            let (Ident { name, node }, family) = (&member.name, self.global.clone());
            if is_record {
                self.bind(name, *node, Symbol::Field(family, place), Role::Declaration);
            } else {
                let constructor = Symbol::Top(Reference::Constructor(family, place));
                self.note(*node, Some(constructor), Role::Declaration);
            }
        }
    }

    fn definition(&mut self, definition: &'db Definition, own: &Symbol) {
        let header = Header::of_definition(self.global, self.source, definition);
        self.scoped(|walk| {
            walk.params(&definition.params, None);
            walk.exprs(definition.result);
            walk.enclosing.extend(definition.result.map(|_| header));
            for clause in &definition.clauses {
                clause.name.iter().for_each(|it| walk.note(*it, Some(own.clone()), Role::Clause));
                walk.clause(clause, Some(header));
            }
            walk.enclosing.pop_if(|_| definition.result.is_some());
        });
    }

    /// `owner` is the definition that it is a clause of.
    fn clause(&mut self, clause: &'db Clause, owner: Option<Header<'db>>) {
        self.scoped(|walk| {
            for argument in &clause.patterns {
                walk.label(&argument.passing, owner);
                let role = owner.map_or(Role::Declaration, |_| parameter(&argument.passing));
                walk.pattern(argument.node, role);
            }
            let mut body = clause.body;
            while let Expr::Lambda { params, body: inner } = walk.source.expr(body) {
                walk.params(params, owner);
                body = *inner;
            }
            walk.expr(body);
        });
    }

    /// Leaves them in scope. `owner` has the parameters that their labels name.
    fn params(&mut self, params: &'db [Param], owner: Option<Header<'db>>) {
        for param in params {
            self.label(&param.passing, owner);
            self.exprs(param.ty);
            for pattern in &param.patterns {
                self.headers.insert(*pattern, Header::of_type(self.global, self.source, param.ty));
                self.pattern(*pattern, parameter(&param.passing));
            }
        }
    }

    /// The `A` of `{A = …}`.
    fn label(&mut self, passing: &Passing, owner: Option<Header<'db>>) {
        if let Passing::Named(label) = passing {
            self.note(
                label.node,
                owner.and_then(|it| it.implicit(self.db, &label.name)),
                Role::Use,
            );
        }
    }

    fn header_of(&self, symbol: &Symbol) -> Option<Header<'db>> {
        match symbol {
            Symbol::Local(item, node) if item == self.global => self.headers.get(node).copied(),
            _ => Header::of_symbol(self.db, symbol),
        }
    }

    fn bind_definition(&mut self, definition: &'db Definition) {
        let Ident { name, node } = &definition.name;
        self.headers.insert(*node, Header::of_definition(self.global, self.source, definition));
        self.bind(name, *node, self.local(*node), Role::Declaration);
    }

    fn binding(&mut self, binding: &'db Binding) {
        match binding {
            Binding::Definition(definition) => {
                self.definition(definition, &self.local(definition.name.node));
                self.bind_definition(definition);
            }
            Binding::Pattern { pattern, value } => {
                self.expr(*value);
                self.pattern(*pattern, Role::Declaration);
            }
        }
    }

    fn pattern(&mut self, node: NodeId, role: Role) {
        with_stack(|| match self.source.pattern(node) {
            Pattern::Missing | Pattern::Wildcard | Pattern::Literal(_) | Pattern::Unit => {}
            Pattern::Variable(name) => self.bind(name, node, self.local(node), role),
            Pattern::Name { head, arguments } if arguments.is_empty() && self.binds(head) => {
                self.bind(&head.name, head.node, self.local(head.node), role);
            }
            Pattern::Name { head, arguments } => {
                let symbol = match self.checked.get(&head.node) {
                    Some(Target::Top(reference)) => Some(Symbol::Top(reference.clone())),
                    _ => found(self.around.resolve_constructor(&head.name)),
                };
                let owner = symbol.as_ref().and_then(|it| self.header_of(it));
                self.note_path(head, symbol);
                for argument in arguments {
                    self.label(&argument.passing, owner);
                    self.pattern(argument.node, role);
                }
            }
            Pattern::Pair(first, second) | Pattern::Cons(first, second) => {
                [first, second].into_iter().for_each(|it| self.pattern(*it, role));
            }
            Pattern::List(elements) => elements.iter().for_each(|it| self.pattern(*it, role)),
            Pattern::Record { fields } => self.fields(fields, |walk, it| walk.pattern(it, role)),
        });
    }

    /// Whether a lone name in a pattern is a variable.
    fn binds(&self, Ident { name, node }: &Ident) -> bool {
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

    fn fields(&mut self, fields: &[(Ident, NodeId)], value: impl Fn(&mut Self, NodeId)) {
        for (field, node) in fields {
            value(self, *node);
            let (symbol, mut spelling) = (self.field(field), Spelling::Plain);
            if self.lowered.map.location(*node) == self.lowered.map.location(field.node)
                && let Some(variable) = self.found.last_mut()
            {
                // In a record's own declaration the two can be one field.
                if symbol.is_some() && variable.symbol == symbol {
                    continue;
                }
                (variable.spelling, spelling) = (Spelling::PunnedValue, Spelling::PunnedField);
            }
            self.found.push(Occurrence { node: field.node, symbol, role: Role::Use, spelling });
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

    /// `r.x`, or a qualified name.
    fn projection(&mut self, record: NodeId, field: &Ident) -> Option<Symbol> {
        let (mut path, mut inner) = (vec![(field.name.as_str(), field.node)], record);
        while path.len() < LONGEST_PATH
            && let Expr::Field { record, field } = self.source.expr(inner)
        {
            path.push((&field.name, field.node));
            inner = *record;
        }
        if let Expr::Name(root) = self.source.expr(inner)
            && self.variable(root).is_none()
        {
            path.push((root, inner));
            let parts: Vec<&str> = path.iter().rev().map(|it| it.0).collect();
            let resolution = self.around.resolve(&parts.join("."));
            if resolution != Resolution::Unknown {
                let symbol = found(resolution);
                let module = self.module_of(symbol.as_ref());
                path[1..].iter().for_each(|it| self.note(it.1, module.clone(), Role::Use));
                self.note(field.node, symbol.clone(), Role::Use);
                return symbol;
            }
        }
        self.expr(record);
        // The `1` of `p.1` is no name.
        let symbol = lazuli_syntax::is_name(&field.name).then(|| self.field(field))?;
        self.note(field.node, symbol.clone(), Role::Use);
        symbol
    }

    /// Gives what the head of an application names.
    fn application(&mut self, node: NodeId) -> Option<Symbol> {
        with_stack(|| match self.source.expr(node) {
            Expr::Name(name) => {
                let symbol = self.lookup(name);
                self.note(node, symbol.clone(), Role::Use);
                symbol
            }
            Expr::Field { record, field } => self.projection(*record, field),
            Expr::Apply { function, argument } => {
                let head = self.application(*function);
                if let Passing::Named(_) = argument.passing {
                    self.label(&argument.passing, head.as_ref().and_then(|it| self.header_of(it)));
                }
                self.expr(argument.node);
                head
            }
            _ => {
                self.expr(node);
                None
            }
        })
    }

    fn exprs(&mut self, nodes: impl IntoIterator<Item = NodeId>) {
        nodes.into_iter().for_each(|node| self.expr(node));
    }

    fn expr(&mut self, node: NodeId) {
        with_stack(|| self.scoped(|walk| walk.expr_leaving_binders(node)));
    }

    fn expr_leaving_binders(&mut self, node: NodeId) {
        match self.source.expr(node) {
            Expr::Missing | Expr::Universe | Expr::Infer | Expr::Unit => {}
            Expr::Hole(_) | Expr::Literal(_) => {}
            Expr::Name(_) | Expr::Field { .. } | Expr::Apply { .. } => _ = self.application(node),
            Expr::TypeOf(it) => self.note(it.node, self.lookup(&it.name), Role::Use),
            Expr::Lambda { params, body }
            | Expr::Pi { params, body }
            | Expr::Sigma { params, body } => {
                self.params(params, None);
                self.expr(*body);
            }
            Expr::Let { bindings, body } => {
                bindings.iter().for_each(|binding| self.binding(binding));
                self.expr(*body);
            }
            Expr::LetRec { definitions, body } => {
                definitions.iter().for_each(|it| self.bind_definition(it));
                definitions.iter().for_each(|it| self.definition(it, &self.local(it.name.node)));
                self.expr(*body);
            }
            Expr::Annotated { term: left, ty: right }
            | Expr::Binary { left, right, .. }
            | Expr::Pair(left, right) => self.exprs([*left, *right]),
            Expr::Section { left, right, .. } => self.exprs(left.iter().chain(right).copied()),
            Expr::Negate(operand) => self.expr(*operand),
            Expr::If { condition, then, otherwise } => self.exprs([*condition, *then, *otherwise]),
            Expr::Match { scrutinee, arms, .. } => {
                self.expr(*scrutinee);
                arms.iter().for_each(|arm| self.clause(arm, None));
            }
            Expr::List(elements) => self.exprs(elements.iter().copied()),
            Expr::Record { name, fields } => {
                name.iter().for_each(|it| self.note_path(it, self.lookup(&it.name)));
                self.fields(fields, Self::expr);
            }
            Expr::Update { record, fields } => {
                self.expr(*record);
                self.fields(fields, Self::expr);
            }
            Expr::Do(statements) => {
                let (symbol, spelling) = (self.lookup("bind"), Spelling::Implied);
                self.found.push(Occurrence { node, symbol, role: Role::Use, spelling });
                statements.iter().for_each(|it| self.statement(it));
            }
        }
    }

    fn statement(&mut self, statement: &'db Statement) {
        match statement {
            Statement::Bind { pattern, action } => {
                self.expr(*action);
                self.pattern(*pattern, Role::Declaration);
            }
            Statement::Let(binding) => self.binding(binding),
            Statement::Run(action) => self.expr(*action),
        }
    }
}

fn found(resolution: Resolution) -> Option<Symbol> {
    let Resolution::Found(reference) = resolution else { return None };
    Some(Symbol::Top(reference))
}

fn parameter(passing: &Passing) -> Role {
    Role::Parameter { is_implicit: *passing != Passing::Explicit }
}
