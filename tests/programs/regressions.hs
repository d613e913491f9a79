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

-- A guard that reads two recursive calls, one after the other.
-- case: twoCalls ; ([1],[5]) ==> ([2],[6])
-- fails: twoCalls ; ([1],[])
-- fails backward: twoCalls ; ([],[6])
twoCalls :: ([Int], [Int]) -> ([Int], [Int])
twoCalls (xs, ys) | xs' /= [] && ys' /= [] = (xs', ys')
  where
    xs' = raise xs
    ys' = raise ys

-- The guard may not get as far as the second call, but the result needs it.
-- case: eitherCall ; ([],[5]) ==> ([],[6])
-- fails: eitherCall ; ([],[])
eitherCall :: ([Int], [Int]) -> ([Int], [Int])
eitherCall (xs, ys) | xs' /= [] || ys' /= [] = (xs', ys')
  where
    xs' = raise xs
    ys' = raise ys

-- The guard reads a call through a `case`.
-- case: throughCase ; [1,0] ==> [2,1]
-- fails: throughCase ; [-1]
throughCase :: [Int] -> [Int]
throughCase xs | (case ys of { y : _ -> y > 0; [] -> True }) = ys
  where ys = raise xs

-- A pattern binding has a field with only one value.
-- case: unitField ; [1] ==> [2]
unitField :: [Int] -> [Int]
unitField xs = ys
  where (ys, ()) = withUnit xs

withUnit :: [Int] -> ([Int], ())
withUnit xs = (raise xs, ())

-- Clauses with the same patterns are as one: a guard that fails gives back a dropped value, and
-- a guard may read a call.
-- case: splitGuards ; Just 3 ==> Left 3
-- case: splitGuards ; Just 0 ==> Right True
splitGuards :: Maybe Int -> Either Int Bool
splitGuards (Just n) | n /= 0 = Left n
splitGuards (Just _) = Right True
splitGuards Nothing = Right False

-- Two branches end in one function, and only what they pass it tells them apart.
-- case: sharedTail ; Nothing ==> [1]
-- case: sharedTail ; Just [4] ==> [5]
-- fails: sharedTail ; Just [0]
sharedTail :: Maybe [Int] -> [Int]
sharedTail Nothing = raised [0]
sharedTail (Just xs) | xs /= [0] = raised xs

raised :: [Int] -> [Int]
raised xs = lower (raise (raise xs))
  where
    lower [] = []
    lower (y : ys) = y - 1 : lower ys

-- A pattern fixes a value that is computed by a choice, and the result does not need it.
-- case: fixedChoice ; True ==> 'n'
fixedChoice :: Bool -> Char
fixedChoice b = case not b of
  True -> 'y'
  False -> 'n'

-- What a guard reads is bound outside its `if`, in two steps.
-- case: deepGuard ; 2 ==> Just 3
deepGuard :: Int -> Maybe Int
deepGuard n = Just (if large then m else m)
  where
    m = n + 1
    large = square > 9
    square = m * m

-- The inverse tests a difference that it also keeps.
-- case: keptSum ; (1,2) ==> (3,2)
keptSum :: (Int, Int) -> (Int, Int)
keptSum (a, b) = (c + a, c)
  where c = if a == 3 then b else b

-- A value of a type with one constructor is matched and built again.
-- case: unitAgain ; (1,()) ==> [(1,())]
unitAgain :: (Int, ()) -> [(Int, ())]
unitAgain (n, u) = [case (n, u) of (m, ()) -> (m, ())]

-- A guard chooses among the results of calls, and needs one of them only in some cases.
-- case: choosyGuard ; ([1],[2]) ==> Left ([2],[3])
-- case: choosyGuard ; ([],[2]) ==> Right ([],[3])
choosyGuard :: ([Int], [Int]) -> Either ([Int], [Int]) ([Int], [Int])
choosyGuard (xs, ys)
  | (case as of { [] -> as; _ -> bs }) == [3] = Left (as, bs)
  | otherwise = Right (as, bs)
  where
    as = raise xs
    bs = raise ys

-- Only the read-only argument tells two branches apart, under a guard on a value that is lost.
-- case: underGuard ; [5] ; [1] ==> 0
-- case: underGuard ; [] ; [1] ==> 0
-- fails: underGuard ; [] ; [2]
underGuard :: [Int] -> [Int] -> Int
underGuard ks xs = case () of
    _ | ys == [2] -> case ks of { _ : _ -> 0; _ -> 0 }
  where ys = raise xs

-- An earlier clause rules out a branch that is chosen after a call.
-- case: ruledOut ; 0 ; [] ==> []
-- case: ruledOut ; 3 ; [] ==> []
-- case: ruledOut ; 0 ; [1] ==> [2]
ruledOut :: Int -> [Int] -> [Int]
ruledOut k xs | k /= 0 = xs
ruledOut k xs = case raise xs of
  [] | k < 1 -> []
  [] -> []
  y : ys -> y : ys

-- An `if` consumes a list whole, and reads its tail, which is also in the result.
-- case: lentPart ; [1,2] ==> ([2],[3,2])
-- case: lentPart ; [1] ==> ([],[1])
lentPart :: [Int] -> ([Int], [Int])
lentPart xs@(_ : rest) = (rest, if rest /= [] then addFirst (firstOr0 rest) xs else xs)
  where
    firstOr0 ys = case ys of { y : _ -> y; [] -> 0 }
    addFirst k (y : ys) = y + k : ys
