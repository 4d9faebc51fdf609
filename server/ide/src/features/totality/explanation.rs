//! Why a declaration is not total, in words: the chain of uses, and the cause at its end.

use lazuli_check::totality::{
    Call, Callee, Change, Judge, Link, Obstacle, Place, Position, Reason, Use,
};
use lazuli_db::{Db, findings, located_findings};
use lazuli_syntax::TextRange;
use lazuli_syntax::surface::{Expr, Node, NodeId, Passing};
use lazuli_term::{Global, ModuleId, Prim, builtin};

use crate::answers::{Diagnostic, Location, Severity};
use crate::source::site::{Site, excerpt};

/// The middle of a longer chain is left out.
const MOST_LINKS: usize = 6;

pub(super) struct Explanation {
    subject: String,
    /// It follows "it": "uses `f`, which may not terminate".
    pub(super) predicate: String,
    notes: Vec<String>,
    help: Option<String>,
    /// From the declaration itself down to the cause.
    places: Vec<(Location, String)>,
}

/// The words for the last link of a chain.
#[derive(Default)]
struct Wording {
    predicate: String,
    label: String,
    notes: Vec<String>,
    help: Option<String>,
}

fn quoted(global: &Global) -> String {
    format!("`{}`", crate::prefix_name(&global.name))
}

impl Explanation {
    /// `None` if it is total.
    pub(super) fn of(db: &dyn Db, judge: &mut Judge<'_>, global: &Global) -> Option<Self> {
        let mut chain = judge.chain(global);
        let cause = chain.last()?.clone();
        let mut wording = wording(db, &cause);
        // The prelude's helpers are never named, so their cause is that of the public name above them.
        let is_internal = |it: &Link| builtin::is_internal(it.global.module, &it.global.name);
        if let Some(first) = chain.iter().skip(1).position(is_internal) {
            chain.truncate(first + 1);
            (wording.notes, wording.label) = Default::default();
        }
        if cause.global.module == ModuleId::PRELUDE {
            wording.help = None;
        }
        let mut uses: Vec<String> =
            chain[1..].iter().map(|it| format!("uses {}, which ", quoted(&it.global))).collect();
        if chain.len() > MOST_LINKS {
            let (start, end) = (MOST_LINKS / 2, chain.len() - MOST_LINKS / 2);
            let gap = format!(
                "by way of {} more uses {}, which ",
                end - start,
                quoted(&chain[end].global)
            );
            uses.splice(start - 1..end, [gap]);
            chain.drain(start..end);
        }
        let label = |link: &Link| match link.reason {
            Reason::Use(place) => match &findings(db, &link.global).uses[place].global {
                used if builtin::is_internal(used.module, &used.name) => "here".to_owned(),
                used => format!("{} uses {} here", quoted(&link.global), quoted(used)),
            },
            _ => wording.label.clone(),
        };
        // A line of the prelude would show its helpers.
        let places = chain
            .iter()
            .filter(|link| link.global.module != ModuleId::PRELUDE)
            .filter_map(|link| {
                let site = Site::of(db, &link.global)?;
                Some((site.location(node_of(site, link.reason).or(site.main_node())?), label(link)))
            });
        Some(Self {
            subject: quoted(global),
            predicate: uses.concat() + &wording.predicate,
            places: places.collect(),
            notes: wording.notes,
            help: wording.help,
        })
    }

    pub(super) fn at(self, range: TextRange, severity: Severity) -> Diagnostic {
        let Self { subject, predicate, notes, help, places } = self;
        let message = format!("{subject} is not total: it {predicate}");
        Diagnostic { related: places, notes, help, ..Diagnostic::new(range, severity, message) }
    }

    /// At the place in the declaration itself where the chain begins.
    pub(super) fn at_cause(mut self, site: Site<'_>, severity: Severity) -> Diagnostic {
        if self.places.is_empty() {
            return self.at(site.first_range(), severity);
        }
        let (location, label) = self.places.remove(0);
        Diagnostic { label: Some(label), ..self.at(location.range, severity) }
    }
}

fn node_of(site: Site<'_>, reason: Reason) -> Option<NodeId> {
    let (plain, located) = (findings(site.db, site.global()), located_findings(site.db, site.item));
    // The second elaboration may leave other implicit arguments, so the lists need not line up.
    let place: Place = match reason {
        Reason::Obstacle(it) => {
            located.obstacles.iter().find(|own| own.0 == plain.obstacles[it].0)?.1
        }
        Reason::Compared(it) => {
            located.compared.iter().find(|own| own.0 == plain.compared[it].0)?.1
        }
        Reason::Call(it) | Reason::TooManyCalls(it) => {
            located
                .calls
                .iter()
                .find(|own| Call { place: None, ..(*own).clone() } == plain.calls[it])?
                .place
        }
        Reason::Use(it) | Reason::UnseenCall(it) | Reason::UseAtType(it) => {
            located
                .uses
                .iter()
                .find(|own| Use { place: None, ..(*own).clone() } == plain.uses[it])?
                .place
        }
    };
    place.map(NodeId)
}

fn wording(db: &dyn Db, Link { global, reason }: &Link) -> Wording {
    let (findings, site) = (findings(db, global), Site::of(db, global));
    let say = |predicate: String, label: &str| Wording {
        predicate,
        label: label.to_owned(),
        ..Wording::default()
    };
    match *reason {
        Reason::Obstacle(place) => obstacle(global, &findings.obstacles[place].0),
        Reason::Call(place) => {
            call(&findings.calls[place], site.and_then(|it| Some((it, node_of(it, *reason)?))))
        }
        Reason::UnseenCall(_) | Reason::Use(_) => {
            say("may not terminate".to_owned(), "this leads back to it")
        }
        Reason::TooManyCalls(_) => Wording {
            help: Some(
                "permute fewer arguments between the calls, or split the function".to_owned(),
            ),
            ..say(
                "has more ways to recur than the termination check has a budget for".to_owned(),
                "this call is in the cycle",
            )
        },
        Reason::UseAtType(place) => say(
            format!(
                "uses {}, which compares values, at a type that may hold a function or a type",
                quoted(&findings.uses[place].global)
            ),
            "such a comparison fails",
        ),
        Reason::Compared(place) => {
            let name = site
                .map(|it| super::parameter_name(it, findings.compared[place].0))
                .unwrap_or_default();
            Wording {
                notes: vec!["a use of it at a type that holds no function is total".to_owned()],
                ..say(
                    format!("compares values of {name}, which may hold a function or a type"),
                    "such a comparison fails",
                )
            }
        }
    }
}

fn obstacle(global: &Global, obstacle: &Obstacle) -> Wording {
    let say = |predicate: &str, label: &str| Wording {
        predicate: predicate.to_owned(),
        label: label.to_owned(),
        ..Wording::default()
    };
    let help = |wording, help: &str| Wording { help: Some(help.to_owned()), ..wording };
    match obstacle {
        Obstacle::Hole => say("rests on a hole", "unfinished"),
        Obstacle::IllFormed => say(
            "has an error, or checks only because of an error or a hole elsewhere",
            "declared here",
        ),
        Obstacle::Untyped => say("is in an untyped file", "declared here"),
        Obstacle::Fails if global.is_prelude("error") => say("fails", "declared here"),
        Obstacle::Fails => say("may reach `error`", "this fails"),
        Obstacle::Partial => {
            say("is partial", "it can fail, and takes the place of its call to report that")
        }
        Obstacle::Coerces => say("rests on an unchecked coercion", "declared here"),
        Obstacle::MayDivideByZero => help(
            say("may divide by zero", "the divisor is not known to differ from 0"),
            "test the divisor first, as in `if n == 0 then … else m / n`",
        ),
        Obstacle::MayCompareFunctions => {
            say("compares values that may hold a function or a type", "such a comparison fails")
        }
        Obstacle::MayFail(Prim::CanMutate) => {
            say("rests on unchecked coercions and mutation", "here")
        }
        Obstacle::MayFail(prim)
            if global.is_prelude(prim.name())
                || builtin::is_internal(ModuleId::PRELUDE, prim.name()) =>
        {
            say("is partial", "it fails on some arguments")
        }
        Obstacle::MayFail(Prim::Power) => {
            say("may raise to a negative power", "the exponent is not known to be 0 or more")
        }
        Obstacle::MayFail(Prim::ShiftLeft | Prim::ShiftRight) => {
            say("may shift by a negative count", "the count is not known to be 0 or more")
        }
        Obstacle::MayFail(Prim::ShowFixed) => {
            say("uses `showFixed` with digits that are no constant from 0 to 255", "this may fail")
        }
        Obstacle::MayFail(prim) => say(
            &format!("uses `{}`, which is partial", prim.name()),
            "this fails on some arguments",
        ),
        Obstacle::NotPositive { constructor, through, position } => {
            let position = match position {
                Position::LeftOfArrow => "to the left of an arrow".to_owned(),
                Position::ArgumentOf(other) => format!(
                    "in an argument that {} does not use strictly positively",
                    quoted(other)
                ),
                Position::Index => "in an index".to_owned(),
                Position::Opaque => {
                    "in an argument of a variable or a constructor, or in a term that is matched on"
                        .to_owned()
                }
            };
            let through: Vec<String> = through.iter().take(MOST_LINKS).map(quoted).collect();
            let through = if through.is_empty() {
                String::new()
            } else {
                format!(", through {}", through.join(" and "))
            };
            // A record's constructor has the record's name.
            let inside = if *constructor == global.name {
                "a field".to_owned()
            } else {
                format!("the constructor `{constructor}`")
            };
            Wording {
                notes: vec![format!("{} occurs {position}, in {inside}{through}", quoted(global))],
                ..say("is not strictly positive", "this occurrence allows a loop without recursion")
            }
        }
        Obstacle::Refused(why) => {
            Wording { notes: vec![why.clone()], ..say("is refused by the kernel", "declared here") }
        }
        Obstacle::OverBudget => help(
            say("could not be checked for totality within the budget", "declared here"),
            "raise `--check-fuel` or `--check-memory`, or split the declaration",
        ),
    }
}

/// Says what was found of each argument of a call that is part of an endless cycle.
fn call(call: &Call, source: Option<(Site<'_>, NodeId)>) -> Wording {
    let name = match &call.callee {
        Callee::Item(global) if [builtin::FROM_TO, builtin::FROM_THEN_TO].contains(global) => {
            let notes = vec!["a range counts with an `Int`, which has no smaller parts".to_owned()];
            return Wording {
                predicate: "may not terminate".to_owned(),
                label: "here".to_owned(),
                notes,
                help: None,
            };
        }
        Callee::Local(_, name) => name,
        Callee::Item(global) => &global.name,
    };
    // A pattern binding has a name that nobody wrote.
    let name = if lazuli_syntax::is_name(name) || lazuli_syntax::is_operator(name) {
        format!("`{}`", crate::prefix_name(name))
    } else {
        "a binding".to_owned()
    };
    let predicate = "may not terminate".to_owned();
    if call.explicit.is_empty() {
        return Wording {
            predicate,
            label: "no argument gets smaller here".to_owned(),
            notes: vec![format!("{name} recurs with no argument, so nothing gets smaller")],
            help: Some(
                "a total value is finite, and a recursive function has to be called, not passed on"
                    .to_owned(),
            ),
        };
    }
    let written = source.map(|(site, node)| written_arguments(site, node)).unwrap_or_default();
    let mut notes = vec![match source {
        Some((site, node)) => {
            format!("in the call `{}`, these arguments were tried:", excerpt(site.text(node)))
        }
        None => format!("in a call of {name}, these arguments were tried:"),
    }];
    for (place, parameter) in call.explicit.iter().enumerate() {
        let argument = match written.get(place) {
            Some(text) if written.len() == call.explicit.len() => format!("`{text}`"),
            _ => format!("argument {}", place + 1),
        };
        let changes = call.descents.iter().filter(|it| it.to == *parameter).map(|it| it.change);
        notes.push(match changes.max() {
            Some(Change::Smaller) => format!("{argument} is a part of a parameter, but does not keep shrinking as the calls repeat"),
            Some(Change::Same) => format!("{argument} is a whole parameter, so it is no smaller"),
            None => format!("{argument} is not a part of any parameter"),
        });
    }
    let help = "recur on a variable that a constructor's pattern binds, such as `n` in `suc n`";
    Wording {
        predicate,
        label: "no argument keeps getting smaller".to_owned(),
        notes: vec![notes.join("\n")],
        help: Some(help.to_owned()),
    }
}

fn written_arguments(site: Site<'_>, mut node: NodeId) -> Vec<String> {
    let mut arguments = Vec::new();
    while let Node::Expr(Expr::Apply { function, argument }) = site.lowered().node(node) {
        if argument.passing == Passing::Explicit {
            arguments.insert(0, excerpt(site.text(argument.node)));
        }
        node = *function;
    }
    arguments
}
