//! Mark and sweep. A memo table keeps a copy only for as long as its original can be met again.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::heap::{Address, Heap, Value};

pub(super) fn collect(heap: &mut Heap, mut found: Vec<Address>) {
    let mut is_live = vec![false; heap.extent()];
    let mut copies = FxHashMap::<Address, SmallVec<[Address; 4]>>::default();
    while let Some(address) = found.pop() {
        if std::mem::replace(&mut is_live[address.index()], true) {
            continue;
        }
        found.extend((0..heap[address].parts.len()).map(|place| heap.part(address, place)));
        found.extend(copies.remove(&address).into_iter().flatten());
        match &heap[address].value {
            Value::Indirection(_) => found.push(heap.follow(address)),
            Value::Family(_, memo) => {
                for ((original, _), copy) in memo.iter() {
                    if is_live[original.index()] {
                        found.push(*copy);
                    } else {
                        copies.entry(*original).or_default().push(*copy);
                    }
                }
            }
            _ => {}
        }
    }
    heap.sweep(&is_live);
}
