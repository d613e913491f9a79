-- One value under several names, and one name for several values. The debugger must not mix them up.

-- The read-only arguments change places, both in the call and between the clauses.
-- case: alternate ; 1 ; 10 ; [0,0,0] ==> [1,10,1]
alternate :: Int -> Int -> [Int] -> [Int]
alternate b a [] = []
alternate a b (x : rest) = x + a : alternate b a rest

-- The argument is updated in place, twice, on a line of its own.
-- case: ramp ; 1 ; [0,0,0] ==> [1,3,1]
ramp :: Int -> [Int] -> [Int]
ramp n [] = []
ramp n (x : rest) =
  x + n
    : ramp (negate n + 4) rest

-- Two functions pass the same arguments on under each other's names.
-- case: evens ; 1 ; 10 ; [0,0,0] ==> [1,10,1]
evens, odds :: Int -> Int -> [Int] -> [Int]
evens _ _ [] = []
evens a b (x : rest) = x + a : odds b a rest
odds _ _ [] = []
odds a b (x : rest) = x + a : evens b a rest

-- case: shadow ; (1,Just 5) ==> (2,Just 7)
-- case: shadow ; (1,Nothing) ==> (2,Nothing)
shadow :: (Int, Maybe Int) -> (Int, Maybe Int)
shadow (x, m) = (y, moved)
  where
    y = x + 1
    moved = case m of
      Nothing -> Nothing
      Just x -> Just (x + y)
