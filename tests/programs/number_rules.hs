-- Arithmetic that only a rule for numbers can undo, in the shapes that programs give it.
import Data.Bits
import Data.Char
import Data.Int
import Data.Word

-- case: chunks ; 5 ==> [5]
-- case: chunks ; 4000000000 ==> [128,160,178,154,174,3]
-- fails backward: chunks ; [129,0]
chunks :: Word32 -> [Word8]
chunks n
  | n < 0x40 = [fromIntegral n]
  | otherwise = (fromIntegral (n .&. 0x3f) .|. 0x80) : chunks (n `shiftR` 6)

-- case: colour ; (31,0,17) ==> 63505
-- fails: colour ; (1,64,1) ==> run-time check
colour :: (Word16, Word16, Word16) -> Word16
colour (r, g, b) = r `shiftL` 11 .|. g `shiftL` 5 .|. b

-- case: letters ; [0,255,77] ==> "AAH7CN"
-- fails backward: letters ; "AB!"
letters :: [Word8] -> String
letters [] = ""
letters (b : bs) = letter (b `shiftR` 5) : letter (b .&. 31) : letters bs
  where
    letter i = (['A' .. 'Z'] ++ ['2' .. '7']) !! fromIntegral i

-- case: turn ; -30 ; "Zebra 9" ==> "Vebra 9"
turn :: Int -> String -> String
turn _ [] = []
turn k (c : cs) = shifted c : turn k cs
  where
    shifted x
      | isAsciiUpper x = within 'A' 26 x
      | isDigit x = within '0' 10 x
      | otherwise = x
    within first size x = chr (ord first + (ord x - ord first + k) `mod` size)

-- case: affine ; 5 ; 26 ; 11 ==> 11
-- fails: affine ; 2 ; 26 ; 20 ==> run-time check
affine :: Int -> Int -> Int -> Int
affine a m x = (a * x + 8) `mod` m

-- case: weave ; (5,7) ==> 68
weave :: (Int, Int) -> Int
weave (0, 0) = 0
weave (x, y) = 9 * weave (x `div` 3, y `div` 3) + 3 * (y `mod` 3) + x `mod` 3

data Kind = Small | Middle | Large
  deriving (Eq, Show, Enum)

-- case: push ; (Middle,100) ==> 255
-- case: push ; (Large,17) ==> 179
push :: (Kind, Int) -> Int
push (kind, x) = q * 10 + [0, 5, 9] !! fromEnum kind + r
  where
    (q, r) = x `divMod` ([5, 4, 1] !! fromEnum kind)

-- case: tag ; Left 4 ==> 12
-- case: tag ; Right (-4) ==> -11
tag :: Either Int Int -> Int
tag (Left n) = 3 * n
tag (Right n) = 3 * n + 1

-- case: signed ; -3 ==> 5
-- case: signed ; -9223372036854775808 ==> 18446744073709551615
signed :: Int64 -> Word64
signed n = fromIntegral ((n `shiftL` 1) `xor` (n `shiftR` 63))

-- case: date ; 739 ==> (2,0,19)
date :: Int -> (Int, Int, Int)
date days = (years, months, day)
  where
    (whole, day) = days `quotRem` 30
    (years, months) = whole `quotRem` 12

-- Its printed form is refused.
-- not read again: push
