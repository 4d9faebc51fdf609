//! `lazuli check`: the errors, warnings and holes of files, and whether their assertions hold.

use std::collections::HashSet;
use std::fmt;
use std::io::{self, Write};
use std::path::PathBuf;

use lazuli_ide::{Diagnostic, Directive, Severity};
use lazuli_lsp::{Settings, labels};
use serde::Serialize;

use crate::exit::{Exit, Finished, Stop};
use crate::limits::{CheckingOptions, LimitOptions};
use crate::project::{self, Project, Source};
use crate::render;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Files, or folders to search for .lzl, .lam and .stt files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Print each diagnostic as one line of JSON
    #[arg(long)]
    json: bool,
    /// Check each declaration again, with the kernel
    #[arg(long)]
    kernel: bool,
    /// Fail unless every definition in the files named is total
    #[arg(long)]
    total: bool,
    /// Fail if there is a hole, here or in an import
    #[arg(long)]
    deny_holes: bool,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    checking: CheckingOptions,
}

#[derive(Serialize)]
struct Record<'a> {
    file: &'a str,
    line: u32,
    column: u32,
    severity: &'static str,
    message: String,
}

pub(crate) fn run(arguments: &Arguments) -> Finished {
    let mut checking = arguments.checking.checking();
    checking.uses_kernel |= arguments.kernel;
    let project = Project::lasting(checking);
    let mut exit = Exit::FINE;
    let mut files = Vec::new();
    for path in &arguments.paths {
        match project::files_in(path) {
            Ok(found) => files.extend(found),
            Err(stop) => exit = stop.report(),
        }
    }
    let mut seen = HashSet::new();
    files.retain(|file| seen.insert(project::resolve(file)));
    let mut sources = Vec::new();
    for file in &files {
        match project.open(file) {
            Ok(source) => sources.push(source),
            Err(stop) => exit = stop.report(),
        }
    }

    let mut summary = Summary::default();
    // The furthest first, so that no file has to bring in all the others at once.
    let mut imported = Vec::new();
    for source in project.imported_by(&sources)?.into_iter().rev() {
        let mut diagnostics = project.analysis().diagnostics(&source.path)?;
        diagnostics.retain(|it| it.severity != Severity::Warning);
        imported.push((source, diagnostics));
        project.evict();
    }
    for (source, diagnostics) in imported.iter().rev() {
        print(project, source, diagnostics, arguments, &mut summary)?;
    }
    for source in &sources {
        print(project, source, &check(project, source, arguments)?, arguments, &mut summary)?;
        project.evict();
    }
    if summary.files > 0 {
        writeln!(io::stderr(), "{summary}")?;
    }
    let is_denied = arguments.deny_holes && summary.is_unfinished;
    if is_denied {
        writeln!(io::stderr(), "A hole is a failure under `--deny-holes`.")?;
    }
    Ok(exit.max(Exit::failed_if(summary.errors > 0 || is_denied)))
}

fn check(
    project: &Project,
    source: &Source,
    arguments: &Arguments,
) -> Result<Vec<Diagnostic>, Stop> {
    let budget = arguments.limits.apply(Settings::default().inline_budget());
    let mut diagnostics = if arguments.total {
        project.analysis().diagnostics_requiring_totality(&source.path)?
    } else {
        project.analysis().diagnostics(&source.path)?
    };
    for site in project.analysis().directives(&source.path)? {
        if site.directive == Directive::Assert {
            let outcome = project.analysis().run(&source.path, site.id, budget)?;
            diagnostics.extend(outcome.and_then(|outcome| site.diagnostic(&outcome)));
        }
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
    Ok(diagnostics)
}

fn print(
    project: &Project,
    source: &Source,
    diagnostics: &[Diagnostic],
    arguments: &Arguments,
    summary: &mut Summary,
) -> Result<(), Stop> {
    summary.add(diagnostics);
    if diagnostics.iter().any(|it| it.severity == Severity::Hole) {
        summary.holes += project.analysis().holes(&source.path)?.len();
    }
    for diagnostic in diagnostics {
        if arguments.json {
            let (line, column) = source.line_and_column(diagnostic.range.start());
            let severity = render::severity_name(diagnostic.severity);
            let message = labels::message(diagnostic);
            render::json_line(&Record { file: &source.name, line, column, severity, message })?;
        } else {
            writeln!(anstream::stdout(), "{}\n", render::diagnostic(project, source, diagnostic))?;
        }
    }
    Ok(())
}

#[derive(Default)]
struct Summary {
    files: usize,
    errors: usize,
    warnings: usize,
    holes: usize,
    /// There is a hole, or a place that passes only because of one.
    is_unfinished: bool,
}

impl Summary {
    fn add(&mut self, diagnostics: &[Diagnostic]) {
        self.files += 1;
        for diagnostic in diagnostics {
            match diagnostic.severity {
                Severity::Error => self.errors += 1,
                Severity::Warning => self.warnings += 1,
                Severity::Hole => self.is_unfinished = true,
            }
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counted = |count: usize, noun: &str| match count {
            0 => format!("no {noun}s"),
            1 => format!("1 {noun}"),
            _ => format!("{count} {noun}s"),
        };
        write!(out, "Checked {}: {}", counted(self.files, "file"), counted(self.errors, "error"))?;
        for (count, noun) in [(self.warnings, "warning"), (self.holes, "hole")] {
            if count > 0 {
                write!(out, ", {}", counted(count, noun))?;
            }
        }
        write!(out, ".")
    }
}
