{-# LANGUAGE NamedFieldPuns, RecordWildCards #-}
-- Records and infix constructors invert as constructors with fields by position do.

data Point = Point {px :: Int, py :: Int} deriving (Eq, Show)

data Shape = Circle {centre :: Point, radius :: Int} | Dot {centre :: Point} deriving (Eq, Show)

newtype Tagged a = Tagged {untag :: a} deriving (Eq, Show)

infixr 5 :>
data Chain = End | Int :> Chain deriving (Eq, Show)

data Pair = Int `And` Int deriving (Eq, Show)

-- case: build ; (1,-2) ==> Point {px = -2, py = 1}
build :: (Int, Int) -> Point
build (a, b) = Point {py = a, px = b}

-- case: move ; 3 ; Point {px = 1, py = 2} ==> Point {px = 4, py = 2}
move :: Int -> Point -> Point
move by p = p {px = px p + by}

-- case: shear ; Point {px = 1, py = 2} ==> Point {px = 1, py = 3}
shear :: Point -> Point
shear Point {..} = Point {py = py + px, ..}

-- case: mirror ; Point {px = 1, py = 2} ==> Point {px = 2, py = 1}
mirror :: Point -> Point
mirror Point {px, py = y} = Point {px = y, py = px}

-- case: grow ; Circle {centre = Point {px = 0, py = 0}, radius = 1} ==> Circle {centre = Point {px = 0, py = 0}, radius = 2}
-- case: grow ; Dot {centre = Point {px = 0, py = 0}} ==> Dot {centre = Point {px = 1, py = 0}}
grow :: Shape -> Shape
grow Circle {..} = Circle {radius = radius + 1, ..}
grow Dot {centre} = Dot {centre = move 1 centre}

-- case: retag ; Tagged {untag = 1} ==> Just (Tagged {untag = (1,'a')})
retag :: Tagged Int -> Maybe (Tagged (Int, Char))
retag t = Just t {untag = (untag t, 'a')}

-- case: pairs ; 1 :> (-2 :> End) ==> [1 `And` (-2)]
-- case: pairs ; End ==> []
pairs :: Chain -> [Pair]
pairs End = []
pairs (a :> b :> rest) = a `And` b : pairs rest
