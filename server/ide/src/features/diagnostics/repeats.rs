//! One mistake gives one error: the problems that only repeat an earlier one are left out.

use lazuli_check::{Problem, ProblemKind, Reason};
use lazuli_syntax::surface::{DeclarationKind, NodeId};
use lazuli_term::Name;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Text;
use super::hints::is_tail_of_list;
use crate::answers::{Diagnostic, Severity};
use crate::source::site::Site;

/// What several problems may have in common.
#[derive(PartialEq, Eq, Hash)]
enum Cause<'p> {
    Name(&'p Name),
    /// An argument that is left out, added or misplaced puts the later ones wrong too.
    Call(NodeId),
    Scrutinee(&'p str, &'p str),
    Parameter,
}

impl Text<'_> {
    pub(super) fn distinct<'p>(&self, problems: &'p [Problem]) -> Vec<&'p Problem> {
        // `case e of p -> a` parses, as a function type, and nothing in it then makes sense.
        let unknown = |word: &str| {
            problems.iter().find(
                |it| matches!(&it.kind, ProblemKind::UnknownName { name, .. } if name == word),
            )
        };
        if let (Some(case), Some(_)) = (unknown("case"), unknown("of")) {
            return vec![case];
        }
        // A keyword in an incomplete construct parses as a name, with the rest as its arguments.
        if let Some(keyword) =
            ["calc", "rewrite", "where", "deriving"].into_iter().find_map(unknown)
        {
            return vec![keyword];
        }
        let mut latest = FxHashMap::default();
        let is_new = |problem: &&'p Problem| {
            let earlier = cause(&problem.kind).and_then(|cause| latest.insert(cause, *problem));
            earlier.is_none_or(|earlier| !self.repeats(earlier, problem))
        };
        problems.iter().filter(is_new).collect()
    }

    fn repeats(&self, earlier: &Problem, later: &Problem) -> bool {
        match (argument(&earlier.kind), argument(&later.kind)) {
            (Some(earlier), Some(later)) => earlier != later,
            _ if matches!(later.kind, ProblemKind::UnknownName { .. }) => {
                let both = (self.range)(earlier.node).cover((self.range)(later.node));
                !self.text[both].contains(['\n', '\r'])
            }
            _ => true,
        }
    }
}

/// A clause with `(x:xs)` for a pattern starts a new definition, and leaves both incomplete.
pub(super) fn definitions_split_by_colon<'db>(
    sites: impl Iterator<Item = Site<'db>>,
) -> FxHashSet<Name> {
    let is_split = |site: &Site<'_>| {
        site.checked().problems.iter().any(|it| {
            matches!(&it.kind, ProblemKind::UnknownName { name, .. }
                if is_tail_of_list(site.declaration(), it.node, name))
        })
    };
    sites.filter(is_split).map(|site| site.global().name.clone()).collect()
}

/// A `where` at the start of its line defines a function of that name, so the definition above it
/// lacks its local names.
pub(super) fn blame_unindented_where<'db>(
    sites: impl Iterator<Item = Site<'db>>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let mut previous: Option<Site<'_>> = None;
    for site in sites {
        let (Some(above), "where") = (previous.replace(site), site.global().name.as_str()) else {
            continue;
        };
        let is_unknown = |it: &&Problem| matches!(it.kind, ProblemKind::UnknownName { .. });
        let unknown = above.checked().problems.iter().filter(is_unknown);
        let uses: Vec<_> = unknown.map(|it| above.range(it.node)).collect();
        let DeclarationKind::Definition(definition) = &site.declaration().kind else { continue };
        if !uses.is_empty() {
            diagnostics.retain(|it| !uses.contains(&it.range) && !site.touches(it.range));
            let message = "a `where` at the start of its line begins a new definition";
            let error = Diagnostic::new(site.range(definition.name.node), Severity::Error, message);
            diagnostics.push(error.help("indent it, to make it part of the one above"));
        }
    }
}

fn cause(kind: &ProblemKind) -> Option<Cause<'_>> {
    match kind {
        ProblemKind::UnknownName { name, .. } => Some(Cause::Name(name)),
        ProblemKind::WrongPattern { pattern_type, expected } => {
            Some(Cause::Scrutinee(pattern_type, expected))
        }
        ProblemKind::VaryingParameter { .. } => Some(Cause::Parameter),
        _ => argument(kind).map(|(function, _)| Cause::Call(function)),
    }
}

/// The function and the place of the argument that the problem is with.
fn argument(kind: &ProblemKind) -> Option<(NodeId, usize)> {
    let reason = match kind {
        ProblemKind::NotAFunction { function, taken, .. } => return Some((*function, *taken)),
        ProblemKind::Mismatch(mismatch) => mismatch.reason,
        ProblemKind::TooManyParameters { reason, .. } => *reason,
        _ => return None,
    };
    let Reason::Argument { function, place } = reason else { return None };
    Some((function, place))
}
