//! Messages for people, with the source quoted. The streams of `anstream` drop the colours where
//! they are not wanted.

use std::io::{self, Write};

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};
use lazuli_ide::{Diagnostic, Outcome, Severity, TextRange, TextSize};
use serde::Serialize;

use crate::exit::Stop;
use crate::project::{Project, Source};

/// Marks that are more bytes apart are quoted separately, so that what lies between is not read.
const FARTHEST_MARK: usize = 10_000;
/// Of a long line, this many bytes on each side of the marks are given to the renderer.
const MARGIN: usize = 1_000;

pub(crate) fn severity_name(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Hole => "hole",
    }
}

pub(crate) fn diagnostic(project: &Project, source: &Source, diagnostic: &Diagnostic) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Hole => Level::INFO.with_name(severity_name(Severity::Hole)),
    };
    let mut marks = vec![(AnnotationKind::Primary, diagnostic.range, diagnostic.label.as_deref())];
    let mut elsewhere = Vec::new();
    for (location, label) in &diagnostic.related {
        let mark = (AnnotationKind::Context, location.range, Some(label.as_str()));
        if location.path == source.path {
            let between = location.range.cover(diagnostic.range).len();
            match usize::from(between) <= FARTHEST_MARK {
                true => marks.push(mark),
                false => elsewhere.extend(snippet(source, &[mark])),
            }
        } else if let Ok(other) = project.referred_to(&location.path) {
            elsewhere.extend(snippet(&other, &[mark]));
        }
    }
    let report = level
        .primary_title(&diagnostic.message)
        .elements(snippet(source, &marks))
        .elements(elsewhere)
        .elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)))
        .elements(diagnostic.help.iter().map(|help| Level::HELP.message(help)));
    Renderer::styled().render(&[report])
}

pub(crate) fn error(message: &str) -> String {
    Renderer::styled().render(&[Group::with_title(Level::ERROR.primary_title(message))])
}

pub(crate) fn print_note(message: &str) -> io::Result<()> {
    let note = Group::with_title(Level::NOTE.primary_title(message));
    writeln!(anstream::stderr(), "{}", Renderer::styled().render(&[note]))
}

/// Returns whether there were any. Warnings and holes are left to `lazuli check`.
pub(crate) fn print_errors(
    project: &Project,
    source: &Source,
    diagnostics: &[Diagnostic],
) -> Result<bool, Stop> {
    let mut has_errors = false;
    for error in diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error) {
        writeln!(anstream::stderr(), "{}\n", diagnostic(project, source, error))?;
        has_errors = true;
    }
    Ok(has_errors)
}

/// Those of a file and of all that it imports.
pub(crate) fn print_all_errors(project: &Project, source: &Source) -> Result<bool, Stop> {
    let mut has_errors = false;
    for source in project.imported_by(std::slice::from_ref(source))?.iter().chain([source]) {
        has_errors |=
            print_errors(project, source, &project.analysis().diagnostics(&source.path)?)?;
    }
    Ok(has_errors)
}

/// The evaluation of the term at `range` has failed.
pub(crate) fn failure(range: TextRange, outcome: &Outcome) -> Diagnostic {
    let origin = outcome.failed_at.clone().map(|place| (place, "it failed here".to_owned()));
    let plain = Diagnostic::new(range, Severity::Error, &outcome.value);
    Diagnostic { related: origin.into_iter().collect(), ..plain }
}

pub(crate) fn json_line(record: &impl Serialize) -> io::Result<()> {
    writeln!(io::stdout(), "{}", serde_json::to_string(record)?)
}

/// Holds only the text at the marks, as the renderer reads all that it is given.
fn snippet<'a>(
    source: &Source,
    marks: &[(AnnotationKind, TextRange, Option<&'a str>)],
) -> Vec<Element<'a>> {
    let marked =
        marks.iter().map(|&(_, range, _)| range).reduce(TextRange::cover).unwrap_or_default();
    let line_start = source.lines().line_start(marked.start());
    let before =
        source.text.floor_char_boundary(usize::from(marked.start()).saturating_sub(MARGIN));
    let after = source.text.floor_char_boundary(usize::from(marked.end()) + MARGIN);
    let shown = TextRange::new(
        line_start.max(TextSize::new(before as u32)),
        source.lines().line_end(marked.end()).min(TextSize::new(after as u32)),
    );
    let annotations = marks.iter().map(|&(kind, range, label)| {
        let within = |offset| usize::from(shown.end().min(offset) - shown.start());
        kind.span(within(range.start())..within(range.end())).label(label)
    });
    let quoted = Snippet::source(without_lone_cr(&source.text[shown]))
        .line_start(source.line_and_column(shown.start()).0 as usize)
        .annotations(annotations);
    if shown.start() == line_start {
        return vec![quoted.path(source.name.clone()).into()];
    }
    // The renderer would count the column from the cut.
    let (line, column) = source.line_and_column(marks[0].1.start());
    let origin = Origin::path(source.name.clone()).line(line as usize).char_column(column as usize);
    vec![origin.into(), quoted.into()]
}

/// The renderer does not take a CR alone for a line break. No offset moves.
fn without_lone_cr(text: &str) -> String {
    text.split("\r\n").map(|part| part.replace('\r', "\n")).collect::<Vec<_>>().join("\r\n")
}
