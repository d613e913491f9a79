-- Variable-length integers, seven bits to a byte. The inverse decodes, and rejects a padded number.

import Data.Bits
import Data.Word

-- case: varint ; 300 ==> [172,2]
-- case: varint ; 4294967295 ==> [255,255,255,255,15]
-- fails backward: varint ; [172]
-- fails backward: varint ; [172,0]
varint :: Word32 -> [Word8]
varint n
  | n < 0x80 = [fromIntegral n]
  | otherwise = (fromIntegral (n .&. 0x7f) .|. 0x80) : varint (n `shiftR` 7)
