//! Holes: the type that each must have, and the variables that it can use.

use std::path::Path;

use lazuli_check::{HoleInfo, Shown};
use lazuli_db::file_at;
use lazuli_syntax::TextRange;
use lazuli_term::print::Options;

use crate::Analysis;
use crate::answers::{Cancellable, Case, Goal, Variable};
use crate::source::site::Site;

const TYPE_WIDTH: usize = 1_000;
const VALUE_WIDTH: usize = 80;

impl Analysis {
    /// In the order of the file.
    pub fn holes(&self, path: &Path) -> Cancellable<Vec<Goal>> {
        self.ask(|db| {
            let file = file_at(db, path);
            let has_hole = |site: &Site<'_>| site.chunks().any(|it| it.chunk.text.contains('?'));
            let sites: Vec<Site<'_>> = Site::all(db, file).filter(has_hole).collect();
            self.prepare(sites.iter().map(|site| site.global()));
            let mut goals: Vec<Goal> = sites.into_iter().flat_map(goals_of).collect();
            goals.sort_by_key(|goal| goal.range.start());
            goals
        })
    }
}

fn goals_of(site: Site<'_>) -> impl Iterator<Item = Goal> {
    site.checked()
        .holes
        .iter()
        .map(move |hole| goal(hole, site.range(hole.node), Options::default()))
}

/// Of `options`, only the width and whether to show implicit arguments count.
pub(crate) fn goal(hole: &HoleInfo, range: TextRange, options: Options) -> Goal {
    let mut cases: Vec<Case> = Vec::new();
    for case in &hole.cases {
        let case = Case {
            known: case.known.iter().map(|it| variable(it, Options::default())).collect(),
            ty: case.ty.as_ref().map(type_text),
        };
        cases.extend((!cases.contains(&case)).then_some(case));
    }
    Goal {
        name: format!("?{}", hole.name),
        range,
        ty: hole.ty.as_ref().map(|ty| broken_type(ty, options)),
        scope: hole.scope.iter().map(|it| variable(it, options)).collect(),
        forced: hole.forced.as_ref().map(type_text),
        cases,
    }
}

pub(crate) fn type_text(ty: &Shown) -> String {
    broken_type(ty, Options::default())
}

pub(crate) fn broken_type(ty: &Shown, Options { width, implicits, .. }: Options) -> String {
    ty.print(Options { width, implicits, ..Options::cut_at(TYPE_WIDTH) })
}

pub(crate) fn variable(variable: &lazuli_check::Variable, options: Options) -> Variable {
    Variable {
        name: variable.name.to_string(),
        ty: variable.ty.as_ref().map(|ty| broken_type(ty, options)),
        value: variable.value.as_ref().map(|value| value.print(Options::cut_at(VALUE_WIDTH))),
    }
}

impl std::fmt::Display for Variable {
    /// As `name : type = value`.
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.name)?;
        self.ty.iter().try_for_each(|ty| write!(out, " : {ty}"))?;
        self.value.iter().try_for_each(|value| write!(out, " = {value}"))
    }
}

impl std::fmt::Display for Case {
    /// As `b = true, x : Int ⊢ goal`.
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let known: Vec<String> = self.known.iter().map(ToString::to_string).collect();
        let space = if known.is_empty() { "" } else { " " };
        write!(out, "{}{space}⊢ {}", known.join(", "), self.ty.as_deref().unwrap_or("…"))
    }
}
