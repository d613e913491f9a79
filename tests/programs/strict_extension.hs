{-# LANGUAGE Strict #-}
-- Under `Strict`, every binding, argument and field has a `!`, unless it has a `~`.

data Pair = Pair Int Int

-- case: binding ; 1 ==> 1
-- fails: binding ; 0
binding :: Int -> Int
binding x = x where unused = 1 `div` x

second :: Int -> Int -> Int
second _ y = y

-- case: argument ; 1 ==> (1,2)
-- fails: argument ; 0
argument :: Int -> (Int, Int)
argument x = (x, second (1 `div` x) 2)

-- case: field ; 1 ==> (1,1)
-- fails: field ; 0
field :: Int -> (Int, Int)
field x = (x, case Pair x (1 `div` x) of Pair a _ -> a)

-- case: lazy ; 0 ==> 0
lazy :: Int -> Int
lazy x = x where ~unused = 1 `div` x

-- case: rotate ; [(1,2)] ==> [(2,1)]
rotate :: [(Int, Int)] -> [(Int, Int)]
rotate [] = []
rotate (pair : rest) = turned : others
  where
    (a, b) = pair
    turned = (b, a)
    others = rotate rest
