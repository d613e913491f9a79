-- Loops that are invertible only from where they start.

-- These know their start only by a value that the caller has.
-- case: sumFrom ; 3 ; (2,0) ==> (5,7)
sumFrom :: Int -> (Int, Int) -> (Int, Int)
sumFrom k (n, x) = climb (k, n, x)

climb (i, 0, x) = (i, x)
climb (i, n, x) = climb (i + 1, n - 1, x + i)

-- case: climbFrom ; 3 ; (2,0) ==> (5,7)
climbFrom :: Int -> (Int, Int) -> (Int, Int)
climbFrom i (0, x) = (i, x)
climbFrom i (n, x) = climbFrom (i + 1) (n - 1, x + i)

-- case: triangle ; 4 ==> (4,10)
triangle :: Int -> (Int, Int)
triangle n = down n n 0
  where
    down top 0 total = (top, total)
    down top i total = down top (i - 1) (total + i)

go ([], acc) = acc
go (x : xs, acc) = go (xs, x : acc)

-- The context passes through a function that only hands it on.
-- case: relay ; [1,2,3] ==> [3,2,1]
relay xs = hand xs []

hand xs acc = go (xs, acc)

-- Two ways into one loop.
-- case: marked ; Left [1,2] ==> [2,1,0]
-- case: marked ; Right [1,2] ==> [2,1,9]
marked :: Either [Int] [Int] -> [Int]
marked (Left xs) = go (xs, [0])
marked (Right xs) = go (xs, [9])

-- case: zigzag ; [1,2,3] ==> Right [4,1,2]
zigzag :: [Int] -> Either [Int] [Int]
zigzag xs = zig (xs, [])

zig ([], acc) = Left acc
zig (x : xs, acc) = zag (xs, x + 1 : acc)

zag ([], acc) = Right acc
zag (x : xs, acc) = zig (xs, x - 1 : acc)

-- A loop that chooses its next round by a call's result.
-- case: unwind ; 2 ==> [1,2]
-- fails backward: unwind ; [2,1]
unwind :: Int -> [Int]
unwind n = turn (n, [])

turn (n, acc) = case view n of
  Nothing -> acc
  Just m -> turn (m, m + 1 : acc)

view :: Int -> Maybe Int
view 0 = Nothing
view n = Just (n - 1)

-- Each caller reaches only one of the clauses that enter the loop.
data Phase = Plain [Int] | Signed [Int] | Moving [Int] [Int] deriving (Eq, Show)

-- case: plain ; [1,2] ==> [2,1]
-- case: signed ; [1,2] ==> [-2,-1]
plain xs = phase (Plain xs)
signed xs = phase (Signed xs)

phase (Plain xs) = phase (Moving xs [])
phase (Signed xs) = phase (Moving (negateAll xs) [])
phase (Moving (x : xs) acc) = phase (Moving xs (x : acc))
phase (Moving [] acc) = acc

negateAll :: [Int] -> [Int]
negateAll [] = []
negateAll (x : xs) = negate x : negateAll xs

-- A call that no clause can take is no error until it is made.
-- case: hopeful ; Left [1,2] ==> Left [2,1]
-- fails: hopeful ; Right [1]
hopeful :: Either [Int] [Int] -> Either [Int] [Int]
hopeful (Left xs) = Left (leftward (Left xs, []))
hopeful (Right xs) = Right (leftward (Right xs, []))

leftward :: (Either [Int] [Int], [Int]) -> [Int]
leftward (Left [], acc) = acc
leftward (Left (x : xs), acc) = leftward (Left xs, x : acc)
