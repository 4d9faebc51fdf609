//! In a process of its own, the server has tokio, threads, a disk and the store.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};
use std::{env, fs, io, process};

use lazuli_ide::Analysis;
use lazuli_store::{Address, Cache, Driver};
use tokio::runtime;
pub(crate) use tokio::time::sleep;
use tower_lsp::lsp_types::Url;

use crate::main_loop::Server;
use crate::settings::Processors;

pub(crate) fn spawn(task: impl Future<Output = ()> + Send + 'static) {
    tokio::spawn(task);
}

/// The time since some fixed moment.
pub(crate) fn now() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}

/// The pool grows on demand, so work never queues behind other work.
#[derive(Clone)]
pub(crate) struct Workers(runtime::Handle);

impl Workers {
    pub(crate) fn current() -> Self {
        Self(runtime::Handle::current())
    }

    pub(crate) fn run(&self, work: impl FnOnce() + Send + 'static) {
        self.0.spawn_blocking(work);
    }
}

/// The store's driver, with the settings that it was made for.
#[derive(Default)]
pub(crate) struct Store(Option<(Processors, Driver)>);

impl Store {
    pub(crate) fn attach(
        &mut self,
        to: Analysis,
        wanted: &Processors,
        server: &Server,
    ) -> Analysis {
        self.0.take_if(|it| it.0 != *wanted);
        let (_, driver) = self.0.get_or_insert_with(|| (wanted.clone(), driver(wanted, server)));
        to.with_driver(Arc::new(driver.clone()))
    }
}

fn driver(wanted: &Processors, server: &Server) -> Driver {
    let (mut driver, server) = (Driver::default(), server.clone());
    let warn = move |message: String| server.tell(|state| state.warn(message));
    driver.cache =
        Cache::from_environment().inspect_err(|why| warn((*why).to_owned())).ok().flatten();
    driver.notice = Some(Arc::new(move |message| warn(format!("Lazuli: {message}."))));
    match wanted.server.as_str() {
        "" => driver.with_threads(wanted.jobs),
        url => driver.with_server(Address::new(url.to_owned())),
    }
}

pub(crate) fn file_path(uri: &Url) -> Option<PathBuf> {
    uri.to_file_path().ok()
}

pub(crate) fn file_uri(path: &Path) -> Option<Url> {
    Url::from_file_path(path).ok()
}

pub(crate) fn cache_folder() -> PathBuf {
    dirs::cache_dir().unwrap_or_else(env::temp_dir)
}

/// Renames it into place, so that another server never finds half of it.
pub(crate) fn write_read_only(path: &Path, text: &str) -> io::Result<()> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    let draft = path.with_extension(process::id().to_string());
    fs::write(&draft, text)?;
    let mut permissions = fs::metadata(&draft)?.permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&draft, permissions)?;
    fs::rename(&draft, path)
}
