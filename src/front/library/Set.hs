-- `Data.Set`.
module Data.Set
  ( Set, empty, singleton, fromList, toList, toAscList, elems, size, null, member, notMember,
    insert, delete, findMin, findMax, findIndex, elemAt, minView, map, filter, union, unions,
    intersection, difference, (\\), isSubsetOf
  ) where

infixl 9 \\

-- | The keys of a map.
newtype Set a = Set (Data.Map.Map a ())

instance Ord a => Semigroup (Set a) where
  left <> right = union left right

instance Ord a => Monoid (Set a) where
  mempty = empty

instance Show a => Show (Set a) where
  showsPrec precedence set = showParen (precedence > 10) (showString "fromList " . shows (toList set))

-- | The set with no elements.
empty :: Set a
empty = Set Data.Map.empty

-- | The set with one element.
singleton :: a -> Set a
singleton element = Set (Data.Map.singleton element ())

-- | The set of a list's elements.
fromList :: Ord a => [a] -> Set a
fromList elements = Prelude.foldl (flip insert) empty elements

-- | The elements, in ascending order.
toList :: Set a -> [a]
toList (Set tree) = Data.Map.keys tree

-- | The same as `toList`.
toAscList :: Set a -> [a]
toAscList set = toList set

-- | The same as `toList`.
elems :: Set a -> [a]
elems set = toList set

-- | How many elements it has.
size :: Set a -> Int
size (Set tree) = Data.Map.size tree

-- | Whether it has no elements.
null :: Set a -> Bool
null set = size set == 0

-- | Whether it has the element.
member :: Ord a => a -> Set a -> Bool
member element (Set tree) = Data.Map.member element tree

-- | Whether it lacks the element.
notMember :: Ord a => a -> Set a -> Bool
notMember element set = not (member element set)

-- | Adds an element.
insert :: Ord a => a -> Set a -> Set a
insert element (Set tree) = Set (Data.Map.insert element () tree)

-- | Removes an element.
delete :: Ord a => a -> Set a -> Set a
delete element (Set tree) = Set (Data.Map.delete element tree)

-- | The least element. Stops if there is none.
findMin :: Set a -> a
findMin (Set tree) = fst (Data.Map.findMin tree)

-- | The greatest element. Stops if there is none.
findMax :: Set a -> a
findMax (Set tree) = fst (Data.Map.findMax tree)

-- | How many elements are below this one. Stops if it is not there.
findIndex :: Ord a => a -> Set a -> Int
findIndex element (Set tree) = Data.Map.findIndex element tree

-- | The element that has so many below it. Stops if there is none.
elemAt :: Int -> Set a -> a
elemAt place (Set tree) = fst (Data.Map.elemAt place tree)

-- | The least element, and the others.
minView :: Set a -> Maybe (a, Set a)
minView (Set tree) = fmap (bimap fst Set) (Data.Map.minViewWithKey tree)

-- | The set of a function's results.
map :: Ord b => (a -> b) -> Set a -> Set b
map f (Set tree) = Set (Data.Map.mapKeys f tree)

-- | The elements that pass the test.
filter :: (a -> Bool) -> Set a -> Set a
filter test (Set tree) = Set (Data.Map.filterWithKey (\element unit -> test element) tree)

-- | The elements of either.
union :: Ord a => Set a -> Set a -> Set a
union (Set left) (Set right) = Set (Data.Map.union left right)

-- | The elements of any of them.
unions :: Ord a => [Set a] -> Set a
unions sets = Prelude.foldl union empty sets

-- | The elements of both.
intersection :: Ord a => Set a -> Set a -> Set a
intersection (Set left) (Set right) = Set (Data.Map.intersection left right)

-- | The elements of the first that the second lacks.
difference :: Ord a => Set a -> Set a -> Set a
difference (Set left) (Set right) = Set (Data.Map.difference left right)

-- | The same as `difference`.
(\\) :: Ord a => Set a -> Set a -> Set a
left \\ right = difference left right

-- | Whether every element of the first is in the second.
isSubsetOf :: Ord a => Set a -> Set a -> Bool
isSubsetOf left right = all (`member` right) (toList left)
