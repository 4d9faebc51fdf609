append :: [a] -> [a] -> [a]
append [] ys = ys
append (x : xs) ys = x : append xs ys

flatMap :: (a -> [b]) -> [a] -> [b]
flatMap _ [] = []
flatMap f (x : xs) = append (f x) (flatMap f xs)

upTo :: Int -> Int -> [Int]
upTo a b = if a > b then [] else a : upTo (a + 1) b

count :: [a] -> Int
count [] = 0
count (_ : xs) = 1 + count xs

safe :: Int -> Int -> [Int] -> Bool
safe _ _ [] = True
safe x d (q : qs) = x /= q && x /= q + d && x /= q - d && safe x (d + 1) qs

boards :: Int -> Int -> [[Int]]
boards size row =
  if row == 0
    then [[]]
    else
      flatMap (\board -> flatMap (\q -> if safe q 1 board then [q : board] else []) (upTo 1 size))
        (boards size (row - 1))

main :: IO ()
main = print (count (boards 10 10))
