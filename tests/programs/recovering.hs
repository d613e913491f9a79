-- Branches whose inputs take some finding.

-- case: flipAll ; [True,False] ==> [False,True]
flipAll [] = []
flipAll (b : bs) = not b : flipAll bs

-- A condition is given back by the branch that it chose.
-- case: tag ; (True,3) ==> Left 3
-- case: tag ; (False,3) ==> Right 3
tag (b, x) = if b then Left x else Right x

-- case: differ ; (2,2) ==> Right 2
-- case: differ ; (2,3) ==> Left (2,3)
differ :: (Int, Int) -> Either (Int, Int) Int
differ (a, b)
  | a /= b = Left (a, b)
  | otherwise = Right b

-- case: successive ; (4,5) ==> Left 5
-- case: successive ; (4,6) ==> Right (4,6)
successive :: (Int, Int) -> Either Int (Int, Int)
successive (a, b)
  | a + 1 == b = Left b
  | otherwise = Right (a, b)

-- case: predecessor ; 1 ==> Nothing
-- case: predecessor ; 5 ==> Just 4
-- fails backward: predecessor ; Just 0
predecessor :: Int -> Maybe Int
predecessor n = case n - 1 of
  0 -> Nothing
  m -> Just m

-- Branches that join again, chosen by what is kept.
-- case: steer ; [(1,10),(-1,10)] ==> [(1,11),(-1,-10)]
steer :: [(Int, Int)] -> [(Int, Int)]
steer [] = []
steer ((k, x) : rest) = (k, if k > 0 then x + k else negate x) : steer rest

-- case: sieve ; [4,7] ==> [Left 4,Right 7]
sieve :: [Int] -> [Either Int Int]
sieve [] = []
sieve (x : xs) = (case remainder of { 0 -> Left x; _ -> Right x }) : sieve xs
  where remainder = x `mod` 2

-- case: cascade ; (1,0,5) ==> (1,1,4)
cascade :: (Int, Int, Int) -> (Int, Int, Int)
cascade (a, b, c) = (a, b', c')
  where
    b' = if a > 0 then b + 1 else b - 1
    c' = if b' > 1 then c + b' else c - b'

-- case: peek ; [7,8] ==> (7,[7,8])
-- fails backward: peek ; (1,[2])
-- fails backward: peek ; (1,[])
peek whole@(x : _) = (x, whole)

-- A guard on what a recursive call returned.
-- case: alternate ; [5,5,5] ==> ([6,4,6],3)
alternate :: [Int] -> ([Int], Int)
alternate [] = ([], 0)
alternate (x : xs)
  | n `mod` 2 == 0 = (x + 1 : ys, n + 1)
  | otherwise = (x - 1 : ys, n + 1)
  where (ys, n) = alternate xs

-- The sum needs both the call's result and its argument.
-- case: both ; (3,10) ==> ((5,3),18)
both :: (Int, Int) -> ((Int, Int), Int)
both (n, y) = ((a, b), y + a + n)
  where (a, b) = fibonacci n

fibonacci :: Int -> (Int, Int)
fibonacci 0 = (1, 1)
fibonacci n = let (a, b) = fibonacci (n - 1) in (a + b, a)

-- A value that the inner `case` rejects does not go on to the next clause.
-- case: strictly ; (1,[]) ==> Right (1,[])
-- fails: strictly ; (0,[])
-- fails backward: strictly ; Right (0,[])
strictly :: (Int, [Int]) -> Either (Int, [Int]) (Int, [Int])
strictly (0, xs) = case xs of y : ys -> Left (y, ys)
strictly (n, xs) = Right (n, xs)

-- case: replicated ; 2 ; 'a' ==> ('a',"aa")
replicated :: Int -> Char -> (Char, String)
replicated n c = (c, copies n c)

copies :: Int -> a -> [a]
copies 0 _ = []
copies n c = c : copies (n - 1) c

origin = (0, 0)
limit = 10

-- case: clamp ; 10 ==> Nothing
clamp :: Int -> Maybe Int
clamp n
  | n == limit = Nothing
  | otherwise = Just n

-- case: atOrigin ; (0,0) ==> Nothing
-- case: atOrigin ; (0,1) ==> Just (0,1)
atOrigin :: (Int, Int) -> Maybe (Int, Int)
atOrigin p = if p == origin then Nothing else Just p

-- case: greet ; "hi" ==> Nothing
-- case: greet ; "ho" ==> Just "ho"
greet "hi" = Nothing
greet other = Just other

-- case: pairs ; ([1],[]) ==> Left [1]
pairs :: ([Int], [Int]) -> Either [Int] ([Int], [Int])
pairs (xs, ys) = case (xs, ys) of
  (_, []) -> Left xs
  _ -> Right (xs, ys)

count [] = ([], 0)
count (x : xs) = let (ys, n) = count xs in (x : ys, n + 1)

-- case: counted ; [4,5] ==> Right ([4,5],2)
-- case: counted ; [] ==> Left ()
counted :: [Int] -> Either () ([Int], Int)
counted xs = case count xs of
  ([], 0) -> Left ()
  other -> Right other
