-- Monoids, functors and monads.
module Control.Monad
  ( Semigroup(..), Monoid(..), mappend, mconcat, foldMap, Functor(..), Applicative(..),
    Monad(..), MonadFail(..), (<$>), (<$), (<*>), (<*), (*>), return, (>>), (=<<), traverse,
    mapM, mapM_, sequenceA, sequence, sequence_
  ) where

infixr 6 <>
infixl 4 <$>, <$, <*>, <*, *>
infixl 1 >>, >>=
infixr 1 =<<

-- | Lists, `Ordering`, `()`, `Maybe`, pairs, functions, maps and sets.
class Semigroup a where
  -- | Joins two values.
  (<>) :: a -> a -> a

-- | The same types as `Semigroup`.
class Semigroup a => Monoid a where
  -- | The value that adds nothing to a join.
  mempty :: a

-- | The same as `<>`.
mappend :: Monoid a => a -> a -> a
mappend left right = left <> right

-- | Joins all the elements.
mconcat :: Monoid a => [a] -> a
mconcat values = foldr (<>) mempty values

-- | Joins the results of a function.
foldMap :: Monoid b => (a -> b) -> [a] -> b
foldMap f values = foldr (\value joined -> f value <> joined) mempty values

instance Semigroup [a] where
  left <> right = left ++ right

instance Monoid [a] where
  mempty = []

instance Semigroup Ordering where
  first <> second = if first == EQ then second else first

instance Monoid Ordering where
  mempty = EQ

instance Semigroup () where
  () <> () = ()

instance Monoid () where
  mempty = ()

instance Semigroup a => Semigroup (Maybe a) where
  Just left <> Just right = Just (left <> right)
  Just left <> Nothing = Just left
  Nothing <> right = right

instance Semigroup a => Monoid (Maybe a) where
  mempty = Nothing

instance (Semigroup a, Semigroup b) => Semigroup (a, b) where
  (a0, b0) <> (a1, b1) = (a0 <> a1, b0 <> b1)

instance (Monoid a, Monoid b) => Monoid (a, b) where
  mempty = (mempty, mempty)

instance Semigroup b => Semigroup (a -> b) where
  left <> right = \argument -> left argument <> right argument

instance Monoid b => Monoid (a -> b) where
  mempty = \argument -> mempty

-- | Lists, `Maybe`, `Either e`, pairs, functions, maps and arrays.
class Functor f where
  -- | Applies a function to each value inside.
  fmap :: (a -> b) -> f a -> f b

-- | Lists, `Maybe`, `Either e` and functions.
class Functor f => Applicative f where
  -- | Wraps one value.
  pure :: a -> f a
  -- | Applies a function to each choice of a value from both.
  liftA2 :: (a -> b -> c) -> f a -> f b -> f c

-- | The same types as `Applicative`.
class Applicative m => Monad m where
  -- | Passes each value inside to a function, and joins the results.
  (>>=) :: m a -> (a -> m b) -> m b

-- | Lists and `Maybe`.
class Monad m => MonadFail m where
  -- | No value.
  fail :: String -> m a

instance Functor [] where
  fmap f xs = map f xs

instance Applicative [] where
  pure x = [x]
  liftA2 f xs ys = concatMap (\x -> map (f x) ys) xs

instance Monad [] where
  xs >>= f = concatMap f xs

instance MonadFail [] where
  fail message = []

instance Functor Maybe where
  fmap f (Just x) = Just (f x)
  fmap _ Nothing = Nothing

instance Applicative Maybe where
  pure x = Just x
  liftA2 f first second = first >>= \x -> fmap (f x) second

instance Monad Maybe where
  option >>= f = maybe Nothing f option

instance MonadFail Maybe where
  fail message = Nothing

instance Functor (Either e) where
  fmap f (Right x) = Right (f x)
  fmap _ (Left problem) = Left problem

instance Applicative (Either e) where
  pure x = Right x
  liftA2 f first second = first >>= \x -> fmap (f x) second

instance Monad (Either e) where
  choice >>= f = either Left f choice

instance Functor ((,) a) where
  fmap f (first, second) = (first, f second)

instance Functor ((->) r) where
  fmap f g = \argument -> f (g argument)

instance Applicative ((->) r) where
  pure x = \argument -> x
  liftA2 f g h = \argument -> f (g argument) (h argument)

instance Monad ((->) r) where
  g >>= f = \argument -> f (g argument) argument

-- | The same as `fmap`.
(<$>) :: Functor f => (a -> b) -> f a -> f b
f <$> wrapped = fmap f wrapped

-- | Puts one value in place of each value inside.
(<$) :: Functor f => a -> f b -> f a
value <$ wrapped = fmap (\old -> value) wrapped

-- | Applies each function inside to each value inside.
(<*>) :: Applicative f => f (a -> b) -> f a -> f b
functions <*> arguments = liftA2 (\f argument -> f argument) functions arguments

-- | Combines two, and keeps the values of the first.
(<*) :: Applicative f => f a -> f b -> f a
first <* second = liftA2 (\x y -> x) first second

-- | Combines two, and keeps the values of the second.
(*>) :: Applicative f => f a -> f b -> f b
first *> second = liftA2 (\x y -> y) first second

-- | The same as `pure`.
return :: Monad m => a -> m a
return value = pure value

-- | The same as `*>`.
(>>) :: Monad m => m a -> m b -> m b
first >> second = first *> second

-- | `>>=` with its arguments exchanged.
(=<<) :: Monad m => (a -> m b) -> m a -> m b
f =<< wrapped = wrapped >>= f

-- | Applies a function to each element, and combines the results in order.
traverse :: Applicative f => (a -> f b) -> [a] -> f [b]
traverse f (x : xs) = liftA2 (:) (f x) (traverse f xs)
traverse _ [] = pure []

-- | The same as `traverse`.
mapM :: Monad m => (a -> m b) -> [a] -> m [b]
mapM f xs = traverse f xs

-- | `mapM` without the values.
mapM_ :: Monad m => (a -> m b) -> [a] -> m ()
mapM_ f (x : xs) = f x *> mapM_ f xs
mapM_ _ [] = pure ()

-- | Combines the elements in order.
sequenceA :: Applicative f => [f a] -> f [a]
sequenceA wrapped = traverse id wrapped

-- | The same as `sequenceA`.
sequence :: Monad m => [m a] -> m [a]
sequence wrapped = traverse id wrapped

-- | `sequence` without the values.
sequence_ :: Monad m => [m a] -> m ()
sequence_ wrapped = mapM_ id wrapped
