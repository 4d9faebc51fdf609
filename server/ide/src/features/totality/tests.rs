use expect_test::{Expect, expect, expect_file};
use lazuli_db::{file_of, judge};
use lazuli_kernel::totality::{DIVIDERS, Requirement, requirement};
use lazuli_term::{Global, ModuleId, Prim, builtin};

use crate::source::site::Site;
use crate::tests::fixture::{BUDGET, Fixture};
use crate::*;

fn check(source: &str, expect: Expect) {
    expect.assert_eq(&Fixture::new(source).report());
}

#[test]
fn ordinary_recursion_and_positive_types_are_total() {
    check(
        include_str!("total.lzl"),
        expect![[r#"
        Value: total
    "#]],
    );
}

#[test]
fn each_way_to_loop_or_fail_is_refused_with_its_reason() {
    let source = include_str!("partial.lzl");
    let fixture = Fixture::new(source);
    let mut errors = fixture.host.analysis().diagnostics(&fixture.path).unwrap();
    errors.retain(|it| it.severity == Severity::Error);
    let claims = source.lines().filter_map(|it| it.strip_prefix("#total "));
    let refused: Vec<&str> = errors.iter().map(|it| &source[it.range]).collect();
    assert_eq!(refused, claims.flat_map(str::split_whitespace).collect::<Vec<_>>());

    let reason = |error: &Diagnostic| {
        let own = error.related.iter().rfind(|it| it.0.path == fixture.path).unwrap();
        let notes: String =
            error.notes.iter().flat_map(|it| it.lines()).map(|it| format!("  {it}\n")).collect();
        format!("{}\n  at `{}`\n{notes}", error.message, &source[own.0.range])
    };
    expect_file!["partial.txt"].assert_eq(&errors.iter().map(reason).collect::<String>());
}

#[test]
fn postulates_are_listed() {
    check(
        "postulate extensional : {A B : Type} {f g : A → B} → ((x : A) → Eq (f x) (g x)) → Eq f g
postulate unused : Empty
same : Eq (λ (n : Nat). n + 0) (λ n. n) = extensional plusZero
again = sym same
#total again
#total again unused Nat suc (∘) Prelude.map",
        expect![[r#"
            Value: total, assuming extensional
            Value: total, assuming extensional, unused
        "#]],
    );
}

#[test]
fn only_proofs_get_a_warning_unasked_and_not_for_a_hole() {
    check(
        "spin (n : Int) : Int = spin n
data ⊥
data Same (x : Nat) : Nat → Type | same : Same x x
record Comparing (A : Type) | test : A → A → Bool
Commutes (f : Nat → Nat → Nat) : Type = (m n : Nat) → f m n ≡ f n m
instance : Comparing Int = instance
own : ⊥ = own
alike : Same 0 1 = alike
commutes : Commutes const = commutes
refuted : Not Nat = λ n. refuted n
open : (n : Nat) → Eq (n + 0) n
open zero = refl
open (suc n) = cong suc (open ?smaller)
leaning : Eq (1 + 0 : Nat) 1 = open 1
both : Eq 0 1 = trans both ?rest",
        expect![[r#"
            Warning at `own`: `own` is not total: it may not terminate
            Warning at `alike`: `alike` is not total: it may not terminate
            Warning at `commutes`: `commutes` is not total: it may not terminate
            Warning at `refuted n`: `refuted` is not total: it may not terminate
            Hole at `cong suc (open ?smaller)`: this is accepted only because of the hole `?smaller`
            Hole at `?smaller`: ?smaller : Nat
            Warning at `both`: `both` is not total: it may not terminate
            Hole at `?rest`: ?rest : Eq 1 1
        "#]],
    );
}

#[test]
fn without_names_it_covers_the_file_and_lists_only_the_causes() {
    let mut fixture = Fixture::new("#total\na = 1\nb = a + 1\nc = b + 1");
    assert_eq!(fixture.report(), "Value: total\n");
    fixture.replace("a + 1", "head [a]");
    expect![[r#"
        Error at `#total`: `b` is not total: it uses `head`, which is partial
        Error: `b` is not total: it uses `head`, which is partial
    "#]]
    .assert_eq(&fixture.report());
    fixture.replace("head [a]", "a");
    assert_eq!(fixture.report(), "Value: total\n");
}

#[test]
fn what_is_no_definition_is_an_error() {
    check(
        "x = (1, 2)\n#total y\n#total 1\n#total x.fst\n#total x, x\n#total Lib.f\n--- Lib.lam\nf = 1",
        expect![[r#"
            Error at `y`: unknown name `y`
            Error at `1`: `#total` takes the names of definitions and data types
            Error at `x.fst`: `#total` takes the names of definitions and data types
            Error at `,`: `,` cannot continue what comes before it
            Error at `Lib`: unknown name `Lib`
            Error: unknown name `y`
            Error: `#total` takes the names of definitions and data types
            Error: `#total` takes the names of definitions and data types
            Error: `,` cannot continue what comes before it
            Error: unknown name `Lib`
        "#]],
    );
    check(
        "--- Main.lam\nf = 1\n#total f",
        expect![[r#"
        Error at `f`: `f` is not total: it is in an untyped file
        Error: `f` is not total: it is in an untyped file
    "#]],
    );
}

#[test]
fn an_error_in_what_is_used_is_named() {
    check(
        "u (n : Nat) = missing n\nv (n : Nat) = u n\n#total v",
        expect![[r#"
        Error at `missing`: unknown name `missing`
        Error at `v`: `v` is not total: it uses `u`, which has an error, or checks only because of an error or a hole elsewhere
        Error: `v` is not total: it uses `u`, which has an error, or checks only because of an error or a hole elsewhere
    "#]],
    );
}

#[test]
fn a_verdict_follows_an_edit_in_another_file() {
    let mut fixture =
        Fixture::new("import Lib\nmine : Eq 1 1 = sym lemma\n--- Lib.lzl\nlemma : Eq 1 1 = refl");
    let library = std::path::Path::new("/project/Lib.lzl");
    assert_eq!(fixture.report(), "");
    fixture.host.set_text(library, "lemma : Eq 1 1 = sym lemma");
    expect![[r#"
        Warning at `lemma`: `mine` is not total: it uses `lemma`, which may not terminate
    "#]]
    .assert_eq(&fixture.report());
    fixture.host.set_text(library, "lemma : Eq 1 1 = sym refl");
    assert_eq!(fixture.report(), "");
}

#[test]
fn a_hover_has_the_verdict() {
    let source = "postulate p : Empty\na = 1\nb : Nat = absurd p\nc = last [a]\ndata D | d (D → D)\ndata E | e\n";
    let verdict = |name: &str| {
        let fixture = Fixture::new(&format!("{source}#check $0{name}"));
        let hover = fixture.host.analysis().hover(fixture.position(), BUDGET).unwrap().unwrap();
        format!("{name}: {}\n", hover.totality.unwrap_or_default())
    };
    let names =
        ["a", "b", "c", "D", "E", "elem", "head", "sort", "error", "floor", "sqrt", "runST"];
    expect![[r#"
        a: Total.
        b: Total, assuming `p`.
        c: Not total: it uses `last`, which is partial.
        D: Not total: it is not strictly positive.
        E: 
        elem: Total where `A` holds no function.
        head: Not total: it is partial.
        sort: Not total: it uses `sortBy`, which may not terminate.
        error: Not total: it fails.
        floor: Not total: it is partial.
        sqrt: Total.
        runST: Not total: it rests on unchecked coercions and mutation.
    "#]]
    .assert_eq(&names.map(verdict).concat());
}

#[test]
fn past_its_budget_the_check_says_so() {
    let names: Vec<String> = (0..10).map(|it| format!("x{it}")).collect();
    let all = names.join(" ");
    let (rotated, swapped) =
        (format!("{} x0", names[1..].join(" ")), format!("x1 x0 {}", names[2..].join(" ")));
    let source = format!(
        "f : Nat{} → Nat\nf zero {all} = 0\nf (suc n) {all} = f n {rotated} + f n {swapped}\n#total f",
        " → Nat".repeat(10)
    );
    check(
        &source,
        expect![[r#"
        Error at `f`: `f` is not total: it has more ways to recur than the termination check has a budget for
        Error: `f` is not total: it has more ways to recur than the termination check has a budget for
    "#]],
    );
}

#[test]
fn a_long_chain_of_uses_is_cut_in_the_middle() {
    let links: String = (1..3000).map(|it| format!("d{it} : Int = d{}\n", it - 1)).collect();
    check(
        &format!("d0 : Int = 1 / 0\n{links}#total d2999"),
        expect![[r#"
            Error at `d2999`: `d2999` is not total: it uses `d2998`, which uses `d2997`, which by way of 2994 more uses `d2`, which uses `d1`, which uses `d0`, which may divide by zero
            Error: `d2999` is not total: it uses `d2998`, which uses `d2997`, which by way of 2994 more uses `d2`, which uses `d1`, which uses `d0`, which may divide by zero
        "#]],
    );
}

#[test]
fn fill_with_writes_no_call_that_fails_the_check() {
    let offered = |source: &str| {
        let fixture = Fixture::new(source);
        let actions = fixture
            .host
            .analysis()
            .actions(&fixture.path, fixture.range, BUDGET, crate::Search::Whole)
            .unwrap();
        let titles = actions
            .into_iter()
            .filter_map(|it| Some(it.title.strip_prefix("Fill with ")?.to_owned()));
        titles.collect::<Vec<_>>()
    };
    assert_eq!(offered("circular : Eq 0 1 = circular\nwrong : Eq 0 1 = $0?"), [""; 0]);
    assert_eq!(offered("data P | p P\nf : P = g\ng : P = $0?"), [""; 0]);
    // `f (suc (suc a)) b` undoes whatever a call on `a` gains, unless `b` shrinks or stays.
    let source = "data P\nf : Nat → Nat → P\nf a (suc b) = f (suc (suc a)) b\nf zero zero = ?other\nf (suc a) zero = $0?";
    let found = offered(source);
    assert!(
        !found.is_empty() && found.iter().all(|it| it.ends_with(" zero") || it.ends_with(" 0")),
        "{found:?}"
    );
}

#[test]
fn most_of_the_prelude_is_total() {
    let fixture = Fixture::new("");
    let analysis = fixture.host.analysis();
    let (mut count, mut partial, mut comparing) = (0, Vec::new(), Vec::new());
    analysis
        .ask(|db| {
            let mut judge = judge(db);
            for site in Site::all(db, file_of(db, ModuleId::PRELUDE)).filter(|it| it.is_declared())
            {
                let Global { name, module, .. } = site.global();
                let (verdict, findings) =
                    (judge.verdict(site.global()), lazuli_db::findings(db, site.global()));
                assert!(!format!("{findings:?}").contains("Refused"), "{name}: {findings:?}");
                assert!(verdict.cause().is_none_or(|it| !it.is_unfinished), "{name}: {findings:?}");
                if builtin::is_internal(*module, name) {
                    continue;
                }
                count += 1;
                if !verdict.is_total_where_comparable() {
                    partial.push(name.to_string());
                } else if !verdict.is_total() {
                    comparing.push(name.to_string());
                }
            }
        })
        .unwrap();
    assert!(partial.len() + comparing.len() < count / 2);
    let lines = |names: &[String]| {
        names.chunks(8).map(|it| format!("  {}\n", it.join(" "))).collect::<String>()
    };
    expect![[r#"
        Of 341 names, these are total only at types that hold no function:
          equal compare comparing min max elem notElem isPrefixOf
          isSuffixOf isInfixOf lookup mapLookup mapMember mapInsert mapInsertWith mapDelete
          mapFromList mapUnion mapUnionWith mapFilterWithKey mapFilter setMember setInsert setDelete
          setFromList setUnion setFilter setIntersection setDifference setMap
        and these are not total:
          fix until error failAt div mod divMod quot
          rem gcd lcm power ^ shiftLeft shiftRight testBit
          floor ceiling round natDivide natRemainder head tail last
          index !! foldr1 foldl1 scanr transpose maximum minimum
          maximumBy minimumBy range enumFromTo enumFromThenTo enumFrom enumFromThen from
          iterate repeat replicate cycle unfoldr permutations group groupBy
          nub sortBy sort sortOn showFixed padLeft padRight pack
          unpack byteAt sliceBytes tabulate arrayToList arrayAt arraySet decideInt
          decideString getLine getLines readFile readBytes writeBytes writeFile appendFile
          runST readArray writeArray
    "#]].assert_eq(&format!(
        "Of {count} names, these are total only at types that hold no function:\n{}and these are not total:\n{}",
        lines(&comparing),
        lines(&partial)
    ));
}

/// Awkward values of each type that an operand can have.
const OPERANDS: [&[&str]; 9] = [
    &["0", "1", "(-1)", "7", "256", "55296", "(-1180591620717411303424)", "1180591620717411303424"],
    &["0.0", "1.5", "(-2.0)", "nan", "infinity"],
    &["\"\"", "\"a\"", "\" é\\n1_\""],
    &["(encodeUtf8 \"\")", "(primPack [255, 0])"],
    &["(0 : Nat)", "(1 : Nat)", "(50 : Nat)"],
    &["([] : List Int)", "[300, 1]"],
    &["([] : List String)", "[\"a\", \"b\"]"],
    &["(arrayFromList [1])", "(arrayFromList ([] : List Int))"],
    &["(λ (n : Int). n)", "[λ (n : Int). n]"],
];

/// Each well-typed call of `function` on [`OPERANDS`]: whether it is called total, and whether it fails.
fn calls_of(fixture: &mut Fixture, function: &str, arity: usize) -> Vec<(String, bool, bool)> {
    let is_typed = |call: &str| {
        let analysis = fixture.host.analysis();
        analysis
            .ask(|db| !analysis.check_term(db, &fixture.path, call, Directive::Eval).has_errors())
            .unwrap()
    };
    let mut calls = vec![(function.to_owned(), vec![function.to_owned()])];
    for _ in 0..arity {
        let longer = calls.iter().flat_map(|(example, all)| {
            OPERANDS.map(|values| {
                let all =
                    all.iter().flat_map(|call| values.iter().map(move |it| format!("{call} {it}")));
                (format!("{example} {}", values[0]), all.collect())
            })
        });
        calls = longer.collect();
    }
    let calls: Vec<String> = calls
        .into_iter()
        .filter(|it| is_typed(&it.0))
        .flat_map(|it| it.1)
        .filter(|it| is_typed(it))
        .collect();
    let source: String =
        calls.iter().enumerate().map(|(number, call)| format!("c{number} = {call}\n")).collect();
    fixture.host.set_text(&fixture.path, &source);
    let analysis = fixture.host.analysis();
    let outcome = |(number, call): (usize, String)| {
        let is_total = analysis.ask(|db| {
            let module = lazuli_db::file_at(db, &fixture.path).module(db);
            judge(db).verdict(&Global::new(module, format!("c{number}").into())).is_total()
        });
        let outcome =
            analysis.evaluate_term(&fixture.path, &call, Directive::Eval, BUDGET).unwrap().outcome;
        // Totality says nothing of the size of a number.
        let fails = outcome.status == Status::Error && !outcome.value.contains("bits");
        (call, is_total.unwrap(), fails)
    };
    calls.into_iter().enumerate().map(outcome).collect()
}

#[test]
fn the_table_of_primitives_agrees_with_the_engine() {
    let mut fixture = Fixture::new("");
    let primitives = Prim::ALL.iter().filter_map(|prim| {
        let function = match prim {
            // They change cells in place, so they are refused whatever they give.
            Prim::CanMutate
            | Prim::NewCells
            | Prim::CopyCells
            | Prim::ReadCell
            | Prim::WriteCell => {
                assert_eq!(requirement(*prim), Requirement::Unchecked);
                return None;
            }
            Prim::Fail => "error {Int}".to_owned(),
            // The operator itself is refused on a function by its type.
            Prim::Equal => "equal".to_owned(),
            Prim::Less => "min".to_owned(),
            _ => crate::prefix_name(prim.name()).to_string(),
        };
        let may_fail = requirement(*prim) != Requirement::Nothing;
        let is_operator_only = prim.is_comparison() && !matches!(prim, Prim::Equal | Prim::Less);
        Some((function, prim.arity(), (!is_operator_only).then_some(may_fail)))
    });
    for (function, arity, may_fail) in
        primitives.chain(DIVIDERS.map(|it| (it.to_owned(), 2, Some(true))))
    {
        let calls = calls_of(&mut fixture, &function, arity);
        assert!(!calls.is_empty(), "`{function}` was not tried");
        for (call, is_total, fails) in &calls {
            assert!(!(*is_total && *fails), "`{call}` is called total, and fails");
        }
        let has_failed = calls.iter().any(|it| it.2);
        assert!(may_fail.is_none_or(|it| it == has_failed), "`{function}`: {calls:?}");
    }
}
