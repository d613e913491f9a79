-- A supplied inverse takes the place of the compiler's rules, and is checked on every run.

-- case: square ; 12 ==> 144
-- fails: square ; -12
-- fails: square ; 40
-- fails backward: square ; 145
{-# INVERSE square root #-}
square :: Int -> Int
square n = n * n

root :: Int -> Int
root s = search 0 where search n = if n * n >= s || n == 30 then n else search (n + 1)

-- case: squares ; [3,0,7] ==> [9,0,49]
-- fails: squares ; [3,-1]
squares :: [Int] -> [Int]
squares = map square

-- Only reading it needs no inverse.
-- case: beside ; -12 ==> (-12,144)
beside :: Int -> (Int, Int)
beside n = (n, square n)

-- Both take the same read-only arguments, and their own recursive calls are only read.
-- case: number ; 3 ; [2,0,1] ==> 24
-- case: number ; 10 ; [] ==> 0
-- fails: number ; 2 ; [2]
{-# INVERSE number digits #-}
number :: Int -> [Int] -> Int
number _ [] = 0
number base (d : ds) = base * number base ds + d + 1

digits :: Int -> Int -> [Int]
digits _ 0 = []
digits base n = d : digits base ((n - d - 1) `div` base)
  where d = (n - 1) `mod` base

-- A call in tail position still goes through it.
-- case: either' ; Left 2 ==> 4
-- case: either' ; Right 6 ==> 36
either' :: Either Int Int -> Int
either' (Left n) | n >= 0 && n < 5 = square n
either' (Right n) | n >= 5 && n < 9 = square n
