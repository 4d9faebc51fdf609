-- References: the longest Collatz chain, written as nested loops over variables.
import Control.Monad (forM_, when)
import Control.Monad.ST (ST, runST)
import Data.STRef

chain :: STRef s Int -> STRef s Int -> ST s ()
chain n steps = do
  value <- readSTRef n
  when (value /= 1) $ do
    writeSTRef n (if even value then value `div` 2 else 3 * value + 1)
    modifySTRef' steps (+ 1)
    chain n steps

longest :: Int -> Int
longest limit = runST $ do
  best <- newSTRef 0
  forM_ [1 .. limit] $ \start -> do
    n <- newSTRef start
    steps <- newSTRef 0
    chain n steps
    count <- readSTRef steps
    modifySTRef' best (max count)
  readSTRef best

main :: IO ()
main = print (longest 20000)
