-- Numbers and their bits.
module Data.Bits
  ( subtract, abs, signum, even, odd, divMod, quotRem, gcd, lcm, (^), zeroBits, bit, testBit,
    setBit, clearBit, complementBit, shift, unsafeShiftL, unsafeShiftR, rotate, rotateR,
    bitSize, bitSizeMaybe, popCount, countLeadingZeros, countTrailingZeros, bitDefault,
    testBitDefault, popCountDefault, toIntegralSized, byteSwap16, byteSwap32, byteSwap64,
    bitReverse8, bitReverse16, bitReverse32, bitReverse64
  ) where

infixr 8 ^
infixl 8 `shift`, `rotate`, `rotateL`, `rotateR`, `unsafeShiftL`, `unsafeShiftR`
infixl 7 `quot`, `rem`

-- | The second number less the first.
subtract :: Num a => a -> a -> a
subtract amount n = n - amount

-- | The number without its sign.
abs :: Num a => a -> a
abs n = if n < 0 then negate n else n

-- | -1, 0 or 1, by the number's sign.
signum :: Num a => a -> a
signum n
  | n > 0 = 1
  | n == 0 = 0
  | otherwise = negate 1

-- | Whether 2 divides it.
even :: Integral a => a -> Bool
even n = n `mod` 2 == 0

-- | Whether 2 does not divide it.
odd :: Integral a => a -> Bool
odd n = n `mod` 2 == 1

-- | `div` and `mod`, which round toward minus infinity.
divMod :: Integral a => a -> a -> (a, a)
divMod n divisor = (n `div` divisor, n `mod` divisor)

-- | `quot` and `rem`, which round toward zero.
quotRem :: Integral a => a -> a -> (a, a)
quotRem n divisor = (n `quot` divisor, n `rem` divisor)

-- | The greatest common divisor.
gcd :: Integral a => a -> a -> a
gcd m n = euclid (abs m) (abs n)

euclid :: Integral a => a -> a -> a
euclid m n = if n == 0 then m else euclid n (m `rem` n)

-- | The least common multiple.
lcm :: Integral a => a -> a -> a
lcm m n = if m == 0 || n == 0 then 0 else abs (n * quot m (gcd m n))

-- | A power. Stops on a negative exponent.
(^) :: (Num a, Integral b) => a -> b -> a
base ^ power
  | power > 1 = if even power then ofSquare else base * ofSquare
  | power == 1 = base
  | power == 0 = 1
  | otherwise = error "Negative exponent"
  where
    ofSquare = (base * base) ^ (power `shiftR` 1)

-- | The value with no bit set.
zeroBits :: Bits a => a
zeroBits = 0

-- | The value with only this bit set. The lowest is bit 0.
bit :: Bits a => Int -> a
bit place = 1 `shiftL` place

-- | Whether this bit is set.
testBit :: Bits a => a -> Int -> Bool
testBit bits place = bits .&. bit place /= 0

-- | Sets one bit.
setBit :: Bits a => a -> Int -> a
setBit bits place = bits .|. bit place

-- | Clears one bit.
clearBit :: Bits a => a -> Int -> a
clearBit bits place = bits .&. complement (bit place)

-- | Flips one bit.
complementBit :: Bits a => a -> Int -> a
complementBit bits place = bits `xor` bit place

-- | Shifts left, or right if the count is negative.
shift :: Bits a => a -> Int -> a
shift bits count = if count < 0 then bits `shiftR` negate count else bits `shiftL` count

-- | The same as `shiftL`.
unsafeShiftL :: Bits a => a -> Int -> a
unsafeShiftL bits count = bits `shiftL` count

-- | The same as `shiftR`.
unsafeShiftR :: Bits a => a -> Int -> a
unsafeShiftR bits count = bits `shiftR` count

-- | Rotates left, or right if the count is negative.
rotate :: Bits a => a -> Int -> a
rotate bits count = bits `rotateL` count

-- | Rotates right.
rotateR :: Bits a => a -> Int -> a
rotateR bits count = bits `rotateL` negate count

-- | The number of bits in the type.
bitSize :: Bits a => a -> Int
bitSize bits = finiteBitSize bits

-- | `Just` the number of bits in the type.
bitSizeMaybe :: Bits a => a -> Maybe Int
bitSizeMaybe bits = Just (finiteBitSize bits)

-- | How many bits are set.
popCount :: Bits a => a -> Int
popCount bits
  | bits == 0 = 0
  | bits .&. 1 == 0 = higher
  | otherwise = higher + 1
  where
    higher = popCount (clearBit bits 0 `rotateR` 1)

-- | How many bits are clear above the highest that is set.
countLeadingZeros :: FiniteBits a => a -> Int
countLeadingZeros bits
  | bits == 0 = finiteBitSize bits
  | testBit bits (finiteBitSize bits - 1) = 0
  | otherwise = countLeadingZeros (bits `shiftL` 1) + 1

-- | How many bits are clear below the lowest that is set.
countTrailingZeros :: FiniteBits a => a -> Int
countTrailingZeros bits
  | bits == 0 = finiteBitSize bits
  | testBit bits 0 = 0
  | otherwise = countTrailingZeros (bits `shiftR` 1) + 1

-- | The same as `bit`.
bitDefault :: (Bits a, Num a) => Int -> a
bitDefault place = bit place

-- | The same as `testBit`.
testBitDefault :: (Bits a, Num a) => a -> Int -> Bool
testBitDefault bits place = testBit bits place

-- | The same as `popCount`.
popCountDefault :: (Bits a, Num a) => a -> Int
popCountDefault bits = popCount bits

-- | The same number in another type, if it fits.
toIntegralSized :: (Integral a, Integral b) => a -> Maybe b
toIntegralSized n = if isSameNumber n converted then Just converted else Nothing
  where
    converted = fromIntegral n

-- Whether a conversion has kept a number's value.
isSameNumber :: (Integral a, Integral b) => a -> b -> Bool
isSameNumber n converted = fromIntegral converted == n && (converted < 0) == (n < 0)

-- | Reverses the order of the bytes.
byteSwap16 :: Word16 -> Word16
byteSwap16 bits = bits `rotateL` 8

-- | Reverses the order of the bytes.
byteSwap32 :: Word32 -> Word32
byteSwap32 bits = swapFields 8 0x00FF00FF bits `rotateL` 16

-- | Reverses the order of the bytes.
byteSwap64 :: Word64 -> Word64
byteSwap64 bits =
  swapFields 16 0x0000FFFF0000FFFF (swapFields 8 0x00FF00FF00FF00FF bits) `rotateL` 32

-- | Reverses the order of the bits.
bitReverse8 :: Word8 -> Word8
bitReverse8 bits = mirrorBytes 1 bits

-- | Reverses the order of the bits.
bitReverse16 :: Word16 -> Word16
bitReverse16 bits = byteSwap16 (mirrorBytes 0x0101 bits)

-- | Reverses the order of the bits.
bitReverse32 :: Word32 -> Word32
bitReverse32 bits = byteSwap32 (mirrorBytes 0x01010101 bits)

-- | Reverses the order of the bits.
bitReverse64 :: Word64 -> Word64
bitReverse64 bits = byteSwap64 (mirrorBytes 0x0101010101010101 bits)

-- Reverses the bits within each byte. `ones` has a 1 in every byte.
mirrorBytes :: (Bits a, Num a) => a -> a -> a
mirrorBytes ones bits =
  swapFields 4 (0x0F * ones) (swapFields 2 (0x33 * ones) (swapFields 1 (0x55 * ones) bits))

-- Exchanges each field under the mask with the field of the same width above it.
swapFields :: Bits a => Int -> a -> a -> a
swapFields width mask bits = (bits .&. mask) `shiftL` width .|. bits `shiftR` width .&. mask
