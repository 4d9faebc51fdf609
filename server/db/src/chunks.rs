//! A file as chunks of text, each parsed alone.
//!
//! Every keystroke splits the file again, so the cost per chunk must be small. A chunk whose text
//! is unchanged keeps its allocation, and with it what is cached there, without a query.

use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

use lazuli_syntax::{DefinitionForm, FileKind, Operators, Outline, Parse, TextRange};
use lazuli_term::Name;
use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;

use crate::graph::Links;
use crate::{Db, File, Lowered, Meaning};

/// The text from one line with code in column 0 to the next.
#[derive(Debug)]
pub struct Chunk {
    pub text: Box<str>,
    kind: FileKind,
    /// Only the operators that occur in the text, so that a change to others causes no reparse.
    operators: Operators,
    summary: OnceLock<Summary>,
    ahead: Mutex<Ahead>,
    /// A cache for [`Self::among`]: the same text with the operators that it was last given.
    with_operators: Mutex<Option<Arc<Chunk>>>,
    /// A cache for [`Source::of`]: the last source that started with this chunk.
    source: Mutex<Weak<Source>>,
}

/// What [`Chunk::parse_ahead`] made, until it is asked for.
#[derive(Debug, Default)]
enum Ahead {
    #[default]
    Nothing,
    Tree(Parse),
    /// For a chunk that is a whole item, which is lowered while its tree is in the processor's cache.
    Meaning(Arc<Meaning>),
}

/// What is kept of a chunk's tree.
#[derive(Debug)]
pub struct Summary {
    pub outline: Outline,
    /// See [`Parse::symbols`].
    pub symbols: Box<[Name]>,
    pub has_errors: bool,
    /// A hash of its tokens without comments and blanks.
    pub(crate) fingerprint: u64,
}

impl Summary {
    fn of(parse: &Parse) -> Self {
        let mut hasher = FxHasher::default();
        parse.for_each_token(|_, text, _| text.hash(&mut hasher));
        Self {
            outline: parse.outline(),
            symbols: parse.symbols().into(),
            has_errors: !parse.errors().is_empty(),
            fingerprint: hasher.finish(),
        }
    }
}

impl Chunk {
    fn new(text: &str, kind: FileKind, operators: Operators) -> Arc<Self> {
        let (summary, ahead, with_operators, source) = Default::default();
        let text = text.into();
        Arc::new(Self { text, kind, operators, summary, ahead, with_operators, source })
    }

    /// Trees are large and quick to make, so none is kept.
    pub fn parse(&self) -> Parse {
        match self.take_ahead() {
            Ahead::Tree(parse) => parse,
            _ => self.parse_afresh(),
        }
    }

    fn parse_afresh(&self) -> Parse {
        lazuli_syntax::parse_item(&self.text, self.kind, &self.operators)
    }

    fn ahead(&self) -> MutexGuard<'_, Ahead> {
        self.ahead.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take_ahead(&self) -> Ahead {
        std::mem::take(&mut self.ahead())
    }

    /// For a chunk that is about to be lowered: one tree serves for that and for its summary.
    pub(crate) fn parse_ahead(&self) {
        self.summary.get_or_init(|| {
            let parse = self.parse_afresh();
            let summary = Summary::of(&parse);
            let ahead = match summary.outline {
                Outline::Blank => Ahead::Nothing,
                Outline::Definition { form, .. } if form != DefinitionForm::Complete => {
                    Ahead::Tree(parse)
                }
                _ => Ahead::Meaning(Lowered::new(&[&parse], self.kind).meaning),
            };
            *self.ahead() = ahead;
            summary
        });
    }

    /// Its meaning as an item by itself.
    pub(crate) fn meaning(&self) -> Arc<Meaning> {
        let parse = match self.take_ahead() {
            Ahead::Meaning(meaning) => return meaning,
            Ahead::Tree(parse) => parse,
            Ahead::Nothing => self.parse_afresh(),
        };
        Lowered::new(&[&parse], self.kind).meaning
    }

    pub(crate) fn is_parsed(&self) -> bool {
        self.summary.get().is_some()
    }

    pub fn summary(&self) -> &Summary {
        self.summary.get_or_init(|| Summary::of(&self.parse_afresh()))
    }

    /// This chunk as it parses in a file with these operators.
    pub(crate) fn among(self: &Arc<Self>, operators: &Operators) -> Arc<Self> {
        let symbols = &self.summary().symbols;
        let relevant =
            if symbols.is_empty() { Operators::default() } else { operators.relevant_to(symbols) };
        if relevant.is_empty() {
            return self.clone();
        }
        // It is the other tree that will be lowered.
        self.take_ahead();
        let mut last = self.with_operators.lock().unwrap_or_else(PoisonError::into_inner);
        last.take_if(|it| it.operators != relevant);
        last.get_or_insert_with(|| Self::new(&self.text, self.kind, relevant)).clone()
    }
}

/// A chunk at its present place in the file.
#[derive(Clone, Debug)]
pub struct Placed {
    pub range: TextRange,
    pub chunk: Arc<Chunk>,
}

/// The file's chunks, parsed with no declared operators: enough to find declarations and imports.
#[salsa::tracked(no_eq)]
pub(crate) fn chunks(db: &dyn Db, file: File) -> Arc<[Placed]> {
    let (text, kind) = (file.text(db), file.kind(db));
    let ranges = lazuli_syntax::split(text);
    let old = db.shared().with_hints(file, |hints| hints.chunks.clone());
    let is_same = |(old, range): &(&Placed, &TextRange)| *old.chunk.text == text[**range];
    let before = old.iter().zip(&ranges).take_while(is_same).count();
    let after =
        old[before..].iter().rev().zip(ranges[before..].iter().rev()).take_while(is_same).count();
    let (old_end, end) = (old.len() - after, ranges.len() - after);
    let mut moved: FxHashMap<&str, &Arc<Chunk>> =
        old[before..old_end].iter().map(|it| (&*it.chunk.text, &it.chunk)).collect();
    let place = |(index, range): (usize, TextRange)| {
        let kept = match index {
            _ if index < before => Some(&old[index].chunk),
            _ if index >= end => Some(&old[index - end + old_end].chunk),
            _ => moved.remove(&text[range]),
        };
        let new = || Chunk::new(&text[range], kind, Operators::default());
        Placed { range, chunk: kept.cloned().unwrap_or_else(new) }
    };
    let chunks: Arc<[Placed]> = ranges.into_iter().enumerate().map(place).collect();
    db.shared().with_hints(file, |hints| hints.chunks = chunks.clone());
    chunks
}

/// The chunks of one item: a signature and its clauses are several.
#[derive(Debug)]
pub struct Source {
    /// Unique among all the sources made by this process.
    pub(crate) serial: u64,
    pub chunks: SmallVec<[Arc<Chunk>; 2]>,
    pub(crate) links: OnceLock<Links>,
}

impl Source {
    /// The same allocation as last time, if they are the same chunks.
    pub(crate) fn of<'c>(chunks: impl Iterator<Item = &'c Arc<Chunk>> + Clone) -> Arc<Self> {
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        let first = chunks.clone().next().expect("an item has a chunk");
        let mut last = first.source.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(source) = last.upgrade()
            && source.chunks.iter().map(Arc::as_ptr).eq(chunks.clone().map(Arc::as_ptr))
        {
            return source;
        }
        let serial = SERIALS.fetch_add(1, Ordering::Relaxed);
        let source =
            Arc::new(Self { serial, chunks: chunks.cloned().collect(), links: OnceLock::new() });
        *last = Arc::downgrade(&source);
        source
    }
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial
    }
}

impl Eq for Source {}
