//! A paused evaluation in a file, with all that it needs.

use std::io;
use std::path::Path;
use std::sync::Arc;

use lazuli_engine::{Form, Stats, Suspension};

use crate::bundle::Bundle;
use crate::file;
use crate::format::{self, Content, Refusal, schema};

/// What is known of the source, for reporting the result.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Label {
    pub line: u32,
    pub ty: Option<String>,
}

#[derive(Debug)]
pub struct Saved {
    pub(crate) bundle: Arc<Bundle>,
    pub(crate) state: Suspension,
    pub form: Form,
    pub implicits: bool,
    pub label: Label,
    /// The work that has gone into it.
    pub stats: Stats,
}

impl Saved {
    /// Gives the least limit on memory under which it can be read.
    pub fn write(&self, path: &Path) -> io::Result<usize> {
        let message = schema::SavedState {
            code: format::encode(&self.bundle.definitions, &[&self.state.parts]),
            ..self.message()
        };
        let bytes = format::frame(Content::State, &message);
        file::replace_file(path, &bytes).map(|()| bytes.len() * Content::State.growth())
    }

    /// It is refused if it would take more than about `memory` bytes.
    pub fn read(path: &Path, memory: usize) -> Result<Self, Refusal> {
        let bytes = file::read(path, Content::State, memory)?;
        Self::from_message(format::unframe(Content::State, &bytes, memory)?, None)
    }

    /// Without its code.
    pub(crate) fn message(&self) -> schema::SavedState {
        schema::SavedState {
            code: schema::Code::default(),
            evaluated: self.state.globals.iter().map(format::global_message).collect(),
            is_weak: self.form == Form::Weak,
            shows_implicits: self.implicits,
            line: self.label.line,
            ty: self.label.ty.clone(),
            steps: self.stats.steps,
            betas: self.stats.betas,
        }
    }

    /// The definitions are those of `bundle`, or else the message's own.
    pub(crate) fn from_message(
        message: schema::SavedState,
        bundle: Option<Arc<Bundle>>,
    ) -> Result<Self, Refusal> {
        let decoded =
            format::decode(&message.code, bundle.as_ref().map_or(&[], |it| &it.constructors))?;
        let state = Suspension {
            parts: decoded.only_term()?,
            globals: message.evaluated.iter().map(format::global_of).collect(),
        };
        Ok(Self {
            bundle: bundle.unwrap_or_else(|| {
                Arc::new(Bundle::new(decoded.definitions, decoded.constructors))
            }),
            state,
            form: if message.is_weak { Form::Weak } else { Form::Normal },
            implicits: message.shows_implicits,
            label: Label { line: message.line, ty: message.ty },
            stats: Stats { steps: message.steps, betas: message.betas, peak_bytes: 0 },
        })
    }
}
