//! The options that bound an evaluation, and what to say when one is reached.

use bytesize::ByteSize;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use lazuli_ide::{Budget, Checking, Exhausted, Limits, Optimisation, Strategy};
use lazuli_lsp::labels::grouped;

#[derive(clap::Args)]
pub(crate) struct LimitOptions {
    /// Pause each evaluation after this many steps
    #[arg(long, value_name = "STEPS", default_value = "1,000,000,000", value_parser = steps)]
    fuel: u64,
    #[command(flatten)]
    memory: MemoryOption,
    #[command(flatten)]
    optimisation: OptimisationOption,
}

#[derive(clap::Args)]
pub(crate) struct OptimisationOption {
    /// Evaluate nothing before it is needed, so that space leaks show; the store and other processors are then not used
    #[arg(long, alias = "no-optimize")]
    no_optimise: bool,
}

impl OptimisationOption {
    pub(crate) fn get(&self) -> Optimisation {
        if self.no_optimise { Optimisation::Off } else { Optimisation::On }
    }
}

#[derive(clap::Args)]
pub(crate) struct MemoryOption {
    /// The most memory that one evaluation may hold
    #[arg(long, value_name = "SIZE", default_value = "4GB", value_parser = size)]
    memory: ByteSize,
}

#[derive(clap::Args)]
pub(crate) struct CheckingOptions {
    /// Give up on the types of one declaration after this many steps [default: 500,000,000]
    #[arg(long, value_name = "STEPS", value_parser = steps)]
    check_fuel: Option<u64>,
    /// The most memory that those types may take [default: 512MiB]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    check_memory: Option<ByteSize>,
}

impl CheckingOptions {
    pub(crate) fn checking(&self) -> Checking {
        let default = lazuli_lsp::default_checking();
        let steps = self.check_fuel.unwrap_or(default.budget.steps);
        let bytes = self.check_memory.map_or(default.budget.bytes, bytes);
        Checking { budget: Limits { steps, bytes }, ..default }
    }
}

fn bytes(size: ByteSize) -> usize {
    size.as_u64().try_into().unwrap_or(usize::MAX)
}

impl MemoryOption {
    pub(crate) fn limits(&self, steps: u64) -> Limits {
        Limits { steps, bytes: bytes(self.memory) }
    }

    pub(crate) fn advice(&self) -> String {
        let size = self.memory.display().si();
        format!("it needs more than {size} of memory, so run again with a larger `--memory`")
    }
}

impl LimitOptions {
    pub(crate) fn limits(&self) -> Limits {
        self.memory.limits(self.fuel)
    }

    /// The same budget, with these options.
    pub(crate) fn apply(&self, budget: Budget) -> Budget {
        Budget { limits: self.limits(), optimisation: self.optimisation.get(), ..budget }
    }

    pub(crate) fn budget(&self) -> Budget {
        self.apply(Budget::new(self.limits()))
    }

    /// Why an evaluation paused, and how to get further.
    pub(crate) fn advice(&self, cause: Exhausted, steps: u64) -> String {
        let advice = match cause {
            Exhausted::Steps => {
                let more = grouped(self.fuel.max(1).saturating_mul(10));
                format!("to go further, run again with `--fuel {more}`")
            }
            Exhausted::Memory => self.memory.advice(),
            Exhausted::Size => {
                "the result is too large to print, so try `#whnf` or `--whnf`".into()
            }
            Exhausted::Interrupted => "it was interrupted".into(),
        };
        format!(
            "paused after {} step{}; {advice}",
            grouped(steps),
            if steps == 1 { "" } else { "s" }
        )
    }
}

pub(crate) fn machine() -> impl TypedValueParser<Value = Strategy> {
    let names = Strategy::all().map(|it| PossibleValue::new(it.name()).help(it.summary()));
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}

pub(crate) fn steps(text: &str) -> Result<u64, &'static str> {
    text.replace([',', '_'], "").parse().map_err(|_| "expected a whole number, such as 5000")
}

fn size(text: &str) -> Result<ByteSize, &'static str> {
    // A bare number would be bytes, which nobody means.
    let has_unit = text.ends_with(char::is_alphabetic);
    match text.parse() {
        Ok(size) if has_unit => Ok(size),
        _ => Err("expected a size with its unit, such as 500MB"),
    }
}
