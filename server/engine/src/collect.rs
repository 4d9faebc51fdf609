//! A copying collector for the part of the heap above a watermark.

use lazuli_term::Literal;

use crate::heap::{Heap, SMALLEST_ALLOWANCE, Watermark, blob_size};
use crate::machine::{Continuation, Machine};
use crate::value::{Header, Tag, Value};

struct Collector<'h> {
    heap: &'h mut Heap,
    floor: Watermark,
    /// The blobs above the floor, each taken out when its object is reached.
    old_blobs: Vec<Option<Literal>>,
}

/// About what the second-level cache holds.
const CACHE_WORDS: usize = 1 << 16;

/// Fewer survivors than this are cheaper to copy again than to keep track of.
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
        if survivors >= LEAST_PROMOTED {
            let (pinned, mut place) = (heap.pinned, 0..);
            heap.remembered
                .retain(|it| place.next() < Some(pinned.remembered) || it.index() < pinned.words);
            let others = floor.allowance.saturating_sub(3 * survivors);
            floor = heap.watermark(others.max(2 * CACHE_WORDS));
        } else if is_major {
            heap.most_old_words = 0;
        }
        heap.floor = floor;
        heap.words.resize(floor.words + floor.allowance, Value::NONE);
    }

    /// Frees what is above `floor` and reachable from neither the machine nor `roots`.
    pub(crate) fn collect(&mut self, floor: &mut Watermark, roots: &mut [Value]) {
        let before = self.bytes();
        let mut collector = Collector::new(&mut self.heap, *floor);
        collector.keep_all(roots);
        collector.keep_all(&mut self.program.constants);
        collector.keep_all(&mut self.roots);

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
                self.program.live_slots(continuation.site, self.is_open).iter().peekable();
            for (slot, value) in (0..).zip(frame) {
                *value = match live.next_if(|live| **live == slot) {
                    Some(_) => collector.keep(*value),
                    None => Value::NONE,
                };
            }
        }
        let survivors = collector.finish();

        // The allowance grows with the work of a collection, which keeps its cost per step constant.
        let work =
            survivors + depth + roots.len() + self.roots.len() + self.program.constants.len();
        let work = work + self.heap.blob_bytes / size_of::<Value>();
        let room = (self.limits.bytes.saturating_sub(self.bytes())) / size_of::<Value>();
        let wanted = (work * 12).min(CACHE_WORDS + work * 2).min(room.max(work / 4));
        floor.allowance = survivors + wanted.max(SMALLEST_ALLOWANCE);
        self.peak_bytes = self.peak_bytes.max(before + survivors * size_of::<Value>());
    }
}

impl<'h> Collector<'h> {
    fn new(heap: &'h mut Heap, floor: Watermark) -> Self {
        let old_blobs = heap.blobs.drain(floor.blobs..).map(Some).collect();
        let mut changed = heap.remembered.split_off(floor.remembered);
        changed.retain(|object| object.index() < floor.words);
        changed.sort_unstable_by_key(|object| object.index());
        changed.dedup();
        let mut collector = Self { heap, floor, old_blobs };
        for object in &changed {
            let length = collector.heap.header(*object).length();
            for field in object.index() + 1..=object.index() + length {
                collector.heap.words[field] = collector.keep(collector.heap.words[field]);
            }
        }
        collector.heap.remembered.extend(changed);
        collector
    }

    fn keep_all(&mut self, values: &mut [Value]) {
        values.iter_mut().for_each(|value| *value = self.keep(*value));
    }

    #[inline(always)]
    fn keep(&mut self, mut value: Value) -> Value {
        let heap = &mut *self.heap;
        let mut header = loop {
            if !value.is_object() || value.index() < self.floor.words {
                return value;
            }
            let header = heap.header(value);
            match header.tag() {
                Tag::MOVED => return header.destination(),
                Tag::INDIRECTION => value = heap.field(value, 0),
                _ => break header,
            }
        };
        let moved = Value::object(self.floor.words + heap.survivors.len());
        match header.tag() {
            Tag::BLACKHOLE => heap.words[value.index() + 1] = Value::NONE,
            Tag::BLOB => {
                let blob = self.old_blobs[header.info() as usize - self.floor.blobs].take();
                header = Header::new(Tag::BLOB, heap.blobs.len() as u32, 0);
                heap.blobs.extend(blob);
            }
            _ => {}
        }
        heap.survivors.push(Value(header.0));
        for field in 1..=header.length() {
            heap.survivors.push(heap.words[value.index() + field]);
        }
        heap.set_header(value, Header::moved(moved));
        moved
    }

    /// Follows the survivors' own fields, moves them down to the floor, and counts their words.
    fn finish(mut self) -> usize {
        let mut next = 0;
        while let Some(header) = self.heap.survivors.get(next).map(|word| Header(word.0)) {
            if header.tag() != Tag::FLOAT {
                for field in next + 1..=next + header.length() {
                    self.heap.survivors[field] = self.keep(self.heap.survivors[field]);
                }
            }
            next += header.length() + 1;
        }
        let heap = self.heap;
        heap.blob_bytes -= self.old_blobs.iter().flatten().map(blob_size).sum::<usize>();
        heap.new_blob_bytes = 0;
        heap.top = self.floor.words + next;
        heap.words[self.floor.words..heap.top].copy_from_slice(&heap.survivors);
        heap.survivors.clear();
        next
    }
}
