{-# LANGUAGE BangPatterns #-}
-- A run fails wherever GHC evaluates a failing value for `seq`, a `!` or a strict field.

data Pair = Pair !Int !Int deriving (Eq, Show)

data Tree = Leaf | Node !Tree !Int !Tree deriving (Eq, Show)

-- case: binding ; 1 ==> 1
-- fails: binding ; 0
binding :: Int -> Int
binding x = let !y = 1 `div` x in x

-- case: underGuards ; 2 ==> Left 2
-- fails: underGuards ; 0
underGuards :: Int -> Either Int Int
underGuards x
  | x >= 0 = Left x
  | otherwise = Right x
  where
    !_ = 1 `mod` x

-- case: sequenced ; 1 ==> 2
-- fails: sequenced ; 0
sequenced :: Int -> Int
sequenced x = (1 `div` x) `seq` x + 1

ignore :: Int -> Int -> Int
ignore !_ 0 = 0
ignore _ y = y

-- The `!` of the first clause holds though the second clause is taken.
-- case: argument ; 3 ==> (3,7)
-- fails: argument ; 0
argument :: Int -> (Int, Int)
argument x = (x, ignore (1 `div` x) 7)

-- case: field ; 1 ==> (1,1)
-- fails: field ; 0
field :: Int -> (Int, Int)
field x = (x, case Pair x (1 `div` x) of Pair a _ -> a)

both :: Int -> (Int, Int)
both x = let !y = 1 `div` x in (x, y)

left :: (Int, Int) -> Int
left (a, _) = a

-- `both` returns what it forces, but its caller drops that.
-- case: dropped ; 1 ==> (1,1)
-- fails: dropped ; 0
dropped :: Int -> (Int, Int)
dropped x = (x, left (both x))

-- case: nested ; 1 ==> (1,2)
-- fails: nested ; 0
nested :: Int -> (Int, Int)
nested x = let (!_, b) = (1 `div` x, x + 1) in (x, b)

-- case: refutable ; 0 ==> 0
-- fails: refutable ; 1
refutable :: Int -> Int
refutable x = let !(Just _) = if x == 0 then Just 'a' else Nothing in x

-- Only the outermost constructor is evaluated.
-- case: shallow ; 1 ==> 1
shallow :: Int -> Int
shallow x = let !pair = (x, 1 `div` x) in x

-- Strictness does not stand in the way of an inverse.
-- case: mirror ; Node (Node Leaf 1 Leaf) 2 Leaf ==> Node Leaf 2 (Node Leaf 1 Leaf)
mirror :: Tree -> Tree
mirror Leaf = Leaf
mirror (Node !l x r) = let !l' = mirror l in Node (mirror r) x $! l'

-- case: addAll ; 2 ; [1,2] ==> [3,4]
addAll :: Int -> [Int] -> [Int]
addAll !_ [] = []
addAll !k (x : xs) = let !y = x + k in y `seq` y : addAll k xs

-- Its printed form leaves out a field that nothing uses, and so fails less.
-- not read again: shallow
