//! What `lazuli eval --profile` shows: a table of calls and steps, and a chart of the live heap.

use std::io::{self, Write};
use std::path::PathBuf;

use lazuli_ide::{Measures, Profile};
use lazuli_lsp::labels::grouped;

use crate::exit::Stop;
use crate::heap_chart::chart;
use crate::project::{Project, numbered};

#[derive(clap::Args)]
pub(crate) struct ProfileOptions {
    /// Also report the calls and steps of each definition
    #[arg(long)]
    profile: bool,
    /// With --profile, draw the live heap against steps in this SVG file; further results get numbered files
    #[arg(long, value_name = "FILE", requires = "profile")]
    heap_svg: Option<PathBuf>,
}

impl ProfileOptions {
    /// `number` counts the results from 0. `measure` is told whether the heap is wanted.
    pub(crate) fn report(
        &self,
        project: &Project,
        number: usize,
        measure: impl FnOnce(Measures) -> Result<Option<Profile>, Stop>,
    ) -> Result<(), Stop> {
        if !self.profile {
            return Ok(());
        }
        let measures =
            if self.heap_svg.is_some() { Measures::StepsAndHeap } else { Measures::Steps };
        let Some(profile) = measure(measures)? else { return Ok(()) };
        let total: u64 = profile.spent.iter().map(|it| it.steps).sum();
        let mut out = io::stderr();
        writeln!(out, "{:>15} {:>6} {:>15}  definition", "steps", "share", "calls")?;
        for spent in &profile.spent {
            let source = spent
                .at
                .as_ref()
                .and_then(|at| Some((project.referred_to(&at.path).ok()?, at.range.start())));
            let place = source
                .map(|(it, offset)| format!("  {}:{}", it.name, it.line_and_column(offset).0));
            let (name, calls) = spent
                .name
                .as_deref()
                .map_or(("(the term itself)", String::new()), |it| (it, grouped(spent.calls)));
            let share = 100.0 * spent.steps as f64 / total as f64;
            writeln!(
                out,
                "{:>15} {share:>5.1}% {calls:>15}  {name}{}",
                grouped(spent.steps),
                place.unwrap_or_default()
            )?;
        }
        if let Some(first) = &self.heap_svg {
            let path = numbered(first, number);
            std::fs::write(&path, chart(&profile.heap)).map_err(|why| {
                io::Error::other(format!("cannot write {}: {why}", path.display()))
            })?;
        }
        Ok(())
    }
}
