-- Lists: searching, sorting, and lists as sets.
module Data.List
  ( elem, notElem, lookup, find, filter, partition, findIndex, findIndices, elemIndex,
    elemIndices, stripPrefix, isPrefixOf, isSuffixOf, isInfixOf, isSubsequenceOf, nub, nubBy,
    delete, deleteBy, (\\), deleteFirstsBy, union, unionBy, intersect, intersectBy, insert,
    insertBy, sort, sortBy, sortOn
  ) where

infix 5 \\
infix 4 `elem`, `notElem`

-- | Whether the value is in the list.
elem :: Eq a => a -> [a] -> Bool
elem _ [] = False
elem wanted (x : xs) = wanted == x || elem wanted xs

-- | Whether the value is not in the list.
notElem :: Eq a => a -> [a] -> Bool
notElem wanted xs = not (elem wanted xs)

-- | The value of the first pair with this key.
lookup :: Eq k => k -> [(k, v)] -> Maybe v
lookup wanted ((key, value) : pairs) = if key == wanted then Just value else lookup wanted pairs
lookup _ [] = Nothing

-- | The first element that passes the test.
find :: (a -> Bool) -> [a] -> Maybe a
find test (x : xs) = if test x then Just x else find test xs
find _ [] = Nothing

-- | The elements that pass the test.
filter :: (a -> Bool) -> [a] -> [a]
filter test (x : xs) = if test x then x : filter test xs else filter test xs
filter _ [] = []

-- | The elements that pass the test, and those that fail it.
partition :: (a -> Bool) -> [a] -> ([a], [a])
partition _ [] = ([], [])
partition test (x : xs) = case partition test xs of
  (passed, failed) -> if test x then (x : passed, failed) else (passed, x : failed)

-- | The place of the first element that passes the test.
findIndex :: (a -> Bool) -> [a] -> Maybe Int
findIndex test xs = firstPlace test 0 xs

firstPlace :: (a -> Bool) -> Int -> [a] -> Maybe Int
firstPlace test place (x : xs) = if test x then Just place else firstPlace test (place + 1) xs
firstPlace _ _ [] = Nothing

-- | The places of the elements that pass the test.
findIndices :: (a -> Bool) -> [a] -> [Int]
findIndices test xs = allPlaces test 0 xs

allPlaces :: (a -> Bool) -> Int -> [a] -> [Int]
allPlaces test place (x : xs)
  | test x = place : allPlaces test (place + 1) xs
  | otherwise = allPlaces test (place + 1) xs
allPlaces _ _ [] = []

-- | The first place that holds the value.
elemIndex :: Eq a => a -> [a] -> Maybe Int
elemIndex wanted xs = findIndex (== wanted) xs

-- | Every place that holds the value.
elemIndices :: Eq a => a -> [a] -> [Int]
elemIndices wanted xs = findIndices (== wanted) xs

-- | What follows the first list in the second, if it starts with it.
stripPrefix :: Eq a => [a] -> [a] -> Maybe [a]
stripPrefix (p : prefix) (x : xs) = if p == x then stripPrefix prefix xs else Nothing
stripPrefix (_ : _) [] = Nothing
stripPrefix [] xs = Just xs

-- | Whether the second list starts with the first.
isPrefixOf :: Eq a => [a] -> [a] -> Bool
isPrefixOf (p : prefix) (x : xs) = p == x && isPrefixOf prefix xs
isPrefixOf prefix _ = null prefix

-- | Whether the second list ends with the first.
isSuffixOf :: Eq a => [a] -> [a] -> Bool
isSuffixOf suffix xs = drop (length xs - length suffix) xs == suffix

-- | Whether the first list stands in the second, unbroken.
isInfixOf :: Eq a => [a] -> [a] -> Bool
isInfixOf part xs = isPrefixOf part xs || case xs of
  _ : rest -> isInfixOf part rest
  [] -> False

-- | Whether the first list's elements stand in the second, in order.
isSubsequenceOf :: Eq a => [a] -> [a] -> Bool
isSubsequenceOf [] _ = True
isSubsequenceOf (wanted : others) xs = case dropWhile (/= wanted) xs of
  _ : rest -> isSubsequenceOf others rest
  [] -> False

-- | Keeps the first of equal elements.
nub :: Eq a => [a] -> [a]
nub xs = nubBy (==) xs

-- | `nub`, by a test of equality.
nubBy :: (a -> a -> Bool) -> [a] -> [a]
nubBy same xs = unseen same [] xs

unseen :: (a -> a -> Bool) -> [a] -> [a] -> [a]
unseen _ _ [] = []
unseen same seen (x : xs)
  | any (`same` x) seen = unseen same seen xs
  | otherwise = x : unseen same (x : seen) xs

-- | Removes the first element that equals the value.
delete :: Eq a => a -> [a] -> [a]
delete unwanted xs = deleteBy (==) unwanted xs

-- | `delete`, by a test of equality.
deleteBy :: (a -> a -> Bool) -> a -> [a] -> [a]
deleteBy same unwanted (x : xs)
  | same unwanted x = xs
  | otherwise = x : deleteBy same unwanted xs
deleteBy _ _ [] = []

-- | Deletes each element of the second list from the first, once.
(\\) :: Eq a => [a] -> [a] -> [a]
xs \\ unwanted = deleteFirstsBy (==) xs unwanted

-- | `\\`, by a test of equality.
deleteFirstsBy :: (a -> a -> Bool) -> [a] -> [a] -> [a]
deleteFirstsBy same xs (unwanted : others) = deleteFirstsBy same (deleteBy same unwanted xs) others
deleteFirstsBy _ xs [] = xs

-- | The first list, then what is new in the second.
union :: Eq a => [a] -> [a] -> [a]
union xs ys = unionBy (==) xs ys

-- | `union`, by a test of equality.
unionBy :: (a -> a -> Bool) -> [a] -> [a] -> [a]
unionBy same xs ys = xs ++ deleteFirstsBy same (nubBy same ys) xs

-- | The elements of the first list that are in the second.
intersect :: Eq a => [a] -> [a] -> [a]
intersect xs ys = intersectBy (==) xs ys

-- | `intersect`, by a test of equality.
intersectBy :: (a -> a -> Bool) -> [a] -> [a] -> [a]
intersectBy same xs ys = filter (\x -> any (same x) ys) xs

-- | Puts a value before the first element that is not below it.
insert :: Ord a => a -> [a] -> [a]
insert new xs = insertPast (>) new xs

-- | `insert`, by a comparison.
insertBy :: (a -> a -> Ordering) -> a -> [a] -> [a]
insertBy order new xs = insertPast (\x y -> order x y == GT) new xs

insertPast :: (a -> a -> Bool) -> a -> [a] -> [a]
insertPast isAbove new (x : xs) | isAbove new x = x : insertPast isAbove new xs
insertPast _ new xs = new : xs

-- | Sorts in ascending order. Equal elements keep their order.
sort :: Ord a => [a] -> [a]
sort xs = mergeSort (>) xs

-- | `sort`, by a comparison.
sortBy :: (a -> a -> Ordering) -> [a] -> [a]
sortBy order xs = mergeSort (\x y -> order x y == GT) xs

-- | `sort`, by a key that is computed once for each element.
sortOn :: Ord k => (a -> k) -> [a] -> [a]
sortOn key xs = map snd (mergeSort (\x y -> fst x > fst y) (map (\x -> (key x, x)) xs))

mergeSort :: (a -> a -> Bool) -> [a] -> [a]
mergeSort isAbove xs = fst (sortFirst isAbove (length xs) xs)

-- The first so many elements, sorted, and the others.
sortFirst :: (a -> a -> Bool) -> Int -> [a] -> ([a], [a])
sortFirst _ _ [] = ([], [])
sortFirst _ 1 (x : xs) = ([x], xs)
sortFirst isAbove count xs = (mergeRuns isAbove front back, others)
  where
    half = count `shiftR` 1
    (front, rest) = sortFirst isAbove half xs
    (back, others) = sortFirst isAbove (count - half) rest

mergeRuns :: (a -> a -> Bool) -> [a] -> [a] -> [a]
mergeRuns isAbove front@(x : xs) back@(y : ys)
  | isAbove x y = y : mergeRuns isAbove front ys
  | otherwise = x : mergeRuns isAbove xs back
mergeRuns _ front [] = front
mergeRuns _ [] back = back
