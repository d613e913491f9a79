-- Everyday names from `Control.Monad`, `Data.Foldable`, `Data.Bifunctor` and their neighbours.
module Control.Monad
  ( Alternative(..), guard, asum, when, unless, join, (<&>), (>=>), (<=<), forM, zipWithM,
    foldM, replicateM, toList, fold, foldr', bool, bimap, first, second, (***), (&&&), (>>>)
  ) where

infixr 3 ***, &&&
infixl 3 <|>
infixr 1 >=>, <=<, >>>
infixl 1 <&>

-- | Lists and `Maybe`.
class Applicative f => Alternative f where
  -- | The values of both lists, or the first `Just`.
  (<|>) :: f a -> f a -> f a
  -- | No value.
  mzero :: f a

instance Alternative [] where
  left <|> right = left ++ right
  mzero = []

instance Alternative Maybe where
  left <|> right = maybe right Just left
  mzero = Nothing

-- | One `()` if the condition holds, and otherwise no value.
guard :: Alternative f => Bool -> f ()
guard holds = if holds then pure () else mzero

-- | Joins all the elements with `<|>`.
asum :: Alternative f => [f a] -> f a
asum choices = foldr (<|>) mzero choices

-- | The value if the condition holds, and otherwise `pure ()`.
when :: Applicative f => Bool -> f () -> f ()
when holds wrapped = if holds then wrapped else pure ()

-- | The value if the condition fails, and otherwise `pure ()`.
unless :: Applicative f => Bool -> f () -> f ()
unless holds wrapped = if holds then pure () else wrapped

-- | Removes one level of nesting.
join :: Monad m => m (m a) -> m a
join outer = outer >>= id

-- | `fmap` with its arguments exchanged.
(<&>) :: Functor f => f a -> (a -> b) -> f b
wrapped <&> f = fmap f wrapped

-- | The first function, then the second on each of its values.
(>=>) :: Monad m => (a -> m b) -> (b -> m c) -> a -> m c
(>=>) f g argument = f argument >>= g

-- | `>=>` with its arguments exchanged.
(<=<) :: Monad m => (b -> m c) -> (a -> m b) -> a -> m c
(<=<) g f argument = f argument >>= g

-- | `mapM` with its arguments exchanged.
forM :: Monad m => [a] -> (a -> m b) -> m [b]
forM xs f = traverse f xs

-- | `zipWith`, then `sequence`.
zipWithM :: Applicative f => (a -> b -> f c) -> [a] -> [b] -> f [c]
zipWithM f xs ys = sequenceA (zipWith f xs ys)

-- | `foldl`, with a step that gives any number of results.
foldM :: Monad m => (b -> a -> m b) -> b -> [a] -> m b
foldM step state (x : xs) = step state x >>= \next -> foldM step next xs
foldM _ state [] = pure state

-- | `replicate`, then `sequence`.
replicateM :: Applicative f => Int -> f a -> f [a]
replicateM count wrapped = sequenceA (replicate count wrapped)

-- | The list itself.
toList :: [a] -> [a]
toList xs = xs

-- | The same as `mconcat`.
fold :: Monoid a => [a] -> a
fold values = mconcat values

-- | The same as `foldr`.
foldr' :: (a -> b -> b) -> b -> [a] -> b
foldr' step end xs = foldr step end xs

-- | The first value for `False`, and the second for `True`.
bool :: a -> a -> Bool -> a
bool ifFalse ifTrue condition = if condition then ifTrue else ifFalse

-- | Applies one function to each part of a pair.
bimap :: (a -> c) -> (b -> d) -> (a, b) -> (c, d)
bimap f g (left, right) = (f left, g right)

-- | Applies a function to the first of a pair.
first :: (a -> c) -> (a, b) -> (c, b)
first f (left, right) = (f left, right)

-- | Applies a function to the second of a pair.
second :: (b -> c) -> (a, b) -> (a, c)
second f (left, right) = (left, f right)

-- | The same as `bimap`.
(***) :: (a -> c) -> (b -> d) -> (a, b) -> (c, d)
(***) f g pair = bimap f g pair

-- | The pair of two functions' results.
(&&&) :: (a -> b) -> (a -> c) -> a -> (b, c)
(&&&) f g argument = (f argument, g argument)

-- | The first function, then the second.
(>>>) :: (a -> b) -> (b -> c) -> a -> c
(>>>) f g argument = g (f argument)
