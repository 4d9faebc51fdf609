data Stream a = More a (Stream a)

counting :: Int -> Stream Int
counting n = More n (counting (n + 1))

keep :: (a -> Bool) -> Stream a -> Stream a
keep test (More x xs) = if test x then More x (keep test xs) else keep test xs

sieve :: Stream Int -> Stream Int
sieve (More p xs) = More p (sieve (keep (\n -> n `mod` p /= 0) xs))

nth :: Int -> Stream a -> a
nth n (More x xs) = if n == 0 then x else nth (n - 1) xs

main :: IO ()
main = print (nth 2500 (sieve (counting 2)))
