//! What the tests of the real binary share: [`Folder`] runs commands, [`Connection`] speaks
//! JSON-RPC to the server, and [`Editor`] acts as an editor with open documents.

mod connection;
mod editor;
mod folder;
mod run;

pub(crate) use connection::{Connection, PATIENCE};
pub(crate) use editor::{Editor, capabilities};
pub(crate) use folder::Folder;
pub(crate) use run::Run;
