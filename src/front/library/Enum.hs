-- Bounds, enumerations, ranges and array indices.
module Data.Ix
  ( Bounded(..), Enum(..), Ix(..)
  ) where

-- | Numbers, characters, enumerations, and tuples of up to four of them.
class Bounded a where
  -- | The least value.
  minBound :: a
  -- | The greatest value.
  maxBound :: a

instance Bounded Char where
  minBound = '\0'
  maxBound = '\1114111'

instance (Bounded a, Bounded b) => Bounded (a, b) where
  minBound = (minBound, minBound)
  maxBound = (maxBound, maxBound)

instance (Bounded a, Bounded b, Bounded c) => Bounded (a, b, c) where
  minBound = (minBound, minBound, minBound)
  maxBound = (maxBound, maxBound, maxBound)

instance (Bounded a, Bounded b, Bounded c, Bounded d) => Bounded (a, b, c, d) where
  minBound = (minBound, minBound, minBound, minBound)
  maxBound = (maxBound, maxBound, maxBound, maxBound)

instance Num a => Bounded a where
  minBound = primMinBound
  maxBound = primMaxBound

instance Enumeration a => Bounded a where
  minBound = primMinBound
  maxBound = primMaxBound

-- | Numbers, characters and enumerations.
class Enum a where
  -- | The next value. Stops on the last.
  succ :: a -> a
  -- | The value before. Stops on the first.
  pred :: a -> a
  -- | The value with this number. Stops if there is none.
  toEnum :: Int -> a
  -- | The value's number. Stops if no `Int` holds it.
  fromEnum :: a -> Int
  -- | `[a ..]`
  enumFrom :: a -> [a]
  -- | `[a .. z]`
  enumFromTo :: a -> a -> [a]
  -- | `[a, b ..]`
  enumFromThen :: a -> a -> [a]
  -- | `[a, b .. z]`
  enumFromThenTo :: a -> a -> a -> [a]

instance Enum Char where
  succ c = chr (ord c + 1)
  pred c = chr (ord c - 1)
  toEnum code = chr code
  fromEnum c = ord c
  enumFrom first = charactersUp 1 (ord first)
  enumFromTo first end = map primChr (countUp (ord first) (ord end))
  enumFromThen first second
    | second < first = map primChr (countBy (ord first) (ord second) 0)
    | otherwise = charactersUp (ord second - ord first) (ord first)
  enumFromThenTo first second end = map primChr (countBy (ord first) (ord second) (ord end))

instance Num a => Enum a where
  succ n = if n == primMaxBound then error "Prelude.Enum.succ: bad argument" else n + 1
  pred n = if n == primMinBound then error "Prelude.Enum.pred: bad argument" else n - 1
  toEnum n = convertExactly n
  fromEnum n = convertExactly n
  enumFrom first = countUp first primMaxBound
  enumFromTo first end = countUp first end
  enumFromThen first second
    | second < first = countDownBy first second primMinBound
    | otherwise = countUpBy first second primMaxBound
  enumFromThenTo first second end = countBy first second end

instance Enumeration a => Enum a where
  succ value
    | value == primMaxBound = error "Prelude.Enum.succ: bad argument"
    | otherwise = primToEnum (primFromEnum value + 1)
  pred value
    | value == primMinBound = error "Prelude.Enum.pred: bad argument"
    | otherwise = primToEnum (primFromEnum value - 1)
  toEnum n = primToEnum n
  fromEnum value = primFromEnum value
  enumFrom first = enumFromTo first primMaxBound
  enumFromTo first end = map primToEnum (countUp (primFromEnum first) (primFromEnum end))
  enumFromThen first second =
    enumFromThenTo first second (if second < first then primMinBound else primMaxBound)
  enumFromThenTo first second end =
    map primToEnum (countBy (primFromEnum first) (primFromEnum second) (primFromEnum end))

convertExactly :: (Integral a, Integral b) => a -> b
convertExactly n
  | isSameNumber n converted = converted
  | otherwise = error "Prelude.Enum: the number is outside the bounds of the type"
  where
    converted = fromIntegral n

countUp :: Num a => a -> a -> [a]
countUp n end
  | n < end = n : countUp (n + 1) end
  | n == end = [n]
  | otherwise = []

countBy :: Num a => a -> a -> a -> [a]
countBy first second end
  | second < first = countDownBy first second end
  | otherwise = countUpBy first second end

countUpBy :: Num a => a -> a -> a -> [a]
countUpBy first second end
  | first > end = []
  | second > end = [first]
  | otherwise = stepUp (second - first) (end - (second - first)) first

-- `lastStart` is the greatest number from which another step stays in the range.
stepUp :: Num a => a -> a -> a -> [a]
stepUp step lastStart n
  | n > lastStart = [n]
  | otherwise = n : stepUp step lastStart (n + step)

countDownBy :: Num a => a -> a -> a -> [a]
countDownBy first second end
  | first < end = []
  | second < end = [first]
  | otherwise = stepDown (first - second) (end + (first - second)) first

stepDown :: Num a => a -> a -> a -> [a]
stepDown step lastStart n
  | n < lastStart = [n]
  | otherwise = n : stepDown step lastStart (n - step)

-- On a 16-bit word, which cannot hold the last character, `chr` stops the run instead.
charactersUp :: Int -> Int -> [Char]
charactersUp step code
  | lastCode > 0 && code > lastCode = []
  | otherwise = chr code : charactersUp step (code + step)

-- | Numbers, characters, enumerations, and pairs and triples of them.
class Ord a => Ix a where
  -- | Every index within the bounds, in order.
  range :: (a, a) -> [a]
  -- | Whether the index is within the bounds.
  inRange :: (a, a) -> a -> Bool
  -- | The index's place in the range, from 0. Stops if it is not in it.
  index :: (a, a) -> a -> Int
  -- | How many indices are within the bounds.
  rangeSize :: (a, a) -> Int
  inRange (low, high) i = low <= i && i <= high
  rangeSize (low, high) = if inRange (low, high) high then index (low, high) high + 1 else 0

instance Ix Char where
  range (low, high) = enumFromTo low high
  index (low, high) i = placeBetween (ord low) (ord high) (ord i)

instance (Ix a, Ix b) => Ix (a, b) where
  range ((a0, b0), (a1, b1)) = concatMap (\a -> map (\b -> (a, b)) (range (b0, b1))) (range (a0, a1))
  inRange ((a0, b0), (a1, b1)) (a, b) = inRange (a0, a1) a && inRange (b0, b1) b
  index ((a0, b0), (a1, b1)) (a, b) = index (a0, a1) a * rangeSize (b0, b1) + index (b0, b1) b

instance (Ix a, Ix b, Ix c) => Ix (a, b, c) where
  range (low, high) = map (\((a, b), c) -> (a, b, c)) (range (nested low, nested high))
  inRange (low, high) i = inRange (nested low, nested high) (nested i)
  index (low, high) i = index (nested low, nested high) (nested i)

instance Num a => Ix a where
  range (low, high) = countUp low high
  index (low, high) i = placeBetween low high i

instance Enumeration a => Ix a where
  range (low, high) = enumFromTo low high
  index (low, high) i = placeBetween (primFromEnum low) (primFromEnum high) (primFromEnum i)

nested :: (a, b, c) -> ((a, b), c)
nested (a, b, c) = ((a, b), c)

placeBetween :: Integral a => a -> a -> a -> Int
placeBetween low high i
  | low <= i && i <= high = fromIntegral i - fromIntegral low
  | otherwise = error "Ix.index: index out of range"
