//! A trace as text to take elsewhere.

use crate::answers::Status;
use crate::evaluation::stepper::Step;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TraceFormat {
    /// A chain of equations, each with its reason in braces.
    Text,
    /// A table.
    Markdown,
}

impl TraceFormat {
    /// What comes before the first step.
    pub fn heading(self) -> &'static str {
        match self {
            Self::Text => "",
            Self::Markdown => "| Step | Term | Next |\n|--:|---|---|\n",
        }
    }

    /// Whole lines. `is_last` if no step is to follow, whether or not there is one.
    pub fn step(self, step: &Step, is_last: bool) -> String {
        let failure =
            if step.status == Some(Status::Error) { step.message.as_deref() } else { None };
        let next = if !is_last { step.next.as_ref() } else { None };
        let [before, redex, after] = step.line.around_redex();
        match (self, failure) {
            (Self::Text, Some(message)) => format!("  error: {message}\n"),
            (Self::Text, None) => {
                let reason = next.map(|it| format!("=   {{ {} }}\n", it.text)).unwrap_or_default();
                format!("  {}\n{reason}", step.line.text.replace('\n', "\n  "))
            }
            (Self::Markdown, Some(message)) => {
                format!("| {} | error: {} | |\n", step.number, code(message))
            }
            (Self::Markdown, None) => {
                let term = if next.is_some() && !redex.is_empty() {
                    format!("{before}⟦{redex}⟧{after}")
                } else {
                    step.line.text.clone()
                };
                let reason = next.map(|it| {
                    if it.is_equation { code(&it.text) } else { it.text.replace('|', "\\|") }
                });
                format!("| {} | {} | {} |\n", step.number, code(&term), reason.unwrap_or_default())
            }
        }
    }

    pub fn trace(self, steps: &[Step]) -> String {
        let lines =
            steps.iter().enumerate().map(|(place, step)| self.step(step, place + 1 == steps.len()));
        format!("{}{}", self.heading(), lines.collect::<String>())
    }
}

/// A code span for a cell of a table.
fn code(text: &str) -> String {
    let longest_run = text.split(|it| it != '`').map(str::len).max().unwrap_or(0);
    let (fence, space) = ("`".repeat(longest_run + 1), if longest_run > 0 { " " } else { "" });
    format!("{fence}{space}{}{space}{fence}", text.replace(['\n', '\r'], " ").replace('|', "\\|"))
}
