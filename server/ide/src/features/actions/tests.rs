use expect_test::{Expect, expect};

use crate::tests::fixture::{BUDGET, Fixture};
use crate::*;

fn errors(fixture: &Fixture) -> usize {
    let diagnostics = fixture.host.analysis().diagnostics(&fixture.path).unwrap();
    diagnostics.iter().filter(|it| it.severity == Severity::Error).count()
}

pub(super) fn applied(text: &str, action: &Action) -> String {
    let mut text = text.to_owned();
    for edit in action.edits.iter().rev() {
        text.replace_range(std::ops::Range::<usize>::from(edit.range), &edit.text);
    }
    text
}

/// Each action with the text after it, which has no more errors than before, and after a fix fewer.
fn results(source: &str) -> Vec<(String, String)> {
    let mut fixture = Fixture::new(source);
    let before = errors(&fixture);
    let actions = fixture
        .host
        .analysis()
        .actions(&fixture.path, fixture.range, BUDGET, crate::Search::Whole)
        .unwrap();
    let apply = |action: Action| {
        let text = applied(&fixture.text, &action);
        fixture.host.set_text(&fixture.path, &text);
        let mended = usize::from(matches!(action.kind, ActionKind::Fix(_)));
        assert!(errors(&fixture) <= before.saturating_sub(mended), "{}:\n{text}", action.title);
        (action.title, text)
    };
    actions.into_iter().map(apply).collect()
}

fn check(source: &str, title: &str, expect: Expect) {
    let all = results(source);
    let found = all.iter().find(|it| it.0.starts_with(title));
    let text = found.unwrap_or_else(|| panic!("{all:#?}")).1.trim_end();
    // The compiler would drop a carriage return from the expected text.
    expect.assert_eq(&format!("{}\n", text.replace('\r', "␍")));
}

fn check_titles(source: &str, kind: &str, expect: Expect) {
    let all = results(source);
    let titles: Vec<&str> = all.iter().filter_map(|it| it.0.strip_prefix(kind)).collect();
    expect.assert_eq(&titles.join(" ; "));
}

const APPEND: &str = "app : {A n m} → Vec A n → Vec A m → Vec A (n + m)\n";

#[test]
fn introducing_avoids_the_names_in_scope() {
    check(
        "f (n : Int) : Int → (text : String) → List Int → Int = $0?go",
        "Introduce",
        expect![[r#"
        f (n : Int) : Int → (text : String) → List Int → Int = λ m text xs. ?go
    "#]],
    );
    check(
        "x = map $0? [1]",
        "Introduce",
        expect![[r#"
        x = map (λ n. ?) [1]
    "#]],
    );
}

#[test]
fn splitting_copies_a_clause_or_an_arm() {
    check(
        "f : List Int → Int → Int\nf xs n = $0?go -- later",
        "Split on xs",
        expect![[r#"
        f : List Int → Int → Int
        f [] n = ?go1
        f (x :: xs) n = ?go2 -- later
    "#]],
    );
    check(
        "f (m : Maybe Nat) : Int =\n  match m with\n    | just n => $0?\n    | _ => 0",
        "Split on n",
        expect![[r#"
        f (m : Maybe Nat) : Int =
          match m with
            | just zero => ?
            | just (suc n) => ?
            | _ => 0
    "#]],
    );
    check(
        "f (m : Maybe Bool) : Int = match m with | just b => $0? | _ => 0",
        "Split on b",
        expect![[r#"
        f (m : Maybe Bool) : Int = match m with | just false => ? | just true => ? | _ => 0
    "#]],
    );
}

#[test]
fn splitting_elsewhere_writes_a_match() {
    check(
        "f (b : Bool) : Int = 1 + $0?\r\n",
        "Split on b",
        expect![[r#"
            f (b : Bool) : Int = 1 + (match b with␍
              | false => ?␍
              | true => ?)
        "#]],
    );
    check(
        "record P\n  | x : Int\n  | y : Int\nf (p : P) (x : Int) : Int = $0?",
        "Split on p",
        expect![[r#"
            record P
              | x : Int
              | y : Int
            f (p : P) (x : Int) : Int = match p with
              | record { x = x', y } => ?
        "#]],
    );
    check(
        "main (p : Int × Bool) : IO Unit = do\n  $0?\n  print 1",
        "Split on p",
        expect![[r#"
        main (p : Int × Bool) : IO Unit = do
          match p with
            | (x, y) => ?
          print 1
    "#]],
    );
}

#[test]
fn splitting_leaves_out_impossible_cases() {
    check(
        "f : {n} → Vec Int (suc n) → Int\nf v = $0?",
        "Split on v",
        expect![[r#"
        f : {n} → Vec Int (suc n) → Int
        f (vcons x xs) = ?
    "#]],
    );
    check(
        "f : Fin 0 → Int\nf i = $0?",
        "Split on i",
        expect![[r#"
        f : Fin 0 → Int
        f i = match i with
    "#]],
    );
}

#[test]
fn refining_offers_what_can_give_the_goal() {
    let source = "data T | leaf : T | node : T → T → T\nmirror (t : T) : T = t\nf (g : Int → T) : T = mirror $0?";
    check_titles(source, "Refine with ", expect!["node ? ? ; g ? ; f ? ; mirror ?"]);
    check(
        source,
        "Refine with node",
        expect![[r#"
        data T | leaf : T | node : T → T → T
        mirror (t : T) : T = t
        f (g : Int → T) : T = mirror (node ? ?)
    "#]],
    );
}

#[test]
fn searching_finds_programs_and_proofs() {
    let fill = "Fill with ";
    check_titles(
        "s : {A B C} → (A → B → C) → (A → B) → A → C = $0?",
        fill,
        expect!["λ f g x. f x (g x)"],
    );
    check_titles("flipped {A B : Type} (p : A × B) : B × A = $0?", fill, expect!["(p.snd, p.fst)"]);
    check_titles(
        &format!("{APPEND}app vnil ys = ys\napp (vcons x xs) ys = $0?"),
        fill,
        expect!["vcons x (app xs ys)"],
    );
    check_titles(
        "t {a b c : Int} (p : Eq a b) (q : Eq c b) : Eq a c = $0?",
        fill,
        expect!["trans p (sym q)"],
    );
    check_titles(
        "m {A B : Type} (f : A → B) (xs : List A) : List B = match xs with | [] => [] | y :: ys => $0?",
        fill,
        expect!["f y :: m f ys ; m f ys ; m (λ x. f y) ys ; f y :: (f y :: m f ys)"],
    );
    check_titles(
        "z : (n : Nat) → Eq (n + 0) n\nz zero = refl\nz (suc n) = $0?",
        fill,
        expect!["cong suc (z n)"],
    );
}

#[test]
fn searching_never_answers_with_an_endless_call() {
    check_titles("f : Int → Empty\nf n = $0?", "Fill with ", expect![""]);
}

#[test]
fn a_lemma_takes_the_variables_in_scope() {
    check(
        &format!("-- | Joins.\n{APPEND}app vnil ys = ys\napp (vcons x xs) ys = vcons x $0?rest"),
        "Extract",
        expect![[r#"
            rest : {A : Type} {m : Nat} (x : A) {n : Nat} (xs : Vec A n) (ys : Vec A m) → Vec A (n + m)
            rest x xs ys = ?

            -- | Joins.
            app : {A n m} → Vec A n → Vec A m → Vec A (n + m)
            app vnil ys = ys
            app (vcons x xs) ys = vcons x (rest x xs ys)
        "#]],
    );
    check(
        "--- Main.lam\nf x y = x $0?",
        "Extract",
        expect![[r#"
            fStep x y = ?

            f x y = x (fStep x y)
        "#]],
    );
}

#[test]
fn a_signature_gets_clauses() {
    check(
        &format!("$0{APPEND}x = 1"),
        "Write a clause",
        expect![[r#"
        app : {A n m} → Vec A n → Vec A m → Vec A (n + m)
        app xs ys = ?
        x = 1
    "#]],
    );
    check(
        &format!("$0{APPEND}"),
        "Write clauses",
        expect![[r#"
        app : {A n m} → Vec A n → Vec A m → Vec A (n + m)
        app vnil ys = ?
        app (vcons x xs) ys = ?
    "#]],
    );
}

#[test]
fn a_definition_gets_its_signature() {
    check(
        "-- | Two.\n$0pair (n : Int) = (n, [n])",
        "Add the inferred",
        expect![[r#"
        -- | Two.
        pair : Int → Int × List Int
        pair (n : Int) = (n, [n])
    "#]],
    );
}

#[test]
fn missing_cases_are_added() {
    check(
        "$0f : List Int → Bool → Int\nf [] true = 0 -- first\nx = 1",
        "Add the missing",
        expect![[r#"
        f : List Int → Bool → Int
        f [] true = 0 -- first
        f [] false = ?
        f (x :: xs) b = ?
        x = 1
    "#]],
    );
    check(
        "f (n : Nat) : Int =\n  $0match n with\n    | suc (suc k) => 0 -- big\n",
        "Add the missing",
        expect![[r#"
        f (n : Nat) : Int =
          match n with
            | suc (suc k) => 0 -- big
            | 0 => ?
            | 1 => ?
    "#]],
    );
    check(
        "f (x : Maybe Int) : Int = 1 + ($0match x with | nothing => 0)",
        "Add the missing",
        expect![[r#"
        f (x : Maybe Int) : Int = 1 + (match x with | nothing => 0 | just y => ?)
    "#]],
    );
}

#[test]
fn a_spelling_is_corrected_only_to_what_checks() {
    check_titles("cart = 1\ncard = \"\"\nx : Int = $0carp", "Change to ", expect!["cart"]);
    check(
        "f (m : Maybe Int) = match m with | $0jusst n => n | _ => 0",
        "Change",
        expect![[r#"
        f (m : Maybe Int) = match m with | just n => n | _ => 0
    "#]],
    );
}

#[test]
fn a_name_is_imported_or_qualified() {
    let files = "\n--- Geo/Shapes.lzl\narea = 1\n--- Back.lzl\nimport Main\narea = 2\n--- Other.lzl\narea = 3\nsum = 4";
    let source = format!("--- Main.lzl\n-- A title.\n\n-- | It.\nx = $0area + sum []{files}");
    check_titles(&source, "Import ", expect!["Geo.Shapes"]);
    check(
        &source,
        "Import",
        expect![[r#"
        -- A title.

        import Geo.Shapes

        -- | It.
        x = area + sum []
    "#]],
    );
    check_titles(
        &format!("--- Main.lzl\nimport Geo.Shapes\nimport Other\nx = $0area{files}"),
        "Change to ",
        expect!["Geo.Shapes.area ; Other.area"],
    );
}

#[test]
fn an_import_is_offered_once() {
    check_titles("x = $0area + area\n--- Shapes.lzl\narea = 1", "Import ", expect!["Shapes"]);
}

#[test]
fn of_many_errors_the_nearest_are_fixed() {
    let partial = "(match b with | true => 1),\n  ".repeat(100);
    let source = format!("f (b : Bool) = [{partial}($0match b with | false => 2)]");
    let all = results(&source);
    assert_eq!(all.len(), super::MOST_FIXED);
    assert!(all.iter().any(|it| it.1.ends_with("| false => 2 | true => ?)]")), "{all:?}");
}

#[test]
fn a_selection_is_replaced_by_its_value() {
    check(
        "f (y : Int) = negate $0(let k = 2 in k * 3 + y)$1",
        "Replace",
        expect![[r#"
        f (y : Int) = negate (6 + y)
    "#]],
    );
    check(
        "x = length $0(range 1 3)$1",
        "Replace",
        expect![[r#"
        x = length [1, 2, 3]
    "#]],
    );
    check(
        "x = $0filter even [1]$1",
        "Replace",
        expect![[r#"
        x = ([] : List Int)
    "#]],
    );
    check_titles("x = $0from 0$1", "Replace", expect![""]);
}

#[test]
fn a_value_is_not_written_where_its_names_mean_something_else() {
    for source in [
        "f (true : Bool) = $01 == 1$1",
        "data T | a | b\nk = a\nf (a : T) = $0k$1",
        "root (x : Float) = sqrt x\nf (sqrt : Float → Float) (y : Float) = $0root y$1",
        "--- Main.lam\nk = a\nf a = $0k$1",
        "--- Main.lam\nimport B\na = 1\nx = $0k$1\n--- B.lam\nk = a",
    ] {
        check_titles(source, "Replace", expect![""]);
    }
    check_titles("cons = 1\nx = $0[1] ++ [2]$1", "Replace by ", expect!["[1, 2]"]);
    check_titles("--- Main.lam\nf y = $0(1 == 1, a y)$1", "Replace by ", expect!["(true, a y)"]);
}

#[test]
fn a_value_with_an_ill_typed_part_is_not_written() {
    check_titles("x : Int = $01 + 2 + unknown$1", "Replace", expect![""]);
    check_titles("k (x y : Int) = x\nf = $0k unknown", "Specialise", expect![""]);
}

#[test]
fn every_action_on_every_hole_of_a_broken_file_is_sound() {
    let source = "\
data Tree (A : Type) | tip : Tree A | fork : Tree A → A → Tree A → Tree A
size {A} (t : Tree A) (b : Bool) : Int = if ? then \"wrong\" + ? else length (? :: ?)
each (xs : List Nat) : IO Unit = do line ← ?
                                    let n = ?
                                    ?
pick : (n : Nat) → Fin n → Maybe (Nat × Bool) → Nat
pick (suc k) i (just p) = (λ (q : Eq k k). ?) ?
pick _ _ _ = let y : Nat = ? in match y with | zero => ? | suc z => (?
";
    for (offset, _) in source.match_indices('?') {
        let marked = format!("{}$0{}", &source[..offset], &source[offset..]);
        assert!(!results(&marked).is_empty(), "{marked}");
    }
}

const POWER: &str = "pow (n x : Int) : Int = if n == 0 then 1 else x * pow (n - 1) x\n";

#[test]
fn specialising_defines_the_residual_function() {
    check(
        &format!("{POWER}-- | Squares.\nsquares = map ($0pow 2) [1, 2]"),
        "Specialise",
        expect![[r#"
            pow (n x : Int) : Int = if n == 0 then 1 else x * pow (n - 1) x
            pow2 : Int → Int = λ x. x * (x * 1)

            -- | Squares.
            squares = map (pow 2) [1, 2]
        "#]],
    );
    check(
        "--- Main.lam\ntwice f x = f (f x)\n$0twice twice$1 twiceTwice",
        "Specialise",
        expect![[r#"
            twice f x = f (f x)
            twiceTwice' = λ x x1. x (x (x (x x1)))

            twice twice twiceTwice
        "#]],
    );
    check(
        "f = $0foldr (λ (x y : Int). x + y) 0",
        "Specialise",
        expect![[r#"
        foldr' : List Int → Int = λ xs. foldr (λ x y. x + y) 0 xs

        f = foldr (λ (x y : Int). x + y) 0
    "#]],
    );
    check(
        &format!("{POWER}#eval $0pow 2"),
        "Specialise",
        expect![[r#"
        pow (n x : Int) : Int = if n == 0 then 1 else x * pow (n - 1) x
        pow2 : Int → Int = λ x. x * (x * 1)

        #eval pow 2
    "#]],
    );
}

#[test]
fn only_a_closed_function_that_finishes_is_specialised() {
    for term in ["x = $0pow 2 3", "f (n : Int) = $0pow n", "f = $0pow (-1)"] {
        check_titles(&format!("{POWER}{term}"), "Specialise", expect![""]);
    }
    check_titles("--- Main.lam\nk x y = x\nf a = $0k a", "Specialise", expect![""]);
}

#[test]
fn nothing_fills_a_false_goal_beside_another_hole() {
    check_titles("bad : Eq 0 1 × Eq 0 1 = ($0?a, ?b)", "Fill with ", expect![""]);
    let induction = "p : (n : Nat) → Eq (n + 0) n\np zero = $0?base\np (suc n) = ?step";
    check_titles(induction, "Fill with ", expect!["refl"]);
}

#[test]
fn a_catch_all_clause_is_not_replaced_by_its_value_in_one_case() {
    let source = "weave : List Int → List Int → List Int
weave (a :: r) (b :: s) = a :: b :: weave r s
weave xs ys = $0xs ++ ys$1";
    assert!(results(source).iter().all(|it| !it.1.ends_with("= ys")));
}

#[test]
fn actions_in_a_catch_all_clause_suit_the_cases_that_reach_it() {
    let source = "p : (a b : Bool) → Eq (a && false) false\np true _ = refl\np a b = $0?";
    check_titles(source, "Fill with ", expect!["refl"]);
    check_titles(source, "Split on ", expect!["a ; b"]);
    let lemma = results(source).into_iter().find(|it| it.0.starts_with("Extract")).unwrap().1;
    assert!(lemma.starts_with("pStep : (b : Bool) → Eq false false\n"), "{lemma}");
}

#[test]
fn a_split_keeps_guards_where_and_infix_clauses() {
    check(
        "f : Nat → Int → Int\nf n k\n  | k > 0 = $0?\n  | otherwise = j\n  where j = k\n",
        "Split on n",
        expect![[r#"
            f : Nat → Int → Int
            f n k
              | k > 0 = match n with
                | zero => ?
                | suc m => ?
              | otherwise = j
              where j = k
        "#]],
    );
    check(
        "infixl 6 <+>\n(<+>) : List Int → Int → Int\nxs <+> k = $0?\n",
        "Split on xs",
        expect![[r#"
        infixl 6 <+>
        (<+>) : List Int → Int → Int
        [] <+> k = ?
        (x :: xs) <+> k = ?
    "#]],
    );
    check(
        "infixl 6 :+:\ndata E | one | E :+: E\nf (e : E) : Int = go e\n  where\n    go : E → Int\n    go x = $0?\n",
        "Split on x",
        expect![[r#"
            infixl 6 :+:
            data E | one | E :+: E
            f (e : E) : Int = go e
              where
                go : E → Int
                go one = ?
                go (e1 :+: e2) = ?
        "#]],
    );
}

#[test]
fn missing_cases_are_written_infix() {
    check(
        "infixl 6 :+:\ndata E | one | E :+: E\n$0(<+>) : E → Int → Int\none <+> k = k\n",
        "Add the missing",
        expect![[r#"
            infixl 6 :+:
            data E | one | E :+: E
            (<+>) : E → Int → Int
            one <+> k = k
            (_ :+: _) <+> k = ?
        "#]],
    );
}

#[test]
fn a_step_of_a_chain_is_filled_or_made_a_lemma() {
    let source = "f (m n : Nat) (p : m ≡ n) : suc m ≡ suc n =\n  calc suc m\n    ≡ suc n by $0?\n";
    check(
        source,
        "Fill with",
        expect![[r#"
        f (m n : Nat) (p : m ≡ n) : suc m ≡ suc n =
          calc suc m
            ≡ suc n by cong suc p
    "#]],
    );
    check(
        source,
        "Extract",
        expect![[r#"
            fStep : {m : Nat} {n : Nat} (p : m ≡ n) → suc m ≡ suc n
            fStep p = ?

            f (m n : Nat) (p : m ≡ n) : suc m ≡ suc n =
              calc suc m
                ≡ suc n by fStep p
        "#]],
    );
}

#[test]
fn the_name_of_a_whole_pattern_is_no_part_to_recur_on() {
    let source = "data T | t\nf : List Int → T → Empty\nf [] _ = ?\nf all@(_ :: rest) x = $0?\n";
    check_titles(source, "Fill with ", expect!["f rest x ; f rest t"]);
}

#[test]
fn a_value_is_written_so_that_it_keeps_its_type_and_its_variables() {
    check(
        "#eval show ($0toNat 3$1 - 5)",
        "Replace",
        expect![[r#"
        #eval show ((3 : Nat) - 5)
    "#]],
    );
    check(
        "f (x : Int) = let y = x + 0 * 1 in λ (z : Int). $0y$1",
        "Replace",
        expect![[r#"
        f (x : Int) = let y = x + 0 * 1 in λ (z : Int). x + 0
    "#]],
    );
    check_titles("f (x : Int) = let y = x in λ (x : Int). $0y$1", "Replace", expect![[""]]);
}

#[test]
fn a_lemma_is_extracted_after_a_refinement() {
    let source = "look : {A} {n} → Fin n → Vec A n → A\nlook fzero v = $0?\nlook _ _ = ?k";
    check(
        source,
        "Extract",
        expect![[r#"
        lookStep : {A : Type} {n : Nat} (v : Vec A (suc n)) → A
        lookStep v = ?

        look : {A} {n} → Fin n → Vec A n → A
        look fzero v = lookStep v
        look _ _ = ?k
    "#]],
    );
}

#[test]
fn missing_cases_are_written_as_patterns_of_this_file() {
    let record =
        "record Cell | on : Bool | size : Nat\n$0f : Cell → Int\nf (record { on = true }) = 1";
    check(
        record,
        "Add the missing",
        expect![[r#"
        record Cell | on : Bool | size : Nat
        f : Cell → Int
        f (record { on = true }) = 1
        f (record { on = false, size = size }) = ?
    "#]],
    );
    let hidden = "data Side | left | right\n$0f : Either Int Int → Int\nf (Prelude.left k) = k";
    check(
        hidden,
        "Add the missing",
        expect![[r#"
        data Side | left | right
        f : Either Int Int → Int
        f (Prelude.left k) = k
        f (Prelude.right y) = ?
    "#]],
    );
}

#[test]
fn splitting_a_catch_all_leaves_out_the_cases_above() {
    let hues = "data Hue | red | green | blue\nrank : Hue → Int\nrank red = 0\nrank c = $0?h";
    check(
        hues,
        "Split on c",
        expect![[r#"
        data Hue | red | green | blue
        rank : Hue → Int
        rank red = 0
        rank green = ?h1
        rank blue = ?h2
    "#]],
    );
    let weave =
        "weave : List Int → List Int → List Int\nweave (a :: r) (b :: s) = r\nweave xs ys = $0?h";
    check(
        weave,
        "Split on xs",
        expect![[r#"
        weave : List Int → List Int → List Int
        weave (a :: r) (b :: s) = r
        weave [] ys = ?h1
        weave (x :: xs) ys = ?h2
    "#]],
    );
    check(
        "f : List Int → Int\nf [] = 0\nf xs = $0?h",
        "Split on xs",
        expect![[r#"
        f : List Int → Int
        f [] = 0
        f (x :: xs) = ?h
    "#]],
    );
}

#[test]
fn nothing_is_written_inside_a_block_comment() {
    let library = "\n--- Lib.lzl\ny = 2\n--- Other.lzl\nz = 3";
    check(
        &format!("{{- Notes\n  on this\n--}}\nx = $0y{library}"),
        "Import",
        expect![[r#"
        {- Notes
          on this
        --}
        import Lib

        x = y
    "#]],
    );
    check(
        &format!("import Other {{- for\n  z -}}\nx = z + $0y{library}"),
        "Import",
        expect![[r#"
            import Other {- for
              z -}
            import Lib
            x = z + y
        "#]],
    );
}

#[test]
fn an_unused_import_is_removed() {
    let source = "import Lib\n$0import Other\nx = y\n--- Lib.lzl\ny = 2\n--- Other.lzl\nz = 3";
    expect![[r#"
        Warning at `import Other`: nothing from `Other` is used
    "#]]
    .assert_eq(&Fixture::new(source).report());
    check(
        source,
        "Remove",
        expect![[r#"
        import Lib
        x = y
    "#]],
    );
}

const COMMUTES: &str = "comm : (m n : Nat) → m + n ≡ n + m\ncomm zero n = sym (plusZero n)\n";

#[test]
fn an_equation_is_rewritten_with_what_applies() {
    let step = format!("{COMMUTES}comm (suc m) n = $0?step");
    check_titles(
        &step,
        "Rewrite with ",
        expect!["comm m n ; plusComm m n ; plusSuc n m ; plusComm n (suc m)"],
    );
    check(
        &step,
        "Rewrite with plusSuc",
        expect![[r#"
        comm : (m n : Nat) → m + n ≡ n + m
        comm zero n = sym (plusZero n)
        comm (suc m) n = rewrite plusSuc n m in ?step
    "#]],
    );
    check(
        &step,
        "Start a calc",
        expect![[r#"
        comm : (m n : Nat) → m + n ≡ n + m
        comm zero n = sym (plusZero n)
        comm (suc m) n = calc suc (m + n)
                           ≡ n + suc m by ?step
    "#]],
    );
    let assumed = "f (xs : List Int) (p : reverse xs ≡ xs) : length (reverse xs) ≡ length xs = $0?";
    check_titles(assumed, "Rewrite with ", expect!["p"]);
}

#[test]
fn the_best_action_is_first() {
    let first = |source: &str| results(source).remove(0).0;
    let firsts = [
        first("comm : (m n : Nat) → m + n ≡ n + m\ncomm m n = $0?"),
        first(&format!("{COMMUTES}comm (suc m) n = rewrite plusSuc n m in $0?")),
        first("data Shape | dot | line Float\narea : Shape → Float\narea shape = $0?"),
        first("f : Int → Int = $0?"),
    ];
    expect!["Split on m ; Fill with cong suc (comm m n) ; Split on shape ; Introduce n"]
        .assert_eq(&firsts.join(" ; "));
}

#[test]
fn an_action_knows_its_first_new_hole() {
    let fixture = Fixture::new("f (b : Bool) : String = \"?\" ++ $0?text");
    let actions =
        fixture.host.analysis().actions(&fixture.path, fixture.range, BUDGET, Search::Brief);
    for action in
        actions.unwrap().iter().filter(|it| it.edits.iter().any(|it| it.text.contains('?')))
    {
        let text = applied(&fixture.text, action);
        let hole = action.first_hole().unwrap();
        assert_eq!(Some(hole), lazuli_syntax::first_hole(&text), "{}", action.title);
    }
}

#[test]
fn the_brief_search_finds_the_step_of_an_induction() {
    let best = |source: &str| {
        let fixture = Fixture::new(source);
        let analysis = fixture.host.analysis();
        analysis
            .actions(&fixture.path, fixture.range, BUDGET, Search::Brief)
            .unwrap()
            .remove(0)
            .title
    };
    let firsts = [
        best("p : (n : Nat) → n + 0 ≡ n\np zero = refl\np (suc n) = $0?"),
        best("p : (xs : List a) → xs ++ [] ≡ xs\np [] = refl\np (x :: xs) = $0?"),
        best(
            "p : (a b c : Nat) → (a + b) + c ≡ a + (b + c)\np zero b c = refl\np (suc a) b c = $0?",
        ),
    ];
    expect![
        "Fill with cong suc (p n) ; Fill with cong ((::) x) (p xs) ; Fill with cong suc (p a b c)"
    ]
    .assert_eq(&firsts.join(" ; "));
}

#[test]
fn a_split_forces_nothing_that_a_later_clause_left_alone() {
    check(
        "f : Bool → Bool → Int\nf a false = $0?\nf _ _ = 3\n",
        "Split on a",
        expect![[r#"
        f : Bool → Bool → Int
        f a false = match a with
          | false => ?
          | true => ?
        f _ _ = 3
    "#]],
    );
    check(
        "f : Bool → Bool → Int\nf false b = $0?\nf _ _ = 3\n",
        "Split on b",
        expect![[r#"
        f : Bool → Bool → Int
        f false false = ?
        f false true = ?
        f _ _ = 3
    "#]],
    );
    check(
        "record P | x y : Int\nf (x : Int) (p : P) : Int = $0?\n",
        "Split on p",
        expect![[r#"
        record P | x y : Int
        f (x : Int) (p : P) : Int = match p with
          | record { x = x', y } => ?
    "#]],
    );
}

#[test]
fn an_action_that_would_lose_a_comment_or_an_excuse_is_not_offered() {
    check_titles("x = $01 + -- one\n  2$1", "Replace", expect![""]);
    let in_signature =
        "f (k m : Nat) : m + k ≡ $0? + k = rewrite plusComm m k in rewrite plusComm m k in refl";
    check_titles(in_signature, "Extract", expect![""]);
}

#[test]
fn a_lemma_that_proves_the_goal_and_the_induction_hypothesis_come_first() {
    let mirror = "data T | l | n T T\nm : T → T\nm l = l\nm (n a b) = n (m b) (m a)\nmm : (t : T) → m (m t) ≡ t\nmm l = refl\n";
    let first = |source: &str| results(source).remove(0).0;
    let firsts = [
        first("pz (n : Nat) : n + 0 ≡ n = calc n + 0 ≡ n by $0?"),
        first(&format!("{mirror}mm (n a b) = $0?")),
    ];
    expect!["Fill with plusZero n ; Rewrite with mm a"].assert_eq(&firsts.join(" ; "));
}
