-- Functions, tuples and order.
module Prelude
  ( undefined, errorWithoutStackTrace, id, const, asTypeOf, flip, ($!), (&), on, fix, until,
    fst, snd, swap, curry, uncurry, Ordering(..), compare, comparing, max, min, Down(..),
    getDown
  ) where

infixr 0 $!, `seq`
infixl 0 `on`
infixl 1 &

-- | Stops the run.
undefined :: a
undefined = error "Prelude.undefined"

-- | The same as `error`.
errorWithoutStackTrace :: String -> a
errorWithoutStackTrace message = error message

-- | Its argument.
id :: a -> a
id value = value

-- | Its first argument.
const :: a -> b -> a
const kept ignored = kept

-- | Its first argument, at the type of the second.
asTypeOf :: a -> a -> a
asTypeOf kept ignored = kept

-- | Calls a function with its two arguments exchanged.
flip :: (a -> b -> c) -> b -> a -> c
flip f second first = f first second

-- | Evaluates the argument, then calls the function.
($!) :: (a -> b) -> a -> b
($!) f argument = seq argument (f argument)

-- | Calls the function on its right.
(&) :: a -> (a -> b) -> b
(&) argument f = f argument

-- | Combines what a function gives for two values.
on :: (b -> b -> c) -> (a -> b) -> a -> a -> c
on combine view left right = combine (view left) (view right)

-- | Passes a function its own result, to make a recursion.
fix :: (a -> a) -> a
fix step = step (fix step)

-- | Repeats a step until the test holds.
until :: (a -> Bool) -> (a -> a) -> a -> a
until isDone step state = if isDone state then state else until isDone step (step state)

-- | The first of a pair.
fst :: (a, b) -> a
fst (first, _) = first

-- | The second of a pair.
snd :: (a, b) -> b
snd (_, second) = second

-- | Exchanges the two parts of a pair.
swap :: (a, b) -> (b, a)
swap (first, second) = (second, first)

-- | Passes two arguments as a pair.
curry :: ((a, b) -> c) -> a -> b -> c
curry f first second = f (first, second)

-- | Passes a pair as two arguments.
uncurry :: (a -> b -> c) -> (a, b) -> c
uncurry f (first, second) = f first second

-- | The result of a comparison.
data Ordering = LT | EQ | GT
  deriving (Eq, Ord, Enum, Bounded, Show)

-- | Whether the first value is below, equal to or above the second.
compare :: Ord a => a -> a -> Ordering
compare left right
  | left < right = LT
  | left > right = GT
  | otherwise = EQ

-- | Compares what a function gives for two values.
comparing :: Ord b => (a -> b) -> a -> a -> Ordering
comparing view left right = compare (view left) (view right)

-- | The greater of two values.
max :: Ord a => a -> a -> a
max left right = if left > right then left else right

-- | The lesser of two values.
min :: Ord a => a -> a -> a
min left right = if left > right then right else left

-- The types whose comparisons do not go constructor by constructor, as derived ones do.
class OwnOrder a where
  ownCompare :: a -> a -> Ordering

-- | A value whose order is reversed.
newtype Down a = Down a
  deriving (Eq, Ord, Show)

instance Ord a => OwnOrder (Down a) where
  ownCompare (Down left) (Down right) = compare right left

-- | The value in a `Down`.
getDown :: Down a -> a
getDown (Down value) = value
