-- Each way in which a run can fail, and read-only expressions that must not be evaluated.

import Data.Bits

-- case: onlyPairs ; [1,2] ==> (1,2)
-- fails: onlyPairs ; [1] ==> no clause matches
onlyPairs [a, b] = (a, b)

-- case: positive ; 5 ==> 6
-- fails: positive ; 0 ==> no clause matches
-- fails backward: positive ; 1 ==> no input gives this result
positive :: Int -> Int
positive n | n > 0 = n + 1

-- case: share ; 3 ; 1 ==> 5
-- fails: share ; 0 ; 1 ==> division by zero
-- fails backward: share ; 0 ; 1 ==> division by zero
share :: Int -> Int -> Int
share k x = x + 12 `div` k

-- case: shifted ; 3 ; 1 ==> 9
-- case32: shifted ; 40 ; 1 ==> 1
-- fails: shifted ; -1 ; 1 ==> shift by a negative amount
shifted :: Int -> Int -> Int
shifted k x = x + shiftL 1 k

-- case: guarded ; 0 ; 7 ==> Right 7
-- case: guarded ; 4 ; 7 ==> Left 7
guarded :: Int -> Int -> Either Int Int
guarded k x
  | k /= 0 && 12 `div` k == 3 = Left x
  | otherwise = Right x

limit :: Int
limit = 99

-- case: chosen ; 0 ; 1 ==> 100
-- case: chosen ; 6 ; 1 ==> 3
chosen :: Int -> Int -> Int
chosen k x = x + (if k == 0 then limit else 12 `div` k)

-- case: addFirst ; [4,5] ; 1 ==> 5
-- fails: addFirst ; [] ; 1 ==> no clause matches
addFirst :: [Int] -> Int -> Int
addFirst list x = x + first list

first (y : _) = y

-- The second branch gives the first one's result when `n` is 1.
-- case: lower ; 0 ==> 0
-- case: lower ; 5 ==> 4
-- fails: lower ; 1 ==> a run-time check failed
-- fails backward: lower ; -1 ==> no input gives this result
lower :: Int -> Int
lower 0 = 0
lower n = n - 1

-- case: behead ; [1,2] ==> (1,[2])
-- fails: behead ; []
behead list = let x : rest = list in (x, rest)
