//! The words for each thing that the checker can find wrong.

use lazuli_check::{Problem, ProblemKind, Resolution, Unknown};
use lazuli_engine::Halt;
use lazuli_syntax::surface::{DeclarationKind, Operator};
use lazuli_term::print::{is_operator, prefix_name};
use lazuli_term::{Ctor, Kind, Name, Term, builtin, with_stack};

use super::Text;
use super::suggestions::{closest, for_name, listed};
use crate::answers::{Diagnostic, Severity};
use crate::source::site::locate_origin;

const MOST_CASES_SHOWN: usize = 4;

/// How the variables of a pattern are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variables {
    Named,
    Wildcards,
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    }
}

impl Diagnostic {
    fn suggest(self, names: &[Name]) -> Self {
        if names.is_empty() {
            self
        } else {
            self.help(format!("did you mean {}?", listed(names, "or")))
        }
    }
}

impl Text<'_> {
    pub(super) fn explain(&self, Problem { node, kind }: &Problem) -> Diagnostic {
        use ProblemKind::*;
        let severity = match kind.severity() {
            lazuli_check::Severity::Error => Severity::Error,
            lazuli_check::Severity::Warning => Severity::Warning,
            lazuli_check::Severity::Hole => Severity::Hole,
        };
        let say = |message: String| Diagnostic::new((self.range)(*node), severity, message);
        let plain = |message: &str| say(message.to_owned());
        match kind {
            Mismatch(mismatch) => self.mismatch(*node, mismatch),
            UnknownName { name, .. } if name == "deriving" => plain("there is no `deriving`")
                .help("remove it: `show`, `==` and `<` work on all data"),
            UnknownName { name, locals } => {
                let sort = if is_operator(name) { "operator" } else { "name" };
                let unknown = say(format!("unknown {sort} `{name}`"));
                if !self.searches.spend() {
                    return unknown;
                }
                if let Some(hint) = self.name_hint(*node, name) {
                    return unknown.help(hint);
                }
                match &for_name(&self.viewpoint, name, locals)[..] {
                    [] if !is_operator(name) && self.is_in_header(name) => unknown.help(format!(
                        "only a single letter is bound for you; to bind this, write `{{{name}}} →`"
                    )),
                    names => unknown.suggest(names),
                }
            }
            Ambiguous { name, modules } => {
                let qualified: Vec<String> =
                    modules.iter().map(|module| prefix_name(&format!("{module}.{name}"))).collect();
                say(format!("`{name}` is ambiguous: {} each define it", listed(modules, "and")))
                    .help(format!("write {}", listed(&qualified, "or")))
            }
            NeedsSignature { name } => {
                say(format!("the type of `{name}` is needed before it is known"))
                    .label("this makes it recursive")
                    .help(format!(
                        "a recursive definition needs a signature: write `{} : …` above it",
                        prefix_name(name)
                    ))
            }
            FamilyNotReady { name } => {
                say(format!("the constructors of `{name}` cannot be used here"))
                    .note(format!("the declaration of `{name}` itself depends on this"))
            }
            NoDefinition { name } => {
                let help = match self.misspelt_definition(name) {
                    Some(near) => format!("`{near}` is defined: is one of the two misspelt?"),
                    None => format!("add its clauses, or `{} = ?` for now", prefix_name(name)),
                };
                say(format!("`{name}` has a type but no definition")).help(help)
            }
            NotAFunction { .. } if self.quote(*node) == "where" => plain("this `where` defines nothing")
                .help("indented definitions must follow it: `where name = value`"),
            NotAFunction { function, ty, taken } => {
                let name = self.quote(*function);
                let diagnostic = match taken {
                    0 => say(format!("`{name}` is not a function: its type is `{ty}`"))
                        .label("but this is given to it"),
                    _ => say(format!(
                        "`{name}` takes {}, but is given more",
                        counted(*taken, "argument")
                    ))
                    .label("one too many")
                    .note(format!("before this argument the type is already `{ty}`")),
                };
                self.with_declaration(diagnostic, *function).help(if ty == "Type" && *taken > 0 && !name.starts_with(char::is_uppercase) {
                    "if the first argument is for an implicit parameter, leave it out or put it in `{ }`"
                } else {
                    "is an operator, a comma or a pair of brackets missing?"
                })
            }
            TooManyParameters { .. } if self.quote(*node) == "rewrite" => {
                plain("`rewrite` goes after the `=`").help("write `f x = rewrite equation in proof`")
            }
            TooManyParameters { ty, reason } => {
                let diagnostic =
                    say(format!("one parameter too many: `{ty}` is not a function type"))
                    .help("remove it, or add to the type; a constructor with fields needs brackets, as in `(just x)`");
                self.with_reason(diagnostic, *reason, ty)
            }
            NoImplicitParameter { name: Some(name), ty } => {
                say(format!("`{ty}` has no implicit parameter `{name}` here"))
                    .help("use one of the names that the type has in `{ }`")
            }
            NoImplicitParameter { name: None, ty } => {
                say(format!("`{ty}` has no implicit parameter here"))
                    .help("leave out the `{ }`, which are only for implicit parameters")
            }
            CannotInfer(Unknown::Underscore) => plain("cannot infer what `_` stands for")
                .help("write it out, or put `?` to see what is wanted"),
            CannotInfer(Unknown::Argument { name }) => {
                let function = self.quote(*node);
                say(format!("cannot infer the implicit argument `{name}` of `{function}`"))
                    .help(format!("add a type annotation, or give it as `{{{name} = …}}`"))
            }
            CannotInfer(_) if self.defines("postulate") => plain("a postulate has no value")
                .help("write `postulate name : Type`, or leave out `postulate` to define it"),
            CannotInfer(_) if self.defines("type") => plain("there is no keyword `type`")
                .help("a type is defined like any value: `Name = String`"),
            CannotInfer(Unknown::Motive) | IllTypedGuess(Unknown::Motive) => {
                plain("rewriting by this would make the goal ill typed")
                    .note("the type of another part of the goal depends on what is replaced")
                    .help("use `subst`, and say which occurrences to replace")
            }
            CannotInfer(Unknown::BinderType { name }) if self.expression(*node).is_some() => {
                say(format!("cannot infer the type of `{name}`"))
                    .note("it has no other meaning, so it is an implicit parameter of the signature")
                    .help(format!("bind it yourself, as in `{{{name} : Nat}} →`"))
            }
            CannotInfer(Unknown::BinderType { name }) => {
                say(format!("cannot infer the type of `{name}`"))
                    .help(format!("give it one, as in `{name} : Int`"))
            }
            CannotInfer(Unknown::Type) => {
                say(format!("cannot infer the whole type of `{}`", self.quote(*node)))
                    .help("add a signature, `name : …`, or an annotation, `(e : …)`")
            }
            IllTypedGuess(unknown) => {
                let cannot_infer = self.explain(&Problem { node: *node, kind: CannotInfer(unknown.clone()) });
                cannot_infer.note("a term was found that fits one use of it, but that does not have its type")
            }
            LeansOnHole(hole) => {
                let name = if matches!(hole.name.as_str(), "" | "_") { "a hole".to_owned() } else { format!("the hole `?{}`", hole.name) };
                let mark = say(format!("this is accepted only because of {name}"))
                    .note("it will be checked once the hole is filled, and may then be wrong");
                // A term that is in no file has no place.
let origin = if hole.name != "_" { hole.origin.as_ref() } else { None };
                match origin.and_then(|origin| locate_origin(self.db, origin)) {
                    Some(location) => mark.related(location, "the hole"),
                    None => mark,
                }
            }
            KernelRefuses(reason) => plain("the kernel refuses this, though the checker accepted it")
                .note(reason)
                .help("this is a bug in Lazuli, not in your program; please report it"),
            NotADefinition => plain("`#total` takes the names of definitions and data types").note("an operator that is built in, such as `+`, is none: ask about a definition that uses it"),
            KernelGivesUp => plain("the kernel could not check this within the budget")
                .help("raise `--check-fuel` or `--check-memory`; if no budget is enough, please report it"),
            InternalName { name } => say(format!("`{name}` is internal to the prelude"))
                .note("it may change, and a program that uses it can go wrong though its types are right"),
            ConstructorAsVariable { name, family, ty } => {
                let variable = say(format!("`{name}` is a new variable here, not the constructor of `{family}`"))
                    .label(format!("this matches every `{ty}`"));
                if ty.split(' ').next() == Some(family) {
                    variable.help("to test for the constructor, write a clause or an arm for each case; otherwise rename it")
                } else {
                    variable.help(format!("use a constructor of `{ty}`, or give the variable another name"))
                }
            }
            NothingLearnt { constructor, sides: (left, right) } => {
                say(format!("matching on `{constructor}` learns nothing here"))
                    .note(format!("it would have to replace `{left}` by `{right}` or the reverse, and can do neither"))
                    .help("use the equation with `subst`, `cong` or `trans`, or match on one side first")
            }
            NotANumber { ty } => say(format!("this is a number, but `{ty}` is expected")),
            Halted(Halt::Error(error)) => {
                say(format!("a type could not be computed: {}", error.failure))
            }
            Halted(halt) => {
                let (resource, option, setting) = match halt {
                    Halt::OutOfMemory => ("memory", "--check-memory", "checkMemoryMegabytes"),
                    _ => ("steps", "--check-fuel", "check"),
                };
                say(format!("gave up computing a type: it ran out of {resource}"))
                    .note("a function that the type calls may never finish")
                    .help(format!("to go further, raise `{option}`, or the setting `lazuli.budget.{setting}`"))
            }
            TooLarge => plain("this definition is too large to check")
                .note("it has too many cases, holes or unknown types for the variables in their scope")
                .help("move some of its parts into definitions of their own"),
            LargeLetRec { most } => say(format!("at most {most} local definitions can be recursive together"))
                .help("define them at the top level, where there is no limit"),
            NoOperator { operator: Operator::Append, ty, .. } => {
                say(format!("`++` joins strings or lists, not `{ty}`"))
                    .help("`show` turns a value into a `String`")
            }
            NoOperator { operator, ty, is_variable } => {
                let diagnostic =
                    say(format!("`{}` cannot compare values of type `{ty}`", operator.symbol()));
                if *is_variable {
                    diagnostic.help("take the comparison as a parameter, or use `equal` or `compare`, which work on any data")
                } else {
                    diagnostic.note("numbers, strings and data can be compared, but not functions, types or actions")
                }
            }
            NotAMonad { ty } => say(format!("`{ty}` is not a type of actions"))
                .note("`do`, `pure`, `when` and the like work for `IO`, `ST`, `Maybe`, `Either` and `List`")
                .help("for another type, `do` needs your own `bind`, and the others `{monad = record { pure, bind }}`"),
            CannotFail { ty } => say(format!("`guard` cannot stop an action of `{ty}`"))
                .note("it works for `Maybe` and `List`, which can fail without a reason")
                .help("use `when` or `unless`"),
            WrongExponent { base, expected } => {
                say(format!("a power of `{base}` needs an exponent of type `{expected}`"))
                    .help("`toNat` and `fromNat` convert; `powerFloat` takes a `Float` exponent")
            }
            NotAnEquation { ty, is_function } => {
                let error = say(format!("`rewrite` needs an equation, but this has type `{ty}`"));
                if *is_function { error.help("give it its arguments, with `_` for any to infer") } else { error }
            }
            NothingToRewrite { left, goal, has_right_side } => {
                say(format!("`{left}` does not occur in the goal"))
                    .label("it is the left side of this")
                    .note(format!("the goal is `{goal}`"))
                    .help(if *has_right_side {
                        "the right side does: turn the equation round with `sym`"
                    } else if left.contains('+') {
                        "`+` and `++` compute on their left operand, so the grouping and order matter"
                    } else {
                        "put `?` in place of the `rewrite` to look at the goal; it may need a case split first"
                    })
            }
            NoGoal => plain("`rewrite` needs to know the goal")
                .help("add a signature, `name : …`, or an annotation, `(e : …)`"),
            HiddenEquality => plain("`calc` chains the prelude's `≡`, which is hidden here")
                .help("chain your own equations with a `trans` of your own"),
            DefinedTwice { name } => say(format!("`{name}` is defined twice in one `where`"))
                .help("keep the clauses of a function together, or rename one"),
            ParameterHidesType { name } => say(format!("this `{name}` is a new parameter, not a field of type `{name}`"))
                .note("a bare name is a parameter if a type after it uses that name")
                .help(format!("for a field, write `(_ : {name})`")),
            GuardsMayFail => plain("missing case: all of these guards may fail")
                .help("end them with `| otherwise = …`"),
            NegativeNat => plain("a `Nat` cannot be negative"),
            EndsInBinding => plain("a `do` block must end with an action")
                .help("end it with `pure ()` if there is nothing more to do"),
            TypeOfGlobal { name } => {
                say(format!("`{name}` is not a variable, so it has no annotation for `typeof`"))
            }

            UnknownConstructor { name, candidates } => {
                let unknown = say(format!("unknown constructor `{name}`"));
                match (closest(name, candidates), &candidates[..]) {
                    _ if !self.searches.spend() => unknown,
                    (near, []) if near.is_empty() => {
                        unknown.suggest(&for_name(&self.viewpoint, name, &[]))
                    }
                    (near, _) => unknown
                        .note(format!("this type has {}", listed(candidates, "and")))
                        .suggest(&near),
                }
            }
            WrongPattern { pattern_type, expected } => say(format!(
                "this pattern matches `{pattern_type}`, but the value is of type `{expected}`"
            ))
            .help("use the constructors of the value's type, or match on something else"),
            PatternArity { constructor, expected, found } => {
                let diagnostic = say(format!(
                    "`{constructor}` has {}, but this pattern gives it {found}",
                    counted(*expected, "field")
                ));
                if *found == 0 {
                    diagnostic.help(format!("in a clause it needs brackets: `({constructor} …)`"))
                } else {
                    diagnostic.help(
                        "give one pattern for each field, with `_` for any that is not needed",
                    )
                }
            }
            RepeatedVariable { name } => say(format!("`{name}` is bound twice in one clause"))
                .help("use two names, and compare them with `==` if they should be equal"),
            MissingCases { function, rows, more, follow_guards } => {
                let total = rows.len() + more;
                let shown = rows
                    .iter()
                    .take(MOST_CASES_SHOWN)
                    .map(|row| case_text(function.as_ref(), row, Variables::Wildcards));
                let mut cases: Vec<String> = shown.map(|case| format!("`{case}`")).collect();
                cases.extend(
                    (total > cases.len()).then(|| format!("and {} more", total - cases.len())),
                );
                say(format!(
                    "missing {}: {}",
                    if total == 1 { "case" } else { "cases" },
                    cases.join(", ")
                ))
                .help(if self.is_bound_pattern(*node) {
                    "the pattern of a definition must fit every value: use `match`, with an arm for each case"
                } else if *follow_guards {
                    "a guard may fail: end the guards with `otherwise`, or add a case after them"
                } else {
                    "add what is missing, with `?` for the result if it is not written yet"
                })
            }
            Unreachable => self.with_catch_all(plain("this case is never reached"), *node),

            WrongResult { family, found } => {
                say(format!("a constructor of `{family}` cannot build `{found}`"))
                    .help(format!("its type must end in `{family}`, followed by any indices"))
            }
            VaryingParameter { parameter, found } => say(format!(
                "`{parameter}` is a parameter, so a constructor cannot make it `{found}`"
            ))
            .help("to let it vary, make it an index, after the colon: `data T : Nat → Type`"),
            WrongSort { found } => say(format!("`{found}` cannot be the type of this declaration"))
                .help(
                    "a data type ends in `Type`, as in `Nat → Type`, and a record is just `Type`",
                ),
            RepeatedMember { name } => say(format!("`{name}` appears twice")),
            NotARecord { ty } => {
                let (diagnostic, field) = (
                    say(format!("`{ty}` is not a record, so it has no fields")),
                    self.quote(*node),
                );
                match self.viewpoint.resolve(&field) {
                    Resolution::Found(_) => {
                        diagnostic.help(format!("a function goes before its argument: `{field} x`"))
                    }
                    _ => diagnostic,
                }
            }
            UnknownRecord => plain("cannot tell which record this is")
                .help("check the field's name, or add a type annotation"),
            NoField { field, ty, fields } => say(format!("`{ty}` has no field `{field}`"))
                .note(format!(
                    "it has {}",
                    if fields.is_empty() { "none".to_owned() } else { listed(fields, "and") }
                ))
                .suggest(&closest(field, fields)),
            MissingFields { record, fields } => {
                say(format!("this `{record}` lacks {}", listed(fields, "and")))
                    .help("give every field a value, with `?` for one that is not known yet")
            }
            StaleField { field } => {
                say(format!("the type of `{field}` depends on a field that is changed"))
                    .help(format!("give `{field}` a new value too"))
            }
        }
    }

    fn defines(&self, name: &str) -> bool {
        matches!(&self.declaration.kind, DeclarationKind::Definition(it) if it.name.name == name)
    }

    fn is_in_header(&self, name: &Name) -> bool {
        lazuli_syntax::mentions(self.declaration).header.contains(name)
    }
}

/// A missing clause or arm.
pub(crate) fn case_text(function: Option<&Name>, row: &[Term], variables: Variables) -> String {
    fn blank(term: &Term) -> Term {
        match term.kind() {
            Kind::Free(_) => Term::free("_"),
            _ => with_stack(|| term.map_parts(|part, _| blank(part))),
        }
    }
    /// A record is printed with its name, which a pattern does not have.
    fn with_record_patterns(term: &Term) -> Term {
        let term = with_stack(|| term.map_parts(|part, _| with_record_patterns(part)));
        let (head, parts) = term.spine();
        match head.kind() {
            Kind::Ctor(Ctor::Data(it))
                if it.is_record
                    && parts.len() == it.fields.len()
                    && !it.same(&builtin::PAIR)
                    && !it.same(&builtin::UNIT) =>
            {
                let fields = it.fields.iter().zip(&parts).map(|(field, part)| {
                    format!("{} = {}", crate::prefix_name(&field.name), part.0)
                });
                Term::free(format!("(record {{ {} }})", fields.collect::<Vec<_>>().join(", ")))
            }
            _ => term.clone(),
        }
    }
    let mut patterns = row.iter().map(|pattern| {
        with_record_patterns(&if variables == Variables::Wildcards {
            blank(pattern)
        } else {
            pattern.clone()
        })
    });
    let head = function.map(|name| Term::free(name.clone()));
    head.or_else(|| patterns.next())
        .map(|head| head.apply(patterns).to_string())
        .unwrap_or_default()
}
