-- Symbolic algebra: repeated derivatives of a formula, simplified by nested patterns.
data Formula = Number Int | Variable | Plus Formula Formula | Times Formula Formula

add :: Formula -> Formula -> Formula
add (Number a) (Number b) = Number (a + b)
add (Number 0) b = b
add a (Number 0) = a
add a b = Plus a b

multiply :: Formula -> Formula -> Formula
multiply (Number a) (Number b) = Number (a * b)
multiply (Number 0) _ = Number 0
multiply _ (Number 0) = Number 0
multiply (Number 1) b = b
multiply a (Number 1) = a
multiply a b = Times a b

derive :: Formula -> Formula
derive (Number _) = Number 0
derive Variable = Number 1
derive (Plus a b) = add (derive a) (derive b)
derive (Times a b) = add (multiply (derive a) b) (multiply a (derive b))

at :: Int -> Formula -> Int
at _ (Number n) = n
at x Variable = x
at x (Plus a b) = (at x a + at x b) `mod` 1000003
at x (Times a b) = at x a * at x b `mod` 1000003

polynomial :: Int -> Formula
polynomial k = foldr Times (Number 1) [Plus Variable (Number (k + i)) | i <- [1 .. 9]]

main :: IO ()
main = print (sum [at k (iterate derive (polynomial k) !! 5) | k <- [1 .. 100]])
