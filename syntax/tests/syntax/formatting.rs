//! What the formatter makes of particular texts.

use expect_test::{Expect, expect};
use lazuli_syntax::FileKind;
use lazuli_syntax::format::{self, Obstacle};

fn formatted(text: &str) -> String {
    format::apply(text, &crate::format_items(text, FileKind::Lazuli))
}

fn check(text: &str, expected: Expect) {
    expected.assert_eq(&formatted(text));
    assert_eq!(formatted(&formatted(text)), formatted(text));
}

#[test]
fn spacing() {
    check(
        r#"

import   A.B
f   (x:Int){y}:Int=x+  {- why -} 1*- x
g=λx y .\ z->( x,[ y,z ] , p.1.2.q,(+1),( - ),- -1,h { -1 })



r=record{x=1,y="a  b"}
#eval  f  1-2--so"#,
        expect![[r#"
            import A.B
            f (x : Int) {y} : Int = x + {- why -} 1 * -x
            g = λ x y. \z -> (x, [y, z], p.1.2.q, (+ 1), (-), - -1, h { -1})

            r = record { x = 1, y = "a  b" }
            #eval f 1 - 2 --so
        "#]],
    );
}

#[test]
fn arms_stay_with_their_match() {
    check(
        "f a b = match a with
 | 0 => match b with
           | 0 => 1
               | _ =>
  2
 | _ => match b with | 0 => 3 | _ => 4
g a = match a with 0 => 1 | 1 => 2
     | _ => 3
",
        expect![[r#"
            f a b = match a with
              | 0 => match b with
                | 0 => 1
                | _ =>
                  2
              | _ => match b with | 0 => 3 | _ => 4
            g a = match a with
                0 => 1
              | 1 => 2
              | _ => 3
        "#]],
    );
}

#[test]
fn statements_and_bindings_follow_the_first() {
    check(
        "main   =   do   x←getLine
                let   y=1
                      z=f y
                        2
                if x then do
                       a
                       b
                else c
f = do
\ta
 {- c -}b
",
        expect![[r#"
            main = do x ← getLine
                      let y = 1
                          z = f y
                            2
                      if x then do
                        a
                        b
                      else c
            f = do
              a
              {- c -}
              b
        "#]],
    );
}

#[test]
fn continued_lines() {
    check(
        "f (a : Int)
 (b : Int) : Int =
       let c = a in
         if c then
          1
            else if b then 2
        else g a
                      b
xs =
     c 1 (c 2
     (c 3
     (c 4 n)))
ys = [
      1,
 -- last
]
zs =
      [1
  ,2
    ]
T:U
 = (A  : U)
   (bb : A)
 → A
",
        expect![[r#"
            f (a : Int)
                (b : Int) : Int =
              let c = a in
              if c then
                1
              else if b then 2
              else g a
                b
            xs =
              c 1 (c 2
              (c 3
              (c 4 n)))
            ys = [
              1,
              -- last
            ]
            zs =
              [ 1
              , 2
              ]
            T : U
              = (A : U)
                (bb : A)
              → A
        "#]],
    );
}

#[test]
fn what_was_lined_up_stays_so() {
    check(
        "at []      _ = 0   -- none
at (x::xs) n = x+1 -- some
                   -- or more

data T
    | a   : T
    | bcd : T
g x=1    -- one
hh y=2+3 -- two
long = 1 + 2 + 3  -- apart

k = let x   = 1
        yyy = 2
    in x
",
        expect![[r#"
            at []        _ = 0     -- none
            at (x :: xs) n = x + 1 -- some
                                   -- or more

            data T
              | a   : T
              | bcd : T
            g x = 1      -- one
            hh y = 2 + 3 -- two
            long = 1 + 2 + 3  -- apart

            k = let x   = 1
                    yyy = 2
                in x
        "#]],
    );
}

#[test]
fn comments_keep_their_subjects() {
    check(
        "-- | Of f.
f =
      -- of the body
-- disabled
      1
     -- | not of g
g = 2 {- a
   b -} + 3
",
        expect![[r#"
            -- | Of f.
            f =
              -- of the body
            -- disabled
              1
              -- | not of g
            g = 2 {- a
               b -}
              + 3
        "#]],
    );
}

#[test]
fn only_an_item_with_an_error_is_left() {
    check(
        "a=1\nb  =  (2+\nc=3",
        expect![[r#"
        a = 1
        b  =  (2+
        c = 3
    "#]],
    );
}

#[test]
fn line_endings_and_a_mark_are_kept() {
    assert_eq!(
        formatted("\u{feff}a= \r\n 1 \r\n\r\n\r\nb=2"),
        "\u{feff}a =\r\n  1\r\n\r\nb = 2\r\n"
    );
    assert_eq!(formatted("a=1 -- c \rb=2"), "a = 1 -- c\rb = 2\r");
    assert_eq!(formatted(" \n\n"), "");
}

#[test]
fn deep_nesting_takes_no_stack_and_is_not_indented_without_end() {
    let nested = |opener: &str| format!("f = {}1{}\n", opener.repeat(20_000), ")".repeat(20_000));
    assert_eq!(formatted(&nested("( ")), nested("("));
    let items = crate::format_items(&nested("(\n "), FileKind::Lazuli);
    assert_eq!(items[0].changes.as_ref().err(), Some(&Obstacle::TooDeep));
}

#[test]
fn a_tab_in_a_string_does_not_move_what_follows_at_each_run() {
    let once = formatted("f \"\t1\"   = 1     -- one\nf _        = 2     -- two\n");
    assert!(once.starts_with("f \"\t1\" = 1 -- one\n"), "{once}");
    assert_eq!(formatted(&once), once);
}

#[test]
fn guards_where_operators_and_chains() {
    check(
        r#"infixl   6  <+>
a<+>b=a `max`  b
f all @ (x::_)
     |x>0=[ y|y<-[1..x],odd y]
     |otherwise=z
      where
           z=[]
           w=[1,3 ..]
p=calc a
        ≡ b   by q
        ≡ ccc by rewrite r in refl
"#,
        expect![[r#"
            infixl 6 <+>
            a <+> b = a `max` b
            f all@(x :: _)
              | x > 0 = [y | y <- [1 .. x], odd y]
              | otherwise = z
              where
                z = []
                w = [1, 3 ..]
            p = calc a
              ≡ b   by q
              ≡ ccc by rewrite r in refl
        "#]],
    );
}

#[test]
fn a_line_past_the_margin_is_broken_at_its_loosest_construct() {
    let numbers: Vec<String> = (1000..1030).map(|it| it.to_string()).collect();
    let text = format!(
        r#"table = [{}]
describe (n : Int) : String = match compare n 0 with | less => "below nothing" | same => "nothing at all" | more => "something"
sign (n : Int) : String = if n < 0 then "a number that lies below zero on the line" else "a number that lies at zero or above it"
composition : (first : Alpha → Beta) → (second : Beta → Gamma) → (third : Gamma → Delta) → Alpha → Delta
main = do
  printLine ("the first part of a rather long line, " ++ show (1 + 2) ++ ", and then its second part, " ++ show 3)
#eval length (filter (λ candidate. candidate % 3 == 0 || candidate % 5 == 0) [1 .. 20]) + length [3, 5, 6, 9]   --> 13
two = let long = foldr (λ element total. element + total) 0 (filter even (range 1 1000000000)); b = 2 in long + b
three = a where a = foldr (λ element total. element + total) 0 (filter even (range 1 1000000000)); b = 2; c = 3
short = 1 -- A comment is never the reason for a break, however far it runs past the hundredth column.
text = "a string cannot be broken, and so it stays on the line that it is given, however long that line becomes"
"#,
        numbers.join(", ")
    );
    check(
        &text,
        expect![[r#"
            table =
              [1000, 1001, 1002, 1003, 1004, 1005, 1006, 1007, 1008, 1009, 1010, 1011, 1012, 1013, 1014, 1015,
               1016, 1017, 1018, 1019, 1020, 1021, 1022, 1023, 1024, 1025, 1026, 1027, 1028, 1029]
            describe (n : Int) : String =
              match compare n 0 with | less => "below nothing" | same => "nothing at all" | more => "something"
            sign (n : Int) : String =
              if n < 0 then "a number that lies below zero on the line"
              else "a number that lies at zero or above it"
            composition : (first : Alpha → Beta) → (second : Beta → Gamma) → (third : Gamma → Delta) → Alpha →
              Delta
            main = do
              printLine
                ("the first part of a rather long line, " ++ show (1 + 2) ++ ", and then its second part, "
                  ++ show 3)
            #eval length (filter (λ candidate. candidate % 3 == 0 || candidate % 5 == 0) [1 .. 20])
              + length [3, 5, 6, 9] --> 13
            two = let long = foldr (λ element total. element + total) 0 (filter even (range 1 1000000000));
                      b = 2 in
              long + b
            three = a
              where a = foldr (λ element total. element + total) 0 (filter even (range 1 1000000000));
                    b = 2;
                    c = 3
            short = 1 -- A comment is never the reason for a break, however far it runs past the hundredth column.
            text = "a string cannot be broken, and so it stays on the line that it is given, however long that line becomes"
        "#]],
    );
}
