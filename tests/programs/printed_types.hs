-- What a printed program must say outright, for GHC to give it the source's types.
import Data.Bits
import Data.Char (ord)
import Data.Word

-- case: leftNonZero ; Left 1 ==> Left 1
-- fails backward: leftNonZero ; Left 0
leftNonZero :: Either Int Bool -> Either Int Bool
leftNonZero (Right b) = Right b
leftNonZero x | x /= Left 0 = x

-- The two lists have no element, and still need an instance of `Eq`.
-- case: sameNothing ; 4 ==> 5
sameNothing :: Int -> Int
sameNothing n | none n == none (n + 1) = n + 1
  where
    none :: Int -> [Bool]
    none _ = []

-- The sum wraps at eight bits, which no signature says.
-- case: lowByte ; 200 ; 1 ==> 45
lowByte :: Int -> Int -> Int
lowByte k n = n + fromIntegral (fromIntegral k + (100 :: Word8))

-- case: narrowList ; 1 ==> 45
narrowList :: Int -> Int
narrowList n = n + total
  where total = fromIntegral (sum [100, 200 :: Word8])

-- case: countBits ; 'a' ; 0 ==> 3
countBits :: Char -> Int -> Int
countBits c n = n + popCount (fromIntegral (ord c + 256) :: Word8)

data Colour = Red | Green | Blue deriving (Eq, Ord, Show, Enum, Bounded)

-- case: byColour ; Green ; 0 ==> 12
byColour :: Colour -> Int -> Int
byColour c n
  | c < Blue = n + 10 * fromEnum c + fromEnum (maxBound :: Colour)
  | otherwise = n

-- The context comes from what the clauses compare.
-- case: sorted ; (2,1) ==> (True,1,2)
sorted :: Ord a => (a, a) -> (Bool, a, a)
sorted (a, b)
  | a > b = (True, b, a)
  | otherwise = (False, a, b)
