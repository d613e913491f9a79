-- `Data.Map`: one key at a time.
module Data.Map
  ( Map, empty, singleton, size, null, lookup, (!?), (!), findWithDefault, member, notMember,
    lookupLT, lookupLE, lookupGT, lookupGE, lookupMin, lookupMax, findMin, findMax, lookupIndex,
    findIndex, elemAt, insert, insertWith, insertWithKey, alter, delete, adjust, adjustWithKey,
    update, updateWithKey, minViewWithKey, maxViewWithKey, minView, maxView, deleteMin,
    deleteMax, deleteFindMin, deleteFindMax
  ) where

infixl 9 !, !?

-- | A search tree of keys and values, balanced by weight.
data Map k v = Tip | Fork Int (Map k v) k v (Map k v)

instance (Ord k, Ord v) => OwnOrder (Map k v) where
  ownCompare left right = compare (toList left) (toList right)

instance Functor (Map k) where
  fmap f tree = map f tree

instance Ord k => Semigroup (Map k v) where
  left <> right = union left right

instance Ord k => Monoid (Map k v) where
  mempty = Tip

instance (Show k, Show v) => Show (Map k v) where
  showsPrec precedence tree = showParen (precedence > 10) (showString "fromList " . shows (toList tree))

fork :: Map k v -> k -> v -> Map k v -> Map k v
fork left key value right = Fork (size left + size right + 1) left key value right

-- `fork`, for sides that one insertion or deletion may have put out of balance. A tree's weight is
-- its size plus one, and neither side may weigh more than three times the other.
balanced :: Map k v -> k -> v -> Map k v -> Map k v
balanced left key value right
  | rightSize > 3 * leftSize + 2 = raiseRight left key value right
  | leftSize > 3 * rightSize + 2 = raiseLeft left key value right
  | otherwise = Fork (leftSize + rightSize + 1) left key value right
  where
    leftSize = size left
    rightSize = size right

raiseRight :: Map k v -> k -> v -> Map k v -> Map k v
raiseRight a k1 v1 (Fork _ (Fork inner b k2 v2 c) k3 v3 d)
  | inner > 2 * size d = fork (fork a k1 v1 b) k2 v2 (fork c k3 v3 d)
raiseRight a k1 v1 (Fork _ b k2 v2 c) = fork (fork a k1 v1 b) k2 v2 c
raiseRight a k1 v1 Tip = fork a k1 v1 Tip

raiseLeft :: Map k v -> k -> v -> Map k v -> Map k v
raiseLeft (Fork _ a k1 v1 (Fork inner b k2 v2 c)) k3 v3 d
  | inner > 2 * size a = fork (fork a k1 v1 b) k2 v2 (fork c k3 v3 d)
raiseLeft (Fork _ a k1 v1 b) k2 v2 c = fork a k1 v1 (fork b k2 v2 c)
raiseLeft Tip k1 v1 a = fork Tip k1 v1 a

-- | The map with no keys.
empty :: Map k v
empty = Tip

-- | The map with one key.
singleton :: k -> v -> Map k v
singleton key value = Fork 1 Tip key value Tip

-- | How many keys it has.
size :: Map k v -> Int
size (Fork count _ _ _ _) = count
size Tip = 0

-- | Whether it has no keys.
null :: Map k v -> Bool
null tree = size tree == 0

-- | The key's value, if it has one.
lookup :: Ord k => k -> Map k v -> Maybe v
lookup wanted (Fork _ left key value right)
  | wanted < key = lookup wanted left
  | wanted > key = lookup wanted right
  | otherwise = Just value
lookup _ Tip = Nothing

-- | `lookup` with its arguments exchanged.
(!?) :: Ord k => Map k v -> k -> Maybe v
tree !? key = lookup key tree

-- | The key's value. Stops if it has none.
(!) :: Ord k => Map k v -> k -> v
tree ! key = case lookup key tree of
  Just value -> value
  Nothing -> error "Map.!: given key is not an element in the map"

-- | The key's value, or a default.
findWithDefault :: Ord k => v -> k -> Map k v -> v
findWithDefault absent key tree = fromMaybe absent (lookup key tree)

-- | Whether it has the key.
member :: Ord k => k -> Map k v -> Bool
member key tree = isJust (lookup key tree)

-- | Whether it lacks the key.
notMember :: Ord k => k -> Map k v -> Bool
notMember key tree = isNothing (lookup key tree)

-- | The entry with the greatest key below this one.
lookupLT :: Ord k => k -> Map k v -> Maybe (k, v)
lookupLT key tree = lastWhere (< key) Nothing tree

-- | The entry with the greatest key that is not above this one.
lookupLE :: Ord k => k -> Map k v -> Maybe (k, v)
lookupLE key tree = lastWhere (<= key) Nothing tree

-- | The entry with the least key above this one.
lookupGT :: Ord k => k -> Map k v -> Maybe (k, v)
lookupGT key tree = firstWhere (> key) Nothing tree

-- | The entry with the least key that is not below this one.
lookupGE :: Ord k => k -> Map k v -> Maybe (k, v)
lookupGE key tree = firstWhere (>= key) Nothing tree

-- The test holds up to some key, and fails from there on.
lastWhere :: (k -> Bool) -> Maybe (k, v) -> Map k v -> Maybe (k, v)
lastWhere test best (Fork _ left key value right)
  | test key = lastWhere test (Just (key, value)) right
  | otherwise = lastWhere test best left
lastWhere _ best Tip = best

-- The test fails up to some key, and holds from there on.
firstWhere :: (k -> Bool) -> Maybe (k, v) -> Map k v -> Maybe (k, v)
firstWhere test best (Fork _ left key value right)
  | test key = firstWhere test (Just (key, value)) left
  | otherwise = firstWhere test best right
firstWhere _ best Tip = best

-- | The entry with the least key, if there is one.
lookupMin :: Map k v -> Maybe (k, v)
lookupMin tree = firstWhere (const True) Nothing tree

-- | The entry with the greatest key, if there is one.
lookupMax :: Map k v -> Maybe (k, v)
lookupMax tree = lastWhere (const True) Nothing tree

-- | The entry with the least key. Stops if there is none.
findMin :: Map k v -> (k, v)
findMin tree = case lookupMin tree of
  Just entry -> entry
  Nothing -> error "Map.findMin: empty map has no minimal element"

-- | The entry with the greatest key. Stops if there is none.
findMax :: Map k v -> (k, v)
findMax tree = case lookupMax tree of
  Just entry -> entry
  Nothing -> error "Map.findMax: empty map has no maximal element"

-- | How many keys are below this one, if it is there.
lookupIndex :: Ord k => k -> Map k v -> Maybe Int
lookupIndex wanted (Fork _ left key _ right)
  | wanted < key = lookupIndex wanted left
  | wanted > key = fmap (+ (size left + 1)) (lookupIndex wanted right)
  | otherwise = Just (size left)
lookupIndex _ Tip = Nothing

-- | How many keys are below this one. Stops if it is not there.
findIndex :: Ord k => k -> Map k v -> Int
findIndex key tree = case lookupIndex key tree of
  Just place -> place
  Nothing -> error "Map.findIndex: element is not in the map"

-- | The entry that has so many before it. Stops if there is none.
elemAt :: Int -> Map k v -> (k, v)
elemAt place (Fork _ left key value right)
  | place < size left = elemAt place left
  | place > size left = elemAt (place - size left - 1) right
  | otherwise = (key, value)
elemAt _ Tip = error "Map.elemAt: index out of range"

-- | Gives the key this value.
insert :: Ord k => k -> v -> Map k v -> Map k v
insert key value tree = insertWith (\new old -> new) key value tree

-- | `insert`, which combines the new value with an old one.
insertWith :: Ord k => (v -> v -> v) -> k -> v -> Map k v -> Map k v
insertWith combine wanted new (Fork count left key value right)
  | wanted < key = balanced (insertWith combine wanted new left) key value right
  | wanted > key = balanced left key value (insertWith combine wanted new right)
  | otherwise = Fork count left key (combine new value) right
insertWith _ key value Tip = singleton key value

-- | `insertWith`, whose function also takes the key.
insertWithKey :: Ord k => (k -> v -> v -> v) -> k -> v -> Map k v -> Map k v
insertWithKey combine key value tree = insertWith (combine key) key value tree

-- | Adds, changes or removes the key's value, as the function says.
alter :: Ord k => (Maybe v -> Maybe v) -> k -> Map k v -> Map k v
alter change wanted (Fork count left key value right)
  | wanted < key = balanced (alter change wanted left) key value right
  | wanted > key = balanced left key value (alter change wanted right)
  | otherwise = case change (Just value) of
      Just new -> Fork count left key new right
      Nothing -> case minViewWithKey right of
        Just ((nextKey, nextValue), others) -> balanced left nextKey nextValue others
        Nothing -> left
alter change key Tip = maybe Tip (singleton key) (change Nothing)

-- | Removes the key.
delete :: Ord k => k -> Map k v -> Map k v
delete key tree = alter (const Nothing) key tree

-- | Applies a function to the key's value, if it has one.
adjust :: Ord k => (v -> v) -> k -> Map k v -> Map k v
adjust change key tree = alter (fmap change) key tree

-- | `adjust`, whose function also takes the key.
adjustWithKey :: Ord k => (k -> v -> v) -> k -> Map k v -> Map k v
adjustWithKey change key tree = adjust (change key) key tree

-- | Changes or removes the key's value, if it has one.
update :: Ord k => (v -> Maybe v) -> k -> Map k v -> Map k v
update change key tree = alter (>>= change) key tree

-- | `update`, whose function also takes the key.
updateWithKey :: Ord k => (k -> v -> Maybe v) -> k -> Map k v -> Map k v
updateWithKey change key tree = update (change key) key tree

-- | The entry with the least key, and the others.
minViewWithKey :: Map k v -> Maybe ((k, v), Map k v)
minViewWithKey (Fork _ left key value right) = case minViewWithKey left of
  Just (least, others) -> Just (least, balanced others key value right)
  Nothing -> Just ((key, value), right)
minViewWithKey Tip = Nothing

-- | The entry with the greatest key, and the others.
maxViewWithKey :: Map k v -> Maybe ((k, v), Map k v)
maxViewWithKey (Fork _ left key value right) = case maxViewWithKey right of
  Just (greatest, others) -> Just (greatest, balanced left key value others)
  Nothing -> Just ((key, value), left)
maxViewWithKey Tip = Nothing

-- | The value of the least key, and the other entries.
minView :: Map k v -> Maybe (v, Map k v)
minView tree = fmap (\((_, value), others) -> (value, others)) (minViewWithKey tree)

-- | The value of the greatest key, and the other entries.
maxView :: Map k v -> Maybe (v, Map k v)
maxView tree = fmap (\((_, value), others) -> (value, others)) (maxViewWithKey tree)

-- | Removes the least key, if there is one.
deleteMin :: Map k v -> Map k v
deleteMin tree = maybe Tip snd (minViewWithKey tree)

-- | Removes the greatest key, if there is one.
deleteMax :: Map k v -> Map k v
deleteMax tree = maybe Tip snd (maxViewWithKey tree)

-- | `findMin` and `deleteMin` together.
deleteFindMin :: Map k v -> ((k, v), Map k v)
deleteFindMin tree = (findMin tree, deleteMin tree)

-- | `findMax` and `deleteMax` together.
deleteFindMax :: Map k v -> ((k, v), Map k v)
deleteFindMax tree = (findMax tree, deleteMax tree)
