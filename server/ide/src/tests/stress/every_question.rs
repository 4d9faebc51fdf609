//! No question panics, wherever the cursor is in an example that is only partly typed.

use std::fs;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use fastrand::Rng;

use super::{SMALL_BUDGET as BUDGET, offsets, seeds, setting};
use crate::tests::fixture::Fixture;
use crate::*;

fn sources(folder: &str) -> Vec<(PathBuf, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(folder);
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let read = |path: PathBuf| {
        (Path::new("/project").join(path.file_name().unwrap()), fs::read_to_string(path).unwrap())
    };
    let mut sources: Vec<_> =
        paths.filter(|it| FileKind::from_path(it).is_some()).map(read).collect();
    sources.sort();
    assert!(!sources.is_empty());
    sources
}

/// Takes all output, and has no input and no files.
struct Void;

impl World for Void {
    fn write(&mut self, _: Stream, _: &str) -> Result<bool, String> {
        Ok(true)
    }

    fn read_line(&mut self) -> Result<Option<String>, String> {
        Ok(None)
    }

    fn read_text(&mut self, path: &str) -> Result<String, String> {
        Err(format!("there is no {path}"))
    }

    fn read_bytes(&mut self, path: &str) -> Result<Vec<u8>, String> {
        self.read_text(path).map(String::into_bytes)
    }

    fn write_bytes(&mut self, _: &str, _: &[u8], _: bool) -> Result<(), String> {
        Ok(())
    }

    fn arguments(&self) -> &[String] {
        &[]
    }
}

fn ask_about_file(analysis: &Analysis, path: &Path, text: &str) -> Cancellable<()> {
    let whole = TextRange::up_to(TextSize::of(text));
    for diagnostic in analysis.diagnostics(path)? {
        assert!(text.get(std::ops::Range::from(diagnostic.range)).is_some(), "{diagnostic:?}");
    }
    let tokens = analysis.tokens(path, whole)?;
    // The protocol's encoding of tokens depends on this.
    assert!(tokens.is_sorted_by(|one, next| one.range.end() <= next.range.start()));
    assert!(tokens.iter().all(|it| text.get(std::ops::Range::from(it.range)).is_some()));
    analysis.holes(path)?;
    analysis.inferred(path, whole)?;
    analysis.folds(path)?;
    analysis.outline(path)?;
    analysis.format(path, None)?;
    analysis.imported_files(&[path])?;
    analysis.visible_names(path)?;
    analysis.run_main(path, BUDGET.limits, BUDGET.optimisation, &mut Void)?;
    // What is left of the last line, as if it were typed at the prompt.
    let typed = text.rsplit(['\n', '=']).next().unwrap().trim_start_matches("#eval");
    analysis.evaluate_term(path, typed, Directive::Eval, BUDGET)?;
    let first_few = &mut |step: Step| match step.number {
        0..3 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    };
    analysis.each_step(
        path,
        typed,
        &Stepping { has_stacks: true, ..Stepping::default() },
        BUDGET,
        first_few,
    )?;
    analysis.find_declared("a", &Workspace { folders: vec![], files: vec![path.to_owned()] })?;
    if let Some(site) = analysis.directives(path)?.last() {
        analysis.run(path, site.id, BUDGET)?.map(|outcome| site.diagnostic(&outcome));
        analysis.demand((path, site.id), path, BUDGET)?;
        analysis.profile_directive((path, site.id), BUDGET, crate::Measures::StepsAndHeap)?;
    }
    Ok(())
}

fn ask_about_place(
    analysis: &Analysis,
    path: &Path,
    range: TextRange,
    random: &mut Rng,
) -> Cancellable<()> {
    let at = Position { path, offset: range.end() };
    let workspace = Workspace { folders: vec![], files: vec![path.to_owned()] };
    analysis.hover(at, BUDGET)?;
    analysis.goals(at, BUDGET, crate::Calls::Normalised)?;
    analysis.completions(at)?;
    analysis.signature_help(at)?;
    analysis.definitions(at)?;
    analysis.type_definition(at)?;
    analysis.highlights(at)?;
    analysis.references(at, &workspace)?;
    analysis.enclosing_ranges(at)?;
    analysis.tokens(path, range)?;
    analysis.inferred(path, range)?;
    analysis.format(path, Some(range))?;
    analysis.actions(path, range, BUDGET, crate::Search::Whole)?;
    if analysis.prepare_rename(at)?.is_ok() {
        let name = ["renamed", "x", "map", "+++"][random.usize(..4)];
        // Verifying reads the prelude anew, which takes longer than all the other questions.
        let renaming = analysis.rename(at, name, &workspace)?.ok();
        renaming.filter(|_| random.u8(..8) == 0).map(|it| it.verify());
    }
    if let Some(site) = random.choice(analysis.directives(path)?) {
        analysis.live_values((path, site.id), at, BUDGET)?;
    }
    let Some(selection) = analysis.select_whole(path, range)? else { return Ok(()) };
    let form = if random.bool() { Form::Normal } else { Form::Weak };
    let moves =
        [Move::Stay, Move::Forward, Move::Back, Move::Over, Move::End, Move::Call("map".into())];
    let movement = moves[random.usize(..moves.len())].clone();
    let request = StepRequest { from: random.u64(..5), movement, earlier: 2 };
    let machine =
        if random.bool() { random.choice(Strategy::all().collect::<Vec<_>>()) } else { None };
    analysis.locate(path, selection)?;
    analysis.evaluate(path, selection, form, BUDGET)?;
    let grain = if random.bool() { Grain::Equations } else { Grain::Fine };
    let stepping =
        Stepping { form: Some(form), machine, grain, skipped: Vec::new(), has_stacks: true };
    analysis.step(path, selection, &stepping, &request, BUDGET)?;
    analysis.unfold(path, selection, &[1, 0][..random.usize(..3)], BUDGET)?;
    analysis.compare(path, selection, Some(form), BUDGET)?;
    Ok(())
}

/// Goes on after a panic, so that one long run finds them all.
#[derive(Default)]
struct Search {
    prefixes: usize,
    places: usize,
    panics: Vec<String>,
}

impl Search {
    fn visit(
        &mut self,
        host: &AnalysisHost,
        (path, text): (&Path, &str),
        is_new: bool,
        ranges: &[TextRange],
        random: &mut Rng,
    ) {
        let analysis = host.analysis();
        let mut attempt = |range: Option<TextRange>| {
            let questions = || match range {
                None => ask_about_file(&analysis, path, text),
                Some(range) => ask_about_place(&analysis, path, range, random),
            };
            if !matches!(catch_unwind(AssertUnwindSafe(questions)), Ok(Ok(()))) {
                self.panics
                    .push(format!("{range:?} in the first {} bytes of {path:?}", text.len()));
                eprintln!("at {}", self.panics[self.panics.len() - 1]);
            }
        };
        if is_new {
            attempt(None);
        }
        ranges.iter().for_each(|range| attempt(Some(*range)));
        self.places += ranges.len();
    }
}

/// A round takes one prefix of each file, with the cursor at its end, a selection near that, and
/// a cursor anywhere. `LAZULI_PLACES` gives the number of such cursors. It then puts the cursor
/// where the prefix ends in the whole file. Rounds take different prefixes until there are no more.
#[test]
fn no_question_panics_in_a_prefix_of_an_example() {
    let (mut host, mut search) = (Fixture::new("").host, Search::default());
    let files =
        [sources("examples"), sources("examples/thesis"), sources("tests/programs")].concat();
    let mut wholes = Fixture::new("").host;
    files.iter().for_each(|(path, text)| wholes.set_text(path, text));
    for seed in seeds() {
        let mut random = Rng::with_seed(seed);
        for (path, text) in &files {
            let mut ends = offsets(text);
            Rng::with_seed(0).shuffle(&mut ends);
            let Some(&end) = ends.get(seed as usize) else { continue };
            let prefix = &text[..end.into()];
            let places = offsets(prefix);
            let near = places[random.usize(places.len().saturating_sub(40)..places.len())];
            let anywhere =
                random.choose_multiple(places, setting("LAZULI_PLACES").unwrap_or(1) as usize);
            let mut ranges = vec![TextRange::empty(end), TextRange::new(near, end)];
            ranges.extend(anywhere.into_iter().map(TextRange::empty));
            host.set_text(path, prefix);
            search.prefixes += 1;
            search.visit(&host, (path, prefix), true, &ranges, &mut random);
            host.close(path);
            search.visit(&wholes, (path, text), false, &ranges[..1], &mut random);
        }
        eprintln!("seed {seed}: {} places in {} prefixes so far", search.places, search.prefixes);
    }
    assert_eq!(search.panics, [""; 0]);
}

#[test]
fn a_watched_failure_can_describe_a_function_with_notes_in_it() {
    let fixture = Fixture::new("--- Main.lam\n#eval if (λ x. x x) then 1 else 2");
    let (analysis, path) = (fixture.host.analysis(), &*fixture.path);
    let directive = analysis.directives(path).unwrap()[0].id;
    let demand = analysis.demand((path, directive), path, BUDGET).unwrap().unwrap();
    assert_eq!(demand.status, Status::Error);
}
