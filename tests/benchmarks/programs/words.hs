-- A map with text keys: how often each of many made-up words occurs.
import Data.List (foldl')
import qualified Data.Map.Strict as Map

syllables :: [String]
syllables = ["ka", "lo", "mi", "ne", "su", "ta", "ri", "po"]

word :: Int -> String
word n = if n < 8 then syllables !! n else syllables !! (n `mod` 8) ++ word (n `div` 8)

numbers :: [Int]
numbers = iterate (\x -> (x * 1103515245 + 12345) `mod` 2147483648) 7

counts :: Map.Map String Int
counts = foldl' (\m n -> Map.insertWith (+) (word (n `div` 256 `mod` 20000)) 1 m) Map.empty (take 150000 numbers)

main :: IO ()
main = print (sum [length text * count * count | (text, count) <- Map.toList counts])
