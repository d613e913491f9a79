-- Lists: folds, scans and endless lists.
module Data.List
  ( foldl, foldl', foldl1, foldl1', foldr, foldr1, and, or, all, any, sum, product, maximum,
    minimum, maximumBy, minimumBy, scanl, scanl', scanl1, scanr, scanr1, mapAccumL, mapAccumR,
    unfoldr, iterate, iterate', repeat, cycle
  ) where

-- | Combines the elements from the left, starting with a value.
foldl :: (b -> a -> b) -> b -> [a] -> b
foldl _ state [] = state
foldl step state (x : xs) = foldl step (step state x) xs

-- | The same as `foldl`.
foldl' :: (b -> a -> b) -> b -> [a] -> b
foldl' step state xs = foldl step state xs

-- | `foldl`, starting with the first element. Stops on `[]`.
foldl1 :: (a -> a -> a) -> [a] -> a
foldl1 step (first : others) = foldl step first others
foldl1 _ [] = error "Prelude.foldl1: empty list"

-- | The same as `foldl1`.
foldl1' :: (a -> a -> a) -> [a] -> a
foldl1' step xs = foldl1 step xs

-- | Combines the elements from the right, starting with a value.
foldr :: (a -> b -> b) -> b -> [a] -> b
foldr _ end [] = end
foldr step end (x : xs) = step x (foldr step end xs)

-- | `foldr`, starting with the last element. Stops on `[]`.
foldr1 :: (a -> a -> a) -> [a] -> a
foldr1 step (x : xs) = if null xs then x else step x (foldr1 step xs)
foldr1 _ [] = error "Prelude.foldr1: empty list"

-- | Whether every element is `True`.
and :: [Bool] -> Bool
and truths = all id truths

-- | Whether some element is `True`.
or :: [Bool] -> Bool
or truths = any id truths

-- | Whether every element passes the test.
all :: (a -> Bool) -> [a] -> Bool
all _ [] = True
all test (x : xs) = if test x then all test xs else False

-- | Whether some element passes the test.
any :: (a -> Bool) -> [a] -> Bool
any _ [] = False
any test (x : xs) = if test x then True else any test xs

-- | Adds the elements.
sum :: Num a => [a] -> a
sum ns = foldl (+) 0 ns

-- | Multiplies the elements.
product :: Num a => [a] -> a
product ns = foldl (*) 1 ns

-- | The greatest element. Stops on `[]`.
maximum :: Ord a => [a] -> a
maximum (first : others) = foldl max first others
maximum [] = error "Prelude.maximum: empty list"

-- | The least element. Stops on `[]`.
minimum :: Ord a => [a] -> a
minimum (first : others) = foldl min first others
minimum [] = error "Prelude.minimum: empty list"

-- | The last of the greatest elements, by a comparison. Stops on `[]`.
maximumBy :: (a -> a -> Ordering) -> [a] -> a
maximumBy order (first : others) = foldl (\best x -> if order best x == GT then best else x) first others
maximumBy _ [] = error "List.maximumBy: empty list"

-- | The first of the least elements, by a comparison. Stops on `[]`.
minimumBy :: (a -> a -> Ordering) -> [a] -> a
minimumBy order (first : others) = foldl (\best x -> if order best x == GT then x else best) first others
minimumBy _ [] = error "List.minimumBy: empty list"

-- | Every value that `foldl` goes through.
scanl :: (b -> a -> b) -> b -> [a] -> [b]
scanl step state xs = state : statesAfter step state xs

statesAfter :: (b -> a -> b) -> b -> [a] -> [b]
statesAfter _ _ [] = []
statesAfter step state (x : xs) = let next = step state x in next : statesAfter step next xs

-- | The same as `scanl`.
scanl' :: (b -> a -> b) -> b -> [a] -> [b]
scanl' step state xs = scanl step state xs

-- | Every value that `foldl1` goes through.
scanl1 :: (a -> a -> a) -> [a] -> [a]
scanl1 _ [] = []
scanl1 step (first : others) = scanl step first others

-- | Every value that `foldr` goes through, the final one first.
scanr :: (a -> b -> b) -> b -> [a] -> [b]
scanr _ end [] = [end]
scanr step end (x : xs) = case scanr step end xs of
  state : earlier -> step x state : state : earlier

-- | Every value that `foldr1` goes through, the final one first.
scanr1 :: (a -> a -> a) -> [a] -> [a]
scanr1 _ [] = []
scanr1 step (x : xs) = case scanr1 step xs of
  [] -> [x]
  state : earlier -> step x state : state : earlier

-- | Maps from the left, passing a state along.
mapAccumL :: (s -> a -> (s, b)) -> s -> [a] -> (s, [b])
mapAccumL _ state [] = (state, [])
mapAccumL step state (x : xs) = case step state x of
  (next, y) -> let (final, ys) = mapAccumL step next xs in (final, y : ys)

-- | Maps from the right, passing a state along.
mapAccumR :: (s -> a -> (s, b)) -> s -> [a] -> (s, [b])
mapAccumR _ state [] = (state, [])
mapAccumR step state (x : xs) = case mapAccumR step state xs of
  (next, ys) -> let (final, y) = step next x in (final, y : ys)

-- | Builds a list from a seed, until the step gives `Nothing`.
unfoldr :: (s -> Maybe (a, s)) -> s -> [a]
unfoldr step seed = case step seed of
  Nothing -> []
  Just (element, next) -> element : unfoldr step next

-- | The endless list of a value, the function of that, and so on.
iterate :: (a -> a) -> a -> [a]
iterate step state = state : iterate step (step state)

-- | The same as `iterate`.
iterate' :: (a -> a) -> a -> [a]
iterate' step state = iterate step state

-- | The endless list of one value.
repeat :: a -> [a]
repeat element = element : repeat element

-- | A list, over and over. Stops on `[]`.
cycle :: [a] -> [a]
cycle (first : others) = first : goRound first others others
cycle [] = error "Prelude.cycle: empty list"

-- The last list is what is left of this round.
goRound :: a -> [a] -> [a] -> [a]
goRound first others (x : xs) = x : goRound first others xs
goRound first others [] = first : goRound first others others
