{-# LANGUAGE LambdaCase, MultiWayIf, ScopedTypeVariables, TupleSections #-}
-- Sugar inverts as the plain code that it stands for does.

infixl 6 <+>
(<+>) :: Int -> Int -> Int
a <+> b = a + b + 1

each :: (a -> b) -> [a] -> [b]
each _ [] = []
each f (x : xs) = f x : each f xs

-- case: lambda ; 2 ; [1,5] ==> [6,10]
lambda :: Int -> [Int] -> [Int]
lambda k = each (\x -> k * 2 <+> x)

-- case: comprehension ; 1 ; [(1,2),(3,4)] ==> [(2,2),(4,4)]
comprehension :: Int -> [(Int, Int)] -> [(Int, Int)]
comprehension k pairs = [(b, c) | (a, b) <- pairs, let c = a + k]

-- case: tagged ; 'k' ; [1,2] ==> [('k',1),('k',2)]
tagged :: Char -> [Int] -> [(Char, Int)]
tagged tag = each (tag,)

-- case: cases ; [Left 1,Right 2] ==> [Right 1,Left 2]
cases :: [Either Int Int] -> [Either Int Int]
cases = each $ \case
  Left a -> Right a
  Right b -> Left b

-- case: ways ; 12 ==> Left 2
-- case: ways ; 3 ==> Right 3
ways :: Int -> Either Int Int
ways n = if | n >= 10 -> Left (n - 10)
            | otherwise -> Right n

-- case: deal ; [1,2,3] ==> ([1,3],[2])
deal :: [Int] -> ([Int], [Int])
deal [] = ([], [])
deal (x : xs) | (these, those) <- deal xs = (x : those, these)

-- case: fallsThrough ; Just 7 ==> Left 8
-- case: fallsThrough ; Just 1 ==> Right (Just 1)
-- case: fallsThrough ; Nothing ==> Right Nothing
fallsThrough :: Maybe Int -> Either Int (Maybe Int)
fallsThrough m | Just n <- m, n > 5, let next = n + 1 = Left next
fallsThrough m = Right m

-- case: lazy ; (1,Just 2) ==> (2,1)
-- fails: lazy ; (1,Nothing)
lazy :: (Int, Maybe Int) -> (Int, Int)
lazy ~(a :: Int, ~(Just b)) = (b, a)

-- case: partial ; 3 ==> 2
-- fails: partial ; 0
-- fails backward: partial ; -1
partial :: Int -> Int
partial n
  | n == 0 = error "zero"
  | otherwise = n - 1

-- case: unfinished ; [1] ==> (1,[])
-- fails: unfinished ; []
unfinished :: [Int] -> (Int, [Int])
unfinished [] = undefined
unfinished (x : xs) = (x, xs)

-- case: complains ; 3 ==> 4
-- fails: complains ; -1
complains :: Int -> Int
complains n = if n < 0 then outside (show n) else n + 1
  where
    outside what = error ("outside: " ++ what)
