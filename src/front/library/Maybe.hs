-- `Maybe` and `Either`.
module Data.Maybe
  ( maybe, fromMaybe, fromJust, isJust, isNothing, listToMaybe, maybeToList, catMaybes,
    mapMaybe, either, fromLeft, fromRight, isLeft, isRight, lefts, rights, partitionEithers
  ) where

-- | A default for `Nothing`, or a function of what `Just` holds.
maybe :: b -> (a -> b) -> Maybe a -> b
maybe absent present option = case option of
  Just value -> present value
  Nothing -> absent

-- | What `Just` holds, or a default.
fromMaybe :: a -> Maybe a -> a
fromMaybe _ (Just value) = value
fromMaybe absent Nothing = absent

-- | What `Just` holds. Stops on `Nothing`.
fromJust :: Maybe a -> a
fromJust (Just value) = value
fromJust Nothing = error "Maybe.fromJust: Nothing"

-- | Whether it holds a value.
isJust :: Maybe a -> Bool
isJust (Just _) = True
isJust Nothing = False

-- | Whether it holds no value.
isNothing :: Maybe a -> Bool
isNothing (Just _) = False
isNothing Nothing = True

-- | The first element, if there is one.
listToMaybe :: [a] -> Maybe a
listToMaybe (first : _) = Just first
listToMaybe [] = Nothing

-- | A list of one element, or of none.
maybeToList :: Maybe a -> [a]
maybeToList (Just value) = [value]
maybeToList Nothing = []

-- | What each `Just` holds.
catMaybes :: [Maybe a] -> [a]
catMaybes options = mapMaybe id options

-- | The results of a function that are `Just`.
mapMaybe :: (a -> Maybe b) -> [a] -> [b]
mapMaybe f (x : xs) = case f x of
  Just y -> y : mapMaybe f xs
  Nothing -> mapMaybe f xs
mapMaybe _ [] = []

-- | One function for `Left` and another for `Right`.
either :: (a -> c) -> (b -> c) -> Either a b -> c
either onLeft onRight choice = case choice of
  Left value -> onLeft value
  Right value -> onRight value

-- | What `Left` holds, or a default.
fromLeft :: a -> Either a b -> a
fromLeft _ (Left value) = value
fromLeft absent (Right _) = absent

-- | What `Right` holds, or a default.
fromRight :: b -> Either a b -> b
fromRight absent (Left _) = absent
fromRight _ (Right value) = value

-- | Whether it is a `Left`.
isLeft :: Either a b -> Bool
isLeft (Left _) = True
isLeft (Right _) = False

-- | Whether it is a `Right`.
isRight :: Either a b -> Bool
isRight (Left _) = False
isRight (Right _) = True

-- | What each `Left` holds.
lefts :: [Either a b] -> [a]
lefts choices = mapMaybe (either Just (const Nothing)) choices

-- | What each `Right` holds.
rights :: [Either a b] -> [b]
rights choices = mapMaybe (either (const Nothing) Just) choices

-- | What each `Left` holds, and what each `Right` holds.
partitionEithers :: [Either a b] -> ([a], [b])
partitionEithers [] = ([], [])
partitionEithers (choice : choices) = case choice of
  Left x -> (x : xs, ys)
  Right y -> (xs, y : ys)
  where
    (xs, ys) = partitionEithers choices
