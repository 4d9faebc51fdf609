//! What each form of the grammar means.

use expect_test::{Expect, expect};
use lazuli_syntax::FileKind::{self, Lazuli, Smalltt, Untyped};
use lazuli_syntax::{lower, parse_term};

use crate::{lower_file, render::render};

fn check(kind: FileKind, text: &str, expected: Expect) {
    let lines = lower_file(text, kind).iter().map(|it| render(&it.0) + "\n").collect::<String>();
    expected.assert_eq(&lines);
}

#[test]
fn layout_and_encoding_change_nothing() {
    let declaration = |text| lower_file(text, Lazuli).remove(0).0;
    assert_eq!(
        declaration("caf\u{e9} (x : Int) = f x (x + 1)"),
        declaration("\u{feff}cafe\u{301}\u{a0}(x:Int) -- why\r\n\t= ((f) x) {- {- -} -}\r (x+(1))"),
    );
}

#[test]
fn a_lone_term_ignores_column_zero() {
    let (declaration, _) = lower(&[&parse_term("f\nx", Lazuli, &Default::default())], Lazuli);
    assert_eq!(render(&declaration), "Eval (f x)");
}

#[test]
fn definitions() {
    check(
        Lazuli,
        r#"
import Geometry.Shapes
typed (x y : A) {B} z : C = x
inferred {A B} x = x
length : List A → Int
other = 1
length [] = 0
length (_ :: xs) = 1
alone : Int
half {suc n} {m = 0} (-1) "s" (Shapes.circle r, ()) record { x = [a], y } = 1
half _ = 2
twice : Int → Int
twice (n : Int) = n
#whnf typeof x
#check Type → ⋆
#assert ? == ?goal₁'
"#,
        expect![[r#"
            import ["Geometry", "Shapes"]
            typed ($x $y : A) {$B} $z : C = x
            inferred | {A} {B} x = x
            length : (Π (_ : (List A)). Int) | [] = 0 | (_ :: xs) = 1
            other = 1
            alone : Int
            half | {(suc n)} {m = 0} -1 "s" ((Shapes.circle r), ()) record{x = [a], y = $y} = 1 | _ = 2
            twice : (Π (_ : Int). Int) = (λ ($n : Int). n)
            Whnf (typeof x)
            Check (Π (_ : TYPE). ⋆)
            Assert (? == ?goal₁')
        "#]],
    );
}

#[test]
fn data_and_records() {
    check(
        Lazuli,
        r#"
data Vec (A : Type) : Nat → Type
  | nil : Vec A zero
  | cons {n} (x : A) : Vec A n
data Colour | red | green
data Empty : Type
record Point (A : Type) : Type where
  x : A
    → A
  y : A
a = f record { x = 1, y } (record Point { x = 2 }) record { g p with x = 3 }
b = f r.x p.1.2 (g y).z
"#,
        expect![[r#"
            data Vec ($A : TYPE) : (Π (_ : Nat). TYPE) | nil : ((Vec A) zero) | cons {$n} ($x : A) : ((Vec A) n)
            data Colour | red | green
            data Empty : TYPE
            record Point ($A : TYPE) : TYPE | x : (Π (_ : A). A) | y : A
            a = (((f record{x = 1, y = y}) Point{x = 2}) {(g p) with x = 3})
            b = (((f (r.x)) ((p.1).2)) ((g y).z))
        "#]],
    );
}

#[test]
fn functions() {
    check(
        Lazuli,
        r#"
a = λ x (y z : A) {w} {B = b} _ (p, q) () record { u }. x
b = (\x.x, \x0.\x1.x0, λ r.r.x, \x -> x → x, λx => 1.5, \x.1.5)
c = (x y : A) {z} → B → {C : Type} → C
d = (x : A) × B x × C → D || E × F
e = (x : A) (y : B)
f = map {A} {B = Int} xs λ x. x + 1
"#,
        expect![[r#"
            a = (λ $x ($y $z : A) {$w} {B = $b} _ ($p, $q) () record{u = $u}. x)
            b = ((λ $x. x), ((λ $x0. (λ $x1. x0)), ((λ $r. (r.x)), ((λ $x. (Π (_ : x). x)), ((λ $x. 1.5), (λ $x. 1.5))))))
            c = (Π ($x $y : A) {$z}. (Π (_ : B). (Π {($C : TYPE)}. C)))
            d = (Π (_ : (Σ ($x : A). (Σ (_ : (B x)). C))). (Σ (_ : (D || E)). F))
            e = ((x : A) (y : B))
            f = ((((map {A}) {B = Int}) xs) (λ $x. (x + 1)))
        "#]],
    );
}

#[test]
fn operators_and_literals() {
    check(
        Lazuli,
        r#"
a = 1 + 2 * 3 - 4 :: xs ++ ys == zs && p || q
b = (-7 / 2, - f x, a - -1.5, f -1, (- 1), -(1))
c = [(+), (1 * 2 +), (+ 1 * 2), (-), (x -)]
d = 1 + if a then b else c + let x = 1 in x
e = [1_000, 0xfE, 1e9, 2.5e-3, "\n\t\r\0\\\"\u{3bb} -- {-"]
"#,
        expect![[r#"
            a = ((((((1 + (2 * 3)) - 4) :: (xs ++ ys)) == zs) && p) || q)
            b = ((-7 / 2), ((negate (f x)), ((a - -1.5), ((f - 1), (-1, (negate 1))))))
            c = [(· + ·), ((1 * 2) + ·), (· + (1 * 2)), (· - ·), (x - ·)]
            d = (1 + (if a then b else (c + (let x = 1 in x))))
            e = [1000, 254, 1000000000.0, 0.0025, "\n\t\r\0\\\"λ -- {-"]
        "#]],
    );
}

#[test]
fn local_bindings() {
    check(
        Lazuli,
        r#"
a = let x = 1; let y : Int = 2; x
b = let x = 1; f y = y; (p, q) = r; in f x
c = let x = f
          1
        y = 2
    in x
d = letrec f : A
           f 0 = 1
           f n = g n
           g = f
    in f
e = (let x = 1; x : Int)
f = let g : A; g x = x; g y = y in g
"#,
        expect![[r#"
            a = (let x = 1 in (let y : Int = 2 in x))
            b = (let x = 1; f | y = y; ($p, $q) = r in (f x))
            c = (let x = (f 1); y = 2 in x)
            d = (letrec f : A | 0 = 1 | n = (g n); g = f in f)
            e = ((let x = 1 in x) : Int)
            f = (let g : A | x = x | y = y in g)
        "#]],
    );
}

#[test]
fn arms_follow_columns() {
    check(
        Lazuli,
        r#"
a = match x with
  | p => match y with
    | q => 1
    | r => 2
  | s → 3
b = match x with p -> 1 | q => match y with | r => 2 | s => 3
  | t => 4
c = (match x with)
"#,
        expect![[r#"
            a = (match x | p = (match y | q = 1 | r = 2) | s = 3)
            b = (match x | p = 1 | q = (match y | r = 2 | s = 3) | t = 4)
            c = (match x)
        "#]],
    );
}

#[test]
fn do_blocks() {
    check(
        Lazuli,
        r#"
a = do
  x ← read
    file
  let y = 1
      z = 2
  (p, q) <- both
  if x then f
  else g
  each xs do
    one
    two
  match x with
  | p => f
  let w = 1 in f w
  done
b = do x ← f; let y = x; g y
"#,
        expect![[r#"
            a = (do $x ← (read file); let y = 1; let z = 2; ($p, $q) ← both; (if x then f else g); ((each xs) (do one; two)); (match x | p = f); (let w = 1 in (f w)); done)
            b = (do $x ← f; let y = x; (g y))
        "#]],
    );
}

#[test]
fn smalltt() {
    check(
        Smalltt,
        r#"
id [elabtime]: {A:U}(x:A)(_:A)->A = λ{A}x.let y : A = x; y
if [nftime] = λ b then else data match. b then else
"#,
        expect![[r#"
            id : (Π {($A : U)} ($x : A) (_ : A). A) = (λ {$A} $x. (let y : A = x in y))
            if = (λ $b $then $else $data $match. ((b then) else))
        "#]],
    );
}

#[test]
fn untyped() {
    check(
        Untyped,
        r#"
let if = \b.b;
    t = if a b
in  if t then if a else b
k x y = x
k 1 2
(\x.x) y
-3
"#,
        expect![[r#"
            Eval (let if = (λ $b. b); t = ((if a) b) in (if t then (if a) else b))
            k | x y = x
            Eval ((k 1) 2)
            Eval ((λ $x. x) y)
            Eval -3
        "#]],
    );
}

#[test]
fn recovery_keeps_what_it_can() {
    check(
        Lazuli,
        r#"
f (x : Int) : Int = 1 + (dou
g = match x with
  | a => 1 +
  | b = 2
  | c => 3
h = do
  x ←
  print (x
  done
i :: Int
j = [1, , 3]
k = λ x
l = if a then b
data T = A | B
m = let x = in x
n = f (a ´ b) c
o = do
  {x} ← a
  b
"#,
        expect![[r#"
            f ($x : Int) : Int = (1 + dou)  !
            g = (match x | a = (1 + ⊥) | b = 2 | c = 3)  !
            h = (do $x ← ⊥; (print x); done)  !
            i : Int  !
            j = [1, ⊥, 3]  !
            k = (λ $x. ⊥)  !
            l = (if a then b else ⊥)  !
            data T | A | B  !
            m = (let x = ⊥ in x)  !
            n = ((f a) c)  !
            o = (do (Π {$x}. ⊥); b)  !
        "#]],
    );
}

#[test]
fn operators_group_by_their_fixities_and_undeclared_runs_split() {
    check(
        Lazuli,
        "infixr 5 +++\ninfixl 7 `by`\na = x +++ y + z +++ w\nb = x `by` y `by` z + w\nc = 1+-2\n",
        expect![[r#"
            fixity +++
            fixity by
            a = ((+++ x) ((+++ (y + z)) w))
            b = (((by ((by x) y)) z) + w)
            c = (1 + -2)
        "#]],
    );
}

#[test]
fn a_new_word_is_a_name_wherever_it_could_be_one() {
    check(
        Lazuli,
        "a = f where\nb = f where f = 1\nc = let x = rewrite p in x\nd = rewrite p in x\n\
         e = calc x by\nf = calc x ≡ y by p\npostulate g : A\n",
        expect![[r#"
            a = (f where)
            b = (f where f = 1)
            c = (let x = (rewrite p) in x)
            d = (rewrite p in x)
            e = ((calc x) by)
            f = (calc x ≡ y by p)
            g : A
        "#]],
    );
}
