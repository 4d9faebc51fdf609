//! In a browser's worker, the server has one thread, the page's clock, and no files.

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use futures::channel::oneshot;
use futures::executor::{LocalPool, LocalSpawner};
use futures::task::LocalSpawnExt;
use lazuli_ide::Analysis;
use tower_lsp::lsp_types::Url;

use crate::main_loop::Server;
use crate::settings::Processors;

thread_local! {
    static POOL: RefCell<LocalPool> = RefCell::default();
    static SPAWNER: LocalSpawner = POOL.with_borrow(LocalPool::spawner);
    /// When each sleeper is due. Dropping its sender wakes it.
    static SLEEPERS: RefCell<Vec<(Duration, oneshot::Sender<()>)>> = RefCell::default();
}

#[expect(unsafe_code)]
#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn milliseconds() -> f64;
}

pub(crate) fn spawn(task: impl Future<Output = ()> + 'static) {
    SPAWNER.with(|it| it.spawn_local(task)).expect("the pool lives as long as the thread");
}

/// The time since some fixed moment.
pub(crate) fn now() -> Duration {
    Duration::from_secs_f64(milliseconds() / 1e3)
}

pub(crate) async fn sleep(duration: Duration) {
    let (alarm, rung) = oneshot::channel();
    SLEEPERS.with_borrow_mut(|it| it.push((now() + duration, alarm)));
    let _ = rung.await;
}

/// Runs every task that can go on, including the sleepers that are due.
pub(crate) fn run_tasks() {
    let now = now();
    SLEEPERS.with_borrow_mut(|all| all.retain(|it| it.0 > now && !it.1.is_canceled()));
    POOL.with_borrow_mut(LocalPool::run_until_stalled);
}

pub(crate) fn until_next_sleeper() -> Option<Duration> {
    let due = SLEEPERS.with_borrow(|all| all.iter().map(|it| it.0).min());
    due.map(|it| it.saturating_sub(now()))
}

/// Work is done at once, so no snapshot is alive when the next edit comes.
#[derive(Clone)]
pub(crate) struct Workers;

impl Workers {
    pub(crate) fn current() -> Self {
        Self
    }

    pub(crate) fn run(&self, work: impl FnOnce()) {
        work();
    }
}

#[derive(Default)]
pub(crate) struct Store(());

impl Store {
    pub(crate) fn attach(&mut self, to: Analysis, _: &Processors, _: &Server) -> Analysis {
        to
    }
}

pub(crate) fn file_path(_: &Url) -> Option<PathBuf> {
    None
}

pub(crate) fn file_uri(_: &Path) -> Option<Url> {
    None
}

pub(crate) fn cache_folder() -> PathBuf {
    PathBuf::from("/")
}

pub(crate) fn write_read_only(_: &Path, _: &str) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
