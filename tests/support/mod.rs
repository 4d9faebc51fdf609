//! What the tests of the real binary share: [`Folder`] runs commands, [`Connection`] speaks
//! JSON-RPC to the server, and [`Editor`] acts as an editor with open documents.

pub(crate) mod cluster;
mod connection;
mod editor;
mod folder;
pub(crate) mod operator;
mod run;

pub(crate) use connection::{Connection, PATIENCE};
pub(crate) use editor::{Editor, capabilities};
pub(crate) use folder::Folder;
pub(crate) use run::Run;

#[cfg(unix)]
pub(crate) fn signal(child: &std::process::Child, name: &str) {
    let mut shell = std::process::Command::new("sh");
    assert!(
        shell.args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success()
    );
}
