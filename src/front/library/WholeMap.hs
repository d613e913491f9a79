-- `Data.Map`: whole maps.
module Data.Map
  ( fromList, fromListWith, fromListWithKey, fromAscList, fromAscListWith, fromDistinctAscList,
    toList, toAscList, assocs, toDescList, keys, elems, foldrWithKey, foldlWithKey,
    foldrWithKey', foldlWithKey', foldr, foldl, foldr', foldl', map, mapWithKey, mapKeys,
    mapKeysWith, mapMaybe, mapMaybeWithKey, filter, filterWithKey, partition, partitionWithKey,
    split, union, unionWith, unionWithKey, unions, unionsWith, difference, (\\), intersection,
    intersectionWith, disjoint, isSubmapOf
  ) where

infixl 9 \\

-- | A map of these entries. Of two with one key, the later counts.
fromList :: Ord k => [(k, v)] -> Map k v
fromList entries = fromListWith (\new old -> new) entries

-- | `fromList`, which combines a later value with an earlier one.
fromListWith :: Ord k => (v -> v -> v) -> [(k, v)] -> Map k v
fromListWith combine entries = fromListWithKey (\key -> combine) entries

-- | `fromListWith`, whose function also takes the key.
fromListWithKey :: Ord k => (k -> v -> v -> v) -> [(k, v)] -> Map k v
fromListWithKey combine entries =
  Prelude.foldl (\tree (key, value) -> insertWith (combine key) key value tree) Tip entries

-- | `fromList`, for keys in ascending order.
fromAscList :: Ord k => [(k, v)] -> Map k v
fromAscList entries = fromList entries

-- | `fromListWith`, for keys in ascending order.
fromAscListWith :: Ord k => (v -> v -> v) -> [(k, v)] -> Map k v
fromAscListWith combine entries = fromListWith combine entries

-- | `fromList`, for different keys in ascending order.
fromDistinctAscList :: [(k, v)] -> Map k v
fromDistinctAscList entries = fst (treeOfFirst (length entries) entries)

-- A tree of the first so many entries, and the others.
treeOfFirst :: Int -> [(k, v)] -> (Map k v, [(k, v)])
treeOfFirst 0 entries = (Tip, entries)
treeOfFirst count entries = case treeOfFirst half entries of
  (left, (key, value) : rest) -> case treeOfFirst (count - half - 1) rest of
    (right, others) -> (Fork count left key value right, others)
  (left, []) -> (left, [])
  where
    half = count `shiftR` 1

-- | The entries, in ascending order of their keys.
toList :: Map k v -> [(k, v)]
toList tree = foldrWithKey (\key value rest -> (key, value) : rest) [] tree

-- | The same as `toList`.
toAscList :: Map k v -> [(k, v)]
toAscList tree = toList tree

-- | The same as `toList`.
assocs :: Map k v -> [(k, v)]
assocs tree = toList tree

-- | The entries, in descending order of their keys.
toDescList :: Map k v -> [(k, v)]
toDescList tree = foldlWithKey (\rest key value -> (key, value) : rest) [] tree

-- | The keys, in ascending order.
keys :: Map k v -> [k]
keys tree = foldrWithKey (\key value rest -> key : rest) [] tree

-- | The values, in ascending order of their keys.
elems :: Map k v -> [v]
elems tree = foldr (:) [] tree

-- | Combines the entries, from the greatest key down.
foldrWithKey :: (k -> v -> b -> b) -> b -> Map k v -> b
foldrWithKey step state (Fork _ left key value right) =
  foldrWithKey step (step key value (foldrWithKey step state right)) left
foldrWithKey _ state Tip = state

-- | Combines the entries, from the least key up.
foldlWithKey :: (b -> k -> v -> b) -> b -> Map k v -> b
foldlWithKey step state (Fork _ left key value right) =
  foldlWithKey step (step (foldlWithKey step state left) key value) right
foldlWithKey _ state Tip = state

-- | The same as `foldrWithKey`.
foldrWithKey' :: (k -> v -> b -> b) -> b -> Map k v -> b
foldrWithKey' step state tree = foldrWithKey step state tree

-- | The same as `foldlWithKey`.
foldlWithKey' :: (b -> k -> v -> b) -> b -> Map k v -> b
foldlWithKey' step state tree = foldlWithKey step state tree

-- | Combines the values, from the greatest key down.
foldr :: (v -> b -> b) -> b -> Map k v -> b
foldr step state tree = foldrWithKey (\key -> step) state tree

-- | Combines the values, from the least key up.
foldl :: (b -> v -> b) -> b -> Map k v -> b
foldl step state tree = foldlWithKey (\before key -> step before) state tree

-- | The same as `foldr`.
foldr' :: (v -> b -> b) -> b -> Map k v -> b
foldr' step state tree = foldr step state tree

-- | The same as `foldl`.
foldl' :: (b -> v -> b) -> b -> Map k v -> b
foldl' step state tree = foldl step state tree

-- | Applies a function to each value.
map :: (v -> w) -> Map k v -> Map k w
map f tree = mapWithKey (\key -> f) tree

-- | `map`, whose function also takes the key.
mapWithKey :: (k -> v -> w) -> Map k v -> Map k w
mapWithKey f (Fork count left key value right) =
  Fork count (mapWithKey f left) key (f key value) (mapWithKey f right)
mapWithKey _ Tip = Tip

-- | Applies a function to each key. Of two that meet, the greater's value counts.
mapKeys :: Ord j => (k -> j) -> Map k v -> Map j v
mapKeys f tree = mapKeysWith (\new old -> new) f tree

-- | `mapKeys`, which combines the values of keys that meet.
mapKeysWith :: Ord j => (v -> v -> v) -> (k -> j) -> Map k v -> Map j v
mapKeysWith combine f tree =
  foldlWithKey (\moved key value -> insertWith combine (f key) value moved) Tip tree

-- | Keeps the results of a function that are `Just`.
mapMaybe :: (v -> Maybe w) -> Map k v -> Map k w
mapMaybe f tree = mapMaybeWithKey (\key -> f) tree

-- | `mapMaybe`, whose function also takes the key.
mapMaybeWithKey :: (k -> v -> Maybe w) -> Map k v -> Map k w
mapMaybeWithKey f tree = fromDistinctAscList (foldrWithKey kept [] tree)
  where
    kept key value rest = maybe rest (\new -> (key, new) : rest) (f key value)

-- | The entries whose values pass the test.
filter :: (v -> Bool) -> Map k v -> Map k v
filter test tree = filterWithKey (\key -> test) tree

-- | `filter`, whose test also takes the key.
filterWithKey :: (k -> v -> Bool) -> Map k v -> Map k v
filterWithKey test tree = fromDistinctAscList (Prelude.filter (uncurry test) (toList tree))

-- | The entries whose values pass the test, and the others.
partition :: (v -> Bool) -> Map k v -> (Map k v, Map k v)
partition test tree = partitionWithKey (\key -> test) tree

-- | `partition`, whose test also takes the key.
partitionWithKey :: (k -> v -> Bool) -> Map k v -> (Map k v, Map k v)
partitionWithKey test tree = case Prelude.partition (uncurry test) (toList tree) of
  (passed, failed) -> (fromDistinctAscList passed, fromDistinctAscList failed)

-- | The entries below a key, and those above it.
split :: Ord k => k -> Map k v -> (Map k v, Map k v)
split middle tree =
  (filterWithKey (\key value -> key < middle) tree, filterWithKey (\key value -> key > middle) tree)

-- | The entries of both. The first map's value counts.
union :: Ord k => Map k v -> Map k v -> Map k v
union left right = unionWith (\first second -> first) left right

-- | `union`, which combines the two values of a key.
unionWith :: Ord k => (v -> v -> v) -> Map k v -> Map k v -> Map k v
unionWith combine left right = unionWithKey (\key -> combine) left right

-- | `unionWith`, whose function also takes the key.
unionWithKey :: Ord k => (k -> v -> v -> v) -> Map k v -> Map k v -> Map k v
unionWithKey combine left right
  | size left <= size right = foldlWithKey (\tree key value -> insertWith (combine key) key value tree) right left
  | otherwise = foldlWithKey (\tree key value -> insertWith (flip (combine key)) key value tree) left right

-- | The union of all the maps.
unions :: Ord k => [Map k v] -> Map k v
unions trees = Prelude.foldl union Tip trees

-- | `unions`, which combines the values of a key from the left.
unionsWith :: Ord k => (v -> v -> v) -> [Map k v] -> Map k v
unionsWith combine trees = Prelude.foldl (unionWith combine) Tip trees

-- | The entries of the first whose keys the second lacks.
difference :: Ord k => Map k v -> Map k w -> Map k v
difference left right = filterWithKey (\key value -> notMember key right) left

-- | The same as `difference`.
(\\) :: Ord k => Map k v -> Map k w -> Map k v
left \\ right = difference left right

-- | The entries of the first whose keys the second has.
intersection :: Ord k => Map k v -> Map k w -> Map k v
intersection left right = filterWithKey (\key value -> member key right) left

-- | `intersection`, which combines the two values of a key.
intersectionWith :: Ord k => (u -> v -> w) -> Map k u -> Map k v -> Map k w
intersectionWith combine left right =
  mapMaybeWithKey (\key value -> fmap (combine value) (lookup key right)) left

-- | Whether they have no key in common.
disjoint :: Ord k => Map k v -> Map k w -> Bool
disjoint left right = all (`notMember` right) (keys left)

-- | Whether every entry of the first is in the second.
isSubmapOf :: (Ord k, Eq v) => Map k v -> Map k v -> Bool
isSubmapOf left right = all (\(key, value) -> lookup key right == Just value) (toList left)
