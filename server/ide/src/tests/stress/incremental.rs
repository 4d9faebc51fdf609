//! After any edits, the answers are those of an analysis that has seen only the result.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use fastrand::Rng;

use super::{SMALL_BUDGET, offsets, seeds};
use crate::tests::fixture::Fixture;
use crate::*;

const EDITS_IN_A_ROUND: usize = 60;

const PROJECT: [(&str, &str); 6] = [
    (
        "/project/Main.lzl",
        "import Shapes\nimport Numbers\n\n-- | A door.\ndoor : Named = record { name = \"é𝔹\", shape = box 1 2 }\n\
         wide (s : Shape) : Bool = even (area s) && ?rest\nsmall : Size 0 = limit\n\
         #eval area door.shape\n#assert area (square 2) == 4\n#check wide\n#eval Numbers.limit + 1\n",
    ),
    (
        "/project/Shapes.lzl",
        "import Numbers\ndata Shape | square (side : Int) | box (width height : Int)\n\
         record Named | name : String | shape : Shape\narea : Shape → Int\n\
         area (square side) = side * side\narea (box w h) = w * h + limit\n#eval area (box 2 3)\n",
    ),
    (
        "/project/Numbers.lzl",
        "limit = 3\neven (n : Int) : Bool = if n == 0 then true else odd (n - 1)\n\
         odd (n : Int) : Bool = if n == 0 then false else even (n - 1)\n\
         Size (n : Int) : Type = if n == 0 then Int else String\n#eval odd limit\n#eval head [limit]\n",
    ),
    (
        "/project/Inner/Deep.lzl",
        "import Shapes\ntwice f = f (f (area (square 1)))\n#eval twice (λ n. n + 1)\n",
    ),
    ("/project/Church.lam", "two = λ f x. f (f x)\nfour = two two\n#eval four\n"),
    ("/project/lazuli.toml", ""),
];

const PIECES: &[&str] = &[
    "0",
    "7",
    " ",
    "\n",
    "\r\n",
    "(",
    ")",
    "?",
    "_",
    "--",
    "{-",
    "\"",
    "limit",
    "area",
    "even",
    "Int",
    "\nimport Main\n",
    "\nimport Inner.Deep\n",
    "\nlimit = area (square 1)\n",
    "\ninfixl 3 +\n",
    "\nsquare = 1\n",
    "\nhead = 2\n",
    "\nrecord Other | shape : Int\n",
];

type Texts = BTreeMap<PathBuf, String>;

struct Disk(Mutex<Texts>);

impl Loader for Disk {
    fn read(&self, path: &Path) -> Result<String, ReadError> {
        self.0.lock().unwrap().get(path).cloned().ok_or(ReadError::Missing)
    }

    fn source_files(&self, _: &Path) -> Vec<PathBuf> {
        let all = self.0.lock().unwrap();
        all.keys().filter(|path| FileKind::from_path(path).is_some()).cloned().collect()
    }
}

struct Session {
    disk: Arc<Disk>,
    buffers: Texts,
    host: AnalysisHost,
}

impl Session {
    fn new() -> Self {
        let files = PROJECT.map(|(path, text)| (path.into(), text.to_owned()));
        let disk = Arc::new(Disk(Mutex::new(files.into())));
        Self {
            host: AnalysisHost::new(disk.clone(), "/Prelude.lzl".into()),
            disk,
            buffers: Texts::new(),
        }
    }

    fn change(&mut self, random: &mut Rng) {
        let (path, original) = PROJECT[random.usize(..PROJECT.len())];
        let path = Path::new(path);
        let text = self.buffers.get(path).cloned().or_else(|| self.disk.read(path).ok());
        // Going back now and then keeps most of the project well typed.
        let text = match text {
            Some(text) if random.u8(..4) > 0 => edited(text, random),
            _ => original.to_owned(),
        };
        match random.u8(..20) {
            0 => drop(self.disk.0.lock().unwrap().remove(path)),
            1..4 => drop(self.disk.0.lock().unwrap().insert(path.to_owned(), text)),
            4..6 => {
                self.buffers.remove(path);
                self.host.close(path);
            }
            _ => {
                self.host.set_text(path, &text);
                self.buffers.insert(path.to_owned(), text);
            }
        }
        self.host.reload(path);
        if random.u8(..100) == 0 {
            self.host.evict();
        }
    }

    fn texts(&self) -> Texts {
        let mut texts = self.disk.0.lock().unwrap().clone();
        texts.extend(self.buffers.clone());
        texts
    }
}

fn answers(host: &AnalysisHost, path: &Path, mut random: Rng) -> Vec<String> {
    let analysis = host.analysis();
    let text = analysis.text(path).unwrap().unwrap_or_default();
    let (whole, places) = (TextRange::up_to(TextSize::of(&*text)), offsets(&text));
    let mut answers = vec![
        format!("{text:?}"),
        format!("{:?}", analysis.diagnostics(path)),
        format!("{:?}", analysis.holes(path)),
        format!("{:?}", analysis.inferred(path, whole)),
        format!("{:?}", analysis.tokens(path, whole)),
    ];
    for site in analysis.directives(path).unwrap() {
        answers.push(format!("{site:?}: {:?}", analysis.run(path, site.id, SMALL_BUDGET)));
    }
    for _ in 0..4 {
        let at = Position { path, offset: places[random.usize(..places.len())] };
        answers.push(format!("{at:?}: {:?}", analysis.hover(at, SMALL_BUDGET)));
        answers.push(format!("{at:?}: {:?}", analysis.definitions(at)));
    }
    answers
}

fn edited(mut text: String, random: &mut Rng) -> String {
    let places = offsets(&text);
    let start = random.usize(..places.len());
    let end = (start + random.usize(..4)).min(places.len() - 1);
    let piece = PIECES[random.usize(..PIECES.len())];
    let mut lines: Vec<&str> = text.split('\n').collect();
    let (one, other) = (random.usize(..lines.len()), random.usize(..lines.len()));
    match random.u8(..7) {
        0 => lines.swap(one, other),
        1 => lines.insert(one, lines[other]),
        2 => lines[one] = "",
        3 => lines.insert(one, piece.trim()),
        4 => {
            let [old, new] = [(); 2].map(|()| random.digit(4).to_string());
            return text.replacen(&old, &new, 1);
        }
        kind => {
            let range = usize::from(places[start])..usize::from(places[end]);
            text.replace_range(range, if kind == 5 { piece } else { "" });
            return text;
        }
    }
    lines.join("\n")
}

#[test]
fn incremental_equals_fresh() {
    for seed in seeds() {
        let mut random = Rng::with_seed(seed);
        let (mut session, mut fresh) = (Session::new(), Fixture::new("").host);
        for edit in 0..EDITS_IN_A_ROUND {
            session.change(&mut random);
            // The prelude is most of the work of a new analysis, so a new folder stands in for one.
            let (texts, folder) = (session.texts(), format!("/copy{edit:03}"));
            let copy =
                |path: &Path| Path::new(&folder).join(path.strip_prefix("/project").unwrap());
            texts.iter().for_each(|(path, text)| fresh.set_text(&copy(path), text));
            // Some files go unasked for several edits, and the two are asked in opposite orders.
            let mut paths = PROJECT[..5].iter().map(|it| Path::new(it.0)).collect::<Vec<_>>();
            random.shuffle(&mut paths);
            paths.truncate(random.usize(1..=paths.len()));
            let kept: Vec<_> =
                paths.iter().map(|it| answers(&session.host, it, random.clone())).collect();
            for (path, kept) in paths.iter().zip(kept).rev() {
                for (kept, new) in kept.iter().zip(answers(&fresh, &copy(path), random.clone())) {
                    let new = new.replace(&folder, "/project");
                    assert_eq!(*kept, new, "seed {seed}, edit {edit}, {path:?}: {texts:#?}");
                }
            }
        }
    }
}

#[test]
fn nothing_is_checked_again_however_many_edits_go_by() {
    let mut fixture = Fixture::new("b = 7\n#eval b\n--- A.lzl\na = 0");
    assert_eq!(fixture.report(), "Value: 7\n");
    let (other, before) = (Path::new("/project/A.lzl"), fixture.host.counters().checked);
    for number in 1..=5_000 {
        fixture.host.set_text(other, &format!("a{number} = {number}"));
        fixture.host.analysis().diagnostics(other).unwrap();
    }
    assert_eq!(fixture.report(), "Value: 7\n");
    // The one more is the directive, whose checked term `lru` has dropped.
    assert_eq!(fixture.host.counters(), Counters { checked: before + 5_001, evaluated: 1 });
}
