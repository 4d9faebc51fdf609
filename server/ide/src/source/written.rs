//! Definitions as the programmer wrote them: the clause that a step uses, and what a hover quotes.

use lazuli_db::Db;
use lazuli_engine::Equation;
use lazuli_syntax::surface::{
    Binding, Clause, DeclarationKind, Definition, Expr, Guard, Node, NodeId, Passing, Pattern,
    Statement,
};
use lazuli_syntax::{TextRange, continues_name};
use lazuli_term::builtin::is_internal;
use lazuli_term::print::{cut, prefix_name};
use lazuli_term::{ModuleId, Origin, machinery};

use crate::answers::Location;
use crate::source::site::Site;

/// Characters of a clause's right side in a step.
const BODY_WIDTH: usize = 100;
const MOST_FAILED_GUARDS: usize = 3;
/// A hover quotes a function only up to this many lines. A type declaration is instead cut short,
/// after [`MOST_TYPE_LINES`].
const MOST_CLAUSE_LINES: usize = 8;
const MOST_TYPE_LINES: usize = 24;

/// Left sides of prelude clauses whose calls are printed as notation, each with that notation.
const IN_NOTATION: [(&str, &str); 19] = [
    ("natAdd zero m", "0 + m"),
    ("natAdd (suc n) m", "suc n + m"),
    ("natAdd n m", "n + m"),
    ("natSubtract n zero", "n - 0"),
    ("natSubtract zero (suc _)", "0 - suc _"),
    ("natSubtract (suc n) (suc m)", "suc n - suc m"),
    ("natSubtract n m", "n - m"),
    ("natMultiply zero _", "0 * _"),
    ("natMultiply (suc n) m", "suc n * m"),
    ("natAdd m (natMultiply n m)", "m + n * m"),
    ("natPower _ zero", "_ ^ 0"),
    ("natPower n (suc m)", "n ^ suc m"),
    ("natMultiply n (natPower n m)", "n * n ^ m"),
    ("natDivide n m", "n / m"),
    ("natRemainder n m", "n % m"),
    ("enumFromThenTo first second final", "[first, second .. final]"),
    ("enumFromThen first second", "[first, second ..]"),
    ("enumFromTo first final", "[first .. final]"),
    ("enumFrom first", "[first ..]"),
];

/// A clause with what it belongs to.
#[derive(Clone, Copy)]
struct Placed<'db> {
    clause: &'db Clause,
    owner: Owner<'db>,
}

#[derive(Clone, Copy)]
enum Owner<'db> {
    Definition(&'db Definition),
    /// The whole expression, and its scrutinee.
    Match(NodeId, NodeId),
}

/// The clause on one line, and its place. `own` is the declaration that the evaluated term is in.
pub(crate) fn equation(
    db: &dyn Db,
    own: Option<Site<'_>>,
    equation: &Equation,
) -> Option<(String, Location)> {
    let Equation { home, function, is_local, clause, guard, failed_guards, .. } = equation;
    let site = home.as_ref().map_or(own, |home| Site::of(db, home))?;
    let is_here = |origin: &Origin| origin.item == *site.global();
    let (placed, guard) = match (clause, guard) {
        (Some(left), _) => {
            (site.clauses().find(|it| is_here(left) && it.clause.node.0 == left.node)?, None)
        }
        (_, Some((test, held))) => site.clauses().filter(|_| is_here(test)).find_map(|placed| {
            let place = site.guards(placed.clause).iter().position(|it| it.test.0 == test.node)?;
            Some((placed, Some(place + usize::from(!held))))
        })?,
        _ => {
            let is_meant = |it: &&Definition| {
                Some(&it.name.name) == function.as_ref() && *is_local != site.is_top(it)
            };
            let [definition] = site.definitions().filter(is_meant).collect::<Vec<_>>()[..] else {
                return None;
            };
            let [clause] = &definition.clauses[..] else { return None };
            (Placed { clause, owner: Owner::Definition(definition) }, None)
        }
    };
    let guards = site.guards(placed.clause);
    let guard = guards.get(guard.unwrap_or(0));
    let value = guard.map_or_else(|| site.without_where(placed.clause.body), |it| it.value);
    let test = guard.map(|it| site.one_line(it.test));
    let mut text = match placed.owner {
        Owner::Definition(definition) => {
            let test = test.map(|it| format!(" | {it}")).unwrap_or_default();
            format!("{}{test} = ", site.left_side(definition, placed.clause))
        }
        Owner::Match(whole, scrutinee) => {
            let test = test.map(|it| format!(" if {it}")).unwrap_or_default();
            let around =
                function.as_ref().and_then(|_| site.clauses().find(|it| it.clause.body == whole));
            let start = match around {
                Some(Placed { clause, owner: Owner::Definition(definition) }) => {
                    format!(
                        "{} = match {} with ",
                        site.left_side(definition, clause),
                        site.one_line(scrutinee)
                    )
                }
                _ => String::new(),
            };
            format!("{start}| {}{test} => ", site.one_line(placed.clause.patterns.first()?.node))
        }
    };
    text += &cut(&site.one_line(value), BODY_WIDTH);
    // Failed guards of this same clause are not listed, since `otherwise` already implies them.
    let is_unsaid = |it: &&std::sync::Arc<Origin>| {
        is_here(it) && guards.iter().all(|own| own.test.0 != it.node)
    };
    let failed = failed_guards.iter().filter(is_unsaid).take(MOST_FAILED_GUARDS);
    let failed: Vec<String> =
        failed.map(|it| format!("{} is false", site.one_line(NodeId(it.node)))).collect();
    if !failed.is_empty() {
        text += &format!("  -- {}", failed.join(", "));
    }
    if site.global().module == ModuleId::PRELUDE {
        text = IN_NOTATION.iter().fold(text, |text, (call, notation)| text.replace(call, notation));
    }
    let start = guard.filter(|it| **it != guards[0]).map_or(placed.clause.node, |it| it.test);
    let range = site.range(start).cover(site.with_brackets(value));
    Some((site.without_internals(&text)?, Location { range, ..site.location(value) }))
}

impl<'db> Site<'db> {
    /// The declared one, and then those of `let`, `where` and `do`.
    pub(crate) fn definitions(self) -> impl Iterator<Item = &'db Definition> {
        let declaration = self.declaration();
        let top =
            if let DeclarationKind::Definition(it) = &declaration.kind { Some(it) } else { None };
        let bindings = declaration.nodes.iter().flat_map(|node| match node {
            Node::Expr(
                Expr::Let { bindings, .. }
                | Expr::LetRec { bindings, .. }
                | Expr::Where { bindings, .. },
            ) => bindings.iter().collect(),
            Node::Expr(
                Expr::Do(statements) | Expr::Comprehension { qualifiers: statements, .. },
            ) => {
                let binding =
                    |it: &'db Statement| if let Statement::Let(it) = it { Some(it) } else { None };
                statements.iter().filter_map(binding).collect()
            }
            _ => Vec::new(),
        });
        top.into_iter().chain(bindings.filter_map(|binding| match binding {
            Binding::Definition(definition) => Some(definition),
            Binding::Pattern { .. } => None,
        }))
    }

    fn is_top(self, definition: &Definition) -> bool {
        matches!(&self.declaration().kind, DeclarationKind::Definition(it) if it.name == definition.name)
    }

    fn clauses(self) -> impl Iterator<Item = Placed<'db>> {
        let defined = self.definitions().map(|it| (&it.clauses[..], Owner::Definition(it)));
        let matched =
            (0..).map(NodeId).zip(&self.declaration().nodes).filter_map(|(id, node)| match node {
                Node::Expr(Expr::Match { scrutinee, arms, .. }) => {
                    Some((&arms[..], Owner::Match(id, *scrutinee)))
                }
                _ => None,
            });
        defined
            .chain(matched)
            .flat_map(|(clauses, owner)| clauses.iter().map(move |clause| Placed { clause, owner }))
    }

    fn without_where(self, body: NodeId) -> NodeId {
        if let Expr::Where { body, .. } = self.declaration().expr(body) { *body } else { body }
    }

    fn guards(self, clause: &Clause) -> &'db [Guard] {
        match self.declaration().expr(self.without_where(clause.body)) {
            Expr::Guarded(guards) => guards,
            _ => &[],
        }
    }

    /// Without the types of its parameters and of its result.
    fn left_side(self, definition: &Definition, clause: &Clause) -> String {
        if !clause.patterns.is_empty() {
            return self.one_line(clause.node);
        }
        let explicit = definition.params.iter().filter(|it| it.passing == Passing::Explicit);
        let parameters = explicit.flat_map(|it| &it.patterns).map(|node| {
            match self.declaration().pattern(*node) {
                Pattern::Variable(_) | Pattern::Wildcard => format!(" {}", self.one_line(*node)),
                _ => format!(" {}", self.spelt(self.with_brackets(*node), *node)),
            }
        });
        format!("{}{}", prefix_name(&definition.name.name), parameters.collect::<String>())
    }

    /// The range of a node and of any brackets that only group it.
    fn with_brackets(self, node: NodeId) -> TextRange {
        let (text, mut range) = (self.file.text(self.db), self.range(node));
        while text[..range.start().into()].ends_with('(')
            && text[range.end().into()..].starts_with(')')
        {
            let one = lazuli_syntax::TextSize::new(1);
            range = TextRange::new(range.start() - one, range.end() + one);
        }
        range
    }

    pub(crate) fn one_line(self, node: NodeId) -> String {
        self.spelt(self.range(node), node)
    }

    /// The tokens in `range`, which is in the item of `node`. Where lines matter, only the first.
    fn spelt(self, range: TextRange, node: NodeId) -> String {
        let (map, text) = (&self.lowered().map, self.file.text(self.db));
        let mut location = map.location(node);
        let start = self.range(node).start() - location.range.start();
        location.range = range - start;
        let has_block = (0..=node.0).map(NodeId).zip(&self.declaration().nodes).any(|(id, it)| {
            let is_block = match it {
                Node::Expr(Expr::Let { bindings, .. } | Expr::LetRec { bindings, .. }) => {
                    bindings.len() > 1
                }
                _ => matches!(it, Node::Expr(Expr::Do(_) | Expr::Calc { .. })),
            };
            is_block && range.contains_range(self.range(id)) && self.text(id).contains('\n')
        });
        let (mut line, mut end) = (String::new(), range.start());
        for token in map.tokens_in(location).iter().map(|it| *it + start) {
            let gap = &text[TextRange::new(end, token.start())];
            if has_block && gap.contains('\n') {
                return line + " …";
            }
            line += if gap.is_empty() { "" } else { " " };
            line += &text[token];
            end = token.end();
        }
        line
    }

    /// The prelude's source as a user would have written it. `None` if that cannot be.
    fn without_internals(self, text: &str) -> Option<String> {
        if self.global().module != ModuleId::PRELUDE {
            return Some(text.to_owned());
        }
        let noise =
            [" {callSite : CallSite}", " {callSite = callSite}", " {monad = monad}", "monad."];
        let text = noise
            .iter()
            .fold(text.replace("failAt callSite", "error"), |text, it| text.replace(it, ""));
        let is_hidden =
            |word: &str| is_internal(ModuleId::PRELUDE, word) || word.contains("allSite");
        (!text.split(|it| !continues_name(it)).any(is_hidden)).then_some(text)
    }

    /// The clauses of one of its functions, if they are short.
    pub(crate) fn quoted_function(self, definition: &Definition) -> Option<String> {
        let (first, last) = (definition.clauses.first()?, definition.clauses.last()?);
        let range = self.range(first.node).cover(self.with_brackets(last.body));
        let is_whole =
            machinery::is_machinery(self.global()) || machinery::is_builder(self.global());
        let lines = self.quoted_lines(range);
        (lines.len() <= MOST_CLAUSE_LINES && !is_whole)
            .then(|| self.without_internals(&lines.join("\n")))?
    }

    /// A data type or a record, if it has constructors or fields that users know of.
    pub(crate) fn quoted_type(self) -> Option<String> {
        let (DeclarationKind::Data(data) | DeclarationKind::Record(data)) =
            &self.declaration().kind
        else {
            return None;
        };
        data.members.iter().find(|it| !is_internal(self.global().module, &it.name.name))?;
        let lines = self.quoted_lines(self.first_range()).into_iter();
        let mut lines: Vec<String> = lines.filter_map(|it| self.without_internals(it)).collect();
        if lines.len() > MOST_TYPE_LINES {
            lines.splice(MOST_TYPE_LINES.., ["  …".to_owned()]);
        }
        Some(lines.join("\n"))
    }

    /// Moved to the left margin, and without those that are blank or only a comment.
    fn quoted_lines(self, range: TextRange) -> Vec<&'db str> {
        let text = self.file.text(self.db);
        let column =
            text[..range.start().into()].chars().rev().take_while(|it| *it != '\n').count();
        let lines = text[range]
            .lines()
            .filter(|it| !it.trim().is_empty() && !it.trim_start().starts_with("--"));
        lines
            .map(|it| &it[it.bytes().take(column).take_while(|it| *it == b' ').count()..])
            .collect()
    }
}
