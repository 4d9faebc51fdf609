//! Tests in which adding a case is adding a file or a snippet.
//!
//! - `programs/` holds files in which `--> value` or `--> error: message` on the first line of a
//!   directive gives its result, and `--! error` marks every line that `lazuli check` must report.
//! - `mistakes/` holds files with the output of `lazuli check` beside each, as `NAME.txt`.
//! - `../examples/` holds programs with the same marks. One with a `main` shows its command,
//!   `lazuli run NAME.lzl …`, in a comment, and has what that prints in `output/NAME.txt`.
//! - Each `lazuli`, `lam` or `stt` code block of the README and of `../docs/` is such a program too.
//!   In a block, a line `-- file: Folder/Name.lzl` begins another file.
//!
//! `UPDATE_EXPECT=1` writes the `.txt` files. Folders among the cases hold what they import or read.

#[path = "support/run.rs"]
mod run;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use expect_test::expect_file;
use lazuli_ide::FileKind;
use libtest_mimic::{Arguments, Trial};

use crate::run::Run;

fn main() {
    let mut trials = cases("tests/programs", behaves_as_marked);
    trials.extend(cases("tests/mistakes", is_reported_as_expected));
    trials.extend(cases("examples", works_as_shown));
    trials.extend(cases("examples/thesis", behaves_as_marked));
    trials.extend(snippets());
    trials.extend(saved_forms());
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn cases(folder: &str, test: fn(&Path)) -> Vec<Trial> {
    let folder = repository().join(folder);
    let suite = name_of(&folder);
    let sources = entries(&folder).into_iter().filter(|file| FileKind::from_path(file).is_some());
    let case = |file: PathBuf| trial(format!("{suite}/{}", name_of(&file)), move || test(&file));
    let trials: Vec<_> = sources.map(case).collect();
    assert!(!trials.is_empty(), "{suite} has no cases");
    trials
}

fn snippets() -> Vec<Trial> {
    let mut trials = Vec::new();
    for page in ["README.md", "docs"].iter().flat_map(|it| pages(repository().join(it))) {
        let name = page.strip_prefix(repository()).unwrap().display();
        for block in code_blocks(&fs::read_to_string(&page).unwrap()) {
            let first_file = match block.language.as_str() {
                "lazuli" | "lzl" => "Main.lzl",
                "lam" => "Main.lam",
                "stt" => "Main.stt",
                _ => continue,
            };
            let test = move || snippet_behaves_as_marked(first_file, &block.text);
            trials.push(trial(format!("snippets/{name}:{}", block.line), test));
        }
    }
    assert!(!trials.is_empty(), "the pages have no snippets");
    trials
}

fn pages(path: PathBuf) -> Vec<PathBuf> {
    if path.is_dir() {
        return entries(&path).into_iter().flat_map(pages).collect();
    }
    if path.extension().is_some_and(|ending| ending == "md") { vec![path] } else { Vec::new() }
}

struct CodeBlock {
    /// That of the opening fence.
    line: usize,
    language: String,
    text: String,
}

fn code_blocks(page: &str) -> Vec<CodeBlock> {
    let mut blocks = Vec::new();
    let mut lines = (1..).zip(page.lines());
    while let Some((line, opening)) = lines.next() {
        // In a list, the whole block is indented.
        let Some((indent, language)) = opening.split_once("```") else { continue };
        if !indent.trim().is_empty() {
            continue;
        }
        let inside = lines.by_ref().map(|(_, it)| it).take_while(|it| it.trim() != "```");
        let text = inside.flat_map(|it| [it.strip_prefix(indent).unwrap_or(it), "\n"]).collect();
        blocks.push(CodeBlock { line, language: language.trim().to_owned(), text });
    }
    blocks
}

fn snippet_behaves_as_marked(first_file: &str, snippet: &str) {
    let folder = tempfile::tempdir().unwrap();
    let named = format!("{first_file}\n{snippet}");
    let mut files = BTreeSet::new();
    for part in named.split("\n-- file: ") {
        let Some((name, text)) = part.split_once('\n') else { continue };
        let file = folder.path().join(name.trim());
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(&file, text).unwrap();
        assert!(files.insert(file), "the snippet has two files named {name}");
    }
    fs::write(folder.path().join("lazuli.toml"), "").unwrap();
    for file in &files {
        behaves_as_marked(file);
    }
}

fn works_as_shown(file: &Path) {
    behaves_as_marked(file);
    let text = fs::read_to_string(file).unwrap();
    if !text.lines().any(|line| line.split([' ', ':', '=']).next() == Some("main")) {
        return;
    }
    let mut comments = text.lines().filter_map(|line| line.strip_prefix("--"));
    let command = comments.find_map(|comment| comment.trim().strip_prefix("lazuli "));
    let arguments: Vec<_> = command.expect("no comment shows how to run it").split(' ').collect();
    assert!(arguments.starts_with(&["run", name_of(file)]), "the comment runs something else");

    let folder = file.parent().unwrap();
    let run = Run::from(run::lazuli(folder, &arguments));
    assert_eq!((run.status, run.stderr.as_str()), (0, ""));
    let output = folder.join("output").join(name_of(file)).with_extension("txt");
    expect_file![output].assert_eq(&run.stdout);
}

fn behaves_as_marked(file: &Path) {
    let text = fs::read_to_string(file).unwrap();
    let lines = || (1_u64..).zip(text.lines());

    let marked: BTreeSet<_> =
        lines().filter(|(_, line)| line.contains("--! error")).map(|(number, _)| number).collect();
    let check = lazuli(&["check", "--json"], file);
    let errors = check.records().into_iter().filter(|it| it["severity"] == "error");
    let found: BTreeSet<_> = errors.map(|error| error["line"].as_u64().unwrap()).collect();
    assert_eq!(found, marked, "the lines with errors differ:\n{}{}", check.stdout, check.stderr);
    assert_eq!(check.status, i32::from(!marked.is_empty()), "{}", check.stderr);

    // Without marks there is nothing to compare, and a directive may run for ever.
    if !text.contains("--> ") {
        return;
    }
    let results = lazuli(&["eval", "--json"], file).records();
    for (number, line) in lines() {
        let Some((_, expected)) = line.split_once("--> ") else { continue };
        let result = results.iter().find(|result| result["line"] == number);
        let result = result.unwrap_or_else(|| panic!("line {number} has no result"));
        let (status, value) = match expected.strip_prefix("error: ") {
            Some(message) => ("error", message),
            None => ("value", expected),
        };
        let is_right = result["status"] == status && result["value"] == value.trim();
        assert!(is_right, "line {number} gives {result}, not {expected}");
    }
}

/// The ways in which people save a file, each of which must leave its meaning alone.
fn saved_forms() -> impl Iterator<Item = Trial> {
    let clean = "café : Maybe Int = do\n  x ← just 20\n  just (x + 1)\n-- Half.\n#eval café\n";
    let forms = [
        ("crlf", "Main.lzl", clean.replace('\n', "\r\n")),
        ("cr", "Main.lzl", clean.replace('\n', "\r")),
        ("tabs", "Main.lzl", clean.replace("  ", "\t")),
        ("no_last_newline", "Main.lzl", clean.trim_end().to_owned()),
        ("no_break_spaces", "Main.lzl", clean.replace(' ', "\u{a0}")),
        ("decomposed_accent", "Main.lzl", clean.replacen('é', "e\u{301}", 1)),
        ("upper_case_ending", "Mon café.LZL", clean.to_owned()),
    ];
    forms.into_iter().map(|(form, name, text)| {
        trial(format!("saved/{form}"), move || {
            let folder = tempfile::tempdir().unwrap();
            let file = folder.path().join(name);
            fs::write(&file, text).unwrap();
            let run = lazuli(&["eval"], &file);
            assert_eq!((run.status, run.stdout.as_str()), (0, "just 21\n"), "{}", run.stderr);
        })
    })
}

fn is_reported_as_expected(file: &Path) {
    let check = lazuli(&["check"], file);
    assert!(!check.stdout.is_empty(), "nothing is reported: {}", check.stderr);
    expect_file![file.with_extension("txt")].assert_eq(&format!("{}\n", check.stdout.trim_end()));
}

fn lazuli(arguments: &[&str], file: &Path) -> Run {
    run::lazuli(file.parent().unwrap(), &[arguments, &[name_of(file)]].concat()).into()
}

fn name_of(file: &Path) -> &str {
    file.file_name().unwrap().to_str().unwrap()
}

fn trial(name: String, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, move || {
        test();
        Ok(())
    })
}

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap()
}

fn entries(folder: &Path) -> BTreeSet<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}
