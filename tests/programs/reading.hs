-- Read-only expressions that call recursive functions, which build, share and drop structures.

import Data.Bits

data Tree = Leaf | Node Tree Int Tree deriving (Eq, Show)
data Rose = Rose Char [Rose] deriving (Eq, Show)
data Expr = Number Int | Plus Expr Expr | Minus Expr | Times Expr Expr deriving (Eq, Show)
data Nat = Z | S Nat deriving (Eq, Show)

-- case: withLength ; [] ==> ([],0)
-- case: withLength ; [5,6,7] ==> ([5,6,7],3)
-- fails backward: withLength ; ([5,6,7],2)
withLength :: [Int] -> ([Int], Int)
withLength xs = (xs, count 0 xs)

count :: Int -> [a] -> Int
count n [] = n
count n (_ : rest) = count (n + 1) rest

-- case: withSorted ; [3,1,2,1] ==> ([3,1,2,1],[1,1,2,3])
-- fails backward: withSorted ; ([3,1],[3,1])
withSorted :: [Int] -> ([Int], [Int])
withSorted xs = (xs, flatten (grow Leaf xs) [])

grow :: Tree -> [Int] -> Tree
grow tree [] = tree
grow tree (x : rest) = grow (add x tree) rest

add :: Int -> Tree -> Tree
add x Leaf = Node Leaf x Leaf
add x (Node left y right)
  | x < y = Node (add x left) y right
  | otherwise = Node left y (add x right)

flatten :: Tree -> [Int] -> [Int]
flatten Leaf rest = rest
flatten (Node left x right) rest = flatten left (x : flatten right rest)

-- The tree has 2^n nodes but only n cells, and only one path through it is read.
-- case: plusDepth ; 40 ; 2 ==> 42
plusDepth :: Int -> Int -> Int
plusDepth n x = x + leftmost (full n)

full :: Int -> Tree
full 0 = Leaf
full n = Node below n below where below = full (n - 1)

leftmost :: Tree -> Int
leftmost Leaf = 0
leftmost (Node left _ _) = 1 + leftmost left

-- `rest` is needed once, twice or never, and computing it twice would take 2^40 steps.
-- case: plusTangle ; 40 ; 0 ==> 40
plusTangle :: Int -> Int -> Int
plusTangle n x = x + tangle n

tangle :: Int -> Int
tangle n = (if n > 0 && rest >= 0 then 1 else 0) + (if n > 1 then rest else 0)
  where rest = tangle (n - 1)

-- The same with a binding that has another under it.
-- case: plusKnot ; 40 ; 0 ==> 1
plusKnot :: Int -> Int -> Int
plusKnot n x = x + knot n

knot :: Int -> Int
knot n
  | n > 0 && outer > 5 = 0
  | n > 0 && inner > 5 = 0
  | n > 0 = outer .&. inner
  | otherwise = 1
  where
    inner = knot (n - 1)
    outer = if odd n then inner * inner else (inner + 1) * (inner + 1) - 3

-- What is not needed is not evaluated, though it would fail or never end.
-- case: plusUnlessZero ; 0 ; 7 ==> 7
-- case: plusUnlessZero ; 3 ; 7 ==> 17
plusUnlessZero :: Int -> Int -> Int
plusUnlessZero n x = x + (if n /= 0 then both else 0) + (if n > 100 then both else 0)
  where both = triangle n + 12 `div` n

triangle :: Int -> Int
triangle 1 = 1
triangle n = n + triangle (n - 1)

-- case: withParity ; [1,2,3] ==> ([1,2,3],False)
-- case: withParity ; [1,2] ==> ([1,2],True)
withParity :: [Int] -> ([Int], Bool)
withParity xs = (xs, isEven xs)

isEven, isOdd :: [Int] -> Bool
isEven [] = True
isEven (_ : rest) = isOdd rest
isOdd [] = False
isOdd (_ : rest) = isEven rest

-- case: withLabels ; Rose 'a' [Rose 'b' [],Rose 'c' [Rose 'd' []]] ==> (Rose 'a' [Rose 'b' [],Rose 'c' [Rose 'd' []]],"abcd")
withLabels :: Rose -> (Rose, String)
withLabels rose = (rose, labels rose)

labels :: Rose -> String
labels (Rose c children) = c : concatMap labels children

-- case: withSimpler ; Minus (Minus (Times (Number 1) (Plus (Number 2) (Number 3)))) ==> (Minus (Minus (Times (Number 1) (Plus (Number 2) (Number 3)))),Plus (Number 2) (Number 3))
withSimpler :: Expr -> (Expr, Expr)
withSimpler e = (e, simpler e)

simpler :: Expr -> Expr
simpler (Minus (Minus e)) = simpler e
simpler (Minus e) = Minus (simpler e)
simpler (Times (Number 1) e) = simpler e
simpler (Times a b) = Times (simpler a) (simpler b)
simpler (Plus a b) = Plus (simpler a) (simpler b)
simpler e = e

-- case: withHalf ; S (S (S Z)) ==> (S (S (S Z)),S Z)
withHalf :: Nat -> (Nat, Nat)
withHalf n = (n, half n)

half :: Nat -> Nat
half (S (S n)) = S (half n)
half _ = Z

-- case: withParts ; [1,2,3,4,5] ==> ([1,2,3,4,5],([1,3,5],[2,4]))
withParts :: [Int] -> ([Int], ([Int], [Int]))
withParts xs = (xs, deal xs)

deal :: [Int] -> ([Int], [Int])
deal [] = ([], [])
deal (x : rest) = let (odds, evens) = deal rest in (if x == 0 then evens else x : evens, odds)

-- A guard may read, and so may a recursion in each round.
-- case: markRepeats ; [1,2,1,3] ==> [Left 1,Right 2,Right 1,Right 3]
-- fails backward: markRepeats ; [Right 1,Right 1]
markRepeats :: [Int] -> [Either Int Int]
markRepeats [] = []
markRepeats (x : rest)
  | occurs x rest = Left x : markRepeats rest
  | otherwise = Right x : markRepeats rest

occurs :: Int -> [Int] -> Bool
occurs _ [] = False
occurs x (y : rest) = x == y || occurs x rest

-- case: plusLast ; [1,2,3] ; 1 ==> 4
-- fails: plusLast ; [] ; 1
plusLast :: [Int] -> Int -> Int
plusLast xs x = x + final xs

final :: [Int] -> Int
final [x] = x
final (_ : rest) = final rest

-- case: plusDivisor ; (1071,462) ; 0 ==> 21
plusDivisor :: (Int, Int) -> Int -> Int
plusDivisor (a, b) x = x + euclid a b

euclid :: Int -> Int -> Int
euclid a 0 = a
euclid a b = euclid b (a `mod` b)

-- Its printed form takes too many steps backward.
-- not read again: full

-- One function reads three lists in turn, which are built in the same cells.
-- case: parities ; (True,False,True,True) ==> [False,True,True,False,False,True,True]
parities :: (Bool, Bool, Bool, Bool) -> [Bool]
parities (a, b, c, d) = [parity [a, b, d], parity [a, c, d], a, parity [b, c, d], b, c, d]
  where parity = odd . length . filter id
