//! What is in scope at the prompt: a file, and then each declaration that was typed.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use lazuli_ide::{
    Budget, Checking, Diagnostic, Directive, Exhausted, FileKind, Outcome, Severity, Status,
    TextRange, TextSize, Typed,
};
use lazuli_lsp::labels::grouped;

use crate::exit::Stop;
use crate::interrupt::pausable;
use crate::limits::MemoryOption;
use crate::project::{self, Project, Source};
use crate::render;

/// An infinite list must not fill the terminal.
const MOST_CHARACTERS: usize = 10_000;
const PAUSED_CHARACTERS: usize = 1_000;

pub(super) struct Session<'a> {
    project: Project,
    checking: Checking,
    memory: &'a MemoryOption,
    file: Option<PathBuf>,
    /// The file of the last declaration, which sees all that came before.
    scope: PathBuf,
    declarations: Vec<String>,
    /// How many files have been made, those of refused declarations too.
    inputs: usize,
}

impl<'a> Session<'a> {
    pub(super) fn open(
        file: Option<PathBuf>,
        memory: &'a MemoryOption,
        checking: Checking,
    ) -> Result<Self, Stop> {
        let project = Project::new(checking);
        let scope = match &file {
            Some(file) => {
                let source = project.open(file)?;
                render::print_all_errors(&project, &source)?;
                source.path
            }
            None => {
                let empty = project::resolve(Path::new("<prompt>.lzl"));
                project.analysis.extend(None, &empty, "")?;
                empty
            }
        };
        Ok(Self { project, checking, memory, file, scope, declarations: Vec::new(), inputs: 0 })
    }

    /// If the file cannot be read, the session stays as it was.
    pub(super) fn reload(&mut self, other: Option<PathBuf>) -> Result<(), Stop> {
        let mut fresh =
            Self::open(other.or_else(|| self.file.clone()), self.memory, self.checking)?;
        for text in &self.declarations {
            if fresh.declare(text)?.is_none() {
                render::print_note("that earlier input no longer holds, and is left out")?;
            }
        }
        *self = fresh;
        Ok(())
    }

    pub(super) fn names(&self) -> Result<Vec<String>, Stop> {
        Ok(self.project.analysis.visible_names(&self.scope)?)
    }

    fn kind(&self) -> FileKind {
        FileKind::from_path(&self.scope).unwrap_or(FileKind::Lazuli)
    }

    pub(super) fn classify(&self, text: &str) -> Typed {
        Typed::classify(text, self.kind())
    }

    /// A line that can only go on with an unfinished one needs no indentation here.
    pub(super) fn continued(&self, input: String, line: &str) -> String {
        let is_flush = !line.starts_with(char::is_whitespace);
        let indents = is_flush && self.classify(&input).is_cut_short;
        format!("{input}\n{}{line}", if indents { "  " } else { "" })
    }

    pub(super) fn enter(&mut self, text: &str) -> Result<(), Stop> {
        if !self.classify(text).is_declaration {
            return self.evaluate(text, Directive::Eval);
        }
        let Some(source) = self.declare(text)? else { return Ok(()) };
        for site in self.project.analysis.directives(&source.path)? {
            let run =
                pausable(&self.project.analysis, |it| it.run(&source.path, site.id, self.budget()));
            run?.iter().try_for_each(|outcome| self.print(&source, site.range, outcome))?;
        }
        Ok(())
    }

    /// `None` if it has an error.
    fn declare(&mut self, text: &str) -> Result<Option<Source>, Stop> {
        self.inputs += 1;
        let name = format!("<input {}>.{}", self.inputs, self.kind().extension());
        let source =
            Source::new("<input>".to_owned(), self.scope.with_file_name(name), text.into());
        self.project.analysis.extend(Some(&self.scope), &source.path, text)?;
        if self.report(&source, &self.project.analysis.diagnostics(&source.path)?)? {
            return Ok(None);
        }
        self.scope.clone_from(&source.path);
        self.declarations.push(text.to_owned());
        Ok(Some(source))
    }

    pub(super) fn evaluate(&self, text: &str, directive: Directive) -> Result<(), Stop> {
        let source = Source::new("<input>".to_owned(), PathBuf::new(), text.into());
        let result = pausable(&self.project.analysis, |analysis| {
            analysis.evaluate_term(&self.scope, text, directive, self.budget())
        })?;
        if self.report(&source, &result.diagnostics)? {
            return Ok(());
        }
        if directive == Directive::Check && result.outcome.status == Status::Value {
            write!(io::stdout(), "{text} : ")?;
        }
        self.print(&source, TextRange::up_to(TextSize::of(text)), &result.outcome)
    }

    fn budget(&self) -> Budget {
        let limits = self.memory.limits(u64::MAX);
        Budget {
            limits,
            characters: Some(MOST_CHARACTERS),
            implicits: false,
            machine: Default::default(),
        }
    }

    /// Returns whether any is an error.
    fn report(&self, source: &Source, diagnostics: &[Diagnostic]) -> io::Result<bool> {
        for diagnostic in diagnostics {
            writeln!(
                anstream::stderr(),
                "{}",
                render::diagnostic(&self.project, source, diagnostic)
            )?;
        }
        Ok(diagnostics.iter().any(|it| it.severity == Severity::Error))
    }

    fn print(&self, source: &Source, range: TextRange, outcome: &Outcome) -> Result<(), Stop> {
        match outcome.status {
            Status::Value => writeln!(io::stdout(), "{}", outcome.value)?,
            Status::Error => _ = self.report(source, &[render::failure(range, outcome)])?,
            Status::Paused(cause) => {
                let steps = grouped(outcome.stats.steps);
                render::print_note(&match cause {
                    Exhausted::Memory => {
                        format!("stopped after {steps} steps; {}", self.memory.advice())
                    }
                    _ => format!("stopped after {steps} steps, at"),
                })?;
                writeln!(io::stdout(), "{}", lazuli_ide::cut(&outcome.value, PAUSED_CHARACTERS))?;
            }
        }
        Ok(())
    }
}
