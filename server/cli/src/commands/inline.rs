//! `lazuli eval --inline`: a file with the hints that an editor would show in it.

use std::io::Write;

use clap::builder::styling::{AnsiColor, Style};
use lazuli_ide::TextSize;
use lazuli_lsp::{Settings, labels};

use crate::exit::{Exit, Finished};
use crate::project::{Project, Source};
use crate::render::print_errors;

const HINT: Style = AnsiColor::Cyan.on_default();

pub(super) fn run(project: &Project, source: &Source) -> Finished {
    let settings = Settings::default();
    let mut hints: Vec<(TextSize, String)> = Vec::new();
    for goal in project.analysis().holes(&source.path)? {
        if let Some(ty) = &goal.ty {
            hints.push((goal.range.end(), format!(" {}", labels::hole(ty, settings.hint_width()))));
        }
    }
    let mut failures = Vec::new();
    for site in project.analysis().directives(&source.path)? {
        let run = project.analysis().run(&source.path, site.id, settings.inline_budget())?;
        let Some(outcome) = run else { continue };
        let label = labels::result(site.directive, &outcome, settings.hint_width());
        hints.push((source.lines().line_end(site.range.end()), format!("  {label}")));
        failures.extend(site.diagnostic(&outcome));
    }
    hints.sort_by_key(|&(offset, _)| offset);
    let has_failed = print_errors(project, source, &failures)?;

    let (mut page, mut copied) = (String::new(), 0);
    for (offset, label) in hints {
        page += &format!("{}{HINT}{label}{HINT:#}", &source.text[copied..offset.into()]);
        copied = offset.into();
    }
    page += &source.text[copied..];
    let page = page.replace("\r\n", "\n").replace('\r', "\n");
    writeln!(anstream::stdout(), "{}", page.trim_end_matches('\n'))?;
    Ok(Exit::failed_if(has_failed))
}
