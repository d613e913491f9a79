-- Overloaded functions, and functions as arguments and as data, on every engine.

data Colour = Red | Green | Blue deriving (Eq, Ord, Show, Enum, Bounded)

data Tree a = Leaf | Node (Tree a) a (Tree a) deriving (Eq, Show)

data Step = Step { label :: Char, change :: Int -> Int }

-- A function is handed to a parameter that the callee never calls.
finish step (a, b) = (b, a)
start step (a, b) = finish step (step a, b)

unused :: (Int, Int) -> (Int, Int)
unused p = start negate p
-- case: unused ; (3,4) ==> (4,-3)

-- Wrappers and lambdas leave first-order code.
wrapped :: Int -> [(Int, a)] -> [(a, Int)]
wrapped k = map (uncurry (flip (,)) . (\(n, x) -> (id n + k, x)))
-- case: wrapped ; 1 ; [(1,'a'),(2,'b')] ==> [('a',2),('b',3)]

numbered :: [Colour] -> [Int]
numbered = map fromEnum
-- case: numbered ; [Blue,Red] ==> [2,0]

named :: Colour -> String
named = show
-- case: named ; Green ==> "Green"

-- The function is chosen by a read-only argument.
chosen :: Bool -> Int -> Int
chosen up = if up then (+ 1) else subtract 1
-- case: chosen ; False ; 5 ==> 4

passed :: Bool -> [Int] -> [Int]
passed up = map (if up then (+ 1) else negate)
-- case: passed ; True ; [1,2] ==> [2,3]
-- case: passed ; False ; [1,2] ==> [-1,-2]

-- A list of functions is read-only data.
pipeline :: Int -> Int -> Int
pipeline k = foldr (.) id [(+ k), negate, subtract 3]
-- case: pipeline ; 10 ; 1 ==> 12

stepped :: Int -> Int -> Int
stepped k x = change (steps !! 1) (change (head steps) x)
  where steps = [Step 'a' (+ k), Step 'n' negate]
-- case: stepped ; 2 ; 5 ==> -7

-- A continuation grows, so it is data. The input is kept, and the function is only read.
withSize :: Tree a -> (Tree a, Int)
withSize tree = (tree, walk tree id)
  where walk Leaf k = k 0
        walk (Node l _ r) k = walk l (\m -> walk r (\n -> k (m + 1 + n)))
-- case: withSize ; Node (Node Leaf 'a' Leaf) 'b' Leaf ==> (Node (Node Leaf 'a' Leaf) 'b' Leaf,2)

withReverse :: [a] -> ([a], [a])
withReverse xs = (xs, foldl (\k x -> (x :) . k) id xs [])
-- case: withReverse ; "abc" ==> ("abc","cba")

withText :: Tree Int -> (Tree Int, String)
withText tree = (tree, show tree)
-- case: withText ; Node Leaf (-1) Leaf ==> (Node Leaf (-1) Leaf,"Node Leaf (-1) Leaf")
