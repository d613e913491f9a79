-- Branches that only their guards, or what their calls return, tell apart.

-- case: partner ; 6 ==> 7
-- case: partner ; -3 ==> -4
partner :: Int -> Int
partner n
  | n `mod` 2 == 0 = n + 1
  | otherwise = n - 1

-- case: wrapped ; Left 1 ==> [Just (Left 1)]
wrapped :: Either Int Int -> [Maybe (Either Int Int)]
wrapped (Left x) = [wrap (Left x)]
wrapped (Right x) = [wrap (Right x)]

wrap x = Just x

-- case: bumped ; -1 ==> [0]
-- case: bumped ; 4 ==> [5]
bumped :: Int -> [Int]
bumped n
  | n < 0 = [bump n]
  | otherwise = [bump n]

bump n = n + 1

-- case: nonEmpty ; [1,2] ==> [2,1]
nonEmpty [] = []
nonEmpty (x : xs) = rev (x : xs)

rev xs = go (xs, [])
go ([], acc) = acc
go (x : xs, acc) = go (xs, x : acc)

-- case: lookupAdd ; [(1,10),(2,20)] ; (2,1) ==> (2,21)
lookupAdd :: [(Int, Int)] -> (Int, Int) -> (Int, Int)
lookupAdd [] pair = pair
lookupAdd ((key, amount) : rest) (k, x)
  | k == key = (k, x + amount)
  | otherwise = lookupAdd rest (k, x)

-- An exit test must not divide by zero.
-- case: quotient ; (6,3) ==> (6,3)
-- case: quotient ; (1,0) ==> (1,0)
quotient :: (Int, Int) -> (Int, Int)
quotient (x, 0) = (x, 0)
quotient (x, y)
  | x `div` y > 1 = (x, y)
  | otherwise = (x, y)

-- case: letters ; "a1" ==> "a1"
letters :: String -> String
letters [] = []
letters (c : cs)
  | isDigit c = c : letters cs
  | otherwise = c : letters cs
  where isDigit d = d >= '0' && d <= '9'
