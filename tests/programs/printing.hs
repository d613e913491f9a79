-- Programs that are hard to print as Haskell: by their names, or by checks that follow a call.

import Data.Bits hiding (complement)
import qualified Data.Bits
import Prelude hiding (Left, Maybe, Right, Word, negate, not, zip)
import qualified Prelude

data Maybe = Perhaps | Word Int deriving (Eq, Show)
data Side = Left | Right deriving (Eq, Show)
data Shape = Dot | Line Int | Box Int Int deriving (Eq, Show)
data ZipFrame = ZipId deriving (Eq, Show)

-- The inverse has a name of the Prelude, and the continuation's names are taken.
-- case: zip ; ([1,2],[3,4]) ==> [(1,3),(2,4)]
zip :: ([Int], [Int]) -> [(Int, Int)]
zip ([], []) = []
zip (k : zip_iter, unzip : z) = (k, unzip) : zip (zip_iter, z)

-- The printed program needs built-in names that this one has taken.
-- case: negate ; (1,2) ==> (-1,-3)
negate :: (Int, Int) -> (Int, Int)
negate (a, b) = (Prelude.negate a, complement b)

complement :: Int -> Int
complement n = Data.Bits.complement n

-- case: not ; Left ==> Just Right
not :: Side -> Prelude.Maybe Side
not Left = Just Right
not Right = Nothing

-- The inverse of `bump` is `unbump''`, since `unbump'` is that of `bump'`.
-- case: bump ; 1 ==> 2
bump, bump', unbump :: Int -> Int
bump n = n + 1
bump' n = n + 2
unbump n = n + 3

-- Backward, only comparisons tell these clauses apart.
-- case: pairOff ; (True,3,3) ==> (3,3)
pairOff :: (Bool, Int, Int) -> (Int, Int)
pairOff (True, a, b) | a == b = (a, b)
pairOff (False, a, b) | a < b = (a, b)

copyFirst :: Either Int (Int, Int, Int) -> (Int, Int, Int)
copyFirst (Prelude.Left n) = (0, bump n, n)
copyFirst (Prelude.Right triple) = triple

-- The base case is known only by its guard.
-- case: halve ; 7 ==> ([(),(),()],1)
-- fails backward: halve ; ([],2)
halve :: Int -> ([()], Int)
halve n
  | n < 2 = ([], n)
  | otherwise = let (units, rest) = halve (n - 2) in (() : units, rest)

-- A `case` that joins again, on a read-only value and on a consumed one.
-- case: grow ; Box 2 3 ; (Line 1,10) ==> [(Box 1 0,16)]
-- case: grow ; Dot ; (Dot,10) ==> [(Dot,10)]
grow :: Shape -> (Shape, Int) -> [(Shape, Int)]
grow by (shape, n) = [(wider, n + area by)]
  where
    wider = case shape of
      Dot -> Dot
      Line a -> Box a 0
      Box a b | b /= 0 -> Box a b

area :: Shape -> Int
area (Box a b) = a * b
area _ = 0

-- case: pick ; Line 4 ; 1 ==> Just 5
-- case: pick ; Dot ; 1 ==> Just (-1)
pick :: Shape -> Int -> Prelude.Maybe Int
pick shape n = Just (case shape of { Line a -> n + a; Box a b -> n + a * b; Dot -> 0 - n })

-- The recursive call is inside a choice that joins.
-- case: flipOdd ; [1,2,3] ==> [1,-2,3]
flipOdd :: [Int] -> [Int]
flipOdd [] = []
flipOdd (x : xs) = x : (case xs of { [] -> []; y : ys -> Prelude.negate y : flipOdd ys })

-- An earlier clause that is no constant must be ruled out going backward.
-- case: tag ; [1,2] ==> (False,[1,2])
-- fails backward: tag ; (False,[1])
tag :: [a] -> (Bool, [a])
tag [x] = (True, [x])
tag xs = (False, xs)

-- A call that only checks its argument has a result that nothing uses.
-- case: afterZero ; (0,5) ==> 5
-- fails: afterZero ; (1,5)
afterZero :: (Int, Int) -> Int
afterZero (z, n) = case isZero z of () -> n

isZero :: Int -> ()
isZero 0 = ()

-- case: spell ; 3 ==> "aaa, and then a tail that is long enough to be broken, since no line may pass 100 columns: \233\&1"
spell :: Int -> String
spell 0 = ", and then a tail that is long enough to be broken, since no line may pass 100 columns: \233\&1"
spell n = 'a' : spell (n - 1)

-- Constructors and sections as function arguments.
-- case: wrapAll ; 2 ; [1,2] ==> [Just 3,Just 4]
wrapAll :: Int -> [Int] -> [Prelude.Maybe Int]
wrapAll k = each Just . each (+ k)

each :: (a -> b) -> [a] -> [b]
each _ [] = []
each f (x : xs) = f x : each f xs

-- case: unwrap ; 2 ; Just 5 ==> 3
unwrap :: Int -> Prelude.Maybe Int -> Int
unwrap k = invert (+ k) . invert Just

-- A recursive call of the inverse.
-- case: zigzag ; [1,2,3] ==> [2,1,4]
zigzag :: [Int] -> [Int]
zigzag [] = []
zigzag (x : xs) = (x + 1) : invert zigzag xs

-- One function is called, and also used in a read-only expression.
-- case: both ; (1,2) ==> (2,4)
both :: (Int, Int) -> (Int, Int)
both (a, b) = (bump a, b + bump a)
