-- Library calls, records and operators, as a printed program keeps them.
import Data.Char (chr, isDigit, ord)
import Data.List (sortOn)
import qualified Data.Map as Map
import Data.Tuple (swap)

data Point = Point {across :: Int, up :: !Int} deriving (Eq, Show)

data Chain = End | Int :+ Chain deriving (Eq, Show)
infixr 5 :+

(<+>) :: Int -> Int -> Int
a <+> b = a * a + b

-- case: move ; 2 ; Point {across = 1, up = 5} ==> Point {across = 7, up = 5}
move :: Int -> Point -> Point
move k (Point x y) = Point (x + (k <+> k)) y

-- case: raise ; 1 :+ (2 :+ End) ==> 2 :+ (3 :+ End)
raise :: Chain -> Chain
raise End = End
raise (n :+ rest) = n + 1 :+ raise rest

-- case: shiftAll ; 1 ; "ab" ==> "cb"
shiftAll :: Int -> String -> String
shiftAll k = reverse . map (\c -> chr (ord c + k))

-- case: swapAll ; [(1,'a')] ==> [('a',1)]
swapAll :: [(Int, Char)] -> [(Char, Int)]
swapAll = map swap

-- case: weigh ; "a1b22" ; 0 ==> 61
weigh :: String -> Int -> Int
weigh text n = n + length (filter isDigit text) + sum (map (* 2) [1 .. 4]) + head (sortOn negate codes) - 60
  where codes = [ord c | c <- text, c /= ' ']

prices :: Map.Map Char Int
prices = Map.fromList (zip "abc" [10, 20, 30])

-- case: charge ; 'b' ; 1 ==> 21
charge :: Char -> Int -> Int
charge item n = n + Map.findWithDefault 0 item prices

-- case: labelled ; 'c' ; 0 ==> 2
labelled :: Char -> Int -> Int
labelled c n = n + position c
  where position it = maybe (error "no such letter") id (lookup it (zip ['a' .. 'z'] [0 ..]))
