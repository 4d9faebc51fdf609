//! The options that bound an evaluation, and what to say when one is reached.

use bytesize::ByteSize;
use lazuli_ide::{Exhausted, Limits};
use lazuli_lsp::labels::grouped;

#[derive(clap::Args)]
pub(crate) struct LimitOptions {
    /// Pause each evaluation after this many steps
    #[arg(long, value_name = "STEPS", default_value = "1,000,000,000", value_parser = steps)]
    fuel: u64,
    /// Pause each evaluation when it holds this much memory
    #[arg(long, value_name = "SIZE", default_value = "4GB", value_parser = size)]
    memory: ByteSize,
}

impl LimitOptions {
    pub(crate) fn limits(&self) -> Limits {
        Limits { steps: self.fuel, bytes: self.memory.as_u64().try_into().unwrap_or(usize::MAX) }
    }

    /// Why an evaluation paused, and how to get further.
    pub(crate) fn advice(&self, cause: Exhausted, steps: u64) -> String {
        let advice = match cause {
            Exhausted::Steps => {
                let more = grouped(self.fuel.max(1).saturating_mul(10));
                format!("to go further, run again with `--fuel {more}`")
            }
            Exhausted::Memory => format!(
                "it needs more than {} of memory, so run again with a larger `--memory`",
                self.memory.display().si()
            ),
            Exhausted::Size => {
                "the result is too large to print, so try `#whnf` or `--whnf`".into()
            }
            Exhausted::Interrupted => "it was interrupted".into(),
        };
        format!("paused after {} steps; {advice}", grouped(steps))
    }
}

fn steps(text: &str) -> Result<u64, &'static str> {
    text.replace([',', '_'], "").parse().map_err(|_| "expected a whole number, such as 5000")
}

fn size(text: &str) -> Result<ByteSize, &'static str> {
    // A bare number would be bytes, which nobody means.
    let has_unit = text.ends_with(char::is_alphabetic);
    text.parse().ok().filter(|_| has_unit).ok_or("expected a size with its unit, such as 500MB")
}
