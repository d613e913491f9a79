-- Values whose text takes care: precedence, signs, and types that have no words or no cells.

data Nat = Zero | Succ Nat deriving (Eq, Show)
data Tree a = Leaf | Node (Tree a) a (Tree a) deriving (Eq, Show)
data Term = Number Int | Negate Term | Sum Term Term | Name String | Hole deriving (Eq, Show)
data Pair a b = Pair a b deriving (Eq, Show)
data Point = Point {at :: Int, (%) :: Maybe Int} deriving (Eq, Show)
infixl 6 :+
infixl 7 :*
data Formula = Formula :+ Formula | Formula :* Int | Int `Over` Int | (:-) Int deriving (Eq, Show)
newtype Größe = Größe Int deriving (Eq, Show)

-- case: same ; -2147 ==> -2147
-- case: same ; (-1,[-2],Just (-3)) ==> (-1,[-2],Just (-3))
-- case: same ; Just (Just (Left (1,'x'))) ==> Just (Just (Left (1,'x')))
-- case: same ; [[],[[]],[[1,2],[3]]] ==> [[],[[]],[[1,2],[3]]]
-- case: same ; ["","100% (a; b)"] ==> ["","100% (a; b)"]
-- case: same ; () ==> ()
-- case: same ; Pair [(),()] (Pair () True) ==> Pair [(),()] (Pair () True)
-- case: same ; Succ (Succ Zero) ==> Succ (Succ Zero)
-- case: same ; Node Leaf (-1) (Node Leaf 2 Leaf) ==> Node Leaf (-1) (Node Leaf 2 Leaf)
-- case: same ; Sum (Negate (Number (-4))) (Sum (Name "n") Hole) ==> Sum (Negate (Number (-4))) (Sum (Name "n") Hole)
-- case: same ; [Nothing,Just (Größe 7)] ==> [Nothing,Just (Größe 7)]
-- case: same ; Just (Point {at = -1, (%) = Just (-2)}) ==> Just (Point {at = -1, (%) = Just (-2)})
-- case: same ; [(1 `Over` 2 :* (-3) :+ (:-) 4) :+ (:-) 5] ==> [(1 `Over` 2 :* (-3) :+ (:-) 4) :+ (:-) 5]
same x = x

-- case: tagged ; "key" ; 3 ==> ("key",3)
tagged key x = (key, x)

-- fails: positive ; 0
-- fails backward: positive ; -1
positive :: Int -> Int
positive n | n > 0 = n - 1
