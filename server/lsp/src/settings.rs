//! The user's settings. A bad value is reported once, and stands for the default.

use std::mem;

use lazuli_ide::{Budget, Checking, Limits, Optimisation, Strategy};
use serde_json::Value;

pub(crate) const SECTION: &str = "lazuli";

/// How much of a value is computed for a tooltip or a hover.
const DETAIL_CHARACTERS: usize = 1_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    inline_steps: u64,
    hover_steps: u64,
    comparison_steps: u64,
    memory_megabytes: u64,
    pub(crate) checking: Checking,
    pub(crate) shows_results: bool,
    pub(crate) shows_holes: bool,
    pub(crate) shows_types: bool,
    pub(crate) shows_implicit_arguments: bool,
    hint_width: u64,
    machine: Strategy,
    optimises: bool,
    pub(crate) uses_jit: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Reader::default().settings()
    }
}

impl Settings {
    pub fn inline_budget(&self) -> Budget {
        Budget { machine: self.machine, ..self.budget(self.inline_steps) }
    }

    pub(crate) fn hover_budget(&self) -> Budget {
        self.budget(self.hover_steps)
    }

    pub(crate) fn comparison_budget(&self) -> Budget {
        self.budget(self.comparison_steps)
    }

    pub fn hint_width(&self) -> usize {
        saturate(self.hint_width)
    }

    fn budget(&self, steps: u64) -> Budget {
        let bytes = saturate(self.memory_megabytes.saturating_mul(1 << 20));
        let optimisation = if self.optimises { Optimisation::On } else { Optimisation::Off };
        Budget { optimisation, ..Budget::new(Limits { steps, bytes }) }
            .cut_at(DETAIL_CHARACTERS.max(self.hint_width()))
    }
}

/// `LAZULI_KERNEL=on` has the kernel check every declaration, whatever the command.
pub fn default_checking() -> Checking {
    let mut checking = Checking::default();
    checking.uses_kernel |= std::env::var_os("LAZULI_KERNEL").is_some_and(|it| it == "on");
    checking
}

fn saturate(number: u64) -> usize {
    usize::try_from(number).unwrap_or(usize::MAX)
}

/// Looks each setting up in the first layer that has it.
#[derive(Default)]
struct Reader<'a> {
    layers: &'a [&'a Value],
    problems: Vec<String>,
}

impl Reader<'_> {
    fn settings(&mut self) -> Settings {
        Settings {
            inline_steps: self.count("budget.inline", 20_000_000),
            hover_steps: self.count("budget.hover", 1_000_000),
            comparison_steps: self.count("budget.compare", 5_000_000),
            memory_megabytes: self.count("budget.memoryMegabytes", 512),
            checking: self.checking(),
            shows_results: self.switch("hints.results", true),
            shows_holes: self.switch("hints.holes", true),
            shows_types: self.switch("hints.types", false),
            shows_implicit_arguments: self.switch("hints.implicitArguments", false),
            hint_width: self.count("hints.width", 80),
            machine: self.machine("machine"),
            optimises: self.switch("engine.optimise", true),
            uses_jit: self.switch("engine.jit", true),
        }
    }

    fn checking(&mut self) -> Checking {
        let default = default_checking();
        let steps = self.count("budget.check", default.budget.steps);
        let megabytes =
            self.count("budget.checkMemoryMegabytes", (default.budget.bytes >> 20) as u64);
        Checking {
            budget: Limits { steps, bytes: saturate(megabytes.saturating_mul(1 << 20)) },
            ..default
        }
    }

    fn machine(&mut self, name: &str) -> Strategy {
        let expected = format!("one of {}", Strategy::names());
        self.read(name, Strategy::ENGINE, &expected, |value| value.as_str()?.parse().ok())
    }

    fn count(&mut self, name: &str, default: u64) -> u64 {
        // Through `f64`, since Lua and JavaScript write a large whole number as `1e+21`.
        self.read(name, default, "a whole number above 0", |value| {
            value.as_f64().filter(|n| *n >= 1.0 && n.fract() == 0.0).map(|n| n as u64)
        })
    }

    fn switch(&mut self, name: &str, default: bool) -> bool {
        self.read(name, default, "true or false", Value::as_bool)
    }

    fn read<T: std::fmt::Display>(
        &mut self,
        name: &str,
        default: T,
        expected: &str,
        parse: fn(&Value) -> Option<T>,
    ) -> T {
        let Some(value) = self.layers.iter().find_map(|layer| find(layer, name)) else {
            return default;
        };
        parse(value).unwrap_or_else(|| {
            self.problems.push(format!(
                "The setting {SECTION}.{name} must be {expected}, not {value}. Using {default}."
            ));
            default
        })
    }
}

/// Clients differ in whether they send the section's name, and whether they nest at dots.
fn find<'a>(layer: &'a Value, name: &str) -> Option<&'a Value> {
    let section = layer.get(SECTION).unwrap_or(layer);
    let nested = name.split('.').try_fold(section, |group, key| group.get(key));
    let found = nested.or(section.get(name)).or_else(|| layer.get(format!("{SECTION}.{name}")));
    found.filter(|value| !value.is_null())
}

/// Where long evaluations run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Processors {
    pub(crate) jobs: usize,
    /// Empty for none.
    pub(crate) server: String,
}

/// The settings in force: the client's latest configuration, over its initialization options.
#[derive(Default)]
pub(crate) struct Configuration {
    pub(crate) settings: Settings,
    pub(crate) processors: Processors,
    options: Value,
    problems: Vec<String>,
    reported: Vec<String>,
    latest_pull: u64,
}

impl Configuration {
    pub(crate) fn new(options: Value) -> Self {
        let mut configuration = Self { options, ..Self::default() };
        configuration.update(&Value::Null);
        configuration
    }

    pub(crate) fn update(&mut self, values: &Value) {
        let mut reader = Reader { layers: &[values, &self.options], problems: Vec::new() };
        self.settings = reader.settings();
        let server = reader.read("parallel.server", String::new(), "an address", |it| {
            it.as_str().map(str::to_owned)
        });
        self.processors =
            Processors { jobs: saturate(reader.count("parallel.jobs", 1)).min(1024), server };
        self.problems = reader.problems;
    }

    pub(crate) fn new_problems(&mut self) -> Vec<String> {
        let reported = mem::replace(&mut self.reported, self.problems.clone());
        self.problems.iter().filter(|problem| !reported.contains(problem)).cloned().collect()
    }

    /// Numbers a request for the configuration, whose answer may arrive after newer settings.
    pub(crate) fn supersede_pulls(&mut self) -> u64 {
        self.latest_pull += 1;
        self.latest_pull
    }

    pub(crate) fn is_latest(&self, pull: u64) -> bool {
        self.latest_pull == pull
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn every_spelling_is_read() {
        for options in [
            json!({ "hints": { "width": 7 } }),
            json!({ "lazuli": { "hints": { "width": 7.0 } } }),
            json!({ "hints.width": 7 }),
            json!({ "lazuli.hints.width": 7 }),
        ] {
            assert_eq!(Configuration::new(options).settings.hint_width, 7);
        }
    }

    #[test]
    fn the_configuration_overrides_only_the_options_that_it_names() {
        let options = json!({ "hints": { "width": 7, "holes": false } });
        let mut configuration = Configuration::new(options);
        configuration.update(&json!({ "hints": { "width": 9 } }));
        let Settings { hint_width, shows_holes, .. } = configuration.settings;
        assert_eq!((hint_width, shows_holes), (9, false));
    }

    #[test]
    fn a_bad_value_is_reported_once() {
        let values = json!({ "budget": { "inline": -1 } });
        let mut configuration = Configuration::new(values.clone());
        assert_eq!(configuration.settings, Settings::default());
        expect_test::expect![[r#"
            [
                "The setting lazuli.budget.inline must be a whole number above 0, not -1. Using 20000000.",
            ]
        "#]]
        .assert_debug_eq(&configuration.new_problems());
        configuration.update(&values);
        assert!(configuration.new_problems().is_empty());
    }
}
