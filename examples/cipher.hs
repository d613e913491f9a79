-- A toy Feistel cipher on pairs of bytes. Decryption is never written: it is the inverse.

import Data.Bits

type Block = (Int, Int)

-- Each block is mixed with the encrypted block before it, so equal blocks come out different.
-- case: encrypt ; [7,91,200,33] ; [(104,105),(104,105),(33,0)] ==> [(196,85),(41,53),(239,22)]
encrypt :: [Int] -> [Block] -> [Block]
encrypt keys message = chain (0, 0) message
  where
    chain _ [] = []
    chain (p, q) ((left, right) : rest) = block : chain block rest
      where block = rounds keys (left `xor` p, right `xor` q)

-- One round for each key.
rounds :: [Int] -> Block -> Block
rounds keys block = foldl (\(left, right) key -> (right, left `xor` scramble key right)) block keys

-- This loses information, which is fine: it is only ever read.
scramble :: Int -> Int -> Int
scramble key byte = (((byte `shiftL` 3) + key) `xor` (byte `shiftR` 2)) .&. 255
