-- Sized integers have GHC's results on both machines.
import Data.Bits
import Data.Char
import Data.Int
import Data.Word

-- case: arithmetic ; (200,77) ==> ((200,77),[21,123,40,2,56,25])
-- case: arithmetic ; (3,250) ==> ((3,250),[253,9,238,0,253,96])
-- fails: arithmetic ; (3,0) ==> division by zero
arithmetic :: (Word8, Word8) -> ((Word8, Word8), [Word8])
arithmetic (a, b) = ((a, b), [a + b, a - b, a * b, a `div` b, negate a, rotateR a 3])

-- case: divisions ; (-2000000011,97) ==> ((-2000000011,97),(-20618557,18),(-20618556,-79))
-- case: divisions ; (7,-2) ==> ((7,-2),(-4,-1),(-3,1))
-- fails: divisions ; (-2147483648,-1) ==> overflow
divisions :: (Int32, Int32) -> ((Int32, Int32), (Int32, Int32), (Int32, Int32))
divisions (a, b) = ((a, b), a `divMod` b, a `quotRem` b)

-- case: truncating ; (-7,2) ==> ((-7,2),-3,-1)
-- case: truncating ; (7,-2) ==> ((7,-2),-3,1)
truncating :: (Int, Int) -> ((Int, Int), Int, Int)
truncating (a, b) = ((a, b), a `quot` b, a `rem` b)

-- case: conversions ; -2 ==> (-2,18446744073709551614,4294967294,-2,254,-2)
-- case: conversions ; 1311768467463790320 ==> (1311768467463790320,1311768467463790320,2596069104,-8464,240,-16)
conversions :: Int64 -> (Int64, Word64, Word32, Int16, Word8, Int8)
conversions n = (n, fromIntegral n, fromIntegral n, fromIntegral n, fromIntegral n, fromIntegral n)

-- case: literals ; 0 ==> Left False
-- case: literals ; 18446744073709551615 ==> Left True
-- case: literals ; 9223372036854775808 ==> Right (True,9223372036854775808)
-- case: literals ; 4294967296 ==> Right (False,4294967296)
literals :: Word64 -> Either Bool (Bool, Word64)
literals 0 = Left False
literals 0xFFFFFFFFFFFFFFFF = Left True
literals n = Right (n > 0x7FFFFFFFFFFFFFFF, n)

-- case: carries ; 4294967295 ; Just 1 ==> Just 137438953439
-- case: carries ; -1 ; Just (-9223372036854775808) ==> Just 206158430207
carries :: Int64 -> Maybe Int64 -> Maybe Int64
carries _ Nothing = Nothing
carries k (Just n) = Just (rotateL (negate (n + k)) 37 - 1)

-- case: hash ; 1 ==> 6238072747940578789
-- case: hash ; 12345678901234567890 ==> 14636805034154084279
hash :: Word64 -> Word64
hash = fold 31 . (* 0x94d049bb133111eb) . fold 27 . (* 0xbf58476d1ce4e5b9) . fold 30
  where
    fold k h = h `xor` (h `shiftR` k)

-- case: rounds ; 3 ; (1,4294967295) ==> (681815601,2859736152)
rounds :: Int -> (Word32, Word32) -> (Word32, Word32)
rounds n (x, y)
  | n <= 0 = (x, y)
  | otherwise = rounds (n - 1) (x', rotateL y 3 `xor` x')
  where
    x' = (rotateR x 8 + y) `xor` 0x9e3779b9

-- case: codes ; "az" ==> [98,123]
-- fails backward: codes ; [0] ==> no character
codes :: String -> [Int]
codes [] = []
codes (c : cs) = ord c + 1 : codes cs
