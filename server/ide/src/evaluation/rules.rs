//! What a step of the engine is called: the clause that it uses, or else plain words.

use lazuli_db::Db;
use lazuli_engine::Redex;
use lazuli_syntax::surface::NodeId;
use lazuli_term::builtin::{self, is_internal};
use lazuli_term::print::{Options, print};
use lazuli_term::{Ctor, MatchStyle, ModuleId, Name, Pattern, Term, machinery};

use crate::answers::Location;
use crate::features::diagnostics::suggestions::listed;
use crate::source::site::Site;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rule {
    /// Plain words have their code in backticks.
    pub text: String,
    /// Whether all of it is code.
    pub is_equation: bool,
    pub source: Option<Location>,
}

impl Rule {
    pub(crate) fn in_words(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// `own` is the declaration that the evaluated term is in.
    pub(crate) fn of(db: &dyn Db, own: Option<Site<'_>>, redex: &Redex) -> Self {
        match redex {
            Redex::Equation(equation) if equation.home == Some(builtin::APPEND) => {
                let is_empty = matches!(&equation.plain, Redex::Choice(_, Some(Pattern::Data(it))) if it.same(&builtin::NIL));
                let text =
                    if is_empty { "[] ++ ys = ys" } else { "(x :: xs) ++ ys = x :: xs ++ ys" };
                Self { is_equation: true, ..Self::in_words(text) }
            }
            Redex::Equation(equation)
                if equation.home.as_ref().is_some_and(machinery::is_prelude_bind) =>
            {
                let Redex::Choice(_, Some(Pattern::Data(result))) = &equation.plain else {
                    return Self::of(db, own, &equation.plain);
                };
                let goes_on = result.same(&builtin::JUST) || result.same(&builtin::RIGHT);
                let effect = if goes_on { "gives its value to the rest of" } else { "ends" };
                Self::in_words(format!("`{}` {effect} the `do` block", result.name))
            }
            Redex::Equation(equation) => {
                match crate::source::written::equation(db, own, equation) {
                    Some((text, source)) => Self { text, is_equation: true, source: Some(source) },
                    None => match &equation.function {
                        Some(name) if matches!(equation.plain, Redex::Choice(..)) => {
                            Self::in_words(format!("call `{name}`"))
                        }
                        _ => Self::of(db, own, &equation.plain),
                    },
                }
            }
            Redex::Guard(test) => {
                let test =
                    test.as_ref().and_then(|it| Some((Site::of(db, &it.item)?, NodeId(it.node))));
                let text = test.map_or("try the guard".to_owned(), |(site, node)| {
                    format!("try the guard `{}`", site.one_line(node))
                });
                Self {
                    source: test.map(|(site, node)| site.location(node)),
                    ..Self::in_words(text)
                }
            }
            Redex::Whole(name) => Self::in_words(whole(name)),
            Redex::Apply { function, parameters } => {
                Self::in_words(beta(function.as_ref(), parameters))
            }
            Redex::Primitive(prim) => Self::in_words(whole(prim.name())),
            Redex::Choice(_, None) => Self::in_words("look for a case that matches"),
            Redex::Choice(style, Some(pattern)) => Self::in_words(choice(*style, pattern)),
        }
    }
}

fn whole(name: &str) -> String {
    match name {
        "failAt" => "compute `error`".to_owned(),
        "comprehend" => "go on with the comprehension".to_owned(),
        "bindList" => "go on with the `do` block".to_owned(),
        _ if is_internal(ModuleId::PRELUDE, name) => "compute it".to_owned(),
        _ => format!("compute `{name}`"),
    }
}

fn beta(function: Option<&Name>, parameters: &[Name]) -> String {
    let named: Vec<&Name> = parameters.iter().filter(|it| *it != "_").collect();
    let binding = if named.is_empty() {
        String::new()
    } else {
        format!(", binding {}", listed(&named, "and"))
    };
    match function {
        Some(name) if parameters.is_empty() => format!("unfold `{name}`"),
        Some(name) => format!("call `{name}`{binding}"),
        None => format!("apply the λ{binding}"),
    }
}

fn choice(style: MatchStyle, pattern: &Pattern) -> String {
    let is_true = matches!(pattern, Pattern::Data(it) if it.same(&builtin::TRUE));
    let case = match (style, pattern) {
        (MatchStyle::If | MatchStyle::Guard, _) => {
            return format!("take the `{}` branch", if is_true { "then" } else { "else" });
        }
        (MatchStyle::And | MatchStyle::Or, _) if is_true == (style == MatchStyle::And) => {
            return "go on to the right operand".to_owned();
        }
        (MatchStyle::And | MatchStyle::Or, _) => {
            return "skip the right operand, as the left one decides".to_owned();
        }
        (MatchStyle::Seq, _) => {
            return "go on, now that the first argument of `seq` has a value".to_owned();
        }
        (MatchStyle::Field(place), Pattern::Data(record)) => {
            return format!("take the field `{}`", record.fields[place as usize].name);
        }
        (_, Pattern::Data(it)) if it.is_record => return "take the value apart".to_owned(),
        (_, Pattern::Default) => return "take the case for anything else".to_owned(),
        (_, Pattern::Data(it)) if it.same(&builtin::NIL) => "[]".to_owned(),
        (_, Pattern::Data(it)) if it.same(&builtin::CONS) => "::".to_owned(),
        (_, Pattern::Data(it)) => it.name.to_string(),
        (_, Pattern::Literal(it)) => {
            print(&Term::ctor(Ctor::Literal(it.clone())), &[], Options::cut_at(40))
        }
    };
    format!("take the case for `{case}`")
}
