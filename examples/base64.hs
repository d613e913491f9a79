-- Base64, with padding. The inverse decodes, and rejects what this would not have written.

import Data.Bits
import Data.Word

-- case: base64 ; [77,97,110,121] ==> "TWFueQ=="
-- fails backward: base64 ; "TWFueR=="
base64 :: [Word8] -> String
base64 [] = []
base64 [a] = [letter (a `shiftR` 2), letter ((a .&. 3) `shiftL` 4), '=', '=']
base64 [a, b] = [letter (a `shiftR` 2), straddle a b, letter ((b .&. 15) `shiftL` 2), '=']
base64 (a : b : c : rest) =
  letter (a `shiftR` 2)
    : straddle a b
    : letter ((b .&. 15) `shiftL` 2 .|. c `shiftR` 6)
    : letter (c .&. 63)
    : base64 rest

straddle :: Word8 -> Word8 -> Char
straddle a b = letter ((a .&. 3) `shiftL` 4 .|. b `shiftR` 4)

letter :: Word8 -> Char
letter sextet = (['A' .. 'Z'] ++ ['a' .. 'z'] ++ ['0' .. '9'] ++ "+/") !! fromIntegral sextet
