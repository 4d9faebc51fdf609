-- A merge sort and a quicksort of pairs, which must agree.
merge :: [(Int, Int)] -> [(Int, Int)] -> [(Int, Int)]
merge [] ys = ys
merge xs [] = xs
merge (x : xs) (y : ys)
  | x <= y = x : merge xs (y : ys)
  | otherwise = y : merge (x : xs) ys

mergeSort :: [(Int, Int)] -> [(Int, Int)]
mergeSort [] = []
mergeSort [x] = [x]
mergeSort xs = merge (mergeSort front) (mergeSort back)
  where (front, back) = splitAt (length xs `div` 2) xs

quicksort :: [(Int, Int)] -> [(Int, Int)]
quicksort [] = []
quicksort (p : xs) = quicksort [x | x <- xs, x < p] ++ p : quicksort [x | x <- xs, x >= p]

pairs :: [(Int, Int)]
pairs = [(x `mod` 1000, x `div` 1000) | x <- take 50000 (iterate (\x -> x * 48271 `mod` 2147483647) 1)]

main :: IO ()
main = print (length (filter id (zipWith (==) (mergeSort pairs) (quicksort pairs))))
