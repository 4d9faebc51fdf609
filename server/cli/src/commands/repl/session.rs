//! What is in scope in the REPL: a file, and then each declaration that was typed.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use lazuli_ide::{
    Budget, Checking, Diagnostic, Directive, Exhausted, FileKind, Outcome, Severity, Status, Step,
    Stepping, TextRange, TextSize, Typed,
};
use lazuli_lsp::labels::grouped;

use crate::commands::step;
use crate::exit::Stop;
use crate::interrupt::pausable;
use crate::limits::MemoryOption;
use crate::project::{self, Project, Source};
use crate::{render, terminal};

/// An infinite list must not fill the terminal.
const MOST_CHARACTERS: usize = 10_000;
const PAUSED_CHARACTERS: usize = 1_000;

const IT: &str = "it";

/// An endless evaluation must not fill the terminal either.
const MOST_STEPS_SHOWN: u64 = 1_000;

pub(super) struct Session<'a> {
    project: Project,
    checking: Checking,
    memory: &'a MemoryOption,
    file: Option<PathBuf>,
    /// The file of the last declaration, which sees all that came before.
    scope: PathBuf,
    declarations: Vec<String>,
    /// The last term that was evaluated, until it is declared as `it`.
    last_term: Option<String>,
    /// Whether `it` is undefined or was defined by the REPL. A user's own `it` is never shadowed.
    may_define_it: bool,
    /// Whether the last inputs were a `let` and definitions, which an `in` may still follow.
    is_after_let: bool,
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
                project.analysis().extend(None, &empty, "")?;
                empty
            }
        };
        let may_define_it = !project.analysis().visible_names(&scope)?.iter().any(|it| it == IT);
        let (declarations, last_term, is_after_let, inputs) = Default::default();
        Ok(Self {
            project,
            checking,
            memory,
            file,
            scope,
            declarations,
            last_term,
            may_define_it,
            is_after_let,
            inputs,
        })
    }

    /// If the file cannot be read, the session stays as it was.
    pub(super) fn reload(&mut self, other: Option<PathBuf>) -> Result<(), Stop> {
        let mut fresh =
            Self::open(other.or_else(|| self.file.clone()), self.memory, self.checking)?;
        (fresh.inputs, fresh.last_term) = (self.inputs, self.last_term.clone());
        fresh.may_define_it &= self.may_define_it;
        for text in &self.declarations {
            if fresh.declare(text)?.is_none() {
                render::print_note("that earlier input no longer holds, and is left out")?;
            }
        }
        *self = fresh;
        Ok(())
    }

    pub(super) fn names(&self) -> Result<Vec<String>, Stop> {
        Ok(self.project.analysis().visible_names(&self.scope)?)
    }

    fn kind(&self) -> FileKind {
        FileKind::from_path(&self.scope).unwrap_or(FileKind::Lazuli)
    }

    pub(super) fn classify(&self, text: &str) -> Result<Typed, Stop> {
        Ok(self.project.analysis().classify(&self.scope, text)?)
    }

    /// Appends `line` to `input`, and indents it if `input` stops in the middle of a term.
    pub(super) fn continued(&self, input: String, line: &str) -> Result<String, Stop> {
        let is_flush = !line.starts_with(char::is_whitespace);
        let indents = is_flush && self.classify(&input)?.is_cut_short;
        Ok(format!("{input}\n{}{line}", if indents { "  " } else { "" }))
    }

    pub(super) fn enter(&mut self, text: &str) -> Result<(), Stop> {
        let was_after_let = std::mem::take(&mut self.is_after_let);
        let text = if was_after_let { text.strip_prefix("in ").unwrap_or(text) } else { text };
        let Some(declarations) = self.classify(text)?.declarations else {
            if self.evaluate(text, Directive::Eval)? {
                self.last_term = Some(text.to_owned());
            }
            return Ok(());
        };
        self.is_after_let = was_after_let || declarations != text;
        self.define_it()?;
        let Some(source) = self.declare(&declarations)? else { return Ok(()) };
        let declared = self.project.analysis().outline(&source.path)?;
        self.may_define_it &= declared.iter().all(|it| it.name != IT);
        for site in self.project.analysis().directives(&source.path)? {
            let run = pausable(&self.project.analysis(), |it| {
                it.run(&source.path, site.id, self.budget())
            });
            run?.iter().try_for_each(|outcome| self.print(&source, site.range, outcome))?;
        }
        Ok(())
    }

    /// Waits until `it` may be needed, so that a term is not checked twice for nothing.
    fn define_it(&mut self) -> Result<(), Stop> {
        let (Some(term), true) = (self.last_term.take(), self.may_define_it) else {
            return Ok(());
        };
        // Under another name first, since the term may itself use `it`.
        let name = format!("{IT}{}′", self.inputs);
        let definition = format!("{name} =\n  {}", term.replace('\n', "\n  "));
        let source = self.add_input(&definition)?;
        let diagnostics = self.project.analysis().diagnostics(&source.path)?;
        let value = if diagnostics.iter().any(|it| it.severity == Severity::Error) {
            "(error \"the last result has no one type\" : Unit)".to_owned()
        } else {
            self.keep(&source);
            name
        };
        let source = self.add_input(&format!("{IT} = {value}"))?;
        self.keep(&source);
        Ok(())
    }

    fn define_it_for(&mut self, text: &str) -> Result<(), Stop> {
        let mut words = text.split(|c| !lazuli_syntax::continues_name(c));
        if words.any(|word| word == IT) { self.define_it() } else { Ok(()) }
    }

    fn add_input(&mut self, text: &str) -> Result<Source, Stop> {
        self.inputs += 1;
        let name = format!("<input {}>.{}", self.inputs, self.kind().extension());
        let source =
            Source::new("<input>".to_owned(), self.scope.with_file_name(name), text.into());
        self.project.analysis().extend(Some(&self.scope), &source.path, text)?;
        Ok(source)
    }

    fn keep(&mut self, source: &Source) {
        self.scope.clone_from(&source.path);
        self.declarations.push(source.text.to_string());
    }

    /// `None` if it has an error.
    fn declare(&mut self, text: &str) -> Result<Option<Source>, Stop> {
        let source = self.add_input(text)?;
        if self.report(&source, &self.project.analysis().diagnostics(&source.path)?)? {
            return Ok(None);
        }
        self.keep(&source);
        Ok(Some(source))
    }

    /// Returns whether it came to a value.
    pub(super) fn evaluate(&mut self, text: &str, directive: Directive) -> Result<bool, Stop> {
        self.define_it_for(text)?;
        let source = Source::new("<input>".to_owned(), PathBuf::new(), text.into());
        let result = pausable(&self.project.analysis(), |analysis| {
            analysis.evaluate_term(&self.scope, text, directive, self.budget())
        })?;
        if self.report(&source, &result.diagnostics)? {
            return Ok(false);
        }
        let has_value = result.outcome.status == Status::Value;
        if directive == Directive::Check && has_value {
            write!(io::stdout(), "{text} : ")?;
        }
        self.print(&source, TextRange::up_to(TextSize::of(text)), &result.outcome)?;
        Ok(has_value)
    }

    pub(super) fn document(&mut self, name: &str) -> Result<(), Stop> {
        let name = name.replace(['(', ')', '`'], "");
        if self.evaluate(&lazuli_ide::prefix_name(&name), Directive::Check)? {
            let docs = self.project.analysis().documentation(&self.scope, &name)?;
            docs.iter().try_for_each(|docs| writeln!(io::stdout(), "{docs}"))?;
        }
        Ok(())
    }

    pub(super) fn step(&mut self, text: &str) -> Result<(), Stop> {
        self.define_it_for(text)?;
        let budget = Budget { width: step::width(), ..self.budget().cut_at(PAUSED_CHARACTERS) };
        let mut printed = Ok(());
        let mut visit = |step: Step| {
            printed = step::print_text(&step);
            if step.number == MOST_STEPS_SHOWN && step.status.is_none() {
                printed = render::print_note("stopped here; `lazuli step` shows every step");
                return ControlFlow::Break(());
            }
            if printed.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let diagnostics = pausable(&self.project.analysis(), |analysis| {
            analysis.each_step(&self.scope, text, &Stepping::default(), budget, &mut visit)
        })?;
        self.report(&Source::new("<input>".to_owned(), PathBuf::new(), text.into()), &diagnostics)?;
        Ok(printed?)
    }

    fn budget(&self) -> Budget {
        let budget = Budget::new(self.memory.limits(u64::MAX)).cut_at(MOST_CHARACTERS);
        Budget { paused_characters: Some(PAUSED_CHARACTERS), width: terminal::width(), ..budget }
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
                writeln!(io::stdout(), "{}", outcome.value)?;
                outcome.diagnosis.iter().try_for_each(|it| render::print_note(it))?;
            }
        }
        Ok(())
    }
}
