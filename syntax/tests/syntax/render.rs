//! A declaration as one line, with every compound term in brackets. `$x` is a pattern variable.

use lazuli_syntax::surface::*;

pub(crate) fn render(declaration: &Declaration) -> String {
    let it = Renderer(declaration);
    let text = match &declaration.kind {
        DeclarationKind::Definition(definition) => it.definition(definition),
        DeclarationKind::Data(data) => format!("data {}", it.data(data)),
        DeclarationKind::Record(data) => format!("record {}", it.data(data)),
        DeclarationKind::Import { path, .. } => format!("import {path:?}"),
        DeclarationKind::Directive { directive, term } => {
            format!("{directive:?} {}", it.expr(term))
        }
        DeclarationKind::Fixity(names) => {
            format!("fixity {}", join(names, " ", |it| it.name.to_string()))
        }
        DeclarationKind::Unreadable => "unreadable".into(),
    };
    if declaration.has_syntax_errors { format!("{text}  !") } else { text }
}

fn join<T>(items: &[T], separator: &str, show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(separator)
}

fn passed(passing: &Passing, text: String) -> String {
    match passing {
        Passing::Explicit => text,
        Passing::Implicit => format!("{{{text}}}"),
        Passing::Named(label) => format!("{{{} = {text}}}", label.name),
    }
}

fn literal(literal: &Literal) -> String {
    match literal {
        Literal::Int(value) => value.to_string(),
        Literal::Float(bits) => format!("{:?}", f64::from_bits(*bits)),
        Literal::String(text) => format!("{text:?}"),
    }
}

struct Renderer<'a>(&'a Declaration);

impl Renderer<'_> {
    fn header(&self, name: &str, params: &[Param], ty: &Option<NodeId>) -> String {
        let params = join(params, "", |param| {
            let patterns = join(&param.patterns, " ", |it| self.pattern(it));
            let text = param
                .ty
                .map_or(patterns.clone(), |ty| format!("({patterns} : {})", self.expr(&ty)));
            format!(" {}", passed(&param.passing, text))
        });
        format!("{name}{params}{}", ty.map_or(String::new(), |ty| format!(" : {}", self.expr(&ty))))
    }

    fn data(&self, data: &Data) -> String {
        self.header(&data.name.name, &data.params, &data.sort)
            + &join(&data.members, "", |it| {
                format!(" | {}", self.header(&it.name.name, &it.params, &it.ty))
            })
    }

    fn definition(&self, it: &Definition) -> String {
        self.header(&it.name.name, &it.params, &it.result) + &self.clauses(&it.clauses)
    }

    fn clauses(&self, clauses: &[Clause]) -> String {
        join(clauses, "", |clause| {
            let bar = if clause.patterns.is_empty() { "" } else { " |" };
            format!("{bar}{} = {}", self.patterns(&clause.patterns), self.expr(&clause.body))
        })
    }

    fn patterns(&self, patterns: &[Argument]) -> String {
        join(patterns, "", |it| format!(" {}", passed(&it.passing, self.pattern(&it.node))))
    }

    fn binding(&self, binding: &Binding) -> String {
        match binding {
            Binding::Definition(definition) => self.definition(definition),
            Binding::Pattern { pattern, value } => {
                format!("{} = {}", self.pattern(pattern), self.expr(value))
            }
        }
    }

    fn fields(&self, fields: &[(Ident, NodeId)], show: fn(&Self, &NodeId) -> String) -> String {
        join(fields, ", ", |(field, value)| format!("{} = {}", field.name, show(self, value)))
    }

    fn pattern(&self, id: &NodeId) -> String {
        match self.0.pattern(*id) {
            Pattern::Missing => "⊥".into(),
            Pattern::Wildcard => "_".into(),
            Pattern::Variable(name) => format!("${name}"),
            Pattern::Name { head, arguments } if arguments.is_empty() => head.name.to_string(),
            Pattern::Name { head, arguments } => {
                format!("({}{})", head.name, self.patterns(arguments))
            }
            Pattern::Literal(value) => literal(value),
            Pattern::Unit => "()".into(),
            Pattern::Pair(a, b) => format!("({}, {})", self.pattern(a), self.pattern(b)),
            Pattern::List(elements) => format!("[{}]", join(elements, ", ", |it| self.pattern(it))),
            Pattern::Cons(a, b) => format!("({} :: {})", self.pattern(a), self.pattern(b)),
            Pattern::As(a, b) => format!("{}@{}", self.pattern(a), self.pattern(b)),
            Pattern::Record { fields } => {
                format!("record{{{}}}", self.fields(fields, Self::pattern))
            }
        }
    }

    fn expr(&self, id: &NodeId) -> String {
        let e = |id: &NodeId| self.expr(id);
        let binder =
            |sign, params, body| format!("({}. {})", self.header(sign, params, &None), e(body));
        match self.0.expr(*id) {
            Expr::Missing => "⊥".into(),
            Expr::Name(name) => name.to_string(),
            Expr::Universe => "TYPE".into(),
            Expr::Infer => "_".into(),
            Expr::Hole(name) => format!("?{name}"),
            Expr::Literal(value) => literal(value),
            Expr::TypeOf(ident) => format!("(typeof {})", ident.name),
            Expr::Apply { function, argument } => {
                format!("({} {})", e(function), passed(&argument.passing, e(&argument.node)))
            }
            Expr::Lambda { params, body } => binder("λ", params, body),
            Expr::Pi { params, body } => binder("Π", params, body),
            Expr::Sigma { params, body } => binder("Σ", params, body),
            Expr::Let { bindings, body } => {
                format!("(let {} in {})", join(bindings, "; ", |it| self.binding(it)), e(body))
            }
            Expr::LetRec { bindings, body } => {
                format!("(letrec {} in {})", join(bindings, "; ", |it| self.binding(it)), e(body))
            }
            Expr::Where { bindings, body } => {
                format!("({} where {})", e(body), join(bindings, "; ", |it| self.binding(it)))
            }
            Expr::Guarded(guards) => {
                format!(
                    "(guards{})",
                    join(guards, "", |it| format!(" | {} = {}", e(&it.test), e(&it.value)))
                )
            }
            Expr::RightSection { operator, operand } => {
                format!("(· {} {})", e(operator), e(operand))
            }
            Expr::Range { first, second, last } => {
                let part = |it: &Option<NodeId>| it.as_ref().map_or("·".into(), e);
                format!("[{}, {} .. {}]", e(first), part(second), part(last))
            }
            Expr::Comprehension { qualifiers, element } => {
                format!("[{} | {}]", e(element), join(qualifiers, ", ", |it| self.statement(it)))
            }
            Expr::Rewrite { proof, body } => format!("(rewrite {} in {})", e(proof), e(body)),
            Expr::Calc { first, steps } => {
                let step = |it: &CalcStep| format!(" ≡ {} by {}", e(&it.term), e(&it.reason));
                format!("(calc {}{})", e(first), join(steps, "", step))
            }
            Expr::Annotated { term, ty } => format!("({} : {})", e(term), e(ty)),
            Expr::Binary { operator, left, right } => {
                format!("({} {} {})", e(left), operator.symbol(), e(right))
            }
            Expr::Section { operator, left, right } => {
                let side = |side: &Option<NodeId>| side.as_ref().map_or("·".into(), e);
                format!("({} {} {})", side(left), operator.symbol(), side(right))
            }
            Expr::Negate(operand) => format!("(negate {})", e(operand)),
            Expr::If { condition, then, otherwise } => {
                format!("(if {} then {} else {})", e(condition), e(then), e(otherwise))
            }
            Expr::Match { scrutinee, arms, .. } => {
                format!("(match {}{})", e(scrutinee), self.clauses(arms))
            }
            Expr::Unit => "()".into(),
            Expr::Pair(a, b) => format!("({}, {})", e(a), e(b)),
            Expr::List(elements) => format!("[{}]", join(elements, ", ", e)),
            Expr::Field { record, field } => format!("({}.{})", e(record), field.name),
            Expr::Record { name, fields } => {
                let name = name.as_ref().map_or("record", |it| &it.name);
                format!("{name}{{{}}}", self.fields(fields, Self::expr))
            }
            Expr::Update { record, fields } => {
                format!("{{{} with {}}}", e(record), self.fields(fields, Self::expr))
            }
            Expr::Do(statements) => {
                format!("(do {})", join(statements, "; ", |it| self.statement(it)))
            }
        }
    }

    fn statement(&self, statement: &Statement) -> String {
        match statement {
            Statement::Bind { pattern, action } => {
                format!("{} ← {}", self.pattern(pattern), self.expr(action))
            }
            Statement::Let(binding) => format!("let {}", self.binding(binding)),
            Statement::Run(action) => self.expr(action),
        }
    }
}
