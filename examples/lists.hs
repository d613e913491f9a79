-- Functions on lists. Each `case` comment is a test, which is also run backward.

import Prelude hiding (reverse, zip)

-- `go` alone is not invertible: from its result, nobody can tell how long `done` was at first.
-- Under `reverse` it starts from `[]`, so going backward it stops when `done` is empty.
-- case: reverse ; [1,2,3] ==> [3,2,1]
-- case: reverse ; "stressed" ==> "desserts"
reverse :: [a] -> [a]
reverse list = go list []
  where
    go [] done = done
    go (x : rest) done = go rest (x : done)

-- This is not tail recursive, yet it compiles to loops that need no stack.
-- case: differences ; 0 ; [10,12,11,20] ==> [10,2,-1,9]
differences :: Int -> [Int] -> [Int]
differences _ [] = []
differences previous (x : rest) = (x - previous) : differences x rest

-- Its inverse is `unzip`. Lists of unequal length are outside its domain.
-- case: zip ; ([1,2,3],"abc") ==> [(1,'a'),(2,'b'),(3,'c')]
-- fails: zip ; ([1,2,3],"ab")
zip :: ([a], [b]) -> [(a, b)]
zip ([], []) = []
zip (x : xs, y : ys) = (x, y) : zip (xs, ys)

-- Its inverse takes the last element off. Only the first clause gives a list of one.
-- case: snoc ; ([1,2],3) ==> [1,2,3]
-- fails backward: snoc ; []
snoc :: ([a], a) -> [a]
snoc ([], x) = [x]
snoc (y : ys, x) = y : snoc (ys, x)

-- case: increment ; [0,-1,41] ==> [1,0,42]
increment :: [Int] -> [Int]
increment [] = []
increment (x : rest) = x + 1 : increment rest
