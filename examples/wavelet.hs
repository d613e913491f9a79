-- The integer Haar wavelet, as in lossless image coding. Rounding the mean loses nothing, because
-- the difference is kept beside it.

import Data.Bits

data Pyramid = Mean Int | Level Pyramid [Int] deriving (Eq, Show)

-- The length must be a power of two.
-- case: analyse ; [10,12,14,13,40,42,41,39] ==> Level (Level (Level (Mean 26) [-28]) [-2,1]) [-2,1,-2,2]
-- fails: analyse ; [1,2,3]
analyse :: [Int] -> Pyramid
analyse [sample] = Mean sample
analyse (a : b : samples) = Level (analyse means) details
  where (means, details) = halve (a : b : samples)

halve :: [Int] -> ([Int], [Int])
halve [] = ([], [])
halve (a : b : samples) = (mean : means, detail : details)
  where
    detail = a - b
    mean = b + detail `shiftR` 1
    (means, details) = halve samples
