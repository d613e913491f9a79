-- Lists: taking apart, joining and cutting.
module Data.List
  ( head, tail, last, init, uncons, singleton, null, length, (!!), (++), map, reverse, concat,
    concatMap, intersperse, intercalate, transpose, subsequences, permutations, replicate, take,
    drop, splitAt, takeWhile, dropWhile, dropWhileEnd, span, break, group, groupBy, inits,
    tails, lines, unlines, words, unwords, genericLength, genericIndex, genericReplicate,
    genericTake, genericDrop, genericSplitAt
  ) where

infixl 9 !!
infixr 5 ++

-- | The first element. Stops on `[]`.
head :: [a] -> a
head (first : _) = first
head [] = error "Prelude.head: empty list"

-- | All but the first element. Stops on `[]`.
tail :: [a] -> [a]
tail (_ : others) = others
tail [] = error "Prelude.tail: empty list"

-- | The last element. Stops on `[]`.
last :: [a] -> a
last (x : xs) = if null xs then x else last xs
last [] = error "Prelude.last: empty list"

-- | All but the last element. Stops on `[]`.
init :: [a] -> [a]
init (x : xs) = if null xs then [] else x : init xs
init [] = error "Prelude.init: empty list"

-- | The first element and the others, if there are any.
uncons :: [a] -> Maybe (a, [a])
uncons (first : others) = Just (first, others)
uncons [] = Nothing

-- | A list of one element.
singleton :: a -> [a]
singleton element = [element]

-- | Whether the list is empty.
null :: [a] -> Bool
null (_ : _) = False
null [] = True

-- | How many elements it has.
length :: [a] -> Int
length (_ : xs) = length xs + 1
length [] = 0

-- | The element at this place, from 0. Stops if there is none.
(!!) :: [a] -> Int -> a
(x : xs) !! place
  | place == 0 = x
  | place > 0 = xs !! (place - 1)
  | otherwise = error "Prelude.!!: negative index"
[] !! _ = error "Prelude.!!: index too large"

-- | One list, then the other.
(++) :: [a] -> [a] -> [a]
[] ++ back = back
(x : front) ++ back = x : front ++ back

-- | Applies a function to each element.
map :: (a -> b) -> [a] -> [b]
map _ [] = []
map f (element : others) = f element : map f others

-- | The elements in the opposite order.
reverse :: [a] -> [a]
reverse xs = reverseOnto xs []

reverseOnto :: [a] -> [a] -> [a]
reverseOnto [] done = done
reverseOnto (x : xs) done = reverseOnto xs (x : done)

-- | Joins lists.
concat :: [[a]] -> [a]
concat [] = []
concat (piece : pieces) = piece ++ concat pieces

-- | Joins the lists that a function gives.
concatMap :: (a -> [b]) -> [a] -> [b]
concatMap _ [] = []
concatMap f (x : xs) = f x ++ concatMap f xs

-- | Puts a value between each two elements.
intersperse :: a -> [a] -> [a]
intersperse _ [] = []
intersperse separator (x : xs) = x : beforeEach separator xs

beforeEach :: a -> [a] -> [a]
beforeEach _ [] = []
beforeEach separator (x : xs) = separator : x : beforeEach separator xs

-- | Joins lists, with another between each two.
intercalate :: [a] -> [[a]] -> [a]
intercalate _ [] = []
intercalate separator (piece : pieces) = piece ++ concatMap (separator ++) pieces

-- | Exchanges rows and columns. A row that is too short is skipped.
transpose :: [[a]] -> [[a]]
transpose rows = case firstColumn rows of
  ([], _) -> []
  (column, shorter) -> column : transpose shorter

-- The first element of each row that has one, and the rest of those rows.
firstColumn :: [[a]] -> ([a], [[a]])
firstColumn [] = ([], [])
firstColumn ([] : rows) = firstColumn rows
firstColumn ((x : row) : rows) = let (column, shorter) = firstColumn rows in (x : column, row : shorter)

-- | Every choice of elements, each in the list's order.
subsequences :: [a] -> [[a]]
subsequences xs = [] : extendEach [[]] xs

extendEach :: [[a]] -> [a] -> [[a]]
extendEach _ [] = []
extendEach found (x : xs) = longer ++ extendEach (found ++ longer) xs
  where
    longer = map (++ [x]) found

-- | Every order of the elements.
permutations :: [a] -> [[a]]
permutations xs = xs : movedForward [] xs

-- For each element in turn, the orders that move it forward and leave all that follow it in place.
movedForward :: [a] -> [a] -> [[a]]
movedForward _ [] = []
movedForward before (x : after) =
  concatMap (placeBeforeEach x after) (permutations before) ++ movedForward (x : before) after

placeBeforeEach :: a -> [a] -> [a] -> [[a]]
placeBeforeEach _ _ [] = []
placeBeforeEach x after (y : ys) = (x : y : ys ++ after) : map (y :) (placeBeforeEach x after ys)

-- | So many copies of a value.
replicate :: Int -> a -> [a]
replicate count element
  | count > 0 = element : replicate (count - 1) element
  | otherwise = []

-- | The first so many elements, or all if there are fewer.
take :: Int -> [a] -> [a]
take count xs
  | count > 0 = case xs of
      x : rest -> x : take (count - 1) rest
      [] -> []
  | otherwise = []

-- | What `take` leaves.
drop :: Int -> [a] -> [a]
drop count xs
  | count > 0 = case xs of
      _ : rest -> drop (count - 1) rest
      [] -> []
  | otherwise = xs

-- | `take` and `drop` together.
splitAt :: Int -> [a] -> ([a], [a])
splitAt count xs
  | count > 0 = case xs of
      x : rest -> let (front, back) = splitAt (count - 1) rest in (x : front, back)
      [] -> ([], [])
  | otherwise = ([], xs)

-- | The elements before the first that fails the test.
takeWhile :: (a -> Bool) -> [a] -> [a]
takeWhile test (x : xs) | test x = x : takeWhile test xs
takeWhile _ _ = []

-- | What `takeWhile` leaves.
dropWhile :: (a -> Bool) -> [a] -> [a]
dropWhile test (x : xs) = if test x then dropWhile test xs else x : xs
dropWhile _ [] = []

-- | The list without the elements at its end that pass the test.
dropWhileEnd :: (a -> Bool) -> [a] -> [a]
dropWhileEnd test xs = case span test xs of
  (_, []) -> []
  (passed, x : rest) -> passed ++ x : dropWhileEnd test rest

-- | `takeWhile` and `dropWhile` together.
span :: (a -> Bool) -> [a] -> ([a], [a])
span _ [] = ([], [])
span test (x : xs)
  | test x = let (front, back) = span test xs in (x : front, back)
  | otherwise = ([], x : xs)

-- | Cuts the list before the first element that passes the test.
break :: (a -> Bool) -> [a] -> ([a], [a])
break test xs = span (\x -> not (test x)) xs

-- | Cuts the list into runs of equal elements.
group :: Eq a => [a] -> [[a]]
group xs = groupBy (==) xs

-- | Cuts the list into runs whose elements match the run's first.
groupBy :: (a -> a -> Bool) -> [a] -> [[a]]
groupBy _ [] = []
groupBy matches (first : others) = case span (matches first) others of
  (run, rest) -> (first : run) : groupBy matches rest

-- | Every prefix, the shortest first.
inits :: [a] -> [[a]]
inits xs = map reverse (scanl (flip (:)) [] xs)

-- | Every suffix, the longest first.
tails :: [a] -> [[a]]
tails [] = [[]]
tails whole@(_ : rest) = whole : tails rest

-- | Cuts text into lines, without their line breaks.
lines :: String -> [String]
lines [] = []
lines text = case break (== '\n') text of
  (line, []) -> [line]
  (line, _ : rest) -> line : lines rest

-- | Joins lines, with a line break after each.
unlines :: [String] -> String
unlines [] = []
unlines (line : others) = line ++ '\n' : unlines others

-- | Cuts text into words at white space.
words :: String -> [String]
words [] = []
words (c : cs)
  | isSpace c = words cs
  | otherwise = case break isSpace cs of (word, rest) -> (c : word) : words rest

-- | Joins words, with a space between each two.
unwords :: [String] -> String
unwords [] = []
unwords (word : others) = word ++ concatMap (' ' :) others

-- | `length` at any number type.
genericLength :: Num n => [a] -> n
genericLength (_ : xs) = genericLength xs + 1
genericLength [] = 0

-- | `!!` at any number type.
genericIndex :: Integral n => [a] -> n -> a
genericIndex xs place = xs !! clampToInt place

-- | `replicate` at any number type.
genericReplicate :: Integral n => n -> a -> [a]
genericReplicate count element = replicate (clampToInt count) element

-- | `take` at any number type.
genericTake :: Integral n => n -> [a] -> [a]
genericTake count xs = take (clampToInt count) xs

-- | `drop` at any number type.
genericDrop :: Integral n => n -> [a] -> [a]
genericDrop count xs = drop (clampToInt count) xs

-- | `splitAt` at any number type.
genericSplitAt :: Integral n => n -> [a] -> ([a], [a])
genericSplitAt count xs = splitAt (clampToInt count) xs

-- The nearest `Int`. No list in memory is as long as the greatest.
clampToInt :: Integral n => n -> Int
clampToInt n
  | isSameNumber n converted = converted
  | n < 0 = minBound
  | otherwise = maxBound
  where
    converted = fromIntegral n
