-- A type for each way in which values are laid out, each taken apart, rebuilt and copied.

data Colour = Red | Green | Blue deriving (Eq, Show)
data Shape = Dot | Circle Int | Box Int Int Colour deriving (Eq, Show)
data Count = More () Wrapped | None deriving (Eq, Show)
newtype Wrapped = Wrapped Count deriving (Eq, Show)
data Chain = End | Stop | Halt | Link Int Chain deriving (Eq, Show)
data Signed = Nil | Gap | One Int Signed | Two Signed Signed deriving (Eq, Show)
data Expr = Hole | Number Int | Minus Expr | Plus Expr Expr | Tint Shape Expr deriving (Eq, Show)
data Rose a = Rose a [Rose a] deriving (Eq, Show)
data Wide = Wide Row Row Row Row Row deriving (Eq, Show)
data Row = Row Int Int Int Int Int Int Int deriving (Eq, Show)

-- case: same ; () ==> ()
-- case: same ; ((),Blue,'\955') ==> ((),Blue,'\955')
-- case: same ; [(),()] ==> [(),()]
-- case: same ; [Dot,Circle (-1),Box 1 2 Green] ==> [Dot,Circle (-1),Box 1 2 Green]
-- case: same ; Just (Left (Just None)) ==> Just (Left (Just None))
same x = x

-- case: twice ; () ==> ((),())
-- case: twice ; Box 3 4 Red ==> (Box 3 4 Red,Box 3 4 Red)
-- case: twice ; More () (Wrapped None) ==> (More () (Wrapped None),More () (Wrapped None))
-- case: twice ; Link 1 (Link 2 Halt) ==> (Link 1 (Link 2 Halt),Link 1 (Link 2 Halt))
-- case: twice ; Two (One 5 Gap) Nil ==> (Two (One 5 Gap) Nil,Two (One 5 Gap) Nil)
-- case: twice ; Plus (Minus Hole) (Tint Dot (Number 0)) ==> (Plus (Minus Hole) (Tint Dot (Number 0)),Plus (Minus Hole) (Tint Dot (Number 0)))
-- case: twice ; Rose 'a' [Rose 'b' []] ==> (Rose 'a' [Rose 'b' []],Rose 'a' [Rose 'b' []])
-- fails backward: twice ; (Link 1 Stop,Link 1 Halt) ==> two copies differ
-- fails backward: twice ; (Two Nil Nil,One 0 Nil) ==> two copies differ
-- fails backward: twice ; (Minus Hole,Number 0) ==> two copies differ
-- fails backward: twice ; (Circle 0,Dot) ==> two copies differ
twice x = (x, x)

-- case: grow ; Dot ==> Circle 0
-- case: grow ; Circle 4 ==> Circle 5
-- case: grow ; Box 1 2 Blue ==> Box 2 1 Blue
-- fails: grow ; Circle (-1) ==> no clause matches
-- fails backward: grow ; Dot ==> no input gives this result
grow Dot = Circle 0
grow (Circle r) | r >= 0 && r < 100 = Circle (r + 1)
grow (Box w h colour) = Box h w colour

-- case: tally ; More () (Wrapped (More () (Wrapped None))) ==> [(),()]
tally None = []
tally (More unit (Wrapped rest)) = unit : tally rest

-- case: relink ; Link 1 (Link 2 Stop) ==> One 1 (One 2 Gap)
-- case: relink ; Link 1 Halt ==> One 1 (Two Nil Nil)
-- fails backward: relink ; Two Gap Nil ==> no input gives this result
relink End = Nil
relink Stop = Gap
relink Halt = Two Nil Nil
relink (Link n rest) = One n (relink rest)

-- case: flipped ; Plus (Minus (Number 1)) (Tint (Circle 2) Hole) ==> Plus (Tint (Circle 3) Hole) (Minus (Number (-1)))
flipped Hole = Hole
flipped (Number n) = Number (negate n)
flipped (Minus e) = Minus (flipped e)
flipped (Plus a b) = Plus (flipped b) (flipped a)
flipped (Tint shape e) = Tint (grow shape) (flipped e)

-- case: raise ; Rose 1 [Rose 2 [Rose 3 []],Rose 4 []] ==> Rose 2 [Rose 3 [Rose 4 []],Rose 5 []]
raise (Rose n children) = Rose (n + 1) (raiseAll children)

raiseAll [] = []
raiseAll (rose : roses) = raise rose : raiseAll roses

-- case: spread ; Row 1 2 3 4 5 6 7 ==> Wide (Row 1 2 3 4 5 6 7) (Row 1 2 3 4 5 6 7) (Row 1 2 3 4 5 6 7) (Row 1 2 3 4 5 6 7) (Row 1 2 3 4 5 6 7)
spread row = Wide row row row row row

-- More words than either machine has registers.
-- case: turn ; (Row 1 2 3 4 5 6 7,Row 8 9 10 11 12 13 14,Row 15 16 17 18 19 20 21,Row 22 23 24 25 26 27 28) ; Row 0 0 0 0 0 0 1 ==> Row 1 0 0 0 0 0 29
turn :: (Row, Row, Row, Row) -> Row -> Row
turn (Row first _ _ _ _ _ _, _, _, Row _ _ _ _ _ _ final) (Row a b c d e f g) =
  Row (a + first) b c d e f (g + final)
