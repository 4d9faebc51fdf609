//! The registers as the talk draws them: `▸` between the stacks, and `·` inside one.

use lazuli_term::Term;
use lazuli_term::print::{Options, print};

use super::stack::Stack;
use crate::closures::{Closure, Frame, Var};

impl Stack {
    /// A variable is shown as `#n`: the number of `bind`s between it and its own.
    pub(super) fn describe(&self, control: &Closure, characters: usize) -> String {
        let seen_from = |height: usize| {
            move |address: Var| Term::free(format!("#{}", height as i64 - 1 - i64::from(address)))
        };
        let show = |term: Term| print(&term, &[], Options::cut_at(characters));
        let closure = |it: &Closure, height| show(it.term(&seen_from(height)));
        let frame = |it: &Frame, height| match it {
            Frame::Argument(argument, _) => format!("(arg {})", closure(argument, height)),
            Frame::Needed(_) => "(op …)".to_owned(),
            Frame::Part(_, part) => format!("(normalise {})", closure(part, height)),
            _ => format!("({})", show(it.plug(Term::free("□"), &seen_from(height)))),
        };

        let mut text = format!("C = {}\nK = ", closure(control, self.binds.len()));
        // A character takes four bytes at most.
        let has_room = |text: &String| text.len() / 4 <= characters;
        let mut frames = self.frames.iter().rev().peekable();
        for height in (self.definitions..=self.binds.len()).rev() {
            if let Some(bind) = self.binds.get(height) {
                let argument = bind.argument.as_ref().map(|it| closure(it, height));
                text += &format!(" ▸ (bind {}) · ", argument.as_deref().unwrap_or("□"));
            }
            while let Some((_, it)) = frames.next_if(|it| it.0 == height && has_room(&text)) {
                text += &format!("{} · ", frame(it, height));
            }
            if !has_room(&text) {
                break;
            }
            text += "mt";
        }
        text
    }
}
