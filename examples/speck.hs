-- The rounds of the block cipher Speck32, by Beaulieu and others (2013). The inverse decrypts.

import Data.Bits
import Data.Word

type Block = (Word16, Word16)

-- case: encrypt ; [256,5394,24957] ; (25972,26956) ==> (52434,29137)
encrypt :: [Word16] -> Block -> Block
encrypt roundKeys block = foldl mix block roundKeys

mix :: Block -> Word16 -> Block
mix (x, y) key = (x', rotateL y 2 `xor` x')
  where x' = (rotateR x 7 + y) `xor` key
