//! Which definitions are total: `#total`, `check --total`, the warning on a proof, and the hover's line.

mod explanation;
#[cfg(test)]
mod generated;
#[cfg(test)]
mod tests;

use std::path::Path;

use lazuli_check::totality::{Judge, Verdict};
use lazuli_check::{Reference, Resolution};
use lazuli_db::{Db, file_at, file_of, is_proof, judge, qualified};
use lazuli_syntax::surface::{DeclarationKind, Directive, Expr};
use lazuli_term::{Global, Kind, Mark};

use self::explanation::Explanation;
use crate::Analysis;
use crate::answers::{Cancellable, Diagnostic, Severity};
use crate::source::site::Site;

/// Of the postulates that a verdict rests on, or the failures of a `#total` without names.
const MOST_LISTED: usize = 20;

impl Analysis {
    /// The file's diagnostics, with an error for each of its definitions that is not total.
    pub fn diagnostics_requiring_totality(&self, path: &Path) -> Cancellable<Vec<Diagnostic>> {
        let mut all = self.diagnostics(path)?;
        self.ask(|db| {
            let sites: Vec<Site<'_>> =
                Site::all(db, file_at(db, path)).filter(|it| it.is_declared()).collect();
            self.prepare(sites.iter().map(|it| it.global()));
            let mut judge = judge(db);
            for site in sites {
                let Some(error) = Explanation::of(db, &mut judge, site.global()) else { continue };
                let error = error.at_cause(site, Severity::Error);
                all.retain(|it| (it.range, &it.message) != (error.range, &error.message));
                all.push(error);
            }
            all.sort_by_key(|it| (it.range.start(), it.severity));
            all
        })
    }

    /// The errors of a `#total`, or the warning on a proof that is not total.
    pub(crate) fn totality_diagnostics(
        &self,
        site: Site<'_>,
        judge: &mut Judge<'_>,
    ) -> Vec<Diagnostic> {
        let db = site.db;
        let Some(claims) = self.claims(site) else {
            let is_suspect = is_proof(db, site.item)
                && judge.verdict(site.global()).cause().is_some_and(|it| !it.is_unfinished);
            let explanation =
                if is_suspect { Explanation::of(db, judge, site.global()) } else { None };
            return explanation
                .map(|it| it.at_cause(site, Severity::Warning))
                .into_iter()
                .collect();
        };
        let Claims { items, covers_file } = claims;
        let mut errors = Vec::new();
        for (range, global) in items {
            // What fails only through another definition of the file is not listed again.
            let chain = judge.chain(&global);
            if covers_file
                && (errors.len() == MOST_LISTED
                    || chain.get(1).is_some_and(|it| it.global.module == global.module))
            {
                continue;
            }
            errors.extend(
                Explanation::of(db, judge, &global).map(|it| it.at(range, Severity::Error)),
            );
        }
        errors
    }

    /// The result of a `#total` whose claims hold.
    pub(crate) fn total_result(&self, site: Site<'_>) -> Option<String> {
        let (mut judge, mut all) = (judge(site.db), Verdict::default());
        for (_, global) in self.claims(site)?.items {
            let verdict = judge.verdict(&global);
            verdict
                .is_total()
                .then(|| all.assumptions.extend(verdict.assumptions.iter().cloned()))?;
        }
        Some(format!("total{}", assuming(site, &all, "")))
    }

    /// `None` unless it is a `#total`.
    fn claims(&self, site: Site<'_>) -> Option<Claims> {
        let DeclarationKind::Directive { directive: Directive::Total, term } =
            site.declaration().kind
        else {
            return None;
        };
        let covers_file = matches!(site.declaration().expr(term), Expr::List(names) if names.is_empty())
            && !site.declaration().has_syntax_errors;
        let items: Vec<_> = if covers_file {
            // In a REPL, each earlier input is a file of its own around this one.
            let files = std::iter::successors(Some(site.file), |it| it.outer(site.db));
            let all = files.flat_map(|it| Site::all(site.db, it)).filter(|it| it.is_declared());
            let is_visible = |it: &Site<'_>| {
                it.file == site.file
                    || site.viewpoint().resolve(&it.global().name)
                        == Resolution::Found(Reference::Item(it.global().clone()))
            };
            let all = all.filter(is_visible);
            all.map(|it| (site.first_range(), it.global().clone())).collect()
        } else {
            site.checked()
                .claimed
                .iter()
                .map(|(node, global)| (site.range(*node), global.clone()))
                .collect()
        };
        self.prepare(items.iter().map(|it| &it.1));
        Some(Claims { items, covers_file })
    }
}

struct Claims {
    /// Each with the place for its error.
    items: Vec<(lazuli_syntax::TextRange, Global)>,
    covers_file: bool,
}

impl Site<'_> {
    /// Whether it is a definition, a postulate or a type.
    fn is_declared(self) -> bool {
        use DeclarationKind::{Data, Definition, Record};
        matches!(self.declaration().kind, Definition(_) | Data(_) | Record(_))
    }
}

/// The verdict on an item, in one line. Nothing is said of a type that is in order.
pub(crate) fn summary(db: &dyn Db, global: &Global) -> Option<String> {
    let (mut judge, site) = (judge(db), Site::of(db, global)?);
    if !file_of(db, global.module).is_typed(db) {
        return None;
    }
    let verdict = judge.verdict(global).clone();
    if !verdict.is_total_where_comparable() {
        return Some(format!(
            "Not total: it {}.",
            Explanation::of(db, &mut judge, global)?.predicate
        ));
    }
    let signature = site.checked().signature.as_ref()?;
    let names: Vec<String> = verdict.compared.keys().map(|it| parameter_name(site, *it)).collect();
    let condition = match &names[..] {
        [] => String::new(),
        [only] => format!(" where {only} holds no function"),
        _ => format!(" where {} hold no function", names.join(" and ")),
    };
    let is_type = matches!(signature.head.kind(), Kind::Ctor(_));
    (!is_type).then(|| format!("Total{condition}{}.", assuming(site, &verdict, "`")))
}

fn assuming(site: Site<'_>, verdict: &Verdict, quote: &str) -> String {
    let name = |global: &Global| {
        let spelt = qualified(site.db, site.global(), &lazuli_term::Term::global(global.clone()));
        format!("{quote}{spelt}{quote}")
    };
    let mut names: Vec<String> = verdict.assumptions.iter().map(name).collect();
    names.sort();
    if names.len() > MOST_LISTED {
        let more = names.split_off(MOST_LISTED).len();
        names.push(format!("and {more} more"));
    }
    if names.is_empty() { String::new() } else { format!(", assuming {}", names.join(", ")) }
}

/// In backticks, if the signature names it.
fn parameter_name(site: Site<'_>, number: u32) -> String {
    let ty = site.checked().signature.as_ref().map(|it| it.ty.term());
    let types = std::iter::successors(ty, |ty| match ty.kind() {
        Kind::Bind(Mark::Pi, _, codomain) => Some(codomain),
        _ => None,
    });
    match types.map(lazuli_term::Term::kind).nth(number as usize) {
        Some(Kind::Bind(_, binder, _)) if binder.name != "_" => format!("`{}`", binder.name),
        _ => "its type parameter".to_owned(),
    }
}
