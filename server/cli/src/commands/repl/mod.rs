//! `lazuli repl`: a prompt for terms, definitions and a few commands.

mod line_editor;
mod session;

use std::io::{self, Write};
use std::path::PathBuf;

use lazuli_ide::Directive;

use self::line_editor::{Line, LineEditor};
use self::session::Session;
use crate::exit::{Exit, Finished, Stop};
use crate::limits::{CheckingOptions, MemoryOption};
use crate::render;

const COMMANDS: [&str; 8] =
    [":type", ":whnf", ":step", ":doc", ":load", ":reload", ":help", ":quit"];

const HELP: &str = "\
TERM          its normal form, which is then called `it`
NAME = TERM   defines a name, with or without `let`; any other item of a file works too
:type TERM    its type, and the types of its holes
:whnf TERM    its weak head normal form
:step TERM    each step on the way to its normal form
:doc NAME     its type and its documentation
:load FILE    takes that file's names
:reload       reads the files again, and keeps what was defined here
:quit         or Ctrl-D

A command can be cut short, as in `:t`. Tab completes a name, and Ctrl-C stops an evaluation.
After a signature or an unfinished line more lines are read, up to an empty one.";

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A .lzl, .lam or .stt file, whose names are then in scope
    file: Option<PathBuf>,
    #[command(flatten)]
    memory: MemoryOption,
    #[command(flatten)]
    checking: CheckingOptions,
}

pub(crate) fn run(arguments: &Arguments) -> Finished {
    let mut session =
        Session::open(arguments.file.clone(), &arguments.memory, arguments.checking.checking())?;
    let mut editor = LineEditor::new()?;
    if editor.is_interactive() {
        writeln!(
            io::stderr(),
            "Lazuli {}. `:help` lists the commands.",
            env!("CARGO_PKG_VERSION")
        )?;
    }
    loop {
        editor.complete_with(session.names()?);
        let input = match read(&mut editor, &session)? {
            Line::Text(input) => input,
            Line::Cancelled => continue,
            Line::End => return Ok(Exit::FINE),
        };
        editor.remember(&input);
        match obey(&mut session, input.trim()) {
            Ok(Next::Quit) => return Ok(Exit::FINE),
            Ok(Next::Prompt) => {}
            Err(stop @ Stop::Io(_)) => return Err(stop),
            Err(stop) => _ = stop.report(),
        }
    }
}

fn read(editor: &mut LineEditor, session: &Session<'_>) -> Result<Line, Stop> {
    let mut input = match editor.read("λ> ")? {
        Line::Text(first) if !first.starts_with(':') && session.classify(&first)?.is_unfinished => {
            first
        }
        other => return Ok(other),
    };
    loop {
        match editor.read(" | ")? {
            Line::Text(line) if !line.trim().is_empty() => {
                input = session.continued(input, &line)?
            }
            Line::Cancelled => return Ok(Line::Cancelled),
            Line::Text(_) | Line::End => return Ok(Line::Text(input)),
        }
    }
}

enum Next {
    Prompt,
    Quit,
}

fn obey(session: &mut Session<'_>, input: &str) -> Result<Next, Stop> {
    if !input.starts_with(':') {
        session.enter(input)?;
        return Ok(Next::Prompt);
    }
    let (word, rest) = input.split_once(char::is_whitespace).unwrap_or((input, ""));
    let word = if word == ":?" { ":help" } else { word };
    let complain = |message: String| writeln!(anstream::stderr(), "{}", render::error(&message));
    match (COMMANDS.into_iter().find(|it| word.len() > 1 && it.starts_with(word)), rest.trim()) {
        (Some(name @ (":type" | ":whnf" | ":step")), "") => {
            complain(format!("`{name}` needs a term"))?
        }
        (Some(":load"), "") => complain("`:load` needs a file".to_owned())?,
        (Some(":doc"), "") => complain("`:doc` needs a name".to_owned())?,
        (Some(":type"), term) => _ = session.evaluate(term, Directive::Check)?,
        (Some(":whnf"), term) => _ = session.evaluate(term, Directive::Whnf)?,
        (Some(":step"), term) => session.step(term)?,
        (Some(":doc"), name) => session.document(name)?,
        (Some(":load"), file) => session.reload(Some(file.trim_matches('"').into()))?,
        (Some(":reload"), _) => session.reload(None)?,
        (Some(":quit"), _) => return Ok(Next::Quit),
        (Some(_), _) => writeln!(io::stdout(), "{HELP}")?,
        (None, _) => complain(format!("there is no command `{word}`; `:help` lists them"))?,
    }
    Ok(Next::Prompt)
}
