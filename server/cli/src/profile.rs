//! What `lazuli eval --profile` shows: a table of calls and steps, and a chart of the live heap.

use std::io::{self, Write};
use std::path::PathBuf;

use bytesize::ByteSize;
use lazuli_ide::Profile;
use lazuli_lsp::labels::grouped;

use crate::exit::Stop;
use crate::project::Project;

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
        measure: impl FnOnce(bool) -> Result<Option<Profile>, Stop>,
    ) -> Result<(), Stop> {
        let Some(profile) =
            self.profile.then(|| measure(self.heap_svg.is_some())).transpose()?.flatten()
        else {
            return Ok(());
        };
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
            let path = crate::long_runs::numbered(first, number);
            std::fs::write(&path, chart(&profile.heap)).map_err(|why| {
                io::Error::other(format!("cannot write {}: {why}", path.display()))
            })?;
        }
        Ok(())
    }
}

/// The smallest 1, 2 or 5 times a power of ten of which five cover `most`.
fn tick(most: u64) -> u64 {
    let round = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
    round.into_iter().find(|tick| *tick >= most.div_ceil(5)).unwrap_or(most)
}

fn chart(samples: &[(u64, usize)]) -> String {
    const LEFT: f64 = 80.0;
    const BOTTOM: f64 = 330.0;
    let most = |part: fn(&(u64, usize)) -> u64| samples.iter().map(part).max().unwrap_or(1).max(1);
    let (steps, bytes) = (most(|it| it.0), most(|it| it.1 as u64));
    let (across, up) = (tick(steps), tick(bytes));
    let (columns, rows) = (steps.div_ceil(across), bytes.div_ceil(up));
    let x = |steps: u64| LEFT + 580.0 * steps as f64 / (columns * across) as f64;
    let y = |bytes: u64| BOTTOM - 290.0 * bytes as f64 / (rows * up) as f64;

    let mut marks = String::new();
    for at in (0..=columns).map(|it| it * across) {
        marks += &format!(
            "<text x='{:.1}' y='350' text-anchor='middle'>{}</text>\n",
            x(at),
            grouped(at)
        );
    }
    for at in (0..=rows).map(|it| it * up) {
        let (y, size) = (y(at), ByteSize(at).display().si());
        marks += &format!(
            "<path d='M{LEFT} {y:.1}h580' stroke='#ddd'/><text x='72' y='{y:.1}' dy='4' text-anchor='end'>{size}</text>\n"
        );
    }
    let points: Vec<String> =
        samples.iter().map(|it| format!("{:.1},{:.1}", x(it.0), y(it.1 as u64))).collect();
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 720 385' font-family='sans-serif' font-size='12'>\n\
         <rect width='720' height='385' fill='white'/>\n\
         <text x='{LEFT}' y='22' font-size='14'>Live heap and stack</text>\n\
         <text x='370' y='374' text-anchor='middle'>steps</text>\n\
         {marks}<polyline points='{}' fill='none' stroke='#26619c' stroke-width='1.5'/>\n</svg>\n",
        points.join(" ")
    )
}
