-- Euclid's algorithm, with the quotients kept: they are the continued fraction of the input.
-- Going backward, a continued fraction and a common divisor give the two numbers.

-- case: euclid ; (1071,462) ==> ([2,3,7],21)
-- fails: euclid ; (1,-1)
euclid :: (Int, Int) -> ([Int], Int)
euclid (a, 0) = ([], a)
euclid (a, b) | a >= 0 && b > 0 = (quotient : quotients, divisor)
  where
    (quotient, remainder) = divide b (0, a)
    (quotients, divisor) = euclid (b, remainder)

-- A loop that is invertible only because the quotient starts at 0.
divide :: Int -> (Int, Int) -> (Int, Int)
divide by (quotient, rest)
  | rest < by = (quotient, rest)
  | otherwise = divide by (quotient + 1, rest - by)
