//! Running the real binary to its end.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

pub(crate) fn lazuli(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lazuli"));
    command.args(arguments).current_dir(folder).env("LAZULI_STORE", "off");
    command.env_remove("LAZULI_SERVER").env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
    command
}

#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl From<Command> for Run {
    fn from(mut command: Command) -> Self {
        let output = command.output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        let status = output.status.code().filter(|status| (0..=2).contains(status));
        let status = status.unwrap_or_else(|| panic!("crashed with {}: {stderr}", output.status));
        Self { status, stdout: String::from_utf8(output.stdout).unwrap(), stderr }
    }
}

impl Run {
    #[allow(dead_code, reason = "only one of the two test programs uses it")]
    pub(crate) fn transcript(&self) -> String {
        format!("status {}\n-- stdout\n{}-- stderr\n{}", self.status, self.stdout, self.stderr)
    }

    /// The output of `--json`.
    pub(crate) fn records(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}
