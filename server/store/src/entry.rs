//! Where in the content store an evaluation's result belongs.

use std::sync::Arc;

use lazuli_engine::Settings;

use crate::ENGINE;
use crate::bundle::Bundle;
use crate::cache::Cache;
use crate::format::Refusal;
use crate::hash::ContentAddress;
use crate::running::{Running, Start};
use crate::tasks::Finished;

pub(crate) struct Entry<'c> {
    cache: &'c Cache,
    key: blake3::Hash,
    address: ContentAddress,
    bundle: Arc<Bundle>,
}

impl<'c> Entry<'c> {
    /// `None` for an evaluation that was resumed.
    pub(crate) fn of(cache: &'c Cache, running: &Running<'_>, most_nodes: usize) -> Option<Self> {
        let Start::Term(_, term) = running.start else { return None };
        let Settings { form, implicits, most_parts, .. } = running.settings;
        let bundle = running.bundle().clone();
        let address = ContentAddress::of(&bundle, term);
        let question =
            format!("{ENGINE} {} {form:?} {implicits} {most_parts} {most_nodes}", address.hash);
        Some(Self { cache, key: blake3::hash(question.as_bytes()), address, bundle })
    }

    pub(crate) fn get(&self, memory: usize) -> Result<Option<Finished>, Refusal> {
        let Some(mut answer) = self.cache.get(&self.key, memory)? else { return Ok(None) };
        let term = self.address.restored(std::mem::take(&mut answer.code), &self.bundle)?;
        Ok(term.map(|term| Finished::from_answer(&answer, term)))
    }

    pub(crate) fn put(&self, result: &Finished) {
        if result.reads_alike_when_stored() {
            self.cache
                .put(&self.key, &result.answer(&self.key, self.address.abstracted(&result.term)));
        }
    }
}
