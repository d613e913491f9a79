-- `Data.Array`. Every element must be given when an array is built.
module Data.Array
  ( Array, listArray, array, accumArray, accum, (//), ixmap, (!), bounds, indices, elems, assocs
  ) where

infixl 9 !, //

-- | Bounds, and an element for each index within them.
data Array i e = Array (i, i) [e]

instance (Ix i, Ord e) => OwnOrder (Array i e) where
  ownCompare left right = compare (assocs left) (assocs right)

instance Functor (Array i) where
  fmap f (Array limits elements) = Array limits (map f elements)

instance (Ix i, Show i, Show e) => Show (Array i e) where
  showsPrec precedence table =
    showParen (precedence > 9) $
      showString "array " . showsPrec 11 (bounds table) . showChar ' ' . shows (assocs table)

-- | An array of the list's first elements.
listArray :: Ix i => (i, i) -> [e] -> Array i e
listArray limits elements = Array limits (exactly (rangeSize limits) elements)

exactly :: Int -> [e] -> [e]
exactly count elements
  | count <= 0 = []
  | otherwise = case elements of
      element : others -> element : exactly (count - 1) others
      [] -> missingElement

missingElement :: e
missingElement = error "Data.Array: revtail needs every element of an array to be given"

-- | An array of these indices and elements. Of two with one index, the later counts.
array :: Ix i => (i, i) -> [(i, e)] -> Array i e
array limits pairs = fmap given (accumArray (\old new -> Just new) Nothing limits pairs)

given :: Maybe e -> e
given (Just element) = element
given Nothing = missingElement

-- | Starts every element at one value, and combines each pair's value into its element.
accumArray :: Ix i => (e -> a -> e) -> e -> (i, i) -> [(i, a)] -> Array i e
accumArray combine start limits pairs =
  accum combine (Array limits (replicate (rangeSize limits) start)) pairs

-- | Combines each pair's value into the element at its index.
accum :: Ix i => (e -> a -> e) -> Array i e -> [(i, a)] -> Array i e
accum combine (Array limits elements) pairs = Array limits (revise combine 0 changes elements)
  where
    changes = sortBy (comparing fst) (map (\(i, value) -> (index limits i, value)) pairs)

-- The changes are sorted by place, and the elements start at `here`.
revise :: (e -> a -> e) -> Int -> [(Int, a)] -> [e] -> [e]
revise combine here changes@((place, value) : later) (element : others)
  | place == here = revise combine here later (combine element value : others)
  | otherwise = element : revise combine (here + 1) changes others
revise _ _ _ elements = elements

-- | Replaces the elements at these indices.
(//) :: Ix i => Array i e -> [(i, e)] -> Array i e
table // pairs = accum (\old new -> new) table pairs

-- | An array whose elements are looked up in another, through a function of the index.
ixmap :: (Ix i, Ix j) => (i, i) -> (i -> j) -> Array j e -> Array i e
ixmap limits source table = Array limits (map (\i -> table ! source i) (range limits))

-- | The element at this index. Stops if it is out of bounds.
(!) :: Ix i => Array i e -> i -> e
table ! i = elems table !! index (bounds table) i

-- | The least and the greatest index.
bounds :: Array i e -> (i, i)
bounds (Array limits _) = limits

-- | The indices, in order.
indices :: Ix i => Array i e -> [i]
indices table = range (bounds table)

-- | The elements, in order.
elems :: Array i e -> [e]
elems (Array _ elements) = elements

-- | Each index with its element, in order.
assocs :: Ix i => Array i e -> [(i, e)]
assocs (Array limits elements) = zip (range limits) elements
