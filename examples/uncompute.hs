-- Bennett's method: compute, copy the answer, and run the computation backward to clear up.
-- `invert` is the one form that GHC lacks.

-- The sum of the squares below n, with the count that it cannot yet be rid of.
squares :: Int -> (Int, Int)
squares n = go (0, n, 0)
  where
    go (i, 0, total) = (i, total)
    go (i, left, total) = go (i + 1, left - 1, total + i * i)

-- case: pyramid ; 5 ==> (5,30)
-- fails backward: pyramid ; (5,31)
pyramid :: Int -> (Int, Int)
pyramid n = (invert squares (count, total), total)
  where (count, total) = squares n
