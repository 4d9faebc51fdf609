-- Floats in a record: a springy pendulum, moved in small steps of time.
import Data.List (foldl')

data Bob = Bob {x, y, vx, vy :: Double}

advance :: Double -> Bob -> Bob
advance time bob =
  let distance = sqrt (x bob * x bob + y bob * y bob)
      pull = 40 * (1 - distance) / distance
      vx' = vx bob + 0.001 * (pull * x bob + sin time - 0.5 * vx bob)
      vy' = vy bob + 0.001 * (pull * y bob - 9.8 - 0.5 * vy bob)
      x' = x bob + 0.001 * vx'
      y' = y bob + 0.001 * vy'
   in x' `seq` y' `seq` Bob x' y' vx' vy'

final :: Bob
final = foldl' (\bob n -> advance (fromIntegral n * 0.001) bob) (Bob 1 0 0 0) [1 .. 1000000 :: Int]

main :: IO ()
main = print (round (1000 * x final) + round (1000 * y final) :: Int)
