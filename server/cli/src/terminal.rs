//! What standard output has room for.

use terminal_size::{Width, terminal_size_of};

/// `None` unless it is a terminal.
pub(crate) fn width() -> Option<usize> {
    terminal_size_of(std::io::stdout()).map(|(Width(columns), _)| usize::from(columns))
}
