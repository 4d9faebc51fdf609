//! Each item below has one mistake, and must get one error.

use std::fmt::Write;

use expect_test::{Expect, expect};
use lazuli_syntax::{FileKind, parse_item, split};

fn check(text: &str, expected: Expect) {
    let mut report = String::new();
    for range in split(text) {
        let item = &text[range];
        for error in parse_item(item, FileKind::Lazuli, &Default::default()).errors() {
            let (before, after) =
                (&item[..error.range.start().into()], &item[error.range.end().into()..]);
            let marked = format!("{before}«{}»{after}", &item[error.range]);
            writeln!(report, "{}\n  error: {error}", marked.trim_end()).unwrap();
            if let Some((range, label)) = error.related() {
                writeln!(report, "  {range:?}: {label}").unwrap();
            }
            if let Some(help) = error.help() {
                writeln!(report, "  help: {help}").unwrap();
            }
        }
    }
    expected.assert_eq(&report);
}

#[test]
fn brackets() {
    check(
        r#"
b : Int = (((
c = f (g x -- note
d = [1, 2)
e = f x)
f = (a b = c) d
"#,
        expect![[r#"
            b : Int = ((«(»
              error: expected an expression after `(`
              help: write `?` for a part to fill in later; if it is on the next line, indent that line
            c = f (g «x» -- note
              error: expected a closing `)` after `x`
              6..7: the bracket opens here
              help: close the bracket; if the term goes on in the next line, indent that line
            d = [1, 2«)»
              error: expected a closing `]`, found `)`
              4..5: the bracket opens here
            e = f x«)»
              error: this `)` has no opening bracket
            f = (a b «=» c) d
              error: expected a closing `)`, found `=`
              4..5: the bracket opens here
        "#]],
    );
}

#[test]
fn unfinished_terms() {
    check(
        r#"
a =
b = if x then y
c = let x = 1
d = λ x, x
e = match x | a => 1
f = {A}
g = a < b < c
h = f . g
i = f if a then b else c
k = λ in. 1
l = do
    a
  b
"#,
        expect![[r#"
            a «=»
              error: expected an expression after `=`
              help: write `?` for a part to fill in later; if it is on the next line, indent that line
            b = if x then «y»
              error: expected `else` after `y`
              4..6: it belongs to this keyword
              help: write `if c then a else b`; both branches are needed
            c = let x = «1»
              error: expected `in` and the body of the `let` after `1`
              4..7: it belongs to this keyword
              help: write `let x = 1 in body` or `let x = 1; body`
            d = λ x«,» x
              error: expected `.` and the body of the function, found `,`
              help: a function is written `λ x y. body` or `λ (x : Int). body`
            e = match x «|» a => 1
              error: expected `with`, found `|`
              4..9: it belongs to this keyword
              help: write `match e with | pattern => result`
            f = {A«}»
              error: expected `→` and a result type after `}`
              help: braces here bind an implicit parameter: `{A} → A`
            g = a < b «<» c
              error: comparisons cannot be chained
              help: join two comparisons with `&&`: `a < b && b < c`
            h = f «.» g
              error: a `.` needs a field name after it and no blank around it
              help: write `r.x` for a field; to compose, write `f ∘ g`
            i = f «if» a then b else c
              error: `if` needs brackets around it as an argument
            k = λ «in». 1
              error: expected a parameter, found the keyword `in`
              help: a keyword cannot be a name; add a `'` to make it one
            l = do
                a
              «b»
              error: this line does not line up with the lines before it
              help: start every statement of a `do` block in the same column
        "#]],
    );
}

#[test]
fn items() {
    check(
        r#"
f 1 + 2
1 + 2
#evaluate 1
import
data = 1
record P | x
a = 1
  b = 2
"#,
        expect![[r#"
            «f 1 + 2»
              error: expected a definition, but this has no `=` or `:`
              help: write `name = …` to define it, or `#eval …` to see its value
            «1» + 2
              error: expected a definition or a directive, found `1`
              help: a definition starts with its name; `#eval …` shows a value
            «#evaluate» 1
              error: there is no directive `#evaluate`
              help: the directives are `#eval`, `#whnf`, `#check`, `#assert` and `#total`; `--` starts a comment
            «import»
              error: expected the name of a module after `import`
              help: `import Geometry.Shapes` reads Geometry/Shapes.lzl
            «data» = 1
              error: expected a definition or a directive, found the keyword `data`
              help: a keyword cannot be a name; add a `'` to make it one
            record P | «x»
              error: expected `:` and the type of the field after `x`
            a = 1
              b «=» 2
              error: `=` cannot continue what comes before it
              help: `a == b` compares, and `a ≡ b` is a type; a new definition starts its line, or lines up with its `let` or `where` block
        "#]],
    );
}

#[test]
fn tokens() {
    check(
        r#"
a = “hi” ++ “ho”
b = 1 – 2
c = f −1
d = f ("abc)
e = "a\qb"
f = "\u{d800}"
g = 12px
h = 1e999
k = 1 + {- open
l = 2
"#,
        expect![[r#"
            a = «“hi”» ++ “ho”
              error: `“` is a curly quote, and strings need straight ones
              help: word processors and PDFs put these in; replace them with straight quotes, `"`
            b = 1 «–» 2
              error: `–` is an en dash (U+2013), not the `-` of the keyboard
              help: word processors and PDFs put these in; type `-` for minus, or `--` for a comment
            c = f «−»1
              error: `−` is a typographic minus sign (U+2212), not the `-` of the keyboard
              help: word processors and PDFs put these in; type `-` for minus, or `--` for a comment
            d = f («"abc)»
              error: this string is not closed on its line
              help: end it with `"`; write `\n` for a line break
            e = "a«\q»b"
              error: `\q` is not an escape
              help: the escapes are \n \t \r \0 \\ \" and \u{…}
            f = "«\u{d800}»"
              error: this escape names no Unicode character
              help: write the code in hexadecimal, as in `\u{3bb}`
            g = «12px»
              error: this is not a number, and no name starts with a digit
              help: numbers look like `1_000`, `0xff`, `1.5` or `2.5e-3`
            h = «1e999»
              error: this number is too large for a `Float`
            k = 1 + «{-» open
              error: this comment is never closed
              help: end it with `-}`; comments nest, so each needs one
        "#]],
    );
}

#[test]
fn habits_from_other_languages() {
    check(
        r#"
f :: Int -> Int
g := 1
def h (x : Int) : Int := x
let i = 1
j = map (fun x => x) xs
data T = A Int
  | B (List T)
k = case x of
  a -> 1
  b => 2
l = a /= b
m = 'c'
p = do
  x = 1
  f x
"#,
        expect![[r#"
            f «::» Int -> Int
              error: a type follows a single `:`
              help: write `name : Type`; `::` builds a list
            g «:=» 1
              error: a value follows `=`, not `:=`
              help: write `name = value`
            «def» h (x : Int) : Int := x
              error: a definition starts with its name, without a keyword
              help: write `name x = value`
            «let» i = 1
              error: a definition starts with its name, without a keyword
              help: write `name x = value`
            j = map («fun» x => x) xs
              error: a function starts with `λ` or `\`
              help: write `λ x. body` or `\x -> body`
            data T «=» A Int
              | B (List T)
              error: constructors follow `|`, not `=`
              help: write `data T | leaf : T | node : T → T → T`, giving each one's type
            k = «case» x of
              a -> 1
              b => 2
              error: there is no `case … of`
              help: write `match e with | pattern => result`
            l = a «/=» b
              error: there is no operator `/=`
              help: write `!=` for "not equal"
            m = «'c'»
              error: there are no character literals
              help: write a string, in double quotes: `"c"`
            p = do
              «x» = 1
              f x
              error: a statement cannot define a name with `=` alone
              help: write `let x = value`, or `x ← action` to run an action
        "#]],
    );
}

#[test]
fn separate_lines_get_separate_errors() {
    check(
        r#"
a = match x with
  | p => 1 +
  | q => (2
"#,
        expect![[r#"
            a = match x with
              | p => 1 «+»
              | q => (2
              error: expected an expression after `+`
              help: write `?` for a part to fill in later; if it is on the next line, indent that line
            a = match x with
              | p => 1 +
              | q => («2»
              error: expected a closing `)` after `2`
              39..40: the bracket opens here
              help: close the bracket; if the term goes on in the next line, indent that line
        "#]],
    );
}
