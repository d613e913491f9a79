-- The last step of Appleby's MurmurHash3. The inverse finds the one number with a given hash.

import Data.Bits
import Data.Word

-- case: finalise ; 1 ==> 1364076727
-- case: finalise ; 123456789 ==> 3126909082
finalise :: Word32 -> Word32
finalise = fold 16 . (* 0xc2b2ae35) . fold 13 . (* 0x85ebca6b) . fold 16
  where fold distance h = h `xor` (h `shiftR` distance)
