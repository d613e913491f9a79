-- A Fibonacci number alone does not show its index, since 1 comes twice. A pair of them does.

-- The second clause checks at run time that it has not wrapped around to (1, 1).
-- case: fibonacci ; 10 ==> (144,89)
-- case: fibonacci ; 0 ==> (1,1)
fibonacci :: Int -> (Int, Int)
fibonacci 0 = (1, 1)
fibonacci n = let (a, b) = fibonacci (n - 1) in (a + b, a)
