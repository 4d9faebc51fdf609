//! The world as `lazuli run` gives it to a program: the standard streams, files and arguments.

use std::fs::OpenOptions;
use std::io::{self, BufRead, BufWriter, IsTerminal, Read, Stdout, Write};
use std::path::Path;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use lazuli_ide::{Loader, Stream, World};
use lazuli_lsp::Disk;

const MOST_LINE_BYTES: u64 = 64 << 20;

/// It is shared with the thread that hears of Ctrl-C.
fn output() -> MutexGuard<'static, BufWriter<Stdout>> {
    static OUTPUT: LazyLock<Mutex<BufWriter<Stdout>>> =
        LazyLock::new(|| Mutex::new(BufWriter::new(io::stdout())));
    OUTPUT.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) struct Console<'a> {
    arguments: &'a [String],
    is_watched: bool,
    lines_read: u64,
}

impl<'a> Console<'a> {
    pub(crate) fn new(arguments: &'a [String]) -> Self {
        crate::interrupt::before_exit(|| drop(output().flush()));
        Self { arguments, is_watched: io::stdout().is_terminal(), lines_read: 0 }
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        output().flush()
    }

    fn send(&mut self, stream: Stream, text: &str) -> io::Result<()> {
        if stream == Stream::Error {
            self.flush()?;
            return io::stderr().write_all(text.as_bytes());
        }
        output().write_all(text.as_bytes())?;
        if self.is_watched { self.flush() } else { Ok(()) }
    }
}

impl World for Console<'_> {
    fn write(&mut self, stream: Stream, text: &str) -> Result<bool, String> {
        match self.send(stream, text) {
            Ok(()) => Ok(true),
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
            Err(error) => Err(format!("cannot write the output: {error}")),
        }
    }

    fn read_line(&mut self) -> Result<Option<String>, String> {
        // A question must be seen before its answer is awaited. The next write reports a failure.
        let _ = self.flush();
        self.lines_read += 1;
        let refusal =
            |why: &str| format!("cannot read line {} of the input: {why}", self.lines_read);
        let mut bytes = Vec::new();
        let read = io::stdin().lock().take(MOST_LINE_BYTES).read_until(b'\n', &mut bytes);
        match read.map_err(|error| refusal(&error.to_string()))? as u64 {
            0 => return Ok(None),
            MOST_LINE_BYTES => return Err(refusal("it is longer than 64 MB")),
            _ => {}
        }
        let line = str::from_utf8(&bytes).map_err(|_| refusal("its encoding is not UTF-8"))?;
        let line =
            if self.lines_read == 1 { line.strip_prefix('\u{feff}').unwrap_or(line) } else { line };
        let line = line.strip_suffix('\n').unwrap_or(line);
        Ok(Some(line.strip_suffix('\r').unwrap_or(line).to_owned()))
    }

    fn read_text(&mut self, path: &str) -> Result<String, String> {
        Disk.read(Path::new(path)).map_err(|why| format!("cannot read {path}: {why}"))
    }

    fn read_bytes(&mut self, path: &str) -> Result<Vec<u8>, String> {
        Disk.bytes(Path::new(path)).map_err(|why| format!("cannot read {path}: {why}"))
    }

    fn write_bytes(&mut self, path: &str, bytes: &[u8], append: bool) -> Result<(), String> {
        let file =
            OpenOptions::new().write(true).create(true).append(append).truncate(!append).open(path);
        file.and_then(|mut file| file.write_all(bytes))
            .map_err(|why| format!("cannot write {path}: {why}"))
    }

    fn arguments(&self) -> &[String] {
        self.arguments
    }
}
