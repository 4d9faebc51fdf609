//! The values that pass a note: the first few and the last. They are kept as pointers and read at
//! the end, so recording forces nothing and shows all that was demanded later.

use lazuli_term::Term;
use lazuli_term::graph::Sharing;

use crate::code::Operands;
use crate::machine::Machine;
use crate::read_back::{Reading, Thunks};
use crate::value::Value;

const FIRST_FEW: u64 = 4;
const MOST_NODES: usize = 120;

#[derive(Clone, Debug, Default)]
pub struct Recording {
    pub count: u64,
    /// A row for each of the first few passes and for the last, with an entry for each variable.
    pub rows: Vec<Vec<Noted>>,
    /// Whether rows were read back early to free memory, and so may miss what was demanded later.
    pub is_early: bool,
}

#[derive(Clone, Debug)]
pub struct Noted {
    /// With `_` for each part that was not demanded.
    pub demanded: Term,
    /// With the terms that those parts stand for.
    pub whole: Term,
}

#[derive(Default)]
pub(crate) struct Notes {
    logs: Vec<Log>,
    /// Roots of the collector.
    pub(crate) values: Vec<Value>,
}

#[derive(Default)]
struct Log {
    count: u64,
    /// Each row's place among the values, and what was read from it early.
    rows: Vec<(std::ops::Range<usize>, Option<Vec<Noted>>)>,
}

impl Machine<'_> {
    pub(super) fn note(&mut self, id: u32, operands: Operands) {
        let notes = &mut self.watch.notes;
        notes.logs.resize_with(notes.logs.len().max(id as usize + 1), Log::default);
        let log = &mut notes.logs[id as usize];
        log.count += 1;
        let count = operands.count as usize;
        if log.count <= FIRST_FEW + 1 && count > 0 {
            log.rows.push((notes.values.len()..notes.values.len() + count, None));
            notes.values.resize(notes.values.len() + count, Value::NONE);
        }
        let Some((places, early)) = log.rows.last_mut() else { return };
        *early = None;
        for (place, operand) in places.clone().zip(operands.range()) {
            self.watch.notes.values[place] = self.read(self.program.operands[operand]);
        }
    }

    fn read_noted(&self, places: std::ops::Range<usize>) -> Vec<Noted> {
        let read = |value, thunks| {
            let sharing = Sharing::ExpandUpTo(10 * MOST_NODES as u64);
            self.read_back(value, Reading { thunks, ..Reading::new(sharing, MOST_NODES) })
                .unmarked()
        };
        let values = self.watch.notes.values[places].iter();
        values
            .map(|it| Noted { demanded: read(*it, Thunks::Blank), whole: read(*it, Thunks::Shown) })
            .collect()
    }

    /// Reads the noted values now and lets go of them. Says whether there were any.
    pub(crate) fn release_notes(&mut self) -> bool {
        let mut logs = std::mem::take(&mut self.watch.notes.logs);
        let mut any = false;
        for (places, early) in
            logs.iter_mut().flat_map(|log| &mut log.rows).filter(|row| row.1.is_none())
        {
            (*early, any) = (Some(self.read_noted(places.clone())), true);
        }
        self.watch.notes.values.fill(Value::NONE);
        self.watch.notes.logs = logs;
        any
    }

    pub(crate) fn recording(&self, id: u32) -> Recording {
        let Some(log) = self.watch.notes.logs.get(id as usize) else { return Recording::default() };
        let rows = log.rows.iter().map(|(places, early)| {
            early.clone().unwrap_or_else(|| self.read_noted(places.clone()))
        });
        Recording {
            count: log.count,
            rows: rows.collect(),
            is_early: log.rows.iter().any(|row| row.1.is_some()),
        }
    }
}
