-- Programs that once went wrong, cut down from generated ones.

import Data.Bits

-- The printed inverse compares what a recursive call returns, which no guard may do.
-- case: copied ; [1,2] ==> ([2,3],[1,2])
-- fails backward: copied ; ([2,4],[1,2])
copied :: [Int] -> ([Int], [Int])
copied [] = ([], [])
copied (x : xs) = (x + 1 : raise xs, x : xs)

raise :: [Int] -> [Int]
raise [] = []
raise (x : xs) = x + 1 : raise xs

-- Only one of two functions that call each other has a signature, and the other ignores a type.
-- case: evens ; 1 ; [1,2,3] ==> [2,2,3]
evens :: Int -> [Int] -> [Int]
evens _ [] = []
evens k (x : xs) = x + k : odds k xs

odds _ [] = []
odds _ (x : xs) = x : evens 0 xs

-- Printed, a loop starts with a read-only argument for which it has no round.
-- case: whenKeyed ; [] ; [1,2] ==> [2,2]
-- case: whenKeyed ; [0] ; [1,2] ==> [1,2]
whenKeyed :: [Int] -> [Int] -> [Int]
whenKeyed [] [] = []
whenKeyed [] (x : xs) = x + 1 : xs
whenKeyed key@(_ : _) (x : xs) = x : whenKeyed key xs
whenKeyed (_ : _) [] = []
