//! Reading lines, with history and completion.

use std::fs;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use lazuli_syntax::{KEYWORDS, SOFT_KEYWORDS, continues_name};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::COMMANDS;

pub(super) enum Line {
    Text(String),
    /// By Ctrl-C.
    Cancelled,
    End,
}

pub(super) struct LineEditor {
    editor: Editor<Names, FileHistory>,
    history: Option<PathBuf>,
}

impl LineEditor {
    pub(super) fn new() -> io::Result<Self> {
        let config = Config::builder().completion_type(CompletionType::List).max_history_size(2000);
        let editor = config.and_then(|config| Editor::with_config(config.build()));
        let mut this = Self { editor: editor.map_err(io::Error::other)?, history: None };
        let folder = if this.is_interactive() {
            dirs::state_dir().or_else(dirs::data_local_dir)
        } else {
            None
        };
        this.history = folder.map(|folder| folder.join("lazuli").join("history"));
        // The prompt works without a history.
        if let Some(history) = &this.history {
            let _ = history.parent().map(fs::create_dir_all);
            let _ = this.editor.load_history(history);
        }
        Ok(this)
    }

    pub(super) fn is_interactive(&self) -> bool {
        io::stdin().is_terminal()
    }

    pub(super) fn complete_with(&mut self, names: Vec<String>) {
        self.editor.set_helper(Some(Names(names)));
    }

    pub(super) fn read(&mut self, prompt: &str) -> io::Result<Line> {
        match self.editor.readline(if self.is_interactive() { prompt } else { "" }) {
            Ok(line) => Ok(Line::Text(line)),
            Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(error) => Err(io::Error::other(error)),
        }
    }

    /// Saves it at once, so that the history survives any way of ending.
    pub(super) fn remember(&mut self, input: &str) {
        if let (Ok(true), Some(history)) = (self.editor.add_history_entry(input), &self.history) {
            let _ = self.editor.append_history(history);
        }
    }
}

#[derive(rustyline::Helper, rustyline::Highlighter, rustyline::Hinter, rustyline::Validator)]
struct Names(Vec<String>);

impl Completer for Names {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..at];
        let (start, known): (usize, Vec<&str>) = match before.split_once(' ') {
            None if before.starts_with(':') => (0, COMMANDS.into()),
            Some((word, _)) if word.len() > 1 && ":load".starts_with(word) => {
                return FilenameCompleter::new().complete_path(line, at);
            }
            _ => {
                let keywords = KEYWORDS.map(|it| it.0).into_iter().chain(SOFT_KEYWORDS);
                let names = self.0.iter().map(String::as_str).chain(keywords);
                (before.trim_end_matches(continues_name).len(), names.collect())
            }
        };
        let fitting = known.into_iter().filter(|name| name.starts_with(&before[start..]));
        Ok((start, fitting.map(|it| Pair { display: it.into(), replacement: it.into() }).collect()))
    }
}
