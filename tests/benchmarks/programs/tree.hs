data Tree = Tip | Fork Tree Int Tree

insert :: Int -> Tree -> Tree
insert key Tip = Fork Tip key Tip
insert key (Fork l k r)
  | key < k = Fork (insert key l) k r
  | key > k = Fork l k (insert key r)
  | otherwise = Fork l k r

build :: Int -> Int -> Tree -> Tree
build n seed tree =
  if n == 0 then tree else build (n - 1) ((seed * 48271) `mod` 2147483647) (insert seed tree)

total :: Tree -> Int
total Tip = 0
total (Fork l k r) = total l + k + total r

depth :: Tree -> Int
depth Tip = 0
depth (Fork l _ r) = let a = depth l; b = depth r in 1 + (if a > b then a else b)

main :: IO ()
main = print (let tree = build 150000 1 Tip in total tree + depth tree)
