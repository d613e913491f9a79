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

-- A value that every branch returns reads the argument of the call that chooses the branch.
-- case: readBeforeCall ; [1,2] ==> [2,2]
readBeforeCall :: [Int] -> [Int]
readBeforeCall [] = []
readBeforeCall (x : xs) = case readBeforeCall xs of
    [] -> [y]
    z : zs -> y : z : zs
  where y = x + (if xs == [] then 0 else 1)

-- The same, where a guard on the result of the call stands between.
-- case: readUnderGuard ; (1,[2]) ==> [2,3]
-- fails: readUnderGuard ; (1,[])
readUnderGuard :: (Int, [Int]) -> [Int]
readUnderGuard (x, xs) = case raise xs of
  ys | ys /= [] -> x + (if xs == [2] then 1 else 0) : ys

-- A scrutinee reads a list that is at hand again only after its `case` is undone.
-- case: lateScrutinee ; (1,[5]) ==> (6,[6],[])
lateScrutinee :: (Int, [Int]) -> (Int, [Int], [Int])
lateScrutinee (x, xs) = (a, b, zs)
  where
    (ys, zs) = halves xs
    (a, b) = case x + (case xs of { y : _ -> y; [] -> 0 }) of
      0 -> (0, ys)
      n -> (n, ys)

halves :: [Int] -> ([Int], [Int])
halves [] = ([], [])
halves (x : xs) = (x + 1 : zs, ys)
  where (ys, zs) = halves xs

-- A scrutinee reads the result of a call in one case only.
-- case: sometimesRead ; (1,(2,[3])) ==> (1,(6,[4]))
sometimesRead :: (Int, (Int, [Int])) -> (Int, (Int, [Int]))
sometimesRead (k, (x, xs)) = case (if k == 1 then x + (case ys of { y : _ -> y; [] -> 0 }) else x) of
    n | n /= k -> (k, (n, ys))
  where ys = raise xs

-- A guard gives a value back through an `if`.
-- case: chosenEqual ; (1,3) ==> 1
-- fails: chosenEqual ; (1,4)
chosenEqual :: (Int, Int) -> Int
chosenEqual (k, x) | (if k > 0 then x - 2 else x + 2) == k = k

-- A guard tests the outcome of a `case` that both branches return.
-- case: testedOutcome ; 4 ; 240 ==> 256
testedOutcome :: Int -> Int -> Int
testedOutcome r v = if r - y <= 0 then y else y
  where
    y = case v + (if r + r /= 2 then r * r else negate r) of
      256 -> case r of { 4 -> 256; _ -> 256 }
      p -> p

-- Branches meet in a function that calls theirs again, with a shorter read-only list.
-- case: meetAgain ; [1,2] ; Left 3 ==> Left 6
-- case: meetAgain ; [1,2] ; Right (True,1) ==> Right (True,1)
meetAgain :: [Int] -> Either Int (Bool, Int) -> Either Int (Bool, Int)
meetAgain ks@(k : _) (Left a) = onward ks (Left (a + k))
meetAgain ks@(_ : _) (Right (True, n)) = onward ks (Right (True, n))
meetAgain ks@(_ : _) (Right (False, n)) = onward ks (Right (False, n))
meetAgain [] v = v

onward :: [Int] -> Either Int (Bool, Int) -> Either Int (Bool, Int)
onward (_ : ks) v = meetAgain ks v

-- A guard always holds, so that its clause hides all of the next one's values.
-- case: alwaysGuard ; 'a' ; ([1],[2]) ==> ([1],[2])
alwaysGuard :: Char -> ([Int], [Int]) -> ([Int], [Int])
alwaysGuard 'z' (x : xs, ys) | 6 : ys /= [8, 3] = (x : xs, ys)
alwaysGuard _ ([], ys) = ([], ys)
alwaysGuard c (x : xs, ys) = (x : xs', ys')
  where (xs', ys') = alwaysGuard c (xs, ys)

-- The inverse gets one operand of `xor` back by comparing it with the result.
-- case: xorWithCopy ; 5 ==> (5,0)
xorWithCopy :: Int -> (Int, Int)
xorWithCopy x = (y, x `xor` y)
  where y = if False then x else x

-- A loop goes on after a call that only reads a part of its state.
-- case: checkedRounds ; ([1,2],[3]) ==> ([2,1],[3])
checkedRounds :: ([Int], [Int]) -> ([Int], [Int])
checkedRounds (xs, ks) = go (xs, ks, [])
  where
    go ([], ks, acc) = (acc, ks)
    go (x : xs, ks, acc) = case padded ks [] of
      [] -> go (xs, ks, x : acc)
    padded [] ys = ys
    padded (_ : ks) ys = raise (padded ks ys)

-- A `case` on a condition gives back what a guard would.
-- case: matchedCondition ; (False,True) ==> Left (True,True)
-- case: matchedCondition ; (True,False) ==> Right (False,True)
matchedCondition :: (Bool, Bool) -> Either (Bool, Bool) (Bool, Bool)
matchedCondition (a, b) = case not a of
    True -> Left (b, either)
    False -> Right (b, either)
  where either = if a then True else b

-- A guard before a call rules out a branch after it.
-- case: ruledOutByValue ; [2,5] ==> [2,6]
ruledOutByValue :: [Int] -> [Int]
ruledOutByValue (x : xs)
  | x == 2 = if x < 9 || ys == [] then x : ys else x : ys
  | otherwise = x : ys
  where ys = raise xs

-- An `if` consumes a number, and reads a half of it that is also in the result.
-- case: lentHalf ; 6 ==> (7,3)
lentHalf :: Int -> (Int, Int)
lentHalf n = (if half == 3 then n + 1 else n, half)
  where half = n `div` 2

-- Every arm needs a binding that reads a call, but only one arm returns what the call gives.
-- case: unhoisted ; [1] ==> Just (Left (2,[2]))
unhoisted :: [Int] -> Maybe (Either (Int, [Int]) (Int, [Int]))
unhoisted xs = Just (if True then Left (n, ys) else Right (n, xs))
  where
    ys = raise xs
    n = case () of { _ | True -> (case ys of { y : _ -> y; [] -> 0 }); _ -> 0 }

-- A recursive call is sure to fail, which the printed loop must show going backward.
-- case: doomedRound ; 9 ; [] ==> []
-- fails backward: doomedRound ; 3 ; [1]
doomedRound :: Int -> [Int] -> [Int]
doomedRound _ (x : xs) = x : doomedRound 8 xs
doomedRound k [] | k >= 9 = []

-- One constant stands at two types, so the printed program cannot name it.
-- case: twoTypes ; 1 ==> (Left (Just 2),Left (Just 2),1)
twoTypes :: Int -> (Either (Maybe Int) Bool, Either (Maybe Int) Char, Int)
twoTypes n = (Left (Just 2), Left (Just 2), n)

-- A round of a loop is narrower than its start, so it is the start that gets the check.
-- case: checkedStart ; ([0,3],1,[]) ==> [Right 3,Left 0,Left 1]
-- case: checkedStart ; ([0],1,[]) ==> [Left 0,Left 1]
-- fails: checkedStart ; ([],0,[Left 1])
checkedStart :: ([Int], Int, [Either Int Int]) -> [Either Int Int]
checkedStart (xs, k, old) = go (xs, Left k : old)
  where
    go ([], acc) = acc
    go (0 : xs, acc) = go (xs, Left 0 : acc)
    go (x : xs, acc) = go (xs, Right x : acc)

-- A binding reads two arguments of the call that chooses the branch, and one of them is kept.
-- case: keptArgument ; (1,[2]) ==> (1,[3],4)
keptArgument :: (Int, [Int]) -> (Int, [Int], Int)
keptArgument (k, xs) = case raise (k : xs) of
    [y] | y == k + 1 -> (k, [], n)
    y : z : zs | y == k + 1 -> (k, z : zs, n)
  where n = if xs == [2] then k + 3 else k

-- A guard under a pattern reads a call that every alternative returns.
-- case: guardUnderPattern ; [] ; [1] ==> Left [2]
-- case: guardUnderPattern ; [7] ; [1] ==> Right [2]
guardUnderPattern :: [Int] -> [Int] -> Either [Int] [Int]
guardUnderPattern ks xs = case ks of
    [] | ys /= [] -> Left ys
    _ -> Right ys
  where ys = raise xs

-- A guard before a call gives back a value that is dropped after it.
-- case: equalBeforeCall ; (6,4,[1]) ==> Left (2,[2])
equalBeforeCall :: (Int, Int, [Int]) -> Either (Int, [Int]) Int
equalBeforeCall (a, b, xs)
  | b == d * d = case raise xs of
      [] -> Right d
      y : ys -> Left (d, y : ys)
  where d = a - b

-- A guard fixes the value of a `not`.
-- case: fixedNegation ; False ==> 'f'
fixedNegation :: Bool -> Char
fixedNegation b
  | not b == True = 'f'
  | not b == False = 't'

data Wider = Blank | Cell Int [Int] | Other Int Wider deriving (Eq, Show)

-- Each branch leaves its word as it is, so that nothing remains but the check of the constructor.
-- case: relabel ; [1,2] ==> Cell 1 [2]
-- fails backward: relabel ; Other 0 Blank
-- case: narrowAgain ; Cell 1 [2] ==> [1,2]
-- fails: narrowAgain ; Other 0 Blank
relabel :: [Int] -> Wider
relabel [] = Blank
relabel (x : xs) = Cell x xs

narrowAgain :: Wider -> [Int]
narrowAgain Blank = []
narrowAgain (Cell x xs) = x : xs

data Padded = Both Int Int | Single Int | Neither deriving (Eq, Show)

-- A word that is zero for one constructor is not free for use until the constructor is checked.
-- case: unpad ; Just 4 ==> Single 4
-- fails backward: unpad ; Both 1 2
-- case: unpadAll ; [Just 4,Nothing] ==> [Single 4,Neither]
-- fails backward: unpadAll ; [Both 1 2]
unpad :: Maybe Int -> Padded
unpad Nothing = Neither
unpad (Just n) = Single n

unpadAll :: [Maybe Int] -> [Padded]
unpadAll [] = []
unpadAll (x : xs) = unpad x : unpadAll xs

data Marked = Mark (Maybe Int) [Maybe Int] Marked | Unmarked deriving (Eq, Show)

-- Going backward, the cell of a constant list becomes a frame, but only if the list has a cell.
-- case: markAll ; [Nothing] ==> Mark Nothing [Nothing] Unmarked
-- fails backward: markAll ; Mark Nothing [] Unmarked
markAll :: [Maybe Int] -> Marked
markAll (x : xs) | xs /= [] || x == Nothing = Mark x [Nothing] (markAll xs)
markAll [] = Unmarked

-- A guard reads a `case` whose inputs the branches all go on to consume.
-- case: readCase ; (1,2,[3]) ==> Right (5,6,[4])
readCase :: (Int, Int, [Int]) -> Either (Int, Int, [Int]) (Int, Int, [Int])
readCase (a, b, xs) = if n < 0 then Left (n, a + n, ys) else Right (n, a + n, ys)
  where
    n = (case xs of { x : _ -> x; [] -> a }) + b
    ys = raise xs

-- The scrutinee adds the result of a call to a value that reads the call's argument.
-- case: summedScrutinee ; (3,1) ==> (2,12)
summedScrutinee :: (Int, Int) -> (Int, Int)
summedScrutinee (a, b) = case a * a + b + c of
    5 -> (c, 5)
    n -> (c, n)
  where c = countDown a

countDown :: Int -> Int
countDown n = case raise [n] of [m] -> m - 2

-- Branches differ by a value that has been through `xor` twice.
-- case: unmasked ; 6 ; 0 ==> 6
-- case: unmasked ; 6 ; 6 ==> 0
unmasked :: Int -> Int -> Int
unmasked k 0 = 0 `xor` k
unmasked k n = n `xor` k
