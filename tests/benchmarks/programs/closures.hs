{-# LANGUAGE RankNTypes #-}

type State a = Int -> (a, Int)

unit :: a -> State a
unit x = \s -> (x, s)

andThen :: State a -> (a -> State b) -> State b
andThen m next = \s -> case m s of (x, later) -> next x later

tick :: Int -> State ()
tick n = \s -> let t = (s * 31 + n) `mod` 1000003 in seq t ((), t)

type Fold a = forall r. (a -> r -> r) -> r -> r

between :: Int -> Int -> Fold Int
between a b c z = if a > b then z else c a (between (a + 1) b c z)

mapped :: (a -> b) -> Fold a -> Fold b
mapped f xs c z = xs (\x -> c (f x)) z

kept :: (a -> Bool) -> Fold a -> Fold a
kept test xs c z = xs (\x rest -> if test x then c x rest else rest) z

twice :: (a -> a) -> a -> a
twice f x = f (f x)

each :: Fold a -> (a -> State ()) -> State ()
each xs action = xs (\x rest -> andThen (action x) (\_ -> rest)) (unit ())

run :: Int -> Int
run n = snd (each (kept (\x -> x `mod` 3 /= 0) (mapped (twice (twice (+ 7))) (between 1 n))) tick 0)

main :: IO ()
main = print (run 1000000)
