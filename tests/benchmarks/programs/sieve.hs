-- The sieve of Eratosthenes, in a large mutable array.
import Control.Monad (forM_, when)
import Control.Monad.ST (runST)
import Data.STRef
import GHC.Arr (newSTArray, readSTArray, writeSTArray)

countPrimes :: Int -> Int
countPrimes limit = runST $ do
  isPrime <- newSTArray (0, limit) True
  count <- newSTRef 0
  forM_ [2 .. limit] $ \n -> do
    found <- readSTArray isPrime n
    when found $ do
      modifySTRef' count (+ 1)
      forM_ [n * n, n * n + n .. limit] $ \multiple -> writeSTArray isPrime multiple False
  readSTRef count

main :: IO ()
main = print (countPrimes 1000000)
