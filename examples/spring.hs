-- A mass on a spring, by the leapfrog method. It rounds at every step, yet runs backward exactly:
-- each half step changes one quantity by a function of the other.

-- case: swing ; 25 ; (1000,0) ==> (-994,-9)
swing :: Int -> (Int, Int) -> (Int, Int)
swing 0 state = state
swing steps (position, velocity) = swing (steps - 1) (position', velocity')
  where
    velocity' = velocity + force position
    position' = position + velocity' `div` 8

force :: Int -> Int
force position = negate (position `div` 8)
