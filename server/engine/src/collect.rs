//! A copying collector for the part of the heap above a watermark.

use lazuli_term::Literal;

use crate::code::Selector;
use crate::heap::{Heap, SMALLEST_ALLOWANCE, Watermark, blob_size, make_room};
use crate::machine::{Collection, Continuation, Machine};
use crate::value::{Header, Tag, Value};

struct Collector<'h> {
    words: &'h mut [Value],
    survivors: Vec<Value>,
    floor: Watermark,
    blobs: &'h mut Vec<Literal>,
    /// The blobs above the floor, each taken out when its object is reached.
    old_blobs: Vec<Option<Literal>>,
    selectors: &'h [Option<Selector>],
    /// The selector thunks on the way to a value, with their headers.
    chain: Vec<(Value, Header)>,
    /// New contents for the remembered fields. They are written last, so that until then every
    /// address in `words` is an old one.
    changes: Vec<(usize, Value)>,
}

/// Roughly the size of the L2 cache.
const CACHE_WORDS: usize = 1 << 16;

/// Survivors are promoted only from this many words on: fewer are cheaper to copy again.
const LEAST_PROMOTED: usize = CACHE_WORDS / 2;

impl Machine<'_> {
    /// Collects the young objects, or all that are not pinned if the old ones have grown enough.
    pub(crate) fn collect_generation(&mut self, roots: &mut [Value]) {
        let old = self.heap.floor.words - self.heap.pinned.words;
        let is_major = old + self.heap.blob_bytes / size_of::<Value>() >= self.heap.most_old_words
            || self.bytes() > self.limits.bytes;
        let mut floor = if is_major { self.heap.pinned } else { self.heap.floor };
        self.collect(&mut floor, roots);
        let heap = &mut self.heap;
        let survivors = heap.top - floor.words;
        if is_major {
            heap.most_old_words = 4 * (survivors + heap.blob_bytes / size_of::<Value>());
        }
        let is_promoted = match heap.collection {
            Collection::WhenDue => survivors >= LEAST_PROMOTED,
            Collection::Always => self.steps.is_multiple_of(3),
        };
        let young = if is_promoted { heap.top } else { floor.words };
        // Keep changed fields of pinned objects too: the checker may later collect above any of its
        // own marks, which all lie in the pinned region.
        let mut changed = heap.remembered.split_off(floor.remembered);
        changed.retain(|it| {
            let content = heap.field(*it, 0);
            content.is_object() && (content.index() >= young || it.index() < heap.pinned.words)
        });
        heap.remembered.extend(changed);
        if is_promoted {
            let pinned = heap.pinned;
            let others = floor.allowance.saturating_sub(3 * survivors);
            // With more time between collections, less is promoted only to die.
            let young = (heap.top - pinned.words).clamp(2 * CACHE_WORDS, 16 * CACHE_WORDS);
            floor = heap.watermark(others.max(young));
        } else if is_major {
            heap.most_old_words = 0;
        }
        heap.floor = floor;
        heap.resize(if heap.collection == Collection::Always {
            heap.top + 1
        } else {
            floor.words + floor.allowance
        });
    }

    /// Frees what is above `floor` and reachable from neither the machine nor `roots`.
    pub(crate) fn collect(&mut self, floor: &mut Watermark, roots: &mut [Value]) {
        let (before, keeps_calls) = (self.bytes(), self.keeps_calls());
        let mut collector = Collector::new(&mut self.heap, *floor, &self.program.selectors);
        collector.keep_all(roots);
        collector.keep_all(&mut self.program.constants);
        collector.keep_all(&mut self.roots);
        collector.keep_all(&mut self.watch.notes.values);
        collector.keep_all(&mut self.watch.stepping.named.values);

        let ends = self.continuations.iter().skip(1).map(|it| it.base as usize).chain([self.base]);
        let mut depth = 0;
        for (continuation, end) in self.continuations.iter().zip(ends) {
            let frame = &mut self.stack[continuation.base as usize..end];
            depth = end;
            if continuation.pc < Continuation::FIRST_PC {
                collector.keep_all(frame);
                continue;
            }
            // A variable that the rest of the frame's code does not use must not keep a stream alive.
            let mut live =
                self.program.live_slots(continuation.site, keeps_calls).iter().peekable();
            for (slot, value) in (0..).zip(frame) {
                *value = match live.next_if(|live| **live == slot) {
                    Some(_) => collector.keep(*value),
                    None => Value::NONE,
                };
            }
        }
        let (survivors, dead_blobs) = collector.finish();
        let survivors = self.heap.take_back(survivors, floor, &dead_blobs);

        // The allowance grows with the work of a collection, which keeps its cost per step constant.
        let work =
            survivors + depth + roots.len() + self.roots.len() + self.program.constants.len();
        let work = work + self.heap.remembered.len() - floor.remembered
            + self.heap.blob_bytes / size_of::<Value>();
        let room = (self.limits.bytes.saturating_sub(self.bytes())) / size_of::<Value>();
        let wanted = (work * 12).min(CACHE_WORDS + work * 2).min(room.max(work / 4));
        floor.allowance = survivors + wanted.max(SMALLEST_ALLOWANCE);
        self.peak_bytes = self.peak_bytes.max(before + survivors * size_of::<Value>());
    }
}

impl<'h> Collector<'h> {
    fn new(heap: &'h mut Heap, floor: Watermark, selectors: &'h [Option<Selector>]) -> Self {
        let old_blobs = heap.blobs.drain(floor.blobs..).map(Some).collect();
        let mut changed = heap.remembered.split_off(floor.remembered);
        changed.retain(|object| object.index() < floor.words);
        changed.sort_unstable_by_key(|object| object.index());
        changed.dedup();
        heap.remembered.extend(&changed);
        let mut survivors = std::mem::take(&mut heap.survivors);
        make_room(&mut survivors, heap.top - floor.words);
        let (words, blobs, chain, changes) =
            (&mut heap.words, &mut heap.blobs, Vec::new(), Vec::new());
        let mut collector =
            Self { words, survivors, floor, blobs, old_blobs, selectors, chain, changes };
        for field in changed.iter().map(|it| it.index() + 1) {
            let content = collector.keep(collector.words[field]);
            collector.changes.push((field, content));
        }
        collector
    }

    fn keep_all(&mut self, values: &mut [Value]) {
        values.iter_mut().for_each(|value| *value = self.keep(*value));
    }

    #[inline(always)]
    fn keep(&mut self, mut value: Value) -> Value {
        let mut header = loop {
            if !value.is_object() || value.index() < self.floor.words {
                return value;
            }
            let header = Header(self.words[value.index()].0);
            match header.tag() {
                Tag::MOVED => return header.destination(),
                Tag::INDIRECTION => value = self.words[value.index() + 1],
                Tag::THUNK if header.length() == 1 && self.selected(value).is_some() => {
                    if !self.resolve_selectors(value) {
                        break header;
                    }
                }
                _ => break header,
            }
        };
        let (at, end) = (value.index(), self.survivors.len() + header.length() + 1);
        let moved = Value::object(self.floor.words + self.survivors.len());
        match header.tag() {
            Tag::BLACKHOLE => self.words[at + 1] = Value::NONE,
            Tag::BLOB => {
                let blob = self.old_blobs[header.info() as usize - self.floor.blobs].take();
                header = Header::new(Tag::BLOB, self.blobs.len() as u32, 0);
                self.words[at] = Value(header.0);
                self.blobs.extend(blob);
            }
            _ => {}
        }
        // Copying a fixed number of words takes no branch that depends on the object.
        match self.words[at..].first_chunk::<6>() {
            Some(chunk) if header.length() < 6 => self.survivors.extend_from_slice(chunk),
            _ => self.survivors.extend_from_slice(&self.words[at..=at + header.length()]),
        }
        self.survivors.truncate(end);
        self.words[at] = Value(Header::moved(moved).0);
        moved
    }

    fn header(&self, object: Value) -> Header {
        Header(self.words[object.index()].0)
    }

    fn follow(&self, mut value: Value) -> Value {
        while value.is_object() && self.header(value).tag() == Tag::INDIRECTION {
            value = self.words[value.index() + 1];
        }
        value
    }

    /// The field that a thunk takes, if it is a selector and its record is evaluated.
    #[inline(always)]
    fn selected(&self, thunk: Value) -> Option<Value> {
        let Selector { constructor, field } =
            (*self.selectors.get(self.header(thunk).info() as usize)?)?;
        let record =
            Some(self.follow(self.words[thunk.index() + 1])).filter(|it| it.is_object())?;
        let header = match self.header(record) {
            moved if moved.tag() == Tag::MOVED => {
                Header(self.survivors[moved.destination().index() - self.floor.words].0)
            }
            header => header,
        };
        (header.tag() == Tag::DATA && header.info() == constructor)
            .then(|| self.words[record.index() + 1 + field as usize])
    }

    /// Evaluates a chain of selector thunks, so that they let go of the other fields of their records.
    /// `false` if the chain is a loop, which is left for the machine to report.
    #[inline(never)]
    fn resolve_selectors(&mut self, mut value: Value) -> bool {
        let is_young_thunk = |this: &Self, it: Value| {
            it.is_object() && it.index() >= this.floor.words && this.header(it).tag() == Tag::THUNK
        };
        let visited = Header::new(Tag::BLACKHOLE, 0, 0).0;
        while is_young_thunk(self, value)
            && let Some(field) = self.selected(value)
        {
            self.chain.push((value, self.header(value)));
            self.words[value.index()] = Value(visited);
            value = self.follow(field);
        }
        let is_loop = value.is_object() && self.header(value).0 == visited;
        for (thunk, header) in self.chain.drain(..) {
            let new = if is_loop {
                [Value(header.0), self.words[thunk.index() + 1]]
            } else {
                [Value(Header::new(Tag::INDIRECTION, 0, 1).0), value]
            };
            self.words[thunk.index()..][..2].copy_from_slice(&new);
        }
        !is_loop
    }

    /// Follows the survivors' own fields. Gives them, and the blobs that nothing reached.
    fn finish(mut self) -> (Vec<Value>, Vec<Option<Literal>>) {
        let mut next = 0;
        while let Some(header) = self.survivors.get(next).map(|word| Header(word.0)) {
            let end = next + 1 + header.length();
            if header.tag() != Tag::FLOAT {
                for field in next + 1..end {
                    self.survivors[field] = self.keep(self.survivors[field]);
                }
            }
            next = end;
        }
        self.changes.iter().for_each(|(field, content)| self.words[*field] = *content);
        (self.survivors, self.old_blobs)
    }
}

impl Heap {
    /// Moves the survivors down to the floor, and counts their words.
    fn take_back(
        &mut self,
        mut survivors: Vec<Value>,
        floor: &Watermark,
        dead: &[Option<Literal>],
    ) -> usize {
        self.blob_bytes -= dead.iter().flatten().map(blob_size).sum::<usize>();
        self.new_blob_bytes = 0;
        if self.collection == Collection::Always {
            self.words[floor.words..self.top].fill(Value::NONE);
        }
        self.top = floor.words + survivors.len();
        self.words[floor.words..self.top].copy_from_slice(&survivors);
        survivors.clear();
        self.survivors = survivors;
        self.top - floor.words
    }
}
