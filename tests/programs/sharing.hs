-- Read-only arguments that cannot be lent: those that overlap, are computed, or are constant.

import Data.List (delete)

data Op = Inc | Again deriving (Eq, Show)
data Tree = Leaf | Node Tree Int Tree deriving (Eq, Show)
data Shape = Dot | Line Int | Box Int Int | Many [Shape] deriving (Eq, Ord, Show)
data Nat = Z | S Nat deriving (Eq, Ord, Show)
data Suit = Clubs | Diamonds | Hearts deriving (Eq, Ord, Show)

addAt :: [Int] -> Int -> Int -> Int
addAt (t : ts) i acc
  | i == 0 = acc + t
  | otherwise = addAt ts (i - 1) acc

addTwo :: [Int] -> [Int] -> Int -> Int
addTwo a b x = addAt a 0 (addAt b 1 x)

-- case: twice ; [10,200] ; [1,2,3] ==> [211,212,213]
-- fails: twice ; [10] ; [1]
twice :: [Int] -> [Int] -> [Int]
twice _ [] = []
twice t (x : xs) = addTwo t t x : twice t xs

-- case: restart ; [Inc,Inc,Again] ; 7 ; 0 ==> 5
restart :: [Op] -> Int -> Int -> Int
restart code fuel x = go code fuel x
  where
    go _ 0 a = a
    go (Inc : ops) n a = go ops (n - 1) (a + 1)
    go (Again : _) n a = go code (n - 1) a

-- The entry point's own argument is computed anew in each round.
-- case: recent ; [1,2,3] ; [3,3,1] ==> [2,0,-2]
recent :: [Int] -> [Int] -> [Int]
recent _ [] = []
recent seen@(s : _) (x : xs) = x - s : recent (x : delete x seen) xs

-- case: descend ; Leaf ; [5,3,4] ==> [5,4,6]
descend :: Tree -> [Int] -> [Int]
descend _ [] = []
descend tree (x : xs) = x + depth 4 tree : descend (add x tree) xs

depth :: Int -> Tree -> Int
depth _ Leaf = 0
depth x (Node left y right) = 1 + depth x (if x < y then left else right)

add :: Int -> Tree -> Tree
add x Leaf = Node Leaf x Leaf
add x (Node left y right)
  | x < y = Node (add x left) y right
  | otherwise = Node left y (add x right)

primes :: [Int]
primes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29]

-- case: addPrimes ; [(0,1),(9,1)] ==> [(0,3),(9,30)]
-- fails: addPrimes ; [(10,1)]
addPrimes :: [(Int, Int)] -> [(Int, Int)]
addPrimes [] = []
addPrimes ((i, x) : rest) = (i, addAt primes i x) : addPrimes rest

-- case: same ; ([1,2],[1,2]) ==> (([1,2],[1,2]),True)
-- case: same ; ([1,2],[1,3]) ==> (([1,2],[1,3]),False)
-- case: same ; ([1,2],[1]) ==> (([1,2],[1]),False)
same :: ([Int], [Int]) -> (([Int], [Int]), Bool)
same (a, b) = ((a, b), a == b)

-- case: sameShape ; Many [Dot,Many [Box 1 2]] ; Many [Dot,Many [Box 1 2]] ==> (True,Many [Dot,Many [Box 1 2]])
-- case: sameShape ; Many [Dot,Many [Box 1 2]] ; Many [Dot,Many [Box 1 3]] ==> (False,Many [Dot,Many [Box 1 3]])
sameShape :: Shape -> Shape -> (Bool, Shape)
sameShape a b = (a == b, b)

ordered :: Ord a => a -> a -> [Bool]
ordered a b = [a < b, a <= b, a > b, a >= b]

-- case: strings ; "ab" ; "abc" ==> ("abc",[True,True,False,False])
-- case: strings ; "b" ; "abc" ==> ("abc",[False,False,True,True])
-- case: strings ; "" ; "" ==> ("",[False,True,False,True])
strings :: String -> String -> (String, [Bool])
strings a b = (b, ordered a b)

-- case: shapes ; Line 9 ; Box 0 0 ==> (Box 0 0,[True,True,False,False])
-- case: shapes ; Box 1 2 ; Line 3 ==> (Line 3,[False,False,True,True])
-- case: shapes ; Box 1 (-2) ; Box 1 2 ==> (Box 1 2,[True,True,False,False])
-- case: shapes ; Many [Dot,Line 1] ; Many [Dot,Dot] ==> (Many [Dot,Dot],[False,False,True,True])
shapes :: Shape -> Shape -> (Shape, [Bool])
shapes a b = (b, ordered a b)

-- case: mixed ; (Hearts,S Z,Just ()) ; (Hearts,S Z,Nothing) ==> ((Hearts,S Z,Nothing),[False,False,True,True])
-- case: mixed ; (Hearts,S Z,Nothing) ; (Hearts,S (S Z),Nothing) ==> ((Hearts,S (S Z),Nothing),[True,True,False,False])
-- case: mixed ; (Clubs,S Z,Nothing) ; (Diamonds,Z,Nothing) ==> ((Diamonds,Z,Nothing),[True,True,False,False])
mixed :: (Suit, Nat, Maybe ()) -> (Suit, Nat, Maybe ()) -> ((Suit, Nat, Maybe ()), [Bool])
mixed a b = (b, ordered a b)

-- case: sorted ; ("b","a") ==> Right ("a","b")
-- case: sorted ; ("a","a") ==> Left ("a","a")
-- fails backward: sorted ; Right ("a","a")
sorted :: (String, String) -> Either (String, String) (String, String)
sorted (a, b)
  | a <= b = Left (a, b)
  | otherwise = Right (b, a)
